//! The functions of complex numbers whose parts carry derivatives. The formulas for plain numbers treat each axis
//! apart, and so would lose the derivative across it.
//!
//! With `z = z₀ + e`, where `e` has the value 0, `f(z) = f(z₀) + e ∫₀¹ f′(z₀ + t e) dt`. The integrand is a polynomial
//! in `t`, since high powers of `e` vanish, so Gauss's rule is exact. And `f′` needs derivatives of one order less.

use super::quotient;
use crate::{Complex, ComplexField, Number, RealField};
use num_traits::{One, Zero};

/// The nodes and weights of Gauss's rule on (0, 1), for derivatives up to this order.
fn rule(order: usize) -> &'static [(f64, f64)] {
    match order {
        ..=2 => &[(0.5, 1.0)],
        3..=4 => &[(0.21132486540518713, 0.5), (0.7886751345948129, 0.5)],
        _ => &[
            (0.06943184420297371, 0.17392742256872692),
            (0.33000947820757187, 0.32607257743127305),
            (0.6699905217924281, 0.32607257743127305),
            (0.9305681557970263, 0.17392742256872692),
        ],
    }
}

/// `z + e`, for an `e` of value 0. The value keeps its signs of zero, which choose the side of a cut.
fn moved<T: RealField>(z: Complex<T>, e: Complex<T>) -> Complex<T> {
    // `x - 0` is `x` even if that is -0, and `e - e` has the value +0.
    let part = |x: T, e: T| x - (e.without_derivatives() - e);
    Complex::new(part(z.re, e.re), part(z.im, e.im))
}

/// `e ∫₀¹ slope(t) dt`.
fn change<T: RealField>(e: Complex<T>, order: usize, slope: impl Fn(T) -> Complex<T>) -> Complex<T> {
    if order == 0 || e.is_identically_zero() {
        return Complex::zero();
    }
    let sum = rule(order)
        .iter()
        .fold(Complex::<T>::zero(), |sum, &(t, weight)| sum + slope(T::from_f64(t)) * T::from_f64(weight));
    if sum.is_finite() {
        return e * sum;
    }
    // There is no derivative. A root of 0 has the value 0, and infinite derivatives wherever `e` has some.
    Complex::new(e.re.sqrt() + e.im.sqrt(), e.re.sqrt() - e.im.sqrt())
}

/// Functions `name(z, order)`, from their derivatives.
macro_rules! rules {
    (|$z:ident, $n:ident, $one:ident| $($name:ident $slope:expr;)*) => {$(
        #[allow(unused_variables)]
        pub fn $name<T: RealField>(z: Complex<T>, order: usize) -> Complex<T> {
            let start = z.without_derivatives();
            let e = if start.is_finite() { z - start } else { Complex::zero() };
            let change = change(e, order, |t| {
                let ($z, $n, $one) = (moved(start, e * t), order - 1, Complex::<T>::one());
                $slope
            });
            moved(super::$name(start).without_derivatives(), change)
        }
    )*};
}

fn recip<T: RealField>(z: Complex<T>) -> Complex<T> {
    quotient(Complex::one(), z)
}

/// `c - z`, with the sign of zero in its imaginary part that chooses the side of a cut.
fn minus<T: RealField>(c: T, z: Complex<T>) -> Complex<T> {
    Complex::new(c - z.re, -z.im)
}

/// `1 / √(1 - z²)`.
fn arc_slope<T: RealField>(z: Complex<T>, order: usize) -> Complex<T> {
    recip(sqrt(minus(T::one(), z), order) * sqrt(z + T::one(), order))
}

/// `sech² z`, in a form that neither cancels nor overflows.
fn tanh_slope<T: RealField>(z: Complex<T>, order: usize) -> Complex<T> {
    logistic(z + z, order) * logistic(-z - z, order) * T::from_f64(4.0)
}

fn times_i<T: RealField>(z: Complex<T>) -> Complex<T> {
    Complex::new(-z.im, z.re)
}

rules! { |z, n, one|
    sqrt recip(sqrt(z, n)) * T::from_f64(0.5);
    exp exp(z, n);
    exp_m1 exp(z, n);
    ln recip(z);
    ln_1p recip(z + one);
    log2 recip(z) / T::from_f64(2.0).ln();
    log10 recip(z) / T::from_f64(10.0).ln();
    logistic logistic(z, n) * logistic(-z, n);
    sin cos(z, n);
    cos -sin(z, n);
    tan tanh_slope(times_i(z), n);
    asin arc_slope(z, n);
    acos -arc_slope(z, n);
    atan recip((one + times_i(z)) * (one - times_i(z)));
    sinh cosh(z, n);
    cosh sinh(z, n);
    tanh tanh_slope(z, n);
    asinh arc_slope(times_i(z), n);
    acosh recip(sqrt(z - T::one(), n) * sqrt(z + T::one(), n));
    atanh recip((one - z) * (one + z));
}

pub fn pow<T: RealField>(z: Complex<T>, p: Complex<T>, order: usize) -> Complex<T> {
    let (z0, p0) = (z.without_derivatives(), p.without_derivatives());
    let value = super::pow(z0, p0).without_derivatives();
    if !(z0.is_finite() && p0.is_finite()) || p.is_identically_zero() {
        return value;
    }
    let at = |t: T| (moved(z0, (z - z0) * t), p0 + (p - p0) * t);
    let by_base = |(z, p): (Complex<T>, Complex<T>)| p * pow(z, p - T::one(), order - 1);
    // A positive power of 0 stays 0.
    let by_exponent = |(z, p): (Complex<T>, Complex<T>)| match pow(z, p, order - 1) {
        power if power.is_zero() => Complex::zero(),
        power => power * ln(z, order - 1),
    };
    moved(value, change(z - z0, order, |t| by_base(at(t))) + change(p - p0, order, |t| by_exponent(at(t))))
}
