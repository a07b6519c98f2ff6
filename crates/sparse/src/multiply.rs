//! A sparse matrix times a dense one. Lanes that are rows of the result gather from the dense factor, and the others
//! scatter into the result. A few columns share each pass over the entries.
//!
//! Threads divide the result, so the bits do not depend on their number. One vector that is scattered into cannot be
//! divided.
//!
//! All functions have the contract of [`SparseFactor::multiply`](fusemat_core_expr::internal::SparseFactor::multiply).

use crate::vocabulary::*;
use core::array::from_fn;
use fusemat_core_expr::internal::{Factor, SparseProduct, threads};

/// The columns that go together.
const COLS: usize = 4;
/// The multiplications that repay waking a thread.
const WORK_PER_THREAD: usize = 1 << 17;

#[derive(Clone, Copy)]
struct Job<'a, T, L> {
    lanes: &'a L,
    gathers: bool,
    /// The rows of the dense factor, which no index reaches.
    depth: usize,
    is_conjugated: bool,
    alpha: T,
    dense: Factor<T>,
    output: *mut T,
    strides: (isize, isize),
    adds: bool,
}

// SAFETY: threads read the same factors, and write disjoint blocks of the output.
unsafe impl<T: Sync, L: Sync> Sync for Job<'_, T, L> {}

pub unsafe fn by_lanes<T: Number, N: Describe<T>>(node: &N, product: &mut SparseProduct<'_, T>) {
    let SparseProduct { is_transposed, is_conjugated, alpha, dense, cols, output, strides, adds, .. } = *product;
    let ((rows, depth), gathers) = (oriented(node.shape(), !is_transposed), N::BY_ROWS != is_transposed);
    let worth =
        (node.entries().saturating_mul(cols) / WORK_PER_THREAD).min(if gathers { rows } else { cols.div_ceil(COLS) });
    let threads = if product.may_share && worth > 1 { threads::available().min(worth) } else { 1 };
    if product.is_planned() {
        return product.record(node.entries(), threads, node.temporaries(N::BY_ROWS));
    }
    let job =
        Job { lanes: &node.lanes(N::BY_ROWS), gathers, depth, is_conjugated, alpha, dense, output, strides, adds };
    // SAFETY: the caller's promise.
    unsafe { job.share(0..rows, 0..cols, threads) }
}

impl<T: Number, L: Lanes<T>> Job<'_, T, L> {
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
        let (is_contiguous, mut first) = (self.dense.strides.0 == 1 && self.strides.0 == 1, cols.start);
        while first < cols.end {
            // SAFETY: the caller's promise, and the groups divide the columns.
            first += unsafe {
                match cols.end - first {
                    COLS.. => self.columns::<COLS, false>(&rows, first),
                    2.. => self.columns::<2, false>(&rows, first),
                    _ if is_contiguous => self.columns::<1, true>(&rows, first),
                    _ => self.columns::<1, false>(&rows, first),
                }
            };
        }
    }

    /// Returns `COUNT`. To scatter, the rows are all of them.
    #[inline(never)]
    unsafe fn columns<const COUNT: usize, const IS_CONTIGUOUS: bool>(
        &self,
        rows: &Range<usize>,
        first: usize,
    ) -> usize {
        let Self { lanes, depth, is_conjugated, alpha, dense, output, strides, adds, .. } = *self;
        let (down, output_down) = if IS_CONTIGUOUS { (1, 1) } else { (dense.strides.0, strides.0) };
        let x: [*const T; COUNT] = from_fn(|j| dense.shifted(0, first + j).data);
        let y: [*mut T; COUNT] = from_fn(|j| output.wrapping_offset((first + j) as isize * strides.1));
        // A complex 1 would make a NaN of an infinity.
        let (is_scaled, rows) =
            (size_of::<T>() == size_of::<T::Magnitude>() || !T::PRIMITIVE.holds() || alpha != T::one(), rows.clone());
        let (scaled, conjugated) =
            (|x: T| if is_scaled { alpha * x } else { x }, |x: T, flips: bool| if flips { x.conj() } else { x });
        // SAFETY: the caller's promise covers these rows and columns, and each index of a lane is checked.
        unsafe {
            let load = |k: usize, j: usize| conjugated(*x[j].offset(k as isize * down), dense.conjugate);
            let slot = |i: usize, j: usize| y[j].offset(i as isize * output_down);
            if self.gathers {
                for i in rows {
                    let sums = lanes.lane(i).fold([T::zero(); COUNT], |sums, (k, value)| {
                        assert!(k < depth);
                        from_fn(|j| sums[j] + conjugated(value, is_conjugated) * load(k, j))
                    });
                    (0..COUNT).for_each(|j| {
                        slot(i, j).write(if adds { *slot(i, j) + scaled(sums[j]) } else { scaled(sums[j]) })
                    });
                }
                return COUNT;
            }
            if !adds {
                (0..COUNT).for_each(|j| rows.clone().for_each(|i| slot(i, j).write(T::zero())));
            }
            for k in 0..depth {
                let weights: [T; COUNT] = from_fn(|j| scaled(load(k, j)));
                lanes.lane(k).for_each(|(i, value)| {
                    assert!(i < rows.end);
                    (0..COUNT).for_each(|j| *slot(i, j) += conjugated(value, is_conjugated) * weights[j]);
                });
            }
        }
        COUNT
    }
}
