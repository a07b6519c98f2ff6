//! The node of a product with a diagonal matrix, which scales the entries where they lie.

use super::diagonal::{Scales, Segment, SegmentRef};
use super::{Borrowing, lazy_operand};
use crate::error::{SparseError, or_panic};
use crate::node::{LaneSource, Window};
use crate::storage::lanes::Lanes;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{Node, Number};

/// The node of a matrix whose rows, or else whose columns, are scaled by a [`SparseDiagonal`](crate::SparseDiagonal).
#[derive(Clone, Copy)]
pub struct Scaled<T, N, V, const ROWS: bool> {
    pub(crate) operand: N,
    /// Invariant: there is one for each of those rows or columns.
    pub(crate) scales: Scales<T, V>,
}

#[inline(always)]
fn scaled<T: Number, const ROWS: bool>(value: T, scale: T) -> T {
    if ROWS { scale * value } else { value * scale }
}

#[derive(Clone, Copy)]
struct ScaledLanes<L, S, const ROWS: bool> {
    lanes: L,
    scales: S,
    /// If each lane has one scale: the number in the matrix of the first. Otherwise each index has one.
    first: Option<usize>,
}

impl<L, S, const ROWS: bool> ScaledLanes<L, S, ROWS> {
    /// An entry whose index is outside the window has no scale, and is dropped.
    #[inline(always)]
    fn change<T: Number>(&self, scales: SegmentRef<'_, T>, lane: usize) -> impl Fn((usize, T)) -> Option<(usize, T)> {
        let own = self.first.map(|first| first + lane);
        move |(index, value)| Some((index, scaled::<T, ROWS>(value, scales.get(own.unwrap_or(index))?)))
    }
}

macro_rules! lanes {
    ($($scales:ident |$this:ident| $borrowed:expr;)*) => {$(
        impl<T: Number, L: Lanes<T>, const ROWS: bool> Lanes<T> for ScaledLanes<L, $scales<'_, T>, ROWS> {
            #[inline(always)]
            fn lane(&$this, lane: usize) -> impl Iterator<Item = (usize, T)> {
                $this.lanes.lane(lane).filter_map($this.change($borrowed, lane))
            }

            #[inline(always)]
            fn lane_in(&$this, lane: usize, indices: Range<usize>) -> impl Iterator<Item = (usize, T)> {
                $this.lanes.lane_in(lane, indices).filter_map($this.change($borrowed, lane))
            }

            fn max_entries(&self, lanes: Range<usize>) -> usize {
                self.lanes.max_entries(lanes)
            }

            #[inline(always)]
            fn borrowed(&$this) -> impl Lanes<T> + Copy {
                ScaledLanes::<_, _, ROWS> { lanes: $this.lanes.borrowed(), scales: $borrowed, first: $this.first }
            }
        }
    )*};
}
lanes! {
    Segment |self| self.scales.borrowed();
    SegmentRef |self| self.scales;
}

impl<T: Number, N: LaneSource<T>, V: Node<T> + Copy + Sync, const ROWS: bool> LaneSource<T> for Scaled<T, N, V, ROWS> {
    type Order = N::Order;
    type Index = N::Index;
    type Ownership = Borrowing;
    type Nested<'a>
        = Scaled<T, N::Nested<'a>, V, ROWS>
    where
        Self: 'a;
    const BY_ROWS: bool = N::BY_ROWS;
    const IS_PRIMITIVE: bool = N::IS_PRIMITIVE;

    #[inline]
    fn shape(&self) -> Shape {
        self.operand.shape()
    }
    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        Scaled { operand: self.operand.nest(), scales: self.scales }
    }
    fn entries(&self) -> usize {
        self.operand.entries()
    }
    #[inline]
    fn lanes_in(&self, window: Window) -> Result<impl Lanes<T>, SparseError> {
        let first = (window.by_rows == ROWS).then_some(window.lanes.start);
        let scales = self.scales.segment(if first.is_some() { &window.lanes } else { &window.indices }.clone())?;
        Ok(ScaledLanes::<_, _, ROWS> { lanes: self.operand.lanes_in(window)?, scales, first })
    }
    fn diagonal_from(&self, corner: Shape, len: usize) -> Vec<Option<T>> {
        let first = if ROWS { corner.0 } else { corner.1 };
        let scales = or_panic(self.scales.segment(first..first + len));
        let entries = self.operand.diagonal_from(corner, len).into_iter().zip(first..);
        entries.map(|(entry, k)| Some(scaled::<T, ROWS>(entry?, scales.borrowed().get(k)?))).collect()
    }
    fn temporaries(&self, by_rows: bool) -> usize {
        self.operand.temporaries(by_rows) + self.scales.temporaries()
    }
}

lazy_operand!([N, V, const ROWS: bool] Scaled<T, N, V, ROWS>);
