//! Memory for coefficients, which may not have been written yet.

use super::{Allocation, Heap};
use crate::shape::Shape;
use core::alloc::Layout;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use fusemat_kernels::Scalar;

/// Memory for a matrix. It knows no shape, and never reads its contents.
///
/// # Safety
///
/// The pointers are aligned, non-null and valid for `capacity()` values. A buffer made for a shape
/// that its dimensions can hold has room for it.
pub unsafe trait Buffer<T>: Sized + Send + Sync + 'static {
    const ON_HEAP: bool;

    fn empty() -> Self;
    fn uninit(shape: Shape) -> Self;
    fn zeroed(shape: Shape) -> Self;
    fn capacity(&self) -> usize;
    fn as_ptr(&self) -> *const T;
    fn as_mut_ptr(&mut self) -> *mut T;
    /// The buffer itself, if it is on the heap.
    fn as_heap(&mut self) -> Option<&mut Heap<T>>;
}

/// Memory for `R × C` values, with no padding.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Inline<T: Copy, const R: usize, const C: usize>(pub MaybeUninit<[[T; R]; C]>);

// SAFETY: the array is `R * C` contiguous values, and its dimensions hold no larger shape.
unsafe impl<T: Scalar, const R: usize, const C: usize> Buffer<T> for Inline<T, R, C> {
    const ON_HEAP: bool = false;

    #[inline]
    fn empty() -> Self {
        Self(MaybeUninit::uninit())
    }
    #[inline]
    fn uninit(_shape: Shape) -> Self {
        Self::empty()
    }
    #[inline]
    fn zeroed(_shape: Shape) -> Self {
        Self(MaybeUninit::zeroed())
    }
    #[inline]
    fn capacity(&self) -> usize {
        R * C
    }
    #[inline]
    fn as_ptr(&self) -> *const T {
        self.0.as_ptr().cast()
    }
    #[inline]
    fn as_mut_ptr(&mut self) -> *mut T {
        self.0.as_mut_ptr().cast()
    }
    #[inline]
    fn as_heap(&mut self) -> Option<&mut Heap<T>> {
        None
    }
}

// SAFETY: `Allocation::new` gives aligned room for the shape, or panics.
unsafe impl<T: Scalar> Buffer<T> for Heap<T> {
    const ON_HEAP: bool = true;

    #[inline]
    fn empty() -> Self {
        Self(Allocation::empty(Layout::new::<T>()), PhantomData)
    }
    #[inline]
    #[track_caller]
    fn uninit(shape: Shape) -> Self {
        Self(Allocation::new(shape, Layout::new::<T>(), false), PhantomData)
    }
    #[inline]
    #[track_caller]
    fn zeroed(shape: Shape) -> Self {
        Self(Allocation::new(shape, Layout::new::<T>(), true), PhantomData)
    }
    #[inline]
    fn capacity(&self) -> usize {
        self.0.capacity
    }
    #[inline]
    fn as_ptr(&self) -> *const T {
        self.0.data.as_ptr().cast()
    }
    #[inline]
    fn as_mut_ptr(&mut self) -> *mut T {
        self.0.data.as_ptr().cast()
    }
    #[inline]
    fn as_heap(&mut self) -> Option<&mut Heap<T>> {
        Some(self)
    }
}
