//! The kernels of each float type, compiled for each instruction set.

use super::small::{DOUBLE, SINGLE, small_kernels};
use crate::gemm::kernels::{GemmKernels, PanelStrides, SmallKernels};
use crate::gemm::system::ValidSolve;
use crate::gemm::trmv::Triangle;
use crate::gemm::valid::{StructuredGemm, ValidGemm};
use crate::gemm::{Gemm, dots, gemv, method, micro, pack, small_gemm, solve, structured, trmv, trsm};
use crate::panel::kernels::PanelKernels;
use crate::panel::{self, Pivot, PivotInverse, ShortReflector};
use crate::simd::SimdLevel;
use crate::simd::compare::Compare;
use crate::simd::complex::Float;
use crate::simd::register::{Cpu, Register};
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use crate::simd::x86::{F32x4, F32x8, F32x16, F64x2, F64x4, F64x8};
use crate::strided::{Block, Conjugated, GemmOperand, Part, ReadOnly, Structures};
use crate::{Complex, ComplexField};
use core::any::{Any, TypeId};
use core::ops::Range;

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
type F32x4 = crate::simd::register::Portable<f32, 4>;
#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
type F64x2 = crate::simd::register::Portable<f64, 2>;

/// Compiles each call for each level, as a function of a scalar `T` and a register `V`. It needs a CPU that has the
/// level and the register, and whatever else the call needs.
macro_rules! at_each_level {
    (
        $cpu:ident;
        $($name:ident<$bound:ident $(, $constant:ident: $kind:ty)*>($($parameter:ident: $type:ty),*) $(-> $output:ty)?
            = $call:expr;)*
    ) => {
        crate::for_each_simd_level! {$(
            #[allow(dead_code, reason = "AVX-512 leaves `is_finite` to AVX2")]
            #[allow(unused_variables, reason = "`is_finite` needs no register")]
            pub(super) unsafe fn $name<T: Float, V: $bound<Real = T::Real>, $(const $constant: $kind),*>(
                $($parameter: $type),*
            ) $(-> $output)? {
                // SAFETY: the token and the call need just what this function does.
                unsafe {
                    let $cpu = Cpu::<V>::new();
                    $call
                }
            }
        )*}
    };
}

