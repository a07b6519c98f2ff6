//! Reduces each column of a formula, reading memory in the order in which it lies.
//!
//! Contiguous columns are reduced one by one. If the rows are contiguous instead, a strip of
//! accumulators moves across them, and sums of `RUN` rows are combined pairwise.

use super::fold::{Folder, RUN, Tiling};
use super::grid::{Grid, Region, SHORT_COLUMN};
use super::kernel::{Folds, Job, Writes};
use super::plan::{Plan, Step, Traversal};
use super::stage::{Stage, Staging, Tile, with_stage};
use super::{Leaf, Profile, parallel};
use crate::op::Reducer;
use crate::shape::Shape;
use crate::storage::RawView;
use core::mem::MaybeUninit;
use fusemat_kernels::copy::Lattice;
use fusemat_kernels::simd::SimdLevel;

/// The accumulators of a strip.
#[repr(align(64))]
struct Strip(MaybeUninit<[u8; if cfg!(feature = "std") { 8192 } else { 256 }]>);

enum Method {
    OneByOne(Tiling),
    /// The grid is transposed, so that a lane is a row.
    Together(Tile),
}

fn choose<Op: Reducer>(grid: &mut Grid<'_>, profile: &Profile) -> Method {
    let (len, count) = (grid.rows, grid.cols);
    if len > 1 && count >= SHORT_COLUMN / 2 && !profile.opaque && !grid.has_pinned_leaves() {
        let misfits = |grid: &Grid<'_>| grid.leaves.iter().filter(|leaf| leaf.is_misfit()).count();
        let down_columns = misfits(grid);
        grid.transpose();
        if len < SHORT_COLUMN || misfits(grid) < down_columns {
            let height = count.min(size_of::<Strip>() / size_of::<Op::Item>());
            let tile = match grid.has_misfits() {
                true => Tile::staged(grid, Staging::Misfits, 0, usize::MAX, false),
                false => Some(Tile::unstaged(height, height * RUN)),
            };
            if let Some(mut tile) = tile {
                tile.rows = tile.rows.min(height);
                return Method::Together(tile);
            }
        }
        grid.transpose();
    }
    Method::OneByOne(Tiling::for_columns::<Op>(grid, profile))
}

/// Adds to `plan` what `fold_columns` would do. If `transposed`, the columns are the user's rows.
pub fn explain<Op: Reducer>(plan: &mut Plan, profile: &Profile, leaves: &mut [Leaf], shape: Shape, transposed: bool) {
    let mut grid = Grid::new(leaves, Leaf::UNUSED, shape);
    let (tile, is_vector) = match choose::<Op>(&mut grid, profile) {
        Method::OneByOne(tiling) => (tiling.tile, tiling.is_vector),
        Method::Together(tile) => (tile, true),
    };
    let step = Step::reduction(shape, profile, transposed);
    let step = match tile.staging {
        _ if !is_vector => step.scalar(Traversal::Strided),
        Staging::Nothing if grid.transposed == transposed => step.vector(Traversal::Columns),
        Staging::Nothing => step.vector(Traversal::Rows),
        _ => step.vector(Traversal::Tiles),
    };
    let parts = if grid.transposed { shape.1.div_ceil(64) } else { shape.1 };
    plan.add(step.on_threads(parallel::thread_count(profile, grid.len()).min(parts)));
}

