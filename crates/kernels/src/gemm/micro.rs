//! The micro-kernel: a tile of `C` that stays in registers while it sums over the depth.
//!
//! A complex product runs the same loop. A column of `A` is taken as twice as many reals, and the two
//! parts of each coefficient of `B` as two columns; the sums are put together at the end.

use super::Gemm;
use super::kernels::PanelStrides;
use super::valid::ValidGemm;
use crate::array::unroll;
use crate::simd::complex::{Float, sign};
use crate::simd::register::{Cpu, Register};
use crate::strided::{Block, ReadOnly, for_each_span};
use num_traits::{One, Zero};

/// Computes the tiles that fit in `rows × cols` coefficients of `C` at `c`, from the panels at `a` and `b`, and
/// returns how many columns they cover. A tile is `VECTORS` registers high and `WIDTH` reals wide.
///
/// Each sum takes its terms in order, so its bits do not depend on the tiling.
///
/// # Safety
///
/// As for [`Gemm::run`] with those addresses and a whole part. The rows are those of whole
/// tiles, or of one whose last register is in use. There is a tile, and a depth. The columns of `A` and
/// `C` are contiguous.
#[inline(always)]
pub unsafe fn tiles<T: Float, V: Register<Real = T::Real>, const VECTORS: usize, const WIDTH: usize>(
    cpu: Cpu<V>,
    product: &Gemm<T>,
    (a, mut b, c): (*const T, *const T, *mut T),
    (rows, cols): (usize, usize),
    panels: &PanelStrides,
) -> usize {
    let parts = T::PARTS;
    let (height, width, mut j) = (VECTORS * V::LANES / parts, WIDTH / parts, 0);
    let in_last = rows.min(height) * parts - (VECTORS - 1) * V::LANES;
    loop {
        let (mut a, mut i) = (a, 0);
        loop {
            // SAFETY: the loops stop at the last tile that fits, so the contract above covers this one.
            unsafe {
                tile::<T, V, VECTORS, WIDTH>(
                    cpu,
                    product,
                    a,
                    b,
                    c.offset(i as isize + j as isize * product.strides.1),
                    in_last,
                )
            };
            (a, i) = (a.wrapping_offset(height as isize * panels.per_row), i + height);
            if i >= rows {
                break;
            }
        }
        (b, j) = (b.wrapping_offset(panels.per_col.wrapping_mul(width as isize)), j + width);
        if j + width > cols {
            return j;
        }
    }
}

#[inline(always)]
unsafe fn tile<T: Float, V: Register<Real = T::Real>, const VECTORS: usize, const WIDTH: usize>(
    cpu: Cpu<V>,
    product: &Gemm<T>,
    a: *const T,
    b: *const T,
    output: *mut T,
    in_last: usize,
) {
    let (parts, stride) = (T::PARTS, product.strides.1);
    // SAFETY: the tile and its panels are valid, by the contract of `tiles`. The mask keeps the last register of a
    // column inside it.
    unsafe {
        if product.depth >= 64 {
            for j in 0..WIDTH / parts {
                crate::cache::prefetch(output.offset(j as isize * stride).cast(), VECTORS * size_of::<V>());
            }
        }
        let mask = V::mask(cpu, in_last);
        let sums = match !V::MASKS_ARE_FREE && in_last == V::LANES {
            true => sum_terms::<T, V, VECTORS, WIDTH>(cpu, product, a, b, None),
            false => sum_terms::<T, V, VECTORS, WIDTH>(cpu, product, a, b, Some(mask)),
        };

        // With signs s and t for the conjugates, (a + s i b)(c + t i d) = (ac - st bd) + i (s bc + t ad).
        let ([s, t], alpha) = ([sign(product.lhs.conjugate), sign(product.rhs.conjugate)], product.alpha);
        let (direct, crossed) = (cpu.pairs(One::one(), s), cpu.pairs(-s * t, t));
        let (alpha_real, alpha_imag) = (cpu.splat(alpha.real()), cpu.pairs(-alpha.imag(), alpha.imag()));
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
        let scale = if is_rotated { cpu.splat(One::one()) } else { alpha_real };
        // Masked stores are slow on some CPUs.
        match (product.accumulate, in_last == V::LANES) {
            (false, true) => write::<T, V, VECTORS, WIDTH>(cpu, &results, scale, output, stride, false, None),
            (true, true) => write::<T, V, VECTORS, WIDTH>(cpu, &results, scale, output, stride, true, None),
            (accumulate, false) => {
                write::<T, V, VECTORS, WIDTH>(cpu, &results, scale, output, stride, accumulate, Some(mask))
            }
        }
    }
}

