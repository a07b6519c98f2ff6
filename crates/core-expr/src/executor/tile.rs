//! The pieces that a loop is cut into, sized for the cache and for the room on the stack.

use super::grid::{Grid, Region};
use crate::ir::Leaf;
use fusemat_kernels::cache::LINE as CACHE_LINE;

/// The stack that tiles may take. Targets without `std` have little of it.
pub const MAX_TILE_BYTES: usize = if cfg!(feature = "std") { 33 << 10 } else { 2 << 10 };

/// The stack for tiles that are not transposed. They gain nothing from size, and should leave the first
/// cache to others.
const STRIP_BYTES: usize = 4 << 10;
/// The stack for transposed tiles of a matrix that the near caches hold.
const NEAR_TILE_BYTES: usize = 8 << 10;
/// The bytes in a column of a transposed tile, unless the tile takes whole columns.
const TRANSPOSED_HEIGHT: usize = 256;
fusemat_kernels::tunable! {
    /// A loop over this many bytes waits for memory.
    pub const BEYOND_NEAR_CACHES = 2 << 20;
}

/// The bytes that are computed before they are streamed out. With few, reading and writing overlap.
pub const STREAMED_PIECE: usize = 512;

/// What is copied to the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Staging {
    Nothing,
    NonUnitStride,
    /// All that is not packed, so that the columns of a tile can be joined.
    Unpacked,
}

/// The order in which tiles must cover a grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Any,
    /// That of the columns: a tile is whole columns, or a part of one.
    Columns,
}

#[derive(Clone, Copy, Debug)]
pub struct Tile {
    pub rows: usize,
    pub cols: usize,
    pub staging: Staging,
    /// The tile has whole columns, which follow one another in every leaf, so a kernel takes them as one.
    pub is_joined: bool,
    /// The coefficients from one staged column to the next.
    pub pitch: usize,
    /// The next tile should be fetched ahead.
    pub prefetches: bool,
}

impl Tile {
    /// Whole columns, or a part of one, with at most `len` coefficients and nothing staged.
    pub fn unstaged(rows: usize, len: usize) -> Self {
        // A multiple of 64 keeps the next tile as aligned as this one.
        let (rows, cols) = if rows <= len { (rows, len / rows) } else { (if len < 64 { len } else { len & !63 }, 1) };
        Self { rows, cols, staging: Staging::Nothing, is_joined: false, pitch: rows, prefetches: false }
    }

    /// A tile of at most `len` coefficients, with room for an output of `output` bytes each, or
    /// `None` if there is too little room.
    pub fn staged(grid: &Grid<'_>, staging: Staging, output: usize, len: usize, order: Order) -> Option<Self> {
        let probe = Self { rows: grid.rows, cols: 1, staging, is_joined: false, pitch: grid.rows, prefetches: false };
        let (mut bytes, mut padding, mut transposed_size) = (output, CACHE_LINE, 0);
        let mut may_join = output > 0 || grid.target.continues(grid.rows);
        for leaf in grid.leaves.iter() {
            if probe.stages(leaf) {
                (bytes, padding) = (bytes + leaf.size as usize, padding + CACHE_LINE);
            } else {
                may_join &= leaf.continues(grid.rows);
            }
        }
        for leaf in grid.all().filter(|leaf| leaf.is_memory()) {
            let (down, across) = (leaf.ptr.row_stride.unsigned_abs(), leaf.ptr.col_stride.unsigned_abs());
            if 0 < across && across < down {
                transposed_size = transposed_size.max(leaf.size as usize);
            }
        }
        let capacity = |workspace: usize| {
            len.min(workspace.max(64 * bytes).min(MAX_TILE_BYTES.saturating_sub(padding)) / bytes.max(1))
        };
        let is_transposed = transposed_size > 0 && order == Order::Any && staging == Staging::NonUnitStride;
        let is_far = is_transposed && grid.len().saturating_mul(transposed_size) > BEYOND_NEAR_CACHES.get();
        let len = capacity(if is_far {
            MAX_TILE_BYTES
        } else if is_transposed {
            NEAR_TILE_BYTES
        } else {
            STRIP_BYTES
        });
        let mut tile = Self { staging, prefetches: is_far, ..Self::unstaged(grid.rows, len.max(1)) };
        if is_transposed {
            // A tile must be wide enough to use up the cache lines of a transposed operand.
            let line = CACHE_LINE.div_ceil(transposed_size);
            if is_far || tile.cols < line.min(grid.cols) {
                let height = TRANSPOSED_HEIGHT.div_ceil(transposed_size).max(32);
                let height = if grid.rows < 2 * height { grid.rows } else { height };
                // With few columns, the room goes into height.
                tile.rows = height.min(len / line).max((len / grid.cols) & !63).clamp(1, grid.rows);
                (tile.cols, tile.pitch) = (len / tile.rows, tile.rows);
            }
            if tile.cols > line {
                tile.cols -= tile.cols % line;
            }
        }
        tile.is_joined = may_join && tile.rows == grid.rows;
        tile.prefetches &= !tile.is_joined;
        (len >= 8 && (tile.is_joined || staging != Staging::Unpacked)).then_some(tile)
    }

    #[inline]
    pub fn stages(&self, leaf: &Leaf) -> bool {
        match self.staging {
            Staging::Nothing => false,
            Staging::NonUnitStride => leaf.has_non_unit_stride(),
            Staging::Unpacked => leaf.has_non_unit_stride() || (leaf.is_memory() && !leaf.continues(self.rows)),
        }
    }

    /// The rows and columns that a vector kernel sees in `region`.
    #[inline]
    pub fn columns_of(&self, region: Region) -> (usize, usize) {
        if self.is_joined && region.rows == self.rows {
            (region.rows * region.cols, 1)
        } else {
            (region.rows, region.cols)
        }
    }

    /// Calls `visit` with the tiles that cover `region`, down one column of tiles after another, or
    /// in the opposite direction.
    #[inline]
    pub fn cover(&self, region: Region, backward: bool, mut visit: impl FnMut(Region)) {
        let place = |done: usize, len: usize, total: usize| if backward { total - done - len } else { done };
        let mut j = 0;
        while j < region.cols {
            let (mut i, cols) = (0, self.cols.min(region.cols - j));
            while i < region.rows {
                let rows = self.rows.min(region.rows - i);
                visit(Region {
                    i: region.i + place(i, rows, region.rows),
                    j: region.j + place(j, cols, region.cols),
                    rows,
                    cols,
                });
                i += rows;
            }
            j += cols;
        }
    }

    /// The tile of `region` that a forward `cover` visits after `tile`.
    pub fn after(&self, tile: Region, region: Region) -> Option<Region> {
        let (bottom, right) = (region.i + region.rows, region.j + region.cols);
        let (i, j) =
            if tile.i + tile.rows < bottom { (tile.i + tile.rows, tile.j) } else { (region.i, tile.j + tile.cols) };
        (j < right).then(|| Region { i, j, rows: self.rows.min(bottom - i), cols: self.cols.min(right - j) })
    }

    /// Cuts `region` in two between tiles, unless it is one tile.
    #[inline]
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
