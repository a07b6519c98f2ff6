//! Results of the real functions that must be exact.

use crate::support::{Arguments, identical, real_functions};
use fusemat_kernels::SpecialFunctions;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

const INF: f64 = f64::INFINITY;
const NAN: f64 = f64::NAN;

/// The results at 0, -0, ∞, and -∞, then one more argument and its result, as in Annex F of C99.
const UNARY: [(&str, [f64; 4], (f64, f64)); 22] = [
    ("exp", [1.0, 1.0, INF, 0.0], (-800.0, 0.0)),
    ("exp_m1", [0.0, -0.0, INF, -1.0], (800.0, INF)),
    ("logistic", [0.5, 0.5, 1.0, 0.0], (800.0, 1.0)),
    ("ln", [-INF, -INF, INF, NAN], (1.0, 0.0)),
    ("ln_1p", [0.0, -0.0, INF, NAN], (-1.0, -INF)),
    ("log2", [-INF, -INF, INF, NAN], (1.0, 0.0)),
    ("log10", [-INF, -INF, INF, NAN], (1.0, 0.0)),
    ("sin", [0.0, -0.0, NAN, NAN], (FRAC_PI_2, 1.0)),
    ("cos", [1.0, 1.0, NAN, NAN], (PI, -1.0)),
    ("tan", [0.0, -0.0, NAN, NAN], (1e-30, 1e-30)),
    ("asin", [0.0, -0.0, NAN, NAN], (1.0, FRAC_PI_2)),
    ("acos", [FRAC_PI_2, FRAC_PI_2, NAN, NAN], (1.0, 0.0)),
    ("atan", [0.0, -0.0, FRAC_PI_2, -FRAC_PI_2], (1.0, FRAC_PI_4)),
    ("sinh", [0.0, -0.0, INF, -INF], (-800.0, -INF)),
    ("cosh", [1.0, 1.0, INF, INF], (-800.0, INF)),
    ("tanh", [0.0, -0.0, 1.0, -1.0], (30.0, 1.0)),
    ("asinh", [0.0, -0.0, INF, -INF], (1e-30, 1e-30)),
    ("acosh", [NAN, NAN, INF, NAN], (1.0, 0.0)),
    ("atanh", [0.0, -0.0, NAN, NAN], (-1.0, -INF)),
    ("erf", [0.0, -0.0, 1.0, -1.0], (7.0, 1.0)),
    ("erfc", [1.0, 1.0, 0.0, 2.0], (30.0, 0.0)),
    ("lgamma", [INF, INF, INF, INF], (-3.0, INF)),
];

const BINARY: [(&str, f64, f64, f64); 22] = [
    ("pow", NAN, 0.0, 1.0),
    ("pow", 1.0, NAN, 1.0),
    ("pow", -1.0, INF, 1.0),
    ("pow", -0.0, -3.0, -INF),
    ("pow", -0.0, 0.5, 0.0),
    ("pow", -INF, -3.0, -0.0),
    ("pow", -INF, 0.5, INF),
    ("pow", -2.0, 0.5, NAN),
    ("pow", -2.0, 3.0, -8.0),
    ("pow", 0.5, -INF, INF),
    ("pow", 81.0, 0.25, 3.0),
    ("hypot", 3.0, -4.0, 5.0),
    ("hypot", NAN, -INF, INF),
    ("hypot", 0.0, NAN, NAN),
    ("hypot", -0.0, -0.0, 0.0),
    ("atan2", -0.0, 0.0, -0.0),
    ("atan2", 0.0, -0.0, PI),
    ("atan2", -0.0, -1.0, -PI),
    ("atan2", 1.0, -0.0, FRAC_PI_2),
    ("atan2", INF, -INF, 3.0 * FRAC_PI_4),
    ("atan2", -1.0, INF, -0.0),
    ("atan2", 0.0, NAN, NAN),
];

#[track_caller]
fn check<T: SpecialFunctions>(name: &str, x: f64, y: f64, expected: f64) {
    let function = real_functions::<T>().into_iter().find(|function| function.name == name).unwrap();
    let actual = (function.ours)(T::from_f64(x), T::from_f64(y));
    assert!(identical(actual, T::from_f64(expected)), "{name}({x:?}, {y:?}) = {actual:?}, not {expected:?}");
}

#[track_caller]
fn check_both(name: &str, x: f64, y: f64, expected: f64) {
    check::<f32>(name, x, y, expected);
    check::<f64>(name, x, y, expected);
}

#[test]
fn special_values_follow_c99() {
    for (name, results, telling) in UNARY {
        for (x, expected) in [0.0, -0.0, INF, -INF].into_iter().zip(results).chain([telling, (NAN, NAN)]) {
            check_both(name, x, x, expected);
        }
    }
    for (name, x, y, expected) in BINARY {
        check_both(name, x, y, expected);
    }
}

#[test]
fn lgamma_is_zero_at_one_and_two() {
    check_both("lgamma", 1.0, 0.0, 0.0);
    check_both("lgamma", 2.0, 0.0, 0.0);
}

fn powers_of_the_base<T: SpecialFunctions>() {
    let least = (T::min_positive() * T::epsilon()).to_f64();
    for n in -1074..1024 {
        let binary = libm::scalbn(1.0, n);
        if binary >= least && T::from_f64(binary).is_finite() {
            check::<T>("log2", binary, 0.0, n.into());
            check::<T>("pow", 2.0, n.into(), binary);
        }
        let decimal: f64 = format!("1e{n}").parse().unwrap();
        if decimal >= T::min_positive().to_f64() && T::from_f64(decimal).is_finite() {
            check::<T>("log10", decimal, 0.0, n.into());
        }
    }
}

#[test]
fn powers_of_the_base_are_exact() {
    powers_of_the_base::<f32>();
    powers_of_the_base::<f64>();
}

fn integer_powers<T: SpecialFunctions>() {
    for base in (2..300).flat_map(|base| [f64::from(base), -f64::from(base)]) {
        let (mut n, mut power) = (1.0, base);
        while power.abs() * T::epsilon().to_f64() < 2.0 {
            check::<T>("pow", base, n, power);
            (n, power) = (n + 1.0, power * base);
        }
    }
}

#[test]
fn integer_powers_that_fit_are_exact() {
    integer_powers::<f32>();
    integer_powers::<f64>();
}

fn identities<T: SpecialFunctions>() {
    let mut stream = Arguments::new(2);
    for x in (0..50_000).map(|_| stream.draw::<T>()) {
        assert!(identical(x.pow(T::one()), x), "pow({x:?}, 1)");
        assert!(identical(x.hypot(T::zero()), x.abs()), "hypot({x:?}, 0)");
    }
}

#[test]
fn neutral_second_arguments_change_nothing() {
    identities::<f32>();
    identities::<f64>();
}
