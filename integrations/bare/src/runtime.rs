//! What `std` would provide, from the C library of a Unix system. If any crate linked `std`, its panic handler would
//! clash with this one.

use core::alloc::{GlobalAlloc, Layout};
use core::fmt::{self, Write};
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[link(name = "c")]
unsafe extern "C" {
    safe fn aligned_alloc(alignment: usize, size: usize) -> *mut u8;
    safe fn abort() -> !;
    fn free(block: *mut u8);
    fn write(file: i32, bytes: *const u8, len: usize) -> isize;
}

/// How many blocks the heap has given out.
pub static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

/// The heap refuses a block of more bytes than this.
pub static LARGEST_BLOCK: AtomicUsize = AtomicUsize::new(usize::MAX);

struct Heap;

#[global_allocator]
static HEAP: Heap = Heap;

// SAFETY: `aligned_alloc` gives a block of at least this layout, or null.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() > LARGEST_BLOCK.load(Relaxed) {
            return core::ptr::null_mut();
        }
        ALLOCATIONS.fetch_add(1, Relaxed);
        let alignment = layout.align().max(size_of::<usize>());
        aligned_alloc(alignment, layout.size().next_multiple_of(alignment))
    }
    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: the block came from `alloc`.
        unsafe { free(block) }
    }
}

pub struct Console;

impl Write for Console {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: the text is readable.
        if unsafe { write(1, text.as_ptr(), text.len()) } < 0 { Err(fmt::Error) } else { Ok(()) }
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    _ = writeln!(Console, "{info}");
    abort()
}

// The precompiled `core` and `alloc` name these two, though nothing unwinds.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
#[unsafe(no_mangle)]
extern "C" fn _Unwind_Resume() -> ! {
    abort()
}
