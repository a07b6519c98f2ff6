//! The hyperbolic functions, and the circular ones as their rotations.

use super::exp::times_exp;
use super::{half, rotated};
use crate::{Complex, RealField};

/// `(of_re(x) cos y, of_im(x) sin y)`, where one function is `sinh` and the other is `cosh`.
#[inline]
fn hyperbolic<T: RealField>(z: Complex<T>, of_re: fn(T) -> T, of_im: fn(T) -> T) -> Complex<T> {
    let (a, b) = (of_re(z.re), of_im(z.re));
    if z.im == T::zero() {
        return Complex::new(a, z.im * T::one().copysign(b));
    }
    let (cos, sin) = (z.im.cos(), z.im.sin());
    if !a.is_infinite() {
        // A part that is zero for every finite y stays zero.
        let times = |size: T, wave: T| if size == T::zero() && wave.is_nan() { size } else { size * wave };
        return Complex::new(times(a, cos), times(b, sin));
    }
    if z.re.is_infinite() && !z.im.is_finite() {
        return Complex::new(a, sin);
    }
    // Both functions are ±e^|x| / 2 here. Halving last would overflow, and halving first could round a subnormal.
    let x = z.re.abs() * half();
    let direction = Complex::new(cos * a.sign(), sin * b.sign());
    times_exp(times_exp(direction, x) * half::<T>(), x)
}

pub fn sinh<T: RealField>(z: Complex<T>) -> Complex<T> {
    hyperbolic(z, T::sinh, T::cosh)
}

pub fn cosh<T: RealField>(z: Complex<T>) -> Complex<T> {
    hyperbolic(z, T::cosh, T::sinh)
}

pub fn tanh<T: RealField>(z: Complex<T>) -> Complex<T> {
    let (x, y) = (z.re, z.im);
    if y == T::zero() {
        return Complex::new(x.tanh(), y);
    }
    if x.is_infinite() && !y.is_finite() {
        return Complex::new(x.sign(), T::zero());
    }
    if x == T::zero() {
        return Complex::new(x, y.tan());
    }
    let (sinh, cos, sin) = (x.sinh(), y.cos(), y.sin());
    if sinh.abs() > T::one() / T::epsilon() && y.is_finite() {
        let decay = (-x.abs()).exp();
        return Complex::new(x.sign(), T::from_f64(4.0) * sin * cos * decay * decay);
    }
    // The divisor is (cosh 2x + cos 2y) / 2, in a form that cannot cancel.
    Complex::new(sinh * x.cosh(), sin * cos) / (sinh * sinh + cos * cos)
}

pub fn sin<T: RealField>(z: Complex<T>) -> Complex<T> {
    rotated(z, sinh)
}

pub fn cos<T: RealField>(z: Complex<T>) -> Complex<T> {
    cosh(Complex::new(-z.im, z.re))
}

pub fn tan<T: RealField>(z: Complex<T>) -> Complex<T> {
    rotated(z, tanh)
}
