//! Room for an intermediate result that lives as long as one evaluation.

use super::{Buffer, RawView, View};
use crate::dim::Dim;
use crate::eval::{self, Role};
use crate::node::{Describe, Held};
use crate::shape::{self, Shape};
use core::mem::MaybeUninit;
use fusemat_kernels::Scalar;

#[repr(align(64))]
struct SmallRoom(MaybeUninit<[u8; 512]>);

/// A column-major temporary. It is on the stack if its dimensions are bounded, or if it is small.
pub struct Temporary<T: Scalar, R: Dim, C: Dim> {
    small: SmallRoom,
    buffer: R::Buffer<T, C>,
}

impl<T: Scalar, R: Dim, C: Dim> Held for Temporary<T, R, C> {
    #[inline]
    fn nothing() -> Self {
        Self { small: SmallRoom(MaybeUninit::uninit()), buffer: Buffer::empty() }
    }
}

impl<T: Scalar, R: Dim, C: Dim> Temporary<T, R, C> {
    /// Uninitialized room, valid until `self` is moved or used again.
    #[inline]
    pub fn reserve(&mut self, shape: Shape) -> RawView<T> {
        let len = shape.0 * shape.1;
        let data = if !<R::Buffer<T, C>>::ON_HEAP {
            assert!(len <= self.buffer.capacity());
            self.buffer.as_mut_ptr()
        } else if len <= size_of::<SmallRoom>() / size_of::<T>() && align_of::<T>() <= align_of::<SmallRoom>() {
            self.small.0.as_mut_ptr().cast()
        } else {
            self.buffer = Buffer::uninit(shape);
            self.buffer.as_mut_ptr()
        };
        RawView::packed(data, shape, false)
    }

    /// Computes a node into the room.
    ///
    /// # Panics
    ///
    /// If the dimensions cannot hold its shape.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn fill(&mut self, node: &impl Describe<T>) -> View<'_, T> {
        let (rows, cols) = shape::checked_dims::<R, C>(node.shape());
        let raw = self.reserve((rows.get(), cols.get()));
        // SAFETY: the room is new and has the node's shape. It is filled, and stays borrowed.
        unsafe {
            eval::write::<T, R, C, _>(node, raw.leaf(Role::Memory), raw.shape);
            View::new(raw)
        }
    }
}
