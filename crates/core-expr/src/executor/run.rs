//! Carries out the [`Schedule`] of an assignment.

use super::grid::{Grid, Region};
use super::loops::{Job, WriteKernels};
use super::parallel;
use super::schedule::{GridLoop, Schedule, WriteBack};
use super::stage::as_one_tile;
use super::walk::{call, walk};
use crate::ir::{Leaf, Mode};
use crate::memory::{Allocation, StackBuffer};
use crate::shape::Shape;
use core::ptr;
use fusemat_kernels::copy::{StridedPtr, copy};
use fusemat_kernels::simd::SimdLevel;

type TemporaryBuffer = StackBuffer<{ if cfg!(feature = "std") { 32 << 10 } else { 2 << 10 } }>;

/// Writes a formula to `target`. `may_be_flat` is as for [`Schedule::choose`].
///
/// # Safety
///
/// The kernels and the leaves are the formula's. The leaves and the writable target have this shape. Only if the
/// target's role is `Aliased` does any leaf overlap it.
#[inline(never)]
pub unsafe fn run(
    formula: *const (),
    kernels: &WriteKernels,
    leaves: &mut [Leaf],
    target: Leaf,
    shape: Shape,
    may_be_flat: bool,
) {
    let job = Job { formula, kernels };
    // SAFETY: each loop needs valid leaves, which the caller gives, and a layout and a freedom from overlap that suit
    // its kernel, for which the schedule was chosen.
    unsafe {
        match Schedule::choose(&kernels.profile, leaves, target, shape, may_be_flat) {
            Schedule::Empty => {}
            Schedule::Flat { mode, leaves } => _ = call(&job, mode, leaves, target.ptr, (shape.0 * shape.1, 1), drop),
            Schedule::Columns { mode, leaves } => _ = call(&job, mode, leaves, target.ptr, shape, drop),
            Schedule::OneTile { leaves } => {
                let kernel = kernels.vector[Mode::Vector as usize][SimdLevel::current() as usize];
                let column = ptr::slice_from_raw_parts_mut(target.ptr.address, shape.0 * shape.1);
                as_one_tile(leaves, shape, |starts| _ = kernel(formula, starts, column));
            }
            Schedule::Grid { grid, method, temporary: None } => run_grid(&job, &grid, &method),
            Schedule::Grid { grid, method, temporary: Some(back) } => run_through_temporary(&job, grid, &method, back),
        }
    }
}

/// Has the contract of [`run`], for the parts of one schedule.
#[inline(never)]
unsafe fn run_through_temporary(job: &Job<'_, WriteKernels>, mut grid: Grid<'_>, method: &GridLoop, back: WriteBack) {
    let (output, profile) = (job.kernels.output, &job.kernels.profile);
    let mut on_stack = TemporaryBuffer::UNINIT;
    let mut on_heap = None;
    let address = if TemporaryBuffer::holds(grid.len(), output) {
        on_stack.as_mut_ptr()
    } else {
        on_heap.insert(Allocation::new(back.shape, output, false)).as_mut_ptr()
    };
    // With no hazard, the schedule has reversed no axis, so the grid starts where the temporary does.
    grid.target.ptr.address = address;
    let temporary = StridedPtr { address, ..back.from };
    let (rows, cols) = back.shape;
    // SAFETY: the temporary is new, so it overlaps nothing, and it has the target's shape and type. It holds the
    // target's values before a formula reads them there, and is all written before it is copied back.
    unsafe {
        if profile.reads_target {
            copy(back.to, temporary, rows, cols, output.size(), !profile.has_user_scalar);
        }
        run_grid(job, &grid, method);
        copy(temporary, back.to, rows, cols, output.size(), !profile.has_user_scalar);
    }
}

/// Has the contract of [`run`], for the parts of one schedule.
#[inline]
unsafe fn run_grid(job: &Job<'_, WriteKernels>, grid: &Grid<'_>, method: &GridLoop) {
    let whole = grid.whole();
    // SAFETY: the method was chosen for this grid, so it suits its kernels, and has threads only if the formula may
    // leave this one. They write disjoint regions.
    unsafe {
        if method.threads == 1 && method.tile.is_none() && !method.streams {
            call(job, method.mode, grid.leaves, grid.target.ptr, (grid.rows, grid.cols), drop);
        } else if grid.cols >= 4 * method.threads {
            parallel::for_each_part(0..grid.cols, 1, method.threads, &|part| {
                walk(job, grid, method, Region { j: part.start, cols: part.len(), ..whole });
            });
        } else {
            parallel::for_each_part(0..grid.rows, 64, method.threads, &|part| {
                walk(job, grid, method, Region { i: part.start, rows: part.len(), ..whole });
            });
        }
    }
}
