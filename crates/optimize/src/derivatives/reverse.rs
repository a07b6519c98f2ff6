//! Gradients by a tape.

use crate::scalar::{Var, differentiate};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Matrix, Operand, RealField};

/// The value and the gradient of a function of a vector or a matrix, in reverse mode.
///
/// The function runs once, and its time does not grow with the number of inputs. The tape takes 32 bytes for each
/// operation on `f64`, and a copy of the operands of each operation on large matrices.
#[doc = example!(
    "let a = dmatrix![2.0, 1.0; 0.0, 4.0];",
    "let (_, slope) = reverse_gradient(&a, |a| a.determinant().ln());",
    "assert!(slope.is_approx(a.inverse()?.transpose(), 1e-15));"
)]
pub fn reverse_gradient<T: RealField, E: Operand<Scalar = T>>(
    x: E,
    function: impl FnOnce(Matrix<Var<T>, E::Rows, E::Cols>) -> Var<T>,
) -> (T, Matrix<T, E::Rows, E::Cols>) {
    let mut x: Matrix<T, E::Rows, E::Cols> = evaluate_as(x);
    let (value, adjoints) = differentiate(x.len(), |inputs| {
        function(Matrix::from_fn_shaped(x.shape(), |i, j| inputs.at(i + j * x.nrows(), x[(i, j)])))
    });
    x.as_mut_slice().iter_mut().zip(&adjoints[1..]).for_each(|(x, &adjoint)| *x = adjoint);
    (value, x)
}
