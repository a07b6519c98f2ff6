//! The micro-kernel: a tile of `C` that stays in registers while it sums over the depth.
//!
//! A complex product runs the same loop. A column of `A` is taken as twice as many reals, and the two
//! parts of each coefficient of `B` as two columns; the sums are put together at the end.

use super::register::Register;
use super::{Gemm, GemmOperand};
use crate::ComplexField;
use num_traits::{One, Zero};

/// The distance from one panel of a factor to the next, in coefficients for each of its rows or columns.
pub struct Steps {
    pub per_row: isize,
    pub per_col: isize,
}

/// Computes the tiles that fit in `rows × cols` coefficients of `C` at `c`, from the panels at `a` and `b`, and
/// returns how many columns they cover. A tile is `VECTORS` registers high and `WIDTH` reals wide.
///
/// Each sum takes its terms in order, so its bits do not depend on the tiling.
///
/// # Safety
///
/// As for [`Gemm::run`] with those addresses and a whole part, and the CPU has `V`. The rows are those of whole
/// tiles, or of one whose last register is in use. There is a tile, and a depth. The columns of `A` and
/// `C` are contiguous.
#[inline(always)]
pub unsafe fn tiles<T: ComplexField, V: Register<Real = T::Real>, const VECTORS: usize, const WIDTH: usize>(
    product: &Gemm<T>,
    (a, mut b, c): (*const T, *const T, *mut T),
    (rows, cols): (usize, usize),
    steps: &Steps,
) -> usize {
    let parts = if T::IS_COMPLEX { 2 } else { 1 };
    let (height, width, mut j) = (VECTORS * V::LANES / parts, WIDTH / parts, 0);
    let in_last = rows.min(height) * parts - (VECTORS - 1) * V::LANES;
    loop {
        let (mut a, mut i) = (a, 0);
        loop {
            // SAFETY: the caller's promise.
            unsafe {
                tile::<T, V, VECTORS, WIDTH>(
                    product,
                    a,
                    b,
                    c.offset(i as isize + j as isize * product.strides.1),
                    in_last,
                )
            };
            (a, i) = (a.wrapping_offset(height as isize * steps.per_row), i + height);
            if i >= rows {
                break;
            }
        }
        (b, j) = (b.wrapping_offset(steps.per_col.wrapping_mul(width as isize)), j + width);
        if j + width > cols {
            return j;
        }
    }
}

#[inline(always)]
unsafe fn tile<T: ComplexField, V: Register<Real = T::Real>, const VECTORS: usize, const WIDTH: usize>(
    product: &Gemm<T>,
    a: *const T,
    b: *const T,
    output: *mut T,
    in_last: usize,
) {
    let (parts, stride) = (if T::IS_COMPLEX { 2 } else { 1 }, product.strides.1);
    // SAFETY: the contract of `tiles`. The mask keeps the last register of a column inside it.
    unsafe {
        if product.depth >= 64 {
            for j in 0..WIDTH / parts {
                crate::cache::prefetch(output.offset(j as isize * stride).cast(), VECTORS * size_of::<V>());
            }
        }
        let mask = V::mask(in_last);
        let sums = match !V::MASKS_ARE_FREE && in_last == V::LANES {
            true => sum_terms::<T, V, VECTORS, WIDTH>(product, a, b, None),
            false => sum_terms::<T, V, VECTORS, WIDTH>(product, a, b, Some(mask)),
        };

        // With signs s and t for the conjugates, (a + s i b)(c + t i d) = (ac - st bd) + i (s bc + t ad).
        let ([s, t], alpha) = (signs(product), product.alpha);
        let (direct, crossed) = (V::pairs(One::one(), s), V::pairs(-s * t, t));
        let (alpha_real, alpha_imag) = (V::splat(alpha.real()), V::pairs(-alpha.imag(), alpha.imag()));
        let is_rotated = T::IS_COMPLEX && !alpha.imag().is_zero();
        let mut results = [[alpha_real; VECTORS]; WIDTH];
        for j in 0..WIDTH / parts {
            for v in 0..VECTORS {
                let mut sum = sums[j * parts][v];
                if T::IS_COMPLEX {
                    sum = sums[j * parts + 1][v].swap_pairs().mul_add(crossed, sum.mul(direct));
                }
                results[j][v] = match is_rotated {
                    true => sum.swap_pairs().mul_add(alpha_imag, sum.mul(alpha_real)),
                    false => sum,
                };
            }
        }
        let scale = if is_rotated { V::splat(One::one()) } else { alpha_real };
        // Masked stores are slow on some CPUs.
        match (product.accumulate, in_last == V::LANES) {
            (false, true) => write::<T, V, VECTORS, WIDTH>(&results, scale, output, stride, false, None),
            (true, true) => write::<T, V, VECTORS, WIDTH>(&results, scale, output, stride, true, None),
            (accumulate, false) => {
                write::<T, V, VECTORS, WIDTH>(&results, scale, output, stride, accumulate, Some(mask))
            }
        }
    }
}

