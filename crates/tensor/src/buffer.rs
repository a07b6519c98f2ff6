//! Heap memory for coefficients. It is a `Vec`, so that one can be taken in or given away without a copy.

use alloc::vec::Vec;
use core::mem::ManuallyDrop;
use core::ptr;
use fusemat_kernels::Scalar;
use fusemat_kernels::cache::LINE;

/// Room for values, which it never reads.
pub struct Buffer<T> {
    /// Only its capacity is used.
    memory: Vec<T>,
    /// The values before the first, which bring that to a cache line.
    start: usize,
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self { memory: Vec::new(), start: 0 }
    }
}

impl<T: Scalar> Buffer<T> {
    /// `None` if the system refuses the memory.
    pub fn try_uninit(len: usize) -> Option<Self> {
        let spare = if len.saturating_mul(size_of::<T>()) > 4 * LINE { LINE / size_of::<T>() } else { 0 };
        let mut memory = Vec::<T>::new();
        memory.try_reserve_exact(len.checked_add(spare)?).ok()?;
        let start = Some(memory.as_ptr().align_offset(LINE)).filter(|&start| start <= spare).unwrap_or(0);
        Some(Self { memory, start })
    }

    /// Room for a tensor whose shape has been checked.
    #[track_caller]
    pub fn uninit(shape: &[usize]) -> Self {
        match Self::try_uninit(shape.iter().product()) {
            Some(buffer) => buffer,
            None => panic!("out of memory: there is no room for a tensor of the shape {shape:?}"),
        }
    }

    /// The values of `memory` from `start` on.
    pub fn from_vec(memory: Vec<T>, start: usize) -> Self {
        assert!(start <= memory.len());
        Self { memory, start }
    }

    #[inline]
    pub fn as_ptr(&self) -> *const T {
        self.memory.as_ptr().wrapping_add(self.start)
    }

    #[inline]
    pub fn as_mut_ptr(&mut self) -> *mut T {
        self.memory.as_mut_ptr().wrapping_add(self.start)
    }

    /// A vector that ends with the values, and the index of the first.
    ///
    /// # Safety
    ///
    /// `len` values are initialized.
    pub unsafe fn into_vec(mut self, len: usize) -> (Vec<T>, usize) {
        let start = if len == 0 { 0 } else { self.start };
        // SAFETY: the room before the values gets copies of the first, so all up to their end is initialized.
        unsafe {
            (0..start).for_each(|k| self.memory.as_mut_ptr().add(k).write(ptr::read(self.as_ptr())));
            self.memory.set_len(start + len);
        }
        (self.memory, start)
    }

    /// The same memory, as room for values of the same size and alignment.
    pub fn cast<U: Scalar>(self) -> Buffer<U> {
        assert!((size_of::<T>(), align_of::<T>()) == (size_of::<U>(), align_of::<U>()));
        let mut memory = ManuallyDrop::new(self.memory);
        // SAFETY: the layouts agree, the old vector is forgotten, and the new one claims no values.
        let memory = unsafe { Vec::from_raw_parts(memory.as_mut_ptr().cast(), 0, memory.capacity()) };
        Buffer { memory, start: self.start }
    }
}
