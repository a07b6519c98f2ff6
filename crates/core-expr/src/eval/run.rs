//! Carries out the schedule of an assignment, or records it in a plan.

use super::grid::{Grid, Region};
use super::kernel::{Job, Writes};
use super::overlap::{self, Hazard};
use super::plan::{Plan, Step, Traversal};
use super::schedule::{Kernel, Schedule, is_plain, schedule};
use super::stage::{Staging, Tile, with_stage};
use super::{Leaf, Profile, Role, parallel};
use crate::shape::Shape;
use crate::storage::Allocation;
use core::mem::MaybeUninit;
use core::ptr;
use fusemat_kernels::copy::{Lattice, copy};
use fusemat_kernels::simd::SimdLevel;

/// Writes a formula to `target`.
///
/// # Safety
///
/// The leaves are the formula's, and they and the writable target have this shape. Only if the
/// target's role is `Shared` does any leaf overlap it.
#[inline(always)]
pub unsafe fn run(job: Job<'_, Writes>, leaves: &mut [Leaf], target: Leaf, shape: Shape) {
    // SAFETY: the caller's promise. `is_plain` checks the rest of the vector kernel's contract.
    unsafe {
        match SimdLevel::detected() {
            Some(level) if is_plain(&job.kernels.profile, leaves, &target, shape) => {
                let kernel = job.kernels.vector[level as usize];
                kernel(job.formula, leaves.as_ptr(), target.lattice.address, 0, shape.0 * shape.1, 1);
            }
            _ => run_scheduled(job.formula, job.kernels, leaves, target, shape),
        }
    }
}

#[inline(never)]
unsafe fn run_scheduled(formula: *const (), kernels: &Writes, leaves: &mut [Leaf], target: Leaf, shape: Shape) {
    if shape.0 == 0 || shape.1 == 0 {
        return;
    }
    let (job, mut grid) = (Job { formula, kernels }, Grid::new(leaves, target, shape));
    grid.follow_target();
    // SAFETY: the contract of `run`, and the hazard is the grid's own.
    unsafe {
        match overlap::hazard(&grid) {
            Hazard::Tangled => run_through_temporary(&job, grid),
            hazard => run_grid(&job, grid, hazard),
        }
    }
}

/// Adds to `plan` what `run` would do.
pub fn explain(plan: &mut Plan, profile: &Profile, leaves: &mut [Leaf], target: Leaf, shape: Shape) {
    if shape.0 == 0 || shape.1 == 0 {
        return;
    }
    let step = Step::new(shape, profile);
    if is_plain(profile, leaves, &target, shape) {
        return plan.add(step.vector(Traversal::Flat));
    }
    let mut grid = Grid::new(leaves, target, shape);
    grid.follow_target();
    let mut hazard = overlap::hazard(&grid);
    let is_tangled = hazard == Hazard::Tangled;
    if is_tangled {
        (grid.target, hazard) = (temporary_for(&grid, ptr::null_mut()), Hazard::None);
    }
    let schedule = schedule(&mut grid, profile, hazard);
    let is_staged = |tile: Tile| schedule.stages_target || grid.leaves.iter().any(|leaf| tile.stages(leaf));
    let step = match schedule.kernel {
        Kernel::Scalar => step.scalar(Traversal::Strided),
        _ if schedule.tile.is_some_and(is_staged) => step.vector(Traversal::Tiles),
        _ if grid.cols == 1 => step.vector(Traversal::Flat),
        _ => step.vector(if grid.transposed { Traversal::Rows } else { Traversal::Columns }),
    };
    plan.add(step.on_threads(schedule.threads));
    if is_tangled {
        plan.add_temporary();
        plan.add(Step::new(shape, &Profile::FREE).vector(Traversal::Copy));
    }
}

/// A packed target like the grid's. It stays `Shared`, so that the loop stays on this thread.
fn temporary_for(grid: &Grid<'_>, address: *mut u8) -> Leaf {
    let size = grid.target.size as isize;
    let col_stride = if grid.cols == 1 { 0 } else { size * grid.rows as isize };
    Leaf { lattice: Lattice { address, row_stride: size, col_stride }, size: grid.target.size, role: Role::Shared }
}

