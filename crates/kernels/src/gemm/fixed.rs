//! Real products whose rows are few and fixed. The kernel is compiled for the sizes, so it plans and masks nothing.
//!
//! It covers `C` with tiles of at most four shapes, which differ in the last rows and the last columns.

use crate::Number;
use crate::array::unroll;
use crate::simd::register::{Cpu, Register};
use crate::strided::GemmOperand;
use core::marker::PhantomData;
use num_traits::Zero;

/// The sizes of a product, as far as they are known when it is compiled.
///
/// ```
/// struct Rotation;
/// impl fusemat_kernels::gemm::FixedSizes for Rotation {
///     const ROWS: Option<usize> = Some(3);
///     const DEPTH: Option<usize> = Some(3);
/// }
/// assert_eq!(fusemat_kernels::gemm::has_fixed_kernel::<f64, Rotation>(), !cfg!(debug_assertions));
/// ```
pub trait FixedSizes {
    /// The rows of `C`.
    const ROWS: Option<usize> = None;
    /// The columns of `A`.
    const DEPTH: Option<usize> = None;
    /// The columns of `C`.
    const COLS: Option<usize> = None;
}

/// No size is known.
impl FixedSizes for () {}

/// Larger products repay their planning.
const MAX_SIDE: usize = 32;
const MAX_WORK: usize = 24 * 24 * 24;
/// The most coefficients of `A`, even if its columns are padded to whole registers.
pub const MAX_LHS: usize = MAX_SIDE * MAX_SIDE;
/// Beside a size that is not fixed, the other two are at most this.
const MAX_SHORT_SIDE: usize = 8;

/// Whether products of these sizes get a kernel of their own. In a debug build, it would be slow.
///
/// [`FixedSizes`] has an example.
pub const fn has_fixed_kernel<T: Number, S: FixedSizes>() -> bool {
    !cfg!(debug_assertions) && suits::<T, S>()
}

pub const fn suits<T: Number, S: FixedSizes>() -> bool {
    if !T::PRIMITIVE.is_float() || size_of::<T>() != size_of::<T::Magnitude>() {
        return false;
    }
    match (S::ROWS, S::DEPTH, S::COLS) {
        (Some(rows @ 2..=MAX_SIDE), Some(depth @ 1..=MAX_SIDE), Some(cols @ 1..=MAX_SIDE)) => {
            rows * depth * cols <= MAX_WORK
        }
        (Some(2..=MAX_SHORT_SIDE), None, Some(1..=MAX_SHORT_SIDE)) => true,
        (Some(2..=MAX_SHORT_SIDE), Some(1..=MAX_SHORT_SIDE), None) => true,
        _ => false,
    }
}

/// `C = α A B`, or `C += α A B`, where the columns of `A` and `C` are contiguous.
#[derive(Clone, Copy)]
pub struct Operands<X> {
    /// `A`, and the stride of its columns.
    pub a: (*const X, isize),
    pub b: GemmOperand<X>,
    /// `C`, and the stride of its columns.
    pub c: (*mut X, isize),
    /// The size that is not fixed, if there is one.
    pub len: usize,
    pub alpha: X,
    pub accumulate: bool,
}

/// Computes the product. Unless `FUSES`, each sum takes its terms in order and rounds each, as the definition does.
///
/// # Safety
///
/// The sizes [suit](suits) the kernel, and none is 0. The operands have them, and are as [`Gemm::run`] needs them.
///
/// [`Gemm::run`]: super::Gemm::run
#[inline(always)]
pub unsafe fn multiply<V: Register, S: FixedSizes, const FUSES: bool>(cpu: Cpu<V>, mut work: Operands<V::Real>) {
    let (cols, width) = (S::COLS.unwrap_or(work.len), Tiling::<V, S>::WIDTH);
    if const { Tiling::<V, S>::HIDES_DEPTH } {
        work.len = core::hint::black_box(S::DEPTH.unwrap_or(0));
    }
    let mut copy = [[V::Real::zero(); MAX_SHORT_SIDE]; MAX_SHORT_SIDE];
    // SAFETY: the copy holds an `A` whose sides are short. Each strip takes the next columns, and the widths add up to
    // all of them.
    unsafe {
        // The copy can stay in registers, since the stores cannot change it.
        if const { S::COLS.is_none() } {
            for (k, column) in copy[..S::DEPTH.unwrap_or(0)].iter_mut().enumerate() {
                let from = work.a.0.wrapping_offset(work.a.1.wrapping_mul(k as isize));
                from.copy_to_nonoverlapping(column.as_mut_ptr(), Tiling::<V, S>::ROWS);
            }
            work.a = (copy.as_ptr().cast(), MAX_SHORT_SIDE as isize);
        }
        for _ in 0..cols / width {
            strip::<V, S, FUSES, false>(cpu, &mut work);
        }
        if const { Tiling::<V, S>::LAST_WIDTH > 0 } {
            strip::<V, S, FUSES, true>(cpu, &mut work);
        }
    }
}

