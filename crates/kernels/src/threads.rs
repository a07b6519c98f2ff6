//! The door to the current rayon pool. It is not generic, so rayon is compiled once, here.

/// The number of threads that work may be split over: 1 without the `rayon` feature.
///
/// ```
/// assert!(fusemat_kernels::threads::available() >= 1);
/// ```
pub fn available() -> usize {
    #[cfg(feature = "rayon")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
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
    rayon::join(first, second);
    #[cfg(not(feature = "rayon"))]
    {
        first();
        second();
    }
}
