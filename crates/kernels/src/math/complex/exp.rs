//! The exponential and the functions that are little more than it.

use super::{half, quotient, two};
use crate::{Complex, RealField};

/// `eˣ direction`, which may be finite when `eˣ` is not.
pub fn times_exp<T: RealField>(direction: Complex<T>, x: T) -> Complex<T> {
    let size = x.exp();
    if size.is_finite() {
        return direction * size;
    }
    // Four factors span the whole range from the least subnormal part to overflow.
    let factor = (x * half() * half()).exp();
    direction * factor * factor * factor * factor
}

pub fn exp<T: RealField>(z: Complex<T>) -> Complex<T> {
    if z.im == T::zero() {
        return Complex::new(z.re.exp(), z.im);
    }
    let (cos, sin) = (z.im.cos(), z.im.sin());
    if z.re.is_infinite() && !z.im.is_finite() {
        return if z.re < T::zero() { T::zero().into() } else { Complex::new(z.re, sin) };
    }
    times_exp(Complex::new(cos, sin), z.re)
}

/// Whether `eᶻ ± 1` may cancel.
fn exp_is_near_unit_circle<T: RealField>(z: Complex<T>) -> bool {
    z.re.abs() < T::one()
}

pub fn exp_m1<T: RealField>(z: Complex<T>) -> Complex<T> {
    if z.im == T::zero() {
        return Complex::new(z.re.exp_m1(), z.im);
    }
    if !exp_is_near_unit_circle(z) {
        return exp(z) - T::one();
    }
    // eˣ cos y - 1 = (eˣ - 1) cos y - 2 sin²(y/2)
    let (excess, cos) = (z.re.exp_m1(), z.im.cos());
    let versine = if cos > half() { two::<T>() * (z.im * half()).sin().abs2() } else { T::one() - cos };
    Complex::new(excess * cos - versine, z.re.exp() * z.im.sin())
}

pub fn logistic<T: RealField>(z: Complex<T>) -> Complex<T> {
    if z.im == T::zero() {
        return Complex::new(z.re.logistic(), z.im);
    }
    // The exponent is kept in the left half-plane, so it cannot overflow.
    let left = z.re < T::zero();
    let w = if left { z } else { -z };
    let power = exp(w);
    let mut divisor = power + T::one();
    if exp_is_near_unit_circle(w) && divisor.re < half() {
        // Near a pole: eˣ cos y + 1 = (eˣ - 1) cos y + 2 cos²(y/2)
        divisor.re = w.re.exp_m1() * w.im.cos() + two::<T>() * (w.im * half()).cos().abs2();
    }
    quotient(if left { power } else { T::one().into() }, divisor)
}
