//! Ways to combine two values that may be regrouped and reordered, up to rounding.

use super::binary::{is_unordered, larger, smaller};
use super::stateless;
use crate::eval::Profile;
use fusemat_kernels::{Number, RealField, Scalar};

pub trait Reducer: Copy + 'static {
    type Item: Scalar;
    const PROFILE: Profile;
    /// How many independent accumulators a vector loop keeps: a power of two, at most 64. For floats
    /// they fill four of the widest registers. LLVM regroups exact operations by itself.
    const ACCUMULATORS: usize =
        if Self::Item::PRIMITIVE.is_float() { 256_usize.div_ceil(size_of::<Self::Item>()) } else { 1 };

    /// The value that changes no other. A reducer without one is idempotent, so any coefficient can start it.
    fn identity() -> Option<Self::Item>;
    fn combine(a: Self::Item, b: Self::Item) -> Self::Item;
    /// Whether no further value can change this total.
    #[inline]
    fn is_final(_total: Self::Item) -> bool {
        false
    }
}

macro_rules! reducer {
    (
        $name:ident<$($param:ident: $bound:path)?> of $item:ty, $weight:ident, $identity:expr, |$a:ident, $b:ident|
            $value:expr $(, final if |$total:ident| $is_final:expr)?
    ) => {
        stateless!($name<$($param)?>);

        impl<$($param: Scalar + $bound)?> Reducer for $name<$($param)?> {
            type Item = $item;
            const PROFILE: Profile = Profile::$weight::<$item>();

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

reducer!(Sum<T: Number> of T, light, Some(T::zero()), |a, b| a + b);
reducer!(Product<T: Number> of T, light, Some(T::one()), |a, b| a * b);
reducer!(RootOfSquares<T: RealField> of T, heavy, Some(T::zero()), |a, b| a.hypot(b));
reducer!(Smallest<T: PartialOrd> of T, logic, None, |a, b| smaller(a, b));
reducer!(Largest<T: PartialOrd> of T, logic, None, |a, b| larger(a, b));
reducer!(SmallestNumber<T: PartialOrd> of T, logic, None, |a, b| if (b < a) | is_unordered(a) { b } else { a });
reducer!(LargestNumber<T: PartialOrd> of T, logic, None, |a, b| if (b > a) | is_unordered(a) { b } else { a });
reducer!(All<> of bool, logic, Some(true), |a, b| a & b, final if |all| !all);
reducer!(Any<> of bool, logic, Some(false), |a, b| a | b, final if |any| any);