/// Writes the reduction of column `j` to `(0, j)` of `results`.
///
/// # Safety
///
/// The leaves are the formula's, and have this shape, which is not empty. `accumulate` holds the
/// kernels of the formula inside `Accumulate`. The results are writable, and no leaf reads them.
#[inline(never)]
pub unsafe fn fold_columns<Op: Reducer>(
    job: Job<'_, Folds<Op::Item>>,
    accumulate: &Writes,
    leaves: &mut [Leaf],
    shape: Shape,
    results: RawView<Op::Item>,
) {
    let (profile, mut grid) = (&job.kernels.profile, Grid::new(leaves, Leaf::UNUSED, shape));
    let method = choose::<Op>(&mut grid, profile);
    let (threads, leaves, (len, count)) = (parallel::thread_count(profile, grid.len()), &*grid.leaves, shape);
    // SAFETY: the caller's promise. Each part has lanes, and so results, of its own.
    unsafe {
        match method {
            Method::OneByOne(tiling) => parallel::for_each_part(0..count, 1, threads, &|part| {
                let folder = Folder::<Op> { job: &job, leaves, tiling };
                with_stage(leaves, tiling.tile, &mut |stage| {
                    for j in part.clone() {
                        results.at(0, j).write(folder.pairwise(stage, Region { i: 0, j, rows: len, cols: 1 }));
                    }
                });
            }),
            Method::Together(tile) => parallel::for_each_part(0..count, 64, threads, &|part| {
                let (sweep, mut strip) = (Sweep::<Op> { job: &job, accumulate, tile }, Strip(MaybeUninit::uninit()));
                let totals = strip.0.as_mut_ptr().cast::<Op::Item>();
                with_stage(leaves, tile, &mut |stage| {
                    for i in part.clone().step_by(tile.rows) {
                        let rows = tile.rows.min(part.end - i);
                        sweep.pairwise(stage, Region { i, j: 0, rows, cols: len }, totals);
                        for k in 0..rows {
                            results.at(0, i + k).write(*totals.add(k));
                        }
                    }
                });
            }),
        }
    }
}

struct Sweep<'a, Op: Reducer> {
    job: &'a Job<'a, Folds<Op::Item>>,
    accumulate: &'a Writes,
    tile: Tile,
}

/// The methods reduce each row of a region, which is no taller than the tile, into `totals`, which is a strip.
impl<Op: Reducer> Sweep<'_, Op> {
    unsafe fn pairwise(&self, stage: &mut Stage<'_>, region: Region, totals: *mut Op::Item) {
        // SAFETY: the halves are regions too, and `others` is a strip.
        unsafe {
            if region.cols <= RUN {
                if self.run(stage, region, totals, true) {
                    self.run(stage, region, totals, false);
                }
                return;
            }
            let cols = region.cols.div_ceil(RUN) / 2 * RUN;
            let mut others = Strip(MaybeUninit::uninit());
            let others = others.0.as_mut_ptr().cast::<Op::Item>();
            self.pairwise(stage, Region { cols, ..region }, totals);
            self.pairwise(stage, Region { j: region.j + cols, cols: region.cols - cols, ..region }, others);
            for k in 0..region.rows {
                *totals.add(k) = Op::combine(*totals.add(k), *others.add(k));
            }
        }
    }

    /// Returns whether speculation failed.
    unsafe fn run(&self, stage: &mut Stage<'_>, region: Region, totals: *mut Op::Item, speculate: bool) -> bool {
        let (formula, mut failed) = (self.job.formula, false);
        let target = Lattice { address: totals.cast(), row_stride: size_of::<Op::Item>() as isize, col_stride: 0 };
        // SAFETY: the tile suits the vector kernel, and the totals are seeded before they are read.
        unsafe {
            for k in 0..region.rows {
                totals.add(k).write(Op::identity().unwrap_or_else(|| {
                    let first = stage.load(Region { i: region.i + k, j: region.j, rows: 1, cols: 1 });
                    (self.job.kernels.scalar)(formula, first, 1, 1)
                }));
            }
            for piece in self.tile.cover(region) {
                let leaves = stage.load(piece);
                if speculate {
                    let kernel = self.accumulate.vector[SimdLevel::current() as usize];
                    failed |= kernel(formula, leaves, target.address, 0, piece.rows, piece.cols);
                } else {
                    (self.accumulate.scalar)(formula, leaves, &target, piece.rows, piece.cols);
                }
            }
        }
        failed
    }
}
