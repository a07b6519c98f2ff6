//! Products of small fixed sizes, whose bits are the same at every level. Most are compiled into the caller.

use super::small::Real;
use crate::Number;
use crate::gemm::fixed::{self, FixedSizes, Operands, has_fixed_kernel};
use crate::gemm::{Gemm, GemmOperand, inline};
use crate::simd::SimdLevel;
use crate::simd::register::{Cpu, Register};

const IS_X86: bool = cfg!(all(target_arch = "x86_64", target_feature = "sse2"));
/// Whether the caller has the instructions of the level `Avx2`, by the flags of the compiler.
const HAS_AVX2: bool = cfg!(all(target_arch = "x86_64", target_feature = "avx2", target_feature = "fma"));

/// A call of AVX2 code is repaid if it saves so many multiplications.
const MIN_SAVED: usize = 32;

const fn sizes<S: FixedSizes>() -> (usize, usize, usize) {
    if let (Some(rows), Some(depth), Some(cols)) = (S::ROWS, S::DEPTH, S::COLS) {
        (rows, depth, cols)
    } else {
        (0, 0, 0)
    }
}

/// The multiplications that registers of 32 bytes save over those of 16.
const fn saved<T: Number, S: FixedSizes>() -> usize {
    let ((rows, depth, cols), size) = (sizes::<S>(), size_of::<T>());
    let has_kernel = IS_X86 && has_fixed_kernel::<T, S>();
    if has_kernel { ((rows * size).div_ceil(16) - (rows * size).div_ceil(32)) * depth * cols } else { 0 }
}

impl<T: Number> Gemm<T> {
    /// `C = A B` for packed, column-major matrices of small, fixed sizes. Each sum takes its terms in order, with no
    /// fused multiply-add, so the bits are those of the definition at every level. With `MAY_CALL`, which suits
    /// matrices that lie in memory anyway, a larger product calls AVX2 code.
    ///
    /// # Safety
    ///
    /// All sizes are fixed, and none is 0. `a` and `b` are readable, and `c` is writable and apart from them.
    ///
    /// ```
    /// # use fusemat_kernels::gemm::{FixedSizes, Gemm};
    /// struct Sizes;
    /// impl FixedSizes for Sizes {
    ///     const ROWS: Option<usize> = Some(2);
    ///     const DEPTH: Option<usize> = Some(2);
    ///     const COLS: Option<usize> = Some(1);
    /// }
    /// let (a, b, mut c) = ([1, 2, 3, 4], [10, 1], [0; 2]);
    /// // SAFETY: the arrays have those sizes.
    /// unsafe { Gemm::run_inline::<Sizes, false>(a.as_ptr(), b.as_ptr(), c.as_mut_ptr()) };
    /// assert_eq!(c, [13, 24]);
    /// ```
    #[inline(always)]
    pub unsafe fn run_inline<S: FixedSizes, const MAY_CALL: bool>(a: *const T, b: *const T, c: *mut T) {
        // SAFETY: each way has this function's contract. Only `f32` and `f64` have a fixed kernel, and their sizes tell
        // them apart.
        unsafe {
            if const { has_fixed_kernel::<T, S>() && size_of::<T>() == 4 } {
                multiply_reals::<f32, S, MAY_CALL>(a.cast(), b.cast(), c.cast());
            } else if const { has_fixed_kernel::<T, S>() } {
                multiply_reals::<f64, S, MAY_CALL>(a.cast(), b.cast(), c.cast());
            } else {
                inline::multiply(sizes::<S>(), a, b, c);
            }
        }
    }
}

/// Has the contract of [`Gemm::run_inline`], for sizes that suit the fixed kernel.
#[inline(always)]
unsafe fn multiply_reals<X: Real, S: FixedSizes, const MAY_CALL: bool>(a: *const X, b: *const X, c: *mut X) {
    // SAFETY: the matrices are packed, and have these sizes. Each register is of a level that the CPU has.
    unsafe {
        if const { HAS_AVX2 && saved::<X, S>() >= 4 && sizes::<S>().0.is_multiple_of(X::Avx2::LANES) } {
            unfused::<X::Avx2, S>(a, b, c);
        } else if const { MAY_CALL && saved::<X, S>() >= MIN_SAVED } {
            match SimdLevel::current() {
                SimdLevel::Baseline => baseline::multiply::<X::Baseline, S>(a, b, c),
                _ => avx2::multiply::<X::Avx2, S>(a, b, c),
            }
        } else if const { IS_X86 && size_of::<X>() == 8 && matches!(sizes::<S>(), (2, 2, 2) | (3, 3, 3)) } {
            // With AVX2, LLVM would spend more on shuffles than on the arithmetic.
            unfused::<X::Baseline, S>(a, b, c);
        } else {
            inline::multiply(sizes::<S>(), a, b, c);
        }
    }
}

/// It also needs a CPU that has the register.
#[inline(always)]
unsafe fn unfused<V: Register, S: FixedSizes>(a: *const V::Real, b: *const V::Real, c: *mut V::Real) {
    let (rows, depth, _) = sizes::<S>();
    let b = GemmOperand { data: b, strides: (1, depth as isize), conjugate: false };
    let (a, c, alpha) = ((a, rows as isize), (c, rows as isize), num_traits::One::one());
    // SAFETY: the token and the call need just what this function does.
    unsafe { fixed::multiply::<V, S, false>(Cpu::new(), Operands { a, b, c, len: 0, alpha, accumulate: false }) }
}

crate::for_each_simd_level! {
    #[allow(dead_code, reason = "AVX-512 leaves it to AVX2")]
    #[inline(never)]
    pub(super) unsafe fn multiply<V: Register, S: FixedSizes>(a: *const V::Real, b: *const V::Real, c: *mut V::Real) {
        // SAFETY: it needs just what this function does.
        unsafe { unfused::<V, S>(a, b, c) }
    }
}
