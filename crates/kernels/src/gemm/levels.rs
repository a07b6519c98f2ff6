//! The kernels of each float type, compiled for each instruction set.

use super::micro::Steps;
use super::register::Register;
use super::triangle::Work;
use super::{
    Gemm, GemmOperand, Part, Solve, Structures, dots, micro, pack, panels, split, structured, sweep, triangle,
};
use crate::simd::SimdLevel;
use crate::steps::compare::Compare;
use crate::steps::{self, Block, Pivot, PivotInverse, ShortReflector};
use crate::{ComplexField, Number};
use core::any::{Any, TypeId};
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use core::arch::x86_64::{__m128 as Singles, __m128d as Doubles, __m256, __m256d, __m512, __m512d};
use core::ops::Range;
use num_complex::Complex;

type Kernel<T> = unsafe fn(&Gemm<T>);
type Shape = (usize, usize);
#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
type Singles = super::register::Portable<f32, 4>;
#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
type Doubles = super::register::Portable<f64, 2>;

/// The kernels of one type at one level. Each needs that level of CPU.
pub struct Kernels<T: Number> {
    /// The coefficients in a register; a power of two.
    pub lanes: usize,
    /// The registers down the tallest tile: 2 or 3.
    pub registers: usize,
    /// The columns that a tile may have, in order, from 1.
    pub widths: [usize; 4],
    /// [`micro::tiles`], by registers less one, and by width.
    pub tiles: [[unsafe fn(&Gemm<T>, *const T, *const T, *mut T, Shape, &Steps) -> usize; 4]; 3],
    pub merge: unsafe fn(&Gemm<T>, GemmOperand<T>),
    pub dot: Kernel<T>,
    /// [`dots::dots`], by columns less one, for at most `dot_cols`.
    pub dots: [Kernel<T>; 4],
    pub dot_cols: usize,
    pub sweep: Kernel<T>,
    /// [`triangle::multiply`], by kind.
    pub triangle: [unsafe fn(&Work<T>); 3],
    /// [`panels::substitute`], by registers less one.
    pub substitute: [unsafe fn(&Gemm<T>, bool); 3],
    pub pack_lhs: unsafe fn(GemmOperand<T>, usize, usize, *mut T),
    pub is_finite: unsafe fn(GemmOperand<T>, Part, Shape) -> bool,
    pub largest_part: unsafe fn(&Block<T>, Part) -> T::Magnitude,
    pub best_pivot: unsafe fn(&Block<T>) -> Pivot<T::Magnitude>,
    pub eliminate: unsafe fn(&Block<T>) -> Pivot<T::Magnitude>,
    pub update_and_search: unsafe fn(&Block<T>, Range<usize>) -> Pivot<T::Magnitude>,
    /// By the size of the pivot, less one.
    pub eliminate_lower: [unsafe fn(&Block<T>, &PivotInverse<T>); 2],
    pub reflect_columns: unsafe fn(&Block<T>, GemmOperand<T>, T),
    pub reflect_rows: unsafe fn(&Block<T>, GemmOperand<T>, T),
    pub apply_reflectors: unsafe fn(&Block<T>, &[ShortReflector<T>], bool),
    pub her2: unsafe fn(&Block<T>, &[T], &[T]),
}

