//! Reduces a formula to one value: tile by tile, and then pairwise.
//!
//! The tiles depend on the shape and the layout alone, so the rounding is the same for any number
//! of threads, any alignment and any SIMD level. The code here is generic only in the reducer.

use crate::executor::columns::for_each_column;
use crate::executor::grid::{Grid, Region, SHORT_COLUMN};
use crate::executor::loops::{FoldKernels, Job};
use crate::executor::parallel;
use crate::executor::stage::{Stage, with_stage};
use crate::executor::tile::{Order, Staging, Tile};
use crate::ir::{Leaf, Mode, Profile, Reducer};
use crate::shape::Shape;
use fusemat_kernels::simd::SimdLevel;

/// The most values that one accumulator takes in a row, which bounds the rounding error.
pub const RUN: usize = 128;

/// The most coefficients in one call of a vector kernel.
pub const fn block<Op: Reducer>() -> usize {
    if Op::PROFILE.has_user_scalar {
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
#[inline(never)]
pub unsafe fn fold<Op: Reducer>(job: Job<'_, FoldKernels<Op::Item>>, leaves: &mut [Leaf], shape: Shape) -> Op::Item {
    let (profile, mut grid) = (&job.kernels.profile, Grid::new(leaves, Leaf::UNUSED, shape));
    grid.follow_majority();
    grid.flatten();
    let tiling = Tiling::new(&mut grid, profile, block::<Op>(), Order::Any);
    let (folder, whole) = (Folder::<Op> { job: &job, tiling }, grid.whole());
    // SAFETY: the caller's promise; `thread_count` knows which formulas may leave this thread.
    unsafe {
        if tiling.tile.staging == Staging::Nothing && tiling.tile.halve(whole).is_none() {
            return folder.one_tile(grid.leaves, whole);
        }
        folder.on_threads(grid.leaves, whole, parallel::thread_count(profile, grid.len()))
    }
}

/// The tiles of a reduction, and their kernel.
#[derive(Clone, Copy)]
pub struct Tiling {
    pub tile: Tile,
    pub mode: Mode,
}

impl Tiling {
    pub fn new(grid: &mut Grid<'_>, profile: &Profile, block: usize, order: Order) -> Self {
        let scalar = Self { tile: Tile::unstaged(grid.rows, RUN), mode: Mode::Scalar };
        if grid.has_gathered_leaves() || (grid.rows < SHORT_COLUMN && grid.cols > 1 && !profile.heavy) {
            return scalar;
        }
        let mode = if profile.broadcasts && grid.hoist_broadcasts() { Mode::Hoisted } else { Mode::Vector };
        // The totals of a tile's columns are combined in a row, so there may be only so many.
        let len = block.min(grid.rows.saturating_mul(RUN));
        if !grid.has_non_unit_strides() {
            Self { tile: Tile::unstaged(grid.rows, len), mode }
        } else if profile.has_user_scalar || (grid.len() < 4 * SHORT_COLUMN && !profile.heavy) {
            scalar
        } else {
            Tile::staged(grid, Staging::NonUnitStride, 0, len, order).map_or(scalar, |tile| Self { tile, mode })
        }
    }
}

pub struct Folder<'a, Op: Reducer> {
    pub job: &'a Job<'a, FoldKernels<Op::Item>>,
    pub tiling: Tiling,
}

/// The methods need a region, not empty, of the grid that the tiling was made for.
impl<Op: Reducer> Folder<'_, Op> {
    unsafe fn on_threads(&self, leaves: &[Leaf], region: Region, threads: usize) -> Op::Item {
        let (mut first, mut second) = (None, None);
        // SAFETY: the halves are regions too, and the caller chose `threads`.
        unsafe {
            match self.tiling.tile.halve(region) {
                Some(halves) if threads > 1 => {
                    // Equal halves keep the pairing fixed, so an odd count of threads rounds up.
                    let threads = threads.div_ceil(2);
                    parallel::join(&mut || first = Some(self.on_threads(leaves, halves.0, threads)), &mut || {
                        second = Some(self.on_threads(leaves, halves.1, threads));
                    });
                }
                _ => with_stage(leaves, self.tiling.tile, &mut |stage| first = Some(self.pairwise(stage, region))),
            }
        }
        let first = first.expect("the task has run");
        second.map_or(first, |second| Op::combine(first, second))
    }

    pub unsafe fn pairwise(&self, stage: &mut Stage<'_>, region: Region) -> Op::Item {
        // SAFETY: the halves are regions too, and the tiling meets the contract of the stage.
        unsafe {
            let Some((first, second)) = self.tiling.tile.halve(region) else {
                return self.one_tile(stage.load(region), region);
            };
            let first = self.pairwise(stage, first);
            if Op::is_final(first) { first } else { Op::combine(first, self.pairwise(stage, second)) }
        }
    }

    /// `leaves` start at the region, and are staged as the tiling says.
    unsafe fn one_tile(&self, leaves: &[Leaf], region: Region) -> Op::Item {
        let ((rows, cols), mut total) = (self.tiling.tile.columns_of(region), None);
        // SAFETY: the kernels read just the region, at which the leaves start, staged as the tiling's mode needs.
        unsafe {
            if self.tiling.mode == Mode::Scalar {
                return (self.job.kernels.scalar)(self.job.formula, leaves.as_ptr(), region.rows, 0..region.cols);
            }
            self.each_short_column(leaves, rows, cols, |_, x| {
                total = Some(total.map_or(x, |total| Op::combine(total, x)))
            });
        }
        total.expect("the region is not empty")
    }

    /// Calls `store` with the total of each column, for a vector mode and columns that fit in a tile.
    #[inline]
    unsafe fn each_short_column(
        &self,
        leaves: &[Leaf],
        rows: usize,
        cols: usize,
        mut store: impl FnMut(usize, Op::Item),
    ) {
        let Job { formula, kernels } = *self.job;
        let kernel = kernels.vector[self.tiling.mode as usize][SimdLevel::current() as usize];
        // SAFETY: the tiling meets the contract of its kernel, and the CPU has the current level. The
        // scalar kernel takes any leaves.
        for_each_column(leaves, cols, |j, starts| unsafe {
            let by_scalars = |rows| (kernels.scalar)(formula, leaves.as_ptr(), rows, j..j + 1);
            let seed = Op::identity().unwrap_or_else(|| by_scalars(1));
            store(j, kernel(formula, starts, rows, seed).unwrap_or_else(|| by_scalars(rows)));
        });
    }

    /// Calls `store` with the index and the total of each column of `region`, which has whole columns.
    pub unsafe fn each_column(&self, leaves: &[Leaf], region: Region, store: impl Fn(usize, Op::Item)) {
        let Tiling { tile, mode } = self.tiling;
        // SAFETY: a column is a region too, and an unstaged tile limits only the height.
        with_stage(leaves, tile, &mut |stage| unsafe {
            if mode != Mode::Scalar && (tile.staging, tile.rows) == (Staging::Nothing, region.rows) {
                self.each_short_column(stage.load(region), region.rows, region.cols, |j, total| {
                    store(region.j + j, total)
                });
            } else {
                (region.j..region.j + region.cols)
                    .for_each(|j| store(j, self.pairwise(stage, Region { j, cols: 1, ..region })));
            }
        });
    }
}
