//! What a solver needs to know of its Krylov method.

use super::run::Cycle;
use super::space::Space;
use crate::error::SparseError;
use crate::operator::AdjointOperator;
use alloc::boxed::Box;
use fusemat_core_expr::{ComplexField, MatrixX};

/// A method, with its options.
pub trait Method: Default {
    /// Whether the operator is self-adjoint, and the preconditioner positive definite.
    const IS_SELF_ADJOINT: bool = false;
    /// Whether the operator is positive definite too.
    const IS_DEFINITE: bool = false;

    /// Allocates the vectors of the method.
    fn vectors<T: ComplexField>(&self, space: Space<'_, T>) -> Result<Box<dyn Cycle<T>>, SparseError>;
}

/// A method that can use the operator `A`.
#[diagnostic::on_unimplemented(
    message = "this solver cannot use `{A}` as an operator on `{T}`",
    note = "a solver takes a `&` to a `LinearOperator`, and least squares to an `AdjointOperator`"
)]
pub trait Accepts<T: ComplexField, A: ?Sized>: Method {
    /// The operator, if its normal equations are what is solved.
    fn adjoint(_: &A) -> Option<impl AdjointOperator<T>> {
        None::<&MatrixX<T>>
    }
}

/// A [`Method`] without its type, so that the code around it is compiled once for each scalar.
pub struct ErasedMethod<'a, T: ComplexField> {
    pub is_self_adjoint: bool,
    pub is_definite: bool,
    pub vectors: &'a dyn Fn(Space<'_, T>) -> Result<Box<dyn Cycle<T>>, SparseError>,
}
