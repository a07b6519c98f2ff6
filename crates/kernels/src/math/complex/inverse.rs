//! The inverse circular and hyperbolic functions.

use super::{half, half_pi, ln, quotient, rotated, sqrt, two};
use crate::{Complex, RealField};

/// Whether 1 is negligible beside `z`.
fn is_large<T: RealField>(z: Complex<T>) -> bool {
    let limit = T::one() / T::epsilon();
    z.re.abs() > limit || z.im.abs() > limit
}

/// The parts that `asin z` and `acos z` share.
struct Arc<T> {
    /// A positive multiple of the sine of `Re asin z`.
    opposite: T,
    /// The same multiple of its cosine.
    adjacent: T,
    /// `Im asin z`, which is `-Im acos z`.
    height: T,
}

impl<T: RealField> Arc<T> {
    fn new(z: Complex<T>) -> Self {
        if is_large(z) {
            let height = (ln(z).re + two::<T>().ln()).copysign(z.im);
            return Arc { opposite: z.re, adjacent: z.im.abs(), height };
        }
        // Kahan's products of √(1 - z) and √(1 + z), in which no sum cancels.
        let (a, b) = (sqrt(Complex::new(T::one() - z.re, -z.im)), sqrt(Complex::new(T::one() + z.re, z.im)));
        let height = (a.re * b.im - a.im * b.re).asinh();
        // On the imaginary axis the angle is known even if z.im is NaN.
        let adjacent = if z.re == T::zero() { T::one() } else { a.re * b.re - a.im * b.im };
        Arc { opposite: z.re, adjacent, height }
    }
}

pub fn asin<T: RealField>(z: Complex<T>) -> Complex<T> {
    let arc = Arc::new(z);
    Complex::new(arc.opposite.atan2(arc.adjacent), arc.height)
}

pub fn acos<T: RealField>(z: Complex<T>) -> Complex<T> {
    let arc = Arc::new(z);
    Complex::new(arc.adjacent.atan2(arc.opposite), -arc.height)
}

pub fn asinh<T: RealField>(z: Complex<T>) -> Complex<T> {
    rotated(z, asin)
}

pub fn acosh<T: RealField>(z: Complex<T>) -> Complex<T> {
    let w = acos(z);
    Complex::new(w.im.abs(), w.re.copysign(z.im))
}

pub fn atanh<T: RealField>(z: Complex<T>) -> Complex<T> {
    let (x, y, one) = (z.re.abs(), z.im.abs(), T::one());
    let (re, im) = if x.is_infinite() || y.is_infinite() {
        (T::zero(), if y.is_nan() { y } else { half_pi() })
    } else if is_large(z) {
        let reciprocal = quotient(one.into(), Complex::new(x, y));
        (reciprocal.re, half_pi::<T>() + reciprocal.im)
    } else if x == T::zero() {
        (x, y.atan())
    } else {
        // 2 Re atanh z = ln(|1 + z| / |1 - z|)
        let gap = one - x;
        let re = if gap == T::zero() && y < T::epsilon() {
            (two::<T>().ln() - y.ln()) * half()
        } else {
            (T::from_f64(4.0) * x / (gap * gap + y * y)).ln_1p() * T::from_f64(0.25)
        };
        (re, (y + y).atan2(gap * (one + x) - y * y) * half())
    };
    Complex::new(re.copysign(z.re), im.copysign(z.im))
}

pub fn atan<T: RealField>(z: Complex<T>) -> Complex<T> {
    rotated(z, atanh)
}
