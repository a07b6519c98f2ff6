//! How a vectorized function deals with the few arguments that need a slow, branching algorithm.

/// Decides whether a function takes its rare branch, such as the reduction of a huge angle.
///
/// A branch would stop a loop from vectorizing. So a loop first runs a batch with [`Speculative`],
/// which never branches but remembers, and repeats the batch with [`Exact`] if it must.
///
/// ```
/// use fusemat_kernels::math::{Exact, Path, Speculative};
///
/// let mut path = Speculative::default();
/// assert!(!path.is_rare(true) && path.failed());
/// assert!(Exact.is_rare(true));
/// ```
pub trait Path {
    /// Whether to take the rare branch, given whether this argument needs it.
    fn is_rare(&mut self, needed: bool) -> bool;
}

/// Takes the rare branch whenever it is needed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Exact;

impl Path for Exact {
    #[inline(always)]
    fn is_rare(&mut self, needed: bool) -> bool {
        needed
    }
}

/// Never takes the rare branch, and records whether it should have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Speculative {
    failed: bool,
}

impl Speculative {
    /// Whether some result computed on this path is wrong.
    #[inline(always)]
    pub fn failed(self) -> bool {
        self.failed
    }
}

impl Path for Speculative {
    #[inline(always)]
    fn is_rare(&mut self, needed: bool) -> bool {
        self.failed |= needed;
        false
    }
}
