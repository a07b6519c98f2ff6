//! A contraction on the micro-kernel of matrix products. Blocks of `A` and `B` are packed straight from their strides,
//! and the tiles go straight to `C`, so no tensor is transposed as a whole.
//!
//! A block is a small tensor, chosen to have long runs in both tensors that its axes move in. The kernel sees its first
//! row axis and its first column axis as a matrix, and a loop goes over the others.
//!
//! P. Springer and P. Bientinesi, "Design of a high-performance GEMM-like tensor-tensor multiplication", ACM TOMS
//! 44(3), 2018. D. Matthews, "High-performance tensor contraction without transposition", SIAM J. Sci. Comput. 40(1),
//! 2018.

use super::{A, B, C, Contraction, Roles, Update};
use crate::engine::axes::{Axes, Axis, count, for_each_offset, nth, simplify, sort_by_key};
use crate::engine::blocks::{Block, Blocks};
use crate::engine::copy::Copier;
use crate::engine::prefetch::Prefetcher;
use core::ops::Range;
use fusemat_core_expr::Number;
use fusemat_core_expr::internal::engine::parallel;
use fusemat_kernels::cache::{self, LINE};
use fusemat_kernels::gemm::{Gemm, GemmOperand, MicroKernel, with_scratch};

fusemat_kernels::tunable! {
    /// The most terms that a tile sums before it goes back to memory.
    pub const DEPTH = 256;
    /// Caps on the bytes in a block of `A`, and of `B`.
    pub const LHS_BLOCK = 1 << 20;
    pub const RHS_BLOCK = 4 << 20;
    /// A factor of so few bytes is read where it lies, if its strides allow.
    pub const CACHED_BYTES = 32 << 10;
}

/// So much of `B` stays in the first cache while the panels of `A` pass it.
const STRIP_BYTES: usize = 16 << 10;
/// With fewer terms than this, `C` costs more than the factors do, so the tiles follow its memory.
const SHALLOW: usize = 96;
/// The columns that are computed together if they go through a buffer.
const BUFFERED_COLS: usize = 48;

/// How the products of a batch are cut.
pub struct Blocking<T: Number> {
    kernel: MicroKernel<T>,
    rows: Blocks,
    cols: Blocks,
    summed: Blocks,
    /// The columns of `C` are too short or have gaps, so the tiles go through a buffer, as plain matrices.
    is_buffered: bool,
    /// Whether `A` and `B` are packed.
    packs: [bool; 2],
    /// Whether `A` and `C` are too large for the cache.
    prefetches: [bool; 2],
    threads: usize,
}

/// A block of a factor, as the kernel reads it: the strides along its rows or columns, and along the depth.
struct Panels<T> {
    data: *const T,
    /// In these panels and in `C`. The first is the kernel's.
    axes: Axes<2>,
    depth_stride: isize,
    /// From one panel to the next, for each of its rows.
    per_row: isize,
}

/// A distance between columns at which they do not compete for the same sets of the cache.
fn padded<T>(len: usize) -> usize {
    let per_line = (LINE / size_of::<T>()).max(1);
    if len < 4 * per_line { len } else { (len.div_ceil(per_line) | 1) * per_line }
}

/// Gives the axes consecutive strides in a new first tensor, from `stride` on. Their first strides come second.
fn packed_after(axes: &[Axis<2>], source: usize, mut stride: usize) -> impl Iterator<Item = Axis<2>> {
    axes.iter().map(move |axis| {
        let own = stride as isize;
        stride *= axis.len;
        Axis { len: axis.len, strides: [own, axis.strides[source]] }
    })
}

