//! A work queue that is only a counter. Its owner offers the pieces of one job at a time, and takes pieces itself.
//!
//! A thread keeps its queues. So a helper that arrives late serves a later job, and a busy pool collects no backlog of
//! helpers.

use core::any::Any;
use core::cell::{Cell, RefCell};
use core::panic::AssertUnwindSafe;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};
use core::time::Duration;
use std::boxed::Box;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::vec::Vec;

/// How often an idle helper polls before it goes back to the pool, and how often if it is kept awake. A poll yields the
/// CPU, and takes up to a microsecond. Polls are counted, since WebAssembly has no clock.
const POLLS: usize = 64;
const POLLS_AWAKE: usize = 4096;
/// One in so many short jobs wakes the helpers that it lacks.
const WAKE_PERIOD: usize = 64;
/// An owner that has polled `POLLS_AWAKE` times for its last pieces sleeps this long between further polls.
const NAP: Duration = Duration::from_micros(50);

/// It lies on the stack of the owner.
struct Job<'a> {
    task: &'a (dyn Fn(usize) + Sync),
    count: usize,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

#[derive(Default)]
struct Queue {
    /// Invariant: it points at a live `Job` while `unfinished` is not zero.
    job: AtomicPtr<()>,
    unclaimed: AtomicUsize,
    unfinished: AtomicUsize,
    /// Those that have been spawned, and have not left.
    helpers: AtomicUsize,
    is_awake: AtomicBool,
    /// The queues of the jobs that pieces of this job have started, and are waiting for.
    nested: Mutex<Vec<Arc<Queue>>>,
}

std::thread_local! {
    /// The queues of this thread that have no job. The last is used next.
    static IDLE: RefCell<Vec<Arc<Queue>>> = const { RefCell::new(Vec::new()) };
    /// The queue whose piece this thread is running.
    static CURRENT: Cell<Option<Arc<Queue>>> = const { Cell::new(None) };
    /// The short jobs in a row that have found too few helpers.
    static MISSES: Cell<usize> = const { Cell::new(0) };
}

/// Nothing that is locked here can be left half changed by a panic.
pub fn lock<X>(mutex: &Mutex<X>) -> MutexGuard<'_, X> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

// The thread-local values are out of reach only while the thread is ending. It then works with new queues.
fn take_queue() -> Arc<Queue> {
    IDLE.try_with(|idle| idle.borrow_mut().pop()).ok().flatten().unwrap_or_default()
}

fn keep_queue(queue: Arc<Queue>) {
    _ = IDLE.try_with(|idle| idle.borrow_mut().push(queue));
}

fn replace_current(queue: Option<Arc<Queue>>) -> Option<Arc<Queue>> {
    CURRENT.try_with(|current| current.replace(queue)).ok().flatten()
}

/// A piece that one thread has claimed, and must run.
struct Piece {
    queue: Arc<Queue>,
    /// The unclaimed pieces before this claim.
    remaining: usize,
}

impl Piece {
    fn run(self) {
        let outer = replace_current(Some(self.queue.clone()));
        {
            // SAFETY: this piece counts as unfinished until the end of this function, so the job is alive. The claim
            // has acquired the pointer to it.
            let job = unsafe { &*self.queue.job.load(Relaxed).cast::<Job<'_>>() };
            if let Err(panic) = std::panic::catch_unwind(AssertUnwindSafe(|| (job.task)(job.count - self.remaining))) {
                // To drop a second payload could panic again.
                core::mem::forget(lock(&job.panic).replace(panic));
            }
        }
        replace_current(outer);
        self.queue.unfinished.fetch_sub(1, Release);
    }
}

impl Queue {
    fn claim(self: &Arc<Self>) -> Option<Piece> {
        let remaining = self.unclaimed.fetch_update(SeqCst, SeqCst, |remaining| remaining.checked_sub(1)).ok()?;
        Some(Piece { queue: self.clone(), remaining })
    }

