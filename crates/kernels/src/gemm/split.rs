//! Picks the method for a product of floats, turns it the way that its kernels like, and shares it among threads.
//!
//! Threads divide `C`, never the depth, and all else that decides the rounding is chosen before they do.
//! All functions have the contract of [`Gemm::run`], and need the kernels' level of CPU.

use super::levels::Kernels;
use super::{Gemm, GemmOperand, Part, Structures, blocked, dots, generic, grid, mirror, pack, scratch};
use crate::{ComplexField, Number, threads};

/// The multiplications of `f64` that repay waking a thread; inside the pool, a quarter of them do. One
/// that waits for memory counts as many.
const WORK_PER_THREAD: usize = 1 << 21;
const COST_OF_A_LOAD: usize = 6;
/// A product with this few multiplications needs no blocks, packing or threads.
const SMALL: usize = 48 * 48 * 48;
/// What it costs to add up the lanes of a dot product, in multiplications of registers.
const COST_OF_A_TOTAL: usize = 6;

#[derive(Clone, Copy)]
enum Method {
    Dot,
    Dots,
    Sweep,
    /// In blocks of this depth.
    Blocked(usize),
}

#[inline(always)]
pub unsafe fn multiply<T: ComplexField>(product: &Gemm<T>, kernels: &Kernels<T>) {
    let (rows, cols) = product.shape;
    let work = rows.saturating_mul(cols).saturating_mul(product.depth);
    let is_plain = product.lhs.strides.0 == 1 && product.strides.0 == 1 && matches!(product.part, Part::Whole);
    // SAFETY: the caller's promise, and what was just tested.
    unsafe {
        if is_plain
            && (1..=SMALL).contains(&work)
            && rows > 1
            && !is_swept(product, kernels)
            && odd_rows(product, kernels) == 0
        {
            grid::whole(product, kernels, &grid::unpacked(product));
        } else {
            multiply_any(product, kernels, work);
        }
    }
}

#[inline(never)]
unsafe fn multiply_any<T: ComplexField>(product: &Gemm<T>, kernels: &Kernels<T>, work: usize) {
    let ((rows, cols), (lhs, rhs)) = (product.shape, (product.lhs.strides, product.rhs.strides));
    // SAFETY: the caller's promise, and what is tested.
    unsafe {
        if work == 0 {
            generic::multiply(product);
        } else if work <= SMALL && (cols, lhs.1, rhs.0) == (1, 1, 1) {
            (if rows == 1 { kernels.dot } else { kernels.dots[0] })(product);
        } else if product.hermitian && !product.accumulate {
            mirror::overwrite(product, |triangle| turn_and_share(triangle, &Structures::NONE, kernels));
        } else if work <= SMALL && (lhs.0, product.strides.0) == (1, 1) && product.part != Part::Whole {
            grid::any(product, kernels, &grid::unpacked(product), &Structures::NONE);
        } else {
            turn_and_share(product, &Structures::NONE, kernels);
        }
    }
}

/// Whether long columns of `C` take so little arithmetic that they are best done one at a time.
#[inline(always)]
fn is_swept<T: Number>(product: &Gemm<T>, kernels: &Kernels<T>) -> bool {
    let (rows, cols) = product.shape;
    rows > 5 * kernels.height() && (cols == 1 || (product.depth == 1 && !product.uniform_rounding))
}

/// The last rows, if they would leave so many lanes empty that dot products do them sooner.
#[inline(always)]
fn odd_rows<T: Number>(product: &Gemm<T>, kernels: &Kernels<T>) -> usize {
    let (Gemm { shape: (rows, cols), depth, .. }, shift) = (product, kernels.lanes.trailing_zeros());
    let odd = rows & (kernels.lanes - 1);
    let pays = *depth >= 24
        && *cols >= 8
        && *rows < 16 << shift
        && odd * ((depth >> shift) + 1 + COST_OF_A_TOTAL) < depth - depth / 4;
    if pays && product.rhs.strides.0 == 1 && !product.uniform_rounding { odd } else { 0 }
}

/// The product, or its transpose if that has the shorter steps down the columns of `C`, and which it is.
#[inline(always)]
fn turned<T: Number>(product: &Gemm<T>) -> (Gemm<T>, bool) {
    let ((rows, cols), (down, across)) = (product.shape, product.strides);
    let by_rows = cols > 1 && (rows == 1 || across.unsigned_abs() < down.unsigned_abs());
    (if by_rows { product.transposed() } else { *product }, by_rows)
}

/// The length of the side of `C` that threads divide, and its least share. The longer side repeats the least packing.
fn side_to_cut<T: Number>((rows, cols): (usize, usize), kernels: &Kernels<T>) -> (usize, usize) {
    if cols >= rows { (cols, kernels.width()) } else { (rows, kernels.height() * dots::ROWS) }
}

pub fn thread_count<T: Number>(product: &Gemm<T>, kernels: &Kernels<T>) -> usize {
    match if product.parallel { threads_for::<T>(product.shape, product.depth) } else { 1 } {
        1 => 1,
        threads => {
            let (len, grain) = side_to_cut(turned(product).0.shape, kernels);
            threads.min(len.div_ceil(grain)).max(1)
        }
    }
}

/// The threads that a product of these sizes is worth.
pub fn threads_for<T: Number>((rows, cols): (usize, usize), depth: usize) -> usize {
    let loads = (rows + cols).saturating_mul(depth).saturating_add(rows.saturating_mul(cols));
    let work = rows.saturating_mul(cols).saturating_mul(depth).saturating_add(loads.saturating_mul(COST_OF_A_LOAD));
    // A wider scalar fills registers sooner, and a complex one also multiplies each part twice.
    let weight = size_of::<T>() * size_of::<T>() / size_of::<T::Magnitude>();
    let quarters = work.saturating_mul(weight) / (2 * WORK_PER_THREAD);
    let worth = if quarters >= 2 && threads::is_in_pool() { quarters } else { quarters / 4 };
    if worth >= 2 { threads::available().min(worth) } else { 1 }
}

