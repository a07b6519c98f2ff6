//! The door to the current rayon pool. It is not generic, so rayon is compiled once, here.
//!
//! The caller may hold a lock, so it must not run other people's tasks, as it would while it waited in `rayon::join`.

#[cfg(feature = "rayon")]
mod queue;

use core::ops::Range;

#[cfg(feature = "rayon")]
std::thread_local!(static IS_SERIAL: core::cell::Cell<bool> = const { core::cell::Cell::new(false) });

/// Runs `work`, and keeps all that fusemat does inside it on the calling thread. No pool is started or woken.
///
/// The results have the same bits as with threads. It does not reach other threads, such as those of your own rayon
/// tasks: call it inside each. A parallel iterator, such as `par_col_iter`, still runs on rayon's pool.
///
/// ```
/// # mod fusemat { pub use fusemat_kernels::threads::serial; }
/// assert_eq!(fusemat::serial(|| 6 * 7), 42);
/// ```
#[doc(alias("setNbThreads", "single_threaded", "sequential", "set_num_threads"))]
pub fn serial<U>(work: impl FnOnce() -> U) -> U {
    #[cfg(feature = "rayon")]
    struct Restore(bool);
    #[cfg(feature = "rayon")]
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_SERIAL.set(self.0);
        }
    }
    #[cfg(feature = "rayon")]
    let _restore = Restore(IS_SERIAL.replace(true));
    work()
}

/// Whether work stays on this thread: inside [`serial`], and always without the `rayon` feature.
///
/// ```
/// use fusemat_kernels::threads::{is_serial, serial};
/// assert!(serial(is_serial));
/// ```
pub fn is_serial() -> bool {
    #[cfg(feature = "rayon")]
    return IS_SERIAL.get();
    #[cfg(not(feature = "rayon"))]
    true
}

/// The number of threads that work may be split over.
///
/// ```
/// assert!(fusemat_kernels::threads::available() >= 1);
/// ```
pub fn available() -> usize {
    #[cfg(feature = "rayon")]
    if !is_serial() {
        return rayon_core::current_num_threads();
    }
    1
}

/// Whether this is a thread of a pool.
///
/// ```
/// assert!(!fusemat_kernels::threads::is_in_pool());
/// ```
pub fn is_in_pool() -> bool {
    #[cfg(feature = "rayon")]
    return rayon_core::current_thread_index().is_some();
    #[cfg(not(feature = "rayon"))]
    false
}

/// The threads, up to `wanted`, for a job that is too short to repay waking one. Now and then, it counts
/// sleeping ones too, which then stay awake for as long as such jobs follow each other.
///
/// ```
/// assert_eq!(fusemat_kernels::threads::awake(8), 1);
/// ```
pub fn awake(wanted: usize) -> usize {
    #[cfg(feature = "rayon")]
    if wanted > 1 && !is_serial() {
        return queue::awake(wanted);
    }
    wanted.min(1)
}

/// Calls `task` once with each index below `count`, on this thread and on up to `threads - 1` idle ones of the pool.
///
/// This thread runs no other task of the pool meanwhile, and waits only for calls that another thread has begun. A
/// panic resumes here, after all calls have ended.
///
/// ```
/// use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
/// let sum = AtomicUsize::new(0);
/// fusemat_kernels::threads::for_each(4, 2, &|k| _ = sum.fetch_add(k, Relaxed));
/// assert_eq!(sum.into_inner(), 6);
/// ```
#[inline]
pub fn for_each(count: usize, threads: usize, task: &(dyn Fn(usize) + Sync)) {
    if threads > 1 && count > 1 && !is_serial() {
        #[cfg(feature = "rayon")]
        return queue::run(count, threads.min(count), task);
    }
    (0..count).for_each(task);
}

/// [`for_each`] on up to `pieces` parts of a range, which are about equal, and cut at multiples of `grain` from its
/// start. None is empty.
///
/// ```
/// fusemat_kernels::threads::for_each_range(0..10, 4, 2, 2, &|part| assert!(part == (0..8) || part == (8..10)));
/// ```
pub fn for_each_range(
    range: Range<usize>,
    grain: usize,
    pieces: usize,
    threads: usize,
    task: &(dyn Fn(Range<usize>) + Sync),
) {
    let grains = range.len().div_ceil(grain);
    let pieces = pieces.min(grains);
    let cut = |k: usize| range.start + range.len().min((grains / pieces * k + k.min(grains % pieces)) * grain);
    for_each(pieces, threads, &|k| task(cut(k)..cut(k + 1)));
}

/// Runs both tasks as [`for_each`] would.
///
/// ```
/// let (mut a, mut b) = (0, 0);
/// fusemat_kernels::threads::join(&mut || a = 1, &mut || b = 2);
/// assert_eq!((a, b), (1, 2));
/// ```
pub fn join(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    #[cfg(feature = "rayon")]
    if available() > 1 {
        let (first, second) = (std::sync::Mutex::new(first), std::sync::Mutex::new(second));
        return for_each(2, 2, &|k| if k == 0 { queue::lock(&first)() } else { queue::lock(&second)() });
    }
    first();
    second();
}

/// Runs work that calls [`for_each`] again and again. The threads that help stay awake between the calls, since to wake
/// one can take as long as its task.
///
/// ```
/// let mut a = 0;
/// fusemat_kernels::threads::with_pool_awake(&mut || a = 1);
/// assert_eq!(a, 1);
/// ```
pub fn with_pool_awake(work: &mut (dyn FnMut() + Send)) {
    #[cfg(feature = "rayon")]
    if available() > 1 {
        return queue::keep_awake(work);
    }
    work();
}
