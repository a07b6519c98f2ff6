//! One system, solved with a factorization that is not kept.

use super::SparseFactorization;
use super::factors::{checked_solution, finite_solution};
use super::qr::DenseRowSolver;
use crate::api::{Sealed, SparseBase};
use crate::error::SparseError;
use crate::node::SparseNode;
use fusemat_core_expr::{ComplexField, Dyn, Matrix, Operand};

/// Solves one system with any sparse matrix or expression. To solve again, keep [`lu`](SparseBase::lu) or its kin.
///
/// # Errors
///
/// Those of the factorization, and of [`SparseFactorization::try_solve`].
///
/// # Panics
///
/// If the right-hand side has other rows than the matrix.
#[doc = example!(a; "assert_eq!(a.solve(vector![1.0, 8.0])?, vector![1.0, 2.0]);")]
pub trait SparseSolve<T: ComplexField>: Sealed {
    /// The `X` for which `A X = B`, by LU. It panics if the matrix is not square.
    #[doc = example!(a; "assert!((&a - &a).solve(vector![1.0, 8.0]).is_err());")]
    #[doc(alias = "spsolve")]
    #[track_caller]
    fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, Dyn, E::Cols>, SparseError>;

    /// The `X` that minimizes `‖A X - B‖`, by QR. For a matrix that lacks full rank, it is one of many. Where dense
    /// rows would make `R` dense and the rank is full, it uses an LU factorization instead.
    #[doc = example!(a; "assert!(a.col(0).least_squares(vector![3.0, 1.0])?.is_approx(vector![1.0], 1e-15));")]
    #[track_caller]
    fn least_squares<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, Dyn, E::Cols>, SparseError>;
}

impl<T: ComplexField, N: SparseNode<T>> SparseSolve<T> for SparseBase<T, N> {
    fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, Dyn, E::Cols>, SparseError> {
        self.lu()?.try_solve(b)
    }

    fn least_squares<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, Dyn, E::Cols>, SparseError> {
        match DenseRowSolver::new(&self.node)? {
            Some(solver) => checked_solution(self.shape(), b, None, &|b| solver.solution(b)),
            None => finite_solution(&self.qr()?, b, None),
        }
    }
}
