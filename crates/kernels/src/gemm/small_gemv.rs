//! A small real matrix times a vector. Its arguments go in registers, since to store and read a [`Gemm`] would take as
//! long as the arithmetic.

use super::Gemm;
use crate::Number;
use crate::array::unroll;
use crate::simd::register::{Cpu, Register};
use crate::strided::Part;

/// Larger matrices repay the planning of a product.
const MAX_ROWS: usize = 64;
const MAX_DEPTH: usize = 128;

/// Each number of rows up to this has a kernel of its own.
pub const FEW_ROWS: usize = 8;

/// The rows and columns of `A`, and whether to add to `y`, in one register.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Sizes {
    rows: u16,
    depth: u16,
    accumulate: u32,
}

/// `y = α A x` or `y += α A x`, from `A`, the stride of its columns, `x`, `y`, the sizes and `α`.
pub type Kernel<X> = unsafe fn(*const X, isize, *const X, *mut X, Sizes, X);

/// The sizes, if this kernel can do the product.
#[inline(always)]
pub fn sizes<T: Number>(product: &Gemm<T>) -> Option<Sizes> {
    let Gemm { shape: (rows, cols), depth, lhs, rhs, strides, part, hermitian, accumulate, .. } = *product;
    let is_plain = (cols, lhs.strides.0, rhs.strides.0, strides.0) == (1, 1, 1, 1) && matches!(part, Part::Whole);
    (is_plain && !hermitian && (2..=MAX_ROWS).contains(&rows) && (1..=MAX_DEPTH).contains(&depth)).then_some(Sizes {
        rows: rows as u16,
        depth: depth as u16,
        accumulate: accumulate.into(),
    })
}

/// A [`Kernel`]. Rows that fit in a register `W`, which may be narrower, take that.
///
/// # Safety
///
/// The arguments are those of a product that meets the contract of [`Gemm::run`], and has these [`sizes`].
#[inline(always)]
pub unsafe fn multiply<V: Register, W: Register<Real = V::Real>>(
    (cpu, narrow): (Cpu<V>, Cpu<W>),
    (mut a, stride, x, mut y): (*const V::Real, isize, *const V::Real, *mut V::Real),
    Sizes { rows, depth, accumulate }: Sizes,
    alpha: V::Real,
) {
    let (mut rows, how) = (usize::from(rows), (usize::from(depth), alpha, accumulate != 0));
    // SAFETY: each call takes the next rows, which end in its last register.
    unsafe {
        if W::LANES < V::LANES && rows <= W::LANES {
            return some_rows::<W, 1, false>(narrow, (a, stride, x, y), rows, how);
        }
        while rows > 2 * V::LANES {
            let done = rows.min(3 * V::LANES);
            some_rows::<V, 3, false>(cpu, (a, stride, x, y), done, how);
            (a, y, rows) = (a.wrapping_add(done), y.wrapping_add(done), rows - done);
        }
        if rows > V::LANES {
            some_rows::<V, 2, false>(cpu, (a, stride, x, y), rows, how);
        } else if rows > 0 {
            some_rows::<V, 1, false>(cpu, (a, stride, x, y), rows, how);
        }
    }
}

/// [`multiply`] for `ROWS` rows, which are at most two registers.
#[inline(always)]
pub unsafe fn multiply_few_rows<V: Register, const ROWS: usize>(
    cpu: Cpu<V>,
    operands: (*const V::Real, isize, *const V::Real, *mut V::Real),
    Sizes { depth, accumulate, .. }: Sizes,
    alpha: V::Real,
) {
    let how = (usize::from(depth), alpha, accumulate != 0);
    // SAFETY: these are all the rows, which end in the last register.
    unsafe {
        if const { ROWS <= V::LANES } {
            some_rows::<V, 1, true>(cpu, operands, ROWS, how);
        } else {
            some_rows::<V, 2, true>(cpu, operands, ROWS, how);
        }
    }
}

/// The first `rows` rows, which end in the last of `VECTORS` registers. If their number `IS_CONSTANT`, that register is
/// loaded in pieces, and otherwise through a mask.
#[inline(always)]
unsafe fn some_rows<V: Register, const VECTORS: usize, const IS_CONSTANT: bool>(
    cpu: Cpu<V>,
    (a, stride, x, y): (*const V::Real, isize, *const V::Real, *mut V::Real),
    rows: usize,
    (depth, alpha, accumulate): (usize, V::Real, bool),
) {
    let in_last = rows - (VECTORS - 1) * V::LANES;
    // SAFETY: the columns are those of `A`, and the last register is kept inside the rows. `y` is initialized if it is
    // read.
    unsafe {
        let sums = match in_last == V::LANES {
            true => sum_columns::<V, VECTORS, IS_CONSTANT>(cpu, (a, stride, x), depth, None),
            false => sum_columns::<V, VECTORS, IS_CONSTANT>(cpu, (a, stride, x), depth, Some(in_last)),
        };
        unroll!(v in [0 1 2] below VECTORS => {
            let (slot, sum) = (y.wrapping_add(v * V::LANES), sums[0][v].add(sums[1][v]));
            let value = match accumulate {
                true => {
                    let previous = load::<V, IS_CONSTANT>(cpu, slot, (v == VECTORS - 1).then_some(in_last));
                    sum.mul_add(cpu.splat(alpha), previous)
                }
                false => sum.mul(cpu.splat(alpha)),
            };
            if v < VECTORS - 1 || in_last == V::LANES { value.store(slot, None) } else { value.store_first(slot, in_last) }
        });
    }
}

/// Loads so many lanes, or all.
#[inline(always)]
unsafe fn load<V: Register, const IS_CONSTANT: bool>(cpu: Cpu<V>, from: *const V::Real, count: Option<usize>) -> V {
    // SAFETY: the caller's pointer is valid for these lanes.
    unsafe {
        match count {
            Some(count) if IS_CONSTANT => V::load_first(cpu, from, count),
            Some(count) => V::load_masked(cpu, from, V::mask(cpu, count)),
            None => V::load(cpu, from, None),
        }
    }
}

/// The even and the odd columns have sums of their own, so that each addition waits for half as many.
#[inline(always)]
unsafe fn sum_columns<V: Register, const VECTORS: usize, const IS_CONSTANT: bool>(
    cpu: Cpu<V>,
    (mut a, stride, x): (*const V::Real, isize, *const V::Real),
    depth: usize,
    in_last: Option<usize>,
) -> [[V; VECTORS]; 2] {
    let mut sums = [[cpu.zero(); VECTORS]; 2];
    macro_rules! add_column {
        ($sums:expr, $k:expr) => {
            // SAFETY: it is a column of `A`, whose last register the caller has cut unless it is whole.
            unsafe {
                let factor = cpu.splat(x.wrapping_add($k).read());
                unroll!(v in [0 1 2] below VECTORS => {
                    let count = if v == VECTORS - 1 { in_last } else { None };
                    let column = load::<V, IS_CONSTANT>(cpu, a.wrapping_add(v * V::LANES), count);
                    $sums[v] = column.mul_add(factor, $sums[v]);
                });
            }
            a = a.wrapping_offset(stride);
        };
    }
    let mut k = depth % 2;
    if k == 1 {
        add_column!(sums[1], 0);
    }
    while k < depth {
        add_column!(sums[0], k);
        add_column!(sums[1], k + 1);
        k += 2;
    }
    sums
}
