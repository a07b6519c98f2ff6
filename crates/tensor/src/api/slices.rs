//! The indices and ranges that `slice` takes.

use crate::layout::{AxisMap, Source};
use core::ops::{Bound, Range, RangeBounds, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};
use fusemat_core_expr::Const;

/// A number of axes that a tuple can keep.
pub trait Count {
    type Next: Count;
}

macro_rules! counts {
    ($($n:literal $next:literal),*) => {$(
        impl Count for Const<$n> {
            type Next = Const<$next>;
        }
    )*};
}
counts!(0 1, 1 2, 2 3, 3 4, 4 5, 5 6, 6 7, 7 8, 8 8);

/// An index, which drops its axis, or a range, which keeps it.
#[diagnostic::on_unimplemented(message = "`{Self}` is neither a `usize` nor a range of them")]
pub trait Slice {
    /// The count of kept axes, after this one.
    type After<K: Count>: Count;

    /// The first index and the end, which an index does not have.
    fn ends(&self, len: usize) -> (usize, Option<usize>);
}

impl Slice for usize {
    type After<K: Count> = K;

    #[inline]
    fn ends(&self, _: usize) -> (usize, Option<usize>) {
        (*self, None)
    }
}

macro_rules! ranges {
    ($($range:ty),*) => {$(
        impl Slice for $range {
            type After<K: Count> = K::Next;

            #[inline]
            fn ends(&self, len: usize) -> (usize, Option<usize>) {
                let start = if let Bound::Included(&start) = self.start_bound() { start } else { 0 };
                match self.end_bound() {
                    Bound::<&usize>::Included(last) => (start, Some(last.saturating_add(1))),
                    Bound::Excluded(&end) => (start, Some(end)),
                    Bound::Unbounded => (start, Some(len)),
                }
            }
        }
    )*};
}
ranges!(RangeFull, Range<usize>, RangeFrom<usize>, RangeTo<usize>, RangeInclusive<usize>, RangeToInclusive<usize>);

pub trait Ends<const R: usize> {
    fn ends(&self, shape: [usize; R]) -> [(usize, Option<usize>); R];
}

/// A tuple with an index or a range for each of `R` axes, up to eight. At rank 1 it may be bare.
#[doc = example!("assert_eq!(Tensor::<f64, 3>::zeros([2, 3, 4]).slice((1, .., 1..=2)).shape(), [3, 2]);")]
#[diagnostic::on_unimplemented(message = "`{Self}` does not have an index or a range for each of {R} axes")]
pub trait Slices<const R: usize>: Ends<R> {
    /// The number of ranges, which is the rank of the view.
    type Kept;
}

impl<S: Slice> Ends<1> for S {
    #[inline]
    fn ends(&self, [len]: [usize; 1]) -> [(usize, Option<usize>); 1] {
        [Slice::ends(self, len)]
    }
}

impl<S: Slice> Slices<1> for S {
    type Kept = S::After<Const<0>>;
}

macro_rules! tuples {
    ($rank:expr, $kept:ty, [$($slice:ident $k:tt)*]; $($next:ident $j:tt $($rest:tt)*)?) => {
        impl<$($slice: Slice),*> Ends<{ $rank }> for ($($slice,)*) {
            #[inline]
            #[allow(unused_variables, reason = "rank 0 has no lengths")]
            fn ends(&self, shape: [usize; $rank]) -> [(usize, Option<usize>); $rank] {
                [$(Slice::ends(&self.$k, shape[$k])),*]
            }
        }

        impl<$($slice: Slice),*> Slices<{ $rank }> for ($($slice,)*) {
            type Kept = $kept;
        }
        tuples!(@next $rank, $kept, [$($slice $k)*]; $($next $j $($rest)*)?);
    };
    (@next $rank:expr, $kept:ty, $done:tt;) => {};
    (@next $rank:expr, $kept:ty, [$($done:tt)*]; $next:ident $j:tt $($rest:tt)*) => {
        tuples!($rank + 1, $next::After<$kept>, [$($done)* $next $j]; $($rest)*);
    };
}
tuples!(0, Const<0>, []; A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7);

/// The map of a slice, which has `M` ranges.
#[inline]
#[track_caller]
pub fn sliced<const R: usize, const M: usize>(shape: [usize; R], ends: [(usize, Option<usize>); R]) -> AxisMap<R, M> {
    let (mut map, mut kept) = (AxisMap { shape: [0; M], sources: ends.map(|ends| Source::fixed(ends.0)) }, 0);
    for (axis, (start, end)) in ends.into_iter().enumerate() {
        let Some(end) = end else {
            assert!(start < shape[axis], "the index {start} is outside axis {axis} of a tensor of the shape {shape:?}");
            continue;
        };
        let is_inside = start <= end && end <= shape[axis];
        assert!(is_inside, "the range {start}..{end} is outside axis {axis} of a tensor of the shape {shape:?}");
        (map.shape[kept], map.sources[axis]) = (end - start, Source { origin: start, ..Source::along(kept) });
        kept += 1;
    }
    map
}