#[inline(always)]
unsafe fn sum_terms<T: Float, V: Register<Real = T::Real>, const VECTORS: usize, const WIDTH: usize>(
    cpu: Cpu<V>,
    product: &Gemm<T>,
    mut a: *const T,
    mut b: *const T,
    last: Option<V::Mask>,
) -> [[V; VECTORS]; WIDTH] {
    let parts = T::PARTS;
    // SAFETY: the loads stay in `depth` columns of the panel of `A` and rows of that of `B`, and the depth is not 0.
    unsafe {
        let zero = cpu.zero();
        let (mut sums, mut column) = ([[zero; VECTORS]; WIDTH], [zero; VECTORS]);
        core::hint::assert_unchecked(product.depth > 0);
        // The arithmetic wraps, so that debug assertions leave no checks in this loop.
        for _ in 0..product.depth {
            unroll!(v in [0 1 2] below VECTORS => {
                let from = a.cast::<T::Real>().wrapping_add(v * V::LANES);
                column[v] = V::load(cpu, from, if v == VECTORS - 1 { last } else { None });
            });
            unroll!(w in [0 1 2 3 4 5 6 7] below WIDTH => {
                let coefficient = b.wrapping_offset(((w / parts) as isize).wrapping_mul(product.rhs.strides.1));
                let factor = cpu.splat(coefficient.cast::<T::Real>().wrapping_add(w % parts).read());
                unroll!(v in [0 1 2] below VECTORS => {
                    sums[w][v] = column[v].mul_add(factor, sums[w][v]);
                });
            });
            (a, b) = (a.wrapping_offset(product.lhs.strides.1), b.wrapping_offset(product.rhs.strides.0));
        }
        sums
    }
}

#[inline(always)]
unsafe fn write<T: Float, V: Register<Real = T::Real>, const VECTORS: usize, const WIDTH: usize>(
    cpu: Cpu<V>,
    results: &[[V; VECTORS]; WIDTH],
    scale: V,
    output: *mut T,
    stride: isize,
    accumulate: bool,
    last: Option<V::Mask>,
) {
    for (j, column) in results[..if T::IS_COMPLEX { WIDTH / 2 } else { WIDTH }].iter().enumerate() {
        for (v, &result) in column.iter().enumerate() {
            // SAFETY: the register lies in the tile, which is writable, and initialized if it accumulates.
            unsafe {
                let slot = output.offset(j as isize * stride).cast::<T::Real>().add(v * V::LANES);
                let mask = last.filter(|_| v == VECTORS - 1);
                let value =
                    if accumulate { result.mul_add(scale, V::load(cpu, slot, mask)) } else { result.mul(scale) };
                value.store(slot, mask);
            }
        }
    }
}

/// Writes or adds the part of a tile whose scaled sums are in `sums`. The columns of both are contiguous, and the tile
/// does not mirror.
#[inline(always)]
pub fn merge<T: Float, V: Register<Real = T::Real>>(cpu: Cpu<V>, tile: &ValidGemm<T>, sums: &Block<'_, T, ReadOnly>) {
    let (tile, sums) = (&{ *tile }, sums.contiguous());
    for j in 0..tile.shape.1 {
        let (rows, output) = tile.output_column(j);
        let from = sums.run(rows, j);
        // SAFETY: the output must be initialized, as it is if the tile accumulates.
        let previous = tile.accumulate.then(|| unsafe { output.assume_init() });
        for_each_span!(output.spans(cpu), odd last, |span| {
            let sum = span.load(from);
            span.store(output, if let Some(previous) = previous { span.load(previous).add(sum) } else { sum })
        });
    }
}
