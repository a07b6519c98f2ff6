//! The kernels that are compiled for the sizes of a product, in the crate that has it.

use super::small::Real;
use crate::Number;
use crate::gemm::fixed::{self, FixedSizes, Operands};
use crate::gemm::method::WORK_PER_THREAD;
use crate::gemm::{Gemm, GemmOperand, Part, blocked};
use crate::simd::SimdLevel;
use crate::simd::register::{Cpu, Register};
use core::any::Any;
use core::mem::MaybeUninit;

/// Takes the fields of [`Operands`] one by one, so that they stay in registers.
type Kernel<X> = unsafe fn((*const X, isize), *const X, (isize, isize), (*mut X, isize), usize, X, bool);

crate::for_each_simd_level! {
    /// A [`Kernel`]. It needs a CPU that has the level and the register, and what [`fixed::multiply`] needs.
    #[inline(never)]
    pub(super) unsafe fn multiply<V: Register, S: FixedSizes>(
        a: (*const V::Real, isize),
        b: *const V::Real,
        strides: (isize, isize),
        c: (*mut V::Real, isize),
        len: usize,
        alpha: V::Real,
        accumulate: bool,
    ) {
        let b = GemmOperand { data: b, strides, conjugate: false };
        // SAFETY: the token and the call need just what this function does.
        unsafe { fixed::multiply::<V, S, true>(Cpu::new(), Operands { a, b, c, len, alpha, accumulate }) }
    }
}

impl<T: Number> Gemm<T> {
    /// Computes the product, and returns `true`, if it has these sizes and their kernel suits it. The compiler can
    /// mostly tell, and then never stores `self`.
    ///
    /// # Safety
    ///
    /// As for [`run`](Self::run).
    #[inline(always)]
    pub unsafe fn run_if_fixed<S: FixedSizes>(&self) -> bool {
        let this: &dyn Any = self;
        // SAFETY: `run_fixed` has this method's contract, and the sizes suit the kernel.
        unsafe {
            if const { !fixed::suits::<T, S>() } {
                false
            } else if const { size_of::<T>() == 4 } {
                if let Some(product) = this.downcast_ref() { run_fixed::<f32, S>(product) } else { false }
            } else if let Some(product) = this.downcast_ref() {
                run_fixed::<f64, S>(product)
            } else {
                false
            }
        }
    }
}

#[inline(always)]
unsafe fn run_fixed<X: Real, S: FixedSizes>(product: &Gemm<X>) -> bool {
    let is_square = const { matches!((S::ROWS, S::COLS), (Some(rows), Some(cols)) if rows == cols) };
    let product = if is_square && product.strides.0 != 1 { product.transposed() } else { *product };
    let Gemm { shape: (rows, cols), depth, alpha, lhs, rhs, output, strides, accumulate, .. } = product;
    let has_sizes = Some(rows) == S::ROWS && depth == S::DEPTH.unwrap_or(depth) && cols == S::COLS.unwrap_or(cols);
    let is_plain = strides.0 == 1 && matches!(product.part, Part::Whole) && !product.hermitian;
    // A product with more columns than this may repay threads, which this kernel does not use.
    let max_cols = WORK_PER_THREAD.get() / 32;
    if !(has_sizes && is_plain && depth > 0 && (1..max_cols).contains(&cols)) {
        return false;
    }
    let c = (output, strides.1);
    // SAFETY: the product is valid, and has the sizes. Its blocks of terms are run in order.
    unsafe {
        if lhs.strides.0 != 1 {
            if const { S::DEPTH.is_none() } {
                return false;
            }
            with_lhs_on_the_stack(&product, multiply::<X, S>);
        } else if const { S::DEPTH.is_some() } {
            multiply::<X, S>((lhs.data, lhs.strides.1), rhs.data, rhs.strides, c, cols, alpha, accumulate);
        } else {
            // The rounding error of a long sum is smaller in blocks.
            for first in (0..depth).step_by(blocked::DEPTH.get()) {
                let (a, b) = ((lhs.shifted(0, first).data, lhs.strides.1), rhs.shifted(first, 0).data);
                let len = blocked::DEPTH.get().min(depth - first);
                multiply::<X, S>(a, b, rhs.strides, c, len, alpha, accumulate || first > 0);
            }
        }
    }
    true
}

/// The [`Kernel`] of the current level. Rows that would not fill a register of AVX-512 take one of AVX2.
#[inline(always)]
unsafe fn multiply<X: Real, S: FixedSizes>(
    a: (*const X, isize),
    b: *const X,
    strides: (isize, isize),
    c: (*mut X, isize),
    len: usize,
    alpha: X,
    accumulate: bool,
) {
    let level = SimdLevel::current();
    // SAFETY: the CPU has the current level and those below it. The rest is this function's contract.
    unsafe {
        if const { matches!(S::ROWS, Some(rows) if rows >= X::Avx512::LANES) } && level == SimdLevel::Avx512 {
            avx512::multiply::<X::Avx512, S>(a, b, strides, c, len, alpha, accumulate);
        } else if level >= SimdLevel::Avx2 {
            avx2::multiply::<X::Avx2, S>(a, b, strides, c, len, alpha, accumulate);
        } else {
            baseline::multiply::<X::Baseline, S>(a, b, strides, c, len, alpha, accumulate);
        }
    }
}

/// Runs the kernel on a copy of `A` whose columns are contiguous. The product is valid, and has the kernel's sizes.
#[inline(never)]
unsafe fn with_lhs_on_the_stack<X: Real>(product: &Gemm<X>, kernel: Kernel<X>) {
    #[repr(align(64))]
    struct Buffer<X>(MaybeUninit<[X; fixed::MAX_LHS]>);

    let Gemm { shape: (rows, cols), depth, alpha, lhs, rhs, output, strides, accumulate, .. } = *product;
    let mut buffer = Buffer::<X>(MaybeUninit::uninit());
    let (copy, height) = (buffer.0.as_mut_ptr().cast::<X>(), rows.next_multiple_of(X::Avx2::LANES));
    // SAFETY: the buffer holds the padded columns of any `A` that suits a kernel, and is filled before it is read.
    unsafe {
        (X::small_kernels().gather_lhs)(lhs.data, lhs.strides, (rows, depth), copy, height);
        kernel((copy, height as isize), rhs.data, rhs.strides, (output, strides.1), cols, alpha, accumulate);
    }
}
