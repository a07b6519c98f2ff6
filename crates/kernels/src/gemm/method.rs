//! Picks the method for a product of floats, transposes it as its kernels need, and divides it among threads.
//!
//! Threads divide `C`, never the depth, and all else that decides the rounding is chosen before they do.

use super::kernels::GemmKernels;
use super::valid::{StructuredGemm, ValidGemm};
use super::{Gemm, blocked, dots, generic, grid, mirror, pack, scratch};
use crate::strided::{GemmOperand, Part, Structures};
use crate::{ComplexField, Number, threads};

crate::tunable! {
    /// The multiplications of `f64` that repay waking a thread. One that is awake repays a quarter of them.
    pub const WORK_PER_THREAD = 1 << 21;
    /// A product with this few multiplications needs no blocks, packing or threads.
    pub const SMALL = 48 * 48 * 48;
    /// The bytes of a column that dot products sum at a time, so that several stay in the cache.
    pub const DOT_BYTES = 16 << 10;
}

/// A memory-bound multiply-add counts this many times.
const COST_OF_A_LOAD: usize = 6;
/// What it costs to add up the lanes of a dot product, in multiplications of registers.
const COST_OF_A_TOTAL: usize = 6;

#[derive(Clone, Copy)]
enum Method {
    Dot,
    Dots,
    Gemv,
    /// In blocks of this depth.
    Blocked(usize),
}

#[inline(always)]
pub fn multiply<T: ComplexField>(product: &ValidGemm<T>, kernels: &GemmKernels<T>) {
    let (rows, cols) = product.shape;
    let work = rows.saturating_mul(cols).saturating_mul(product.depth);
    let is_plain = product.lhs.strides.0 == 1 && product.strides.0 == 1 && matches!(product.part, Part::Whole);
    let is_small = rows > 1 && cols > 0 && product.depth > 0 && work <= SMALL.get();
    if is_plain && is_small && !suits_gemv(product, kernels) && odd_rows(product, kernels) == 0 {
        grid::without_packing(product, kernels);
    } else {
        multiply_any(product, kernels, work);
    }
}

#[inline(never)]
fn multiply_any<T: ComplexField>(product: &ValidGemm<T>, kernels: &GemmKernels<T>, work: usize) {
    let ((rows, cols), (lhs, rhs)) = (product.shape, (product.lhs.strides, product.rhs.strides));
    if work == 0 {
        generic::store_zeros(product);
    } else if work <= SMALL.get() && (cols, lhs.1, rhs.0) == (1, 1, 1) {
        (if rows == 1 { kernels.dot } else { kernels.dots[0] })(product);
    } else if product.hermitian && !product.accumulate {
        multiply_large(&StructuredGemm::general(&product.without_mirror()), kernels);
        // SAFETY: the triangle must have been computed, and just was.
        unsafe { mirror::complete(product) };
    } else if work <= SMALL.get() && (lhs.0, product.strides.0) == (1, 1) && product.part != Part::Whole {
        grid::without_packing(product, kernels);
    } else if work <= SMALL.get() && suits_a_copy(product, kernels) {
        grid::with_lhs_on_the_stack(product, kernels);
    } else {
        multiply_large(&StructuredGemm::general(product), kernels);
    }
}

/// Whether only the columns of a small `A` are not contiguous, and it is too shallow for dot products.
#[inline(always)]
fn suits_a_copy<T: Number>(product: &Gemm<T>, kernels: &GemmKernels<T>) -> bool {
    let Gemm { shape: (rows, cols), depth, lhs, strides, .. } = *product;
    (lhs.strides.0 != 1 && strides.0 == 1 && rows > 1 && cols > 1 && depth < 16 * kernels.lanes)
        && kernels.padded(rows) * depth <= grid::STACK_BYTES / size_of::<T>()
}

/// Whether long columns of `C` take so little arithmetic that they are best done one at a time.
#[inline(always)]
fn suits_gemv<T: Number>(product: &Gemm<T>, kernels: &GemmKernels<T>) -> bool {
    let (rows, cols) = product.shape;
    rows > 5 * kernels.height() && (cols == 1 || (product.depth == 1 && !product.uniform_rounding))
}