impl<T: Number> Blocking<T> {
    /// `T` is a float.
    pub fn new(roles: Roles, threads: usize) -> Self {
        let (kernel, size) = (MicroKernel::<T>::current(), size_of::<T>());
        let ([m, n, k], Roles { mut rows, cols, summed, .. }) = (roles.sizes(), roles);
        let (first_row, first_col) = (nth(&rows, 0), nth(&cols, 0));
        let is_buffered = first_row.strides[1] != 1
            || (rows.len() > 1 && 4 * first_row.len < 3 * kernel.lanes())
            || (cols.len() > 1 && first_col.len < 3);
        if is_buffered {
            simplify(&mut rows, 0);
        }
        let is_cached = |len: usize| len.saturating_mul(k) <= CACHED_BYTES.get() / size && summed.len() == 1;
        let packs = [is_buffered || first_row.strides[0] != 1 || !is_cached(m), is_buffered || !is_cached(n)];
        let summed = Blocks::new(summed, DEPTH.get(), 1, [1, 1]);
        let column_bytes = summed.extents().iter().product::<usize>() * size;
        let is_shallow = column_bytes < SHALLOW * size;
        // The cache also holds the next block of `A` while that is fetched, and in a shallow product all of `B`'s.
        let second_level = cache::second_level_bytes().max(256 << 10);
        let lhs_bytes = (second_level / 8 * if n < 512 || is_shallow { 2 } else { 3 }).min(LHS_BLOCK.get());
        let rhs_bytes = RHS_BLOCK.get().min(if is_shallow { second_level / 4 } else { usize::MAX });
        let shared = |len: usize, is_cut: bool| if is_cut && threads > 1 { len.div_ceil(4 * threads) } else { len };
        let most_rows = (lhs_bytes / column_bytes).min(shared(m, m >= n)).max(kernel.height());
        let most_cols = (rhs_bytes / column_bytes).min(shared(n, m < n)).max(kernel.width());
        // Long runs matter most in the tensor that has the most traffic.
        let weights = |other: usize| {
            if 2 * other < k.min(DEPTH.get()) {
                [1, 2]
            } else if other > 2 * k {
                [8, 1]
            } else {
                [1, 1]
            }
        };
        let is_far = |len: usize, other: usize| len.saturating_mul(other) > 4 * second_level / size;
        Self {
            kernel,
            rows: Blocks::new(rows, most_rows, kernel.height(), weights(n)),
            cols: Blocks::new(cols, most_cols, if is_buffered { 1 } else { kernel.width() }, weights(m)),
            summed,
            is_buffered,
            packs,
            prefetches: [is_far(m, k) && (n < 512 || is_shallow), is_far(m, n)],
            threads,
        }
    }

    /// The values in the largest packed blocks of `A` and of `B`, and in the buffer of `C`.
    fn workspace(&self) -> [usize; 3] {
        let [rows, cols, depth] = [&self.rows, &self.cols, &self.summed].map(|x| x.extents().iter().product::<usize>());
        let first = self.rows.extents()[0];
        let rows = match self.is_buffered {
            true => padded::<T>(rows),
            false => rows / first * first.next_multiple_of(self.kernel.height()),
        };
        let lens = [rows * depth, cols * padded::<T>(depth), rows * BUFFERED_COLS];
        let is_used = [self.packs[A], self.packs[B], self.is_buffered];
        [A, B, C].map(|k| if is_used[k] { lens[k].next_multiple_of(LINE) } else { 0 })
    }

    /// # Safety
    ///
    /// As for [`Contraction::run`], on the axes that this was made for.
    pub unsafe fn run(&self, product: Contraction<T>) {
        let (rows, cols) = (0..self.rows.count(), 0..self.cols.count());
        // SAFETY: threads get disjoint blocks of `C`, and floats may go to any thread.
        unsafe {
            if cols.len() > rows.len() {
                parallel::for_each_part(cols, 1, self.threads, &|cols| self.on_one_thread(product, rows.clone(), cols));
            } else {
                parallel::for_each_part(rows, 1, self.threads, &|rows| self.on_one_thread(product, rows, cols.clone()));
            }
        }
    }

    unsafe fn on_one_thread(&self, product: Contraction<T>, rows: Range<usize>, cols: Range<usize>) {
        let lens = self.workspace();
        let bytes = lens.iter().sum::<usize>() * size_of::<T>();
        with_scratch(bytes, &mut |workspace, given| {
            let memory = [0, lens[A], lens[A] + lens[B]].map(|start| workspace.cast::<T>().wrapping_add(start));
            for cols in cols.clone().map(|number| self.cols.block(number)) {
                for (step, summed) in (0..self.summed.count()).map(|number| (number, self.summed.block(number))) {
                    let update = Update { accumulates: product.update.accumulates || step > 0, ..product.update };
                    let offsets = [summed.offsets[A], summed.offsets[B] + cols.offsets[0], cols.offsets[1]];
                    let strip = Contraction { update, ..product.shifted(offsets) };
                    // SAFETY: the blocks are parts of the product, whose earlier terms have been written. The workspace
                    // was sized for them.
                    unsafe {
                        let b = (given >= bytes).then(|| self.rhs(strip.factors[B], &cols, &summed, memory[B]));
                        for number in rows.clone() {
                            let block = self.rows.block(number);
                            let part = strip.shifted([block.offsets[0], 0, block.offsets[1]]);
                            let Some(b) = &b else {
                                without_memory(part, &block, &cols, &summed);
                                continue;
                            };
                            let a = self.lhs(part.factors[A], &block, &summed, memory[A]);
                            let next = if number + 1 < rows.end { (number + 1, step) } else { (rows.start, step + 1) };
                            let ahead = self.next_lhs(product.factors[A], next);
                            match self.is_buffered {
                                true => through_buffer(
                                    self.kernel,
                                    part,
                                    [&a, b],
                                    [&block, &cols],
                                    count(&summed.axes),
                                    memory[C],
                                ),
                                false => self.tiles(part, [&a, b], count(&summed.axes), ahead),
                            }
                        }
                    }
                }
            }
        });
    }

