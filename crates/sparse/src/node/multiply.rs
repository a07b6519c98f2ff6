//! A sparse matrix times a dense one: `Y = α S X`, or `Y += α S X`.
//!
//! If the lanes are the rows of `S`, each *gathers*: `yᵢ = α Σₖ sᵢₖ xₖ`. If they are its columns, each *scatters*:
//! `yᵢ += sᵢₖ (α xₖ)`. A few columns of `X` share each pass over the entries.
//!
//! Threads divide `Y`, so the bits do not depend on their number. A single column that is scattered into is
//! divided only if the matrix is like a [`band`].
//!
//! The entries have the scalar `V`, and the dense matrices `T`. A real entry multiplies both parts of a complex number.

use crate::index::SparseIndex;
use crate::node::{LaneSource, band};
use crate::storage::arrays::Slices;
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use crate::sum::{MAX_PLAIN_SUM, Sum, is_single_precision};
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_core_expr::internal::{GemmOperand, Shape, SparseProduct, threads, tunable};
use fusemat_core_expr::{Number, Promote};

/// The columns of `X` that share a pass.
const GROUP_WIDTH: usize = 4;
/// Which index of both dense matrices is known to have a stride of 1.
const NEITHER: u8 = 0;
const DOWN: u8 = 1;
const ACROSS: u8 = 2;

tunable! {
    /// The most rows whose sums are compensated while lanes scatter into them. Those sums lie on the stack.
    pub const MAX_COMPENSATED_ROWS = 64;
    /// The multiplications that repay waking a thread.
    pub const WORK_PER_THREAD = 1 << 17;
}

#[derive(Clone, Copy)]
struct Job<V, T, L> {
    lanes: L,
    entry: PhantomData<fn() -> V>,
    gathers: bool,
    /// The rows of `X`.
    depth: usize,
    is_conjugated: bool,
    alpha: T,
    dense: GemmOperand<T>,
    output: *mut T,
    strides: (isize, isize),
    accumulate: bool,
}

// SAFETY: threads only read the lanes and `X`, and write disjoint blocks of the output.
unsafe impl<V, T: Sync, L: Sync> Sync for Job<V, T, L> {}