struct Tiling<V, S>(PhantomData<(V, S)>);

impl<V: Register, S: FixedSizes> Tiling<V, S> {
    const ROWS: usize = if let Some(rows) = S::ROWS { rows } else { 1 };
    const REGISTERS: usize = Self::ROWS.div_ceil(V::LANES);
    /// The registers down a tile. A narrow one is taller, to have enough sums.
    const HEIGHT: usize = if let Some(..=2) = S::COLS { 4 } else { 2 };
    /// The same for the last tile of a strip, which is no lower than two registers unless it is the only one.
    const LAST_HEIGHT: usize = if Self::REGISTERS <= Self::HEIGHT * 3 / 2 {
        Self::REGISTERS
    } else {
        2 + (Self::REGISTERS - 2) % Self::HEIGHT
    };
    /// The sums of a tile, a column of `A` and a coefficient of `B` must fit in the registers, and leave one over.
    const MAX_WIDTH: usize = if size_of::<V>() == 64 { 8 } else { [8, 6, 3, 2, 2, 2][Self::LAST_HEIGHT - 1] };
    const WIDTH: usize = if let Some(cols) = S::COLS { cols.div_ceil(cols.div_ceil(Self::MAX_WIDTH)) } else { 1 };
    /// The columns of a strip that is narrower than the others.
    const LAST_WIDTH: usize = if let Some(cols) = S::COLS { cols % Self::WIDTH } else { 0 };
    /// In an unrolled loop over many sums, LLVM takes all the terms of one sum first, and spills the rest. So the
    /// depth of such a tile goes through `black_box`, which keeps its loop rolled.
    const HIDES_DEPTH: bool = S::COLS.is_some() && matches!(S::DEPTH, Some(5..)) && Self::LAST_HEIGHT * Self::WIDTH > 6;
    /// So few sums would wait for each other, so the even and the odd terms have their own.
    const SPLITS_SUMS: bool =
        matches!((S::COLS, S::DEPTH), (Some(cols), None | Some(8..)) if Self::REGISTERS * cols <= 4 || cols == 1);

    const fn height(is_last: bool) -> usize {
        if is_last { Self::LAST_HEIGHT } else { Self::HEIGHT }
    }

    const fn width(is_last: bool) -> usize {
        if is_last { Self::LAST_WIDTH } else { Self::WIDTH }
    }

    /// The lanes that register `v` of a tile has in use.
    const fn lanes(is_last: bool, v: usize) -> usize {
        if is_last && v + 1 == Self::LAST_HEIGHT { (Self::ROWS - 1) % V::LANES + 1 } else { V::LANES }
    }
}

/// Computes the first columns of the work, and takes them off it.
#[inline(always)]
unsafe fn strip<V: Register, S: FixedSizes, const FUSES: bool, const IS_RIGHT: bool>(
    cpu: Cpu<V>,
    work: &mut Operands<V::Real>,
) {
    let (above, width) = (Tiling::<V, S>::REGISTERS - Tiling::<V, S>::LAST_HEIGHT, Tiling::<V, S>::width(IS_RIGHT));
    // SAFETY: the work has these columns, and the tiles divide its rows.
    unsafe {
        if const { Tiling::<V, S>::REGISTERS > Tiling::<V, S>::LAST_HEIGHT } {
            for k in 0..above / Tiling::<V, S>::HEIGHT {
                tile::<V, S, FUSES, false, IS_RIGHT>(cpu, work, k * Tiling::<V, S>::HEIGHT * V::LANES);
            }
        }
        tile::<V, S, FUSES, true, IS_RIGHT>(cpu, work, above * V::LANES);
    }
    work.b = work.b.shifted(0, width);
    work.c.0 = work.c.0.wrapping_offset(work.c.1.wrapping_mul(width as isize));
}

