//! Calls the kernels of an assignment over a part of its grid: directly, or tile by tile.

use super::columns::{for_each_column, for_each_start};
use super::grid::{Grid, Region};
use super::loops::{Job, WriteKernels};
use super::prefetch::Prefetch;
use super::schedule::GridLoop;
use super::stage::with_stage;
use super::tile::{STREAMED_PIECE, Tile};
use crate::ir::{Leaf, Mode, Profile};
use crate::memory::StackBuffer;
use crate::shape::Shape;
use core::ptr;
use fusemat_kernels::cache::{LINE, Streamer};
use fusemat_kernels::copy::{StridedPtr, copy};
use fusemat_kernels::simd::SimdLevel;

/// Runs a kernel over a shape that is not empty, and returns whether speculation failed. `meanwhile`
/// is called before each column of a vector kernel.
///
/// # Safety
///
/// The leaves and the target meet the contract of the mode's kernel.
#[inline]
pub unsafe fn call(
    job: &Job<'_, WriteKernels>,
    mode: Mode,
    leaves: &[Leaf],
    target: StridedPtr,
    (rows, cols): Shape,
    mut meanwhile: impl FnMut(usize),
) -> bool {
    let Some(levels) = job.kernels.vector.get(mode as usize) else {
        // SAFETY: the scalar kernel needs only leaves and a target of this shape, which the caller gives.
        unsafe { (job.kernels.scalar)(job.formula, leaves.as_ptr(), &target, rows, cols) };
        return false;
    };
    let level = match SimdLevel::current() {
        SimdLevel::Avx512 if cols > 1 && splits_lines(&job.kernels.profile, leaves) => SimdLevel::Avx2,
        level => level,
    };
    let (kernel, formula, mut failed) = (levels[level as usize], job.formula, false);
    for_each_column(leaves, cols, |j, starts| {
        meanwhile(j);
        // SAFETY: the CPU has the current level and those below it, and the caller's leaves suit the mode. Column `j`
        // is inside the target.
        failed |= unsafe { kernel(formula, starts, ptr::slice_from_raw_parts_mut(target.at(0, j), rows)) };
    });
    failed
}

/// Whether loads are the limit, and columns do not start on cache lines. Each load of 64 bytes would then touch two
/// lines, which is slower than two loads of 32.
fn splits_lines(profile: &Profile, leaves: &[Leaf]) -> bool {
    let is_aligned = |leaf: &Leaf| (leaf.ptr.address.addr() | leaf.ptr.col_stride as usize).is_multiple_of(LINE);
    let misaligned = leaves.iter().filter(|leaf| leaf.is_memory() && !is_aligned(leaf)).count();
    !profile.heavy && misaligned >= 2 && profile.flops as usize <= 2 * misaligned
}

/// Like `call` in a vector mode, but the results go around the cache.
///
/// # Safety
///
/// Also, the formula does not speculate or read the target, and its output is a built-in scalar
/// of at most `STREAMED_PIECE` bytes. Nothing else touches the target until the streamer is dropped.
unsafe fn stream(
    job: &Job<'_, WriteKernels>,
    mode: Mode,
    leaves: &[Leaf],
    (streamer, target): (&Streamer, StridedPtr),
    (rows, cols): Shape,
    mut meanwhile: impl FnMut(usize),
) {
    let (kernel, size) = (job.kernels.vector[mode as usize][SimdLevel::current() as usize], job.kernels.output.size());
    let (mut piece, height) = (StackBuffer::<STREAMED_PIECE>::UNINIT, STREAMED_PIECE / size);
    let piece = piece.as_mut_ptr::<u8>();
    // SAFETY: the caller's promise, and the piece has room for `height` values.
    let write = |starts, to, len| unsafe {
        kernel(job.formula, starts, ptr::slice_from_raw_parts_mut(piece, len));
        streamer.copy(piece, to, len * size);
    };
    if rows <= height {
        return for_each_column(leaves, cols, |j, starts| {
            meanwhile(j);
            write(starts, target.at(0, j), rows);
        });
    }
    for j in 0..cols {
        meanwhile(j);
        for_each_start(leaves, j, (height, 0), rows.div_ceil(height), |k, starts| {
            write(starts, target.at(k * height, j), height.min(rows - k * height));
        });
    }
}

/// # Safety
///
/// The method was chosen for this grid, `part` lies in it, and no other thread writes that part.
pub unsafe fn walk(job: &Job<'_, WriteKernels>, grid: &Grid<'_>, method: &GridLoop, part: Region) {
    let tile = method.tile.unwrap_or_else(|| Tile::unstaged(grid.rows, grid.len()));
    let (size, streamer) = (grid.target.size as usize, method.streams.then(|| Streamer));
    let must_preload = method.stages_target && job.kernels.profile.reads_target;
    with_stage(grid.leaves, tile, &mut |stage| {
        tile.cover(part, method.backward, |region| {
            let (target, Region { rows, cols, .. }) = (grid.target.ptr.shifted(region.i, region.j), region);
            let output = if method.stages_target { stage.output(size) } else { target };
            let ahead = tile.prefetches.then(|| Prefetch::new(grid, tile.after(region, part), cols, !method.streams));
            let meanwhile = |j| ahead.iter().for_each(|ahead| ahead.step(j));
            // SAFETY: the region is a tile of the grid. The schedule stages and streams only built-in
            // scalars, and stages the target wherever a kernel could not borrow it or be repeated on it.
            unsafe {
                let (leaves, mut mode, mut shape) = (stage.load(region), method.mode, tile.columns_of(region));
                if let Some(streamer) = &streamer {
                    return stream(job, mode, leaves, (streamer, target), shape, meanwhile);
                }
                loop {
                    if must_preload {
                        copy(target, output, rows, cols, size, true);
                    }
                    if !call(job, mode, leaves, output, shape, meanwhile) {
                        break;
                    }
                    (mode, shape) = (Mode::Scalar, (rows, cols));
                }
                if method.stages_target {
                    copy(output, target, rows, cols, size, true);
                }
            }
        });
    });
}
