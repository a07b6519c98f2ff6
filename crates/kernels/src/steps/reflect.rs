//! A Householder reflection `M - v w`, with `w = tau vᴴ M`. A few columns at a time get their `w` and are then updated
//! at once, while they are still in the cache.
//!
//! All functions have the contract of [`Block::reflect`], and need a CPU that has their register or kernels.

use super::lanes::Lanes;
use super::{Block, lanes_of};
use crate::ComplexField;
use crate::array::from_fn;
use crate::gemm::GemmOperand;
use crate::gemm::dots::{ROWS as COLS, totals};
use crate::gemm::levels::Kernels;
use crate::gemm::register::Register;
use crate::gemm::sweep::weights;
use core::mem::MaybeUninit;
use num_traits::{One, Zero};

/// The longest strided vector that is copied to the stack.
pub const MOST_GATHERED: usize = 128;
/// The most terms of a sum, which [`columns`] spreads over the lanes of a register, and [`rows`] does not.
pub const MAX_COLUMN_TERMS: usize = 16 << 10;
pub const MAX_ROW_TERMS: usize = 1 << 10;
/// The registers along a row that are updated together.
const STRIP: usize = 4;

/// For contiguous columns, at most `MOST_GATHERED` long.
#[inline(never)]
pub unsafe fn gathered<T: ComplexField>(block: &Block<T>, essential: GemmOperand<T>, tau: T, kernels: &Kernels<T>) {
    let mut copy = [MaybeUninit::<T>::uninit(); MOST_GATHERED];
    // SAFETY: the caller's promise, and the kernel reads only what is copied.
    unsafe {
        for (i, slot) in copy[..block.shape.0 - 1].iter_mut().enumerate() {
            slot.write(essential.get(i, 0));
        }
        (kernels.reflect_columns)(
            block,
            GemmOperand { data: copy.as_ptr().cast(), strides: (1, 0), conjugate: false },
            tau,
        );
    }
}

/// For contiguous columns, and a contiguous vector.
#[inline(always)]
pub unsafe fn columns<T: ComplexField, V: Register<Real = T::Real>>(
    block: &Block<T>,
    essential: GemmOperand<T>,
    tau: T,
) {
    let (cols, mut j) = (block.shape.1, 0);
    // SAFETY: the caller's promise, and the groups cover the columns.
    unsafe {
        while j + COLS <= cols {
            some_columns::<T, V, COLS>(block, j, essential, tau);
            j += COLS;
        }
        match cols - j {
            1 => some_columns::<T, V, 1>(block, j, essential, tau),
            2 => some_columns::<T, V, 2>(block, j, essential, tau),
            3 => some_columns::<T, V, 3>(block, j, essential, tau),
            _ => {}
        }
    }
}

#[inline(always)]
unsafe fn some_columns<T: ComplexField, V: Register<Real = T::Real>, const COUNT: usize>(
    block: &Block<T>,
    first: usize,
    essential: GemmOperand<T>,
    tau: T,
) {
    let (vector, len) = (essential.data.cast::<T::Real>(), lanes_of::<T>(block.shape.0 - 1));
    let columns: [*mut T::Real; COUNT] = from_fn(|k| block.at(1, first + k).cast());
    let sign = if essential.conjugate { -T::Real::one() } else { T::Real::one() };
    // SAFETY: the caller's promise, and the columns are inside the block.
    unsafe {
        let zero = V::splat(Zero::zero());
        let (mut sums, mut factors) = ([[zero; 2]; COLS], [[zero; 2]; COUNT]);
        for_each_register!(V, len, |i, lanes| {
            let v = lanes.load(vector.add(i));
            for k in 0..COUNT {
                let x = lanes.load(columns[k].add(i));
                sums[k][0] = v.mul_add(x, sums[k][0]);
                if T::IS_COMPLEX {
                    sums[k][1] = v.mul_add(x.swap_pairs(), sums[k][1]);
                }
            }
        });
        let dots = totals::<T, V>(sums, [-sign, One::one()]);
        for k in 0..COUNT {
            let top = block.at(0, first + k);
            let w = -tau * (*top + dots[k]);
            *top += w;
            factors[k] = weights::<T, V>(w, sign);
        }
        for_each_register!(V, len, |i, lanes| {
            let (v, mut x) = (lanes.load(vector.add(i)), [zero; COUNT]);
            for k in 0..COUNT {
                x[k] = add_product::<T, V>(lanes.load(columns[k].add(i)), v, factors[k]);
            }
            for k in 0..COUNT {
                lanes.store(columns[k].add(i), x[k]);
            }
        });
    }
}

