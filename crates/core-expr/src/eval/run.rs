//! Carries out the schedule of an assignment, or records it in a plan.

use super::grid::{Grid, Region};
use super::kernel::{Job, Writes};
use super::overlap::{self, Hazard};
use super::plan::{Plan, Step, Traversal};
use super::schedule::{is_one_tile, plain_mode, schedule, unscheduled_mode};
use super::stage::as_one_tile;
use super::tile::Tile;
use super::walk::{call, walk};
use super::{Leaf, Mode, Profile, Role, parallel};
use crate::shape::Shape;
use crate::storage::Allocation;
use core::mem::MaybeUninit;
use core::ptr;
use fusemat_kernels::copy::{StridedPtr, copy};
use fusemat_kernels::simd::SimdLevel;

/// Writes a formula to `target`.
///
/// # Safety
///
/// The leaves are the formula's, and they and the writable target have this shape. Only if the
/// target's role is `Shared` does any leaf overlap it.
#[inline(never)]
pub unsafe fn run(formula: *const (), kernels: &Writes, leaves: &mut [Leaf], target: Leaf, shape: Shape) {
    if shape.0 == 0 || shape.1 == 0 {
        return;
    }
    let job = Job { formula, kernels };
    if let Some(mode) = unscheduled_mode(&kernels.profile, leaves, &target, shape) {
        // SAFETY: the caller's promise. `unscheduled_mode` checks the rest of the kernel's contract.
        unsafe { call(&job, mode, leaves, target.lattice, shape, drop) };
        return;
    }
    if is_one_tile(&kernels.profile, leaves, &target, shape) {
        let kernel = kernels.vector[Mode::Vector as usize][SimdLevel::current() as usize];
        let column = ptr::slice_from_raw_parts_mut(target.lattice.address, shape.0 * shape.1);
        // SAFETY: the caller's promise. The target is packed and not shared, and the starts are of packed leaves.
        return unsafe { as_one_tile(leaves, shape, |starts| _ = kernel(formula, starts, column)) };
    }
    let mut grid = Grid::new(leaves, target, shape);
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
    if plain_mode(profile, leaves, &target, shape).is_some() {
        return plan.add(step.vector(Traversal::Flat));
    }
    if let Some(mode) = unscheduled_mode(profile, leaves, &target, shape) {
        return plan.add(if mode == Mode::Scalar { step } else { step.vector(Traversal::Columns) });
    }
    if is_one_tile(profile, leaves, &target, shape) {
        return plan.add(step.vector(Traversal::Tiles));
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
    let step = match schedule.mode {
        Mode::Scalar => step.scalar(Traversal::Strided),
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
    Leaf::new(StridedPtr { address, row_stride: size, col_stride }, grid.target.size, Role::Shared)
}

#[inline(never)]
unsafe fn run_through_temporary(job: &Job<'_, Writes>, mut grid: Grid<'_>) {
    #[repr(align(64))]
    struct SmallRoom(MaybeUninit<[u8; if cfg!(feature = "std") { 32 << 10 } else { 2 << 10 }]>);

    let (output, profile) = (job.kernels.output, &job.kernels.profile);
    let (mut on_stack, mut on_heap) = (const { SmallRoom(MaybeUninit::uninit()) }, None);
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

#[inline]
unsafe fn run_grid(job: &Job<'_, Writes>, mut grid: Grid<'_>, hazard: Hazard) {
    let schedule = schedule(&mut grid, &job.kernels.profile, hazard);
    let (whole, grid) = (grid.whole(), &grid);
    // SAFETY: the schedule meets the contracts of its kernels, and uses threads only where the
    // formula allows; those write disjoint regions.
    unsafe {
        if schedule.threads == 1 && schedule.tile.is_none() && !schedule.streams {
            call(job, schedule.mode, grid.leaves, grid.target.lattice, (grid.rows, grid.cols), drop);
        } else if grid.cols >= 4 * schedule.threads {
            parallel::for_each_part(0..grid.cols, 1, schedule.threads, &|part| {
                walk(job, grid, &schedule, Region { j: part.start, cols: part.len(), ..whole });
            });
        } else {
            parallel::for_each_part(0..grid.rows, 64, schedule.threads, &|part| {
                walk(job, grid, &schedule, Region { i: part.start, rows: part.len(), ..whole });
            });
        }
    }
}
