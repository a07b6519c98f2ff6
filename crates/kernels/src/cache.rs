//! The sizes of the caches, and ways to get ahead of them or around them.

use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

/// The bytes in a cache line.
pub const LINE: usize = 64;

/// The bytes in the largest cache, or `usize::MAX` if the CPU does not say.
///
/// ```
/// assert!(fusemat_kernels::cache::last_level_bytes() >= 1 << 10);
/// ```
pub fn last_level_bytes() -> usize {
    static BYTES: AtomicUsize = AtomicUsize::new(0);
    remembered(&BYTES, || ask_cpu(u32::MAX).unwrap_or(usize::MAX))
}

/// The bytes in the second cache, or a guess if the CPU does not say.
pub fn second_level_bytes() -> usize {
    static BYTES: AtomicUsize = AtomicUsize::new(0);
    remembered(&BYTES, || ask_cpu(2).unwrap_or(512 << 10))
}

fn remembered(bytes: &AtomicUsize, ask: fn() -> usize) -> usize {
    if bytes.load(Relaxed) == 0 {
        bytes.store(ask(), Relaxed);
    }
    bytes.load(Relaxed)
}

/// The bytes in the largest cache up to a level.
///
/// Intel lists its caches under leaf 4 and AMD under `0x8000_001d`, in one format.
#[cfg(all(target_arch = "x86_64", not(target_env = "sgx"), not(miri)))]
fn ask_cpu(level: u32) -> Option<usize> {
    #[allow(unused_unsafe, reason = "older compilers call `cpuid` unsafe")]
    // SAFETY: the CPU must have `cpuid`, as every x86-64 CPU does.
    let ask = |leaf, index| unsafe { core::arch::x86_64::__cpuid_count(leaf, index) };
    let leaves = [4, 0x8000_001d].into_iter().filter(|&leaf| leaf <= ask(leaf & 0x8000_0000, 0).eax);
    let caches =
        leaves.flat_map(|leaf| (0..8).map(move |index| ask(leaf, index)).take_while(|cache| cache.eax & 31 != 0));
    let sizes = caches.filter(|cache| cache.eax >> 5 & 7 <= level).map(|cache| {
        let (ways, partitions, line, sets) = (cache.ebx >> 22, cache.ebx >> 12 & 0x3ff, cache.ebx & 0xfff, cache.ecx);
        [ways, partitions, line, sets].into_iter().fold(1, |bytes: usize, n| bytes.saturating_mul(n as usize + 1))
    });
    sizes.max()
}

#[cfg(not(all(target_arch = "x86_64", not(target_env = "sgx"), not(miri))))]
fn ask_cpu(_level: u32) -> Option<usize> {
    None
}

/// Asks for `bytes` bytes from `address` on to be brought into the second cache. Any address is allowed.
///
/// ```
/// let data = [0_u8; 256];
/// fusemat_kernels::cache::prefetch(data.as_ptr(), data.len());
/// ```
#[inline]
#[cfg_attr(not(all(target_arch = "x86_64", target_feature = "sse2")), expect(unused_variables))]
pub fn prefetch(address: *const u8, bytes: usize) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    for line in 0..bytes.div_ceil(LINE) {
        use core::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: x86-64 has SSE, and a prefetch never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(address.wrapping_add(line * LINE).cast()) };
    }
}

/// Writes to memory without first reading the lines into the cache. Dropping it orders those writes
/// before whatever follows.
///
/// ```
/// # use fusemat_kernels::cache::Streamer;
/// let (from, mut to) = ([7_u8; 100], [0_u8; 100]);
/// // SAFETY: the arrays are distinct, and the streamer is dropped before `to` is read.
/// unsafe { Streamer.copy(from.as_ptr(), to.as_mut_ptr(), 100) };
/// assert_eq!(to, from);
/// ```
#[derive(Debug)]
pub struct Streamer;

impl Streamer {
    /// # Safety
    ///
    /// As for `copy_nonoverlapping`; the bytes are plain, initialized data; and nothing else touches
    /// the destination until `self` is dropped.
    #[inline]
    pub unsafe fn copy(&self, from: *const u8, to: *mut u8, bytes: usize) {
        let streamed = if cfg!(all(target_arch = "x86_64", target_feature = "sse2")) && to.addr().is_multiple_of(16) {
            bytes - bytes % LINE
        } else {
            0
        };
        // SAFETY: the caller's promise, and the streamed part is aligned.
        unsafe {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            for k in 0..streamed / LINE {
                use core::arch::x86_64::{__m128i, _mm_stream_si128};
                let line = from.add(k * LINE).cast::<[__m128i; 4]>().read_unaligned();
                for (quarter, value) in line.into_iter().enumerate() {
                    _mm_stream_si128(to.add(k * LINE).cast::<__m128i>().add(quarter), value);
                }
            }
            if streamed < bytes {
                to.add(streamed).copy_from_nonoverlapping(from.add(streamed), bytes - streamed);
            }
        }
    }
}

impl Drop for Streamer {
    fn drop(&mut self) {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        #[allow(unused_unsafe, reason = "older compilers call the fence unsafe")]
        // SAFETY: the fence needs SSE, which every x86-64 CPU has.
        unsafe {
            core::arch::x86_64::_mm_sfence();
        }
    }
}