/// `sum + x * weight`, for the weights of one number.
#[inline(always)]
pub unsafe fn add_product<T: ComplexField, V: Register<Real = T::Real>>(sum: V, x: V, [direct, crossed]: [V; 2]) -> V {
    // SAFETY: the caller's CPU has `V`.
    unsafe {
        let sum = x.mul_add(direct, sum);
        if T::IS_COMPLEX { x.swap_pairs().mul_add(crossed, sum) } else { sum }
    }
}

/// For contiguous rows. A strip of them keeps its `w` in registers.
#[inline(always)]
pub unsafe fn rows<T: ComplexField, V: Register<Real = T::Real>>(block: &Block<T>, essential: GemmOperand<T>, tau: T) {
    let len = lanes_of::<T>(block.shape.1);
    if len == 0 {
        return;
    }
    // The first strip takes what is odd, in registers and in lanes.
    let (count, odd) = ((len.div_ceil(V::LANES) - 1) % STRIP + 1, (len - 1) % V::LANES + 1);
    // SAFETY: the caller's promise, and the strips cover a row.
    unsafe {
        let head = (odd, Lanes(Some(V::mask(odd))));
        match count {
            1 => strip::<T, V, 1>(block, 0, head, essential, tau),
            2 => strip::<T, V, 2>(block, 0, head, essential, tau),
            3 => strip::<T, V, 3>(block, 0, head, essential, tau),
            _ => strip::<T, V, STRIP>(block, 0, head, essential, tau),
        }
        let mut start = odd + (count - 1) * V::LANES;
        while start < len {
            strip::<T, V, STRIP>(block, start, (V::LANES, Lanes(None)), essential, tau);
            start += STRIP * V::LANES;
        }
    }
}

/// `COUNT` registers of each row, from lane `start` on. The first has the given lanes.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "the index also places the register")]
unsafe fn strip<T: ComplexField, V: Register<Real = T::Real>, const COUNT: usize>(
    block: &Block<T>,
    start: usize,
    (head_len, head): (usize, Lanes<V>),
    essential: GemmOperand<T>,
    tau: T,
) {
    let lanes = |k: usize| if k == 0 { head } else { Lanes(None) };
    let at = |i: usize, k: usize| {
        block.at(i, 0).cast::<T::Real>().wrapping_add(if k == 0 {
            start
        } else {
            start + head_len + (k - 1) * V::LANES
        })
    };
    // SAFETY: the caller's promise, and the registers are inside a row.
    unsafe {
        let (zero, one) = (V::splat(Zero::zero()), T::Real::one());
        let (mut w, mut x) = ([zero; COUNT], [zero; COUNT]);
        for i in 1..block.shape.0 {
            let factor = weights::<T, V>(essential.get(i - 1, 0).conj(), one);
            for k in 0..COUNT {
                w[k] = add_product::<T, V>(w[k], lanes(k).load(at(i, k)), factor);
            }
        }
        for k in 0..COUNT {
            let top = lanes(k).load(at(0, k));
            w[k] = add_product::<T, V>(zero, w[k].add(top), weights::<T, V>(-tau, one));
            x[k] = top.add(w[k]);
        }
        for i in 0..block.shape.0 {
            if i > 0 {
                let factor = weights::<T, V>(essential.get(i - 1, 0), one);
                for k in 0..COUNT {
                    x[k] = add_product::<T, V>(lanes(k).load(at(i, k)), w[k], factor);
                }
            }
            for k in 0..COUNT {
                lanes(k).store(at(i, k), x[k]);
            }
        }
    }
}
