//! The special functions at their poles, at the ends of their domains, and outside them.

use crate::support::{identical, special_functions, special_values};
use fusemat_kernels::SpecialFunctions;
use fusemat_kernels::math::special::{betainc, gamma, igamma, igammac};

const INF: f64 = f64::INFINITY;
const NAN: f64 = f64::NAN;

#[rustfmt::skip]
const EXACT: &[(&str, &[(&[f64], f64)])] = &[
    ("erfcx", &[(&[0.0], 1.0), (&[INF], 0.0), (&[-INF], INF), (&[-30.0], INF)]),
    ("erfinv", &[(&[0.0], 0.0), (&[-0.0], -0.0), (&[1.0], INF), (&[-1.0], -INF), (&[1.5], NAN), (&[-INF], NAN)]),
    ("ndtr", &[(&[0.0], 0.5), (&[INF], 1.0), (&[-INF], 0.0), (&[-1e30], 0.0)]),
    ("log_ndtr", &[(&[INF], 0.0), (&[-INF], -INF)]),
    ("ndtri", &[(&[0.0], -INF), (&[0.5], 0.0), (&[1.0], INF), (&[-0.5], NAN), (&[1.5], NAN), (&[INF], NAN)]),
    ("gamma", &[(&[0.0], INF), (&[-0.0], -INF), (&[-1.0], -INF), (&[-2.0], INF), (&[-3.0], -INF), (&[-1e30], INF),
        (&[172.0], INF), (&[INF], INF), (&[-INF], NAN), (&[-200.5], -0.0), (&[-201.5], 0.0)]),
    ("digamma", &[(&[0.0], -INF), (&[-0.0], INF), (&[-3.0], -INF), (&[INF], INF), (&[-INF], NAN)]),
    ("polygamma", &[(&[0.0, 0.0], -INF), (&[1.0, 0.0], INF), (&[1.0, -0.0], INF), (&[2.0, 0.0], -INF),
        (&[2.0, -0.0], INF), (&[2.0, -4.0], -INF), (&[3.0, -1e30], INF), (&[1.0, INF], 0.0), (&[1.0, -INF], NAN),
        (&[4e9, 2.0], -INF), (&[4e9, -2.25], INF), (&[4e9, 1e30], -0.0)]),
    ("zeta", &[(&[1.0, 2.0], INF), (&[0.5, 2.0], NAN), (&[2.0, 0.0], INF), (&[2.0, -3.0], INF), (&[2.5, -0.5], NAN),
        (&[2.0, INF], 0.0), (&[INF, 1.0], 1.0), (&[INF, 2.0], 0.0), (&[INF, 0.5], INF), (&[1e30, 1.0], 1.0)]),
    ("lbeta", &[(&[0.0, 1.0], INF), (&[0.0, 0.0], INF), (&[2.0, INF], -INF), (&[INF, INF], -INF), (&[0.0, INF], NAN),
        (&[-0.5, 1.0], NAN)]),
    ("logaddexp", &[(&[INF, INF], INF), (&[-INF, -INF], -INF), (&[-INF, 2.0], 2.0), (&[INF, -INF], INF)]),
    ("bessel_j0", &[(&[0.0], 1.0), (&[INF], 0.0), (&[-INF], 0.0)]),
    ("bessel_j1", &[(&[0.0], 0.0), (&[-0.0], -0.0), (&[INF], 0.0)]),
    ("bessel_y0", &[(&[0.0], -INF), (&[-1.0], NAN), (&[INF], 0.0), (&[-INF], NAN)]),
    ("bessel_y1", &[(&[0.0], -INF), (&[-0.0], -INF), (&[-1.0], NAN), (&[INF], 0.0)]),
    ("bessel_i0", &[(&[0.0], 1.0), (&[-INF], INF), (&[1e30], INF)]),
    ("bessel_i1", &[(&[-0.0], -0.0), (&[-INF], -INF), (&[1e30], INF)]),
    ("bessel_i0e", &[(&[0.0], 1.0), (&[-INF], 0.0)]),
    ("bessel_i1e", &[(&[0.0], 0.0), (&[INF], 0.0)]),
    ("bessel_k0", &[(&[0.0], INF), (&[-1.0], NAN), (&[INF], 0.0)]),
    ("bessel_k1", &[(&[0.0], INF), (&[-1.0], NAN), (&[INF], 0.0)]),
    ("bessel_k0e", &[(&[0.0], INF), (&[-INF], NAN), (&[INF], 0.0)]),
    ("bessel_k1e", &[(&[-0.0], INF), (&[-1.0], NAN), (&[INF], 0.0)]),
    ("igamma", &[(&[1.0, 0.0], 0.0), (&[0.0, 1.0], 1.0), (&[0.0, 0.0], NAN), (&[1.0, INF], 1.0), (&[INF, 1.0], 0.0),
        (&[INF, INF], NAN), (&[-1.0, 1.0], NAN), (&[1.0, -1.0], NAN), (&[1e38, 1e38], 0.5)]),
    ("igammac", &[(&[1.0, 0.0], 1.0), (&[0.0, 1.0], 0.0), (&[0.0, 9.0], 0.0), (&[1.0, INF], 0.0), (&[-1.0, 1.0], NAN)]),
    ("igamma_der_a", &[(&[1.0, 0.0], 0.0), (&[1.0, INF], 0.0), (&[-1.0, 1.0], NAN)]),
    ("gamma_sample_der_alpha", &[(&[1.0, 0.0], 0.0), (&[1.0, INF], INF), (&[0.0, 1.0], INF), (&[1.0, -1.0], NAN)]),
    ("betainc", &[(&[2.0, 3.0, 0.0], 0.0), (&[2.0, 3.0, 1.0], 1.0), (&[0.0, 3.0, 0.5], 1.0), (&[2.0, 0.0, 0.5], 0.0),
        (&[INF, 3.0, 0.5], 0.0), (&[0.0, 0.0, 0.5], NAN), (&[-1.0, 3.0, 0.5], NAN), (&[2.0, 3.0, 1.5], NAN),
        (&[3e38, 3e38, 0.5], 0.5)]),
];

