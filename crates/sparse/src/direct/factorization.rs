//! What every sparse factorization can do.

use super::factors::{Factored, check_rows, finite_solution};
use super::panel::conjugate;
use super::sparse_rhs;
use crate::api::{CscMatrix, SparseOperand};
use crate::error::SparseError;
use crate::storage::oriented;
use fusemat_core_expr::internal::{check_square, evaluate_as, mismatch};
use fusemat_core_expr::{ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixX, Operand, StridedMut};
use fusemat_decomp::internal::Determinant;

/// The factors of a sparse matrix `A`, and what any such factors can do.
///
/// # Panics
///
/// If a right-hand side has the wrong rows, or a determinant is asked of a matrix that is not square. Every method but
/// `shape` and `refactor`, if there are no factors: after `analyze`, or after `refactor` has failed.
#[doc = example!(spd;
    "fn first_column(f: &impl SparseFactorization<f64>) -> VectorXd {",
    "    f.solve(dvector![1.0, 0.0])",
    "}",
    "assert!(first_column(&a.llt()?).is_approx(first_column(&a.qr()?), 1e-14));"
)]
pub trait SparseFactorization<T: ComplexField>: Factored<T> {
    /// The rows and columns of `A`.
    #[doc = example!(a; "assert_eq!(a.col(0).qr()?.shape(), (2, 1));")]
    fn shape(&self) -> (usize, usize) {
        self.size()
    }

    /// The entries of the factors, without the zeros that pad dense blocks. For `llt` and `ldlt` they are those in the
    /// pattern of `L`, which the analysis knows. For `lblt`, LU and QR they are those of `L`, `L + U` and `R` that are
    /// not zero.
    #[doc = example!(spd; "assert_eq!((a.llt()?.nnz(), a.lu()?.nnz()), (3, 4));")]
    #[track_caller]
    fn nnz(&self) -> usize {
        self.entries()
    }

