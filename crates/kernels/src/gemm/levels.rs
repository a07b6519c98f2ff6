//! The kernels of each float type, compiled for each instruction set.

use super::pack::{self, Panels};
use super::register::{Portable, Register};
use super::{Factor, Product, Solve, Structure, dots, micro, panels, split, structured, sweep};
use crate::ComplexField;
use crate::simd::SimdLevel;
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::{__m256, __m256d, __m512, __m512d};
use num_complex::Complex;

pub type Kernel<T> = unsafe fn(&Product<T>);

/// The kernels of one type at one level. Each needs that level of CPU.
pub struct Kernels<T> {
    /// The coefficients in a register; a power of two.
    pub lanes: usize,
    /// The registers down the tallest tile: 2 or 3.
    pub registers: usize,
    /// The columns that a tile may have, in order, from 1.
    pub widths: [usize; 4],
    /// [`micro::tile`], by registers less one, and by width.
    pub tiles: [[Kernel<T>; 4]; 3],
    pub dots: Kernel<T>,
    pub sweep: Kernel<T>,
    /// [`panels::substitute`], by registers less one.
    pub substitute: [unsafe fn(&Product<T>, bool); 3],
    pub pack_lhs: unsafe fn(Factor<T>, usize, usize, *mut T) -> Panels<T>,
}

impl<T> Kernels<T> {
    /// The rows of the tallest tile.
    #[inline(always)]
    pub fn height(&self) -> usize {
        self.registers * self.lanes
    }

    /// The columns of the widest tile.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.widths[3]
    }
}

crate::for_each_simd_level! {
    pub(super) unsafe fn tile<T: ComplexField, V: Register<Real = T::Real>, const DOWN: usize, const WIDTH: usize>(
        product: &Product<T>,
    ) {
        // SAFETY: the contract of what it wraps.
        unsafe { micro::tile::<T, V, DOWN, WIDTH>(product) }
    }

    pub(super) unsafe fn row_dots<T: ComplexField, V: Register<Real = T::Real>>(product: &Product<T>) {
        // SAFETY: the contract of what it wraps.
        unsafe { dots::dots::<T, V>(product) }
    }

    pub(super) unsafe fn column_sweep<T: ComplexField, V: Register<Real = T::Real>>(product: &Product<T>) {
        // SAFETY: the contract of what it wraps.
        unsafe { sweep::sweep::<T, V>(product) }
    }

    pub(super) unsafe fn substitute<T: ComplexField, V: Register<Real = T::Real>, const DOWN: usize>(
        tile: &Product<T>,
        is_unit: bool,
    ) {
        // SAFETY: the contract of what it wraps.
        unsafe { panels::substitute::<T, V, DOWN>(tile, is_unit) }
    }

    pub(super) unsafe fn pack_lhs<T: ComplexField, V: Register<Real = T::Real>, const DOWN: usize>(
        factor: Factor<T>,
        rows: usize,
        depth: usize,
        to: *mut T,
    ) -> Panels<T> {
        // SAFETY: the contract of what it wraps.
        unsafe { pack::pack::<T, V>(factor, rows, depth, DOWN * size_of::<V>() / size_of::<T>(), to) }
    }
}

/// The methods have the contracts of [`Product::run`], [`Product::run_structured`] and [`Solve::run`].
pub trait Float: ComplexField {
    /// Those of the current level.
    fn kernels() -> &'static Kernels<Self>;
    unsafe fn multiply(product: &Product<Self>);
    unsafe fn multiply_structured(product: &Product<Self>, structure: Structure);
    unsafe fn solve(system: &Solve<Self>);
}

macro_rules! kernels {
    ($level:ident, $t:ty, $register:ty, $registers:literal x $widths:tt) => {
        Kernels {
            lanes: size_of::<$register>() / size_of::<$t>(),
            registers: $registers,
            widths: $widths,
            tiles: [
                kernels!(@widths $level, $t, $register, 1, $widths),
                kernels!(@widths $level, $t, $register, 2, $widths),
                kernels!(@widths $level, $t, $register, $registers, $widths),
            ],
            dots: $level::row_dots::<$t, $register>,
            sweep: $level::column_sweep::<$t, $register>,
            substitute: [
                $level::substitute::<$t, $register, 1>,
                $level::substitute::<$t, $register, 2>,
                $level::substitute::<$t, $register, $registers>,
            ],
            pack_lhs: $level::pack_lhs::<$t, $register, $registers>,
        }
    };
    (@widths $level:ident, $t:ty, $register:ty, $down:literal, [$($width:literal),*]) => {
        [$($level::tile::<$t, $register, $down, { if <$t>::IS_COMPLEX { 2 * $width } else { $width } }>),*]
    };
}

macro_rules! float {
    ($($t:ty: $portable:ty, $avx2:ty, $avx512:ty, $narrow:tt or $wide:tt;)*) => {$(
        impl Float for $t {
            #[inline(always)]
            fn kernels() -> &'static Kernels<Self> {
                match SimdLevel::current() {
                    #[cfg(target_arch = "x86_64")]
                    SimdLevel::Avx512 => const { &kernels!(avx512, $t, $avx512, 3 x $wide) },
                    #[cfg(target_arch = "x86_64")]
                    SimdLevel::Avx2 => const { &kernels!(avx2, $t, $avx2, 2 x $narrow) },
                    _ => const { &kernels!(baseline, $t, $portable, 2 x $narrow) },
                }
            }
            unsafe fn multiply(product: &Product<Self>) {
                // SAFETY: the caller's promise, and the CPU has the current level.
                unsafe { split::multiply(product, Self::kernels()) }
            }
            unsafe fn multiply_structured(product: &Product<Self>, structure: Structure) {
                // SAFETY: the caller's promise.
                unsafe { structured::multiply(product, structure) }
            }
            unsafe fn solve(system: &Solve<Self>) {
                // SAFETY: the caller's promise, and the CPU has the current level.
                unsafe { system.by_halves(Some(Self::kernels())) }
            }
        }
    )*};
}

// A tile's sums, a column of `A` and a coefficient of `B` must fit in the registers, 32 with AVX-512 and
// 16 without, and leave one over, or LLVM spills a sum.
float! {
    f32: Portable<f32, 4>, __m256, __m512, [1, 2, 4, 6] or [1, 2, 4, 8];
    f64: Portable<f64, 2>, __m256d, __m512d, [1, 2, 4, 6] or [1, 2, 4, 8];
    Complex<f32>: Portable<f32, 4>, __m256, __m512, [1, 2, 3, 3] or [1, 2, 3, 4];
    Complex<f64>: Portable<f64, 2>, __m256d, __m512d, [1, 2, 3, 3] or [1, 2, 3, 4];
}
