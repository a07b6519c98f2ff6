//! The one place that picks the loop of an assignment. Running and explaining both start here.

use super::grid::{Grid, SHORT_COLUMN};
use super::overlap::Hazard;
use super::stage::{ONE_TILE_LEAVES, ONE_TILE_ROOM};
use super::tile::{BEYOND_NEAR_CACHES, Order, Staging, Tile};
use super::walk::STREAMED_PIECE;
use super::{Leaf, Mode, Profile, Role, parallel};
use crate::dim::{Dim, fixed_len};
use crate::shape::Shape;
use fusemat_kernels::cache;
use fusemat_kernels::copy::StridedPtr;

/// Fixed sizes up to this fit in registers.
pub const TINY: usize = 16;
/// A scalar loop gets through this many cheap coefficients before tiles are set up.
const SMALL: usize = 256;
/// The largest fixed size that is compiled inline.
pub const INLINE: usize = 64;
/// How much a failed speculation repeats.
const BATCH: usize = 1024;

/// Whether the loop is compiled into the caller, with no dispatch and no call.
pub const fn is_inline<R: Dim, C: Dim>(profile: &Profile) -> bool {
    fixed_len::<R, C>() <= if profile.heavy { TINY / 4 } else { INLINE }
}

/// The mode in which one call of a vector kernel, on one long column, does all there is to do. For
/// owned operands, the compiler reduces this to a test of the length.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn plain_mode(profile: &Profile, leaves: &[Leaf], target: &Leaf, shape: Shape) -> Option<Mode> {
    let (len, by_rows) = (shape.0 * shape.1, !target.is_packed(shape, false));
    let (mut is_plain, mut mode) = (!profile.speculates && len > 0 && parallel::is_short(profile, len), Mode::Vector);
    if let Role::Shared = target.role {
        is_plain &= !profile.foreign;
        if profile.shared {
            let is_target = |leaf: &Leaf| (leaf.lattice.address, leaf.size) == (target.lattice.address, target.size);
            is_plain &= leaves.iter().all(|leaf| !matches!(leaf.role, Role::Shared) || is_target(leaf));
            mode = Mode::InPlace;
        }
    }
    if is_plain && target.is_packed(shape, by_rows) && all_packed(leaves, shape, by_rows) { Some(mode) } else { None }
}

#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn all_packed(leaves: &[Leaf], shape: Shape, by_rows: bool) -> bool {
    let (mut all, mut k) = (true, 0);
    while k < leaves.len() {
        all &= matches!(leaves[k].role, Role::Unused) || leaves[k].is_packed(shape, by_rows);
        k += 1;
    }
    all
}

/// The mode in which the loop can run as it stands, column by column, if it is too short to repay a
/// schedule. This serves blocks, and whatever is small.
#[inline]
pub fn unscheduled_mode(profile: &Profile, leaves: &[Leaf], target: &Leaf, (rows, cols): Shape) -> Option<Mode> {
    let may_overlap = target.role == Role::Shared && (profile.shared || profile.foreign);
    if may_overlap || profile.heavy || !parallel::is_short(profile, rows * cols) {
        return None;
    }
    let fits = |leaf: &Leaf| leaf.role == Role::Unused || (leaf.is_memory() && !leaf.is_misfit());
    if rows >= SHORT_COLUMN / 2 && fits(target) && leaves.iter().all(fits) {
        return Some(Mode::Vector);
    }
    (rows * cols <= SMALL / 4).then_some(Mode::Scalar)
}

/// Whether all is packed but some transposed operands, which are so small that one tile takes them whole.
#[inline]
pub fn is_one_tile(profile: &Profile, leaves: &[Leaf], target: &Leaf, shape: Shape) -> bool {
    let mut bytes = 0;
    let mut fits = |leaf: &Leaf| {
        let (down, across) = leaf.strides();
        let is_transposed = leaf.is_misfit() && down != 0 && across == leaf.size as isize;
        bytes += if is_transposed { (shape.0 * shape.1 * leaf.size as usize).next_multiple_of(cache::LINE) } else { 0 };
        leaf.role == Role::Unused || is_transposed || leaf.is_packed(shape, false)
    };
    (3 * SMALL / 4..=ONE_TILE_ROOM).contains(&(shape.0 * shape.1))
        && shape.0.min(shape.1) >= 4
        && leaves.len() <= ONE_TILE_LEAVES
        && !(profile.heavy || profile.opaque || profile.speculates || target.role == Role::Shared)
        && target.is_packed(shape, false)
        && leaves.iter().all(&mut fits)
        && bytes <= ONE_TILE_ROOM
}

#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub mode: Mode,
    /// The results go around the cache.
    pub streams: bool,
    /// `None` if nothing is staged or repeated.
    pub tile: Option<Tile>,
    /// Each tile is computed on the stack, and then copied to the target.
    pub stages_target: bool,
    /// The tiles go last to first.
    pub backward: bool,
    pub threads: usize,
}

