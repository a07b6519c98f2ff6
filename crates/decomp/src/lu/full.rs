//! `P A Q = L U`.

use super::factor;
use crate::RankRevealing;
use crate::error::FactorError;
use crate::factorization::Factors;
use crate::operator::{Interchanges, Operator, Trapezoid};
use crate::rank::{Pivots, RankCutoff, cutoff_in};
use crate::scaling::Scale;
use crate::storage::{Packed, Workspace, permutation};
use crate::types::{AtMost, Owned, TriangleOf};
use fusemat_core_expr::internal::{Part, evaluate_as, mismatch, precompiled, read_as, swap_rows_in_order};
use fusemat_core_expr::{ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixRef, Operand, Permutation, StridedMut};

/// The LU factorization with full pivoting, `P A Q = L U`, from [`full_piv_lu`](crate::Decompose::full_piv_lu).
/// [`Factorization`](crate::Factorization) has the solves, and [`RankRevealing`] the rank.
#[doc = example!(
    "let a = matrix![1.0, 2.0, 0.0; 2.0, 4.0, 0.0];",
    "let lu = a.full_piv_lu()?;",
    "assert_eq!(&lu.p() * &a * &lu.q(), lu.l() * lu.u());",
    "assert_eq!((lu.rank(), lu.kernel().ncols()), (1, 2));"
)]
///
/// # References
///
/// - J. Wilkinson, "Error analysis of direct methods of matrix inversion", J. ACM 8(3), 1961.
#[doc(alias = "FullPivLU")]
#[derive(Clone)]
pub struct FullPivLu<T: ComplexField, R: Dim = Dyn, C: Dim = R, S = Owned<T, R, C>> {
    packed: Packed<T, R, C, S>,
    /// Those of the rows, and then those of the columns.
    swaps: Workspace<usize, C, 2>,
    cutoff: RankCutoff<T::Real>,
}

