//! The rule of each function of scalars.

use crate::differences::differences;
use crate::support::config;
use fusemat::autodiff::*;
use fusemat::prelude::*;
use fusemat::special::*;
use fusemat::{RealMath, SpecialFunctions};
use proptest::prelude::*;

/// A function, a point where it is singular or has a branch in its code, and the distances from that which are tried.
type Rule<T> = (&'static str, fn(T) -> T, f64, [f64; 2]);

fn rules<T: SpecialFunctions>() -> Vec<Rule<T>> {
    fn c<T: RealField>(x: f64) -> T {
        T::from_f64(x)
    }
    macro_rules! list {
        (|$x:ident| $($centre:literal, $range:expr => $($value:expr),*;)*) => {
            vec![$($((stringify!($value), (|$x: T| $value) as fn(T) -> T, $centre, $range),)*)*]
        };
    }
    list! { |x|
        0.0, [1e-12, 1e6] => x.sqrt(), x.ln(), x.log2(), x.log10(), x.recip(), x.pow(c(1.5)), x.powi(-2), x.abs();
        0.0, [1e-4, 8.0] => x.exp(), x.exp_m1(), x.logistic(), x.sin(), x.cos(), x.sinh(), x.cosh(), x.tanh(), x.pow(x),
            x.erf(), x.erfc(), ndtr(x), log_ndtr(x), bessel_i0(x), bessel_i1(x), c::<T>(2.0).pow(x), x % c(16.0);
        0.0, [-1e-4, -8.0] => x.exp_m1(), x.logistic(), x.tanh(), x.abs(), erfcx(x), log_ndtr(x), x.atan2(c(-1.0));
        0.0, [1e-3, 1e4] => x.atan(), x.asinh(), x.hypot(c(2.0)), x.atan2(c(2.0)), c::<T>(2.0).atan2(x), erfcx(x),
            bessel_i0e(x), bessel_i1e(x), bessel_k0e(x), bessel_k1e(x), bessel_i0e(-x), bessel_i1e(-x), x.lgamma(),
            digamma(x), polygamma(2, x), lbeta(x, c(2.5)), lbeta(c(0.5), x), zeta(c(2.5), x);
        0.0, [1e-3, 20.0] => bessel_j0(x), bessel_j1(x), bessel_y0(x), bessel_y1(x), bessel_k0(x), bessel_k1(x),
            gamma(x),
            logaddexp(x, c(1.0)), igamma(c(2.5), x), igammac(c(2.5), x), igamma(x, c(2.5)), igammac(x, c(2.5)),
            igamma_der_a(c(2.5), x), gamma_sample_der_alpha(c(2.5), x);
        0.0, [0.1, 20.0] => igamma_der_a(x, c(2.5)), gamma_sample_der_alpha(x, c(2.5)), betainc(x, c(2.5), c(0.375)),
            betainc(c(2.5), x, c(0.375));
        1.0, [-1e-4, -0.9] => x.asin(), x.acos(), x.atanh(), erfinv(x), ndtri(x), betainc(c(2.5), c(0.5), x);
        1.0, [1e-2, 8.0] => x.acosh(), zeta(x, c(1.5));
        -1.0, [1e-4, 0.5] => x.ln_1p(), x.tan(), gamma(x), digamma(x), x.lgamma();
    }
}

type Second = Dual<Dual<f64, 1>, 1>;

proptest! {
    #![proptest_config(config(4))]

    #[test]
    fn every_rule_agrees_with_differences(place in 0.0..1.0_f64) {
        let all = (rules::<Dual<f32, 1>>(), rules::<Second>(), rules::<Var<f64>>());
        for (k, (name, plain, centre, [near, far])) in rules::<f64>().into_iter().enumerate() {
            let x = f64::from((centre + near * (far / near).powf(place)) as f32);
            let reach = [x - centre, x, 1.0 - x.abs()].map(f64::abs)[..if centre == 0.0 { 1 } else { 3 }]
                .iter().fold(if far > 30.0 { f64::MAX } else { 1.0 }, |reach, &x| reach.min(x));
            let step = (reach / 200.0).log2().floor().exp2();
            let [value, first, second] = differences(plain, x, step);
            let noise = 1e-13 * (value.abs() + (x * first).abs()) / step;
            let (single, nested) = (derivative(x as f32, all.0[k].1).1, derivative(Dual::variable(x, 0), all.1[k].1).1);
            let reverse = reverse_gradient(vector![x], |x| all.2[k].1(x[0])).1[0];
            // Rounding the argument changes the derivative too.
            let size = first.abs() + (x * second).abs();
            let allowed = 2e-3 * size + noise + 1e-37;
            prop_assert!((f64::from(single) - first).abs() <= allowed, "{name} at {x} in f32: {single} for {first}");
            for found in [nested.value(), reverse] {
                prop_assert!((found - first).abs() <= 1e-9 * size + noise, "{name} at {x}: {found} for {first}");
            }
            let (found, allowed) = (nested.gradient()[0], 1e-6 * (second.abs() + first.abs() / reach) + noise / step);
            prop_assert!((found - second).abs() <= allowed, "{name} at {x}, twice: {found} for {second}");
        }
    }

    /// On the axes too, where the formulas of the values branch.
    #[test]
    fn complex_functions_keep_the_derivative_across_an_axis(re in 0.1..0.8, im in 0.1..0.8, axes in 0..3_usize) {
        fn along<T: RealField>(t: T, function: usize, (re, im): (f64, f64)) -> T {
            let z = Complex::new(T::from_f64(re) + t, T::from_f64(im) - t - t);
            let (two, root) = (Complex::from_f64(2.0), ComplexField::sqrt(z));
            let others = [root, ComplexField::acosh(z + two), z.pow(root), two.quotient(z), Number::sign(z)];
            macro_rules! all {
                ($($name:ident)*) => { [$(ComplexField::$name(z)),*] };
            }
            let y = all!(exp exp_m1 ln ln_1p log2 log10 logistic sin cos tan asin acos atan sinh cosh tanh asinh atanh);
            let y = y.into_iter().chain(others).nth(function).unwrap();
            y.re + y.im + y.im
        }
        for function in 0..23 {
            check!(first second: along, function, [(re, im), (re, 0.0), (0.0, im)][axes]);
        }
    }
}

#[test]
fn a_zero_keeps_the_derivatives_that_exist() {
    assert_eq!(hessian(vector![0.0], |x| x[0].powf(2.0)), (0.0, vector![0.0], matrix![2.0]));
    assert_eq!(derivative(0.0, |x| x.powf(1.0)), (0.0, 1.0));
    assert_eq!(derivative(0.0, |x| x.powf(0.0) + x.powi(0)), (2.0, 0.0));
    assert_eq!(derivative(2.0, |p| Dual::constant(0.0).powf(p)), (0.0, 0.0));
    assert_eq!(derivative(-3.0, |x| x.powf(2.0)), (9.0, -6.0));
    assert_eq!(gradient(vector![0.0, 1.0], |x| x[0].sqrt() + x[1]).1, vector![f64::INFINITY, 1.0]);
    assert_eq!(gradient(Vector3d::zeros(), |x| x.norm() * x.norm() + x[0]).1, Vector3d::unit_x());
    assert_eq!(reverse_gradient(Vector3d::zeros(), |x| x.norm() * x.norm() + x[0]).1, Vector3d::unit_x());
    assert_eq!(gradient(vector![0.0, 2.0, 3.0], |x| x.prod()).1, vector![6.0, 0.0, 0.0]);
    assert_eq!(derivative(0.0, bessel_j1), (0.0, 0.5));
    assert_eq!(derivative(0.0, |x| Complex::from(x).pow(Complex::from_f64(1.0)).re), (0.0, 1.0));
    for scale in [1e-200, 1e200] {
        assert!(gradient(vector![3.0 * scale, 4.0 * scale], |x| x.norm()).1.is_approx(vector![0.6, 0.8], 1e-15));
    }
}

#[test]
fn nested_derivatives_keep_their_directions_apart() {
    // d/dx (x · d/dy (x + y)) is 1, and 2 if they are confused.
    assert_eq!(derivative(1.0, |x| x * derivative(Dual::constant(1.0), |y| y + x).1).1, 1.0);
    let inner = |x: Var<f64>| reverse_gradient(vector![x], |y| y[0] * y[0] * y[0]).1[0];
    assert_eq!(reverse_gradient(vector![2.0], |x| inner(x[0])), (12.0, vector![12.0]));
    let over_reverse = jacobian(vector![2.0, 3.0], |x| reverse_gradient(x, |x| x[0] * x[0] * x[1]).1).1;
    assert_eq!(over_reverse, matrix![6.0, 4.0; 4.0, 0.0]);
}

#[test]
#[should_panic(expected = "a derivative is nested in another")]
fn directions_that_would_be_confused_are_refused() {
    derivative(1.0, |x| x * derivative(1.0, |y| x + y).1);
}

#[test]
#[should_panic(expected = "a `Var` is used outside the call")]
fn a_variable_does_not_outlive_its_tape() {
    let mut kept = Var::constant(0.0);
    _ = reverse_gradient(vector![1.0], |x| {
        kept = x[0];
        x[0]
    });
    _ = reverse_gradient(vector![1.0], |x| x[0] * kept);
}

#[test]
fn overflow_on_the_way_spoils_no_derivative() {
    assert_eq!(derivative(-100_f32, |x| 1.0 / (1.0 + (-x).exp())), (0.0, 0.0));
    let (_, slope) = derivative(1_f32, |x| 1.0 / (x * 1e-20) + (x * 1e-20).recip() + (x * 1e-10).powi(-2));
    assert!((slope / 4e20 + 1.0).abs() < 1e-6);
    assert_eq!(hessian(vector![0.0, 0.0], |x| x.norm()).1, Vector2d::zeros());
    assert_eq!(hessian(vector![0.0, 1.0], |x| x[0].powf(1.5) + x[1] * x[1]).2, matrix![f64::INFINITY, 0.0; 0.0, 2.0]);
    for (size, cofactor) in [(1e-90, 1e-270), (1e90, 1e270)] {
        let slopes = reverse_gradient(MatrixXd::identity(4, 4) * size, |a| a.determinant()).1;
        assert!((slopes / cofactor).is_identity(1e-12));
    }
}

#[test]
#[expect(clippy::op_ref, reason = "borrowed operands are what is tested")]
fn a_dual_stands_wherever_a_float_does() {
    let direction = vector![1.0, 2.0];
    let (_, slopes) = jacobian(vector![3.0], |x| (x[0] * &direction + &x[0] * &x[0] * direction).eval());
    assert_eq!(slopes, vector![7.0, 14.0]);
    assert_eq!(reverse_gradient(vector![3.0], |x| (x[0] - x[0] / direction.array()).sum()).1, vector![0.5]);
}

#[cfg(feature = "tensor")]
#[test]
fn duals_go_through_tensors() {
    use fusemat::tensor::*;
    fn contracted<T: RealField>(t: T) -> T {
        let a = Tensor::<T, 3>::from_fn([3, 4, 2], |[i, j, k]| t * T::from_usize(i + k) + T::from_usize(j));
        let b = Tensor::<T, 2>::from_fn([4, 2], |[j, k]| (t + T::from_usize(j * k)).sin());
        let c: Tensor<T, 1> = a.contract(&b, [(1, 0), (2, 1)]).eval();
        (&c * &c * t).sum() + (&a * T::from_f64(0.1)).exp().sum()
    }
    check!(first second reverse: contracted);
}
