//! The nodes of a triangle of a matrix, and of the self-adjoint matrix that has it.

use super::{Borrowing, Conjugate, EntryOp, Mapped, Merged, Plus, Transpose, lazy_factor, merge};
use crate::vocabulary::*;

/// What a triangle has on its diagonal.
#[derive(Clone, Copy, PartialEq)]
pub enum OnDiagonal {
    Stored,
    RealPart,
    Ones,
    Nothing,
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
pub trait SparseTriangle<T: Number>: Describe<T> {
    #[doc(hidden)]
    fn is_lower(&self) -> bool;
}

impl<T: Number, N: Describe<T>> SparseTriangle<T> for Triangular<N> {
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
}

impl<T: Number, L: Lanes<T>> Lanes<T> for TriangleLanes<L> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        let Self { keeps_later, diagonal, .. } = *self;
        let kept = self.lanes.lane(lane).filter_map(move |(index, value)| match diagonal {
            _ if index != lane => ((index > lane) == keeps_later).then_some((index, value)),
            OnDiagonal::Stored => Some((index, value)),
            OnDiagonal::RealPart => Some((index, value.without_imag())),
            OnDiagonal::Ones | OnDiagonal::Nothing => None,
        });
        merge::<Plus, T>(
            kept,
            (diagonal == OnDiagonal::Ones && lane < self.inner).then_some((lane, T::one())).into_iter(),
        )
    }

    fn most(&self, lanes: Range<usize>) -> usize {
        self.lanes.most(lanes.clone()) + if self.diagonal == OnDiagonal::Ones { lanes.len() } else { 0 }
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<T> + Copy {
        let Self { keeps_later, diagonal, inner, .. } = *self;
        TriangleLanes { lanes: self.lanes.borrowed(), keeps_later, diagonal, inner }
    }
}

impl<T: Number, N: Describe<T>> Describe<T> for Triangular<N> {
    type Order = N::Order;
    type Index = N::Index;
    type Form = Borrowing;
    type Nested<'a>
        = Triangular<N::Nested<'a>>
    where
        Self: 'a;
    const BY_ROWS: bool = N::BY_ROWS;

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
    fn lanes(&self, by_rows: bool) -> impl Lanes<T> {
        let (keeps_later, inner) = ((self.triangle == Triangle::Lower) != by_rows, oriented(self.shape(), by_rows).1);
        TriangleLanes { lanes: self.operand.lanes(by_rows), keeps_later, diagonal: self.diagonal, inner }
    }
    fn temporaries(&self, by_rows: bool) -> usize {
        self.operand.temporaries(by_rows)
    }
}

lazy_factor!([N] Triangular<N>);

/// The node of the self-adjoint matrix that has one triangle of a matrix: that triangle, plus the adjoint of its strict
/// part.
pub type SelfAdjoint<T, N> = Merged<Triangular<N>, Transpose<Mapped<Triangular<N>, Conjugate<T>>>, Plus>;
