//! Covers a block of `C` with tiles of the micro-kernel.
//!
//! The unsafe functions have the contract of [`Gemm::run`], for factors that lie in panels, and need no size 0.
//! The columns of each panel of `A` are contiguous.

use super::kernels::{GemmKernels, PanelStrides};
use super::pack::copy_factor;
use super::valid::ValidGemm;
use super::{Gemm, generic};
use crate::strided::{Block, GemmOperand, Part, Structure, Structures, check};
use crate::{ComplexField, Number};
use core::mem::MaybeUninit;

/// So much of `B` stays in the first cache while the panels of `A` pass it.
const STRIP_BYTES: usize = 16 << 10;

/// The strides of factors that lie where they are.
#[inline(always)]
pub fn unpacked<T>(product: &Gemm<T>) -> PanelStrides {
    PanelStrides { per_row: 1, per_col: product.rhs.strides.1 }
}

/// The micro-kernel of one type, for a caller that packs its own panels.
#[derive(Clone, Copy)]
pub struct MicroKernel<T: Number>(pub(crate) &'static GemmKernels<T>);

impl<T: Number> MicroKernel<T> {
    /// The coefficients in a register.
    #[inline]
    pub fn lanes(self) -> usize {
        self.0.lanes
    }

    /// The rows in a panel of `A`.
    #[inline]
    pub fn height(self) -> usize {
        self.0.height()
    }

    /// The columns of the widest tile.
    #[inline]
    pub fn width(self) -> usize {
        self.0.width()
    }

    /// Computes a product whose `B` lies as its strides say. The panels of `A` are `per_row` coefficients apart for
    /// each of their rows, which is 1 for a plain matrix.
    ///
    /// # Safety
    ///
    /// As for [`Gemm::run`], with a whole part and no size 0. The columns of the panels and of `C` are contiguous.
    #[inline]
    pub unsafe fn run(self, product: &Gemm<T>, per_row: isize) {
        // SAFETY: it has this method's contract.
        unsafe { whole(product, self.0, &PanelStrides { per_row, per_col: product.rhs.strides.1 }) }
    }
}

/// A product that needs no packing: the columns of `A` and of `C` are contiguous, and no size is 0.
#[inline(always)]
pub fn without_packing<T: ComplexField>(product: &ValidGemm<T>, kernels: &GemmKernels<T>) {
    let Gemm { shape: (rows, cols), depth, lhs, strides, part, .. } = **product;
    check(rows > 0 && cols > 0 && depth > 0 && lhs.strides.0 == 1 && strides.0 == 1);
    // SAFETY: the product is valid, and its factors lie as panels with these strides do. The rest was just checked.
    unsafe {
        match part {
            Part::Whole => whole(product, kernels, &unpacked(product)),
            _ => any(product, kernels, &unpacked(product), &Structures::NONE),
        }
    }
}

/// The most bytes of `A` that [`with_lhs_on_the_stack`] takes.
pub const STACK_BYTES: usize = if cfg!(feature = "std") { 16 << 10 } else { 2 << 10 };

/// More coefficients repay a transposition in registers.
const MAX_GATHERED: usize = 400;

/// A small product whose `A` is first copied into contiguous columns of whole registers. Those of `C` are contiguous,
/// and no size is 0.
#[inline(never)]
pub fn with_lhs_on_the_stack<T: ComplexField>(product: &ValidGemm<T>, kernels: &GemmKernels<T>) {
    #[repr(align(64))]
    struct Buffer(MaybeUninit<[u8; STACK_BYTES]>);

    let Gemm { shape: (rows, cols), depth, lhs, strides, part, .. } = **product;
    let height = kernels.padded(rows);
    check(rows > 0 && cols > 0 && depth > 0 && strides.0 == 1);
    check(height.saturating_mul(depth) <= STACK_BYTES / size_of::<T>());
    let mut buffer = Buffer(MaybeUninit::uninit());
    let data = buffer.0.as_mut_ptr().cast::<T>();
    let copied = Gemm { lhs: GemmOperand { data, strides: (1, height as isize), ..lhs }, ..**product };
    // SAFETY: the buffer was just checked to hold the columns. With them, the product is valid, and needs no packing.
    unsafe {
        match kernels.small {
            Some(small) if rows * depth <= MAX_GATHERED => {
                (small.gather_lhs)(lhs.data, lhs.strides, (rows, depth), data, height)
            }
            _ => copy_factor(lhs, rows, depth, data, copied.lhs.strides),
        }
        match part {
            Part::Whole => whole_out_of_line(&copied, kernels, &unpacked(&copied)),
            _ => any(&copied, kernels, &unpacked(&copied), &Structures::NONE),
        }
    }
}

/// For a whole part, and columns of `C` that are contiguous.
///
/// It copies no `Gemm`: reading one back just after it was written would stall a small product.
#[inline(always)]
pub unsafe fn whole<T: Number>(product: &Gemm<T>, kernels: &GemmKernels<T>, panels: &PanelStrides) {
    let ((rows, cols), mut i) = (product.shape, 0);
    let may_repeat = !product.accumulate && panels.per_col == product.rhs.strides.1;
    while i < rows {
        let shift = kernels.lanes.trailing_zeros();
        let (full, left) = ((rows - i) >> shift, (rows - i + kernels.lanes - 1) >> shift);
        // Two tiles of two registers keep more sums going than one of three and one of one, but cross panels.
        let (registers, tiles) = match (kernels.registers, panels.per_row == 1) {
            (most, _) if left <= most => (left, 1),
            (3, true) if left == 4 => (2, full / 2),
            (3, true) if left % 3 == 1 => (3, left / 3 - 1),
            (3, _) => (3, full / 3),
            _ => (2, full / 2),
        };
        let height = (tiles * registers * kernels.lanes).min(rows - i);
        let (a, mut j) = (product.lhs.data.wrapping_offset(i as isize * panels.per_row), 0);
        let mut b = product.rhs.data;
        while j < cols {
            let mut class = kernels.widths[1..].iter().filter(|&&width| width <= cols - j).count();
            // One tile that writes some columns again is faster than several narrow ones.
            if class < 3 && kernels.widths[class] < cols - j && kernels.widths[class + 1] <= cols && may_repeat {
                class += 1;
                j = cols - kernels.widths[class];
                b = product.rhs.shifted(0, j).data;
            }
            let width = if class == 3 { cols - j } else { kernels.widths[class] };
            // SAFETY: the tiles are blocks of the work, of this kernel's size.
            let done = unsafe {
                kernels.tiles[registers - 1][class](product, a, b, product.output_at(i, j), (height, width), panels)
            };
            // Narrow tiles share the last panel.
            b = b.wrapping_offset((done as isize).wrapping_mul(if class == 3 {
                panels.per_col
            } else {
                product.rhs.strides.1
            }));
            j += done;
        }
        i += height;
    }
}

/// For any part and strides of `C`. The zeros of the structures have been written into the panels.
#[inline(never)]
pub unsafe fn any<T: ComplexField>(
    block: &Gemm<T>,
    kernels: &GemmKernels<T>,
    panels: &PanelStrides,
    structures: &Structures,
) {
    let ((rows, cols), height, width) = (block.shape, kernels.height(), kernels.width());
    let is_contiguous = (block.strides.0 == 1 || rows == 1) && !block.hermitian;
    if is_contiguous && block.part == Part::Whole && !structures.have_zeros() {
        // SAFETY: `whole` also needs a whole part with contiguous columns, which was just tested.
        return unsafe { whole_out_of_line(block, kernels, panels) };
    }
    // Tiles that have the same terms go to the kernel together, down a column or along a row.
    let joins_rows = is_contiguous && structures.lhs.zeros() == Structure::GENERAL;
    let joins_cols = is_contiguous && block.part == Part::Whole && structures.rhs.zeros() == Structure::GENERAL;
    let across = if joins_cols { (STRIP_BYTES / (block.depth * width * size_of::<T>())).max(1) * width } else { width };
    let mut j = 0;
    while j < cols {
        let strip_cols = across.min(cols - j);
        let (left, right) = (block.part.column(j, rows), block.part.column(j + strip_cols - 1, rows));
        // Whole registers that the part does not reach are left out.
        let mut first = left.start & !(kernels.lanes - 1);
        while first < right.end {
            // Tiles keep to the panels even if nothing is packed, since a cut between threads must not move one.
            let panel = first - first % height;
            let mut last = right.end.min(panel + height);
            let is_covered = is_contiguous && right.start <= first && last <= left.end;
            if is_covered && joins_rows && first == panel {
                last = if left.end == right.end { left.end } else { left.end - (left.end - first) % height };
            }
            let terms = structures.terms(first..last, j..j + strip_cols, block.depth);
            let (a, b) = (block.lhs.shifted(first - panel, terms.start), block.rhs.shifted(terms.start, 0));
            let mut tiles = Gemm {
                shape: (last - first, strip_cols),
                depth: terms.len(),
                lhs: GemmOperand { data: a.data.wrapping_offset(panel as isize * panels.per_row), ..a },
                rhs: GemmOperand { data: b.data.wrapping_offset((j as isize).wrapping_mul(panels.per_col)), ..b },
                output: block.output_at(first, j),
                part: block.part.shifted(first, j),
                ..*block
            };
            // SAFETY: the tiles are a block of the work, less terms that are zero. They start with a panel of each
            // factor or lie in one, and there is only one of them unless they are covered.
            unsafe {
                match (tiles.depth, is_covered) {
                    (0, _) if tiles.accumulate => {}
                    (0, _) => generic::store_zeros(ValidGemm::new(&tiles)),
                    (_, true) => whole_out_of_line(&tiles, kernels, panels),
                    (_, false) => through_the_stack(&mut tiles, kernels, panels),
                }
            }
            first = last;
        }
        j += across;
    }
}

#[inline(never)]
unsafe fn whole_out_of_line<T: ComplexField>(product: &Gemm<T>, kernels: &GemmKernels<T>, panels: &PanelStrides) {
    // SAFETY: `whole` has this function's contract, which the caller meets.
    unsafe { whole(product, kernels, panels) }
}

/// For a tile that a diagonal crosses, or whose columns have gaps.
#[inline(always)]
unsafe fn through_the_stack<T: ComplexField>(tile: &mut Gemm<T>, kernels: &GemmKernels<T>, panels: &PanelStrides) {
    /// The largest tile: 3 registers of 64 bytes, 8 times.
    #[repr(align(64))]
    struct TileBuffer(MaybeUninit<[u8; 3 * 64 * 8]>);

    let (mut buffer, (rows, cols), own) =
        (TileBuffer(MaybeUninit::uninit()), tile.shape, (tile.output, tile.strides, tile.accumulate));
    let sums = GemmOperand {
        data: buffer.0.as_mut_ptr().cast::<T>().cast_const(),
        strides: (1, kernels.height() as isize),
        conjugate: false,
    };
    // SAFETY: the buffer takes any tile, and is filled before it is read.
    unsafe {
        (tile.output, tile.strides, tile.accumulate) = (sums.data.cast_mut(), sums.strides, false);
        whole_out_of_line(tile, kernels, panels);
        (tile.output, tile.strides, tile.accumulate) = own;
        if tile.strides.0 == 1 && !tile.hermitian {
            // The panels are packed, but `merge` reads only `C`, so the product of no terms stands for the tile.
            (kernels.merge)(
                ValidGemm::new(&Gemm { depth: 0, ..*tile }),
                &Block::new(sums.data.cast_mut(), tile.shape, sums.strides),
            );
        } else if !tile.accumulate && !tile.hermitian && tile.part.covers(tile.shape).1 {
            copy_factor(sums, rows, cols, tile.output, tile.strides);
        } else {
            for j in 0..cols {
                tile.part.column(j, rows).for_each(|i| tile.store(i, j, sums.get(i, j)));
            }
        }
    }
}
