//! The nodes that only move entries: transposes and blocks.

use super::{Borrowing, lazy_operand};
use crate::error::SparseError;
use crate::index::SparseIndex;
use crate::node::{LaneSource, Window};
use crate::storage::arrays::{Arrays, Slices};
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::{Shape, SparseProduct};
use fusemat_core_expr::{Number, Promote};

/// The node of a transpose. Its rows are the columns of its operand.
#[derive(Clone, Copy)]
pub struct Transpose<N>(pub(crate) N);

impl<T: Number, N: LaneSource<T>> LaneSource<T> for Transpose<N> {
    type Order = N::Order;
    type Index = N::Index;
    type Ownership = Borrowing;
    type Nested<'a>
        = Transpose<N::Nested<'a>>
    where
        Self: 'a;
    const BY_ROWS: bool = !N::BY_ROWS;
    const IS_PRIMITIVE: bool = N::IS_PRIMITIVE;

    #[inline]
    fn shape(&self) -> Shape {
        oriented(self.0.shape(), false)
    }
    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        Transpose(self.0.nest())
    }
    fn entries(&self) -> usize {
        self.0.entries()
    }
    #[inline]
    fn lanes_in(&self, window: Window) -> Result<impl Lanes<T>, SparseError> {
        self.0.lanes_in(window.transposed())
    }
    fn select(&self, by_rows: bool, lanes: &[usize], indices: Range<usize>) -> Result<Arrays<T, usize>, SparseError> {
        self.0.select(!by_rows, lanes, indices)
    }
    fn diagonal_from(&self, corner: Shape, len: usize) -> Vec<Option<T>> {
        self.0.diagonal_from(oriented(corner, false), len)
    }
    fn temporaries(&self, by_rows: bool) -> usize {
        self.0.temporaries(!by_rows)
    }
    fn stored(&self) -> Option<Slices<'_, T, N::Index>> {
        self.0.stored()
    }
    fn evaluate<I: SparseIndex>(&self, by_rows: bool) -> Result<Arrays<T, I>, SparseError> {
        self.0.evaluate(!by_rows)
    }
    unsafe fn multiply<U: Number>(&self, product: &mut SparseProduct<'_, U>)
    where
        T: Promote<U, Promoted = U>,
    {
        product.is_transposed ^= true;
        // SAFETY: with the flag flipped, the operand stands for the same matrix, so the operands stay valid.
        unsafe { self.0.multiply(product) };
        product.is_transposed ^= true;
    }
}

lazy_operand!([N] Transpose<N>);

/// The node of a block.
#[derive(Clone, Copy)]
pub struct Block<N> {
    /// Invariant: the block lies inside it.
    pub(crate) operand: N,
    pub(crate) corner: Shape,
    pub(crate) shape: Shape,
}

/// The entries of lanes in a range of indices, which then count from `origin`.
#[derive(Clone, Copy)]
struct BlockLanes<L> {
    lanes: L,
    origin: usize,
    start: usize,
    end: usize,
}

impl<T, L: Lanes<T>> Lanes<T> for BlockLanes<L> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        let origin = self.origin;
        self.lanes.lane_in(lane, self.start..self.end).map(move |(index, value)| (index - origin, value))
    }

    fn max_entries(&self, lanes: Range<usize>) -> usize {
        self.lanes.max_entries(lanes.clone()).min(lanes.len().saturating_mul(self.end - self.start))
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<T> + Copy {
        BlockLanes { lanes: self.lanes.borrowed(), origin: self.origin, start: self.start, end: self.end }
    }
}

impl<T: Number, N: LaneSource<T>> LaneSource<T> for Block<N> {
    type Order = N::Order;
    type Index = N::Index;
    type Ownership = Borrowing;
    type Nested<'a>
        = Block<N::Nested<'a>>
    where
        Self: 'a;
    const BY_ROWS: bool = N::BY_ROWS;
    const IS_PRIMITIVE: bool = N::IS_PRIMITIVE;

    #[inline]
    fn shape(&self) -> Shape {
        self.shape
    }
    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        Block { operand: self.operand.nest(), corner: self.corner, shape: self.shape }
    }
    fn entries(&self) -> usize {
        let fraction = |part: usize, all: usize| part as f64 / all.max(1) as f64;
        let (rows, cols) = self.operand.shape();
        (self.operand.entries() as f64 * fraction(self.shape.0, rows) * fraction(self.shape.1, cols)) as usize
    }
    #[inline]
    fn lanes_in(&self, window: Window) -> Result<impl Lanes<T>, SparseError> {
        let origin = oriented(self.corner, window.by_rows).1;
        let window = window.shifted(self.corner);
        let Range { start, end } = window.indices;
        Ok(BlockLanes { lanes: self.operand.lanes_in(window)?, origin, start, end })
    }
    fn diagonal_from(&self, corner: Shape, len: usize) -> Vec<Option<T>> {
        self.operand.diagonal_from((self.corner.0 + corner.0, self.corner.1 + corner.1), len)
    }
    fn temporaries(&self, by_rows: bool) -> usize {
        self.operand.temporaries(by_rows)
    }
}

lazy_operand!([N] Block<N>);
