//! Memory for an intermediate result that lives as long as one evaluation.

use super::Temporaries;
use crate::dim::Dim;
use crate::ir::RawView;
use crate::memory::{Allocation, Buffer, StackBuffer};
use crate::shape::Shape;
use core::alloc::Layout;
use fusemat_kernels::Scalar;

type SmallBuffer = StackBuffer<512>;

/// A column-major temporary. It is on the stack if its dimensions are bounded, or if it is small.
pub struct Temporary<T: Scalar, R: Dim, C: Dim> {
    small: SmallBuffer,
    buffer: R::Buffer<T, C>,
}

impl<T: Scalar, R: Dim, C: Dim> Temporaries for Temporary<T, R, C> {
    #[inline]
    fn empty() -> Self {
        Self { small: SmallBuffer::UNINIT, buffer: Buffer::empty() }
    }
}

impl<T: Scalar, R: Dim, C: Dim> Temporary<T, R, C> {
    /// What [`reserve`](Self::reserve) takes from the heap.
    #[inline]
    pub fn heap_bytes(shape: Shape) -> usize {
        let is_small = SmallBuffer::holds(shape.0.saturating_mul(shape.1), Layout::new::<T>());
        if <R::Buffer<T, C>>::ON_HEAP && !is_small { Allocation::bytes::<T>(shape) } else { 0 }
    }

    /// Uninitialized memory, valid until `self` is moved or used again.
    #[inline]
    pub fn reserve(&mut self, shape: Shape) -> RawView<T> {
        let len = shape.0 * shape.1;
        let data = if !<R::Buffer<T, C>>::ON_HEAP {
            assert!(len <= self.buffer.capacity());
            self.buffer.as_mut_ptr()
        } else if SmallBuffer::holds(len, Layout::new::<T>()) {
            self.small.as_mut_ptr()
        } else {
            self.buffer = Buffer::uninit(shape);
            self.buffer.as_mut_ptr()
        };
        RawView::packed(data, shape, false)
    }
}