impl<T: Number> Kernels<T> {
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

/// Functions of a scalar `T` and a register `V`, each with the contract of the one that it calls.
macro_rules! at_each_level {
    (
        $($name:ident<$bound:ident $(, $constant:ident: $kind:ty)*>($($parameter:ident: $type:ty),*) $(-> $output:ty)?
            = $call:expr;)*
    ) => {
        crate::for_each_simd_level! {$(
            #[allow(dead_code, reason = "AVX-512 has no steps")]
            #[allow(clippy::extra_unused_type_parameters, reason = "all are named alike")]
            pub(super) unsafe fn $name<T: ComplexField, V: $bound<Real = T::Real>, $(const $constant: $kind),*>(
                $($parameter: $type),*
            ) $(-> $output)? {
                // SAFETY: the caller's promise.
                unsafe { $call }
            }
        )*}
    };
}

at_each_level! {
    tiles<Register, DOWN: usize, WIDTH: usize>(product: &Gemm<T>, a: *const T, b: *const T, c: *mut T, shape: Shape,
        steps: &Steps)
        -> usize = micro::tiles::<T, V, DOWN, WIDTH>(product, (a, b, c), shape, steps);
    merge<Register>(tile: &Gemm<T>, sums: GemmOperand<T>) = micro::merge::<T, V>(tile, sums);
    one_dot<Register>(product: &Gemm<T>) = dots::dot::<T, V>(product);
    row_dots<Register, COLS: usize>(product: &Gemm<T>) = dots::dots::<T, V, COLS>(product);
    column_sweep<Register>(product: &Gemm<T>) = sweep::sweep::<T, V>(product);
    by_triangle<Register, SUMS: bool, DOTS: bool>(work: &Work<T>) = triangle::multiply::<T, V, SUMS, DOTS>(work);
    substitute<Register, DOWN: usize>(tile: &Gemm<T>, is_unit: bool)
        = panels::substitute::<T, V, DOWN>(tile, is_unit);
    pack_lhs<Register, DOWN: usize>(factor: GemmOperand<T>, rows: usize, depth: usize, to: *mut T)
        = pack::pack::<T, V>(factor, rows, depth, DOWN * size_of::<V>() / size_of::<T>(), to);
    is_finite<Register>(factor: GemmOperand<T>, part: Part, shape: Shape) -> bool = structured::scan(factor, part, shape);
    largest_part<Compare>(block: &Block<T>, part: Part) -> T::Real = steps::search::largest_part::<T, V>(block, part);
    best_pivot<Compare>(block: &Block<T>) -> Pivot<T::Real> = steps::search::best_pivot::<T, V>(block);
    eliminate<Compare>(block: &Block<T>) -> Pivot<T::Real> = steps::eliminate::eliminate::<T, V>(block);
    update_and_search<Compare>(block: &Block<T>, columns: Range<usize>) -> Pivot<T::Real>
        = steps::eliminate::update_and_search::<T, V>(block, columns);
    eliminate_lower<Register, SIZE: usize>(block: &Block<T>, inverse: &PivotInverse<T>)
        = steps::self_adjoint::eliminate::<T, V, SIZE>(block, inverse);
    reflect_columns<Register>(block: &Block<T>, v: GemmOperand<T>, tau: T) = steps::reflect::columns::<T, V>(block, v, tau);
    reflect_rows<Register>(block: &Block<T>, v: GemmOperand<T>, tau: T) = steps::reflect::rows::<T, V>(block, v, tau);
    apply_reflectors<Register>(block: &Block<T>, run: &[ShortReflector<T>], conjugate: bool)
        = steps::short::in_turn::<T, V>(block, run, conjugate);
    her2<Register>(block: &Block<T>, v: &[T], w: &[T]) = steps::two_sided::her2::<T, V>(block, v, w);
}

/// The kernels of the current level, if `T` is a float.
#[inline(always)]
pub fn kernels_of<T: ComplexField>() -> Option<&'static Kernels<T>> {
    #[inline(always)]
    fn of<T: ComplexField, F: Float>() -> Option<&'static Kernels<T>> {
        if TypeId::of::<T>() == TypeId::of::<F>() { (F::compiled_kernels() as &dyn Any).downcast_ref() } else { None }
    }
    of::<T, f64>().or_else(of::<T, f32>).or_else(of::<T, Complex<f64>>).or_else(of::<T, Complex<f32>>)
}

/// The methods have the contracts of [`Gemm::run`], [`Gemm::run_structured`] and [`Solve::run`].
pub trait Float: ComplexField {
    fn kernels_at(level: SimdLevel) -> &'static Kernels<Self>;
    /// Those of the current level.
    #[inline(always)]
    fn kernels() -> &'static Kernels<Self> {
        Self::kernels_at(SimdLevel::current())
    }
    /// The same, out of line, so that other crates do not compile them again.
    fn compiled_kernels() -> &'static Kernels<Self>;
    fn threads(product: &Gemm<Self>) -> usize;
    unsafe fn multiply(product: &Gemm<Self>);
    unsafe fn multiply_structured(product: &Gemm<Self>, structures: &Structures);
    unsafe fn solve(system: &Solve<Self>);
}

