//! The kernels that a caller reaches with one indirect call.

use crate::Number;
use crate::gemm::Gemm;
use crate::gemm::small_gemv::{self, Kernel, Sizes};
use crate::simd::SimdLevel;
use crate::simd::register::{Cpu, Register};
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use crate::simd::x86::{F32x4, F32x8, F32x16, F64x2, F64x4, F64x8};
use core::any::Any;

crate::for_each_simd_level! {
    /// It needs a CPU that has the level and the registers, and what a [`Kernel`] needs.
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
}

macro_rules! tables {
    ($($name:ident: $t:ty, $lanes:literal, [$baseline:ty, $avx2:ty, $avx512:ty];)*) => {$(
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        static $name: [Kernel<$t>; 3] =
            [baseline::gemv::<$baseline, $baseline>, avx2::gemv::<$avx2, $avx2>, avx512::gemv::<$avx512, $avx2>];
        #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
        static $name: [Kernel<$t>; 3] = {
            type V = crate::simd::register::Portable<$t, $lanes>;
            [baseline::gemv::<V, V>; 3]
        };
    )*};
}

tables! {
    SINGLE: f32, 4, [F32x4, F32x8, F32x16];
    DOUBLE: f64, 2, [F64x2, F64x4, F64x8];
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
        let tables: [&dyn Any; 2] = [&SINGLE, &DOUBLE];
        let table = tables[0].downcast_ref::<[Kernel<T>; 3]>().or(tables[1].downcast_ref());
        let (Some(table), Some(sizes)) = (table, small_gemv::sizes(self)) else { return false };
        let kernel = table[SimdLevel::current() as usize];
        // SAFETY: the CPU has the current level. The sizes are this product's, which is valid.
        unsafe { kernel(self.lhs.data, self.lhs.strides.1, self.rhs.data, self.output, sizes, self.alpha) };
        true
    }
}
