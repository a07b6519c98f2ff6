//! The everyday methods of `f64`, for any real type.

use super::RealField;
use core::any::Any;
use core::borrow::Borrow;
use core::f64::consts;

/// Constants as the sum of two `f64`, so that a type with more digits gets them.
macro_rules! constants {
    ($($(#[$doc:meta])* $name:ident = $high:expr, $low:expr;)*) => {$(
        $(#[$doc])*
        #[inline]
        fn $name() -> Self {
            Self::from_f64($high) + Self::from_f64($low)
        }
    )*};
}

/// What generic code misses of the methods and constants of `f64`. Every [`RealField`] has it, and it behaves as `f64`
/// does.
///
/// It is not in the prelude, where its names would clash with those of `num_traits::Float`.
///
/// ```
/// # mod fusemat { pub use fusemat_kernels::*; }
/// use fusemat::{RealField, RealMath};
///
/// fn density<T: RealField>(x: T, deviation: T) -> T {
///     let z = (x / deviation).clamp(T::from_f64(-30.0), T::from_f64(30.0));
///     (-z.powi(2) / T::from_f64(2.0)).exp() * (deviation * T::tau().sqrt()).recip()
/// }
/// assert!((density(0.0_f32, 1.0).cast_to::<f64>() - 0.398942).abs() < 1e-6);
/// assert_eq!(f64::sum_of([1.0, 2.0]), 3.0);
/// ```
pub trait RealMath: RealField {
    constants! {
        /// π.
        pi = consts::PI, 1.2246467991473532e-16;
        /// 2π.
        #[doc(alias = "two_pi")]
        tau = consts::TAU, 2.4492935982947064e-16;
        /// The base of natural logarithms.
        e = consts::E, 1.4456468917292502e-16;
        /// The natural logarithm of 2.
        ln_2 = consts::LN_2, 2.3190468138462996e-17;
        /// The square root of 2.
        sqrt_2 = consts::SQRT_2, -9.667293313452913e-17;
    }

    /// Not a number.
    #[inline]
    fn nan() -> Self {
        Self::from_f64(f64::NAN)
    }

    /// The larger number. As with `f64::max`, and unlike `cwise_max`, a NaN is passed over.
    #[inline]
    fn max(self, other: Self) -> Self {
        if other > self || self.is_nan() { other } else { self }
    }

    /// The smaller number. As with `f64::min`, and unlike `cwise_min`, a NaN is passed over.
    #[inline]
    fn min(self, other: Self) -> Self {
        if other < self || self.is_nan() { other } else { self }
    }

    /// The nearest number from `low` to `high`. NaN stays NaN.
    ///
    /// # Panics
    ///
    /// Unless `low ≤ high`.
    #[inline]
    #[track_caller]
    fn clamp(self, low: Self, high: Self) -> Self {
        assert!(low <= high, "`clamp` needs low ≤ high, not {low} and {high}");
        if self < low {
            low
        } else if self > high {
            high
        } else {
            self
        }
    }

    /// `1 / self`.
    #[inline]
    fn recip(self) -> Self {
        Self::one() / self
    }

    /// `self` to an integer power, by repeated squaring.
    #[inline]
    fn powi(self, exponent: i32) -> Self {
        let power_of = |mut square: Self| {
            let (mut power, mut bits) = (Self::one(), exponent.unsigned_abs());
            while bits > 0 {
                if bits & 1 == 1 {
                    power *= square;
                }
                bits >>= 1;
                if bits > 0 {
                    square *= square;
                }
            }
            power
        };
        match power_of(self) {
            power if exponent >= 0 => power,
            power if power.is_finite() => power.recip(),
            _ => power_of(self.recip()),
        }
    }

    /// `self` to any power, which is [`pow`](super::ComplexField::pow).
    #[inline]
    fn powf(self, exponent: Self) -> Self {
        self.pow(exponent)
    }

    /// The integer part, rounded towards zero.
    #[inline]
    fn trunc(self) -> Self {
        if self < Self::zero() { self.ceil() } else { self.floor() }
    }

    /// The sine and the cosine.
    #[inline]
    fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    /// An angle in degrees, as radians.
    #[inline]
    fn to_radians(self) -> Self {
        self * (Self::pi() / Self::from_usize(180))
    }

    /// An angle in radians, as degrees.
    #[inline]
    fn to_degrees(self) -> Self {
        self * (Self::from_usize(180) / Self::pi())
    }

    /// The sum of numbers or of references to them, in order; 0 if there are none.
    #[inline]
    fn sum_of(values: impl IntoIterator<Item: Borrow<Self>>) -> Self {
        values.into_iter().fold(Self::zero(), |sum, x| sum + *x.borrow())
    }

    /// Their product; 1 if there are none.
    #[inline]
    fn product_of(values: impl IntoIterator<Item: Borrow<Self>>) -> Self {
        values.into_iter().fold(Self::one(), |product, x| product * *x.borrow())
    }

    /// The same number in another real type, by way of `f64`. If it is the same type, nothing is lost.
    #[inline]
    fn cast_to<U: RealField>(self) -> U {
        (&self as &dyn Any).downcast_ref().copied().unwrap_or_else(|| U::from_f64(self.to_f64()))
    }
}

impl<T: RealField> RealMath for T {}
