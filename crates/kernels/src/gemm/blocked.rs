//! The loops around the micro-kernel. A block of `A` stays in the second cache while narrow panels of
//! `B` pass through the first. A factor is packed only if it is used often enough to repay that.
//!
//! All functions have the contract of [`Product::run`], and need the kernels' level of CPU and no size 0.

use super::levels::Kernels;
use super::pack::{Panels, copy_factor};
use super::scratch::with_scratch;
use super::{Factor, Part, Product};
use crate::{ComplexField, cache};
use core::mem::MaybeUninit;

/// The most terms that a tile sums before it goes back to memory.
const DEPTH: usize = 384;
/// The most bytes in a packed block of `B`.
const RHS_BLOCK: usize = 4 << 20;
/// Packing `A` pays if it meets more columns than this, and packing `B` if it meets more rows than that.
const FEW_COLS: usize = 32;
const FEW_ROWS: usize = 400;

/// The bytes in a block of `A`: half the second cache.
fn lhs_block() -> usize {
    (cache::second_level_bytes() / 2).clamp(128 << 10, 1 << 20)
}

/// The depth of the blocks. It decides the rounding.
pub fn block_depth<T: ComplexField>(product: &Product<T>, kernels: &Kernels<T>) -> usize {
    // A factor that is used once is read where it lies, and a CPU prefetches only so many columns at a time.
    let is_streamed =
        product.shape.1 <= kernels.width() && product.lhs.strides.0 == 1 && product.shape.0 > 4 * kernels.height();
    let most = if is_streamed { 16 } else { DEPTH };
    even_share(product.depth, most, 1)
}

/// The size, a multiple of `grain`, that cuts `len` into the fewest and most equal parts of about `most`.
fn even_share(len: usize, most: usize, grain: usize) -> usize {
    if len <= most { len } else { len.div_ceil(len.div_ceil(most)) }.next_multiple_of(grain)
}

/// For a whole part, and columns of `A` and `C` that are contiguous.
#[inline(always)]
pub unsafe fn unpacked<T: ComplexField>(product: &Product<T>, kernels: &Kernels<T>) {
    let ((rows, cols), mut tile, mut j) = (product.shape, *product, 0);
    while j < cols {
        let (class, mut i) = (kernels.widths[1..].iter().filter(|&&width| width <= cols - j).count(), 0);
        tile.rhs = product.rhs.shifted(0, j);
        while i < rows {
            // Two tiles of two registers keep more sums going than one of three and one of one.
            let registers = (rows - i + kernels.lanes - 1) >> kernels.lanes.trailing_zeros();
            let registers = if registers == 4 { 2 } else { registers.min(kernels.registers) };
            tile.shape = ((registers * kernels.lanes).min(rows - i), kernels.widths[class]);
            (tile.lhs.data, tile.output) = (product.lhs.data.wrapping_add(i), product.output_at(i, j));
            // SAFETY: the tile is a block of the work, of this kernel's size.
            unsafe { kernels.tiles[registers - 1][class](&tile) };
            i += tile.shape.0;
        }
        j += kernels.widths[class];
    }
}

pub unsafe fn multiply<T: ComplexField>(product: &Product<T>, kernels: &Kernels<T>, depth: usize) {
    let ((rows, cols), height, width) = (product.shape, kernels.height(), kernels.width());
    let is_spread_out = product.lhs.strides.1.unsigned_abs().saturating_mul(depth * size_of::<T>()) > lhs_block();
    let packs_lhs = (product.lhs.strides.0 != 1 && rows > 1) || (cols > FEW_COLS && rows > height && is_spread_out);
    let packs_rhs = rows > if product.rhs.strides.0 == 1 { FEW_ROWS } else { 4 * height } && cols > width;
    let column_bytes = depth * size_of::<T>();
    let block_rows =
        even_share(rows, if packs_lhs || cols > width { lhs_block() / column_bytes } else { usize::MAX }, height);
    let block_cols = even_share(cols, RHS_BLOCK / column_bytes, width);
    // An odd number of cache lines between packed columns spreads them over the cache's sets.
    let pitch = (column_bytes.div_ceil(64) | 1) * 64 / size_of::<T>();
    let lhs_len = if packs_lhs { (block_rows * depth).next_multiple_of(16) } else { 0 };
    let rhs_len = if packs_rhs { block_cols * pitch } else { 0 };

    with_scratch((lhs_len + rhs_len) * size_of::<T>(), &mut |room| {
        let (lhs_room, rhs_room) = (room.cast::<T>(), room.cast::<T>().wrapping_add(lhs_len));
        for j in (0..cols).step_by(block_cols) {
            for first in (0..product.depth).step_by(depth) {
                let terms = product.terms(first, depth.min(product.depth - first));
                let Some(strip) = terms.block((0, j), (rows, block_cols.min(cols - j))) else { continue };
                // SAFETY: the strip and its blocks are parts of the work, and the rooms were sized for them.
                unsafe {
                    let rhs = match packs_rhs {
                        true => pack_rhs(&strip, width, pitch, rhs_room),
                        false => Panels::unpacked(strip.rhs.transposed(), width),
                    };
                    let blocks =
                        (0..rows).step_by(block_rows).map(|i| ((i, 0), (block_rows.min(rows - i), strip.shape.1)));
                    for block in blocks.filter_map(|(corner, shape)| strip.block(corner, shape)) {
                        let lhs = match packs_lhs {
                            true => (kernels.pack_lhs)(block.lhs, block.shape.0, block.depth, lhs_room),
                            false => Panels::unpacked(block.lhs, height),
                        };
                        tiles(&block, kernels, lhs, rhs);
                    }
                }
            }
        }
    });
}

