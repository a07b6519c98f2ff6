//! Ways to combine two values that may be regrouped and reordered, up to rounding.

use super::adapter::BuiltInReduction;
use super::binary::{is_unordered, larger, smaller};
use super::stateless;
use super::traits::{Cost, Reduction};
use crate::ir::{Profile, Reducer};
use fusemat_kernels::{Number, RealField, Scalar};

/// Those that have an identity, and no early end, implement the public trait.
macro_rules! reduction {
    (
        $name:ident<T: $bound:path> $text:literal, $cost:ident, $identity:expr, |$a:ident, $b:ident| $value:expr
        $(, $flag:ident)?
    ) => {
        stateless!($name<T>);

        impl<T: $bound> BuiltInReduction for $name<T> {
            type Item = T;
            $(const $flag: bool = true;)?
        }

        impl<T: $bound> Reduction<T> for $name<T> {
            type Output = T;
            const NAME: &'static str = $text;
            const COST: Cost = Cost::$cost;

            #[inline]
            fn term(&self, x: T) -> T {
                x
            }
            #[inline]
            fn identity() -> T {
                $identity
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn combine($a: T, $b: T) -> T {
                $value
            }
        }
    };
}

reduction!(Sum<T: Number> "sum", Arithmetic, T::zero(), |a, b| a + b, IS_SUM);
reduction!(Product<T: Number> "prod", Arithmetic, T::one(), |a, b| a * b);
reduction!(RootOfSquares<T: RealField> "hypot", Function, T::zero(), |a, b| a.hypot(b));

macro_rules! reducer {
    (
        $name:ident<$($param:ident: $bound:path)?> $text:literal of $item:ty, $identity:expr,
        |$a:ident, $b:ident| $value:expr $(, final if |$total:ident| $is_final:expr)?
    ) => {
        stateless!($name<$($param)?>);

        impl<$($param: Scalar + $bound)?> Reducer for $name<$($param)?> {
            type Item = $item;
            const PROFILE: Profile = Profile::logic::<$item>();
            const NAME: &'static str = $text;

            #[inline]
            fn identity() -> Option<$item> {
                $identity
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn combine($a: $item, $b: $item) -> $item {
                $value
            }
            $(
                #[inline]
                fn is_final($total: $item) -> bool {
                    $is_final
                }
            )?
        }
    };
}

reducer!(Smallest<T: PartialOrd> "min" of T, None, |a, b| smaller(a, b));
reducer!(Largest<T: PartialOrd> "max" of T, None, |a, b| larger(a, b));
reducer!(SmallestNumber<T: PartialOrd> "min" of T, None, |a, b| if (b < a) | is_unordered(a) { b } else { a });
reducer!(LargestNumber<T: PartialOrd> "max" of T, None, |a, b| if (b > a) | is_unordered(a) { b } else { a });
reducer!(All<> "all" of bool, Some(true), |a, b| a & b, final if |all| !all);
reducer!(Any<> "any" of bool, Some(false), |a, b| a | b, final if |any| any);
