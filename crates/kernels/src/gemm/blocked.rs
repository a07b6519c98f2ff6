//! The loops around the micro-kernel. A block of `A` stays in the second cache while narrow panels of
//! `B` pass through the first. A factor is packed only if it has a structure, or is used often enough to repay that.

use super::kernels::GemmKernels;
use super::pack::{pack_narrow, pack_panels};
use super::scratch::with_scratch;
use super::valid::StructuredGemm;
use super::{Gemm, grid};
use crate::strided::{Conjugated, GemmOperand, Structure, check};
use crate::{ComplexField, cache};

crate::tunable! {
    /// The most terms that a tile sums before it goes back to memory.
    pub const DEPTH = 256;
    /// A cap on the bytes in a packed block of `A`.
    pub const LHS_BLOCK = 1 << 20;
    /// The most bytes in a packed block of `B`.
    pub const RHS_BLOCK = 4 << 20;
    /// Packing `A` pays if it meets more columns than this, and packing a `B` whose columns have gaps if it meets
    /// more rows than that. Contiguous columns of `B` are read as fast where they lie, unless they are long.
    pub const FEW_COLS = 32;
    /// See `FEW_COLS`.
    pub const FEW_ROWS = 400;
}

/// In bytes.
const PAGE: usize = 4096;
/// The panels of `B` start at a multiple of so many values, and so on a cache line.
const GAP: usize = 16;

/// The bytes in a block of `A`: well under half the second cache.
fn lhs_block() -> usize {
    (cache::second_level_bytes() / 8 * 3).max(128 << 10).min(LHS_BLOCK.get())
}

/// The depth of the blocks. It decides the rounding.
pub fn block_depth<T: ComplexField>(product: &Gemm<T>, kernels: &GemmKernels<T>) -> usize {
    // A factor that is used once is read where it lies, and a CPU prefetches only so many columns at a time.
    let is_streamed =
        product.shape.1 <= kernels.width() && product.lhs.strides.0 == 1 && product.shape.0 > 4 * kernels.height();
    let most = if is_streamed { 8 } else { DEPTH.get() };
    even_part(product.depth, most, 1)
}

/// The size, a multiple of `grain`, that cuts `len` into the fewest and most equal parts of about `most`.
fn even_part(len: usize, most: usize, grain: usize) -> usize {
    if len <= most { len } else { len.div_ceil(len.div_ceil(most)) }.next_multiple_of(grain)
}