factorization!(FullPivLu<T, R, C; S>: R, C);

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> Factors<T, R, C> for FullPivLu<T, R, C, S> {
    packed_in!(S, R, C; swaps, cutoff);

    fn reserve(&mut self) -> Result<(), FactorError> {
        self.swaps.try_fit(2 * self.packed.steps())
    }

    fn factor(&mut self) -> Result<(), FactorError> {
        let scale = Scale::apply(self.packed.work(), Part::Whole)?;
        let (row_swaps, col_swaps) = self.swaps.split_at_mut(self.packed.steps());
        let eliminate = precompiled!(
            factor::with_full_pivoting::<T>,
            fn(fusemat_core_expr::MatrixMut<'_, T>, &mut [usize], &mut [usize])
        );
        eliminate(self.packed.work(), row_swaps, col_swaps);
        scale.undo(self.packed.work(), Part::Upper(0))?;
        self.update_rank(self.packed.matrix.shape());
        Ok(())
    }

    fn operator(&self) -> impl Operator<T> {
        let lu = self.packed.factors();
        let steps = self.packed.steps();
        let rank = self.cutoff.rank;
        let l = Trapezoid::<T>::unit_lower(lu.left_cols(steps).view(), rank);
        let u = Trapezoid::<T>::upper(lu.top_rows(steps).view(), rank);
        Interchanges(self.row_swaps()).times(l).times(u).times(Interchanges(self.col_swaps()).adjoint())
    }

    fn negligible_pivot(&self) -> Option<usize> {
        self.cutoff.negligible_pivot(self.packed.steps())
    }
}

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> Pivots<T> for FullPivLu<T, R, C, S> {
    cutoff_in!(cutoff);

    fn pivot(&self, k: usize) -> T::Real {
        self.packed.matrix[(k, k)].abs()
    }
}

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> RankRevealing<T, R, C> for FullPivLu<T, R, C, S> {}

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> FullPivLu<T, R, C, S> {
    fn row_swaps(&self) -> &[usize] {
        &self.swaps[..self.packed.steps()]
    }

    fn col_swaps(&self) -> &[usize] {
        &self.swaps[self.packed.steps()..]
    }

    /// `L`, which has `min(rows, cols)` columns and ones on its diagonal.
    #[doc = example!("assert_eq!(vector![1.0, 2.0].full_piv_lu()?.l(), vector![1.0, 0.5]);")]
    #[track_caller]
    pub fn l(&self) -> TriangleOf<'_, T, R, AtMost<C>> {
        read_as(self.packed.factors().left_cols(self.packed.steps()).view()).unit_lower()
    }

    /// `U`, which has `min(rows, cols)` rows.
    #[doc = example!("assert_eq!(matrix![1.0, 2.0].full_piv_lu()?.u(), matrix![2.0, 1.0]);")]
    #[track_caller]
    pub fn u(&self) -> TriangleOf<'_, T, AtMost<C>, C> {
        read_as(self.packed.factors().top_rows(self.packed.steps()).view()).upper()
    }

    /// `P`.
    #[doc = example!("assert_eq!(vector![1.0, 2.0].full_piv_lu()?.p().indices(), [1, 0]);")]
    #[doc(alias = "permutationP")]
    #[track_caller]
    pub fn p(&self) -> Permutation<R> {
        permutation(self.row_swaps(), self.packed.factors().nrows())
    }

    /// `Q`.
    #[doc = example!("assert_eq!(matrix![1.0, 2.0].full_piv_lu()?.q().indices(), [1, 0]);")]
    #[doc(alias = "permutationQ")]
    #[track_caller]
    pub fn q(&self) -> Permutation<C> {
        permutation(self.col_swaps(), self.packed.factors().ncols()).inverse()
    }

    /// `U`, with the rest of `L` below its diagonal.
    #[doc = example!("assert_eq!(vector![1.0, 2.0].full_piv_lu()?.packed(), vector![2.0, 0.5]);")]
    #[doc(alias = "matrixLU")]
    #[track_caller]
    pub fn packed(&self) -> MatrixRef<'_, T, R, C> {
        self.packed.factors()
    }

    /// A basis of the vectors that `A` sends to zero, as columns. It has none if `A` is injective.
    #[doc = example!("assert_eq!(matrix![2.0, 1.0].full_piv_lu()?.kernel(), vector![-0.5, 1.0]);")]
    #[doc(alias("null_space", "nullspace"))]
    #[track_caller]
    pub fn kernel(&self) -> Matrix<T, C, AtMost<C>> {
        let lu = self.packed.factors();
        let rank = self.rank();
        let nullity = self.dimension_of_kernel();
        // U11 x + U12 = 0.
        let mut basis = Matrix::<T, C, AtMost<C>>::zeros_shaped((rank + nullity, nullity));
        let (mut x, mut free) = basis.split_at_row_mut(rank);
        x -= lu.block(0, rank, rank, nullity);
        lu.top_left_corner(rank, rank).upper().solve_in_place(&mut x);
        free.set_identity();
        swap_rows_in_order(basis.view_mut(), self.col_swaps(), true);
        basis
    }

    /// A basis of the columns' span, picked from the columns of `a`, which is the matrix that was factored.
    ///
    /// # Panics
    ///
    /// If `a` has another shape.
    #[doc = example!(
        "let a = matrix![1.0, 2.0; 2.0, 4.0];",
        "assert_eq!(a.full_piv_lu()?.image(&a), vector![2.0, 4.0]);"
    )]
    #[doc(alias = "column_space")]
    #[track_caller]
    pub fn image(&self, a: impl Operand<Scalar = T>) -> Matrix<T, R, AtMost<C>> {
        let a = a.into_base();
        if a.shape() != self.packed.factors().shape() {
            mismatch("`image`, which takes the factored matrix", self.packed.factors().shape(), a.shape());
        }
        evaluate_as(a.slice(.., &self.q().indices()[..self.rank()]))
    }
}
