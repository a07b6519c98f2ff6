//! Complex powers.

use super::{exp, half, larger_part, ln, quotient, sqrt};
use crate::{Complex, ComplexField, RealField};

/// Up to this exponent, repeated squaring is cheap, no less accurate than `exp(n ln z)`, and often exact.
const MOST_BY_SQUARING: f64 = 128.0;

/// Whether `z` is finite and has full precision.
fn is_normal<T: RealField>(z: Complex<T>) -> bool {
    ComplexField::is_finite(z) && larger_part(z) >= T::min_positive()
}

/// `zʷ` for a real `w` that is a small integer or ±1/2, unless the result leaves the normal range.
fn algebraic_power<T: RealField>(z: Complex<T>, w: T) -> Option<Complex<T>> {
    let size = w.abs();
    let power = if size == half() {
        sqrt(z)
    } else if size <= T::from_f64(MOST_BY_SQUARING) && size.floor() == size {
        let n = size.to_f64() as u32;
        (0..n.ilog2()).rev().fold(z, |power, bit| if (n >> bit) & 1 == 1 { power * power * z } else { power * power })
    } else {
        return None;
    };
    (size <= T::one() || is_normal(power)).then(|| if w < T::zero() { quotient(T::one().into(), power) } else { power })
}

/// `exp(w ln z)`. In general its relative error is about `|w ln z| ε`, as is the effect of rounding `w`.
pub fn pow<T: RealField>(z: Complex<T>, w: Complex<T>) -> Complex<T> {
    let zero = T::zero();
    if w == zero.into() || z == T::one().into() {
        return T::one().into();
    }
    if z == zero.into() && w.re.abs() > zero {
        return if w.re > zero { zero.into() } else { T::infinity().into() };
    }
    if w.im != zero {
        return exp(w * ln(z));
    }
    if z.im == zero && (z.re > zero || w.re.floor() == w.re) {
        return Complex::new(z.re.pow(w.re), z.im * w.re.sign());
    }
    if let Some(power) = algebraic_power(z, w.re) {
        return power;
    }
    // Far from the unit circle, the real power avoids the large rounding error of w ln |z|.
    let exponent = ln(z) * w.re;
    let modulus = z.re.hypot(z.im);
    let size = modulus.pow(w.re);
    if exponent.re.abs() > w.re.abs() && is_normal(Complex::from(modulus)) && size.is_finite() {
        return exp(Complex::new(zero, exponent.im)) * size;
    }
    exp(exponent)
}