    fn next_lhs(&self, a: *const T, (rows, summed): (usize, usize)) -> Prefetcher {
        if !self.prefetches[0] {
            return Prefetcher::default();
        }
        let (rows, summed) = (self.rows.block(rows), self.summed.block(summed));
        let axes = rows.axes.iter().chain(summed.axes.iter()).map(|axis| (axis.len, axis.strides[0]));
        Prefetcher::new(a.wrapping_offset(rows.offsets[0] + summed.offsets[A]).cast(), size_of::<T>(), axes)
    }

    /// Packs a block of `A`. Each run along the first row axis gets panels of its own.
    unsafe fn lhs(&self, a: *const T, rows: &Block, summed: &Block, to: *mut T) -> Panels<T> {
        let (first, others, depth) = (rows.axes[0], &rows.axes[1..], count(&summed.axes));
        if !self.packs[A] {
            return Panels { data: a, axes: rows.axes.clone(), depth_stride: summed.axes[0].strides[A], per_row: 1 };
        } else if self.is_buffered {
            let height = padded::<T>(count(&rows.axes));
            let mut axes = packed_after(&rows.axes, 0, 1).chain(packed_after(&summed.axes, A, height)).collect();
            // SAFETY: the block is readable, and the workspace holds it.
            unsafe { Copier::new(to, a).in_cache(&mut axes, &mut |_| {}) };
            return Panels { data: to, axes: Axes::default(), depth_stride: height as isize, per_row: 1 };
        }
        let height = self.kernel.height();
        let (whole, stride, run) = (first.len / height, first.strides[0], first.len.next_multiple_of(height) * depth);
        for (panel, panels, len) in [(0, whole, height), (whole, 1, first.len % height)] {
            let across =
                Axis { len: panels, strides: [(height * depth) as isize, stride.wrapping_mul(height as isize)] };
            let mut axes = Axes::from_iter([Axis { len, strides: [1, stride] }, across]);
            axes.extend(packed_after(&summed.axes, A, height).chain(packed_after(others, 0, run)));
            let [to_offset, from_offset] = across.offsets([0; 2], panel);
            if panels > 0 && len > 0 {
                // SAFETY: these rows of the block are readable, and the workspace holds whole panels.
                unsafe { Copier::new(to.offset(to_offset), a.offset(from_offset)).in_cache(&mut axes, &mut |_| {}) };
            }
        }
        let axes = [first].into_iter().chain(packed_after(others, 1, run)).collect();
        Panels { data: to, axes, depth_stride: height as isize, per_row: depth as isize }
    }

    /// Packs a block of `B`, as a matrix with contiguous columns.
    unsafe fn rhs(&self, b: *const T, cols: &Block, summed: &Block, to: *mut T) -> Panels<T> {
        if !self.packs[B] {
            return Panels { data: b, axes: cols.axes.clone(), depth_stride: summed.axes[0].strides[B], per_row: 0 };
        }
        let height = padded::<T>(count(&summed.axes));
        let mut axes = packed_after(&summed.axes, B, 1).chain(packed_after(&cols.axes, 0, height)).collect();
        let copier = Copier::new(to, b);
        simplify(&mut axes, 0);
        // SAFETY: the block is readable, and the workspace holds it.
        unsafe { copier.run(axes, 1) };
        Panels { data: to, axes: packed_after(&cols.axes, 1, height).collect(), depth_stride: 1, per_row: 0 }
    }

