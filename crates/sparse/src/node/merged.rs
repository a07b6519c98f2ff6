//! The node that combines two matrices entry by entry, in one merge of their lanes.

use super::{Borrowing, lazy_operand};
use crate::error::SparseError;
use crate::node::{LaneSource, Window};
use crate::storage::lanes::Lanes;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_core_expr::internal::{Shape, SparseProduct, larger, smaller};
use fusemat_core_expr::{Number, Promote};

/// What a coefficient gets from the entries that either side has there.
pub trait Combine<T: Number>: Copy + Sync {
    /// For a sum or a difference: whether the right side is subtracted.
    const SUBTRACTS: Option<bool> = None;
    /// Whether the pattern is the union of both. Otherwise it is the intersection.
    const IS_UNION: bool = true;

    fn both(x: T, y: T) -> T;

    #[inline(always)]
    fn only_left(x: T) -> T {
        if Self::SUBTRACTS.is_some() || !Self::IS_UNION { x } else { Self::both(x, T::zero()) }
    }

    #[inline(always)]
    fn only_right(y: T) -> T {
        if Self::SUBTRACTS == Some(false) || !Self::IS_UNION { y } else { Self::both(T::zero(), y) }
    }
}

macro_rules! combine {
    ($($name:ident [$($bound:ident)?] |$x:ident, $y:ident| $value:expr, { $($constant:item)? })*) => {$(
        #[derive(Clone, Copy)]
        pub enum $name {}

        impl<T: Number $(+ $bound)?> Combine<T> for $name {
            $($constant)?

            #[inline(always)]
            fn both($x: T, $y: T) -> T {
                $value
            }
        }
    )*};
}
combine! {
    Plus [] |x, y| x + y, { const SUBTRACTS: Option<bool> = Some(false); }
    Minus [] |x, y| x - y, { const SUBTRACTS: Option<bool> = Some(true); }
    Times [] |x, y| x * y, { const IS_UNION: bool = false; }
    Smaller [PartialOrd] |x, y| smaller(x, y), {}
    Larger [PartialOrd] |x, y| larger(x, y), {}
}

/// The node of a sum, a difference, or a coefficient-wise product, minimum or maximum.
#[derive(Clone, Copy)]
pub struct Merged<A, B, F> {
    /// Invariant: both have the same shape.
    pub(crate) lhs: A,
    pub(crate) rhs: B,
    pub(crate) op: PhantomData<F>,
}

/// The index of a side that has run out.
const END: usize = usize::MAX;

/// Two lanes, and the next entry of each.
struct Merge<T, A, B, F> {
    lhs: A,
    rhs: B,
    heads: [(usize, T); 2],
    op: PhantomData<F>,
}

#[inline(always)]
fn head<T: Number>(entries: &mut impl Iterator<Item = (usize, T)>) -> (usize, T) {
    entries.next().unwrap_or((END, T::zero()))
}

#[inline(always)]
pub fn merge<F: Combine<T>, T: Number>(
    mut lhs: impl Iterator<Item = (usize, T)>,
    mut rhs: impl Iterator<Item = (usize, T)>,
) -> impl Iterator<Item = (usize, T)> {
    Merge { heads: [head(&mut lhs), head(&mut rhs)], lhs, rhs, op: PhantomData::<F> }
}

impl<T: Number, A: Iterator<Item = (usize, T)>, B: Iterator<Item = (usize, T)>, F: Combine<T>> Iterator
    for Merge<T, A, B, F>
{
    type Item = (usize, T);

    #[inline(always)]
    fn next(&mut self) -> Option<(usize, T)> {
        loop {
            let [(i, a), (j, b)] = self.heads;
            let entry = if i < j {
                self.heads[0] = head(&mut self.lhs);
                (i, F::only_left(a))
            } else if j < i {
                self.heads[1] = head(&mut self.rhs);
                (j, F::only_right(b))
            } else if i == END {
                return None;
            } else {
                self.heads = [head(&mut self.lhs), head(&mut self.rhs)];
                return Some((i, F::both(a, b)));
            };
            if F::IS_UNION {
                return Some(entry);
            }
        }
    }
}

