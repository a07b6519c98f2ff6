//! The nodes of a triangle of a matrix, and of the self-adjoint matrix that has it.

use super::{Borrowing, Conjugate, EntryOp, Mapped, Merged, Plus, Transpose, lazy_operand, merge};
use crate::error::SparseError;
use crate::node::{LaneSource, Window};
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{Number, Triangle};

/// What a triangle has on its diagonal.
#[derive(Clone, Copy, PartialEq)]
pub enum OnDiagonal {
    Stored,
    RealPart,
    Ones,
    Nothing,
}

impl OnDiagonal {
    /// What becomes of an entry that the operand has there.
    #[inline(always)]
    fn kept<T: Number>(self, value: T) -> Option<T> {
        match self {
            Self::Stored => Some(value),
            Self::RealPart => Some(value.without_imag()),
            Self::Ones | Self::Nothing => None,
        }
    }
}

/// The node of one triangle of a matrix.
#[derive(Clone, Copy)]
pub struct Triangular<N> {
    pub(crate) operand: N,
    pub(crate) triangle: Triangle,
    pub(crate) diagonal: OnDiagonal,
}

/// The node of a triangular view, or of its transpose, conjugate or adjoint. This bound opens `solve`.
#[doc = example!(a;
    "fn twice(t: &SparseBase<f64, impl SparseTriangle<f64>>) -> VectorXd {",
    "    t.solve(t.solve(dvector![1.0, 13.0]))",
    "}",
    "assert_eq!(twice(&a.unit_lower()), vector![1.0, 9.0]);"
)]
pub trait SparseTriangle<T: Number>: LaneSource<T> {
    #[doc(hidden)]
    fn is_lower(&self) -> bool;
}

impl<T: Number, N: LaneSource<T>> SparseTriangle<T> for Triangular<N> {
    fn is_lower(&self) -> bool {
        self.triangle == Triangle::Lower
    }
}

impl<T: Number, N: SparseTriangle<T>> SparseTriangle<T> for Transpose<N> {
    fn is_lower(&self) -> bool {
        !self.0.is_lower()
    }
}

impl<T: Number, N: SparseTriangle<T>> SparseTriangle<T> for Mapped<N, Conjugate<T>>
where
    Conjugate<T>: EntryOp<Input = T, Output = T>,
{
    fn is_lower(&self) -> bool {
        self.operand.is_lower()
    }
}

#[derive(Clone, Copy)]
struct TriangleLanes<L> {
    lanes: L,
    /// Whether the indices of a lane lie after its own.
    keeps_later: bool,
    diagonal: OnDiagonal,
    inner: usize,
    /// The number in the matrix of the first lane.
    first: usize,
}

impl<L> TriangleLanes<L> {
    /// What the triangle makes of the operand's entries in a lane, which lie in a range of indices.
    #[inline(always)]
    fn filtered<T: Number>(
        &self,
        entries: impl Iterator<Item = (usize, T)>,
        lane: usize,
        indices: Range<usize>,
    ) -> impl Iterator<Item = (usize, T)> {
        let keeps_later = self.keeps_later;
        let diagonal = self.diagonal;
        let lane = self.first + lane;
        let kept = entries.filter_map(move |(index, value)| match index == lane {
            true => Some((index, diagonal.kept(value)?)),
            false => ((index > lane) == keeps_later).then_some((index, value)),
        });
        let one = (diagonal == OnDiagonal::Ones && indices.contains(&lane)).then_some((lane, T::one()));
        merge::<Plus, T>(kept, one.into_iter())
    }
}

impl<T: Number, L: Lanes<T>> Lanes<T> for TriangleLanes<L> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        self.filtered(self.lanes.lane(lane), lane, 0..self.inner)
    }

    #[inline(always)]
    fn lane_in(&self, lane: usize, indices: Range<usize>) -> impl Iterator<Item = (usize, T)> {
        self.filtered(self.lanes.lane_in(lane, indices.clone()), lane, indices)
    }

    fn max_entries(&self, lanes: Range<usize>) -> usize {
        self.lanes.max_entries(lanes.clone()) + if self.diagonal == OnDiagonal::Ones { lanes.len() } else { 0 }
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<T> + Copy {
        let Self { keeps_later, diagonal, inner, first, .. } = *self;
        TriangleLanes { lanes: self.lanes.borrowed(), keeps_later, diagonal, inner, first }
    }
}

impl<T: Number, N: LaneSource<T>> LaneSource<T> for Triangular<N> {
    type Order = N::Order;
    type Index = N::Index;
    type Ownership = Borrowing;
    type Nested<'a>
        = Triangular<N::Nested<'a>>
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
        Triangular { operand: self.operand.nest(), triangle: self.triangle, diagonal: self.diagonal }
    }
    fn entries(&self) -> usize {
        self.operand.entries()
    }
    #[inline]
    fn lanes_in(&self, window: Window) -> Result<impl Lanes<T>, SparseError> {
        let by_rows = window.by_rows;
        let first = window.lanes.start;
        let keeps_later = (self.triangle == Triangle::Lower) != by_rows;
        let inner = oriented(self.shape(), by_rows).1;
        Ok(TriangleLanes { lanes: self.operand.lanes_in(window)?, keeps_later, diagonal: self.diagonal, inner, first })
    }
    fn diagonal_from(&self, corner: Shape, len: usize) -> Vec<Option<T>> {
        let entries = || self.operand.diagonal_from(corner, len);
        match corner.0 == corner.1 {
            true if self.diagonal == OnDiagonal::Ones => vec![Some(T::one()); len],
            true => entries().into_iter().map(|entry| self.diagonal.kept(entry?)).collect(),
            false if (corner.0 > corner.1) == (self.triangle == Triangle::Lower) => entries(),
            false => vec![None; len],
        }
    }
    fn temporaries(&self, by_rows: bool) -> usize {
        self.operand.temporaries(by_rows)
    }
}

lazy_operand!([N] Triangular<N>);

/// The node of the self-adjoint matrix that has one triangle of a matrix: that triangle, plus the adjoint of its strict
/// part.
pub type SelfAdjoint<T, N> = Merged<Triangular<N>, Transpose<Mapped<Triangular<N>, Conjugate<T>>>, Plus>;
