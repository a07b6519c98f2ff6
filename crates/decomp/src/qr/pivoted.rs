//! `A P = Q R`, with rows permuted too if asked.

use super::pivoting::{self, Pivoting};
use super::unpivoted::householder_accessors;
use crate::RankRevealing;
use crate::error::FactorError;
use crate::factorization::{Factors, STACK_OF_FACTORS};
use crate::memory::{check_memory_unless_small, exceeds_stack, try_copy};
use crate::operator::{Interchanges, Operator, Reflections, Trapezoid};
use crate::rank::{Pivots, RankCutoff, cutoff_in};
use crate::rounding::qr_tolerance;
use crate::scaling::Scale;
use crate::storage::{Packed, Workspace, permutation};
use crate::types::{AtMost, Owned, TriangleOf};
use fusemat_core_expr::internal::{Part, Shape, precompiled, read_as};
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, HouseholderSequence, Matrix, MatrixBase, MatrixRef, Node, Number as _, Permutation,
    StridedMut,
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
///
/// # References
///
/// - P. Businger and G. Golub, "Linear least squares solutions by Householder transformations", Numer. Math. 7, 1965.
/// - G. Quintana-Ortí, X. Sun and C. Bischof, "A BLAS-3 version of the QR factorization with column pivoting", SIAM J.
///   Sci. Comput. 19(5), 1998.
/// - Z. Drmač and Z. Bujanović, "On the failure of rank-revealing QR factorization software", ACM TOMS 35(2), 2008.
/// - M. Powell and J. Reid, "On applying Householder transformations to linear least squares problems", Proc. IFIP
///   Congress, 1968.
#[doc(alias("ColPivHouseholderQR", "FullPivHouseholderQR", "ColPivQR", "ColPivQr"))]
#[derive(Clone)]
pub struct PivotedQr<T: ComplexField, R: Dim = Dyn, C: Dim = R, S = Owned<T, R, C>> {
    packed: Packed<T, R, C, S>,
    /// The `tau` of each reflection, and then workspace.
    scalars: Workspace<T, C>,
    /// Those of the columns, and then those of the rows.
    swaps: Workspace<usize, C, 2>,
    /// Workspace, and afterwards the pivots.
    norms: Workspace<T::Real, C, 2>,
    swaps_rows: bool,
    pub(super) cutoff: RankCutoff<T::Real>,
}

factorization!(PivotedQr<T, R, C; S>: R, C);

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> Factors<T, R, C> for PivotedQr<T, R, C, S> {
    packed_in!(S, R, C; scalars, swaps, norms, swaps_rows, cutoff);

    fn reserve(&mut self) -> Result<(), FactorError> {
        let shape = self.packed.matrix.shape();
        let steps = self.packed.steps();
        self.scalars.try_fit(steps + if C::MAX.is_none() { pivoting::workspace_len::<T>(shape) } else { 0 })?;
        self.swaps.try_fit(if self.swaps_rows { 2 * steps } else { steps })?;
        self.norms.try_fit(if steps > 0 { 2 * shape.1 } else { 0 })
    }

    fn factor(&mut self) -> Result<(), FactorError> {
        let scale = Scale::apply(self.packed.work(), Part::Whole)?;
        let steps = self.packed.steps();
        let (taus, workspace) = self.scalars.split_at_mut(steps);
        let (col_swaps, row_swaps) = self.swaps.split_at_mut(steps);
        if steps > 0 {
            let factor = precompiled!(
                pivoting::factor::<T>,
                fn(fusemat_core_expr::MatrixMut<'_, T>, &mut [T], Pivoting<'_, <T as ComplexField>::Real>, &mut [T])
            );
            factor(self.packed.work(), taus, Pivoting { col_swaps, row_swaps, norms: &mut self.norms }, workspace);
        }
        scale.undo(self.packed.work(), Part::Upper(0))?;
        (0..steps).for_each(|k| self.norms[k] = self.packed.matrix[(k, k)].real().abs());
        self.update_rank(self.packed.matrix.shape());
        Ok(())
    }

    fn operator(&self) -> impl Operator<T> {
        self.around(Trapezoid::<T>::upper(self.packed.factors(), self.cutoff.rank))
    }

    fn negligible_pivot(&self) -> Option<usize> {
        self.cutoff.negligible_pivot(self.packed.steps())
    }
}

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> Pivots<T> for PivotedQr<T, R, C, S> {
    cutoff_in!(cutoff);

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
            check_memory_unless_small::<T, R, C>(a, 1)?;
            precompiled_for_dynamic!(
                PivotedQr::<T, R, C>::with_row_swaps, fn(Matrix<T, R, C>) -> Result<PivotedQr<T, R, C>, FactorError>;
                R, C
            )(try_copy(a)?)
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
        Interchanges(row_swaps).times(self.reflections()).times(r).times(Interchanges(col_swaps).adjoint())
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
