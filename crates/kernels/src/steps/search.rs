//! Searches for the largest coefficient.
//!
//! All functions have the contracts of the methods of [`Block`]. Those with a register need a CPU that has it, and
//! contiguous columns.

use super::compare::Compare;
use super::{Block, Pivot, lanes_of};
use crate::gemm::Part;
use crate::{ComplexField, Number};
use num_traits::Zero;

pub unsafe fn largest_part_by_definition<T: ComplexField>(block: &Block<T>, part: Part) -> T::Real {
    let mut largest = T::Real::zero();
    for (i, j) in (0..block.shape.1).flat_map(|j| part.column(j, block.shape.0).map(move |i| (i, j))) {
        // SAFETY: the index is inside the block.
        let x = unsafe { *block.at(i, j) };
        for size in [x.real().abs(), x.imag().abs()] {
            if size > largest || size.is_nan() {
                largest = size;
            }
        }
    }
    largest
}

#[inline(always)]
pub unsafe fn largest_part<T: ComplexField, V: Compare<Real = T::Real>>(block: &Block<T>, part: Part) -> T::Real {
    let is_packed = part == Part::Whole && block.strides.1 == block.shape.0 as isize;
    let (rows, cols) = if is_packed { (block.shape.0 * block.shape.1, 1) } else { block.shape };
    // SAFETY: the caller's promise, and packed columns are one long one.
    unsafe {
        let mut largest = V::splat(Zero::zero());
        for j in 0..cols {
            let range = if part == Part::Lower(0) { j.min(rows)..rows } else { part.column(j, rows) };
            let column = block.at(range.start, j).cast::<T::Real>();
            for_each_register!(V, lanes_of::<T>(range.len()), |i, lanes| {
                largest = largest.roughly_larger(lanes.load(column.add(i)).abs())
            });
        }
        largest.largest_lane()
    }
}

#[inline(always)]
pub unsafe fn best_pivot_by_definition<T: ComplexField>(block: &Block<T>) -> Pivot<T::Real> {
    let mut best = Pivot { row: 0, col: 0, score: T::Real::zero() };
    for col in 0..block.shape.1 {
        for row in 0..block.shape.0 {
            // SAFETY: the index is inside the block.
            let x = unsafe { *block.at(row, col) };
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
pub unsafe fn scores<T: ComplexField, V: Compare<Real = T::Real>>(x: V) -> V {
    // SAFETY: the caller's CPU has `V`.
    unsafe { if T::IS_COMPLEX { x.abs().add(x.abs().swap_pairs()) } else { x.abs() } }
}

#[inline(always)]
pub unsafe fn best_pivot<T: ComplexField, V: Compare<Real = T::Real>>(block: &Block<T>) -> Pivot<T::Real> {
    // SAFETY: the caller's promise.
    unsafe {
        // Two maxima take turns, so that neither waits for its last comparison.
        let mut best = [V::splat(Zero::zero()); 2];
        for j in 0..block.shape.1 {
            let column = block.at(0, j).cast::<T::Real>();
            for_each_register!(V, lanes_of::<T>(block.shape.0), |i, lanes| {
                best = [best[1], best[0].larger(scores::<T, V>(lanes.load(column.add(i))))]
            });
        }
        locate::<T, V>(block, best[0].larger(best[1]).largest_lane())
    }
}

/// The first coefficient that has this score, which none exceeds.
#[inline(always)]
pub unsafe fn locate<T: ComplexField, V: Compare<Real = T::Real>>(block: &Block<T>, score: T::Real) -> Pivot<T::Real> {
    // SAFETY: the caller's promise. An unused lane is zero, and reaches the score only if the first lane does.
    unsafe {
        let bound = V::splat(score);
        for col in 0..block.shape.1 {
            let column = block.at(0, col).cast::<T::Real>();
            for_each_register!(V, lanes_of::<T>(block.shape.0), |i, lanes| {
                let hits = scores::<T, V>(lanes.load(column.add(i))).not_below(bound);
                if hits != 0 {
                    return Pivot { row: (i + hits.trailing_zeros() as usize) / lanes_of::<T>(1), col, score };
                }
            });
        }
        Pivot { row: 0, col: 0, score }
    }
}