/// Packs `Bᵀ`. A kernel takes it in either order, so it keeps the one that it has.
unsafe fn pack_rhs<T: ComplexField>(product: &Product<T>, width: usize, pitch: usize, to: *mut T) -> Panels<T> {
    let (factor, cols, step) = (product.rhs.transposed(), product.shape.1, width * pitch);
    let strides = if factor.strides.0 == 1 { (1, width as isize) } else { (pitch as isize, 1) };
    for j in (0..cols).step_by(width) {
        // SAFETY: the panel is part of the factor, and takes at most `step` coefficients of the room.
        unsafe { copy_factor(factor.shifted(j, 0), width.min(cols - j), product.depth, to.add(j * pitch), strides) };
    }
    Panels { first: Factor { data: to, strides, ..factor }, step: step as isize }
}

/// Computes a block from the panels of its `A`, whose columns are contiguous, and of its `Bᵀ`.
unsafe fn tiles<T: ComplexField>(block: &Product<T>, kernels: &Kernels<T>, lhs: Panels<T>, rhs: Panels<T>) {
    let ((rows, cols), height, width) = (block.shape, kernels.height(), kernels.width());
    for (rhs_panel, j) in (0..cols).step_by(width).enumerate() {
        for (lhs_panel, i) in (0..rows).step_by(height).enumerate() {
            let Some(mut tile) = block.block((i, j), (height.min(rows - i), width.min(cols - j))) else { continue };
            (tile.lhs, tile.rhs) = (lhs.get(lhs_panel), rhs.get(rhs_panel).transposed());
            // SAFETY: the tile is a block of the work, whose factors the panels hold.
            unsafe {
                if tile.part != Part::Whole || (tile.strides.0 != 1 && tile.shape.0 > 1) {
                    through_the_stack(&tile, kernels);
                } else if tile.shape == (height, width) {
                    kernels.tiles[2][3](&tile);
                } else {
                    unpacked(&tile, kernels);
                }
            }
        }
    }
}

/// For a tile that a diagonal crosses, or whose columns have gaps.
#[inline(never)]
unsafe fn through_the_stack<T: ComplexField>(tile: &Product<T>, kernels: &Kernels<T>) {
    /// The largest tile: 3 registers of 64 bytes, 8 times.
    #[repr(align(64))]
    struct Room(MaybeUninit<[u8; 3 * 64 * 8]>);

    // Whole registers that the part does not reach are left out.
    let (rows, cols) = tile.shape;
    let top = tile.part.column(0, rows).start & !(kernels.lanes - 1);
    let rows = tile.part.column(cols - 1, rows).end - top;
    let (Some(tile), mut room) = (tile.block((top, 0), (rows, cols)), Room(MaybeUninit::uninit())) else { return };
    let output = room.0.as_mut_ptr().cast::<T>();
    let whole = Product { output, strides: (1, kernels.height() as isize), adds: false, part: Part::Whole, ..tile };
    // SAFETY: the room takes any tile, and is filled before it is read.
    unsafe {
        unpacked(&whole, kernels);
        for j in 0..cols {
            let (wanted, from, to) = (tile.part.column(j, rows), whole.output_at(0, j), tile.output_at(0, j));
            match (tile.strides.0 == 1 && !tile.mirrors, tile.adds) {
                (true, true) => wanted.for_each(|i| *to.add(i) += *from.add(i)),
                (true, false) => wanted.for_each(|i| to.add(i).write(*from.add(i))),
                (false, _) => wanted.for_each(|i| tile.store(i, j, *from.add(i))),
            }
        }
    }
}
