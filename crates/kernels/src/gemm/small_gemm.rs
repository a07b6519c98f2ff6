//! A shallow real product with few rows. Each number of rows has a kernel of its own, which plans and masks nothing.

use super::Gemm;
use super::valid::ValidGemm;
use crate::Number;
use crate::array::unroll;
use crate::simd::register::{Cpu, Register};
use crate::strided::Part;

/// The most rows. They fit in two registers of AVX2.
pub const MAX_ROWS: usize = 8;
/// A deeper product needs more sums than a tile has here, and a wider one repays its planning.
const MAX_DEPTH: usize = 16;
const MAX_COLS: usize = 64;
/// The columns of a tile.
const WIDTH: usize = 4;

/// Whether the kernel for its rows can do the product.
#[inline(always)]
pub fn suits<T: Number>(product: &Gemm<T>) -> bool {
    let Gemm { shape: (rows, cols), depth, lhs, strides, part, hermitian, .. } = *product;
    let is_plain = strides.0 == 1 && matches!(part, Part::Whole);
    ((2..=MAX_ROWS).contains(&rows) && (1..=MAX_DEPTH).contains(&depth) && (2..=MAX_COLS).contains(&cols))
        && (lhs.strides.0 == 1 && !hermitian && (is_plain || cols <= MAX_ROWS))
}

/// A triangle of `C`, or a `C` whose columns have gaps, is computed whole on the stack, and then stored.
///
/// # Safety
///
/// The product [`suits`] this, and the kernel is [`multiply`] for its rows, at a level that the CPU has.
#[inline(always)]
pub unsafe fn run<T: Number>(product: &ValidGemm<T>, kernel: unsafe fn(&ValidGemm<T>)) {
    #[inline(never)]
    unsafe fn through_the_stack<T: Number>(product: &ValidGemm<T>, kernel: unsafe fn(&ValidGemm<T>)) {
        let mut sums = [[T::zero(); MAX_ROWS]; MAX_ROWS];
        let (output, strides) = (sums.as_mut_ptr().cast(), (1, MAX_ROWS as isize));
        // SAFETY: the array holds the whole of such a product, which is then plain.
        unsafe { kernel(ValidGemm::new(&Gemm { output, strides, part: Part::Whole, accumulate: false, ..**product })) };
        for (j, column) in sums[..product.shape.1].iter().enumerate() {
            product.part.column(j, product.shape.0).for_each(|i| product.store(i, j, column[i]));
        }
    }
    let is_plain = product.strides.0 == 1 && matches!(product.part, Part::Whole);
    // SAFETY: the kernel gets only a plain product.
    unsafe { if is_plain { kernel(product) } else { through_the_stack(product, kernel) } }
}

/// # Safety
///
/// The product [`suits`] this, and has `ROWS` rows, which are at most two registers. It is of the whole of `C`, whose
/// columns are contiguous.
#[inline(always)]
pub unsafe fn multiply<V: Register, const ROWS: usize>(cpu: Cpu<V>, product: &ValidGemm<V::Real>) {
    let (cols, mut j) = (product.shape.1, 0);
    // SAFETY: each tile takes the next columns, of which so many are left.
    unsafe {
        while cols - j >= WIDTH {
            tile::<V, ROWS, WIDTH>(cpu, product, j);
            j += WIDTH;
        }
        match cols - j {
            1 => tile::<V, ROWS, 1>(cpu, product, j),
            2 => tile::<V, ROWS, 2>(cpu, product, j),
            3 => tile::<V, ROWS, 3>(cpu, product, j),
            _ => {}
        }
    }
}

/// `COLS` columns of `C` from `first` on.
#[inline(always)]
unsafe fn tile<V: Register, const ROWS: usize, const COLS: usize>(
    cpu: Cpu<V>,
    product: &ValidGemm<V::Real>,
    first: usize,
) {
    let lanes = |v: usize| (ROWS - v * V::LANES).min(V::LANES);
    macro_rules! for_each_sum {
        ($j:ident, $v:ident => $body:block) => {
            unroll!($j in [0 1 2 3] below COLS => {
                unroll!($v in [0 1] below ROWS.div_ceil(V::LANES) => $body);
            });
        };
    }
    let (mut a, mut b) = (product.lhs, product.rhs.shifted(0, first));
    let (mut sums, mut column) = ([[cpu.zero(); 2]; COLS], [cpu.zero(); 2]);
    // SAFETY: the product is valid, the tile lies inside it, and each register is cut to the rows. `C` is read only if
    // the product accumulates.
    unsafe {
        core::hint::assert_unchecked(product.depth > 0);
        for _ in 0..product.depth {
            unroll!(v in [0 1] below ROWS.div_ceil(V::LANES) => {
                column[v] = V::load_first(cpu, a.data.wrapping_add(v * V::LANES), lanes(v));
            });
            for_each_sum!(j, v => { sums[j][v] = column[v].mul_add(cpu.splat(b.shifted(0, j).data.read()), sums[j][v]) });
            (a, b) = (a.shifted(0, 1), b.shifted(1, 0));
        }
        let (alpha, output, stride) = (cpu.splat(product.alpha), product.output, product.strides.1);
        let slot = |j: usize, v: usize| {
            output.wrapping_offset(stride.wrapping_mul((first + j) as isize)).wrapping_add(v * V::LANES)
        };
        if product.accumulate {
            for_each_sum!(j, v => { sums[j][v] = sums[j][v].mul_add(alpha, V::load_first(cpu, slot(j, v), lanes(v))) });
        } else {
            for_each_sum!(j, v => { sums[j][v] = sums[j][v].mul(alpha) });
        }
        for_each_sum!(j, v => { sums[j][v].store_first(slot(j, v), lanes(v)) });
    }
}
