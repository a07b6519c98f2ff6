//! Reduces each column of a formula, reading memory in the order in which it lies.
//!
//! Contiguous columns are reduced one by one. If the rows are contiguous instead, a strip of
//! accumulators moves across them, and sums of `RUN` rows are combined pairwise.

use super::whole::{Folder, RUN, Tiling, block};
use crate::executor::grid::{Grid, Region, SHORT_COLUMN};
use crate::executor::loops::{AccumulateKernels, FoldKernels, Job};
use crate::executor::stage::{Stage, with_stage};
use crate::executor::tile::{Order, Staging, Tile};
use crate::executor::{parallel, walk};
use crate::ir::{Leaf, Mode, Plan, Profile, RawView, Reducer, Role, Step, Traversal};
use crate::memory::StackBuffer;
use crate::shape::Shape;
use core::alloc::Layout;
use fusemat_kernels::copy::StridedPtr;

/// The accumulators of a strip.
type Strip = StackBuffer<{ if cfg!(feature = "std") { 8192 } else { 256 } }>;

/// So many rows of an [interleaved](is_interleaved) matrix are taken as one.
const JOINED_ROWS: usize = 32;

/// Whether a few long columns lie row by row with no gaps, as the coordinates of points do. Several rows together then
/// fill the registers.
fn is_interleaved<Op: Reducer>(profile: &Profile, leaves: &[Leaf], shape @ (len, count): Shape) -> bool {
    (2..SHORT_COLUMN / 2).contains(&count)
        && len >= 4 * JOINED_ROWS
        && !(profile.has_user_scalar || profile.speculates || profile.broadcasts)
        && Strip::holds(JOINED_ROWS * count, Layout::new::<Op::Item>())
        && leaves.iter().all(|leaf| leaf.role == Role::Unused || leaf.is_packed(shape, true))
}

/// The tiling of the columns, or of the rows if the grid has been transposed so that lanes are rows.
fn choose<Op: Reducer>(grid: &mut Grid<'_>, profile: &Profile) -> Tiling {
    let (len, count) = (grid.rows, grid.cols);
    if len > 1 && count >= SHORT_COLUMN / 2 && !profile.has_user_scalar && !grid.has_gathered_leaves() {
        let non_unit_strides = |grid: &Grid<'_>| {
            grid.leaves.iter().filter(|leaf| leaf.has_non_unit_stride() && leaf.ptr.row_stride != 0).count()
        };
        let down_columns = non_unit_strides(grid);
        grid.transpose();
        if len < SHORT_COLUMN || non_unit_strides(grid) < down_columns {
            let height = count.min(size_of::<Strip>() / size_of::<Op::Item>());
            let mode = if profile.broadcasts && grid.hoist_broadcasts() { Mode::Hoisted } else { Mode::Vector };
            let unstaged = Tile::unstaged(height, height * RUN);
            let tile = if grid.has_non_unit_strides() {
                Tile::staged(grid, Staging::NonUnitStride, 0, usize::MAX, Order::Any)
            } else {
                Some(unstaged)
            };
            return match tile {
                Some(tile) => Tiling { tile: Tile { rows: tile.rows.min(height), ..tile }, mode },
                None => Tiling { tile: unstaged, mode: Mode::Scalar },
            };
        }
        grid.transpose();
    }
    Tiling::new(grid, profile, block::<Op>(), Order::Columns)
}