/// The tile in the first columns, from row `top` on.
#[inline(always)]
unsafe fn tile<V: Register, S: FixedSizes, const FUSES: bool, const IS_BOTTOM: bool, const IS_RIGHT: bool>(
    cpu: Cpu<V>,
    work: &Operands<V::Real>,
    top: usize,
) {
    let Operands { a: (a, a_stride), mut b, c: (c, c_stride), len, alpha, accumulate } = *work;
    let (mut a, depth) = (a.wrapping_add(top), if Tiling::<V, S>::HIDES_DEPTH { len } else { S::DEPTH.unwrap_or(len) });
    macro_rules! for_each_sum {
        ($j:ident, $v:ident => $body:block) => {
            unroll!($j in [0 1 2 3 4 5 6 7] below Tiling::<V, S>::width(IS_RIGHT) => {
                unroll!($v in [0 1 2 3 4 5] below Tiling::<V, S>::height(IS_BOTTOM) => $body);
            });
        };
    }
    // To add -0 changes nothing, not even the sign of a zero.
    let mut sums = [[cpu.splat(if FUSES { V::Real::zero() } else { -V::Real::zero() }); 6]; 8];
    let (mut other_sums, mut column) = (sums, sums[0]);
    // SAFETY: the tile lies inside the work, and the last register of a column is cut to its rows. `C` is read only if
    // the work accumulates.
    unsafe {
        macro_rules! add_term {
            ($sums:ident) => {
                unroll!(v in [0 1 2 3 4 5] below Tiling::<V, S>::height(IS_BOTTOM) => {
                    column[v] = load(cpu, a.wrapping_add(v * V::LANES), Tiling::<V, S>::lanes(IS_BOTTOM, v));
                });
                for_each_sum!(j, v => {
                    let (factor, sum) = (cpu.splat(b.shifted(0, j).data.read()), &mut $sums[j][v]);
                    *sum = if const { FUSES } { column[v].mul_add(factor, *sum) } else { sum.add(column[v].mul(factor)) };
                });
                (a, b) = (a.wrapping_offset(a_stride), b.shifted(1, 0));
            };
        }
        core::hint::assert_unchecked(depth > 0);
        let splits = const { FUSES && Tiling::<V, S>::SPLITS_SUMS };
        if const { FUSES && Tiling::<V, S>::SPLITS_SUMS } {
            for _ in 0..depth / 2 {
                add_term!(sums);
                add_term!(other_sums);
            }
            for_each_sum!(j, v => { sums[j][v] = sums[j][v].add(other_sums[j][v]) });
        }
        for _ in 0..if splits { depth % 2 } else { depth } {
            add_term!(sums);
        }

        let slot = |j: usize, v: usize| c.wrapping_offset(c_stride.wrapping_mul(j as isize)).add(top + v * V::LANES);
        let scale = cpu.splat(alpha);
        if accumulate {
            for_each_sum!(j, v => {
                sums[j][v] = sums[j][v].mul_add(scale, load(cpu, slot(j, v), Tiling::<V, S>::lanes(IS_BOTTOM, v)));
            });
        } else if !num_traits::One::is_one(&alpha) {
            for_each_sum!(j, v => { sums[j][v] = sums[j][v].mul(scale) });
        }
        for_each_sum!(j, v => { store(sums[j][v], slot(j, v), Tiling::<V, S>::lanes(IS_BOTTOM, v)) });
    }
}

#[inline(always)]
unsafe fn load<V: Register>(cpu: Cpu<V>, from: *const V::Real, lanes: usize) -> V {
    // SAFETY: the caller's pointer is valid for these lanes.
    unsafe { if lanes == V::LANES { V::load(cpu, from, None) } else { V::load_first(cpu, from, lanes) } }
}

#[inline(always)]
unsafe fn store<V: Register>(x: V, to: *mut V::Real, lanes: usize) {
    // SAFETY: the caller's pointer is valid for these lanes.
    unsafe { if lanes == V::LANES { x.store(to, None) } else { x.store_first(to, lanes) } }
}
