//! `A = Q R`, with `Q` stored as columns.

use super::Qr;
use super::orthonormalize::{MAX_PANEL, orthonormalize};
use crate::error::FactorError;
use crate::factorization::Factors;
use crate::lu::unitary_determinant;
use crate::operator::{Operator, Orthonormal, Trapezoid, zero_pivot};
use crate::rounding::dependent_column;
use crate::scaling::{check_finite, check_overflow};
use crate::storage::{Packed, Workspace, fit};
use crate::types::{AtMost, Owned, TriangleOf};
use fusemat_core_expr::internal::{Part, carve, read_as};
use fusemat_core_expr::{ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixMut, MatrixRef, StridedMut};

/// The QR factorization by modified Gram–Schmidt, from [`gram_schmidt`](crate::Decompose::gram_schmidt).
/// [`Factorization`](crate::Factorization) has the solves.
#[doc = example!(
    "let qr = matrix![3.0, 3.0; 4.0, 4.0].gram_schmidt()?;",
    "assert!(qr.thin_q().is_unitary(1e-15) && qr.r().is_approx(matrix![5.0, 5.0; 0.0, 0.0], 1e-15));"
)]
///
/// # References
///
/// - Å. Björck, "Solving linear least squares problems by Gram–Schmidt orthogonalization", BIT 7, 1967.
/// - J. Daniel, W. Gragg, L. Kaufman and G. Stewart, "Reorthogonalization and stable algorithms for updating the
///   Gram–Schmidt QR factorization", Math. Comp. 30, 1976.
#[doc(alias("ModifiedGramSchmidt", "MGS"))]
#[derive(Clone)]
pub struct GramSchmidt<T: ComplexField, R: Dim = Dyn, C: Dim = R, S = Owned<T, R, C>> {
    /// `R` for a wide matrix, and `Q` for any other.
    packed: Packed<T, R, C, S>,
    /// The other factor.
    square: Matrix<T, AtMost<R>, AtMost<C>>,
    workspace: Workspace<T, R>,
}

factorization!(GramSchmidt<T, R, C; S>: R, C);

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> Factors<T, R, C> for GramSchmidt<T, R, C, S> {
    type Storage = S;
    const MATRICES: usize = 2;

    fn unfactored(matrix: MatrixBase<T, R, C, S>) -> Self {
        Self {
            packed: Packed { matrix, is_factored: false },
            square: Matrix::from_fn_shaped((0, 0), |_, _| T::zero()),
            workspace: Workspace::default(),
        }
    }

    fn stored(&self) -> &Packed<T, R, C, Self::Storage> {
        &self.packed
    }

    fn stored_mut(&mut self) -> &mut Packed<T, R, C, Self::Storage> {
        &mut self.packed
    }

    fn reserve(&mut self) -> Result<(), FactorError> {
        let steps = self.packed.steps();
        fit(&mut self.square, (steps, steps))?;
        self.workspace.try_fit(if self.is_wide() { steps * Self::COLS_TOGETHER } else { 0 })
    }

    fn factor(&mut self) -> Result<(), FactorError> {
        check_finite(self.packed.matrix.view(), Part::Whole)?;
        let is_wide = self.is_wide();
        let mut square = self.square.view_mut().into_dynamic();
        let mut a = self.packed.work();
        if !is_wide {
            orthonormalize(a, square.view_mut());
            return check_overflow(square.view(), Part::Whole);
        }
        let (mut r1, mut r2) = a.split_at_col_mut(square.ncols());
        square.assign(&r1);
        orthonormalize(square.view_mut(), r1.view_mut());
        // Q is a whole basis by now, so R2 = Qᴴ A2.
        for first in (0..if r2.is_empty() { 0 } else { r2.ncols() }).step_by(Self::COLS_TOGETHER) {
            let mut columns = r2.middle_cols_mut(first, Self::COLS_TOGETHER.min(r2.ncols() - first));
            let mut copy: MatrixMut<'_, T> = carve(&mut &mut self.workspace[..], columns.shape());
            copy.assign(&columns);
            columns.assign(square.adjoint() * &copy);
        }
        check_overflow(a.view(), Part::Whole)
    }

    fn operator(&self) -> impl Operator<T> {
        let (q, r) = self.q_and_r();
        let q = Orthonormal { columns: read_as(q), determinant: unitary_determinant::<T, R> };
        q.times(Trapezoid::<T>::upper(r, r.nrows()))
    }

    fn zero_pivot(&self) -> Option<usize> {
        zero_pivot(self.q_and_r().1)
    }

    fn negligible_pivot(&self) -> Option<usize> {
        dependent_column::<T, C>(self.q_and_r().1, self.packed.matrix.shape())
    }
}

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> GramSchmidt<T, R, C, S> {
    const COLS_TOGETHER: usize = if R::MAX.is_none() { MAX_PANEL } else { 1 };

    fn is_wide(&self) -> bool {
        self.packed.matrix.nrows() < self.packed.matrix.ncols()
    }

    #[track_caller]
    fn q_and_r(&self) -> (MatrixRef<'_, T>, MatrixRef<'_, T>) {
        let packed = self.packed.factors().into_dynamic();
        let square = self.square.view().into_dynamic();
        if self.is_wide() { (square, packed) } else { (packed, square) }
    }

    /// The `min(rows, cols)` columns of `Q`. They are orthonormal whatever the rank.
    #[doc = example!("assert_eq!(vector![0.0, 2.0].gram_schmidt()?.thin_q(), vector![0.0, 1.0]);")]
    #[track_caller]
    pub fn thin_q(&self) -> MatrixRef<'_, T, R, AtMost<C>> {
        read_as(self.q_and_r().0)
    }

    /// [`thin_q`](Self::thin_q), completed to a basis.
    #[doc = example!("assert!(vector![1.0, 2.0, 3.0].gram_schmidt()?.full_q().is_unitary(1e-15));")]
    #[doc(alias = "matrixQ")]
    #[track_caller]
    pub fn full_q(&self) -> Matrix<T, R, R> {
        let thin = self.thin_q();
        let mut q = Qr::of(thin.eval()).expect("orthonormal columns are in range").q().to_dense();
        q.left_cols_mut(thin.ncols()).assign(thin);
        q
    }

    /// `R`, which has `min(rows, cols)` rows. Its diagonal is real and not negative.
    #[doc = example!("assert_eq!(vector![0.0, -2.0].gram_schmidt()?.r(), matrix![2.0]);")]
    #[doc(alias = "matrixR")]
    #[track_caller]
    pub fn r(&self) -> TriangleOf<'_, T, AtMost<R>, C> {
        read_as(self.q_and_r().1).upper()
    }
}
