//! Picks the loop of an assignment. `run` carries a [`Schedule`] out, and `explain` prints it.

use super::grid::{Grid, SHORT_COLUMN};
use super::overlap::Hazard;
use super::stage::{ONE_TILE_BYTES, ONE_TILE_LEAVES};
use super::tile::{BEYOND_NEAR_CACHES, Order, STREAMED_PIECE, Staging, Tile};
use super::{overlap, parallel};
use crate::ir::{Leaf, Mode, Plan, Profile, Role, Step, Traversal};
use crate::shape::Shape;
use core::{mem, ptr};
use fusemat_kernels::cache;
use fusemat_kernels::copy::StridedPtr;

fusemat_kernels::tunable! {
    /// A scalar loop gets through this many cheap coefficients before tiles are set up.
    pub const SMALL = 256;
    /// How much a failed speculation repeats.
    pub const BATCH = 1024;
    /// A cap on the size of the last cache.
    pub const MAX_CACHE_BYTES = usize::MAX;
}

/// The loop of an assignment.
pub enum Schedule<'a> {
    /// There are no coefficients.
    Empty,
    /// One call of a vector kernel, on memory that is all packed in one order.
    Flat { mode: Mode, leaves: &'a [Leaf] },
    /// One call of a vector kernel for each column, or one call of the scalar kernel.
    Columns { mode: Mode, leaves: &'a [Leaf] },
    /// Small transposed operands are copied to the stack whole. One call of a vector kernel follows.
    OneTile { leaves: &'a [Leaf] },
    /// Anything else. If there is a temporary, the grid's target stands for it, with a null address.
    Grid { grid: Grid<'a>, method: GridLoop, temporary: Option<WriteBack> },
}

/// The copy from a temporary to the target that an operand overlaps.
pub struct WriteBack {
    /// The strides of the temporary, with a null address.
    pub from: StridedPtr,
    pub to: StridedPtr,
    pub shape: Shape,
}

impl<'a> Schedule<'a> {
    /// The first loop that suits, from the quickest to set up.
    pub fn new(profile: &Profile, leaves: &'a mut [Leaf], target: Leaf, shape: Shape) -> Self {
        Self::choose(profile, leaves, target, shape, true)
    }

    /// The same. A caller that has asked [`flat_mode`] already, and got `None`, says that the loop cannot be flat.
    #[inline(always)]
    pub fn choose(profile: &Profile, leaves: &'a mut [Leaf], target: Leaf, shape: Shape, may_be_flat: bool) -> Self {
        if shape.0 == 0 || shape.1 == 0 {
            Self::Empty
        } else if may_be_flat && let Some(mode) = flat_mode(profile, leaves, &target, shape) {
            Self::Flat { mode, leaves }
        } else if let Some(mode) = columns_mode(profile, leaves, &target, shape) {
            Self::Columns { mode, leaves }
        } else if is_one_tile(profile, leaves, &target, shape) {
            Self::OneTile { leaves }
        } else {
            let mut grid = Grid::new(leaves, target, shape);
            grid.follow_target();
            let (hazard, temporary) = match overlap::hazard(&grid) {
                Hazard::NeedsTemporary => (Hazard::None, Some(redirect_to_temporary(&mut grid))),
                hazard => (hazard, None),
            };
            let method = grid_loop(&mut grid, profile, hazard);
            Self::Grid { grid, method, temporary }
        }
    }

    /// Adds this loop to a plan. `step` has its shape and its arithmetic.
    pub fn explain(&self, plan: &mut Plan, step: Step) {
        plan.add(match self {
            Self::Empty => return,
            Self::Flat { .. } => step.vector(Traversal::Flat),
            Self::Columns { mode: Mode::Scalar, .. } => step.scalar(Traversal::Strided),
            Self::Columns { .. } => step.vector(Traversal::Columns),
            Self::OneTile { .. } => step.vector(Traversal::Tiles),
            Self::Grid { grid, method, .. } => method.describe(grid, step).on_threads(method.threads),
        });
        if let Self::Grid { temporary: Some(_), .. } = self {
            plan.add_write_back(step.shape());
        }
    }
}

/// Gives the grid a packed target. That stays `Aliased`, so that the loop stays on this thread.
fn redirect_to_temporary(grid: &mut Grid<'_>) -> WriteBack {
    let size = grid.target.size as isize;
    let col_stride = if grid.cols == 1 { 0 } else { size * grid.rows as isize };
    let from = StridedPtr { address: ptr::null_mut(), row_stride: size, col_stride };
    WriteBack { from, to: mem::replace(&mut grid.target.ptr, from), shape: (grid.rows, grid.cols) }
}

/// The mode in which one call of a vector kernel, on one long column, does all there is to do. For
/// owned operands, the compiler reduces this to a test of the length.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn flat_mode(profile: &Profile, leaves: &[Leaf], target: &Leaf, shape: Shape) -> Option<Mode> {
    let (len, by_rows) = (shape.0 * shape.1, !target.is_packed(shape, false));
    let (mut is_flat, mut mode) = (!profile.speculates && len > 0 && parallel::is_short(profile, len), Mode::Vector);
    if let Role::Aliased = target.role {
        is_flat &= !profile.runs_user_code;
        if profile.aliased {
            let is_target = |leaf: &Leaf| (leaf.ptr.address, leaf.size) == (target.ptr.address, target.size);
            is_flat &= leaves.iter().all(|leaf| !matches!(leaf.role, Role::Aliased) || is_target(leaf));
            mode = Mode::InPlace;
        }
    }
    if is_flat && target.is_packed(shape, by_rows) && all_packed(leaves, shape, by_rows) { Some(mode) } else { None }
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

/// The mode in which the loop can run as it stands, column by column, if it is too short to repay any
/// reordering. This serves blocks, and whatever is small.
#[inline]
fn columns_mode(profile: &Profile, leaves: &[Leaf], target: &Leaf, (rows, cols): Shape) -> Option<Mode> {
    let may_overlap = target.role == Role::Aliased && (profile.aliased || profile.runs_user_code);
    if may_overlap || profile.heavy || !parallel::is_short(profile, rows * cols) {
        return None;
    }
    let fits = |leaf: &Leaf| {
        matches!(leaf.role, Role::Unused | Role::Hoisted) || (leaf.is_memory() && !leaf.has_non_unit_stride())
    };
    if rows >= SHORT_COLUMN / 2 && fits(target) && leaves.iter().all(fits) {
        return Some(Mode::Vector);
    }
    (rows * cols <= SMALL.get() / 4).then_some(Mode::Scalar)
}

/// Whether all is packed but some transposed operands, which are so small that one tile takes them whole.
#[inline]
fn is_one_tile(profile: &Profile, leaves: &[Leaf], target: &Leaf, shape: Shape) -> bool {
    let mut bytes = 0;
    let mut fits = |leaf: &Leaf| {
        let (down, across) = leaf.strides();
        let is_transposed = leaf.has_non_unit_stride() && down != 0 && across == leaf.size as isize;
        bytes += if is_transposed { (shape.0 * shape.1 * leaf.size as usize).next_multiple_of(cache::LINE) } else { 0 };
        leaf.role == Role::Unused || is_transposed || leaf.is_packed(shape, false)
    };
    (3 * SMALL.get() / 4..=ONE_TILE_BYTES).contains(&(shape.0 * shape.1))
        && shape.0.min(shape.1) >= 4
        && leaves.len() <= ONE_TILE_LEAVES
        && !(profile.heavy || profile.has_user_scalar || profile.speculates || target.role == Role::Aliased)
        && target.is_packed(shape, false)
        && leaves.iter().all(&mut fits)
        && bytes <= ONE_TILE_BYTES
}

/// How a grid is cut into tiles and among threads.
#[derive(Clone, Copy, Debug)]
pub struct GridLoop {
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

impl GridLoop {
    fn describe(&self, grid: &Grid<'_>, step: Step) -> Step {
        let is_staged = |tile: Tile| self.stages_target || grid.leaves.iter().any(|leaf| tile.stages(leaf));
        match self.mode {
            Mode::Scalar => step.scalar(Traversal::Strided),
            _ if self.tile.is_some_and(is_staged) => step.vector(Traversal::Tiles),
            _ if grid.cols == 1 => step.vector(Traversal::Flat),
            _ => step.vector(if grid.transposed { Traversal::Rows } else { Traversal::Columns }),
        }
    }
}

/// Puts the axes of a grid in their final order, and picks its loop. The grid follows its target, and needs no
/// temporary.
fn grid_loop(grid: &mut Grid<'_>, profile: &Profile, hazard: Hazard) -> GridLoop {
    let in_order = matches!(hazard, Hazard::Forward | Hazard::Backward);
    let target_is_aliased = grid.target.role == Role::Aliased;
    grid.flatten();
    if !in_order && grid.has_non_unit_strides() {
        grid.follow_majority();
    }
    let threads = if target_is_aliased { 1 } else { parallel::thread_count(profile, grid.len()) };
    let direct = |mode| GridLoop { mode, streams: false, tile: None, stages_target: false, backward: false, threads };

    if !grid.has_gathered_leaves() {
        // A vector kernel borrows its output mutably, and may leave wrong values there until it is run again.
        let may_borrow = !(grid.target.has_non_unit_stride() || (target_is_aliased && profile.runs_user_code));
        let repeats_harmlessly =
            !(profile.speculates && (profile.reads_target || profile.may_panic || hazard != Hazard::None));
        let writes_directly = may_borrow && repeats_harmlessly && matches!(hazard, Hazard::None | Hazard::Identical);
        let staging = if packing_pays(grid, profile) { Staging::Unpacked } else { Staging::NonUnitStride };
        let stages_target = !writes_directly || (staging == Staging::Unpacked && !grid.target.continues(grid.rows));
        let mode = if hazard == Hazard::Identical && !stages_target {
            Mode::InPlace
        } else if profile.broadcasts && staging == Staging::NonUnitStride && grid.hoist_broadcasts() {
            Mode::Hoisted
        } else {
            Mode::Vector
        };

        let streams = !stages_target && streaming_pays(grid, profile);

        if !stages_target && staging == Staging::NonUnitStride && !grid.has_non_unit_strides() && !profile.speculates {
            if grid.cols == 1 || grid.rows >= SHORT_COLUMN / 2 || profile.heavy {
                return GridLoop { streams, ..direct(mode) };
            }
        } else if !profile.has_user_scalar && staging_pays(grid, profile, staging) {
            let output = if stages_target { grid.target.size as usize } else { 0 };
            let len = if profile.speculates { BATCH.get() } else { usize::MAX };
            if let tile @ Some(_) =
                Tile::staged(grid, staging, output, len, if in_order { Order::Columns } else { Order::Any })
            {
                return GridLoop { streams, tile, stages_target, backward: hazard == Hazard::Backward, ..direct(mode) };
            }
        }
    }
    grid.reverse(hazard == Hazard::Backward, hazard == Hazard::Backward);
    direct(Mode::Scalar)
}

/// A store usually reads its cache line first. If the loop touches more than the cache holds, that is
/// wasted, and the line would be gone before anything used it.
fn streaming_pays(grid: &Grid<'_>, profile: &Profile) -> bool {
    let dense = grid.all().filter(|leaf| leaf.is_memory() && !leaf.is_broadcast && leaf.ptr.row_stride != 0);
    let bytes = dense.map(|leaf| leaf.size as usize).sum::<usize>().saturating_mul(grid.len());
    let StridedPtr { address, col_stride, .. } = grid.target.ptr;
    bytes > BEYOND_NEAR_CACHES.get()
        && bytes > cache::last_level_bytes().min(MAX_CACHE_BYTES.get())
        && !(profile.reads_target || profile.speculates || profile.has_user_scalar || grid.target.role == Role::Aliased)
        && grid.target.size as usize <= STREAMED_PIECE
        && (address.addr() | col_stride as usize).is_multiple_of(cache::LINE)
}

/// Whether to join short columns into one: always for heavy arithmetic, and otherwise if only
/// repeated columns are in the way, since those are staged once.
fn packing_pays(grid: &Grid<'_>, profile: &Profile) -> bool {
    let is_free = |leaf: &Leaf| !leaf.has_non_unit_stride() && leaf.continues(grid.rows);
    !profile.has_user_scalar
        && grid.cols >= SHORT_COLUMN
        && grid.rows < if profile.heavy { 4 * SHORT_COLUMN } else { 2 * SHORT_COLUMN }
        && grid.leaves.iter().all(|leaf| leaf.is_memory() || leaf.continues(grid.rows))
        && (profile.heavy
            || is_free(&grid.target) && grid.leaves.iter().all(|leaf| is_free(leaf) || leaf.ptr.col_stride == 0))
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
        let stride = leaf.ptr.row_stride.unsigned_abs();
        !leaf.has_non_unit_stride() || (leaf.size >= 16 && !stride.is_multiple_of(8 * cache::LINE) && grid.rows <= 2048)
    };
    if staging == Staging::NonUnitStride
        && !grid.target.has_non_unit_stride()
        && grid.has_non_unit_strides()
        && grid.all().all(reads_fast)
    {
        return false;
    }
    grid.len() > SMALL.get()
        && (staging == Staging::Unpacked || (grid.rows >= SHORT_COLUMN / 2 && grid.all().all(copies_fast)))
}
