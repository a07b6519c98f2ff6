//! Offers a whole operation to a scalar that has its own rule for it. Each function gives `None` if it is declined.

use crate::memory::check_memory;
use fusemat_core_expr::internal::derivatives::{Entries, MatrixOperation};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixRef, MatrixX, Node};

/// A smaller matrix is done sooner by the loops over its scalars.
const LEAST_ORDER: usize = 4;

fn offered<T: ComplexField, D: Dim>(a: &MatrixBase<T, D, D, impl Node<T>>) -> Option<MatrixX<T>> {
    (a.nrows() >= LEAST_ORDER && check_memory::<T, Dyn, Dyn>(a.shape(), 4).is_ok()).then(|| evaluate_as(a))
}

fn entries<T: ComplexField>(a: &Matrix<T, impl Dim, impl Dim>) -> Entries<'_, T> {
    Entries::of_columns(a.as_slice(), a.shape())
}

pub fn solve<T: ComplexField, D: Dim, R: Dim, K: Dim>(
    a: &MatrixBase<T, D, D, impl Node<T>>,
    b: &Matrix<T, D, K>,
) -> Option<Matrix<T, R, K>> {
    let x = T::MATRIX_RULE?(MatrixOperation::Solve(entries(&offered(a)?), entries(b)))?;
    Some(evaluate_as(MatrixRef::<T>::from_column_major(&x, b.nrows(), b.ncols())))
}

pub fn inverse<T: ComplexField, D: Dim, R: Dim, C: Dim>(
    a: &MatrixBase<T, D, D, impl Node<T>>,
) -> Option<Matrix<T, R, C>> {
    let x = T::MATRIX_RULE?(MatrixOperation::Inverse(entries(&offered(a)?)))?;
    Some(evaluate_as(MatrixRef::<T>::from_column_major(&x, a.nrows(), a.ncols())))
}

/// The determinant, the logarithm of its size, and its sign.
pub fn determinant<T: ComplexField, D: Dim>(a: &MatrixBase<T, D, D, impl Node<T>>) -> Option<[T; 3]> {
    T::MATRIX_RULE?(MatrixOperation::Determinant(entries(&offered(a)?)))?.try_into().ok()
}