/// Turns a grid that follows its target, and is not tangled with it, into its final position.
pub fn schedule(grid: &mut Grid<'_>, profile: &Profile, hazard: Hazard) -> Schedule {
    let in_order = matches!(hazard, Hazard::Forward | Hazard::Backward);
    let target_is_shared = grid.target.role == Role::Shared;
    grid.flatten();
    if !in_order && grid.has_misfits() {
        grid.follow_majority();
    }
    let threads = if target_is_shared { 1 } else { parallel::thread_count(profile, grid.len()) };
    let direct = |mode| Schedule { mode, streams: false, tile: None, stages_target: false, backward: false, threads };

    if !grid.has_pinned_leaves() {
        // A vector kernel borrows its output mutably, and may leave wrong values there until it is run again.
        let may_borrow = !(grid.target.is_misfit() || (target_is_shared && profile.foreign));
        let repeats_harmlessly =
            !(profile.speculates && (profile.reads_target || profile.may_panic || hazard != Hazard::None));
        let writes_directly = may_borrow && repeats_harmlessly && matches!(hazard, Hazard::None | Hazard::Identical);
        let staging = if packing_pays(grid, profile) { Staging::Unpacked } else { Staging::Misfits };
        let stages_target = !writes_directly || (staging == Staging::Unpacked && !grid.target.continues(grid.rows));
        let mode = if hazard == Hazard::Identical && !stages_target {
            Mode::InPlace
        } else if profile.broadcasts && staging == Staging::Misfits && grid.hoist_broadcasts() {
            Mode::Hoisted
        } else {
            Mode::Vector
        };

        let streams = !stages_target && streaming_pays(grid, profile);

        if !stages_target && staging == Staging::Misfits && !grid.has_misfits() && !profile.speculates {
            if grid.cols == 1 || grid.rows >= SHORT_COLUMN / 2 || profile.heavy {
                return Schedule { streams, ..direct(mode) };
            }
        } else if !profile.opaque && staging_pays(grid, profile, staging) {
            let output = if stages_target { grid.target.size as usize } else { 0 };
            let len = if profile.speculates { BATCH } else { usize::MAX };
            if let tile @ Some(_) =
                Tile::staged(grid, staging, output, len, if in_order { Order::Columns } else { Order::Any })
            {
                return Schedule { streams, tile, stages_target, backward: hazard == Hazard::Backward, ..direct(mode) };
            }
        }
    }
    grid.reverse(hazard == Hazard::Backward, hazard == Hazard::Backward);
    direct(Mode::Scalar)
}

/// A store usually reads its cache line first. If the loop touches more than the cache holds, that is
/// wasted, and the line would be gone before anything used it.
fn streaming_pays(grid: &Grid<'_>, profile: &Profile) -> bool {
    let dense = grid.all().filter(|leaf| leaf.is_memory() && !leaf.is_broadcast && leaf.lattice.row_stride != 0);
    let bytes = dense.map(|leaf| leaf.size as usize).sum::<usize>().saturating_mul(grid.len());
    let StridedPtr { address, col_stride, .. } = grid.target.lattice;
    bytes > BEYOND_NEAR_CACHES
        && bytes > cache::last_level_bytes()
        && !(profile.reads_target || profile.speculates || profile.opaque || grid.target.role == Role::Shared)
        && grid.target.size as usize <= STREAMED_PIECE
        && (address.addr() | col_stride as usize).is_multiple_of(cache::LINE)
}

/// Whether to join short columns into one: always for heavy arithmetic, and otherwise if only
/// repeated columns are in the way, since those are staged once.
fn packing_pays(grid: &Grid<'_>, profile: &Profile) -> bool {
    let is_free = |leaf: &Leaf| !leaf.is_misfit() && leaf.continues(grid.rows);
    !profile.opaque
        && grid.cols >= SHORT_COLUMN
        && grid.rows < if profile.heavy { 4 * SHORT_COLUMN } else { 2 * SHORT_COLUMN }
        && grid.leaves.iter().all(|leaf| leaf.is_memory() || leaf.continues(grid.rows))
        && (profile.heavy
            || is_free(&grid.target) && grid.leaves.iter().all(|leaf| is_free(leaf) || leaf.lattice.col_stride == 0))
}

/// Light arithmetic repays only copies that are themselves vector code.
fn staging_pays(grid: &Grid<'_>, profile: &Profile, staging: Staging) -> bool {
    let copies_fast = |leaf: &Leaf| {
        let (size, (down, across)) = (leaf.size as isize, leaf.strides());
        !leaf.is_memory() || down == 0 || down.abs() == size || (across == size && grid.cols >= 4)
    };
    if profile.heavy {
        return grid.len() > 4;
    }
    // A wide scalar fills a register by itself, so it is read where it lies if its lines stay in the cache.
    let reads_fast = |leaf: &Leaf| {
        let stride = leaf.lattice.row_stride.unsigned_abs();
        !leaf.is_misfit() || (leaf.size >= 16 && !stride.is_multiple_of(8 * cache::LINE) && grid.rows <= 2048)
    };
    if staging == Staging::Misfits && !grid.target.is_misfit() && grid.has_misfits() && grid.all().all(reads_fast) {
        return false;
    }
    grid.len() > SMALL
        && (staging == Staging::Unpacked || (grid.rows >= SHORT_COLUMN / 2 && grid.all().all(copies_fast)))
}
