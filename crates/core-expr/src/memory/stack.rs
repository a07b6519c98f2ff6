//! Memory on the stack, for tiles and small temporaries.

use core::alloc::Layout;
use core::mem::MaybeUninit;

/// Uninitialized bytes that start on a cache line.
#[repr(align(64))]
pub struct StackBuffer<const BYTES: usize>(MaybeUninit<[u8; BYTES]>);

impl<const BYTES: usize> StackBuffer<BYTES> {
    /// As a constant, it is never copied, even in an unoptimized build.
    pub const UNINIT: Self = Self(MaybeUninit::uninit());

    /// Whether it has space for so many values of this layout.
    #[inline]
    pub fn holds(len: usize, value: Layout) -> bool {
        len.saturating_mul(value.size()) <= BYTES && value.align() <= align_of::<Self>()
    }

    #[inline]
    pub fn as_mut_ptr<T>(&mut self) -> *mut T {
        self.0.as_mut_ptr().cast()
    }
}