#[inline(always)]
unsafe fn sum_terms<T: ComplexField, V: Register<Real = T::Real>, const VECTORS: usize, const WIDTH: usize>(
    product: &Gemm<T>,
    mut a: *const T,
    mut b: *const T,
    last: Option<V::Mask>,
) -> [[V; VECTORS]; WIDTH] {
    let parts = if T::IS_COMPLEX { 2 } else { 1 };
    // SAFETY: the contract of `tiles`.
    unsafe {
        let zero = V::splat(Zero::zero());
        let (mut sums, mut column) = ([[zero; VECTORS]; WIDTH], [zero; VECTORS]);
        core::hint::assert_unchecked(product.depth > 0);
        // The arithmetic wraps, so that debug assertions leave no checks in this loop.
        for _ in 0..product.depth {
            for (v, register) in column.iter_mut().enumerate() {
                let from = a.cast::<T::Real>().wrapping_add(v * V::LANES);
                *register = match last {
                    Some(mask) if v == VECTORS - 1 => V::load_masked(from, mask),
                    _ => V::load(from),
                };
            }
            for (w, sums) in sums.iter_mut().enumerate() {
                let coefficient = b.wrapping_offset(((w / parts) as isize).wrapping_mul(product.rhs.strides.1));
                let factor = V::load_splat(coefficient.cast::<T::Real>().wrapping_add(w % parts));
                for (sum, register) in sums.iter_mut().zip(column) {
                    *sum = register.mul_add(factor, *sum);
                }
            }
            (a, b) = (a.wrapping_offset(product.lhs.strides.1), b.wrapping_offset(product.rhs.strides.0));
        }
        sums
    }
}

/// For `A` and for `B`: -1 if it is conjugated, and 1 otherwise.
#[inline(always)]
pub fn signs<T: ComplexField>(product: &Gemm<T>) -> [T::Real; 2] {
    let sign = |conjugate| if conjugate { -T::Real::one() } else { T::Real::one() };
    [sign(product.lhs.conjugate), sign(product.rhs.conjugate)]
}

#[inline(always)]
unsafe fn write<T: ComplexField, V: Register<Real = T::Real>, const VECTORS: usize, const WIDTH: usize>(
    results: &[[V; VECTORS]; WIDTH],
    scale: V,
    output: *mut T,
    stride: isize,
    accumulate: bool,
    last: Option<V::Mask>,
) {
    for (j, column) in results[..if T::IS_COMPLEX { WIDTH / 2 } else { WIDTH }].iter().enumerate() {
        for (v, &result) in column.iter().enumerate() {
            // SAFETY: the contract of `tiles`.
            unsafe {
                let slot = output.offset(j as isize * stride).cast::<T::Real>().add(v * V::LANES);
                match last {
                    Some(mask) if v == VECTORS - 1 => {
                        (if accumulate {
                            result.mul_add(scale, V::load_masked(slot, mask))
                        } else {
                            result.mul(scale)
                        })
                        .store_masked(slot, mask);
                    }
                    _ => {
                        (if accumulate { result.mul_add(scale, V::load(slot)) } else { result.mul(scale) }).store(slot)
                    }
                }
            }
        }
    }
}

/// Writes or adds the part of a tile whose scaled sums are in `sums`.
///
/// # Safety
///
/// As for [`Gemm::run`], and the CPU has `V`. The columns of both are contiguous, and the tile does not mirror.
#[inline(always)]
pub unsafe fn merge<T: ComplexField, V: Register<Real = T::Real>>(tile: &Gemm<T>, sums: GemmOperand<T>) {
    for j in 0..tile.shape.1 {
        let rows = tile.part.column(j, tile.shape.0);
        let (from, to) =
            (sums.shifted(rows.start, j).data.cast::<T::Real>(), tile.output_at(rows.start, j).cast::<T::Real>());
        let (len, mut k) = (rows.len() * if T::IS_COMPLEX { 2 } else { 1 }, 0);
        while k < len {
            // SAFETY: the mask keeps the register inside the part.
            unsafe {
                let mask = V::mask(V::LANES.min(len - k));
                let sum = V::load_masked(from.add(k), mask);
                (if tile.accumulate { V::load_masked(to.add(k), mask).add(sum) } else { sum })
                    .store_masked(to.add(k), mask);
            }
            k += V::LANES;
        }
    }
}
