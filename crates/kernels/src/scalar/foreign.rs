//! The wrapper that lets in a float of another crate, for which a user may not implement our traits.

use super::{FloatScalar, Scalar};
use core::fmt::{self, Debug};
use core::num::FpCategory;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};
use num_traits::{Float, Num, NumCast, One, ToPrimitive, Zero};

/// Makes a [`num_traits::Float`] of another crate a real scalar: a double-double, a dual number.
///
/// Matrices of `Foreign<F>` and of `Complex<Foreign<F>>` then work as those of a [`FloatScalar`] do, which a type
/// of your own can be directly.
///
/// ```
/// # use fusemat_kernels::{ComplexField, Foreign};
/// fn golden_ratio<T: ComplexField>() -> T {
///     (T::one() + T::from_f64(5.0).sqrt()) / T::from_f64(2.0)
/// }
/// assert_eq!(golden_ratio::<Foreign<f32>>(), Foreign(1.618034));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
#[repr(transparent)]
pub struct Foreign<F>(pub F);

impl<F: Float + Debug + Send + Sync + 'static> Scalar for Foreign<F> {}
impl<F: Float + Debug + fmt::Display + Send + Sync + 'static> FloatScalar for Foreign<F> {}

impl<F: Float> Default for Foreign<F> {
    fn default() -> Self {
        Self::zero()
    }
}

impl<F> From<F> for Foreign<F> {
    fn from(value: F) -> Self {
        Self(value)
    }
}

macro_rules! formats {
    ($($format:ident)*) => {$(
        impl<F: fmt::$format> fmt::$format for Foreign<F> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}
formats!(Display LowerExp UpperExp);

macro_rules! operators {
    ($($operator:ident $method:ident $assign:ident $assign_method:ident,)*) => {$(
        impl<F: Float> $operator for Foreign<F> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
        impl<F: Float> $assign for Foreign<F> {
            fn $assign_method(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    )*};
}
operators! {
    Add add AddAssign add_assign,
    Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign,
    Rem rem RemAssign rem_assign,
}

macro_rules! forward {
    (constants $($name:ident)*) => { $(fn $name() -> Self { Self(F::$name()) })* };
    (unary $($name:ident)*) => { $(fn $name(self) -> Self { Self(self.0.$name()) })* };
    (binary $($name:ident)*) => { $(fn $name(self, other: Self) -> Self { Self(self.0.$name(other.0)) })* };
    (conversions $($name:ident $to:ty),*) => { $(fn $name(&self) -> Option<$to> { self.0.$name() })* };
    ($output:ty: $($name:ident)*) => { $(fn $name(self) -> $output { self.0.$name() })* };
}

impl<F: Float> Neg for Foreign<F> {
    type Output = Self;
    forward!(unary neg);
}

impl<F: Float> Zero for Foreign<F> {
    forward!(constants zero);
    fn is_zero(&self) -> bool {
        self.0.is_zero()
    }
}

impl<F: Float> One for Foreign<F> {
    forward!(constants one);
}

impl<F: Float> Num for Foreign<F> {
    type FromStrRadixErr = F::FromStrRadixErr;
    fn from_str_radix(text: &str, radix: u32) -> Result<Self, F::FromStrRadixErr> {
        F::from_str_radix(text, radix).map(Self)
    }
}

impl<F: Float> ToPrimitive for Foreign<F> {
    forward!(conversions to_i64 i64, to_u64 u64, to_i128 i128, to_u128 u128, to_f32 f32, to_f64 f64);
}

impl<F: Float> NumCast for Foreign<F> {
    fn from<N: ToPrimitive>(number: N) -> Option<Self> {
        F::from(number).map(Self)
    }
}

impl<F: Float> Float for Foreign<F> {
    forward!(constants nan infinity neg_infinity neg_zero min_value min_positive_value max_value epsilon);
    forward!(unary floor ceil round trunc fract abs signum recip sqrt cbrt exp exp2 exp_m1 ln ln_1p log2 log10);
    forward!(unary sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh to_degrees to_radians);
    forward!(binary powf log max min abs_sub hypot atan2 copysign);
    forward!(bool: is_nan is_infinite is_finite is_normal is_sign_positive is_sign_negative);
    forward!(FpCategory: classify);
    forward!((u64, i16, i8): integer_decode);

    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(self.0.mul_add(factor.0, addend.0))
    }
    fn powi(self, exponent: i32) -> Self {
        Self(self.0.powi(exponent))
    }
    fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = self.0.sin_cos();
        (Self(sin), Self(cos))
    }
}
