//! The kernels for small real matrices, which a caller reaches with one indirect call.

use crate::gemm::kernels::SmallKernels;
use crate::gemm::small_gemv::{self, FEW_ROWS, Sizes};
use crate::gemm::system::ValidSolve;
use crate::gemm::valid::ValidGemm;
use crate::gemm::{Gemm, GemmOperand, pack, small_gemm, small_trsm};
use crate::simd::SimdLevel;
#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
use crate::simd::register::Portable;
use crate::simd::register::{Cpu, Register};
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use crate::simd::x86::{F32x4, F32x8, F32x16, F64x2, F64x4, F64x8};
use crate::{Number, RealField};
use core::any::{Any, TypeId};

// Each has the contract of the function that it wraps, and needs a CPU that has the level and the registers.
crate::for_each_simd_level! {
    pub(super) unsafe fn gemv<V: Register, W: Register<Real = V::Real>>(
        a: *const V::Real,
        stride: isize,
        x: *const V::Real,
        y: *mut V::Real,
        sizes: Sizes,
        alpha: V::Real,
    ) {
        // SAFETY: the tokens and the call need just what this function does.
        unsafe { small_gemv::multiply((Cpu::<V>::new(), Cpu::<W>::new()), (a, stride, x, y), sizes, alpha) }
    }

    #[allow(dead_code, reason = "only AVX2 has it")]
    pub(super) unsafe fn gemv_of<V: Register, const ROWS: usize>(
        a: *const V::Real,
        stride: isize,
        x: *const V::Real,
        y: *mut V::Real,
        sizes: Sizes,
        alpha: V::Real,
    ) {
        // SAFETY: the token and the call need just what this function does.
        unsafe { small_gemv::multiply_few_rows::<V, ROWS>(Cpu::new(), (a, stride, x, y), sizes, alpha) }
    }

    #[allow(dead_code, reason = "only AVX2 has it")]
    pub(super) unsafe fn gemm_of<V: Register, const ROWS: usize>(product: &ValidGemm<V::Real>) {
        // SAFETY: the token and the call need just what this function does.
        unsafe { small_gemm::multiply::<V, ROWS>(Cpu::new(), product) }
    }

    #[allow(dead_code, reason = "AVX-512 leaves it to AVX2")]
    pub(super) unsafe fn gather_lhs<V: Register>(
        data: *const V::Real,
        strides: (isize, isize),
        shape: (usize, usize),
        to: *mut V::Real,
        height: usize,
    ) {
        // SAFETY: the token and the call need just what this function does.
        unsafe { pack::gather(Cpu::<V>::new(), GemmOperand { data, strides, conjugate: false }, shape, to, height) }
    }

    #[allow(dead_code, reason = "AVX-512 leaves it to AVX2")]
    pub(super) unsafe fn trsm<V: Register>(system: &ValidSolve<V::Real>) {
        // SAFETY: the token needs just what this function does.
        small_trsm::solve(unsafe { Cpu::<V>::new() }, system)
    }
}

/// `f32` and `f64`, with their register at each level.
pub trait Real: RealField {
    type Baseline: Register<Real = Self>;
    type Avx2: Register<Real = Self>;
    type Avx512: Register<Real = Self>;

    /// Those of the current level.
    fn small_kernels() -> &'static SmallKernels<Self>;
}

macro_rules! reals {
    ($($name:ident: $t:ty, $lanes:literal, [$baseline:ty, $avx2:ty, $avx512:ty];)*) => {$(
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        reals!(@impl $name, $t, $baseline, $avx2, $avx512, {
            let narrow = reals!(@table avx2, $avx2, [2 3 4 5 6 7 8]);
            let mut wide = narrow;
            wide.gemv[FEW_ROWS + 1] = avx512::gemv::<$avx512, $avx2>;
            [reals!(@table baseline, $baseline, []), narrow, wide]
        });
        #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
        reals!(@impl $name, $t, Portable<$t, $lanes>, Portable<$t, $lanes>, Portable<$t, $lanes>, {
            [reals!(@table baseline, Portable<$t, $lanes>, []); 3]
        });
    )*};
    (@impl $name:ident, $t:ty, $baseline:ty, $avx2:ty, $avx512:ty, $tables:expr) => {
        pub static $name: [SmallKernels<$t>; 3] = $tables;

        impl Real for $t {
            type Baseline = $baseline;
            type Avx2 = $avx2;
            type Avx512 = $avx512;

            #[inline(always)]
            fn small_kernels() -> &'static SmallKernels<$t> {
                &$name[SimdLevel::current() as usize]
            }
        }
    };
    (@table $level:ident, $v:ty, [$($rows:literal)*]) => {{
        #[allow(unused_mut, reason = "the baseline has no kernels by rows")]
        let mut table = SmallKernels {
            gemv: [$level::gemv::<$v, $v>; FEW_ROWS + 2],
            gemm: [None; small_gemm::MAX_ROWS + 1],
            gather_lhs: $level::gather_lhs::<$v>,
            trsm: $level::trsm::<$v>,
        };
        $(table.gemv[$rows] = $level::gemv_of::<$v, $rows>;)*
        $(table.gemm[$rows] = Some($level::gemm_of::<$v, $rows>);)*
        table
    }};
}

reals! {
    SINGLE: f32, 4, [F32x4, F32x8, F32x16];
    DOUBLE: f64, 2, [F64x2, F64x4, F64x8];
}

/// The kernels of the current level, if `T` is `f32` or `f64`.
#[inline(always)]
pub fn small_kernels<T: Number>() -> Option<&'static SmallKernels<T>> {
    #[inline(always)]
    fn of<T: Number, X: Real>() -> Option<&'static SmallKernels<T>> {
        if TypeId::of::<T>() == TypeId::of::<X>() { (X::small_kernels() as &dyn Any).downcast_ref() } else { None }
    }
    of::<T, f64>().or_else(of::<T, f32>)
}

impl<T: Number> Gemm<T> {
    /// Computes the product, and returns `true`, if it is of a small real matrix and a vector. The compiler can mostly
    /// tell, and then never stores `self`.
    ///
    /// # Safety
    ///
    /// As for [`run`](Self::run).
    #[inline(always)]
    pub unsafe fn run_if_small_vector(&self) -> bool {
        let Some(sizes) = small_gemv::sizes(self) else { return false };
        let Some(kernels) = small_kernels::<T>() else { return false };
        let kernel = kernels.gemv[self.shape.0.min(FEW_ROWS + 1)];
        // SAFETY: the CPU has the current level. The sizes and the rows are this product's, which is valid.
        unsafe { kernel(self.lhs.data, self.lhs.strides.1, self.rhs.data, self.output, sizes, self.alpha) };
        true
    }
}