/// Adds to `plan` what `fold_columns` would do. If `transposed`, the columns are the user's rows.
pub fn explain<Op: Reducer>(
    plan: &mut Plan,
    step: Step,
    profile: &Profile,
    leaves: &mut [Leaf],
    shape: Shape,
    transposed: bool,
) {
    if is_interleaved::<Op>(profile, leaves, shape) {
        return plan.add(step.vector(Traversal::Flat));
    }
    let mut grid = Grid::new(leaves, Leaf::UNUSED, shape);
    let Tiling { tile, mode } = choose::<Op>(&mut grid, profile);
    let step = match tile.staging {
        _ if mode == Mode::Scalar => step.scalar(Traversal::Strided),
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
/// The leaves are the formula's, and have this shape, which is not empty. `accumulate` has the
/// kernels of the same formula. The results are writable, and no leaf reads them.
#[inline(never)]
pub unsafe fn fold_columns<Op: Reducer>(
    job: Job<'_, FoldKernels<Op::Item>>,
    accumulate: &AccumulateKernels,
    leaves: &mut [Leaf],
    shape: Shape,
    results: RawView<Op::Item>,
) {
    if is_interleaved::<Op>(&job.kernels.profile, leaves, shape) {
        // SAFETY: it has this function's contract, and the layout was just tested.
        return unsafe { fold_interleaved::<Op>(job, accumulate, leaves, shape, results) };
    }
    let (profile, mut grid) = (&job.kernels.profile, Grid::new(leaves, Leaf::UNUSED, shape));
    let tiling = choose::<Op>(&mut grid, profile);
    let (threads, leaves, (len, count)) = (parallel::thread_count(profile, grid.len()), &*grid.leaves, shape);
    // SAFETY: the caller's promise. Each part has lanes, and so results, of its own.
    unsafe {
        if !grid.transposed {
            let folder = Folder::<Op> { job: &job, tiling };
            let store = |j, total| results.at(0, j).write(total);
            return parallel::for_each_part(0..count, 1, threads, &|part| {
                folder.each_column(leaves, Region { i: 0, j: part.start, rows: len, cols: part.len() }, store);
            });
        }
        let sweep = Sweep::<Op> { folds: job.kernels, job: Job { formula: job.formula, kernels: accumulate }, tiling };
        parallel::for_each_part(0..count, 64, threads, &|part| {
            let mut strip = Strip::UNINIT;
            let totals = strip.as_mut_ptr::<Op::Item>();
            with_stage(leaves, tiling.tile, &mut |stage| {
                for i in part.clone().step_by(tiling.tile.rows) {
                    let rows = tiling.tile.rows.min(part.end - i);
                    sweep.pairwise(stage, Region { i, j: 0, rows, cols: len }, totals);
                    (0..rows).for_each(|k| results.at(0, i + k).write(*totals.add(k)));
                }
            });
        });
    }
}

/// [`fold_columns`] for a matrix that [`is_interleaved`]. It is folded as one with `JOINED_ROWS` times the columns.
#[inline(never)]
unsafe fn fold_interleaved<Op: Reducer>(
    Job { formula, kernels }: Job<'_, FoldKernels<Op::Item>>,
    accumulate: &AccumulateKernels,
    leaves: &mut [Leaf],
    (len, count): Shape,
    results: RawView<Op::Item>,
) {
    let (rows, odd) = (len / JOINED_ROWS, len % JOINED_ROWS);
    let mut strip = Strip::UNINIT;
    let totals = strip.as_mut_ptr::<Op::Item>();
    // SAFETY: the odd rows come first, and the joined ones are the same memory as the rest. The strip holds their
    // totals, which are written before they are read.
    unsafe {
        for j in 0..if odd > 0 { count } else { 0 } {
            results.at(0, j).write((kernels.scalar)(formula, leaves.as_ptr(), odd, j..j + 1));
        }
        for leaf in leaves.iter_mut().filter(|leaf| leaf.is_memory()) {
            leaf.ptr = leaf.ptr.shifted(odd, 0);
            leaf.ptr.row_stride *= JOINED_ROWS as isize;
        }
        let (shape, to) = ((rows, JOINED_ROWS * count), RawView::packed(totals, (1, JOINED_ROWS * count), false));
        fold_columns::<Op>(Job { formula, kernels }, accumulate, leaves, shape, to);
        let mut half = shape.1;
        while half > count {
            half /= 2;
            (0..half).for_each(|k| *totals.add(k) = Op::combine(*totals.add(k), *totals.add(k + half)));
        }
        for j in 0..count {
            let (slot, total) = (results.at(0, j), *totals.add(j));
            slot.write(if odd > 0 { Op::combine(*slot, total) } else { total });
        }
    }
}

struct Sweep<'a, Op: Reducer> {
    folds: &'a FoldKernels<Op::Item>,
    job: Job<'a, AccumulateKernels>,
    tiling: Tiling,
}

/// The methods reduce each row of a region, which is no taller than the tile, into `totals`, which is a strip.
impl<Op: Reducer> Sweep<'_, Op> {
    unsafe fn pairwise(&self, stage: &mut Stage<'_>, region: Region, totals: *mut Op::Item) {
        // SAFETY: the halves are regions too, and `others` is a strip.
        unsafe {
            if region.cols <= RUN {
                if self.run(stage, region, totals, self.tiling.mode) {
                    self.run(stage, region, totals, Mode::Scalar);
                }
                return;
            }
            let cols = region.cols.div_ceil(RUN) / 2 * RUN;
            let mut others = Strip::UNINIT;
            let others = others.as_mut_ptr::<Op::Item>();
            self.pairwise(stage, Region { cols, ..region }, totals);
            self.pairwise(stage, Region { j: region.j + cols, cols: region.cols - cols, ..region }, others);
            for k in 0..region.rows {
                *totals.add(k) = Op::combine(*totals.add(k), *others.add(k));
            }
        }
    }

    /// Returns whether speculation failed.
    unsafe fn run(&self, stage: &mut Stage<'_>, region: Region, totals: *mut Op::Item, mode: Mode) -> bool {
        let target = StridedPtr { address: totals.cast(), row_stride: size_of::<Op::Item>() as isize, col_stride: 0 };
        let mut failed = false;
        // SAFETY: the tile suits the mode, and the totals are seeded before they are read.
        unsafe {
            for k in 0..region.rows {
                totals.add(k).write(Op::identity().unwrap_or_else(|| {
                    let first = stage.load(Region { i: region.i + k, j: region.j, rows: 1, cols: 1 });
                    (self.folds.scalar)(self.job.formula, first.as_ptr(), 1, 0..1)
                }));
            }
            self.tiling.tile.cover(region, false, |piece| {
                let (&Job { formula, kernels }, Region { rows, cols, .. }) = (&self.job, piece);
                let (mut leaves, mut done) = (stage.load(piece), 0);
                let rest;
                if let (Some(four), Mode::Vector, &[leaf], 4..) = (&kernels.four, mode, leaves, cols) {
                    let column = |j| Leaf { ptr: leaf.ptr.shifted(0, j), ..leaf };
                    // Each leaf takes a quarter of the columns, which the CPU can prefetch as one run.
                    let group = [0, 1, 2, 3].map(|k| column(k * (cols / 4)));
                    walk::call(&Job { formula, kernels: four }, mode, &group, target, (rows, cols / 4), drop);
                    done = cols / 4 * 4;
                    rest = [column(done)];
                    leaves = &rest;
                }
                if done < cols {
                    let job = Job { formula, kernels: &kernels.one };
                    failed |= walk::call(&job, mode, leaves, target, (rows, cols - done), drop);
                }
            });
        }
        failed
    }
}
