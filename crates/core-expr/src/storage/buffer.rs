//! Room for coefficients, which may not have been written yet.

use super::Heap;
use crate::shape::Shape;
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

/// Room for `R × C` values, with no padding.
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
