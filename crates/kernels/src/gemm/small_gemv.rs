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
            return some_rows::<W, 1>(narrow, (a, stride, x, y), rows, how);
        }
        while rows > 2 * V::LANES {
            let done = rows.min(3 * V::LANES);
            some_rows::<V, 3>(cpu, (a, stride, x, y), done, how);
            (a, y, rows) = (a.wrapping_add(done), y.wrapping_add(done), rows - done);
        }
        if rows > V::LANES {
            some_rows::<V, 2>(cpu, (a, stride, x, y), rows, how);
        } else if rows > 0 {
            some_rows::<V, 1>(cpu, (a, stride, x, y), rows, how);
        }
    }
}

/// The first `rows` rows, which end in the last of `VECTORS` registers.
#[inline(always)]
unsafe fn some_rows<V: Register, const VECTORS: usize>(
    cpu: Cpu<V>,
    (a, stride, x, y): (*const V::Real, isize, *const V::Real, *mut V::Real),
    rows: usize,
    (depth, alpha, accumulate): (usize, V::Real, bool),
) {
    let in_last = rows - (VECTORS - 1) * V::LANES;
    let mask = Some(V::mask(cpu, in_last));
    // SAFETY: the columns are those of `A`, and the mask keeps the last register inside the rows. `y` is initialized if
    // it is read.
    unsafe {
        let sums = match in_last == V::LANES {
            true => sum_columns::<V, VECTORS>(cpu, (a, stride, x), depth, None),
            false => sum_columns::<V, VECTORS>(cpu, (a, stride, x), depth, mask),
        };
        unroll!(v in [0 1 2] below VECTORS => {
            let (slot, sum) = (y.wrapping_add(v * V::LANES), sums[0][v].add(sums[1][v]));
            let is_whole = v < VECTORS - 1 || in_last == V::LANES;
            let value = match accumulate {
                true => sum.mul_add(cpu.splat(alpha), V::load(cpu, slot, if v < VECTORS - 1 { None } else { mask })),
                false => sum.mul(cpu.splat(alpha)),
            };
            if is_whole { value.store(slot, None) } else { value.store_first(slot, in_last) }
        });
    }
}

/// The even and the odd columns have sums of their own, so that each addition waits for half as many.
#[inline(always)]
unsafe fn sum_columns<V: Register, const VECTORS: usize>(
    cpu: Cpu<V>,
    (mut a, stride, x): (*const V::Real, isize, *const V::Real),
    depth: usize,
    last: Option<V::Mask>,
) -> [[V; VECTORS]; 2] {
    let mut sums = [[cpu.zero(); VECTORS]; 2];
    macro_rules! add_column {
        ($sums:expr, $k:expr) => {
            // SAFETY: it is a column of `A`, whose last register the caller has masked unless it is whole.
            unsafe {
                let factor = cpu.splat(x.wrapping_add($k).read());
                unroll!(v in [0 1 2] below VECTORS => {
                    let column = V::load(cpu, a.wrapping_add(v * V::LANES), if v == VECTORS - 1 { last } else { None });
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
