//! Heap memory that starts on a cache line.

use crate::shape;
use crate::shape::{Shape, Show};
use alloc::alloc::{Layout, alloc, alloc_zeroed, dealloc};
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ptr::NonNull;
use core::{mem, ptr};
use fusemat_kernels::Scalar;

const CACHE_LINE: usize = 64;

/// Untyped, aligned memory.
///
/// It is cut from a plain, larger allocation: the system allocator's aligned path is several times
/// slower, and cannot hand out zeroed pages lazily.
pub struct Allocation {
    /// Aligned. If `capacity > 0`, a `Header` ends here.
    pub(super) data: NonNull<u8>,
    /// In values.
    pub(super) capacity: usize,
}

struct Header {
    start: *mut u8,
    layout: Layout,
    /// A former buffer that aliased handles may still point into.
    retired: Option<Allocation>,
}

// SAFETY: it owns its memory alone, and has no interior mutability.
unsafe impl Send for Allocation {}
// SAFETY: `&Allocation` changes nothing, and reaches no other memory.
unsafe impl Sync for Allocation {}

impl Allocation {
    /// Memory for a matrix of values that have the layout `value`.
    #[track_caller]
    pub fn new(shape: Shape, value: Layout, zeroed: bool) -> Self {
        match Self::try_new(shape::checked_len(shape), value, zeroed) {
            Ok(allocation) => allocation,
            Err(Some(bytes)) => out_of_memory(shape, bytes),
            Err(None) => shape::too_large(shape),
        }
    }

    /// At least what [`new`](Self::new) asks the system for.
    pub fn bytes<T>((rows, cols): Shape) -> usize {
        let overhead = size_of::<Header>() + align_of::<T>().max(CACHE_LINE);
        rows.saturating_mul(cols).saturating_mul(size_of::<T>()).saturating_add(overhead)
    }

    /// Whether the system would give so many bytes now.
    #[inline(never)]
    pub fn is_available(bytes: usize) -> bool {
        let mut block = Vec::<u8>::new();
        let outcome = block.try_reserve_exact(bytes);
        // The compiler would otherwise remove an allocation that is never used.
        core::hint::black_box(&mut block);
        outcome.is_ok()
    }

    /// The error has the bytes that were refused, unless they are too many to ask for.
    #[inline(always)]
    fn try_new(capacity: usize, value: Layout, zeroed: bool) -> Result<Self, Option<usize>> {
        if capacity == 0 {
            return Ok(Self::empty(value));
        }
        let align = value.align().max(CACHE_LINE);
        let total = capacity.checked_mul(value.size()).and_then(|bytes| bytes.checked_add(size_of::<Header>() + align));
        let Some(Ok(layout)) = total.map(|total| Layout::from_size_align(total, align_of::<Header>())) else {
            return Err(None);
        };
        // SAFETY: the allocator needs a size that is not zero, and this one includes the header.
        let start = unsafe { if zeroed { alloc_zeroed(layout) } else { alloc(layout) } };
        if start.is_null() {
            return Err(Some(layout.size()));
        }
        let offset = size_of::<Header>() + ((start.addr() + size_of::<Header>()).wrapping_neg() & (align - 1));
        // SAFETY: `offset` is at least a header and less than a header plus `align`, so the header
        // and the values lie in the allocation. A header's size is a multiple of its alignment.
        unsafe {
            let data = start.add(offset);
            data.cast::<Header>().sub(1).write(Header { start, layout, retired: None });
            Ok(Self { data: NonNull::new_unchecked(data), capacity })
        }
    }

    #[inline]
    pub(super) fn empty(value: Layout) -> Self {
        Self {
            data: NonNull::new(ptr::without_provenance_mut(value.align())).unwrap_or(NonNull::dangling()),
            capacity: 0,
        }
    }

    #[inline]
    pub fn as_mut_ptr(&mut self) -> *mut u8 {
        self.data.as_ptr()
    }

    #[inline]
    fn header(&mut self) -> Option<&mut Header> {
        // SAFETY: the invariant of `data`; `self` is borrowed mutably, and views never reach the header.
        (self.capacity > 0).then(|| unsafe { self.data.cast::<Header>().sub(1).as_mut() })
    }
}

#[cold]
#[track_caller]
fn out_of_memory(shape: Shape, bytes: usize) -> ! {
    /// A matrix that is thinner than this is hardly a sparse one in disguise.
    const MIN_SIDE: usize = 64;
    let advice = match shape.0.min(shape.1) >= MIN_SIDE {
        true => "; if it is a product of `as_diagonal()` and a sparse matrix, use `as_sparse_diagonal()`",
        false => "",
    };
    panic!("out of memory: a {} matrix needs {bytes} bytes{advice}", Show(shape))
}

impl Drop for Allocation {
    #[inline]
    fn drop(&mut self) {
        #[inline(never)]
        unsafe fn release(header: *mut Header) {
            // SAFETY: the header is read once, and holds what `new` got from the allocator.
            unsafe {
                let Header { start, layout, retired } = header.read();
                dealloc(start, layout);
                drop(retired);
            }
        }
        if self.capacity > 0 {
            // SAFETY: by the invariant of `data` this is the header, and nothing uses it afterwards.
            unsafe { release(self.data.as_ptr().cast::<Header>().sub(1)) }
        }
    }
}

/// An [`Allocation`] for values of `T`.
pub struct Heap<T>(pub(super) Allocation, pub(super) PhantomData<T>);

impl<T: Scalar> Heap<T> {
    /// Memory for so many values, all of whose bytes are zero, unless the system refuses it.
    pub fn try_zeroed(len: usize) -> Option<Self> {
        Allocation::try_new(len, Layout::new::<T>(), true).ok().map(|allocation| Self(allocation, PhantomData))
    }

    /// The same, with any contents.
    #[inline]
    pub fn try_uninit(len: usize) -> Option<Self> {
        Allocation::try_new(len, Layout::new::<T>(), false).ok().map(|allocation| Self(allocation, PhantomData))
    }

    /// Moves the memory out, as room for values of the same size.
    #[inline]
    pub fn take_as<U>(&mut self) -> Heap<U> {
        assert!(Layout::new::<T>() == Layout::new::<U>());
        Heap(mem::replace(&mut self.0, Allocation::empty(Layout::new::<T>())), PhantomData)
    }

    /// Becomes `larger`, and keeps the present memory alive until `release_retired` or the drop.
    pub fn grow_into(&mut self, larger: Self) {
        let retired = mem::replace(self, larger).0;
        self.0.header().expect("a larger buffer is not empty").retired = Some(retired);
    }

    #[inline]
    pub fn release_retired(&mut self) {
        if let Some(header @ Header { retired: Some(_), .. }) = self.0.header() {
            header.retired = None;
        }
    }
}
