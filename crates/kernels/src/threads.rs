//! The door to the current rayon pool. It is not generic, so rayon is compiled once, here.

/// The number of threads that work may be split over: 1 without the `rayon` feature.
///
/// ```
/// assert!(fusemat_kernels::threads::available() >= 1);
/// ```
pub fn available() -> usize {
    #[cfg(feature = "rayon")]
    return rayon_core::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
}

/// Whether this is a thread of a pool, from which a task is handed over far sooner than from outside.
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

/// Runs both tasks, at the same time if a thread is free. A panic in either resumes here, after
/// both have ended.
///
/// ```
/// let (mut a, mut b) = (0, 0);
/// fusemat_kernels::threads::join(&mut || a = 1, &mut || b = 2);
/// assert_eq!((a, b), (1, 2));
/// ```
pub fn join(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    #[cfg(feature = "rayon")]
    rayon_core::join(|| awake::as_task(first), || awake::as_task(second));
    #[cfg(not(feature = "rayon"))]
    {
        first();
        second();
    }
}

/// Runs work that calls [`join`] again and again. It moves into the pool, whose other threads stay awake meanwhile,
/// since to wake one can take as long as its task.
///
/// ```
/// let mut a = 0;
/// fusemat_kernels::threads::with_pool_awake(&mut || a = 1);
/// assert_eq!(a, 1);
/// ```
pub fn with_pool_awake(work: &mut (dyn FnMut() + Send)) {
    #[cfg(feature = "rayon")]
    if available() > 1 {
        return awake::during(work);
    }
    work();
}

#[cfg(feature = "rayon")]
mod awake {
    use core::cell::Cell;
    use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use rayon_core::Yield;
    use std::time::{Duration, Instant};

    /// A thread that has found no task for so long goes to sleep after all.
    const PATIENCE: Duration = Duration::from_millis(2);

    // A thread that waits inside a task takes on others. It must not then stay for work that needs its task to end.
    std::thread_local!(static IS_IN_TASK: Cell<bool> = const { Cell::new(false) });

    pub fn as_task(task: &mut (dyn FnMut() + Send)) {
        struct Restore(bool);
        impl Drop for Restore {
            fn drop(&mut self) {
                IS_IN_TASK.set(self.0);
            }
        }
        let _restore = Restore(IS_IN_TASK.replace(true));
        task();
    }

    pub fn during(work: &mut (dyn FnMut() + Send)) {
        let is_done = AtomicBool::new(false);
        let work = || {
            as_task(work);
            is_done.store(true, Relaxed);
        };
        rayon_core::join(work, || look_for_tasks(super::available() - 1, &is_done));
    }

    fn look_for_tasks(threads: usize, is_done: &AtomicBool) {
        if threads > 1 && !is_done.load(Relaxed) {
            rayon_core::join(|| look_for_tasks(threads / 2, is_done), || look_for_tasks(threads.div_ceil(2), is_done));
            return;
        }
        let mut last_task = Instant::now();
        while !is_done.load(Relaxed) && !IS_IN_TASK.get() && last_task.elapsed() < PATIENCE {
            match rayon_core::yield_now() {
                Some(Yield::Executed) => last_task = Instant::now(),
                _ => std::thread::yield_now(),
            }
        }
    }
}
