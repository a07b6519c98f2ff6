//! The user's starting vector.

use crate::iterative::space::{Space, rescale};
use fusemat_core_expr::{ComplexField, Dyn, MatrixX, Vector};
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

/// Starting columns, or `()` for random ones.
#[diagnostic::on_unimplemented(message = "the starting block must have the operator's scalar, `{T}`")]
pub trait StartingBlock<T: ComplexField> {
    fn block(&self) -> Option<&MatrixX<T>>;
}

impl<T: ComplexField> StartingBlock<T> for () {
    fn block(&self) -> Option<&MatrixX<T>> {
        None
    }
}

impl<T: ComplexField> StartingBlock<T> for MatrixX<T> {
    fn block(&self) -> Option<&MatrixX<T>> {
        Some(self)
    }
}

/// Copies a checked vector, at a scale at which its squares neither overflow nor underflow.
///
/// Random numbers of the relative size `noise` are added.
pub fn write_start<T: ComplexField>(
    space: Space<'_, T>,
    start: &[T],
    target: &mut [T],
    noise: T::Real,
    random: &mut fastrand::Rng,
) {
    let largest = space.magnitude(start);
    target.copy_from_slice(start);
    rescale(target, -exponent(largest));
    target.iter_mut().for_each(|x| *x += crate::random::<T>(random).scale(noise));
}
