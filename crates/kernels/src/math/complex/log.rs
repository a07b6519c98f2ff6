//! Logarithms.

use super::{half, larger_part, two};
use crate::{Complex, RealField};

/// `x²` exactly, as a rounded square and its error, by Dekker's method.
fn exact_square<T: RealField>(x: T) -> [T; 2] {
    // 2^⌈p/2⌉, for a precision of p bits.
    let mut splitter = two::<T>();
    while splitter * splitter * T::epsilon() < two() {
        splitter *= two();
    }
    let spread = x * (splitter + T::one());
    let head = spread - (spread - x);
    let (tail, square) = (x - head, x * x);
    [square, ((head * head - square) + (head + head) * tail) + tail * tail]
}

/// `x² + y² + offset` as if computed in triple precision, so that it may cancel.
fn squares_plus<T: RealField>(z: Complex<T>, offset: T) -> T {
    let ([xx, xx_error], [yy, yy_error]) = (exact_square(z.re), exact_square(z.im));
    let mut terms = [xx_error, yy_error, xx, yy, offset];
    // Each sweep leaves the total unchanged, and gathers more of it in the last term.
    for _ in 0..2 {
        for i in 1..terms.len() {
            let (a, b) = (terms[i - 1], terms[i]);
            terms[i] = a + b;
            let from_b = terms[i] - a;
            terms[i - 1] = (a - (terms[i] - from_b)) + (b - from_b);
        }
    }
    terms.into_iter().fold(T::zero(), |sum, term| sum + term)
}

/// Whether the rounding of `|z|` would be large beside its logarithm.
fn is_near_unit_circle<T: RealField>(z: Complex<T>) -> bool {
    let square = z.re * z.re + z.im * z.im;
    half::<T>() < square && square < T::from_f64(4.0)
}

/// The logarithm to the base of the real `log`, given the natural logarithm of that base.
#[inline]
fn log_in_base<T: RealField>(z: Complex<T>, log: fn(T) -> T, ln_base: T) -> Complex<T> {
    let size = larger_part(z);
    let scaled_by = |factor: T| log((z.re * factor).hypot(z.im * factor)) - log(factor);
    let re = if z.re == T::zero() || z.im == T::zero() {
        log(z.re.abs() + z.im.abs())
    } else if is_near_unit_circle(z) {
        squares_plus(z, -T::one()).ln_1p() * half() / ln_base
    } else if size > T::max_finite() * half() {
        scaled_by(half())
    } else if size < T::min_positive() {
        scaled_by(T::one() / T::epsilon())
    } else {
        log(z.re.hypot(z.im))
    };
    Complex::new(re, z.im.atan2(z.re) / ln_base)
}

pub fn ln<T: RealField>(z: Complex<T>) -> Complex<T> {
    log_in_base(z, T::ln, T::one())
}

pub fn log2<T: RealField>(z: Complex<T>) -> Complex<T> {
    log_in_base(z, T::log2, two::<T>().ln())
}

pub fn log10<T: RealField>(z: Complex<T>) -> Complex<T> {
    log_in_base(z, T::log10, T::from_f64(10.0).ln())
}

pub fn ln_1p<T: RealField>(z: Complex<T>) -> Complex<T> {
    let sum = z + T::one();
    if z.im == T::zero() && sum.re > T::zero() {
        return Complex::new(z.re.ln_1p(), z.im);
    }
    if !is_near_unit_circle(sum) {
        return ln(sum);
    }
    // |1 + z|² - 1 = x² + y² + 2x
    Complex::new(squares_plus(z, z.re + z.re).ln_1p() * half(), z.im.atan2(sum.re))
}