    /// Factors a matrix of the same pattern, with the same analysis and options.
    ///
    /// # Errors
    ///
    /// `PatternChanged`, `ShapeChanged`, `NotFinite` and `NotSelfAdjoint`, which leave the old factors. The others of
    /// the factorization, which leave none until a later call succeeds.
    #[doc = example!(spd;
        "let mut llt = a.llt()?;",
        "llt.refactor(&a * 4.0)?;",
        "assert!(llt.solve(vector![24.0, 28.0]).is_approx(vector![1.0, 1.0], 1e-15));"
    )]
    #[doc(alias = "factorize")]
    fn refactor(&mut self, a: impl SparseOperand<Scalar = T>) -> Result<(), SparseError> {
        let a = a.into_base();
        let expected = self.size();
        if a.shape() != expected {
            return Err(SparseError::ShapeChanged { shape: a.shape(), expected });
        }
        self.factor_again(&a.node)
    }

    /// The `X` for which `A X = B`, for a dense `B` of any number of columns.
    ///
    /// As in arithmetic, a NaN in `b` or an overflow shows in the result; [`try_solve`](Self::try_solve) refuses them.
    #[doc = example!(a; "assert_eq!(a.lu()?.solve(vector![1.0, 8.0]), vector![1.0, 2.0]);")]
    #[track_caller]
    fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, Dyn, E::Cols> {
        evaluate_as(solution(self, b, false))
    }

    /// [`solve`](Self::solve), for a matrix that must have full rank, and a result that must be finite.
    ///
    /// # Errors
    ///
    /// `OperandNotFinite`; `Singular`; `Overflow`; `OutOfMemory`.
    #[doc = example!(a; "assert!(a.lu()?.try_solve(vector![1.0, f64::NAN]).is_err());")]
    #[track_caller]
    fn try_solve<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, Dyn, E::Cols>, SparseError> {
        finite_solution(self, b, self.dependent_column())
    }

    /// [`solve`](Self::solve) into the right-hand side, for a square matrix.
    #[doc = example!(a; "let mut b = vector![1.0, 8.0];", "a.lu()?.solve_in_place(&mut b);", "assert_eq!(b[1], 2.0);")]
    #[track_caller]
    fn solve_in_place(&self, b: &mut MatrixBase<T, impl Dim, impl Dim, impl StridedMut<T>>) {
        check_square("a solve in place", self.size());
        let x = solution(self, b.view().into_dynamic(), false);
        b.view_mut().into_dynamic().assign(&x);
    }

    /// The `X` for which `Aᴴ X = B`.
    #[doc = example!(a; "assert_eq!(a.lu()?.solve_adjoint(vector![5.0, 6.0]), vector![1.0, 2.0]);")]
    #[track_caller]
    fn solve_adjoint<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, Dyn, E::Cols> {
        evaluate_as(solution(self, b, true))
    }

    /// The `X` for which `Aᵀ X = B`.
    #[doc = example!(a; "assert_eq!(a.lu()?.solve_transpose(vector![5.0, 6.0]), vector![1.0, 2.0]);")]
    #[track_caller]
    fn solve_transpose<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, Dyn, E::Cols> {
        let mut x = solution(self, b.into_base().conjugate(), true);
        conjugate(&mut x);
        evaluate_as(x)
    }

    /// The `X` for which `X A = B`.
    #[doc = example!(a; "assert_eq!(a.lu()?.solve_on_the_right(matrix![5.0, 6.0]), matrix![1.0, 2.0]);")]
    #[track_caller]
    fn solve_on_the_right<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, E::Rows, Dyn> {
        let b = b.into_base();
        if b.ncols() != self.size().1 {
            mismatch("a solve on the right, whose sides have the same columns", self.size(), b.shape());
        }
        evaluate_as(solution(self, b.adjoint(), true).adjoint())
    }

    /// [`try_solve`](Self::try_solve) for a sparse `B`, which keeps what is not zero.
    ///
    /// The first few columns cost a whole solve each. If their solutions are sparse, the factors are copied once, and
    /// each further column costs only the entries that it reaches.
    ///
    /// # Errors
    ///
    /// Those of `try_solve`; `IndexOverflow`.
    #[doc = example!(a; "assert_eq!(a.lu()?.solve_sparse(&a)?, CscMatrix::<f64>::identity(2, 2));")]
    #[track_caller]
    fn solve_sparse(&self, b: impl SparseOperand<Scalar = T>) -> Result<CscMatrix<T>, SparseError> {
        let b = CscMatrix::<T>::try_from_expression(b)?;
        check_rows(self.size(), b.shape());
        if let Some((row, col, _)) = b.triplets().find(|entry| !entry.2.is_finite()) {
            return Err(SparseError::OperandNotFinite { row, col });
        }
        sparse_rhs::solve(self, &b)
    }

    /// The determinant. It overflows or underflows only if the result does.
    #[doc = example!(a; "assert_eq!(a.lu()?.determinant(), 3.0);")]
    #[doc(alias = "absDeterminant")]
    #[track_caller]
    fn determinant(&self) -> T {
        determinant(self).value()
    }

    /// The logarithm of the determinant's absolute value, which is in range when the determinant is not.
    #[doc = example!(spd; "assert!((a.llt()?.log_abs_determinant() - 16_f64.ln()).abs() < 1e-15);")]
    #[doc(alias = "logAbsDeterminant")]
    #[track_caller]
    fn log_abs_determinant(&self) -> T::Real {
        determinant(self).log_abs()
    }

    /// The determinant over its absolute value, or zero.
    #[doc = example!(a; "assert_eq!(a.ldlt()?.determinant_sign(), -1.0);")]
    #[doc(alias = "signDeterminant")]
    #[track_caller]
    fn determinant_sign(&self) -> T {
        determinant(self).sign()
    }
}

#[track_caller]
fn solution<T: ComplexField>(
    factors: &(impl Factored<T> + ?Sized),
    b: impl Operand<Scalar = T>,
    is_adjoint: bool,
) -> MatrixX<T> {
    let b: MatrixX<T> = evaluate_as(b);
    check_rows(oriented(factors.size(), !is_adjoint), b.shape());
    factors.solution(b.view(), is_adjoint)
}

#[track_caller]
fn determinant<T: ComplexField>(factors: &(impl Factored<T> + ?Sized)) -> Determinant<T> {
    check_square("a determinant", factors.size());
    factors.product_of_pivots()
}
