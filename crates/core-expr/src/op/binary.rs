//! Functions of two coefficients.

use super::adapter::{BuiltInBinary, built_in_binary};
use super::traits::{BinaryOp, Cost};
use super::{is_moderate, stateless};
use crate::ir::{BinaryKernel, Profile};
use core::ops::{BitAnd, BitOr, BitXor};
use fusemat_kernels::{ComplexField, Number, Promote, RealField, Scalar};
use num_traits::{One, Zero};

/// Operations that need no more than a user's own could have.
macro_rules! binary {
    (
        $op:ident<$($param:ident),*> $name:literal [$($bounds:tt)*] ($rhs:ty) -> $output:ty,
        $cost:ident, $label:literal, |$a:ident, $b:ident| $value:expr
    ) => {
        stateless!($op<$($param),*>);

        impl<$($param: Scalar),*> BinaryOp<T, $rhs> for $op<$($param),*>
        where
            T: $($bounds)*,
        {
            type Output = $output;
            const NAME: &'static str = $name;
            const COST: Cost = Cost::$cost;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn apply(&self, $a: T, $b: $rhs) -> $output {
                $value
            }
        }

        impl<$($param: Scalar),*> BuiltInBinary for $op<$($param),*>
        where
            T: $($bounds)*,
        {
            type Lhs = T;
            type Rhs = $rhs;
            const LABEL: &'static str = $label;
        }
    };
}

/// Operations that the planner of products can see through.
macro_rules! linear {
    ($op:ident $name:literal, $cost:ident, $label:literal, |$a:ident, $b:ident| $value:expr, { $($linear:item)* }) => {
        stateless!($op<T, U>);

        impl<T: Promote<U>, U: Scalar> BinaryKernel for $op<T, U> {
            type Lhs = T;
            type Rhs = U;
            type Output = T::Promoted;
            const PROFILE: Profile = built_in_binary::<T, U, T::Promoted>(Cost::$cost);
            const NAME: &'static str = $name;
            const LABEL: &'static str = $label;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn apply(&self, $a: T, $b: U) -> T::Promoted {
                $value
            }

            $($linear)*

            #[inline]
            fn one() -> T::Promoted {
                One::one()
            }
        }
    };
}

linear!(Plus "+", Arithmetic, "`+`", |a, b| a.plus(b), {
    const IS_SUM: bool = matches!(T::KEEPS.get(), [true, true]);
});
linear!(Minus "-", Arithmetic, "`-`", |a, b| a.minus(b), {
    const IS_SUM: bool = matches!(kept::<T, U>(), [true, true]);
    #[inline]
    fn with_sign_of_rhs(x: T::Promoted) -> T::Promoted {
        T::Promoted::zero() - x
    }
});
linear!(Times "*", Arithmetic, "a coefficient-wise product", |a, b| a.times(b), {
    const LINEAR_IN: [bool; 2] = kept::<T, U>();
});
linear!(Over "/", Division, "a coefficient-wise quotient", |a, b| a.over(b), {
    const LINEAR_IN: [bool; 2] = [kept::<T, U>()[0], false];
    const DIVIDES: bool = true;
    #[inline]
    fn may_leave_factor(divisor: U) -> bool {
        is_moderate(T::one().over(divisor))
    }
});
binary!(ConjugateTimes<T, U> "conj_times" [Promote<U>] (U) -> T::Promoted, Arithmetic, "a dot product",
    |a, b| a.conj().times(b));
binary!(EntryProduct<T> "*" [Number] (T) -> T, Arithmetic, "a Kronecker product", |a, b| a * b);
binary!(Unscaled<T> "/" [Number] (T::Magnitude) -> T, Division, "a normalization", |a, b| a.unscale(b));

binary!(Pow<T, U> "pow" [ComplexField + Promote<U, Promoted = T>] (U) -> T, Function, "`pow`",
    |a, b| a.pow(<T as Promote<U>>::plus(-T::zero(), b)));
binary!(ExpBase<T> "exp_base" [ComplexField] (T) -> T, Function, "`exp_base`", |a, b| b.pow(a));
binary!(Atan2<T> "atan2" [RealField] (T) -> T, Function, "`atan2`", |a, b| a.atan2(b));
binary!(Hypot<T> "hypot" [RealField] (T) -> T, Function, "`hypot`", |a, b| a.hypot(b));
binary!(Min<T> "min" [PartialOrd] (T) -> T, Comparison, "a coefficient-wise minimum", |a, b| smaller(a, b));
binary!(Max<T> "max" [PartialOrd] (T) -> T, Comparison, "a coefficient-wise maximum", |a, b| larger(a, b));

binary!(Equal<T> "==" [PartialEq] (T) -> bool, Comparison, "a comparison", |a, b| a == b);
binary!(NotEqual<T> "!=" [PartialEq] (T) -> bool, Comparison, "a comparison", |a, b| a != b);
binary!(Less<T> "<" [PartialOrd] (T) -> bool, Comparison, "a comparison", |a, b| a < b);
binary!(LessOrEqual<T> "<=" [PartialOrd] (T) -> bool, Comparison, "a comparison", |a, b| a <= b);
binary!(Greater<T> ">" [PartialOrd] (T) -> bool, Comparison, "a comparison", |a, b| a > b);
binary!(GreaterOrEqual<T> ">=" [PartialOrd] (T) -> bool, Comparison, "a comparison", |a, b| a >= b);

binary!(And<T, U> "&" [BitAnd<U, Output = T>] (U) -> T, Comparison, "`&`", |a, b| a & b);
binary!(Or<T, U> "|" [BitOr<U, Output = T>] (U) -> T, Comparison, "`|`", |a, b| a | b);
binary!(Xor<T, U> "^" [BitXor<U, Output = T>] (U) -> T, Comparison, "`^`", |a, b| a ^ b);

/// For each operand: whether it has the type of the result, and that is a field.
const fn kept<T: Promote<U>, U>() -> [bool; 2] {
    if T::Promoted::IS_FIELD { T::KEEPS.get() } else { [false; 2] }
}

/// Whether `x` is a NaN, for any type.
#[inline]
#[expect(clippy::eq_op, reason = "only a NaN differs from itself")]
pub fn is_unordered<T: PartialEq>(x: T) -> bool {
    x != x
}

/// Whether `x` is neither infinite nor NaN, for any number.
#[inline]
pub fn is_finite<T: Number>(x: T) -> bool {
    !is_unordered(x * T::zero())
}

/// The smaller one; a NaN wins.
#[inline]
pub fn smaller<T: PartialOrd + Copy>(a: T, b: T) -> T {
    if (b < a) | is_unordered(b) { b } else { a }
}

/// The larger one; a NaN wins.
#[inline]
pub fn larger<T: PartialOrd + Copy>(a: T, b: T) -> T {
    if (b > a) | is_unordered(b) { b } else { a }
}
