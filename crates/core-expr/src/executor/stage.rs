//! Copies operands whose columns are not contiguous into tiles on the stack, where they are. So
//! one vector kernel serves transposed, reversed and strided operands alike.

use super::grid::Region;
use super::tile::{MAX_TILE_BYTES, Tile};
use crate::ir::Leaf;
use crate::memory::StackBuffer;
use alloc::vec::Vec;
use core::mem::MaybeUninit;
use fusemat_kernels::cache::LINE as CACHE_LINE;
use fusemat_kernels::copy;
use fusemat_kernels::copy::StridedPtr;

/// Formulas with more leaves than this keep their list on the heap.
const MANY_LEAVES: usize = if cfg!(feature = "std") { 128 } else { 16 };

/// The bytes and the leaves that `as_one_tile` takes.
pub const ONE_TILE_BYTES: usize = if cfg!(feature = "std") { 16 << 10 } else { 2 << 10 };
pub const ONE_TILE_LEAVES: usize = 16;

/// Calls `work` with the starts of the leaves, once all are packed. Here a [`Stage`] would cost more than the loop.
///
/// # Safety
///
/// The leaves are readable in this shape, and `is_one_tile` holds.
#[inline(never)]
pub unsafe fn as_one_tile(leaves: &[Leaf], (rows, cols): (usize, usize), work: impl FnOnce(*const *const u8)) {
    let (mut buffer, mut starts) = (StackBuffer::<ONE_TILE_BYTES>::UNINIT, [core::ptr::null(); ONE_TILE_LEAVES]);
    let mut spare = buffer.as_mut_ptr::<u8>();
    for (start, leaf) in starts.iter_mut().zip(leaves) {
        *start = leaf.ptr.address.cast_const();
        if leaf.has_non_unit_stride() {
            let size = leaf.size as usize;
            let packed = StridedPtr { address: spare, row_stride: size as isize, col_stride: (size * rows) as isize };
            // SAFETY: the buffer must have space, and the values must be plain bytes. `is_one_tile` has tested both.
            unsafe { copy::copy(leaf.ptr, packed, rows, cols, size, true) };
            (*start, spare) = (spare, spare.wrapping_add((size * rows * cols).next_multiple_of(CACHE_LINE)));
        }
    }
    work(starts.as_ptr());
}

/// One thread's copy of the leaves, pointed at one tile after another.
pub struct Stage<'a> {
    originals: &'a [Leaf],
    current: &'a mut [Leaf],
    tile: Tile,
    /// Where the staged leaves end, and an output may begin.
    spare: *mut u8,
    loaded: Region,
}

/// Runs `work` with a stage. `tile` was made for a grid that has these leaves.
#[inline(never)]
pub fn with_stage(leaves: &[Leaf], tile: Tile, work: &mut dyn FnMut(&mut Stage<'_>)) {
    let mut buffer = StackBuffer::<MAX_TILE_BYTES>::UNINIT;
    let (mut on_stack, mut on_heap) = (const { [MaybeUninit::<Leaf>::uninit(); MANY_LEAVES] }, Vec::new());
    let list = on_stack.get_mut(..leaves.len()).unwrap_or_else(|| {
        on_heap.resize(leaves.len(), MaybeUninit::uninit());
        &mut on_heap
    });
    let mut spare = buffer.as_mut_ptr::<u8>();
    for (slot, leaf) in list.iter_mut().zip(leaves) {
        let leaf = slot.write(*leaf);
        if tile.stages(leaf) {
            let size = leaf.size as usize;
            // One column is enough for an operand whose columns are all the same.
            let repeats = leaf.ptr.col_stride == 0 && !tile.is_joined;
            let col_stride = if repeats { 0 } else { (size * tile.pitch) as isize };
            leaf.ptr = StridedPtr { address: spare, row_stride: size as isize, col_stride };
            spare = spare.wrapping_add((size * tile.pitch * tile.cols).next_multiple_of(CACHE_LINE));
        }
    }
    // SAFETY: the elements must be initialized, and the loop has written each.
    let current = unsafe { core::slice::from_raw_parts_mut(list.as_mut_ptr().cast(), list.len()) };
    work(&mut Stage { originals: leaves, current, tile, spare, loaded: Region { i: 0, j: 0, rows: 0, cols: 0 } });
}

impl Stage<'_> {
    /// Memory for a tile of the output size that `Tile::staged` was given.
    pub fn output(&self, size: usize) -> StridedPtr {
        StridedPtr { address: self.spare, row_stride: size as isize, col_stride: (size * self.tile.pitch) as isize }
    }

    /// Leaves whose `(0, 0)` is the corner of `region`.
    ///
    /// # Safety
    ///
    /// The original leaves are readable in `region`, which is not empty. If the tile stages any, the
    /// region is no larger than it, and they hold built-in scalars.
    #[inline]
    pub unsafe fn load(&mut self, region: Region) -> &[Leaf] {
        let last = self.loaded;
        for (leaf, original) in self.current.iter_mut().zip(self.originals).filter(|(leaf, _)| leaf.follows_loop()) {
            let source = original.ptr.shifted(region.i, region.j);
            if !self.tile.stages(original) {
                leaf.ptr.address = source.address;
                continue;
            }
            // An operand that repeats itself often needs the same tile as last time.
            let is_loaded = (source.row_stride == 0 || source.col_stride == 0)
                && last.rows >= region.rows
                && last.cols >= region.cols
                && original.ptr.at(last.i, last.j) == source.address;
            if !is_loaded {
                let cols = if leaf.ptr.col_stride == 0 { 1 } else { region.cols };
                // SAFETY: the source is readable in the region, and `Tile::staged` left space for this leaf on the
                // stack.
                unsafe { copy::copy(source, leaf.ptr, region.rows, cols, leaf.size as usize, true) };
            }
        }
        self.loaded = region;
        self.current
    }
}
