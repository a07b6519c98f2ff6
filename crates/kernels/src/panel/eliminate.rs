//! A step of Gaussian elimination, which finds the next pivot as it goes:
//!
//! ```text
//! a21 ← a21 / a11,    a22 ← a22 - a21 a12.
//! ```

use super::search::{best_pivot_by_definition, locate, scores};
use super::{FEW, Pivot, Search};
use crate::array::from_fn;
use crate::simd::compare::Compare;
use crate::simd::complex::{Float, add_product, weights};
use crate::simd::register::Cpu;
use crate::strided::{Block, Spans, for_each_span};
use crate::{ComplexField, RealField};
use core::ops::Range;
use num_traits::Zero;

/// The columns that share each load of the multipliers.
const COLS: usize = 4;

/// For at most `FEW` rows. The multipliers stay in registers.
#[inline(always)]
pub fn in_few_rows<T: ComplexField>(a: &Block<'_, T>, search: Search) -> Pivot<T::Real> {
    let (rows, cols) = a.shape();
    let pivot = a.get(0, 0);
    let mut multipliers = [T::zero(); FEW];
    for_a_few!(i in 1, rows => {
        multipliers[i] = a.get(i, 0).quotient(pivot);
        a.set(i, 0, multipliers[i]);
    });
    for j in 1..cols {
        let factor = a.get(0, j);
        for_a_few!(i in 1, rows => a.set(i, j, a.get(i, j) - multipliers[i] * factor));
    }
    next_pivot(a, search)
}

#[inline(never)]
pub fn by_definition<T: ComplexField>(a: &Block<'_, T>, search: Search) -> Pivot<T::Real> {
    let (a, pivot) = (*a, a.get(0, 0));
    (1..a.shape().0).for_each(|i| a.set(i, 0, a.get(i, 0).quotient(pivot)));
    let along = if a.strides().1.unsigned_abs() < a.strides().0.unsigned_abs() { a.transposed() } else { a };
    for j in 1..along.shape().1 {
        let factor = along.get(0, j);
        (1..along.shape().0).for_each(|i| along.set(i, j, along.get(i, j) - along.get(i, 0) * factor));
    }
    next_pivot(&a, search)
}

#[inline(always)]
fn next_pivot<T: ComplexField>(a: &Block<'_, T>, search: Search) -> Pivot<T::Real> {
    let (rows, cols) = a.shape();
    let searched = if search == Search::Whole { cols - 1 } else { (cols - 1).min(1) };
    best_pivot_by_definition(&a.block((1, 1), (rows - 1, searched)))
}

/// For [`Search::Column`].
#[inline(always)]
pub fn eliminate<T: Float, V: Compare<Real = T::Real>>(cpu: Cpu<V>, a: &Block<'_, T>) -> Pivot<T::Real> {
    let (a, (rows, cols)) = (&a.contiguous(), a.shape());
    divide(cpu, a);
    if cols == 1 {
        return Pivot { row: 0, col: 0, score: Zero::zero() };
    }
    let score = subtract::<T, V, 1>(cpu, a, 1).largest_lane();
    let mut j = 2;
    while j + COLS <= cols {
        subtract::<T, V, COLS>(cpu, a, j);
        j += COLS;
    }
    while j < cols {
        subtract::<T, V, 1>(cpu, a, j);
        j += 1;
    }
    locate(cpu, &a.block((1, 1), (rows - 1, 1)), score)
}

/// Makes the first column the multipliers. Real ones are quotients, so that equal rows cancel exactly.
#[inline(always)]
fn divide<T: Float, V: Compare<Real = T::Real>>(cpu: Cpu<V>, a: &Block<'_, T>) {
    let (pivot, rows) = (a.get(0, 0), a.shape().0);
    let (column, spans) = (a.run(1..rows, 0), Spans::new(cpu, rows - 1));
    if pivot.imag().is_zero() {
        let divisor = cpu.splat(pivot.real());
        for_each_span!(spans, odd first, |span| span.store(column, span.load(column).div(divisor)));
    } else if pivot.abs2() >= T::Real::min_positive() && pivot.abs2().is_finite() {
        let [direct, crossed] = weights(cpu, pivot.conj().unscale(pivot.abs2()));
        for_each_span!(spans, odd first, |span| {
            let x = span.load(column);
            span.store(column, x.swap_pairs().mul_add(crossed, x.mul(direct)))
        });
    } else {
        by_definition(&a.block((0, 0), (rows, 1)), Search::Column);
    }
}

/// Subtracts the multiples of the first row in `COUNT` columns, and returns the best scores there, lane by lane.
#[inline(always)]
fn subtract<T: Float, V: Compare<Real = T::Real>, const COUNT: usize>(
    cpu: Cpu<V>,
    a: &Block<'_, T>,
    first: usize,
) -> V {
    let rows = a.shape().0;
    let (multipliers, group) = (a.run(1..rows, 0), a.block((0, first), (rows, COUNT)));
    let columns: [_; COUNT] = from_fn(|k| group.run(1..rows, k));
    let mut factors = [[cpu.zero(); 2]; COUNT];
    for (k, factor) in factors.iter_mut().enumerate() {
        *factor = weights(cpu, -group.get(0, k));
    }
    let mut best = [cpu.zero(); 2];
    for_each_span!(Spans::new(cpu, rows - 1), odd first, |span| {
        let (l, mut x) = (span.load(multipliers), [cpu.zero(); COUNT]);
        // All loads come before the stores, which may overlap them in lanes that are not in use.
        for k in 0..COUNT {
            x[k] = add_product::<T, V>(span.load(columns[k]), l, factors[k]);
        }
        for k in 0..COUNT {
            span.store(columns[k], x[k]);
            best[k % 2] = best[k % 2].larger(scores::<T, V>(x[k]));
        }
    });
    if COUNT == 1 { best[0] } else { best[0].larger(best[1]) }
}

/// Updates some columns, whose multipliers are ready, and returns the best pivot in them as a place in `a22`.
#[inline(always)]
pub fn update_and_search<T: Float, V: Compare<Real = T::Real>>(
    cpu: Cpu<V>,
    a: &Block<'_, T>,
    columns: Range<usize>,
) -> Pivot<T::Real> {
    let a = &a.contiguous();
    let (mut score, mut holder) = (T::Real::zero(), columns.start);
    let mut j = columns.start;
    while j < columns.end {
        let count = if j + COLS <= columns.end { COLS } else { 1 };
        let best = if count == 1 { subtract::<T, V, 1>(cpu, a, j) } else { subtract::<T, V, COLS>(cpu, a, j) };
        let best = best.largest_lane();
        (score, holder) = if best > score { (best, j) } else { (score, holder) };
        j += count;
    }
    let pivot = locate(cpu, &a.block((1, holder), (a.shape().0 - 1, columns.end - holder)), score);
    Pivot { col: pivot.col + holder - 1, ..pivot }
}
