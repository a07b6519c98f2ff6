//! The functions of complex numbers, written with the methods of `RealField` alone.
//!
//! The branch cuts, and the sign of zero choosing the side of a cut, follow Kahan and C99.

mod algebraic;
pub mod derivatives;
mod exp;
mod inverse;
mod log;
mod power;
mod trig;

pub use algebraic::{quotient, sign, sqrt};
pub use exp::{exp, exp_m1, logistic};
pub use inverse::{acos, acosh, asin, asinh, atan, atanh};
pub use log::{ln, ln_1p, log2, log10};
pub use power::pow;
pub use trig::{cos, cosh, sin, sinh, tan, tanh};

use crate::{Complex, RealField};

#[inline(always)]
fn half<T: RealField>() -> T {
    T::from_f64(0.5)
}

#[inline(always)]
fn two<T: RealField>() -> T {
    T::from_f64(2.0)
}

/// `π/2`, to the full precision of `T`, which may be more than that of `f64`.
#[inline]
fn half_pi<T: RealField>() -> T {
    T::one().atan2(T::zero())
}

/// The larger magnitude of the two parts. It may ignore a NaN.
#[inline(always)]
fn larger_part<T: RealField>(z: Complex<T>) -> T {
    let (a, b) = (z.re.abs(), z.im.abs());
    if a > b { a } else { b }
}

/// `f(iz) / i` for an odd `f` that is real on the real axis: `sin` from `sinh`, and so on.
#[inline(always)]
fn rotated<T: RealField>(z: Complex<T>, f: impl Fn(Complex<T>) -> Complex<T>) -> Complex<T> {
    let w = f(Complex::new(z.im, z.re));
    Complex::new(w.im, w.re)
}
