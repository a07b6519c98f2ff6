//! Any [`Storage`] as a node of sparse expressions.

use super::multiply::multiply;
use super::storage::Storage;
use crate::api::{SparseBase, SparseLayout};
use crate::error::SparseError;
use crate::memory::filled;
use crate::node::{Borrowing, LaneSource, Owning, Window, by_lanes, lazy_operand};
use crate::storage::arrays::Arrays;
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::{Shape, SparseProduct};
use fusemat_core_expr::{Dyn, Number, Promote, StorageOrder, Vector};

/// The node of a [`SparseLayout`].
#[derive(Clone)]
pub struct Held<S>(S);

/// The node of a `&` to one.
pub struct Lent<'a, S>(pub(super) &'a S);

impl<S> Clone for Lent<'_, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Lent<'_, S> {}

impl<T: Number, S: Storage<T>> SparseLayout<T, Held<S>> {
    pub(super) fn holding(storage: S) -> Self {
        Self(SparseBase::from_node(Held(storage)))
    }

    pub(super) fn held(&self) -> &S {
        &self.0.node.0
    }

    pub(super) fn held_mut(&mut self) -> &mut S {
        &mut self.0.node.0
    }

    pub(super) fn into_held(self) -> S {
        self.0.node.0
    }
}

/// The lanes of a window: the storage's own from the given one on, or a copy.
#[derive(Clone, Copy)]
enum Part<A, B> {
    Own(A, usize),
    Copied(B),
}

enum Either<A, B> {
    Own(A),
    Copied(B),
}

impl<A: Iterator, B: Iterator<Item = A::Item>> Iterator for Either<A, B> {
    type Item = A::Item;

    #[inline(always)]
    fn next(&mut self) -> Option<A::Item> {
        match self {
            Self::Own(entries) => entries.next(),
            Self::Copied(entries) => entries.next(),
        }
    }
}

impl<T, A: Lanes<T> + Copy, B: Lanes<T>> Lanes<T> for Part<A, B> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        match self {
            Self::Own(lanes, first) => Either::Own(lanes.lane(first + lane)),
            Self::Copied(lanes) => Either::Copied(lanes.lane(lane)),
        }
    }

    #[inline(always)]
    fn lane_in(&self, lane: usize, indices: Range<usize>) -> impl Iterator<Item = (usize, T)> {
        match self {
            Self::Own(lanes, first) => Either::Own(lanes.lane_in(first + lane, indices)),
            Self::Copied(lanes) => Either::Copied(lanes.lane_in(lane, indices)),
        }
    }

    fn max_entries(&self, range: Range<usize>) -> usize {
        match self {
            Self::Own(lanes, first) => lanes.max_entries(first + range.start..first + range.end),
            Self::Copied(lanes) => lanes.max_entries(range),
        }
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<T> + Copy {
        match self {
            Self::Own(lanes, first) => Part::Own(*lanes, *first),
            Self::Copied(lanes) => Part::Copied(lanes.borrowed()),
        }
    }
}

/// The lanes of a window, by a counting sort of its entries.
fn copy_lanes<T: Number>(storage: &impl Storage<T>, window: Window) -> Result<Arrays<T, usize>, SparseError> {
    let Window { by_rows, lanes, indices } = window;
    let (rows, cols) = oriented((lanes.clone(), indices), by_rows);
    let mut starts = filled(lanes.len().saturating_add(1), 0_usize)?;
    storage.visit(rows.clone(), cols.clone(), |i, j, _| starts[oriented((i, j), by_rows).0 - lanes.start + 1] += 1);
    // Each count becomes the start of its lane, one slot late, and grows to the start of the next.
    let len = starts.iter_mut().fold(0, |len, count| len + core::mem::replace(count, len));
    let (mut indices, mut values) = (filled(len, 0)?, filled(len, T::zero())?);
    storage.visit(rows, cols, |i, j, value| {
        let (lane, index) = oriented((i, j), by_rows);
        let next = &mut starts[lane - lanes.start + 1];
        (indices[*next], values[*next]) = (index, value);
        *next += 1;
    });
    Ok(Arrays { starts, indices, values })
}

macro_rules! nodes {
    ($([$($lifetime:lifetime)?] $node:ty: $ownership:ty, |$this:ident| $storage:expr;)*) => {$(
        impl<$($lifetime,)? T: Number, S: Storage<T>> LaneSource<T> for $node {
            type Order = S::Order;
            type Index = u32;
            type Ownership = $ownership;
            type Nested<'a> = Lent<'a, S> where Self: 'a;
            const BY_ROWS: bool = S::Order::ROW_MAJOR;

            #[inline]
            fn shape(&self) -> Shape {
                self.0.shape()
            }
            #[inline]
            fn nest(&$this) -> Lent<'_, S> {
                Lent($storage)
            }
            fn entries(&self) -> usize {
                self.0.entries()
            }
            #[inline]
            fn lanes_in(&$this, window: Window) -> Result<impl Lanes<T>, SparseError> {
                Ok(match $this.0.lanes().filter(|_| window.by_rows == S::Order::ROW_MAJOR) {
                    Some(lanes) => Part::Own(lanes, window.lanes.start),
                    None => Part::Copied(crate::storage::lanes::Stored::from(copy_lanes($storage, window)?)),
                })
            }
            fn temporaries(&self, by_rows: bool) -> usize {
                usize::from(by_rows != S::Order::ROW_MAJOR || self.0.lanes().is_none())
            }
            fn diagonal_from(&self, (row, col): Shape, len: usize) -> Vec<Option<T>> {
                (0..len).map(|k| self.0.entry(row + k, col + k)).collect()
            }
            fn diagonal(&self) -> Vector<T, Dyn> {
                let (rows, cols) = self.0.shape();
                Vector::<T, Dyn>::from_fn(rows.min(cols), |k, _| self.0.entry(k, k).unwrap_or(T::zero()))
            }
            unsafe fn multiply<U: Number>(&$this, product: &mut SparseProduct<'_, U>)
            where
                T: Promote<U, Promoted = U>,
            {
                let gathers = S::Order::ROW_MAJOR != product.is_transposed;
                // SAFETY: both need operands that are valid for the shape of `self`, which is this method's contract.
                unsafe {
                    match crate::sum::is_single_precision::<U>() && $this.0.has_long_sums(gathers) {
                        true => by_lanes(&Lent($storage), product),
                        false => multiply($storage, product),
                    }
                }
            }
        }
    )*};
}
nodes! {
    [] Held<S>: Owning, |self| &self.0;
    ['s] Lent<'s, S>: Borrowing, |self| self.0;
}

lazy_operand!(['s, S] Lent<'s, S>);
