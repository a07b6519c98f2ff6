//! Functions of two coefficients.

use super::{BinaryOp, is_moderate, stateless};
use crate::eval::Profile;
use core::ops::{BitAnd, BitOr, BitXor};
use fusemat_kernels::{ComplexField, Number, Promote, RealField, Scalar};
use num_traits::{One, Zero};

macro_rules! binary {
    (
        $name:ident<$($param:ident),*> [$($bounds:tt)*] ($rhs:ty)
            -> $output:ty, $weight:ident, $label:literal, |$a:ident, $b:ident| $value:expr
        $(, { $($linear:item)* })?
    ) => {
        stateless!($name<$($param),*>);

        impl<$($param: Scalar),*> BinaryOp for $name<$($param),*>
        where
            T: $($bounds)*,
        {
            type Lhs = T;
            type Rhs = $rhs;
            type Output = $output;
            const PROFILE: Profile = Profile::$weight::<T>().and(Profile::value::<$output>()).and(Profile {
                cost: 0,
                ..Profile::logic::<$rhs>()
            });
            const NAME: &'static str = $label;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn apply(&self, $a: T, $b: $rhs) -> $output {
                $value
            }
            $(
                $($linear)*
                #[inline]
                fn one() -> $output {
                    One::one()
                }
            )?
        }
    };
}

binary!(Plus<T, U> [Promote<U>] (U) -> T::Promoted, light, "`+`", |a, b| a.plus(b), {
    const IS_SUM: bool = matches!(T::KEEPS.get(), [true, true]);
});
binary!(Minus<T, U> [Promote<U>] (U) -> T::Promoted, light, "`-`", |a, b| a.minus(b), {
    const IS_SUM: bool = matches!(kept::<T, U>(), [true, true]);
    #[inline]
    fn with_sign_of_rhs(x: T::Promoted) -> T::Promoted {
        T::Promoted::zero() - x
    }
});
binary!(Times<T, U> [Promote<U>] (U) -> T::Promoted, light, "a coefficient-wise product", |a, b| a.times(b), {
    const LINEAR_IN: [bool; 2] = kept::<T, U>();
});
binary!(Over<T, U> [Promote<U>] (U) -> T::Promoted, slow, "a coefficient-wise quotient", |a, b| a.over(b), {
    const LINEAR_IN: [bool; 2] = [kept::<T, U>()[0], false];
    const DIVIDES: bool = true;
    #[inline]
    fn may_leave_factor(divisor: U) -> bool {
        is_moderate(T::one().over(divisor))
    }
});
binary!(ConjugateTimes<T, U> [Promote<U>] (U) -> T::Promoted, light, "a dot product", |a, b| a.conj().times(b));
binary!(EntryProduct<T> [Number] (T) -> T, light, "a Kronecker product", |a, b| a * b);
binary!(Unscaled<T> [Number] (T::Magnitude) -> T, slow, "a normalization", |a, b| a.unscale(b));

binary!(Pow<T, U> [ComplexField + Promote<U, Promoted = T>] (U) -> T, heavy, "`pow`",
    |a, b| a.pow(<T as Promote<U>>::plus(-T::zero(), b)));
binary!(ExpBase<T> [ComplexField] (T) -> T, heavy, "`exp_base`", |a, b| b.pow(a));
binary!(Atan2<T> [RealField] (T) -> T, heavy, "`atan2`", |a, b| a.atan2(b));
binary!(Hypot<T> [RealField] (T) -> T, heavy, "`hypot`", |a, b| a.hypot(b));
binary!(Min<T> [PartialOrd] (T) -> T, logic, "a coefficient-wise minimum", |a, b| smaller(a, b));
binary!(Max<T> [PartialOrd] (T) -> T, logic, "a coefficient-wise maximum", |a, b| larger(a, b));

binary!(Equal<T> [PartialEq] (T) -> bool, logic, "a comparison", |a, b| a == b);
binary!(NotEqual<T> [PartialEq] (T) -> bool, logic, "a comparison", |a, b| a != b);
binary!(Less<T> [PartialOrd] (T) -> bool, logic, "a comparison", |a, b| a < b);
binary!(LessOrEqual<T> [PartialOrd] (T) -> bool, logic, "a comparison", |a, b| a <= b);
binary!(Greater<T> [PartialOrd] (T) -> bool, logic, "a comparison", |a, b| a > b);
binary!(GreaterOrEqual<T> [PartialOrd] (T) -> bool, logic, "a comparison", |a, b| a >= b);

binary!(And<T, U> [BitAnd<U, Output = T>] (U) -> T, logic, "`&`", |a, b| a & b);
binary!(Or<T, U> [BitOr<U, Output = T>] (U) -> T, logic, "`|`", |a, b| a | b);
binary!(Xor<T, U> [BitXor<U, Output = T>] (U) -> T, logic, "`^`", |a, b| a ^ b);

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