fn exact_values<T: SpecialFunctions>() {
    for (name, _, function) in special_functions::<T>() {
        for (arguments, expected) in EXACT.iter().find(|entry| entry.0 == name).unwrap().1 {
            let value = function(&arguments.iter().map(|&x| T::from_f64(x)).collect::<Vec<_>>());
            assert!(identical(value, T::from_f64(*expected)), "{name}{arguments:?} = {value:?}, not {expected}");
        }
    }
}

#[test]
fn poles_and_limits() {
    exact_values::<f32>();
    exact_values::<f64>();
}

fn extreme_values<T: SpecialFunctions>() {
    let mut values = special_values::<T>();
    values.retain(|x| x.is_nan() || *x >= T::zero());
    values.extend([1e-30, 0.999, 12.0, 150.0, 1e8, 1e30].map(T::from_f64));
    values.extend([T::max_finite().sqrt(), T::max_finite() / T::from_f64(3.0)]);
    let mut failures = Vec::new();
    for (name, arity, function) in special_functions::<T>() {
        for index in 0..values.len().pow(arity) {
            let arguments: Vec<T> = (0..arity).map(|k| values[index / values.len().pow(k) % values.len()]).collect();
            let value = function(&arguments);
            let variables = &arguments[usize::from(name == "polygamma")..];
            let is_inside = variables.iter().all(|x| x.is_finite() && *x > T::zero())
                && match name {
                    "erfinv" | "ndtri" | "betainc" => arguments[arguments.len() - 1] < T::one(),
                    "zeta" => arguments[0] > T::one(),
                    _ => true,
                };
            let is_right = match name {
                _ if variables.iter().any(|x| x.is_nan()) => value.is_nan(),
                _ if !is_inside => true,
                "igamma" | "igammac" | "betainc" | "ndtr" => T::zero() <= value && value <= T::one(),
                "igamma_der_a" => value <= T::zero() && value.is_finite(),
                "gamma_sample_der_alpha" | "zeta" => value >= T::zero(),
                _ => !value.is_nan(),
            };
            failures.extend((!is_right).then(|| format!("{name}{arguments:?} = {value:?}")));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    for (a, x) in values.iter().flat_map(|&a| values.iter().map(move |&x| (a, x))) {
        let excess = (igamma(a, x) + igammac(a, x) - T::one()).to_f64().abs();
        assert!(excess.is_nan() || excess <= 8.0 * T::epsilon().to_f64(), "P + Q at {a:?}, {x:?}");
        let half = T::from_f64(0.5);
        let excess = (betainc(a, x, half) + betainc(x, a, half) - T::one()).to_f64().abs();
        assert!(excess.is_nan() || excess <= 16.0 * T::epsilon().to_f64(), "the two tails at {a:?}, {x:?}");
    }
}

#[test]
fn only_nan_or_a_wrong_argument_gives_nan() {
    extreme_values::<f32>();
    extreme_values::<f64>();
}

#[test]
fn factorials_that_fit_are_exact() {
    let mut factorial = 1.0;
    for n in (1..=23).map(f64::from) {
        assert_eq!(gamma(n), factorial);
        assert!(n > 14.0 || gamma(n as f32) == factorial as f32);
        factorial *= n;
    }
}