at_each_level! {
    cpu;
    tiles<Register, DOWN: usize, WIDTH: usize>(
        product: &Gemm<T>, a: *const T, b: *const T, c: *mut T, shape: (usize, usize), panels: &PanelStrides
    ) -> usize = micro::tiles::<T, V, DOWN, WIDTH>(cpu, product, (a, b, c), shape, panels);
    merge<Register>(tile: &ValidGemm<T>, sums: &Block<'_, T, ReadOnly>) = micro::merge(cpu, tile, sums);
    dot<Register>(product: &ValidGemm<T>) = dots::dot(cpu, product);
    dots<Register, COLS: usize>(product: &ValidGemm<T>) = dots::dots::<T, V, COLS>(cpu, product);
    gemv<Register>(product: &ValidGemm<T>) = gemv::gemv(cpu, product);
    trmv<Register, SUMS: bool, DOTS: bool>(product: &ValidGemm<T>, a: &Triangle<'_, T>)
        = trmv::multiply::<T, V, SUMS, DOTS>(cpu, product, a);
    substitute<Register, DOWN: usize>(c: &Block<'_, T>, u: &Conjugated<'_, T>, is_unit: bool)
        = trsm::substitute::<T, V, DOWN>(cpu, c, u, is_unit);
    pack_lhs<Register, DOWN: usize>(a: GemmOperand<T>, rows: usize, depth: usize, to: *mut T)
        = pack::pack(cpu, a, rows, depth, DOWN * V::LANES / T::PARTS, to);
    is_finite<Register>(a: &Block<'_, T, ReadOnly>, part: Part) -> bool = structured::is_finite(a, part);

    largest_part<Compare>(a: &Block<'_, T, ReadOnly>, part: Part) -> T::Real
        = panel::search::largest_part(cpu, a, part);
    best_pivot<Compare>(a: &Block<'_, T, ReadOnly>) -> Pivot<T::Real> = panel::search::best_pivot(cpu, a);
    eliminate<Compare>(a: &Block<'_, T>) -> Pivot<T::Real> = panel::eliminate::eliminate(cpu, a);
    update_and_search<Compare>(a: &Block<'_, T>, columns: Range<usize>) -> Pivot<T::Real>
        = panel::eliminate::update_and_search(cpu, a, columns);
    eliminate_lower<Register, SIZE: usize>(a: &Block<'_, T>, inverse: &PivotInverse<T>)
        = panel::eliminate_lower::eliminate_lower::<T, V, SIZE>(cpu, a, inverse);
    reflect_columns<Register>(a: &Block<'_, T>, v: &Conjugated<'_, T>, tau: T)
        = panel::reflect::columns(cpu, a, v, tau);
    reflect_rows<Register>(a: &Block<'_, T>, v: &Conjugated<'_, T>, tau: T) = panel::reflect::rows(cpu, a, v, tau);
    apply_reflectors<Register>(a: &Block<'_, T>, reflectors: &[ShortReflector<T>], conjugate: bool)
        = panel::short_reflector::apply_reflectors(cpu, a, reflectors, conjugate);
    her2<Register>(a: &Block<'_, T>, v: &[T], w: &[T]) = panel::her2::her2(cpu, a, v, w);
}

/// A kernel that needs nothing but its level of CPU, as a safe function.
macro_rules! safe {
    ($kernel:expr, $($signature:tt)*) => {
        // SAFETY: the kernel must run only on a CPU of its level, and only the tables of the current level are used.
        unsafe { core::mem::transmute::<unsafe fn $($signature)*, fn $($signature)*>($kernel) }
    };
}

/// The table for `T` and the register `$v`. AVX-512 leaves `is_finite` to AVX2, which shortens the build.
macro_rules! gemm_kernels {
    (
        $level:ident, $v:ty, $multiply:ident, $registers:literal x ($widths:tt, [$($dots:literal),*]),
        $narrow_level:ident, $narrow:ty, $small:expr
    ) => {
        GemmKernels {
            lanes: size_of::<$v>() / size_of::<T>(),
            registers: $registers,
            widths: $widths,
            multiply: $multiply,
            tiles: [
                gemm_kernels!(@tiles $level, $v, 1, $widths),
                gemm_kernels!(@tiles $level, $v, 2, $widths),
                gemm_kernels!(@tiles $level, $v, $registers, $widths),
            ],
            merge: safe!($level::merge::<T, $v>, (&ValidGemm<T>, &Block<'_, T, ReadOnly>)),
            dot: safe!($level::dot::<T, $v>, (&ValidGemm<T>)),
            dots: [$(safe!($level::dots::<T, $v, $dots>, (&ValidGemm<T>))),*],
            dot_cols: [$($dots),*][3],
            gemv: safe!($level::gemv::<T, $v>, (&ValidGemm<T>)),
            trmv: [
                safe!($level::trmv::<T, $v, true, false>, (&ValidGemm<T>, &Triangle<'_, T>)),
                safe!($level::trmv::<T, $v, false, true>, (&ValidGemm<T>, &Triangle<'_, T>)),
                safe!($level::trmv::<T, $v, true, true>, (&ValidGemm<T>, &Triangle<'_, T>)),
            ],
            substitute: [
                safe!($level::substitute::<T, $v, 1>, (&Block<'_, T>, &Conjugated<'_, T>, bool)),
                safe!($level::substitute::<T, $v, 2>, (&Block<'_, T>, &Conjugated<'_, T>, bool)),
                safe!($level::substitute::<T, $v, $registers>, (&Block<'_, T>, &Conjugated<'_, T>, bool)),
            ],
            pack_lhs: $level::pack_lhs::<T, $v, $registers>,
            is_finite: safe!($narrow_level::is_finite::<T, $narrow>, (&Block<'_, T, ReadOnly>, Part) -> bool),
            small: $small,
        }
    };
    (@tiles $level:ident, $v:ty, $down:literal, [$($width:literal),*]) => {
        [$($level::tiles::<T, $v, $down, { <T as Float>::PARTS * $width }>),*]
    };
}

/// The table for `T`, whose real type is `X`, and the register `$v`.
macro_rules! panel_kernels {
    ($level:ident, $v:ty) => {
        PanelKernels {
            largest_part: safe!($level::largest_part::<T, $v>, (&Block<'_, T, ReadOnly>, Part) -> X),
            best_pivot: safe!($level::best_pivot::<T, $v>, (&Block<'_, T, ReadOnly>) -> Pivot<X>),
            eliminate: safe!($level::eliminate::<T, $v>, (&Block<'_, T>) -> Pivot<X>),
            update_and_search: safe!($level::update_and_search::<T, $v>, (&Block<'_, T>, Range<usize>) -> Pivot<X>),
            eliminate_lower: [
                safe!($level::eliminate_lower::<T, $v, 1>, (&Block<'_, T>, &PivotInverse<T>)),
                safe!($level::eliminate_lower::<T, $v, 2>, (&Block<'_, T>, &PivotInverse<T>)),
            ],
            reflect_columns: safe!($level::reflect_columns::<T, $v>, (&Block<'_, T>, &Conjugated<'_, T>, T)),
            reflect_rows: safe!($level::reflect_rows::<T, $v>, (&Block<'_, T>, &Conjugated<'_, T>, T)),
            apply_reflectors: safe!($level::apply_reflectors::<T, $v>, (&Block<'_, T>, &[ShortReflector<T>], bool)),
            her2: safe!($level::her2::<T, $v>, (&Block<'_, T>, &[T], &[T])),
        }
    };
}

/// Shorter runs of memory are left to AVX2 at the AVX-512 level: the next step would wait for their masked stores.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
const MIN_WIDE_BYTES: usize = 1024;

/// The panel kernels of the current level for runs of `len` contiguous values, if `T` is a float.
#[inline(always)]
pub fn panel_kernels<T: ComplexField>(len: usize) -> Option<&'static PanelKernels<T>> {
    #[inline(always)]
    fn of<T: ComplexField, F: Compiled>(len: usize) -> Option<&'static PanelKernels<T>> {
        if TypeId::of::<T>() == TypeId::of::<F>() { (F::panel_kernels(len) as &dyn Any).downcast_ref() } else { None }
    }
    of::<T, f64>(len)
        .or_else(|| of::<T, f32>(len))
        .or_else(|| of::<T, Complex<f64>>(len))
        .or_else(|| of::<T, Complex<f32>>(len))
}

/// What this crate compiles for a float. No method is generic or inline, so other crates do not compile it again.
pub trait Compiled: Float {
    fn panel_kernels(len: usize) -> &'static PanelKernels<Self>;
    fn gemm_kernels() -> &'static GemmKernels<Self>;
    fn threads(product: &Gemm<Self>) -> usize;
    fn multiply(product: &ValidGemm<Self>);
    /// Has the contract of [`Gemm::run_structured`].
    unsafe fn multiply_structured(product: &Gemm<Self>, structures: &Structures);
    /// Has the contract of [`Gemm::run_weighted`].
    unsafe fn multiply_weighted(product: &Gemm<Self>, weights: *const Self, stride: isize, conjugate: bool);
    fn solve(system: &ValidSolve<Self>);
}

macro_rules! compile {
    (@small) => { [None; 3] };
    (@small $tables:ident) => { [Some(&$tables[0]), Some(&$tables[1]), Some(&$tables[2])] };
    (
        $($module:ident: $t:ty, [$baseline:ty, $avx2:ty, $avx512:ty], $narrow:tt or $wide:tt $(, $small:ident)?;)*
    ) => {$(
        mod $module {
            use super::*;

            type T = $t;
            type X = <T as ComplexField>::Real;

            const SMALL: [Option<&SmallKernels<T>>; 3] = compile!(@small $($small)?);
            const BASELINE: GemmKernels<T> =
                gemm_kernels!(baseline, $baseline, multiply_baseline, 2 x $narrow, baseline, $baseline, SMALL[0]);
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            const AVX2: GemmKernels<T> = gemm_kernels!(avx2, $avx2, multiply_avx2, 2 x $narrow, avx2, $avx2, SMALL[1]);
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            const AVX512: GemmKernels<T> =
                gemm_kernels!(avx512, $avx512, multiply_avx512, 3 x $wide, avx2, $avx2, SMALL[2]);

            // With the sizes of the tiles as constants, a small product is planned in half the time.
            fn multiply_baseline(product: &ValidGemm<T>) {
                method::multiply(product, &BASELINE)
            }
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            #[inline(never)]
            fn multiply_avx2(product: &ValidGemm<T>) {
                method::multiply(product, &AVX2)
            }
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            fn multiply_avx512(product: &ValidGemm<T>) {
                // To mask most of a register makes each load and store slow.
                if product.shape.0 <= AVX2.lanes && product.strides.0 == 1 && product.lhs.strides.0 == 1 {
                    return multiply_avx2(product);
                }
                method::multiply(product, &AVX512)
            }

            #[inline(always)]
            fn gemm_kernels() -> &'static GemmKernels<T> {
                match SimdLevel::current() {
                    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                    SimdLevel::Avx512 => &AVX512,
                    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                    SimdLevel::Avx2 => &AVX2,
                    _ => &BASELINE,
                }
            }

            impl Compiled for T {
                #[inline(never)]
                #[allow(unused_variables, reason = "only x86-64 has several widths")]
                fn panel_kernels(len: usize) -> &'static PanelKernels<T> {
                    match SimdLevel::current() {
                        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                        SimdLevel::Avx512 if len >= MIN_WIDE_BYTES / size_of::<T>() => {
                            const { &panel_kernels!(avx512, $avx512) }
                        }
                        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
                        SimdLevel::Avx512 | SimdLevel::Avx2 => const { &panel_kernels!(avx2, $avx2) },
                        _ => const { &panel_kernels!(baseline, $baseline) },
                    }
                }

                #[inline(never)]
                fn gemm_kernels() -> &'static GemmKernels<T> {
                    gemm_kernels()
                }

                #[inline(never)]
                fn threads(product: &Gemm<T>) -> usize {
                    method::thread_count(product, gemm_kernels())
                }

                #[inline(never)]
                fn multiply(product: &ValidGemm<T>) {
                    if small_gemm::suits(product)
                        && let Some(kernel) = small_kernels::<T>().and_then(|small| small.gemm[product.shape.0])
                    {
                        // SAFETY: the CPU has the current level, and the product suits the kernel for its rows.
                        return unsafe { small_gemm::run(product, kernel) };
                    }
                    (gemm_kernels().multiply)(product)
                }

                #[inline(never)]
                unsafe fn multiply_structured(product: &Gemm<T>, structures: &Structures) {
                    let is_empty = product.shape.0 == 0 || product.shape.1 == 0 || product.depth == 0;
                    // SAFETY: both have this method's contract. The second also needs no diagonal, which is tested.
                    unsafe {
                        if is_empty || structures.have_diagonal() {
                            return structured::multiply(product, structures);
                        }
                        structured::multiply_floats(&StructuredGemm::new(product, structures), gemm_kernels())
                    }
                }

                #[inline(never)]
                unsafe fn multiply_weighted(product: &Gemm<T>, data: *const T, stride: isize, conjugate: bool) {
                    let weights = GemmOperand { data, strides: (stride, 0), conjugate };
                    // SAFETY: both have this method's contract.
                    let work = unsafe { StructuredGemm::weighted(ValidGemm::new(product), weights) };
                    method::multiply_weighted(&work, gemm_kernels())
                }

                #[inline(never)]
                fn solve(system: &ValidSolve<T>) {
                    solve::recursive(system, gemm_kernels())
                }
            }
        }
    )*};
}

// The widths of tiles and of dot products, without AVX-512 and with it. A tile's sums, a column of `A` and a
// coefficient of `B` must fit in the registers, 16 or 32, and leave one over, or LLVM spills a sum.
compile! {
    single: f32, [F32x4, F32x8, F32x16], ([1, 2, 4, 6], [1, 2, 2, 2]) or ([1, 2, 4, 8], [1, 2, 3, 4]), SINGLE;
    double: f64, [F64x2, F64x4, F64x8], ([1, 2, 4, 6], [1, 2, 2, 2]) or ([1, 2, 4, 8], [1, 2, 3, 4]), DOUBLE;
    complex_single: Complex<f32>, [F32x4, F32x8, F32x16], ([1, 2, 3, 3], [1, 1, 1, 1]) or ([1, 2, 3, 4], [1, 2, 2, 2]);
    complex_double: Complex<f64>, [F64x2, F64x4, F64x8], ([1, 2, 3, 3], [1, 1, 1, 1]) or ([1, 2, 3, 4], [1, 2, 2, 2]);
}
