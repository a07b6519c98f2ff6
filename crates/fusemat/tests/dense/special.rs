//! The special functions of arrays against those of scalars, and `logsumexp`.

use fusemat::prelude::*;
use fusemat::{SpecialFunctions, special};

fn assert_same<T: SpecialFunctions>(name: &str, got: &VectorX<T>, want: impl Fn(usize) -> T) {
    for (i, got) in got.iter().enumerate() {
        assert!(got == want(i) || (got.is_nan() && want(i).is_nan()), "{name} at {i}: {got:?}, not {:?}", want(i));
    }
}

fn arrays_match_scalars<T: SpecialFunctions>() {
    // The last is an angle that needs the slow reduction.
    let odd = [0.0, f64::NAN, f64::INFINITY, 1e-30, 0.25, 1e9];
    let steps = (0..70).map(|k| 0.37 * f64::from(k) - 4.0);
    let x: VectorX<T> = steps.chain(odd).map(T::from_f64).collect();
    let (y, quarter) = (x.reverse().eval(), T::from_f64(0.25));
    let mut got = x.clone();
    macro_rules! check {
        ($($unary:ident)*; $($binary:ident)*) => {
            $(
                got.assign(x.array().$unary());
                assert_same(stringify!($unary), &got, |i| special::$unary(x[i]));
            )*
            $(
                got.assign(x.array().$binary(y.array()));
                assert_same(stringify!($binary), &got, |i| special::$binary(x[i], y[i]));
            )*
        };
    }
    SimdLevel::for_each(|_| {
        check!(
            erf erfc erfcx erfinv ndtr log_ndtr ndtri gamma lgamma digamma bessel_j0 bessel_j1 bessel_y0 bessel_y1
            bessel_i0 bessel_i1 bessel_i0e bessel_i1e bessel_k0 bessel_k1 bessel_k0e bessel_k1e;
            igamma igammac igamma_der_a gamma_sample_der_alpha zeta lbeta logaddexp
        );
        got.assign(x.array().polygamma(2));
        assert_same("polygamma", &got, |i| special::polygamma(2, x[i]));
        got.assign(x.array().betainc(y.array(), quarter));
        assert_same("betainc", &got, |i| special::betainc(x[i], y[i], quarter));
    });
}

#[test]
fn arrays_match_scalars_at_every_level() {
    arrays_match_scalars::<f32>();
    arrays_match_scalars::<f64>();
}

#[test]
fn logsumexp_keeps_its_range_and_its_digits() {
    let (infinity, of) = (f64::INFINITY, |values: &[f64]| values.iter().copied().collect::<VectorXd>().logsumexp());
    assert_eq!([of(&[]), of(&[-infinity, -infinity]), of(&[infinity, 1.0])], [-infinity, -infinity, infinity]);
    assert_eq!([of(&[-infinity, 3.0]), of(&[-1e300, 1e300])], [3.0, 1e300]);
    assert!(of(&[1.0, f64::NAN]).is_nan() && of(&[infinity, f64::NAN]).is_nan());
    assert!((of(&[-40.0, 0.0]) / (-40.0_f64).exp() - 1.0).abs() < 4.0 * f64::EPSILON);
    assert!((of(&[-2000.0; 1000]) - (1000.0_f64.ln() - 2000.0)).abs() < 2000.0 * f64::EPSILON);
}

#[test]
fn logsumexp_of_each_lane() {
    let a = MatrixXd::random_seeded(37, 21, 1);
    assert!(a.colwise().logsumexp().is_approx(a.array().exp().colwise().sum().ln().matrix(), 1e-14));
    assert!(a.rowwise().logsumexp().is_approx(a.array().exp().rowwise().sum().ln().matrix(), 1e-14));
    assert_eq!(MatrixXd::zeros(0, 2).colwise().logsumexp(), matrix![f64::NEG_INFINITY, f64::NEG_INFINITY]);
}

#[test]
#[should_panic = "`betainc`"]
fn betainc_checks_shapes() {
    let _ = VectorXd::zeros(2).array().betainc(1.0, VectorXd::zeros(3).array());
}
