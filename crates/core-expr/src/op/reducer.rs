//! Ways to combine two values that may be regrouped and reordered, up to rounding.

use super::binary::{is_unordered, larger, smaller};
use super::stateless;
use crate::ir::{Profile, Reducer};
use fusemat_kernels::{Number, RealField, Scalar};

macro_rules! reducer {
    (
        $name:ident<$($param:ident: $bound:path)?> $text:literal of $item:ty, $weight:ident, $identity:expr,
        |$a:ident, $b:ident| $value:expr $(, final if |$total:ident| $is_final:expr)?
    ) => {
        stateless!($name<$($param)?>);

        impl<$($param: Scalar + $bound)?> Reducer for $name<$($param)?> {
            type Item = $item;
            const PROFILE: Profile = Profile::$weight::<$item>();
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

reducer!(Sum<T: Number> "sum" of T, light, Some(T::zero()), |a, b| a + b);
reducer!(Product<T: Number> "prod" of T, light, Some(T::one()), |a, b| a * b);
reducer!(RootOfSquares<T: RealField> "hypot" of T, heavy, Some(T::zero()), |a, b| a.hypot(b));
reducer!(Smallest<T: PartialOrd> "min" of T, logic, None, |a, b| smaller(a, b));
reducer!(Largest<T: PartialOrd> "max" of T, logic, None, |a, b| larger(a, b));
reducer!(SmallestNumber<T: PartialOrd> "min" of T, logic, None, |a, b| if (b < a) | is_unordered(a) { b } else { a });
reducer!(LargestNumber<T: PartialOrd> "max" of T, logic, None, |a, b| if (b > a) | is_unordered(a) { b } else { a });
reducer!(All<> "all" of bool, logic, Some(true), |a, b| a & b, final if |all| !all);
reducer!(Any<> "any" of bool, logic, Some(false), |a, b| a | b, final if |any| any);
