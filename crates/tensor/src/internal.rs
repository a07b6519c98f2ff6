//! What the other crates of fusemat need from this one. It may change in any release.

pub use crate::api::MAX_RANK;
use crate::base::TensorBase;
use crate::engine::axes::{Axes, Axis};
use crate::engine::copy::Copier;
use crate::node::TensorNode;
use crate::shape;
pub use crate::shape::try_len;
use fusemat_core_expr::Scalar;

/// Calls `work` with the values, column-major. They are computed first, unless they lie so.
pub fn with_values<T: Scalar, const R: usize, U>(
    tensor: &TensorBase<T, R, impl TensorNode<T, R>>,
    work: impl FnOnce(&[T]) -> U,
) -> U {
    tensor.with_values(work)
}

/// Copies row-major values of a built-in scalar into column-major order.
///
/// # Panics
///
/// If a slice does not suit the shape.
pub fn reverse_axes<T: Scalar>(from: &[T], shape: &[usize], to: &mut [T]) {
    assert!(T::PRIMITIVE.holds() && shape::try_len(shape) == Some(from.len()) && to.len() == from.len());
    if from.is_empty() {
        return;
    }
    let (mut before, mut axes) = (1, Axes::default());
    for &len in shape.iter().filter(|&&len| len > 1) {
        axes.push(Axis { len, strides: [before, from.len() / before / len].map(|stride| stride as isize) });
        before *= len;
    }
    let copier = Copier::new(to.as_mut_ptr(), from.as_ptr());
    // SAFETY: the axes visit each value of both slices once.
    unsafe { copier.run(axes.clone(), copier.threads(&axes)) }
}