/// The steps of factorizations have a level of their own: AVX-512 leaves them to AVX2, which shortens the build.
macro_rules! kernels {
    (
        $level:ident, $t:ty, $register:ty, $registers:literal x ($widths:tt, [$($dots:literal),*]),
        $steps:ident, $narrow:ty
    ) => {
        Kernels {
            lanes: size_of::<$register>() / size_of::<$t>(),
            registers: $registers,
            widths: $widths,
            tiles: [
                kernels!(@widths $level, $t, $register, 1, $widths),
                kernels!(@widths $level, $t, $register, 2, $widths),
                kernels!(@widths $level, $t, $register, $registers, $widths),
            ],
            merge: $level::merge::<$t, $register>,
            dot: $level::one_dot::<$t, $register>,
            dots: [$($level::row_dots::<$t, $register, $dots>),*],
            dot_cols: [$($dots),*][3],
            sweep: $level::column_sweep::<$t, $register>,
            triangle: [
                $level::by_triangle::<$t, $register, true, false>,
                $level::by_triangle::<$t, $register, false, true>,
                $level::by_triangle::<$t, $register, true, true>,
            ],
            substitute: [
                $level::substitute::<$t, $register, 1>,
                $level::substitute::<$t, $register, 2>,
                $level::substitute::<$t, $register, $registers>,
            ],
            pack_lhs: $level::pack_lhs::<$t, $register, $registers>,
            is_finite: $steps::is_finite::<$t, $narrow>,
            largest_part: $steps::largest_part::<$t, $narrow>,
            best_pivot: $steps::best_pivot::<$t, $narrow>,
            eliminate: $steps::eliminate::<$t, $narrow>,
            update_and_search: $steps::update_and_search::<$t, $narrow>,
            eliminate_lower: [$steps::eliminate_lower::<$t, $narrow, 1>, $steps::eliminate_lower::<$t, $narrow, 2>],
            reflect_columns: $steps::reflect_columns::<$t, $narrow>,
            reflect_rows: $steps::reflect_rows::<$t, $narrow>,
            apply_reflectors: $steps::apply_reflectors::<$t, $narrow>,
            her2: $steps::her2::<$t, $narrow>,
        }
    };
    (@widths $level:ident, $t:ty, $register:ty, $down:literal, [$($width:literal),*]) => {
        [$($level::tiles::<$t, $register, $down, { if <$t>::IS_COMPLEX { 2 * $width } else { $width } }>),*]
    };
}

macro_rules! float {
    ($($t:ty: $baseline:ty, $avx2:ty, $avx512:ty, $narrow:tt or $wide:tt;)*) => {$(
        impl Float for $t {
            #[inline(always)]
            fn kernels_at(level: SimdLevel) -> &'static Kernels<Self> {
                match level {
                    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                    SimdLevel::Avx512 => const { &kernels!(avx512, $t, $avx512, 3 x $wide, avx2, $avx2) },
                    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                    SimdLevel::Avx2 => const { &kernels!(avx2, $t, $avx2, 2 x $narrow, avx2, $avx2) },
                    _ => const { &kernels!(baseline, $t, $baseline, 2 x $narrow, baseline, $baseline) },
                }
            }
            #[inline(never)]
            fn compiled_kernels() -> &'static Kernels<Self> {
                Self::kernels()
            }
            #[inline(never)]
            fn threads(product: &Gemm<Self>) -> usize {
                split::thread_count(product, Self::kernels())
            }
            #[inline(never)]
            unsafe fn multiply(product: &Gemm<Self>) {
                // SAFETY: the caller's promise, and the CPU has the current level. With the sizes of the tiles as
                // constants, a small product is planned in half the time.
                unsafe {
                    match SimdLevel::current() {
                        SimdLevel::Avx512 => split::multiply(product, Self::kernels_at(SimdLevel::Avx512)),
                        SimdLevel::Avx2 => split::multiply(product, Self::kernels_at(SimdLevel::Avx2)),
                        SimdLevel::Baseline => split::multiply(product, Self::kernels_at(SimdLevel::Baseline)),
                    }
                }
            }
            #[inline(never)]
            unsafe fn multiply_structured(product: &Gemm<Self>, structures: &Structures) {
                // SAFETY: the caller's promise, and the CPU has the current level.
                unsafe { structured::multiply_floats(product, structures, Self::kernels()) }
            }
            #[inline(never)]
            unsafe fn solve(system: &Solve<Self>) {
                // SAFETY: the caller's promise, and the CPU has the current level.
                unsafe { system.by_halves(Some(Self::kernels())) }
            }
        }
    )*};
}

// The widths of tiles and of dot products, without AVX-512 and with it. A tile's sums, a column of `A` and a
// coefficient of `B` must fit in the registers, 16 or 32, and leave one over, or LLVM spills a sum.
float! {
    f32: Singles, __m256, __m512, ([1, 2, 4, 6], [1, 2, 2, 2]) or ([1, 2, 4, 8], [1, 2, 3, 4]);
    f64: Doubles, __m256d, __m512d, ([1, 2, 4, 6], [1, 2, 2, 2]) or ([1, 2, 4, 8], [1, 2, 3, 4]);
    Complex<f32>: Singles, __m256, __m512, ([1, 2, 3, 3], [1, 1, 1, 1]) or ([1, 2, 3, 4], [1, 2, 2, 2]);
    Complex<f64>: Doubles, __m256d, __m512d, ([1, 2, 3, 3], [1, 1, 1, 1]) or ([1, 2, 3, 4], [1, 2, 2, 2]);
}
