//! Decides how many threads a loop is worth, and splits it.

use crate::ir::Profile;
use core::ops::Range;
use fusemat_kernels::threads;

fusemat_kernels::tunable! {
    /// The work, in units of `Profile::cost`, that repays waking a thread: about 100 µs.
    pub const WORK_PER_THREAD = 1 << 22;
}

#[inline]
fn work(profile: &Profile, len: usize) -> usize {
    // The 8 stands for the store, or for the reduction.
    len.saturating_mul(profile.cost as usize + 8)
}

/// Whether the loop is too short for a second thread.
#[inline]
pub fn is_short(profile: &Profile, len: usize) -> bool {
    len < 2 * WORK_PER_THREAD.get() / (profile.cost as usize + 8)
}

pub fn thread_count(profile: &Profile, len: usize) -> usize {
    if profile.has_user_scalar || profile.aliased || is_short(profile, len) {
        return 1;
    }
    (work(profile, len) / WORK_PER_THREAD.get()).clamp(1, threads::available())
}

struct AssertSend<F>(F);

// SAFETY: the task must be fit to run on another thread. Only `join` makes one, and its caller promises that.
unsafe impl<F> Send for AssertSend<F> {}

impl<F: FnMut()> AssertSend<F> {
    fn call(&mut self) {
        self.0();
    }
}

/// # Safety
///
/// The tasks may run at once, on any threads, although they hold raw pointers.
pub unsafe fn join(first: &mut dyn FnMut(), second: &mut dyn FnMut()) {
    let (mut first, mut second) = (AssertSend(first), AssertSend(second));
    threads::join(&mut || first.call(), &mut || second.call());
}

/// Calls `task` on up to `threads` parts of `range`, cut at multiples of `grain` from its start.
///
/// # Safety
///
/// Unless `threads` is 1, calls on disjoint parts may run at once, on any threads.
pub unsafe fn for_each_part(range: Range<usize>, grain: usize, threads: usize, task: &dyn Fn(Range<usize>)) {
    if threads == 1 || range.len() <= grain {
        return task(range);
    }
    struct AssertSync<'a>(&'a dyn Fn(Range<usize>));
    // SAFETY: the task is called only on disjoint parts, which the caller allows on any threads.
    unsafe impl Sync for AssertSync<'_> {}
    impl AssertSync<'_> {
        fn call(&self, part: Range<usize>) {
            self.0(part);
        }
    }
    let task = AssertSync(task);
    threads::for_each_range(range, grain, threads, threads, &|part| task.call(part));
}
