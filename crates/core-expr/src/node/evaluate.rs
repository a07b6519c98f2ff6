//! The shortcuts of a few nodes: a loop of their own, or a buffer to reuse.

use super::{Aliased, Context, Owned, StorageOrder, View, ViewMut};
use crate::dim::Dim;
use crate::ir::Leaf;
use crate::memory::Heap;
use fusemat_kernels::Scalar;

/// Most nodes have no shortcut, and take the defaults.
pub trait Evaluate<T: Scalar>: Sized {
    /// Whether the node has a better way to a destination than its formula: `write_itself`.
    const WRITES_ITSELF: bool = false;
    /// The order of the node's own heap buffer, if it has one to give away.
    const HEAP_IS_ROW_MAJOR: Option<bool> = None;
    /// Whether the node, or an operand of it, has a heap buffer that `reuse_buffer` may reuse.
    const HAS_BUFFER: bool = false;

    /// Writes all of the node to `target`, or only records the plan if the context asks for that.
    ///
    /// # Safety
    ///
    /// `target` has the node's shape, and no part of the node reads it. It is writable, unless a plan is recorded.
    unsafe fn write_itself(&self, _target: Leaf, _context: &mut Context<'_>) {
        unreachable!("`WRITES_ITSELF` is false")
    }

    fn into_heap<U>(self) -> Heap<U> {
        unreachable!("`HEAP_IS_ROW_MAJOR` is `None`")
    }

    /// Evaluates the node, into the buffer of an owned operand if one fits.
    #[track_caller]
    fn reuse_buffer<R: Dim, C: Dim, L: StorageOrder>(self) -> Owned<T, R, C, L> {
        unreachable!("`HAS_BUFFER` is false")
    }
}

impl<T: Scalar> Evaluate<T> for View<'_, T> {}
impl<T: Scalar> Evaluate<T> for ViewMut<'_, T> {}
impl<T: Scalar> Evaluate<T> for Aliased<'_, T> {}
