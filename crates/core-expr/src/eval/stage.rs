//! Copies operands whose columns are not contiguous into tiles on the stack, where they are. So
//! one vector kernel serves transposed, reversed, broadcast and strided operands alike.

use super::Leaf;
use super::grid::{Grid, Region};
use alloc::vec::Vec;
use core::mem::MaybeUninit;
use fusemat_kernels::copy::{self, Lattice};

const CACHE_LINE: usize = 64;
/// The stack that tiles take. Targets without `std` have little of it.
const ROOM: usize = if cfg!(feature = "std") { 72 << 10 } else { 2 << 10 };
/// Tiles that are not transposed gain nothing from being larger, and should stay in the first cache.
const STRIP_ROOM: usize = if ROOM < 16 << 10 { ROOM } else { 16 << 10 };
/// The bytes in a column of a transposed tile.
const TRANSPOSED_HEIGHT: usize = 512;
/// Formulas with more leaves than this keep their list on the heap.
const LEAVES_ON_STACK: usize = if cfg!(feature = "std") { 256 } else { 16 };

/// What is copied to the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Staging {
    Nothing,
    Misfits,
    /// All that is not packed. The tile has whole columns, which a kernel then takes as one.
    Unpacked,
}

/// The largest piece that one call of a kernel takes.
#[derive(Clone, Copy, Debug)]
pub struct Tile {
    pub rows: usize,
    pub cols: usize,
    pub staging: Staging,
    /// The coefficients from one staged column to the next.
    pitch: usize,
}

impl Tile {
    /// Whole columns, or a part of one, with at most `len` coefficients and nothing staged.
    pub fn unstaged(rows: usize, len: usize) -> Self {
        // A multiple of 64 keeps the next tile as aligned as this one.
        let rows = if rows <= len {
            rows
        } else if len >= 64 {
            len - len % 64
        } else {
            len
        };
        Self { rows, cols: len / rows, staging: Staging::Nothing, pitch: rows }
    }

    /// A tile of at most `len` coefficients, with room for an output of `output` bytes each.
    /// If `in_order`, the tiles follow one another as the columns do. `None` if the room is too small.
    pub fn staged(grid: &Grid<'_>, staging: Staging, output: usize, len: usize, in_order: bool) -> Option<Self> {
        let probe = Self { staging, ..Self::unstaged(grid.rows, grid.rows) };
        let (mut bytes, mut count, mut widest) = (output, 1, 0);
        for leaf in grid.leaves.iter().filter(|leaf| probe.stages(leaf)) {
            bytes += leaf.size as usize;
            count += 1;
        }
        for leaf in grid.all().filter(|leaf| leaf.is_memory()) {
            let (down, across) = (leaf.lattice.row_stride.unsigned_abs(), leaf.lattice.col_stride.unsigned_abs());
            if 0 < across && across < down {
                widest = widest.max(leaf.size as usize);
            }
        }
        let capacity = |room: usize| room.saturating_sub(count * CACHE_LINE) / bytes.max(1);
        if widest > 0 && staging == Staging::Misfits && !in_order {
            // One more cache line in each column spreads a row of the tile over the cache's sets.
            let line = CACHE_LINE.div_ceil(widest);
            let mut rows = TRANSPOSED_HEIGHT.div_ceil(widest);
            while rows > line && (rows + line) * (rows / 2) > capacity(ROOM) {
                rows /= 2;
            }
            let (rows, pitch) = (rows.min(grid.rows).min(len), rows.min(grid.rows).next_multiple_of(line) + line);
            let cols = (capacity(ROOM) / pitch).min(len / rows);
            let cols = if cols > line { cols - cols % line } else { cols };
            return (cols > 0).then_some(Self { rows, cols, staging, pitch });
        }
        let len = len.min(capacity(STRIP_ROOM));
        let enough = if staging == Staging::Unpacked { grid.rows } else { 8 };
        (len >= enough).then(|| Self { staging, ..Self::unstaged(grid.rows, len) })
    }

    pub fn stages(&self, leaf: &Leaf) -> bool {
        match self.staging {
            Staging::Nothing => false,
            Staging::Misfits => leaf.is_misfit(),
            Staging::Unpacked => leaf.is_misfit() || (leaf.is_memory() && !leaf.continues(self.rows)),
        }
    }

