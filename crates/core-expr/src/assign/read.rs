//! Reads a node without a destination.

use crate::dim;
use crate::dim::Dim;
use crate::executor::Source;
use crate::ir::{Leaf, Leaves, Plan, Step, Window};
use crate::node::{Context, LeavesOf, Node, Temporaries, source};
use fusemat_kernels::Scalar;

/// Lowers a whole node, for reading.
///
/// # Safety
///
/// `R` and `C` hold the node's shape.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn with_source<T: Scalar, R: Dim, C: Dim, N: Node<T>, U>(
    node: &N,
    read: impl FnOnce(Source<'_, N::Formula, R, C>) -> U,
) -> U {
    let (window, mut temporaries) = (Window::whole(dim::known::<R, C>(node.shape())), N::Temporaries::empty());
    // SAFETY: the window is the node, and the caller vouches for the dimensions.
    read(unsafe { source(node, &window, &mut Context::reading(), &mut temporaries) })
}

/// Adds to `plan` what [`Source::for_each`] over the whole node would do.
pub fn explain_reading<T: Scalar, N: Node<T>>(plan: &mut Plan, node: &N) {
    let mut context = Context::writing(Leaf::UNUSED, (0, 0), Some(plan));
    node.lower(&Window::whole(node.shape()), &mut context, &mut N::Temporaries::empty(), &mut {
        <LeavesOf<T, N>>::ALL_UNUSED
    });
    plan.add(Step::of::<N::Formula>(node.shape()));
}
