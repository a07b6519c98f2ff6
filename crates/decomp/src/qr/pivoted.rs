//! `A P = Q R`, with rows permuted too if asked.

use super::pivoting::{self, Pivoting};
use super::unpivoted::householder_accessors;
use crate::RankRevealing;
use crate::error::FactorError;
use crate::factorization::{Factors, STACK_OF_FACTORS};
use crate::memory::{check_memory, exceeds_stack};
use crate::operator::{Operator, Reflections, Trapezoid, Unswap};
use crate::rank::{Cut, Pivots, cut_in};
use crate::rounding::qr_tolerance;
use crate::scaling::Scale;
use crate::storage::{Packed, Room, permutation};
use crate::types::{AtMost, Owned, TriangleOf};
use fusemat_core_expr::internal::{Part, Shape, precompiled, read_as};
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, HouseholderSequence, Matrix, MatrixBase, MatrixMut, MatrixRef, Node, Number as _,
    Permutation, StridedMut,
};

/// A QR factorization whose diagonal of `R` never grows, and so reveals the rank.
///
/// From [`col_piv_qr`](crate::Decompose::col_piv_qr) it is `A P = Q R`. From
/// [`full_piv_qr`](crate::Decompose::full_piv_qr), the rows of `A` are [permuted](Self::row_permutation) first.
/// [`Factorization`](crate::Factorization) has the solves, and [`RankRevealing`] the rank.
#[doc = example!(
    "let a = matrix![1.0, 3.0; 2.0, 6.0; 0.0, 0.0];",
    "let qr = a.col_piv_qr()?;",
    "assert!((qr.thin_q() * qr.r()).is_approx(&a * &qr.p(), 1e-15) && qr.rank() == 1);"
)]
#[doc(alias("ColPivHouseholderQR", "FullPivHouseholderQR", "ColPivQR", "ColPivQr"))]
#[derive(Clone)]
pub struct PivotedQr<T: ComplexField, R: Dim = Dyn, C: Dim = R, S = Owned<T, R, C>> {
    packed: Packed<T, R, C, S>,
    /// The `tau` of each reflection, and then workspace.
    scalars: Room<T, C>,
    /// Those of the columns, and then those of the rows.
    swaps: Room<usize, C, 2>,
    /// Workspace, and afterwards the pivots.
    norms: Room<T::Real, C, 2>,
    swaps_rows: bool,
    pub(super) cut: Cut<T::Real>,
}

factorization!(PivotedQr<T, R, C; S>: R, C);

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> Factors<T, R, C> for PivotedQr<T, R, C, S> {
    packed_in!(S, R, C; scalars, swaps, norms, swaps_rows, cut);

    fn reserve(&mut self) {
        let (shape, steps) = (self.packed.matrix.shape(), self.packed.steps());
        self.scalars.fit(steps + if C::MAX.is_none() { pivoting::room::<T>(shape) } else { 0 });
        self.swaps.fit(if self.swaps_rows { 2 * steps } else { steps });
        self.norms.fit(if steps > 0 { 2 * shape.1 } else { 0 });
    }

    fn factor(&mut self) -> Result<(), FactorError> {
        let (scale, steps) = (Scale::apply(self.packed.work(), Part::Whole)?, self.packed.steps());
        let ((taus, room), (col_swaps, row_swaps)) = (self.scalars.split_at_mut(steps), self.swaps.split_at_mut(steps));
        if steps > 0 {
            let factor = precompiled!(
                pivoting::factor::<T>,
                fn(MatrixMut<'_, T>, &mut [T], Pivoting<'_, <T as ComplexField>::Real>, &mut [T])
            );
            factor(self.packed.work(), taus, Pivoting { col_swaps, row_swaps, norms: &mut self.norms }, room);
        }
        scale.undo(self.packed.work(), Part::Upper(0))?;
        (0..steps).for_each(|k| self.norms[k] = self.packed.matrix[(k, k)].real().abs());
        self.update_rank(self.packed.matrix.shape());
        Ok(())
    }

    fn operator(&self) -> impl Operator<T> {
        self.around(Trapezoid::<T>::upper(self.packed.factors(), self.cut.rank))
    }

    fn negligible_pivot(&self) -> Option<usize> {
        self.cut.negligible_pivot(self.packed.steps())
    }
}

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> Pivots<T> for PivotedQr<T, R, C, S> {
    cut_in!(cut);

    fn tolerance(shape: Shape) -> T::Real {
        qr_tolerance(shape)
    }

    fn pivot(&self, k: usize) -> T::Real {
        self.norms[k]
    }
}

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> RankRevealing<T, R, C> for PivotedQr<T, R, C, S> {}

impl<T: ComplexField, R: Dim, C: Dim> PivotedQr<T, R, C> {
    #[inline]
    pub(crate) fn of_copy_with_row_swaps(a: &MatrixBase<T, R, C, impl Node<T>>) -> Result<Self, FactorError> {
        if const { exceeds_stack::<T, R, C>(STACK_OF_FACTORS) } {
            Self::of_large(a, &|qr| qr.swaps_rows = true)
        } else {
            check_memory::<T, R, C>(a.shape(), 1)?;
            precompiled_for_dynamic!(
                PivotedQr::<T, R, C>::with_row_swaps, fn(Matrix<T, R, C>) -> Result<PivotedQr<T, R, C>, FactorError>;
                R, C
            )(a.eval())
        }
    }
}

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> PivotedQr<T, R, C, S> {
    pub(crate) fn with_row_swaps(matrix: MatrixBase<T, R, C, S>) -> Result<Self, FactorError> {
        let mut qr = Self { swaps_rows: true, ..Self::unfactored(matrix) };
        qr.compute()?;
        Ok(qr)
    }

    /// The product of the factors, with another in the place of `R`.
    pub(super) fn around(&self, r: impl Operator<T>) -> impl Operator<T> {
        let (col_swaps, row_swaps) = self.swaps.split_at(self.packed.steps());
        Unswap(row_swaps).times(self.reflections()).times(r).times(Unswap(col_swaps).adjoint())
    }

    householder_accessors!("a.col_piv_qr()");

    /// `P`, which permutes the columns.
    #[doc = example!("assert_eq!(matrix![1.0, 2.0].col_piv_qr()?.p().indices(), [1, 0]);")]
    #[doc(alias = "colsPermutation")]
    #[track_caller]
    pub fn p(&self) -> Permutation<C> {
        permutation(&self.swaps[..self.packed.steps()], self.packed.factors().ncols()).inverse()
    }

    /// The `E` for which `E A P = Q R`. It is the identity unless pivoting is full.
    #[doc = example!("assert_eq!(vector![1.0, 2.0].full_piv_qr()?.row_permutation().indices(), [1, 0]);")]
    #[doc(alias = "rowsTranspositions")]
    #[track_caller]
    pub fn row_permutation(&self) -> Permutation<R> {
        permutation(&self.swaps[self.packed.steps()..], self.packed.factors().nrows())
    }
}