    /// A piece of this job, or of one inside it. The job cannot end before that piece does, so its owner may run it
    /// whatever locks it holds.
    fn claim_within(self: &Arc<Self>) -> Option<Piece> {
        self.claim().or_else(|| self.nested.try_lock().ok()?.iter().find_map(Self::claim_within))
    }

    /// What a thread of the pool runs.
    fn help(self: Arc<Self>) {
        let mut polls = 0;
        loop {
            if let Some(piece) = self.claim() {
                piece.run();
                polls = 0;
            } else if polls < if self.is_awake.load(Relaxed) { POLLS_AWAKE } else { POLLS } {
                std::thread::yield_now();
                polls += 1;
            } else {
                // An owner that has just counted on this helper has offered its job before, so that is seen here.
                self.helpers.fetch_sub(1, SeqCst);
                if self.unclaimed.load(SeqCst) == 0 {
                    return;
                }
                self.helpers.fetch_add(1, SeqCst);
            }
        }
    }

    /// Runs pieces until all have ended.
    fn finish(self: &Arc<Self>) {
        let mut polls = 0;
        while self.unfinished.load(Acquire) > 0 {
            if let Some(piece) = self.claim_within() {
                piece.run();
                polls = 0;
            } else if polls < POLLS_AWAKE {
                std::thread::yield_now();
                polls += 1;
            } else {
                std::thread::sleep(NAP);
            }
        }
    }
}

/// Keeps the job alive until its pieces have ended, even if the owner unwinds.
struct Offer<'a>(&'a Arc<Queue>);

impl Drop for Offer<'_> {
    fn drop(&mut self) {
        self.0.finish();
    }
}

/// [`for_each`](super::for_each), on at least two threads.
pub fn run(count: usize, threads: usize, task: &(dyn Fn(usize) + Sync)) {
    let (job, queue) = (Job { task, count, panic: Mutex::new(None) }, take_queue());
    let parent = replace_current(None);
    replace_current(parent.clone());
    parent.iter().for_each(|parent| lock(&parent.nested).push(queue.clone()));

    let offer = Offer(&queue);
    queue.job.store((&raw const job).cast_mut().cast(), Relaxed);
    queue.unfinished.store(count, Relaxed);
    queue.unclaimed.store(count, SeqCst);
    for _ in queue.helpers.load(SeqCst)..threads.min(super::available()) - 1 {
        let queue = queue.clone();
        queue.helpers.fetch_add(1, SeqCst);
        rayon_core::spawn(move || queue.help());
    }
    drop(offer);

    parent.iter().for_each(|parent| lock(&parent.nested).retain(|nested| !Arc::ptr_eq(nested, &queue)));
    keep_queue(queue);
    if let Some(panic) = lock(&job.panic).take() {
        std::panic::resume_unwind(panic);
    }
}

/// [`awake`](super::awake), for at least two threads.
pub fn awake(wanted: usize) -> usize {
    let helpers = IDLE.try_with(|idle| idle.borrow().last().map(|queue| queue.helpers.load(Relaxed)));
    let threads = wanted.min(1 + helpers.ok().flatten().unwrap_or(0));
    let misses = if threads == wanted { 0 } else { MISSES.get() + 1 };
    MISSES.set(misses % WAKE_PERIOD);
    match if misses == WAKE_PERIOD { wanted } else { threads } {
        1 => 1,
        threads => threads.min(super::available()),
    }
}

/// Tells the helpers of the next queue to stay, until the work has ended.
pub fn keep_awake(work: &mut dyn FnMut()) {
    struct Awake(Arc<Queue>);
    impl Drop for Awake {
        fn drop(&mut self) {
            self.0.is_awake.store(false, Relaxed);
        }
    }
    let awake = Awake(take_queue());
    awake.0.is_awake.store(true, Relaxed);
    keep_queue(awake.0.clone());
    work();
}
