//! The user's starting vector.

use crate::error::{SparseError, check_vector};
use crate::iterative::space::rescale;
use fusemat_core_expr::internal::{Part, Shape, largest_part, mismatch};
use fusemat_core_expr::{ComplexField, Dyn, MatrixRef, Vector, VectorRef};
use fusemat_decomp::internal::exponent;

/// A starting vector, or `()` for a random one.
#[diagnostic::on_unimplemented(message = "the starting vector must have the operator's scalar, `{T}`")]
pub trait Start<T> {
    fn values(&self) -> Option<&[T]>;
}

impl<T> Start<T> for () {
    fn values(&self) -> Option<&[T]> {
        None
    }
}

impl<T: ComplexField> Start<T> for Vector<T, Dyn> {
    fn values(&self) -> Option<&[T]> {
        Some(self.as_slice())
    }
}

#[track_caller]
pub fn check_length<T>(operator: Shape, start: Option<&[T]>) {
    if let Some(start) = start.filter(|start| start.len() != operator.1) {
        mismatch("an eigenvalue problem and its starting vector", operator, (start.len(), 1));
    }
}

pub fn check_values<T: ComplexField>(start: &[T]) -> Result<(), SparseError> {
    check_vector(MatrixRef::<T>::from_column_major(start, start.len(), 1))?;
    if start.is_empty() || start.iter().any(|x| !x.is_zero()) { Ok(()) } else { Err(SparseError::ZeroStart) }
}

/// Copies a checked vector, at a scale at which its squares neither overflow nor underflow.
///
/// Random numbers of the relative size `noise` are added.
pub fn write_start<T: ComplexField>(start: &[T], target: &mut [T], noise: T::Real, random: &mut fastrand::Rng) {
    let largest = largest_part(VectorRef::<T>::from(start), Part::Whole);
    target.copy_from_slice(start);
    rescale(target, -exponent(largest));
    target.iter_mut().for_each(|x| *x += crate::random::<T>(random).scale(noise));
}
