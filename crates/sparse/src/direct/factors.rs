//! What each factorization provides, and the checks around a solve.

use super::explicit::Explicit;
use crate::error::SparseError;
use crate::memory::check_matrix_allocation;
use crate::node::LaneSource;
use fusemat_core_expr::internal::{Shape, evaluate_as, mismatch};
use fusemat_core_expr::{ComplexField, Dyn, Matrix, MatrixRef, MatrixX, Operand};
use fusemat_decomp::internal::Determinant;

/// The sealed half of [`SparseFactorization`](crate::SparseFactorization).
pub trait Factored<T: ComplexField> {
    fn size(&self) -> Shape;
    fn entries(&self) -> usize;
    /// Repeats the numeric phase, for a matrix of the same shape.
    fn factor_again(&mut self, a: &impl LaneSource<T>) -> Result<(), SparseError>;
    fn solution(&self, b: MatrixRef<'_, T>, is_adjoint: bool) -> MatrixX<T>;
    /// The determinant, of a square matrix.
    fn product_of_pivots(&self) -> Determinant<T>;

    /// The factors in compressed columns, if its solves can be written with those.
    fn explicit(&self) -> Option<Result<Explicit<T>, SparseError>>;

    /// The first column that depends on others.
    fn dependent_column(&self) -> Option<usize> {
        None
    }
}

#[track_caller]
pub fn expect_factors<X>(factors: &Option<X>) -> &X {
    factors.as_ref().expect("there are no factors: call `refactor` after `analyze`, and again after it fails")
}

/// Checks the right-hand side and the result. A dependent column, if one is given, is an error too.
#[track_caller]
pub fn finite_solution<T: ComplexField, E: Operand<Scalar = T>>(
    factors: &(impl Factored<T> + ?Sized),
    b: E,
    dependent_column: Option<usize>,
) -> Result<Matrix<T, Dyn, E::Cols>, SparseError> {
    checked_solution(factors.size(), b, dependent_column, &|b| factors.solution(b, false))
}

/// The same for any way to solve with a matrix of this shape.
#[track_caller]
pub fn checked_solution<T: ComplexField, E: Operand<Scalar = T>>(
    (rows, cols): Shape,
    b: E,
    dependent_column: Option<usize>,
    solve: &dyn Fn(MatrixRef<'_, T>) -> MatrixX<T>,
) -> Result<Matrix<T, Dyn, E::Cols>, SparseError> {
    let b = b.into_base();
    // A solve holds a few copies of the right-hand side, and refinement a few more vectors. The augmented system of a
    // QR is as long as both sizes.
    check_matrix_allocation::<T>((rows + cols, b.ncols().saturating_add(2)), 4)?;
    let b: MatrixX<T> = evaluate_as(b);
    crate::error::check_vector(b.view())?;
    dependent_column.map_or(Ok(()), |col| Err(SparseError::Singular { index: col }))?;
    check_rows((rows, cols), b.shape());
    let x = solve(b.view());
    super::panel::check_range(x.as_slice())?;
    Ok(evaluate_as(x))
}

#[track_caller]
pub fn check_rows(shape: Shape, rhs: Shape) {
    if rhs.0 != shape.0 {
        mismatch("a solve, whose sides have the same rows", shape, rhs);
    }
}
