//! Memory for packed factors: the stack if they are small, and otherwise a buffer that each thread keeps.

use alloc::vec::Vec;
use core::mem::MaybeUninit;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line(#[expect(dead_code, reason = "it is reached through pointers")] [u8; 64]);

const LINES_ON_STACK: usize = if cfg!(feature = "std") { 256 } else { 32 };

#[cfg(feature = "std")]
std::thread_local!(static KEPT: core::cell::Cell<Vec<Line>> = const { core::cell::Cell::new(Vec::new()) });

/// Whether [`with_scratch`] can have so many bytes. If not, the caller takes its smallest blocks.
#[inline]
pub fn has_room(bytes: usize) -> bool {
    bytes <= LINES_ON_STACK * size_of::<Line>() || on_heap(bytes.div_ceil(size_of::<Line>()), &mut |_| {})
}

/// Calls `work` with `bytes` of uninitialized memory that start on a cache line.
#[inline(never)]
pub fn with_scratch(bytes: usize, work: &mut dyn FnMut(*mut u8)) {
    let lines = bytes.div_ceil(size_of::<Line>());
    if lines <= LINES_ON_STACK {
        work(MaybeUninit::<[Line; LINES_ON_STACK]>::uninit().as_mut_ptr().cast());
    } else if !on_heap(lines, work) {
        after_refusal(lines, work);
    }
}

/// Calls `work`, unless the heap refuses the memory.
#[inline(never)]
fn on_heap(lines: usize, work: &mut dyn FnMut(*mut u8)) -> bool {
    #[cfg(feature = "std")]
    let mut buffer = KEPT.try_with(core::cell::Cell::take).unwrap_or_default();
    #[cfg(not(feature = "std"))]
    let mut buffer = Vec::<Line>::new();
    if buffer.capacity() < lines {
        // The old memory goes first, so that the two are never held together.
        drop(buffer);
        buffer = Vec::new();
        if buffer.try_reserve_exact(lines.next_power_of_two()).is_err() && buffer.try_reserve_exact(lines).is_err() {
            return false;
        }
    }
    work(buffer.as_mut_ptr().cast());
    // It fails only while the thread is ending.
    #[cfg(feature = "std")]
    let _ = KEPT.try_with(|kept| kept.set(buffer));
    true
}

/// The stack of a thread has room for the smallest blocks of every kernel. That of a bare machine may not.
#[cold]
#[inline(never)]
fn after_refusal(lines: usize, work: &mut dyn FnMut(*mut u8)) {
    const MOST_LINES: usize = if cfg!(feature = "std") { 2048 } else { LINES_ON_STACK };
    match lines <= MOST_LINES {
        true => work(MaybeUninit::<[Line; MOST_LINES]>::uninit().as_mut_ptr().cast()),
        false => work(Vec::<Line>::with_capacity(lines).as_mut_ptr().cast()),
    }
}
