//! Reduces a formula to one value: tile by tile, and then pairwise.
//!
//! The tiles depend on the shape and the layout alone, so the rounding is the same for any number
//! of threads, any alignment and any SIMD level. The code here is generic only in the reducer.

use super::grid::{Grid, Region, SHORT_COLUMN};
use super::kernel::{Folds, Job};
use super::schedule::all_packed;
use super::stage::{Stage, Staging, Tile, with_stage};
use super::{Leaf, Profile, parallel};
use crate::op::Reducer;
use crate::shape::Shape;
use fusemat_kernels::simd::SimdLevel;

/// The most values that one accumulator takes in a row, which bounds the rounding error.
pub const RUN: usize = 128;

/// The most coefficients in one call of a vector kernel.
const fn block<Op: Reducer>() -> usize {
    if Op::PROFILE.opaque {
        RUN
    } else if Op::ACCUMULATORS == 1 {
        32 * RUN
    } else {
        Op::ACCUMULATORS * RUN
    }
}

/// # Safety
///
/// The leaves are the formula's, and have this shape, which is not empty.
#[inline(always)]
pub unsafe fn fold<Op: Reducer>(job: Job<'_, Folds<Op::Item>>, leaves: &mut [Leaf], shape: Shape) -> Op::Item {
    let len = shape.0 * shape.1;
    // SAFETY: the caller's promise; packed leaves make one contiguous column.
    unsafe {
        if len < SHORT_COLUMN {
            return (job.kernels.scalar)(job.formula, leaves.as_ptr(), shape.0, shape.1);
        }
        if let (Some(level), Some(seed)) = (SimdLevel::detected(), Op::identity())
            && len <= const { block::<Op>() }
            && all_packed(leaves, shape, false)
            && let Some(total) = job.kernels.vector[level as usize](job.formula, leaves.as_ptr(), len, 1, seed)
        {
            return total;
        }
        fold_scheduled::<Op>(&job, leaves, shape)
    }
}

#[inline(never)]
unsafe fn fold_scheduled<Op: Reducer>(job: &Job<'_, Folds<Op::Item>>, leaves: &mut [Leaf], shape: Shape) -> Op::Item {
    let mut grid = Grid::new(leaves, Leaf::UNUSED, shape);
    grid.follow_majority();
    grid.flatten();
    let profile = &job.kernels.profile;
    let folder = Folder::<Op> { job, leaves: grid.leaves, tiling: Tiling::new(&grid, profile, block::<Op>(), false) };
    // SAFETY: the contract of `fold`; `thread_count` knows which formulas may leave this thread.
    unsafe { folder.on_threads(grid.whole(), parallel::thread_count(profile, grid.len())) }
}

/// The tiles of a reduction, and their kernel.
#[derive(Clone, Copy)]
pub struct Tiling {
    pub tile: Tile,
    pub is_vector: bool,
}

impl Tiling {
    /// If `by_column`, each column will be reduced by itself.
    pub fn new(grid: &Grid<'_>, profile: &Profile, block: usize, by_column: bool) -> Self {
        let tile = if grid.has_pinned_leaves() || grid.rows < SHORT_COLUMN {
            None
        } else if !grid.has_misfits() {
            Some(Tile::unstaged(grid.rows, block))
        } else if profile.opaque {
            None
        } else {
            Tile::staged(grid, Staging::Misfits, 0, block, by_column)
        };
        Self { tile: tile.unwrap_or(Tile::unstaged(grid.rows, RUN)), is_vector: tile.is_some() }
    }

    pub fn for_columns<Op: Reducer>(grid: &Grid<'_>, profile: &Profile) -> Self {
        Self::new(grid, profile, block::<Op>(), true)
    }
}

pub struct Folder<'a, Op: Reducer> {
    pub job: &'a Job<'a, Folds<Op::Item>>,
    pub leaves: &'a [Leaf],
    pub tiling: Tiling,
}

/// The methods need a region, not empty, of the grid that the tiling was made for.
impl<Op: Reducer> Folder<'_, Op> {
    unsafe fn on_threads(&self, region: Region, threads: usize) -> Op::Item {
        let (mut first, mut second) = (None, None);
        // SAFETY: the halves are regions too, and the caller chose `threads`.
        unsafe {
            match self.tiling.tile.halve(region) {
                Some(halves) if threads > 1 => {
                    // Equal halves keep the pairing fixed, so an odd count of threads rounds up.
                    let threads = threads.div_ceil(2);
                    parallel::join(&mut || first = Some(self.on_threads(halves.0, threads)), &mut || {
                        second = Some(self.on_threads(halves.1, threads));
                    });
                }
                _ => with_stage(self.leaves, self.tiling.tile, &mut |stage| first = Some(self.pairwise(stage, region))),
            }
        }
        let first = first.expect("the task has run");
        second.map_or(first, |second| Op::combine(first, second))
    }

    pub unsafe fn pairwise(&self, stage: &mut Stage<'_>, region: Region) -> Op::Item {
        let Job { formula, kernels } = *self.job;
        // SAFETY: the tiling meets the contracts of the stage and of the kernel that it names.
        unsafe {
            if let Some((first, second)) = self.tiling.tile.halve(region) {
                let first = self.pairwise(stage, first);
                return if Op::is_final(first) { first } else { Op::combine(first, self.pairwise(stage, second)) };
            }
            let leaves = stage.load(region);
            if self.tiling.is_vector {
                let seed = Op::identity().unwrap_or_else(|| (kernels.scalar)(formula, leaves, 1, 1));
                let kernel = kernels.vector[SimdLevel::current() as usize];
                if let Some(total) = kernel(formula, leaves, region.rows, region.cols, seed) {
                    return total;
                }
            }
            (kernels.scalar)(formula, leaves, region.rows, region.cols)
        }
    }
}