    /// Writes a block of `C` whose first row axis is contiguous. Meanwhile it fetches what comes next.
    unsafe fn tiles(&self, block: Contraction<T>, [a, b]: [&Panels<T>; 2], depth: usize, mut ahead: Prefetcher) {
        let (kernel, rows, cols) = (self.kernel, a.axes[0], b.axes[0]);
        let mut outer =
            Axes::from_iter(a.axes[1..].iter().map(|&Axis { len, strides: [a, c] }| Axis { len, strides: [a, 0, c] }));
        let inner = outer.len();
        outer.extend(b.axes[1..].iter().map(|&Axis { len, strides: [b, c] }| Axis { len, strides: [0, b, c] }));
        let mut product = gemm(&block, [a, b], (rows.len, cols.len), depth, cols);
        let mut run = |offsets: [isize; 3], width: usize| {
            product.shape.1 = width;
            (product.lhs.data, product.rhs.data) =
                (a.data.wrapping_offset(offsets[A]), b.data.wrapping_offset(offsets[B]));
            product.output = block.output.wrapping_offset(offsets[C]);
            // SAFETY: these are runs of the panels, and their part of `C`.
            unsafe { kernel.run(&product, a.per_row) };
        };
        let across = Axis { len: cols.len, strides: [0, cols.strides[0], cols.strides[1]] };
        // Narrow strips leave the prefetches time to arrive.
        let most = if ahead.bytes() > 0 { 1 } else { STRIP_BYTES / (depth * kernel.width() * size_of::<T>()) };
        let width = most.max(1) * kernel.width();
        let strips = (0..cols.len).step_by(width).map(|j| (j, width.min(cols.len - j)));
        let each = ahead.bytes().div_ceil(count(&outer) * strips.len());
        if depth >= SHALLOW {
            // A strip of `B` meets all the panels of `A`.
            let (of_rows, of_cols) = outer.split_at(inner);
            return for_each_offset(of_cols, [0; 3], &mut |offsets| {
                for (j, width) in strips.clone() {
                    for_each_offset(of_rows, across.offsets(offsets, j), &mut |offsets| {
                        ahead.advance(each);
                        run(offsets, width);
                    });
                }
            });
        }
        sort_by_key(&mut outer, |axis| axis.gap(C));
        // Each strip waits until the next has been prefetched.
        let mut waiting = None;
        for_each_offset(&outer, [0; 3], &mut |offsets| {
            for (j, width) in strips.clone() {
                let offsets = across.offsets(offsets, j);
                for j in 0..if self.prefetches[1] { width } else { 0 } {
                    let column = block.output.wrapping_offset(across.offsets(offsets, j)[C]);
                    cache::prefetch(column.cast(), (rows.len * size_of::<T>()).min(8 * LINE));
                }
                ahead.advance(each);
                waiting.replace((offsets, width)).into_iter().for_each(|(offsets, width)| run(offsets, width));
            }
        });
        waiting.into_iter().for_each(|(offsets, width)| run(offsets, width));
    }
}

/// The product of the first runs of the panels. `cols` has their strides in `B` and `C`.
fn gemm<T: Number>(
    block: &Contraction<T>,
    [a, b]: [&Panels<T>; 2],
    shape: (usize, usize),
    depth: usize,
    cols: Axis<2>,
) -> Gemm<T> {
    let lhs = GemmOperand { data: a.data, strides: (1, a.depth_stride), conjugate: block.conjugates[A] };
    let rhs = GemmOperand { data: b.data, strides: (b.depth_stride, cols.strides[0]), conjugate: block.conjugates[B] };
    Gemm {
        alpha: block.update.scale.unwrap_or(T::one()),
        accumulate: block.update.accumulates,
        ..Gemm::new(shape, depth, lhs, rhs, block.output, (1, cols.strides[1]))
    }
}

/// Multiplies two plain matrices a few columns at a time, and scatters those to a block of `C`.
unsafe fn through_buffer<T: Number>(
    kernel: MicroKernel<T>,
    block: Contraction<T>,
    [a, b]: [&Panels<T>; 2],
    [rows, cols]: [&Block; 2],
    depth: usize,
    buffer: *mut T,
) {
    let (height, width, stride) = (count(&rows.axes), count(&cols.axes), padded::<T>(depth) as isize);
    let mut down = Axes::from_iter(packed_after(&rows.axes, 1, 1));
    simplify(&mut down, 1);
    for first in (0..width).step_by(BUFFERED_COLS) {
        let len = BUFFERED_COLS.min(width - first);
        let mut product = gemm(&block, [a, b], (height, len), depth, Axis { len, strides: [stride, height as isize] });
        (product.rhs.data, product.output, product.accumulate) = (product.rhs.shifted(0, first).data, buffer, false);
        // SAFETY: the panels hold these columns, and the buffer their product, which is written before it is read.
        unsafe {
            kernel.run(&product, 1);
            for j in 0..len {
                let offsets = [(j * height) as isize, crate::engine::axes::offsets_of(&cols.axes, first + j)[1]];
                for_each_offset(&down, offsets, &mut |[from, to]| {
                    let (sum, slot) = (*buffer.offset(from), block.output.offset(to));
                    slot.write(if block.update.accumulates { *slot + sum } else { sum });
                });
            }
        }
    }
}

/// For a block whose workspace the system has refused.
#[cold]
unsafe fn without_memory<T: Number>(block: Contraction<T>, rows: &Block, cols: &Block, summed: &Block) {
    let mut axes = Axes::<3>::default();
    axes.extend(rows.axes.iter().map(|&Axis { len, strides: [a, c] }| Axis { len, strides: [a, 0, c] }));
    axes.extend(cols.axes.iter().map(|&Axis { len, strides: [b, c] }| Axis { len, strides: [0, b, c] }));
    axes.extend(summed.axes.iter().map(|&Axis { len, strides: [a, b] }| Axis { len, strides: [a, b, 0] }));
    // SAFETY: the block is a part of the product.
    unsafe { Contraction { update: Update { is_scaled: false, ..block.update }, ..block }.in_a_loop(&mut axes, None) }
}