impl<T: Number, A: Lanes<T>, B: Lanes<T>, F: Combine<T>> Lanes<T> for Merged<A, B, F> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        merge::<F, T>(self.lhs.lane(lane), self.rhs.lane(lane))
    }

    #[inline(always)]
    fn lane_in(&self, lane: usize, indices: Range<usize>) -> impl Iterator<Item = (usize, T)> {
        merge::<F, T>(self.lhs.lane_in(lane, indices.clone()), self.rhs.lane_in(lane, indices))
    }

    fn max_entries(&self, lanes: Range<usize>) -> usize {
        let (x, y) = (self.lhs.max_entries(lanes.clone()), self.rhs.max_entries(lanes));
        if F::IS_UNION { x.saturating_add(y) } else { x.min(y) }
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<T> + Copy {
        Merged { lhs: self.lhs.borrowed(), rhs: self.rhs.borrowed(), op: self.op }
    }
}

impl<T: Number, A: LaneSource<T>, B: LaneSource<T>, F: Combine<T>> LaneSource<T> for Merged<A, B, F> {
    type Order = A::Order;
    type Index = A::Index;
    type Ownership = Borrowing;
    type Nested<'a>
        = Merged<A::Nested<'a>, B::Nested<'a>, F>
    where
        Self: 'a;
    const BY_ROWS: bool = A::BY_ROWS;
    const IS_PRIMITIVE: bool = A::IS_PRIMITIVE && B::IS_PRIMITIVE;

    #[inline]
    fn shape(&self) -> Shape {
        self.lhs.shape()
    }
    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        Merged { lhs: self.lhs.nest(), rhs: self.rhs.nest(), op: self.op }
    }
    fn entries(&self) -> usize {
        let (x, y) = (self.lhs.entries(), self.rhs.entries());
        if F::IS_UNION { x.saturating_add(y) } else { x.min(y) }
    }
    #[inline]
    fn lanes_in(&self, window: Window) -> Result<impl Lanes<T>, SparseError> {
        Ok(Merged { lhs: self.lhs.lanes_in(window.clone())?, rhs: self.rhs.lanes_in(window)?, op: self.op })
    }
    fn diagonal_from(&self, corner: Shape, len: usize) -> Vec<Option<T>> {
        let pairs = self.lhs.diagonal_from(corner, len).into_iter().zip(self.rhs.diagonal_from(corner, len));
        let lane = |entry: Option<T>| entry.map(|value| (0, value)).into_iter();
        pairs.map(|(x, y)| merge::<F, T>(lane(x), lane(y)).next().map(|entry| entry.1)).collect()
    }
    fn temporaries(&self, by_rows: bool) -> usize {
        self.lhs.temporaries(by_rows) + self.rhs.temporaries(by_rows)
    }

    /// A sum that would need a temporary multiplies term by term instead, unless a term of integers would be negated.
    unsafe fn multiply<U: Number>(&self, product: &mut SparseProduct<'_, U>)
    where
        T: Promote<U, Promoted = U>,
    {
        // SAFETY: both terms have the shape of the sum, so its operands are valid for them. The first initializes
        // the output, to which the second adds.
        unsafe {
            let Some(subtracts) =
                F::SUBTRACTS.filter(|&subtracts| (T::IS_FIELD || !subtracts) && self.temporaries(Self::BY_ROWS) > 0)
            else {
                return super::multiply::by_lanes(self, product);
            };
            let alpha = product.alpha;
            self.lhs.multiply(product);
            (product.accumulate, product.alpha) = (true, if subtracts { U::zero() - alpha } else { alpha });
            self.rhs.multiply(product);
            product.alpha = alpha;
        }
    }
}

lazy_operand!([A, B, F] Merged<A, B, F>);