/// # Safety
///
/// As for [`SparseFactor::multiply`](fusemat_core_expr::internal::SparseFactor::multiply): `X` is readable and `Y` is
/// writable, in the shapes that the node gives them, and they do not overlap.
pub unsafe fn by_lanes<V: Promote<T, Promoted = T>, T: Number, N: LaneSource<V>>(
    node: &N,
    product: &mut SparseProduct<'_, T>,
) {
    let SparseProduct { is_transposed, is_conjugated, alpha, dense, cols, output, strides, accumulate, .. } = *product;
    let (rows, depth) = oriented(node.shape(), !is_transposed);
    let (gathers, entry) = (N::BY_ROWS != is_transposed, PhantomData);
    let worth = node.entries().saturating_mul(cols) / WORK_PER_THREAD.get();
    let band = (!gathers && cols == 1 && worth > 1 && rows > MAX_COMPENSATED_ROWS.get())
        .then(|| node.stored().filter(|&slices| band::is_banded(slices, rows)))
        .flatten();
    let useful_threads = worth.min(match band {
        Some(_) => band::MAX_THREADS,
        None if gathers => rows,
        None => cols.div_ceil(GROUP_WIDTH),
    });
    let threads = if N::IS_PRIMITIVE && product.parallel && useful_threads > 1 {
        threads::available().min(useful_threads)
    } else {
        1
    };
    if product.is_planned() {
        return product.record(node.entries(), threads, node.temporaries(N::BY_ROWS));
    }
    if let Some(lanes) = band.filter(|_| threads > 1) {
        let job = Job { lanes, entry, gathers, depth, is_conjugated, alpha, dense, output, strides, accumulate };
        // SAFETY: the job has the caller's valid operands, and the parts are disjoint rows of its one column.
        return threads::for_each_range(0..rows, 1, threads, threads, &|part| unsafe { job.scatter_into(part) });
    }
    let lanes = node.lanes(N::BY_ROWS);
    if cfg!(debug_assertions)
        && let Some(lanes) = lanes.as_u32_slices()
    {
        let job = Job { lanes, entry, gathers, depth, is_conjugated, alpha, dense, output, strides, accumulate };
        let run = precompiled!(
            run_stored::<V, T>,
            unsafe fn(&Job<V, T, Slices<'_, V, u32>>, Shape, usize),
            for [V = f32, T = f32] [V = f64, T = f64]
        );
        // SAFETY: the job has the caller's valid operands, and `rows × cols` is the shape of `Y`.
        return unsafe { run(&job, (rows, cols), threads) };
    }
    let lanes = lanes.borrowed();
    let job = Job { lanes, entry, gathers, depth, is_conjugated, alpha, dense, output, strides, accumulate };
    // SAFETY: the job has the caller's valid operands, and `rows × cols` is the shape of `Y`.
    unsafe { job.run_parallel(0..rows, 0..cols, threads) }
}

/// # Safety
///
/// The job's operands are valid, and `Y` has this shape.
unsafe fn run_stored<V: Promote<T, Promoted = T>, T: Number>(
    job: &Job<V, T, Slices<'_, V, u32>>,
    (rows, cols): Shape,
    threads: usize,
) {
    // SAFETY: the block is the whole of `Y`, to which the caller gives sole access.
    unsafe { job.run_parallel(0..rows, 0..cols, threads) }
}

/// # Safety
///
/// Each method needs valid operands, and a block of `Y` that no other thread touches. To scatter, it has all the rows.
impl<V: Promote<T, Promoted = T>, T: Number, L: Lanes<V> + Copy> Job<V, T, L> {
    /// Computes a block of `Y` on `pieces` threads.
    unsafe fn run_parallel(&self, rows: Range<usize>, cols: Range<usize>, pieces: usize) {
        if pieces <= 1 {
            // SAFETY: it is the same block, which this thread has to itself.
            return unsafe { self.block(rows, cols) };
        }
        let first_pieces = pieces / 2;
        let second_pieces = pieces - pieces / 2;
        let [first, second] = if self.gathers {
            // Each half gets entries in proportion to its threads.
            let goal = self.lanes.max_entries(rows.clone()) / pieces * first_pieces;
            let mut bounds = rows.clone();
            while !bounds.is_empty() {
                let middle = bounds.start.midpoint(bounds.end);
                bounds = if self.lanes.max_entries(rows.start..middle) < goal {
                    middle + 1..bounds.end
                } else {
                    bounds.start..middle
                };
            }
            [rows.start..bounds.start, bounds.start..rows.end].map(|rows| (rows, cols.clone()))
        } else {
            let cut = cols.end.min(cols.start + cols.len().div_ceil(GROUP_WIDTH) * first_pieces / pieces * GROUP_WIDTH);
            [cols.start..cut, cut..cols.end].map(|cols| (rows.clone(), cols))
        };
        // SAFETY: the halves are disjoint parts of the block, and rows are divided only to gather.
        let run = |(rows, cols): &(Range<usize>, Range<usize>), pieces| unsafe {
            self.run_parallel(rows.clone(), cols.clone(), pieces)
        };
        threads::join(&mut || run(&first, first_pieces), &mut || run(&second, second_pieces));
    }

    unsafe fn block(&self, rows: Range<usize>, cols: Range<usize>) {
        let is_down = self.dense.strides.0 == 1 && self.strides.0 == 1;
        let is_across = self.dense.strides.1 == 1 && self.strides.1 == 1;
        let mut first = cols.start;
        while first < cols.end {
            // SAFETY: each group of columns lies inside the block, and `UNIT` names only strides that are 1.
            first += unsafe {
                match cols.end - first {
                    8.. if is_across => self.columns::<8, ACROSS>(&rows, first),
                    GROUP_WIDTH.. if is_down => self.columns::<GROUP_WIDTH, DOWN>(&rows, first),
                    _ if is_down => self.columns::<1, DOWN>(&rows, first),
                    2.. => self.columns::<2, NEITHER>(&rows, first),
                    _ => self.columns::<1, NEITHER>(&rows, first),
                }
            };
        }
    }

    /// Computes `COUNT` columns from `first` on, and returns `COUNT`.
    #[inline(never)]
    #[expect(clippy::needless_range_loop, reason = "adapters are not always inlined before loops are unrolled")]
    unsafe fn columns<const COUNT: usize, const UNIT: u8>(&self, rows: &Range<usize>, first: usize) -> usize {
        let Self { lanes, depth, is_conjugated, alpha, dense, output, strides, accumulate, .. } = *self;
        let known = |(down, across): (isize, isize)| {
            (if UNIT == DOWN { 1 } else { down }, if UNIT == ACROSS { 1 } else { across })
        };
        let [(down, across), (output_down, output_across)] = [dense.strides, strides].map(known);
        let x = dense.data.wrapping_offset(first as isize * across);
        let y = output.wrapping_offset(first as isize * output_across);
        let is_scaled = needs_scale(alpha);
        let rows = rows.clone();
        let scaled = |x: T| if is_scaled { alpha * x } else { x };
        // SAFETY: `i` and `j` stay in the block of `Y`, and `k < depth` in `X`, since each index of a lane is inside
        // the matrix. A slot is read only if it holds earlier terms, or has been zeroed.
        unsafe {
            let load = |k: usize, j: usize| {
                conjugated(x.offset(k as isize * down + j as isize * across).read(), dense.conjugate)
            };
            let slot = |i: usize, j: usize| y.offset(i as isize * output_down + j as isize * output_across);
            let term = |value: V, k: usize, j: usize| conjugated(value, is_conjugated).times(load(k, j));
            let store = |i: usize, j: usize, sum: T| {
                slot(i, j).write(if accumulate { slot(i, j).read() + scaled(sum) } else { scaled(sum) })
            };
            if self.gathers {
                for i in rows {
                    let mut sums = [T::zero(); COUNT];
                    if is_single_precision::<T>() && lanes.max_entries(i..i + 1) > MAX_PLAIN_SUM.get() {
                        for j in 0..COUNT {
                            sums[j] = long_sum(lanes.lane(i).map(|(k, value)| term(value, k, j)));
                        }
                    } else {
                        for (k, value) in lanes.lane(i) {
                            for j in 0..COUNT {
                                sums[j] += term(value, k, j);
                            }
                        }
                    }
                    for j in 0..COUNT {
                        store(i, j, sums[j]);
                    }
                }
                return COUNT;
            }
            if is_single_precision::<T>() && depth > MAX_PLAIN_SUM.get() && rows.len() <= MAX_COMPENSATED_ROWS.get() {
                for j in 0..COUNT {
                    let mut sums = [Sum::zero(); MAX_COMPENSATED_ROWS.value];
                    for k in 0..depth {
                        lanes.lane(k).for_each(|(i, value)| sums[i] = sums[i].plus(term(value, k, j)));
                    }
                    rows.clone().for_each(|i| store(i, j, sums[i].total));
                }
                return COUNT;
            }
            if !accumulate {
                for i in rows {
                    (0..COUNT).for_each(|j| slot(i, j).write(T::zero()));
                }
            }
            for k in 0..depth {
                let mut weights = [T::zero(); COUNT];
                for j in 0..COUNT {
                    weights[j] = scaled(load(k, j));
                }
                for (i, value) in lanes.lane(k) {
                    // All loads come before the stores, which the compiler must assume to overlap them.
                    let mut sums = weights;
                    for j in 0..COUNT {
                        sums[j] = slot(i, j).read() + conjugated(value, is_conjugated).times(weights[j]);
                    }
                    for j in 0..COUNT {
                        slot(i, j).write(sums[j]);
                    }
                }
            }
        }
        COUNT
    }
}

impl<V: Promote<T, Promoted = T>, T: Number, I: SparseIndex> Job<V, T, Slices<'_, V, I>> {
    /// Computes some rows of the first column, with the bits that `columns` gives them.
    ///
    /// # Safety
    ///
    /// The operands are valid, the lanes scatter, and no other thread touches these rows of `Y`.
    unsafe fn scatter_into(&self, rows: Range<usize>) {
        unsafe fn generic<V: Promote<T, Promoted = T>, T: Number, I: SparseIndex>(
            job: &Job<V, T, Slices<'_, V, I>>,
            rows: Range<usize>,
        ) {
            let Job { lanes, is_conjugated, alpha, dense, output, strides, accumulate, .. } = *job;
            let slot = |i: usize| output.wrapping_offset(i as isize * strides.0);
            // SAFETY: each lane is a row of `X`, and each slot is one of the rows, which hold earlier terms or zeros.
            unsafe {
                rows.clone().filter(|_| !accumulate).for_each(|i| slot(i).write(T::zero()));
                let weight = |k: usize| {
                    let x = conjugated(dense.shifted(k, 0).data.read(), dense.conjugate);
                    if needs_scale(alpha) { alpha * x } else { x }
                };
                let add = |i, value: V, weight| {
                    slot(i).write(slot(i).read() + conjugated(value, is_conjugated).times(weight))
                };
                band::for_each_in(lanes, rows, weight, add);
            }
        }
        let run = precompiled!(
            generic::<V, T, I>,
            unsafe fn(&Job<V, T, Slices<'_, V, I>>, Range<usize>),
            for [V = f32, T = f32, I = u32] [V = f64, T = f64, I = u32]
        );
        // SAFETY: it has this method's contract.
        unsafe { run(self, rows) }
    }
}

#[inline(always)]
pub fn conjugated<T: Number>(x: T, flips: bool) -> T {
    if flips { x.conj() } else { x }
}

/// A complex 1 would make a NaN of an infinity.
#[inline(always)]
pub fn needs_scale<T: Number>(alpha: T) -> bool {
    size_of::<T>() == size_of::<T::Magnitude>() || !T::PRIMITIVE.holds() || alpha != T::one()
}

/// Plain sums of short runs, which are then compensated. That keeps nearly the speed of a plain sum.
#[inline(never)]
fn long_sum<T: Number>(mut terms: impl Iterator<Item = T>) -> T {
    const RUN: usize = 32;
    Sum::of(core::iter::from_fn(|| terms.by_ref().take(RUN).reduce(|sum, term| sum + term)))
}
