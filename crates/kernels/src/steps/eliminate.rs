//! A step of Gaussian elimination, which finds the next pivot as it goes.
//!
//! All functions have the contract of [`Block::eliminate`]. Those with a register or kernels need a CPU that has
//! them, and contiguous columns.

use super::compare::Compare;
use super::search::{best_pivot_by_definition, locate, scores};
use super::{Block, FEW, Pivot, Search, lanes_of};
use crate::array::from_fn;
use crate::gemm::levels::Kernels;
use crate::gemm::sweep::weights;
use crate::{ComplexField, RealField, threads};
use core::ops::Range;
use num_traits::{One, Zero};

/// The columns that share each load of the multipliers.
const COLS: usize = 4;
/// The bytes of a Schur complement that repay waking a thread.
const BYTES_PER_THREAD: usize = 1 << 20;

/// For at most `FEW` rows. The multipliers stay in registers.
#[inline(always)]
pub unsafe fn in_few_rows<T: ComplexField>(block: &Block<T>, search: Search) -> Pivot<T::Real> {
    let ((rows, cols), mut multipliers) = (block.shape, [T::zero(); FEW]);
    // SAFETY: every index is inside the block.
    unsafe {
        let pivot = *block.data;
        for_a_few!(i in 1, rows => {
            multipliers[i] = (*block.at(i, 0)).quotient(pivot);
            *block.at(i, 0) = multipliers[i];
        });
        for j in 1..cols {
            let factor = *block.at(0, j);
            for_a_few!(i in 1, rows => *block.at(i, j) -= multipliers[i] * factor);
        }
        next_pivot(block, search)
    }
}

#[inline(never)]
pub unsafe fn by_definition<T: ComplexField>(block: &Block<T>, search: Search) -> Pivot<T::Real> {
    let along =
        if block.strides.1.unsigned_abs() < block.strides.0.unsigned_abs() { block.transposed() } else { *block };
    // SAFETY: every index is inside the block.
    unsafe {
        (1..block.shape.0).for_each(|i| *block.at(i, 0) = (*block.at(i, 0)).quotient(*block.data));
        for j in 1..along.shape.1 {
            let factor = *along.at(0, j);
            (1..along.shape.0).for_each(|i| *along.at(i, j) -= *along.at(i, 0) * factor);
        }
        next_pivot(block, search)
    }
}

#[inline(always)]
unsafe fn next_pivot<T: ComplexField>(block: &Block<T>, search: Search) -> Pivot<T::Real> {
    let searched = if search == Search::Whole { block.shape.1 - 1 } else { (block.shape.1 - 1).min(1) };
    // SAFETY: it is a part of the block.
    unsafe { best_pivot_by_definition(&block.part((1, 1), (block.shape.0 - 1, searched))) }
}

/// For [`Search::Column`].
#[inline(always)]
pub unsafe fn eliminate<T: ComplexField, V: Compare<Real = T::Real>>(block: &Block<T>) -> Pivot<T::Real> {
    let (block, (rows, cols)) = (&{ *block }, block.shape);
    // SAFETY: the caller's promise, and the groups cover the columns after the first.
    unsafe {
        divide::<T, V>(block);
        if cols == 1 {
            return Pivot { row: 0, col: 0, score: Zero::zero() };
        }
        let score = subtract::<T, V, 1>(block, 1).largest_lane();
        let mut j = 2;
        while j + COLS <= cols {
            subtract::<T, V, COLS>(block, j);
            j += COLS;
        }
        while j < cols {
            subtract::<T, V, 1>(block, j);
            j += 1;
        }
        locate::<T, V>(&block.part((1, 1), (rows - 1, 1)), score)
    }
}

/// Turns the first column into multipliers. Real ones are quotients, so that equal rows cancel exactly.
#[inline(always)]
unsafe fn divide<T: ComplexField, V: Compare<Real = T::Real>>(block: &Block<T>) {
    let (column, len) = (block.at(1, 0).cast::<T::Real>(), lanes_of::<T>(block.shape.0 - 1));
    // SAFETY: the caller's promise.
    unsafe {
        let pivot = *block.data;
        if pivot.imag().is_zero() {
            let divisor = V::splat(pivot.real());
            for_each_register!(V, len, |i, lanes| lanes.store(column.add(i), lanes.load(column.add(i)).div(divisor)));
        } else if pivot.abs2() >= T::Real::min_positive() && pivot.abs2().is_finite() {
            let [direct, crossed] = weights::<T, V>(pivot.conj().unscale(pivot.abs2()), One::one());
            for_each_register!(V, len, |i, lanes| {
                let x = lanes.load(column.add(i));
                lanes.store(column.add(i), x.swap_pairs().mul_add(crossed, x.mul(direct)))
            });
        } else {
            by_definition(&block.part((0, 0), (block.shape.0, 1)), Search::Column);
        }
    }
}

