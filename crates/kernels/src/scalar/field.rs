//! The traits of real and complex floating-point numbers.

use super::derivatives::{Sealed, Special};
use super::path::Path;
use super::{Number, Promote};
use core::fmt::Display;
use core::ops::Neg;
use num_complex::Complex;

/// A real or complex floating-point number: the one bound that generic numerical code needs.
///
/// Functions with a branch cut give the principal value. For `f32` and `f64` they are those of
/// the vectorized loops, bit for bit. To add a type of your own, see [`FloatScalar`](super::FloatScalar).
///
/// ```
/// # use fusemat_kernels::{Complex, ComplexField};
/// fn unit<T: ComplexField>(x: T) -> T {
///     x.unscale(x.abs())
/// }
/// assert_eq!(unit(-2.0), -1.0);
/// assert_eq!(unit(Complex::new(0.0, 1e300)), Complex::I);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a real or complex floating-point type",
    note = "convert a matrix of integers with `.cast::<f64>()`"
)]
pub trait ComplexField:
    Number<Magnitude = <Self as ComplexField>::Real>
    + Neg<Output = Self>
    + Display
    // Both are listed, since with one of them inference would take it for the only way to mix.
    + Promote<Self, Promoted = Self>
    + Promote<<Self as ComplexField>::Real, Promoted = Self>
{
    /// The type of the real and imaginary parts.
    type Real: RealField + Promote<Self, Promoted = Self>;
    /// Whether values have an imaginary part.
    const IS_COMPLEX: bool;

    /// `re + i im`. A real type drops `im`.
    fn from_parts(re: Self::Real, im: Self::Real) -> Self;
    /// `re`, with no imaginary part.
    #[inline(always)]
    fn from_real(re: Self::Real) -> Self {
        Self::from_parts(re, num_traits::zero())
    }
    /// The value nearest to `x`.
    fn from_f64(x: f64) -> Self;
    /// The zero of [`Real`](Self::Real). Unlike `T::Real::zero()`, it needs no import.
    #[inline(always)]
    fn real_zero() -> Self::Real {
        num_traits::zero()
    }
    /// The one of [`Real`](Self::Real). Unlike `T::Real::one()`, it needs no import.
    #[inline(always)]
    fn real_one() -> Self::Real {
        num_traits::one()
    }
    /// How good a pivot `self` is; elimination prefers the largest.
    #[inline(always)]
    fn pivot_score(self) -> Self::Real {
        self.abs()
    }

    /// Whether no part is infinite or NaN.
    fn is_finite(self) -> bool;
    /// Whether a part is NaN.
    fn is_nan(self) -> bool;
    /// Whether a part is infinite and none is NaN.
    #[inline(always)]
    fn is_infinite(self) -> bool {
        !self.is_finite() & !self.is_nan()
    }
    /// The angle from the positive real axis, in `[-π, π]`.
    #[inline(always)]
    fn arg(self) -> Self::Real {
        self.imag().atan2(self.real())
    }

    /// The square root.
    fn sqrt(self) -> Self;
    /// `self` to the power `exponent`.
    fn pow(self, exponent: Self) -> Self;
    /// The exponential.
    fn exp(self) -> Self;
    /// `exp(self) - 1`, accurate near 0.
    fn exp_m1(self) -> Self;
    /// The natural logarithm.
    fn ln(self) -> Self;
    /// `ln(1 + self)`, accurate near 0.
    fn ln_1p(self) -> Self;
    /// The logarithm to base 2.
    fn log2(self) -> Self;
    /// The logarithm to base 10.
    fn log10(self) -> Self;
    /// `1 / (1 + exp(-self))`.
    fn logistic(self) -> Self;
    /// The sine.
    fn sin(self) -> Self;
    /// The cosine.
    fn cos(self) -> Self;
    /// The tangent.
    fn tan(self) -> Self;
    /// The inverse sine.
    fn asin(self) -> Self;
    /// The inverse cosine.
    fn acos(self) -> Self;
    /// The inverse tangent.
    fn atan(self) -> Self;
    /// The hyperbolic sine.
    fn sinh(self) -> Self;
    /// The hyperbolic cosine.
    fn cosh(self) -> Self;
    /// The hyperbolic tangent.
    fn tanh(self) -> Self;
    /// The inverse hyperbolic sine.
    fn asinh(self) -> Self;
    /// The inverse hyperbolic cosine.
    fn acosh(self) -> Self;
    /// The inverse hyperbolic tangent.
    fn atanh(self) -> Self;

    #[doc(hidden)]
    #[inline(always)]
    fn sin_on(self, _path: &mut impl Path) -> Self {
        self.sin()
    }
    #[doc(hidden)]
    #[inline(always)]
    fn cos_on(self, _path: &mut impl Path) -> Self {
        self.cos()
    }
    #[doc(hidden)]
    #[inline(always)]
    fn tan_on(self, _path: &mut impl Path) -> Self {
        self.tan()
    }
}

