//! Picks the instruction set at run time, and compiles a loop once for each.
//!
//! The kernels of products and factorizations are written on a `Register`. Its arithmetic is safe, because a register
//! can only be made from a `Cpu`, which proves that the instructions exist.

mod closure;
pub(crate) mod compare;
pub(crate) mod complex;
pub mod lanes;
pub(crate) mod register;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(crate) mod x86;

pub use closure::dispatch;

use core::fmt;
use core::sync::atomic::AtomicU8;
use core::sync::atomic::Ordering::Relaxed;

/// An instruction set that loops are compiled for. Coefficient-wise results and reductions have
/// the same bits on all of them.
///
/// ```
/// # use fusemat_kernels::simd::SimdLevel;
/// println!("loops run on {}", SimdLevel::current());
/// assert!(SimdLevel::current() >= SimdLevel::Baseline);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
#[repr(u8)]
pub enum SimdLevel {
    /// What the compiler assumes by default: SSE2 on x86-64, NEON on AArch64.
    Baseline,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512 F, VL, DQ and BW.
    Avx512,
}

#[cfg(any(feature = "std", test))]
const LEVELS: [SimdLevel; 3] = [SimdLevel::Baseline, SimdLevel::Avx2, SimdLevel::Avx512];
const UNDETECTED: u8 = u8::MAX;

/// Either `UNDETECTED` or the index of a level that the CPU supports.
static CURRENT: AtomicU8 = AtomicU8::new(UNDETECTED);

impl SimdLevel {
    /// The level in use: the best that the CPU has, capped by the environment variable
    /// `FUSEMAT_SIMD` (`baseline`, `avx2` or `avx512`), which is read once. Without the `std`
    /// feature, it is the best level that the compiler flags enable.
    ///
    /// # Panics
    ///
    /// If `FUSEMAT_SIMD` holds anything else.
    #[inline]
    pub fn current() -> Self {
        match Self::detected() {
            Some(level) => level,
            None => Self::detect(),
        }
    }

    /// [`Self::current`], if it has run before. It makes no call, so a caller saves no registers.
    #[doc(hidden)]
    #[inline(always)]
    pub fn detected() -> Option<Self> {
        match CURRENT.load(Relaxed) {
            0 => Some(Self::Baseline),
            1 => Some(Self::Avx2),
            2 => Some(Self::Avx512),
            _ => None,
        }
    }

    /// Calls `test` with each level up to the current one in use by the whole process.
    #[doc(hidden)]
    #[cfg(feature = "std")]
    pub fn for_each(mut test: impl FnMut(Self)) {
        static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
        struct Restore(SimdLevel);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.store(self.0 as u8, Relaxed);
            }
        }
        let _turn = TURN.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let best = Restore(Self::current());
        for level in LEVELS.into_iter().filter(|&level| level <= best.0) {
            CURRENT.store(level as u8, Relaxed);
            test(level);
        }
    }

    /// Calls `test` with the one level that there is without `std`.
    #[doc(hidden)]
    #[cfg(not(feature = "std"))]
    pub fn for_each(mut test: impl FnMut(Self)) {
        test(Self::current());
    }

    #[cold]
    fn detect() -> Self {
        let level = Self::supported().min(cap_from_environment());
        CURRENT.store(level as u8, Relaxed);
        level
    }

    fn supported() -> Self {
        macro_rules! has {
            ($($feature:tt)*) => {{
                #[cfg(all(target_arch = "x86_64", target_feature = "sse2", feature = "std"))]
                let all = true $(&& std::is_x86_feature_detected!($feature))*;
                #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2", feature = "std")))]
                let all = cfg!(all(target_arch = "x86_64", $(target_feature = $feature),*));
                all
            }};
        }
        match (has!("avx2" "fma"), has!("avx512f" "avx512vl" "avx512dq" "avx512bw")) {
            (true, true) => Self::Avx512,
            (true, false) => Self::Avx2,
            (false, _) => Self::Baseline,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Baseline => "baseline",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

impl fmt::Display for SimdLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(any(feature = "std", test))]
fn parse_cap(value: &[u8]) -> SimdLevel {
    let value = value.trim_ascii();
    match LEVELS.into_iter().find(|level| value.eq_ignore_ascii_case(level.name().as_bytes())) {
        Some(level) => level,
        None if value.is_empty() => SimdLevel::Avx512,
        None => panic!("FUSEMAT_SIMD is `{}`; it must be baseline, avx2 or avx512", value.escape_ascii()),
    }
}

/// `std::env` would allocate, and the first assignment promises not to.
#[cfg(all(feature = "std", unix))]
fn cap_from_environment() -> SimdLevel {
    use core::ffi::{CStr, c_char};
    unsafe extern "C" {
        fn getenv(name: *const c_char) -> *const c_char;
    }
    // SAFETY: the name ends in a NUL. The result is null or a C string that stays valid until the
    // environment changes, and `set_var` is unsafe because it must not race with such a read.
    let value = unsafe {
        let value = getenv(c"FUSEMAT_SIMD".as_ptr());
        if value.is_null() { c"" } else { CStr::from_ptr(value) }
    };
    parse_cap(value.to_bytes())
}

#[cfg(all(feature = "std", not(unix)))]
fn cap_from_environment() -> SimdLevel {
    parse_cap(std::env::var_os("FUSEMAT_SIMD").unwrap_or_default().as_encoded_bytes())
}

#[cfg(not(feature = "std"))]
fn cap_from_environment() -> SimdLevel {
    SimdLevel::Avx512
}

/// Defines modules `baseline`, `avx2` and `avx512` that each hold the given functions, compiled
/// for that [`SimdLevel`], which they can name as `LEVEL`. A caller must know that the CPU has the level.
#[doc(hidden)]
#[macro_export]
macro_rules! for_each_simd_level {
    ($($function:item)*) => {
        mod baseline {
            use super::*;
            #[allow(dead_code, reason = "most functions are the same at every level")]
            const LEVEL: $crate::simd::SimdLevel = $crate::simd::SimdLevel::Baseline;
            $($function)*
        }
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        mod avx2 {
            use super::*;
            #[allow(dead_code, reason = "most functions are the same at every level")]
            const LEVEL: $crate::simd::SimdLevel = $crate::simd::SimdLevel::Avx2;
            $(#[target_feature(enable = "avx2,fma")] $function)*
        }
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        mod avx512 {
            use super::*;
            #[allow(dead_code, reason = "most functions are the same at every level")]
            const LEVEL: $crate::simd::SimdLevel = $crate::simd::SimdLevel::Avx512;
            $(#[target_feature(enable = "avx2,fma,avx512f,avx512vl,avx512dq,avx512bw")] $function)*
        }
        #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
        #[allow(unused_imports, reason = "a caller may skip a level")]
        use {baseline as avx2, baseline as avx512};
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cap_is_read_in_any_case_and_may_be_empty() {
        assert_eq!(parse_cap(b"AVX2 "), SimdLevel::Avx2);
        assert_eq!(parse_cap(b"baseline"), SimdLevel::Baseline);
        assert_eq!(parse_cap(b""), SimdLevel::Avx512);
    }

    #[test]
    #[should_panic(expected = "FUSEMAT_SIMD is `sse9`")]
    fn an_unknown_cap_is_refused() {
        parse_cap(b"sse9");
    }
}
