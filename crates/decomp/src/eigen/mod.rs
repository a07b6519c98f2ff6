//! The eigen-solvers. `self_adjoint` reduces its problems to those of `tridiagonal`, and `generalized` uses the shifts,
//! the bulge chase and the back substitution of `nonsymmetric`.

mod derivatives;
mod eigenpairs;
mod error;
mod generalized;
mod methods;
mod nonsymmetric;
mod options;
mod reuse;
mod self_adjoint;
mod spare;
mod tridiagonal;

pub use eigenpairs::SelfAdjointEigen;
pub use error::{EigenError, EigenResult};
pub use generalized::{GeneralizedEigen, Qz};
pub use methods::EigenDecompose;
pub use nonsymmetric::{Balanced, Eigen, GeneralEigenOptions, Hessenberg, Schur, SchurOptions};
pub use options::{EigenMethod, EigenOptions, GeneralizedForm};
pub use self_adjoint::{SelfAdjointBand, Tridiagonalization};
pub use tridiagonal::SymmetricTridiagonal;

use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{ComplexField, Dim, Matrix, Operand, RealField};

/// Evaluates two matrices that must have one shape.
#[track_caller]
fn pair<T: ComplexField, D: Dim>(
    a: impl Operand<Scalar = T, Rows = D>,
    b: impl Operand<Scalar = T>,
) -> (Matrix<T, D, D>, Matrix<T, D, D>) {
    let (a, b) = (a.into_base(), b.into_base());
    reuse::check_same_shape(a.shape(), b.shape());
    (evaluate_as(a), evaluate_as(b))
}

/// The eigenpairs of the projected matrix of a Rayleigh–Ritz step. Here alone the tridiagonal solver recurses into the
/// dense one, whose default methods take no such step.
fn ritz_pairs<X: RealField, D: Dim>(projected: Matrix<X, D, D>) -> EigenResult<SelfAdjointEigen<X, D>> {
    self_adjoint::solver::solve(projected, &EigenOptions::new())
}
