//! Runs loops and products. It knows no node.
//!
//! Only the loops in `loops` and `inline` are compiled for each formula. The code that chooses and drives them sees
//! leaves alone, so it is compiled once, in this crate. An assignment enters at [`launch`], which takes the loop that
//! `schedule` picks, and `run` carries that out.

mod columns;
mod grid;
mod inline;
mod launch;
mod loops;
pub mod nest;
pub mod overlap;
pub mod parallel;
mod prefetch;
pub mod product;
mod reduce;
mod run;
mod schedule;
mod source;
mod stage;
mod tile;
pub mod triangle;
mod walk;

pub use inline::{INLINE, has_tiny_columns, is_inline, is_inline_by_columns, write_inline, write_inline_by_columns};
pub use launch::{KernelArguments, launch};
#[cfg(feature = "tensor")]
pub use loops::AccumulateKernels;
pub use loops::{WriteKernels, copy_kernels};
pub use schedule::Schedule;
pub use source::Source;

/// Makes small loops on this thread take the ways of large ones: threads, tiles, prefetching and streaming.
#[cfg(test)]
pub fn force_large_methods() -> impl Sized {
    [
        parallel::WORK_PER_THREAD.force(256),
        schedule::SMALL.force(8),
        schedule::BATCH.force(24),
        schedule::MAX_CACHE_BYTES.force(64),
        tile::BEYOND_NEAR_CACHES.force(64),
    ]
}