/// In blocks of this depth. No size is 0.
pub fn multiply<T: ComplexField>(work: &StructuredGemm<T>, kernels: &GemmKernels<T>, depth: usize) {
    let (product, structures) = work.parts();
    let product: &Gemm<T> = product;
    check(product.shape.0 > 0 && product.shape.1 > 0 && depth > 0);
    let ((rows, cols), height, width) = (product.shape, kernels.height(), kernels.width());
    let is_spread_out = product.lhs.strides.1.unsigned_abs().saturating_mul(depth * size_of::<T>()) > lhs_block();
    let packs_lhs = structures.lhs != Structure::GENERAL
        || work.weights().is_some()
        || (product.lhs.strides.0 != 1 && rows > 1)
        || (cols > FEW_COLS.get() && rows > height && is_spread_out);
    let is_far_apart = product.rhs.strides.0.unsigned_abs().saturating_mul(depth * size_of::<T>()) > lhs_block() / 4;
    // Columns on pages of their own compete for the same sets of the cache, so many uses repay a transposing copy.
    // A complex tile has only half as many.
    let is_paged = product.rhs.strides.1.unsigned_abs().min(rows) >= PAGE / size_of::<T>() && 2 * depth > DEPTH.get();
    let packs_rhs = structures.rhs != Structure::GENERAL
        || (is_paged && cols > FEW_COLS.get() && !T::IS_COMPLEX)
        || (product.rhs.strides.0 != 1
            && rows > if is_far_apart { 4 * height } else { FEW_ROWS.get() }
            && cols > width);
    let column_bytes = depth * size_of::<T>();
    let block_rows = even_part(
        rows,
        if packs_lhs || cols > width { (lhs_block() / column_bytes).max(1) } else { usize::MAX },
        height,
    );
    let block_cols = even_part(cols, (RHS_BLOCK.get() / column_bytes).max(1), width);
    let lens = |(block_rows, block_cols, depth): (usize, usize, usize)| {
        let lhs_len = if packs_lhs { (block_rows * depth).next_multiple_of(GAP) } else { 0 };
        (lhs_len, lhs_len + if packs_rhs { block_cols * depth } else { 0 })
    };
    let wanted = (block_rows, block_cols, depth);

    with_scratch(lens(wanted).1 * size_of::<T>(), &mut |workspace, bytes| {
        let room = bytes / size_of::<T>();
        let blocks @ (block_rows, block_cols, depth) =
            if lens(wanted).1 <= room { wanted } else { (height, width, depth.min((room - GAP) / (height + width))) };
        let lhs_len = lens(blocks).0;
        let (lhs_panels, rhs_panels) = (workspace.cast::<T>(), workspace.cast::<T>().wrapping_add(lhs_len));
        for j in (0..cols).step_by(block_cols) {
            for first in (0..product.depth).step_by(depth) {
                let terms = product.terms(first, depth.min(product.depth - first));
                let Some(strip) = terms.block((0, j), (rows, block_cols.min(cols - j))) else { continue };
                let (mut rhs, mut panels) = (strip.rhs, grid::unpacked(&strip));
                // SAFETY: the strip and its blocks are parts of the work, and the workspaces were sized for them.
                unsafe {
                    if packs_rhs {
                        let (structure, size) = (structures.shifted(0, j, first).rhs, (strip.shape.1, strip.depth));
                        pack_narrow(rhs.transposed(), structure, size, width, rhs_panels);
                        (rhs, panels.per_col) = (
                            GemmOperand { data: rhs_panels, strides: (width as isize, 1), ..rhs },
                            strip.depth as isize,
                        );
                    }
                    for i in (0..rows).step_by(block_rows) {
                        let Some(mut block) = strip.block((i, 0), (block_rows.min(rows - i), strip.shape.1)) else {
                            continue;
                        };
                        let structures = structures.shifted(i, j, first);
                        if packs_lhs {
                            pack_lhs(&block, structures.lhs, kernels, lhs_panels);
                            if let Some(weights) = work.weights() {
                                weigh_panels(&block, height, (&weights, first), lhs_panels);
                            }
                            block.lhs = GemmOperand { data: lhs_panels, strides: (1, height as isize), ..block.lhs };
                            panels.per_row = block.depth as isize;
                        }
                        block.rhs = rhs;
                        grid::any(&block, kernels, &panels, &structures);
                    }
                }
            }
        }
    });
}

unsafe fn pack_lhs<T: ComplexField>(block: &Gemm<T>, structure: Structure, kernels: &GemmKernels<T>, to: *mut T) {
    let size = (block.shape.0, block.depth);
    // SAFETY: the block is readable, as a part of a valid product, and the workspace takes whole panels.
    unsafe {
        match structure.is_all_stored(size) {
            true => (kernels.pack_lhs)(block.lhs, size.0, size.1, to),
            false => pack_panels(block.lhs, structure, size, kernels.height(), to),
        }
    }
}

/// Multiplies column `k` of the packed `A` by weight `first + k`, while the panels are in the cache.
///
/// # Safety
///
/// The panels hold the block's `A`, and nothing else reaches them.
#[inline(never)]
unsafe fn weigh_panels<T: ComplexField>(
    block: &Gemm<T>,
    height: usize,
    (weights, first): (&Conjugated<'_, T>, usize),
    panels: *mut T,
) {
    // The kernel conjugates the panels, weights and all.
    let weights = Conjugated { conjugate: weights.conjugate != block.lhs.conjugate, ..*weights };
    for top in (0..block.shape.0).step_by(height) {
        let rows = height.min(block.shape.0 - top);
        for k in 0..block.depth {
            // SAFETY: these rows of the column have been packed.
            let column = unsafe { core::slice::from_raw_parts_mut(panels.add(top * block.depth + k * height), rows) };
            let weight = weights.get(first + k, 0);
            column.iter_mut().for_each(|x| *x *= weight);
        }
    }
}
