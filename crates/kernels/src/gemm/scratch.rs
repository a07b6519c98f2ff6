//! Memory for packed factors: the stack if they are small, and otherwise a buffer that each thread keeps.

use alloc::vec::Vec;
use core::mem::MaybeUninit;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line(#[expect(dead_code, reason = "it is reached through pointers")] [u8; 64]);

const LINES_ON_STACK: usize = if cfg!(feature = "std") { 256 } else { 32 };

#[cfg(feature = "std")]
std::thread_local!(static KEPT: core::cell::Cell<Vec<Line>> = const { core::cell::Cell::new(Vec::new()) });

/// The stack of a thread has room for the smallest blocks of every kernel. That of a bare machine may not.
const LINES_AFTER_REFUSAL: usize = if cfg!(feature = "std") { 2048 } else { LINES_ON_STACK };

/// Gets uninitialized memory that starts on a cache line, and the count of its bytes.
type Work<'a> = dyn FnMut(*mut u8, usize) + 'a;

/// Calls `work` with so many bytes. If the heap refuses them, it may get fewer, though at least 2 KB.
#[inline(never)]
pub fn with_scratch(bytes: usize, work: &mut Work<'_>) {
    let lines = bytes.div_ceil(size_of::<Line>());
    if lines <= LINES_ON_STACK {
        work(MaybeUninit::<[Line; LINES_ON_STACK]>::uninit().as_mut_ptr().cast(), bytes);
    } else if !on_heap(lines, work) {
        after_refusal(work);
    }
}

/// Calls `work`, unless the heap refuses the memory.
#[inline(never)]
fn on_heap(lines: usize, work: &mut Work<'_>) -> bool {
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
    work(buffer.as_mut_ptr().cast(), lines * size_of::<Line>());
    // It fails only while the thread is ending.
    #[cfg(feature = "std")]
    let _ = KEPT.try_with(|kept| kept.set(buffer));
    true
}

#[cold]
#[inline(never)]
fn after_refusal(work: &mut Work<'_>) {
    let bytes = LINES_AFTER_REFUSAL * size_of::<Line>();
    work(MaybeUninit::<[Line; LINES_AFTER_REFUSAL]>::uninit().as_mut_ptr().cast(), bytes);
}
