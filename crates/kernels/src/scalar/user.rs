//! Users' real types, through `num_traits::Float`.

use super::{ComplexField, Number, RealField, Scalar};
use core::fmt::Display;
use num_traits::{Float, NumAssign, NumCast};

/// Makes a type that implements [`num_traits::Float`] a [`RealField`]: a dual number, a double-double.
///
/// Write `impl Scalar for Dual {}` and `impl FloatScalar for Dual {}`. Matrices of `Dual` and of
/// `Complex<Dual>` then have all but files and `SpecialFunctions`. Their loops stay on the calling thread, so a
/// scalar may be a handle to a thread-local tape. For a type of another crate, see [`Foreign`](super::Foreign).
///
/// ```
/// # use fusemat_kernels::{FloatScalar, RealField};
/// fn real_field<T: RealField>() {}
/// fn any_float_scalar<T: FloatScalar>() {
///     real_field::<T>();
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a floating-point scalar",
    note = "functions of each coefficient are on arrays, as in `a.array().exp()`; for the matrix's own, see `matrix_exp`",
    note = "convert a matrix of integers with `.cast::<f64>()`"
)]
pub trait FloatScalar: Scalar + Float + NumAssign + Display {
    /// The value of [`ComplexField::pivot_score`].
    fn score(self) -> Self {
        Float::abs(self)
    }

    /// The value of [`RealField::epsilon`], by which iterations stop and ranks are judged.
    ///
    /// By default it is the type's own `epsilon`. A sum of several `f64` can hold `1 + x` for the tiniest `x`, and may
    /// report that; it then gets the precision of its arithmetic, which is 52 bits for each `f64`.
    fn precision() -> Self {
        let own = <Self as Float>::epsilon();
        let of_words = || NumCast::from(Float::powi(f64::EPSILON, (size_of::<Self>() / 8) as i32));
        if own > Self::min_positive_value() { own } else { of_words().unwrap_or(own) }
    }

    /// The value of [`RealField::default_tolerance`]; by default `ε^(3/4)`.
    fn tolerance() -> Self {
        let root = Float::sqrt(Self::precision());
        root * Float::sqrt(root)
    }
}

impl<T: FloatScalar> Number for T {
    type Magnitude = Self;
    const IS_FIELD: bool = true;
    fn from_usize(n: usize) -> Self {
        NumCast::from(n).unwrap_or_else(Float::infinity)
    }
    real_number_methods!();
    from_float!(Self: abs);
    fn sign(self) -> Self {
        if Float::abs(self) > T::zero() { Float::signum(self) } else { self }
    }
}

impl<T: FloatScalar> ComplexField for T {
    real_field_methods!();
    fn from_f64(x: f64) -> Self {
        NumCast::from(x).unwrap_or_else(Float::nan)
    }
    fn pivot_score(self) -> Self {
        self.score()
    }
    fn pow(self, exponent: Self) -> Self {
        self.powf(exponent)
    }
    fn logistic(self) -> Self {
        // The exponent is kept negative, so it cannot overflow.
        let negative = self < T::zero();
        let small = Float::exp(if negative { self } else { -self });
        (if negative { small } else { T::one() }) / (T::one() + small)
    }
    from_float!(Self: exp exp_m1 ln ln_1p log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh);
}

impl<T: FloatScalar> RealField for T {
    ordered_field_methods!();
    fn epsilon() -> Self {
        T::precision()
    }
    fn default_tolerance() -> Self {
        T::tolerance()
    }
    fn to_f64(self) -> f64 {
        NumCast::from(self).unwrap_or(f64::NAN)
    }
    fn hypot(self, other: Self) -> Self {
        Float::hypot(self, other)
    }
    fn atan2(self, x: Self) -> Self {
        Float::atan2(self, x)
    }
    fn round_ties_even(self) -> Self {
        let (nearest, two) = (Float::round(self), T::one() + T::one());
        if Float::abs(nearest - self) * two == T::one() { Float::round(self / two) * two } else { nearest }
    }
}
