//! The nodes that only move entries: transposes and blocks.

use super::{Borrowing, lazy_factor};
use crate::storage::arrays::{Arrays, Slices};
use crate::vocabulary::*;
use fusemat_core_expr::internal::SparseProduct;

/// The node of a transpose. Its rows are the columns of its operand.
#[derive(Clone, Copy)]
pub struct Transpose<N>(pub(crate) N);

impl<T: Number, N: Describe<T>> Describe<T> for Transpose<N> {
    type Order = N::Order;
    type Index = N::Index;
    type Form = Borrowing;
    type Nested<'a>
        = Transpose<N::Nested<'a>>
    where
        Self: 'a;
    const BY_ROWS: bool = !N::BY_ROWS;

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
    fn lanes(&self, by_rows: bool) -> impl Lanes<T> {
        self.0.lanes(!by_rows)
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
    unsafe fn multiply(&self, product: &mut SparseProduct<'_, T>) {
        product.is_transposed ^= true;
        // SAFETY: the caller's promise, and it is the same matrix.
        unsafe { self.0.multiply(product) };
        product.is_transposed ^= true;
    }
}

lazy_factor!([N] Transpose<N>);

/// The node of a block.
#[derive(Clone, Copy)]
pub struct Block<N> {
    /// Invariant: the block lies inside it.
    pub(crate) operand: N,
    pub(crate) corner: Shape,
    pub(crate) shape: Shape,
}

/// Its corner and its shape count lanes first.
impl<T, L: Lanes<T>> Lanes<T> for Block<L> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        let (first, len) = (self.corner.1, self.shape.1);
        let from_first = self
            .operand
            .lane(self.corner.0 + lane)
            .filter_map(move |(index, value)| Some((index.checked_sub(first)?, value)));
        from_first.take_while(move |entry| entry.0 < len)
    }

    fn most(&self, lanes: Range<usize>) -> usize {
        self.operand
            .most(self.corner.0 + lanes.start..self.corner.0 + lanes.end)
            .min(lanes.len().saturating_mul(self.shape.1))
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<T> + Copy {
        Block { operand: self.operand.borrowed(), corner: self.corner, shape: self.shape }
    }
}

impl<T: Number, N: Describe<T>> Describe<T> for Block<N> {
    type Order = N::Order;
    type Index = N::Index;
    type Form = Borrowing;
    type Nested<'a>
        = Block<N::Nested<'a>>
    where
        Self: 'a;
    const BY_ROWS: bool = N::BY_ROWS;

    #[inline]
    fn shape(&self) -> Shape {
        self.shape
    }
    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        Block { operand: self.operand.nest(), corner: self.corner, shape: self.shape }
    }
    fn entries(&self) -> usize {
        let share = |own: usize, all: usize| own as f64 / all.max(1) as f64;
        let (rows, cols) = self.operand.shape();
        (self.operand.entries() as f64 * share(self.shape.0, rows) * share(self.shape.1, cols)) as usize
    }
    #[inline]
    fn lanes(&self, by_rows: bool) -> impl Lanes<T> {
        let [corner, shape] = [self.corner, self.shape].map(|pair| oriented(pair, by_rows));
        Block { operand: self.operand.lanes(by_rows), corner, shape }
    }
    fn temporaries(&self, by_rows: bool) -> usize {
        self.operand.temporaries(by_rows)
    }
}

lazy_factor!([N] Block<N>);