/// The last rows, if they would leave so many lanes empty that dot products do them sooner.
#[inline(always)]
fn odd_rows<T: Number>(product: &Gemm<T>, kernels: &GemmKernels<T>) -> usize {
    let (Gemm { shape: (rows, cols), depth, .. }, shift) = (product, kernels.lanes.trailing_zeros());
    let odd = rows & (kernels.lanes - 1);
    let pays = *depth >= 24
        && *cols >= 8
        && *rows < 16 << shift
        && odd * ((depth >> shift) + 1 + COST_OF_A_TOTAL) < depth - depth / 4;
    if pays && product.rhs.strides.0 == 1 && !product.uniform_rounding { odd } else { 0 }
}

/// Whether the transpose of `C` has the shorter steps down its columns.
#[inline(always)]
fn is_by_rows<T: Number>(product: &Gemm<T>) -> bool {
    let ((rows, cols), (down, across)) = (product.shape, product.strides);
    cols > 1 && (rows == 1 || across.unsigned_abs() < down.unsigned_abs())
}

/// The length of the side of `C` that threads divide, and its least share. The longer side repeats the least packing.
fn side_to_cut<T: Number>((rows, cols): (usize, usize), kernels: &GemmKernels<T>) -> (usize, usize) {
    if cols >= rows { (cols, kernels.width()) } else { (rows, kernels.height() * dots::ROWS) }
}

/// The threads that a product will wake.
pub fn thread_count<T: Number>(product: &Gemm<T>, kernels: &GemmKernels<T>) -> usize {
    usable_threads(product, kernels, threads_for::<T>)
}

fn usable_threads<T: Number>(
    product: &Gemm<T>,
    kernels: &GemmKernels<T>,
    threads_for: fn((usize, usize), usize) -> usize,
) -> usize {
    match if product.parallel { threads_for(product.shape, product.depth) } else { 1 } {
        1 => 1,
        threads => {
            let (rows, cols) = product.shape;
            let (len, grain) = side_to_cut(if is_by_rows(product) { (cols, rows) } else { (rows, cols) }, kernels);
            threads.min(len.div_ceil(grain)).max(1)
        }
    }
}

/// The work of a product, in quarters of `WORK_PER_THREAD`.
fn quarters<T: Number>((rows, cols): (usize, usize), depth: usize) -> usize {
    let loads = (rows + cols).saturating_mul(depth).saturating_add(rows.saturating_mul(cols));
    let work = rows.saturating_mul(cols).saturating_mul(depth).saturating_add(loads.saturating_mul(COST_OF_A_LOAD));
    // A wider scalar fills registers sooner, and a complex one also multiplies each part twice.
    let weight = size_of::<T>() * size_of::<T>() / size_of::<T::Magnitude>();
    work.saturating_mul(weight) / (2 * WORK_PER_THREAD.get())
}

/// The threads that a product of these sizes is worth waking.
fn threads_for<T: Number>(shape: (usize, usize), depth: usize) -> usize {
    let quarters = quarters::<T>(shape, depth);
    let worth = if quarters >= 2 && threads::is_in_pool() { quarters } else { quarters / 4 };
    if worth >= 2 { threads::available().min(worth) } else { 1 }
}

/// The same, or more if they are awake.
pub fn threads_at_hand<T: Number>(shape: (usize, usize), depth: usize) -> usize {
    match (threads_for::<T>(shape, depth), quarters::<T>(shape, depth)) {
        (threads, ..2) => threads,
        (threads, quarters) => threads.max(threads::awake(quarters)),
    }
}

/// For a product that has weights, and no size 0.
pub fn multiply_weighted<T: ComplexField>(work: &StructuredGemm<T>, kernels: &GemmKernels<T>) {
    let product = work.parts().0;
    if product.hermitian && !product.accumulate {
        multiply_large(&work.without_mirror(), kernels);
        // SAFETY: the triangle must have been computed, and just was.
        unsafe { mirror::complete(product) };
    } else {
        multiply_large(work, kernels);
    }
}