#[inline(never)]
unsafe fn run_through_temporary(job: &Job<'_, Writes>, mut grid: Grid<'_>) {
    #[repr(align(64))]
    struct SmallRoom(MaybeUninit<[u8; if cfg!(feature = "std") { 2048 } else { 512 }]>);

    let (output, profile) = (job.kernels.output, &job.kernels.profile);
    let (mut on_stack, mut on_heap) = (SmallRoom(MaybeUninit::uninit()), None);
    let address = if grid.len() * output.size() <= size_of::<SmallRoom>() && output.align() <= align_of::<SmallRoom>() {
        on_stack.0.as_mut_ptr().cast()
    } else {
        on_heap.insert(Allocation::new((grid.rows, grid.cols), output, false)).as_mut_ptr()
    };
    let (target, temporary, rows, cols) = (grid.target.lattice, temporary_for(&grid, address), grid.rows, grid.cols);
    grid.target = temporary;
    // SAFETY: the temporary has the target's shape and type, and overlaps nothing.
    unsafe {
        if profile.reads_target {
            copy(target, temporary.lattice, rows, cols, output.size(), !profile.opaque);
        }
        run_grid(job, grid, Hazard::None);
        copy(temporary.lattice, target, rows, cols, output.size(), !profile.opaque);
    }
}

#[inline(always)]
unsafe fn run_grid(job: &Job<'_, Writes>, mut grid: Grid<'_>, hazard: Hazard) {
    let schedule = schedule(&mut grid, &job.kernels.profile, hazard);
    let (grid, whole) = (&grid, grid.whole());
    let tile = schedule.tile.unwrap_or_else(|| Tile::unstaged(grid.rows, grid.len()));
    // SAFETY: the schedule meets the contracts of its kernels, and uses threads only where the
    // formula allows; those write disjoint regions.
    unsafe {
        if schedule.threads == 1 && schedule.tile.is_none() {
            call(job, schedule.kernel, grid.leaves.as_ptr(), &grid.target.lattice, (grid.rows, grid.cols));
        } else if grid.cols >= 4 * schedule.threads {
            parallel::for_each_part(0..grid.cols, 1, schedule.threads, &|part| {
                run_tiles(job, grid, &schedule, tile, Region { j: part.start, cols: part.len(), ..whole });
            });
        } else {
            parallel::for_each_part(0..grid.rows, 64, schedule.threads, &|part| {
                run_tiles(job, grid, &schedule, tile, Region { i: part.start, rows: part.len(), ..whole });
            });
        }
    }
}

/// Returns whether speculation failed.
#[inline(always)]
unsafe fn call(
    job: &Job<'_, Writes>,
    kernel: Kernel,
    leaves: *const Leaf,
    target: &Lattice,
    (rows, cols): Shape,
) -> bool {
    let levels = if kernel == Kernel::InPlace { &job.kernels.in_place } else { &job.kernels.vector };
    // SAFETY: the caller meets the kernel's contract, and the CPU has the current level.
    unsafe {
        if kernel == Kernel::Scalar {
            (job.kernels.scalar)(job.formula, leaves, target, rows, cols);
            return false;
        }
        levels[SimdLevel::current() as usize](job.formula, leaves, target.address, target.col_stride, rows, cols)
    }
}

unsafe fn run_tiles(job: &Job<'_, Writes>, grid: &Grid<'_>, schedule: &Schedule, tile: Tile, part: Region) {
    let size = grid.target.size as usize;
    let must_preload = schedule.stages_target && job.kernels.profile.reads_target;
    with_stage(grid.leaves, tile, &mut |stage| {
        let mut tiles = tile.cover(part);
        while let Some(region) = if schedule.backward { tiles.next_back() } else { tiles.next() } {
            let (target, Region { rows, cols, .. }) = (grid.target.lattice.shifted(region.i, region.j), region);
            let output = if schedule.stages_target { stage.output(size) } else { target };
            let joined =
                if tile.staging == Staging::Unpacked && rows == tile.rows { (rows * cols, 1) } else { (rows, cols) };
            // SAFETY: the region is a tile of the grid. The schedule stages only built-in scalars,
            // and stages the target wherever a kernel could not borrow it or be repeated on it.
            unsafe {
                let leaves = stage.load(region);
                for (kernel, shape) in [(schedule.kernel, joined), (Kernel::Scalar, (rows, cols))] {
                    if must_preload {
                        copy(target, output, rows, cols, size, true);
                    }
                    if !call(job, kernel, leaves, &output, shape) {
                        break;
                    }
                }
                if schedule.stages_target {
                    copy(output, target, rows, cols, size, true);
                }
            }
        }
    });
}