    /// The tiles that cover `region`, column of tiles by column of tiles.
    pub fn cover(self, region: Region) -> impl DoubleEndedIterator<Item = Region> {
        (0..region.cols).step_by(self.cols).flat_map(move |j| {
            (0..region.rows).step_by(self.rows).map(move |i| Region {
                i: region.i + i,
                j: region.j + j,
                rows: self.rows.min(region.rows - i),
                cols: self.cols.min(region.cols - j),
            })
        })
    }

    /// Cuts `region` in two between tiles, unless it is one tile.
    pub fn halve(&self, region: Region) -> Option<(Region, Region)> {
        if region.cols > self.cols {
            let cols = region.cols.div_ceil(self.cols) / 2 * self.cols;
            Some((Region { cols, ..region }, Region { j: region.j + cols, cols: region.cols - cols, ..region }))
        } else if region.rows > self.rows {
            let rows = region.rows.div_ceil(self.rows) / 2 * self.rows;
            Some((Region { rows, ..region }, Region { i: region.i + rows, rows: region.rows - rows, ..region }))
        } else {
            None
        }
    }
}

/// One thread's copy of the leaves, pointed at one tile after another.
pub struct Stage<'a> {
    originals: &'a [Leaf],
    current: &'a mut [Leaf],
    tile: Tile,
    /// Where the staged leaves end, and an output may begin.
    spare: *mut u8,
    loaded: Option<Region>,
}

#[repr(align(64))]
struct Room(MaybeUninit<[u8; ROOM]>);

/// Runs `work` with a stage. `tile` was made for a grid that has these leaves.
#[inline(never)]
pub fn with_stage(leaves: &[Leaf], tile: Tile, work: &mut dyn FnMut(&mut Stage<'_>)) {
    let mut room = const { Room(MaybeUninit::uninit()) };
    let (mut on_stack, mut on_heap) = ([const { MaybeUninit::<Leaf>::uninit() }; LEAVES_ON_STACK], Vec::new());
    let list = on_stack.get_mut(..leaves.len()).unwrap_or_else(|| {
        on_heap.resize(leaves.len(), MaybeUninit::uninit());
        &mut on_heap
    });
    let mut spare = room.0.as_mut_ptr().cast::<u8>();
    for (slot, leaf) in list.iter_mut().zip(leaves) {
        let leaf = slot.write(*leaf);
        if tile.stages(leaf) {
            let size = leaf.size as usize;
            // One column is enough for an operand whose columns are all the same.
            let repeats = leaf.lattice.col_stride == 0 && tile.staging != Staging::Unpacked;
            let col_stride = if repeats { 0 } else { (size * tile.pitch) as isize };
            leaf.lattice = Lattice { address: spare, row_stride: size as isize, col_stride };
            spare = spare.wrapping_add((size * tile.pitch * tile.cols).next_multiple_of(CACHE_LINE));
        }
    }
    // SAFETY: the loop has written every element.
    let current = unsafe { core::slice::from_raw_parts_mut(list.as_mut_ptr().cast(), list.len()) };
    work(&mut Stage { originals: leaves, current, tile, spare, loaded: None });
}

impl Stage<'_> {
    /// Room for a tile of the output size that `Tile::staged` was given.
    pub fn output(&self, size: usize) -> Lattice {
        Lattice { address: self.spare, row_stride: size as isize, col_stride: (size * self.tile.pitch) as isize }
    }

    /// Leaves whose `(0, 0)` is the corner of `region`.
    ///
    /// # Safety
    ///
    /// The original leaves are readable in `region`. If the tile stages any, the region is no larger
    /// than it, and they hold built-in scalars.
    #[inline]
    pub unsafe fn load(&mut self, region: Region) -> *const Leaf {
        for (leaf, original) in self.current.iter_mut().zip(self.originals).filter(|(leaf, _)| leaf.follows_loop()) {
            let source = original.lattice.shifted(region.i, region.j);
            if !self.tile.stages(original) {
                leaf.lattice = source;
                continue;
            }
            // A broadcast operand often needs the same tile as last time.
            let is_loaded = self.loaded.is_some_and(|last| {
                original.lattice.at(last.i, last.j) == source.address
                    && (source.row_stride == 0 || source.col_stride == 0)
                    && last.rows >= region.rows
                    && last.cols >= region.cols
            });
            if !is_loaded {
                let cols = if leaf.lattice.col_stride == 0 { 1 } else { region.cols };
                // SAFETY: the caller's promise; `Tile::staged` left room for this leaf on the stack.
                unsafe { copy::copy(source, leaf.lattice, region.rows, cols, leaf.size as usize, true) };
            }
        }
        self.loaded = Some(region);
        self.current.as_ptr()
    }
}
