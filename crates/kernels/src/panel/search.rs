//! Searches for the largest coefficient.

use super::Pivot;
use crate::simd::compare::Compare;
use crate::simd::complex::Float;
use crate::simd::register::Cpu;
use crate::strided::{Block, Part, ReadOnly, Reads, Spans, for_each_span};
use crate::{ComplexField, Number};
use num_traits::Zero;

pub fn largest_part_by_definition<T: ComplexField>(a: &Block<'_, T, ReadOnly>, part: Part) -> T::Real {
    let ((rows, cols), mut largest) = (a.shape(), T::Real::zero());
    for x in (0..cols).flat_map(|j| part.column(j, rows).map(move |i| a.get(i, j))) {
        for size in [x.real().abs(), x.imag().abs()] {
            if size > largest || size.is_nan() {
                largest = size;
            }
        }
    }
    largest
}

#[inline(always)]
pub fn largest_part<T: Float, V: Compare<Real = T::Real>>(
    cpu: Cpu<V>,
    a: &Block<'_, T, ReadOnly>,
    part: Part,
) -> T::Real {
    let a = a.contiguous();
    let a = if matches!(part, Part::Whole) { a.flattened() } else { a };
    let (rows, cols) = a.shape();
    let mut largest = cpu.zero();
    for j in 0..cols {
        let column = a.run(if matches!(part, Part::Lower(0)) { j.min(rows)..rows } else { part.column(j, rows) }, j);
        for_each_span!(column.spans(cpu), odd first, |span| {
            largest = largest.roughly_larger(span.load(column).abs())
        });
    }
    largest.largest_lane()
}

#[inline(always)]
pub fn best_pivot_by_definition<T: ComplexField>(a: &Block<'_, T, impl Reads>) -> Pivot<T::Real> {
    let mut best = Pivot { row: 0, col: 0, score: T::Real::zero() };
    for col in 0..a.shape().1 {
        for row in 0..a.shape().0 {
            let x = a.get(row, col);
            let score = match T::PRIMITIVE.is_float() && T::IS_COMPLEX {
                true => x.real().abs() + x.imag().abs(),
                false => x.pivot_score(),
            };
            if score > best.score {
                rarely();
                best = Pivot { row, col, score };
            }
        }
    }
    best
}

/// Marks a branch as unlikely, which keeps it a branch: the CPU then runs ahead of a search, on its guess.
#[doc(hidden)]
#[cold]
#[inline(always)]
pub fn rarely() {}

/// The score of each coefficient, in each of its lanes.
#[inline(always)]
pub fn scores<T: Float, V: Compare<Real = T::Real>>(x: V) -> V {
    if T::IS_COMPLEX { x.abs().add(x.abs().swap_pairs()) } else { x.abs() }
}

#[inline(always)]
pub fn best_pivot<T: Float, V: Compare<Real = T::Real>>(cpu: Cpu<V>, a: &Block<'_, T, ReadOnly>) -> Pivot<T::Real> {
    let a = a.contiguous();
    // Two maxima alternate, so that neither waits for its last comparison.
    let mut best = [cpu.zero(); 2];
    for j in 0..a.shape().1 {
        let column = a.column(j);
        for_each_span!(Spans::new(cpu, a.shape().0), odd first, |span| {
            best = [best[1], best[0].larger(scores::<T, V>(span.load(column)))]
        });
    }
    locate(cpu, &a, best[0].larger(best[1]).largest_lane())
}

/// The first coefficient that has this score, which none exceeds.
#[inline(always)]
pub fn locate<T: Float, V: Compare<Real = T::Real>>(
    cpu: Cpu<V>,
    a: &Block<'_, T, impl Reads>,
    score: T::Real,
) -> Pivot<T::Real> {
    let bound = cpu.splat(score);
    for col in 0..a.shape().1 {
        let column = a.column(col);
        for_each_span!(Spans::new(cpu, a.shape().0), odd first, |span| {
            // An unused lane is zero, and reaches the score only if the first lane does.
            let hits = scores::<T, V>(span.load(column)).not_below(bound);
            if hits != 0 {
                return Pivot { row: (span.start() + hits.trailing_zeros() as usize) / T::PARTS, col, score };
            }
        });
    }
    Pivot { row: 0, col: 0, score }
}