/// For a product with no size 0, which does not both mirror and overwrite.
#[inline(never)]
pub fn multiply_large<T: ComplexField>(work: &StructuredGemm<T>, kernels: &GemmKernels<T>) {
    let work = if is_by_rows(work.parts().0) { work.transposed() } else { *work };
    let (product, structures) = work.parts();
    let Gemm { shape: (rows, cols), depth, lhs, rhs, .. } = **product;
    let threads = usable_threads(product, kernels, threads_at_hand::<T>);
    let run = |work: &StructuredGemm<T>, method| in_parallel(&Task { work, kernels, method }, threads);
    let blocked = |work: &StructuredGemm<T>| run(work, Method::Blocked(blocked::block_depth(work.parts().0, kernels)));
    // Packing the rows of `A` would take longer than to add up lanes.
    let is_deep = (lhs.strides.1, rhs.strides.0) == (1, 1) && depth >= 16 * kernels.lanes;
    match (cols, lhs.strides, odd_rows(product, kernels)) {
        _ if *structures != Structures::NONE || work.weights().is_some() => blocked(&work),
        (1, (_, 1), _) if rows == 1 => run(&work, Method::Dot),
        (1, (down, 1), _) if down != 1 => run(&work, Method::Dots),
        (_, (1, _), _) if product.strides.0 == 1 && suits_gemv(product, kernels) && !product.hermitian => {
            run(&work, Method::Gemv)
        }
        _ if is_deep && cols <= 2 * kernels.dot_cols => run(&work, Method::Dots),
        (.., 0) => blocked(&work),
        (.., odd) => {
            if odd < rows
                && let Some(top) = work.block((0, 0), (rows - odd, cols))
            {
                blocked(&top);
            }
            if let Some(bottom) = work.block((rows - odd, 0), (odd, cols)) {
                run(&bottom.transposed(), Method::Dots);
            }
        }
    }
}

struct Task<'a, T: Number> {
    work: &'a StructuredGemm<T>,
    kernels: &'a GemmKernels<T>,
    method: Method,
}

// SAFETY: threads must not race. They only read the factors, and `in_parallel` gives them disjoint blocks of `C`.
unsafe impl<T: Number> Sync for Task<'_, T> {}

#[inline(never)]
fn in_parallel<T: ComplexField>(task: &Task<'_, T>, threads: usize) {
    if threads < 2 {
        return on_one_thread(task);
    }
    let (product, structures) = task.work.parts();
    // A triangle's halves are unequal, so it is cut finer, for idle threads to take.
    let pieces = if product.part != Part::Whole || structures.have_zeros() { 4 * threads } else { threads };
    let (rows, cols) = product.shape;
    let (len, grain) = side_to_cut((rows, cols), task.kernels);
    threads::for_each_range(0..len, grain, pieces, threads, &move |part| {
        let (corner, shape) =
            if cols >= rows { ((0, part.start), (rows, part.len())) } else { ((part.start, 0), (part.len(), cols)) };
        if let Some(work) = &task.work.block(corner, shape) {
            on_one_thread(&Task { work, ..*task });
        }
    });
}

#[inline(never)]
fn on_one_thread<T: ComplexField>(&Task { work, kernels, method }: &Task<'_, T>) {
    match method {
        Method::Dot | Method::Dots => by_dots(work.parts().0, kernels, matches!(method, Method::Dot)),
        Method::Gemv => (kernels.gemv)(work.parts().0),
        Method::Blocked(depth) => blocked::multiply(work, kernels, depth),
    }
}

/// The rows of `A` are contiguous. If the columns of `B` are not, pieces of them are copied.
fn by_dots<T: ComplexField>(product: &ValidGemm<T>, kernels: &GemmKernels<T>, is_single: bool) {
    let ((rows, cols), is_contiguous) = (product.shape, product.rhs.strides.0 == 1);
    let len = product.depth.min(DOT_BYTES.get() / size_of::<T>());
    let group_bytes = cols.min(kernels.dot_cols) * size_of::<T>();
    let work = &mut |workspace: *mut u8, bytes: usize| {
        let len = if len * group_bytes <= bytes { len } else { bytes / group_bytes };
        for first in (0..product.depth).step_by(len) {
            let terms = Gemm::terms(product, first, len.min(product.depth - first));
            for j in (0..cols).step_by(kernels.dot_cols) {
                let Some(mut group) = terms.block((0, j), (rows, kernels.dot_cols.min(cols - j))) else { continue };
                // SAFETY: the group is a block of the work, whose earlier terms have been run. The workspace has space
                // for its columns of `B`, which are copied before they are read.
                unsafe {
                    if !is_contiguous {
                        let copy = GemmOperand { data: workspace.cast(), strides: (1, len as isize), ..group.rhs };
                        pack::copy_factor(group.rhs, group.depth, group.shape.1, workspace.cast(), copy.strides);
                        group.rhs = copy;
                    }
                    (if is_single { kernels.dot } else { kernels.dots[group.shape.1 - 1] })(ValidGemm::new(&group));
                }
            }
        }
    };
    let work: &mut dyn FnMut(*mut u8, usize) = work;
    match is_contiguous {
        true => work(core::ptr::null_mut(), usize::MAX),
        false => scratch::with_scratch(len * group_bytes, work),
    }
}
