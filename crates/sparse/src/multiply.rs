//! A sparse matrix times a dense one. Lanes that are rows of the result gather from the dense factor, and the others
//! scatter into the result. A few columns share each pass over the entries.
//!
//! Threads divide the result, so the bits do not depend on their number. One vector that is scattered into cannot be
//! divided.
//!
//! All functions have the contract of [`SparseFactor::multiply`](fusemat_core_expr::internal::SparseFactor::multiply).

use crate::node::{Describe, Lanes, oriented};
use crate::sum::{LONG, Sum, is_single_precision};
use core::ops::Range;
use fusemat_core_expr::Number;
use fusemat_core_expr::internal::{GemmOperand, SparseProduct, threads};

/// The columns that go together.
const COLS: usize = 4;
/// Which index of both dense matrices is known to have a stride of 1.
const NEITHER: u8 = 0;
const DOWN: u8 = 1;
const ACROSS: u8 = 2;
/// The most rows whose sums are compensated while lanes scatter into them. That takes room on the stack.
const FEW_ROWS: usize = 64;
/// The multiplications that repay waking a thread.
const WORK_PER_THREAD: usize = 1 << 17;

#[derive(Clone, Copy)]
struct Job<T, L> {
    lanes: L,
    gathers: bool,
    /// The rows of the dense factor.
    depth: usize,
    is_conjugated: bool,
    alpha: T,
    dense: GemmOperand<T>,
    output: *mut T,
    strides: (isize, isize),
    accumulate: bool,
}

// SAFETY: threads read the same factors, and write disjoint blocks of the output.
unsafe impl<T: Sync, L: Sync> Sync for Job<T, L> {}

pub unsafe fn by_lanes<T: Number, N: Describe<T>>(node: &N, product: &mut SparseProduct<'_, T>) {
    let SparseProduct { is_transposed, is_conjugated, alpha, dense, cols, output, strides, accumulate, .. } = *product;
    let ((rows, depth), gathers) = (oriented(node.shape(), !is_transposed), N::BY_ROWS != is_transposed);
    let worth =
        (node.entries().saturating_mul(cols) / WORK_PER_THREAD).min(if gathers { rows } else { cols.div_ceil(COLS) });
    let threads = if N::IS_PRIMITIVE && product.parallel && worth > 1 { threads::available().min(worth) } else { 1 };
    if product.is_planned() {
        return product.record(node.entries(), threads, node.temporaries(N::BY_ROWS));
    }
    let lanes = node.lanes(N::BY_ROWS);
    let job = Job { lanes: lanes.borrowed(), gathers, depth, is_conjugated, alpha, dense, output, strides, accumulate };
    // SAFETY: the caller's promise.
    unsafe { job.share(0..rows, 0..cols, threads) }
}

impl<T: Number, L: Lanes<T> + Copy> Job<T, L> {
    unsafe fn share(&self, rows: Range<usize>, cols: Range<usize>, pieces: usize) {
        if pieces <= 1 {
            // SAFETY: the caller's promise.
            return unsafe { self.block(rows, cols) };
        }
        let (near, far) = (pieces / 2, pieces - pieces / 2);
        let [first, second] = if self.gathers {
            // Each half gets its share of the entries.
            let (goal, mut bounds) = (self.lanes.most(rows.clone()) / pieces * near, rows.clone());
            while !bounds.is_empty() {
                let middle = bounds.start.midpoint(bounds.end);
                bounds = if self.lanes.most(rows.start..middle) < goal {
                    middle + 1..bounds.end
                } else {
                    bounds.start..middle
                };
            }
            [rows.start..bounds.start, bounds.start..rows.end].map(|rows| (rows, cols.clone()))
        } else {
            let cut = cols.end.min(cols.start + cols.len().div_ceil(COLS) * near / pieces * COLS);
            [cols.start..cut, cut..cols.end].map(|cols| (rows.clone(), cols))
        };
        // SAFETY: the halves divide the block.
        let run = |(rows, cols): &(Range<usize>, Range<usize>), pieces| unsafe {
            self.share(rows.clone(), cols.clone(), pieces)
        };
        threads::join(&mut || run(&first, near), &mut || run(&second, far));
    }

    unsafe fn block(&self, rows: Range<usize>, cols: Range<usize>) {
        let is_down = self.dense.strides.0 == 1 && self.strides.0 == 1;
        let (is_across, mut first) = (self.dense.strides.1 == 1 && self.strides.1 == 1, cols.start);
        while first < cols.end {
            // SAFETY: the caller's promise, and the groups divide the columns.
            first += unsafe {
                match cols.end - first {
                    8.. if is_across => self.columns::<8, ACROSS>(&rows, first),
                    COLS.. if is_down => self.columns::<COLS, DOWN>(&rows, first),
                    _ if is_down => self.columns::<1, DOWN>(&rows, first),
                    2.. => self.columns::<2, NEITHER>(&rows, first),
                    _ => self.columns::<1, NEITHER>(&rows, first),
                }
            };
        }
    }

    /// Returns `COUNT`. To scatter, the rows are all of them.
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
        // A complex 1 would make a NaN of an infinity.
        let (is_scaled, rows) =
            (size_of::<T>() == size_of::<T::Magnitude>() || !T::PRIMITIVE.holds() || alpha != T::one(), rows.clone());
        let (scaled, conjugated) =
            (|x: T| if is_scaled { alpha * x } else { x }, |x: T, flips: bool| if flips { x.conj() } else { x });
        // SAFETY: the caller's promise covers these rows and columns, and each index of a lane is inside the matrix.
        unsafe {
            let load =
                |k: usize, j: usize| conjugated(*x.offset(k as isize * down + j as isize * across), dense.conjugate);
            let slot = |i: usize, j: usize| y.offset(i as isize * output_down + j as isize * output_across);
            let term = |value: T, k: usize, j: usize| conjugated(value, is_conjugated) * load(k, j);
            let store = |i: usize, j: usize, sum: T| {
                slot(i, j).write(if accumulate { *slot(i, j) + scaled(sum) } else { scaled(sum) })
            };
            if self.gathers {
                for i in rows {
                    let mut sums = [T::zero(); COUNT];
                    if is_single_precision::<T>() && lanes.most(i..i + 1) > LONG {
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
            if is_single_precision::<T>() && depth > LONG && rows.len() <= FEW_ROWS {
                for j in 0..COUNT {
                    let mut sums = [Sum::zero(); FEW_ROWS];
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
                        sums[j] = *slot(i, j) + conjugated(value, is_conjugated) * weights[j];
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

/// Plain sums of short runs, which are then compensated. That keeps nearly the speed of a plain sum.
#[inline(never)]
fn long_sum<T: Number>(mut terms: impl Iterator<Item = T>) -> T {
    const RUN: usize = 32;
    Sum::of(core::iter::from_fn(|| terms.by_ref().take(RUN).reduce(|sum, term| sum + term)))
}