/// A real floating-point number.
///
/// ```
/// # use fusemat_kernels::RealField;
/// fn is_negligible<T: RealField>(x: T, beside: T) -> bool {
///     x.abs() <= T::epsilon() * beside.abs()
/// }
/// assert!(is_negligible(1e-10_f32, 1.0) && !is_negligible(1e-10_f64, 1.0));
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` is not a real floating-point type")]
pub trait RealField: ComplexField<Real = Self> + PartialOrd + Promote<Complex<Self>, Promoted = Complex<Self>> {
    /// The distance from 1 to the next larger number.
    fn epsilon() -> Self;
    /// A relative tolerance for results of ordinary computations: `1e-5` for `f32`, `1e-12` for `f64`.
    #[doc(alias = "dummy_precision")]
    fn default_tolerance() -> Self;
    /// The smallest positive number that has full precision.
    fn min_positive() -> Self;
    /// The largest finite number.
    fn max_finite() -> Self;
    /// Positive infinity.
    fn infinity() -> Self;
    /// The `f64` nearest to `self`.
    fn to_f64(self) -> f64;

    /// The magnitude of `self` with the sign of `sign`.
    fn copysign(self, sign: Self) -> Self;
    /// `sqrt(self² + other²)`, with no overflow or underflow on the way.
    fn hypot(self, other: Self) -> Self;
    /// The angle of the point `(x, self)`, in `[-π, π]`.
    fn atan2(self, x: Self) -> Self;
    /// The largest integer not above `self`.
    fn floor(self) -> Self;
    /// The smallest integer not below `self`.
    fn ceil(self) -> Self;
    /// The nearest integer; ties go away from 0.
    fn round(self) -> Self;
    /// The nearest integer; ties go to the even one.
    #[doc(alias = "rint")]
    fn round_ties_even(self) -> Self;
}

/// A real type that has the special functions: `f32`, `f64`, and the types that carry their derivatives. It is
/// sealed, so that it can gain more of them.
///
/// ```
/// # use fusemat_kernels::SpecialFunctions;
/// fn normal_cdf<T: SpecialFunctions>(x: T) -> T {
///     (-x * T::from_f64(0.5).sqrt()).erfc() * T::from_f64(0.5)
/// }
/// assert_eq!(normal_cdf(0.0), 0.5);
/// ```
pub trait SpecialFunctions: RealField + Sealed {
    /// The error function.
    fn erf(self) -> Self;
    /// `1 - erf(self)`, accurate for large `self`.
    fn erfc(self) -> Self;
    /// `ln |Γ(self)|`.
    fn lgamma(self) -> Self;

    #[doc(hidden)]
    #[inline(always)]
    fn lgamma_on(self, _path: &mut impl Path) -> Self {
        self.lgamma()
    }

    /// The other functions, for a type that carries derivatives.
    #[doc(hidden)]
    fn with_derivatives(_function: Special, _arguments: [Self; 3]) -> Self {
        unreachable!("a float has no derivatives")
    }
}
