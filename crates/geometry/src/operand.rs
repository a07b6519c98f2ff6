//! Arguments of a known shape.

use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Const, Dim, Matrix, Number, Operand, Same};

/// A matrix, a `&` to one, a view or an expression that can have `R` rows and `C` columns. Fixed sizes that differ do
/// not compile, and a dynamic one that differs panics.
#[doc = example!(
    "let (shift, points) = (Translation::new(X), MatrixXd::zeros(3, 5));",
    "assert_eq!(shift.transform_point(&Y + &Z), Vector3d::ones());",
    "assert_eq!(shift.transform_point(points.col(4)), X);"
)]
#[diagnostic::on_unimplemented(message = "`{Self}` is not a matrix of `{T}` with the dimensions `{R}` and `{C}`")]
pub trait Shaped<T: Number, R: Dim, C: Dim = Const<1>>: Operand<Scalar = T> {}

#[diagnostic::do_not_recommend]
impl<E: Operand<Scalar: Number>, R: Dim + Same<E::Rows>, C: Dim + Same<E::Cols>> Shaped<E::Scalar, R, C> for E {}

/// The argument as an owned matrix.
#[inline(always)]
#[track_caller]
pub fn owned<T: Number, R: Dim, C: Dim>(argument: impl Shaped<T, R, C>) -> Matrix<T, R, C> {
    evaluate_as(argument)
}