/// Subtracts the multiples of the first row in `COUNT` columns, and returns the best scores there, lane by lane.
#[inline(always)]
unsafe fn subtract<T: ComplexField, V: Compare<Real = T::Real>, const COUNT: usize>(
    block: &Block<T>,
    first: usize,
) -> V {
    let multipliers = block.at(1, 0).cast::<T::Real>();
    let columns: [*mut T::Real; COUNT] = from_fn(|k| block.at(1, first + k).cast());
    // SAFETY: the caller's promise, and the columns are inside the block.
    unsafe {
        let zero = V::splat(Zero::zero());
        let (mut factors, mut best) = ([[zero; 2]; COUNT], [zero; 2]);
        for (k, factor) in factors.iter_mut().enumerate() {
            *factor = weights::<T, V>(-*block.at(0, first + k), One::one());
        }
        for_each_register!(V, lanes_of::<T>(block.shape.0 - 1), |i, lanes| {
            let (l, mut x) = (lanes.load(multipliers.add(i)), [zero; COUNT]);
            // All loads come before the stores, which may overlap them in lanes that are not in use.
            for k in 0..COUNT {
                x[k] = l.mul_add(factors[k][0], lanes.load(columns[k].add(i)));
                if T::IS_COMPLEX {
                    x[k] = l.swap_pairs().mul_add(factors[k][1], x[k]);
                }
            }
            for k in 0..COUNT {
                lanes.store(columns[k].add(i), x[k]);
                best[k % 2] = best[k % 2].larger(scores::<T, V>(x[k]));
            }
        });
        if COUNT == 1 { best[0] } else { best[0].larger(best[1]) }
    }
}

/// Updates some columns, whose multipliers are ready, and returns the best pivot in them as a place in `a22`.
#[inline(always)]
pub unsafe fn update_and_search<T: ComplexField, V: Compare<Real = T::Real>>(
    block: &Block<T>,
    columns: Range<usize>,
) -> Pivot<T::Real> {
    let (mut j, mut score, mut holder) = (columns.start, T::Real::zero(), columns.start);
    // SAFETY: the caller's promise, and the groups cover the columns.
    unsafe {
        while j < columns.end {
            let count = if j + COLS <= columns.end { COLS } else { 1 };
            let best = if count == 1 { subtract::<T, V, 1>(block, j) } else { subtract::<T, V, COLS>(block, j) };
            let best = best.largest_lane();
            (score, holder) = if best > score { (best, j) } else { (score, holder) };
            j += count;
        }
        let pivot = locate::<T, V>(&block.part((1, holder), (block.shape.0 - 1, columns.end - holder)), score);
        Pivot { col: pivot.col + holder - 1, ..pivot }
    }
}

/// For [`Search::Whole`].
#[inline]
pub unsafe fn everywhere<T: ComplexField>(block: &Block<T>, kernels: &Kernels<T>) -> Pivot<T::Real> {
    let (rows, cols) = block.shape;
    let worth = (rows * cols).saturating_mul(size_of::<T>()) / BYTES_PER_THREAD;
    // SAFETY: the caller's promise.
    unsafe {
        (kernels.eliminate)(&block.part((0, 0), (rows, 1)));
        share(&Shared(block, kernels), 1..cols, if worth >= 2 { threads::available().min(worth) } else { 1 })
    }
}

struct Shared<'a, T: ComplexField>(&'a Block<T>, &'a Kernels<T>);

// SAFETY: threads read the first row and column, and write disjoint columns of the rest.
unsafe impl<T: ComplexField> Sync for Shared<'_, T> {}

/// The earlier half wins a tie, so the pivot does not depend on the threads.
unsafe fn share<T: ComplexField>(work: &Shared<'_, T>, columns: Range<usize>, threads: usize) -> Pivot<T::Real> {
    if threads < 2 {
        // SAFETY: the caller's promise.
        return unsafe { (work.1.update_and_search)(work.0, columns) };
    }
    let cut = columns.start + columns.len() / threads * (threads / 2);
    let [mut left, mut right] = [Pivot { row: 0, col: 0, score: Zero::zero() }; 2];
    // SAFETY: the halves divide the columns.
    let half = |columns, threads| unsafe { share(work, columns, threads) };
    threads::join(&mut || left = half(columns.start..cut, threads / 2), &mut || {
        right = half(cut..columns.end, threads - threads / 2)
    });
    if right.score > left.score { right } else { left }
}
