//! Compiles a user's closure for more than one instruction set.

use super::SimdLevel;

/// Runs `work`, compiled for AVX2 if the [current level](SimdLevel::current) has that.
///
/// Arithmetic on small fixed sizes is compiled into your code, which has only SSE2 unless you set `target-cpu`. Inside
/// `dispatch` it has AVX2, and so do your own loops. The results have the same bits.
///
/// Put it around a whole loop, since it costs a call. A function that the closure calls gains only if it is inlined,
/// so mark large ones `#[inline(always)]`. The closure is compiled twice.
///
/// ```
/// # mod fusemat { pub use fusemat_kernels::simd::dispatch; }
/// let (velocities, mut positions) = (vec![2.0_f32; 1000], vec![1.0_f32; 1000]);
/// fusemat::dispatch(|| {
///     for (x, v) in positions.iter_mut().zip(&velocities) {
///         *x += 0.5 * v;
///     }
/// });
/// assert_eq!(positions[999], 2.0);
/// ```
#[inline]
pub fn dispatch<F: FnOnce() -> U, U>(work: F) -> U {
    // SAFETY: the CPU has the current level.
    unsafe {
        match SimdLevel::current() {
            SimdLevel::Baseline => baseline::run(work),
            SimdLevel::Avx2 | SimdLevel::Avx512 => avx2::run(work),
        }
    }
}

crate::for_each_simd_level! {
    #[allow(dead_code, reason = "with AVX-512, LLVM makes small products up to four times slower")]
    #[inline]
    pub(super) unsafe fn run<F: FnOnce() -> U, U>(work: F) -> U {
        late_pointer::<F, U>()(work)
    }
}

/// A pointer to a function that calls the closure, which the optimizer sees through only after it has run its loop
/// passes.
///
/// LLVM inlines a large function only if it has one caller. Called directly, `call` would be inlined into both
/// levels first, and the closure would have two. This way the closure goes into `call`, and that into each level.
/// Only speed depends on it.
#[inline(always)]
fn late_pointer<F: FnOnce() -> U, U>() -> fn(F) -> U {
    #[inline(always)]
    fn call<F: FnOnce() -> U, U>(work: F) -> U {
        work()
    }
    let mut power = 1_usize;
    while power < 8 {
        power *= 2;
    }
    if power == 8 { call::<F, U> } else { |_| unreachable!() }
}