/// No size is 0, and the product does not both mirror and overwrite.
#[inline(never)]
pub unsafe fn turn_and_share<T: ComplexField>(product: &Gemm<T>, structures: &Structures, kernels: &Kernels<T>) {
    let (product, is_turned) = turned(product);
    let structures = if is_turned { structures.transposed() } else { *structures };
    let (Gemm { shape: (rows, cols), depth, lhs, rhs, .. }, threads) = (product, thread_count(&product, kernels));
    let run = |product: Gemm<T>, method| {
        // A triangle's halves are unequal, so it is cut finer, for idle threads to take.
        let is_uneven = threads > 1 && (product.part != Part::Whole || structures.have_zeros());
        let pieces = if is_uneven { 4 * threads } else { threads };
        // SAFETY: the caller's promise, and the method suits the product, which is part of the work.
        unsafe { in_parallel(&Work { product, structures, kernels, method }, pieces, threads) }
    };
    let blocked = |product| run(product, Method::Blocked(blocked::block_depth(&product, kernels)));
    // Packing the rows of `A` would take longer than to add up lanes.
    let is_deep = (lhs.strides.1, rhs.strides.0) == (1, 1) && depth >= 16 * kernels.lanes;
    match (cols, lhs.strides, odd_rows(&product, kernels)) {
        _ if structures != Structures::NONE => blocked(product),
        (1, (_, 1), _) if rows == 1 => run(product, Method::Dot),
        (1, (down, 1), _) if down != 1 => run(product, Method::Dots),
        (_, (1, _), _) if product.strides.0 == 1 && is_swept(&product, kernels) && !product.hermitian => {
            run(product, Method::Sweep)
        }
        _ if is_deep && cols <= 2 * kernels.dot_cols => run(product, Method::Dots),
        (.., 0) => blocked(product),
        (.., odd) => {
            (odd < rows).then(|| product.block((0, 0), (rows - odd, cols))).flatten().into_iter().for_each(blocked);
            product
                .block((rows - odd, 0), (odd, cols))
                .into_iter()
                .for_each(|last| run(last.transposed(), Method::Dots));
        }
    }
}

struct Work<'a, T: Number> {
    product: Gemm<T>,
    structures: Structures,
    kernels: &'a Kernels<T>,
    method: Method,
}

// SAFETY: threads read the same factors, and write disjoint blocks of `C`.
unsafe impl<T: Number> Sync for Work<'_, T> {}

unsafe fn in_parallel<T: ComplexField>(work: &Work<'_, T>, pieces: usize, threads: usize) {
    if threads < 2 {
        // SAFETY: the caller's promise.
        return unsafe { on_one_thread(work) };
    }
    let (rows, cols) = work.product.shape;
    let (len, grain) = side_to_cut((rows, cols), work.kernels);
    threads::for_each_range(0..len, grain, pieces, threads, &|part| {
        let ((i, j), shape) =
            if cols >= rows { ((0, part.start), (rows, part.len())) } else { ((part.start, 0), (part.len(), cols)) };
        let &Work { product, structures, .. } = work;
        if let Some(product) = product.block((i, j), shape) {
            // SAFETY: the caller's promise covers each block of `C`, and the ranges are disjoint.
            unsafe { on_one_thread(&Work { product, structures: structures.shifted(i, j, 0), ..*work }) }
        }
    });
}

unsafe fn on_one_thread<T: ComplexField>(Work { product, structures, kernels, method }: &Work<'_, T>) {
    // SAFETY: the caller's promise.
    unsafe {
        match *method {
            Method::Dot | Method::Dots => by_dots(product, kernels, matches!(method, Method::Dot)),
            Method::Sweep => (kernels.sweep)(product),
            Method::Blocked(depth) => blocked::multiply(product, structures, kernels, depth),
        }
    }
}

/// The rows of `A` are contiguous.
unsafe fn by_dots<T: ComplexField>(product: &Gemm<T>, kernels: &Kernels<T>, is_single: bool) {
    /// The bytes of a column that are summed at a time, so that several stay in the cache.
    const PIECE: usize = 16 << 10;
    let ((rows, cols), is_contiguous) = (product.shape, product.rhs.strides.0 == 1);
    let len = product.depth.min(PIECE / size_of::<T>());
    let mut work = |room: *mut u8| {
        for first in (0..product.depth).step_by(len) {
            let terms = product.terms(first, len.min(product.depth - first));
            for j in (0..cols).step_by(kernels.dot_cols) {
                let Some(mut group) = terms.block((0, j), (rows, kernels.dot_cols.min(cols - j))) else { continue };
                // SAFETY: the group is part of the work, and the room takes its columns, which are then contiguous.
                unsafe {
                    if !is_contiguous {
                        let copy = GemmOperand { data: room.cast(), strides: (1, len as isize), ..group.rhs };
                        pack::copy_factor(group.rhs, group.depth, group.shape.1, room.cast(), copy.strides);
                        group.rhs = copy;
                    }
                    (if is_single { kernels.dot } else { kernels.dots[group.shape.1 - 1] })(&group);
                }
            }
        }
    };
    match is_contiguous {
        true => work(core::ptr::null_mut()),
        false => scratch::with_scratch(len * cols.min(kernels.dot_cols) * size_of::<T>(), &mut work),
    }
}
