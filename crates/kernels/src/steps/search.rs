//! Searches for the largest coefficient.
//!
//! All functions have the contracts of the methods of [`Block`]. Those with a register need a CPU that has it, and
//! contiguous columns.

use super::{Block, Pivot, lanes_of};
use crate::gemm::Part;
use crate::gemm::register::Register;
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
pub unsafe fn largest_part<T: ComplexField, V: Register<Real = T::Real>>(block: &Block<T>, part: Part) -> T::Real {
    let is_packed = part == Part::Whole && block.strides.1 == block.shape.0 as isize;
    let (rows, cols) = if is_packed { (block.shape.0 * block.shape.1, 1) } else { block.shape };
    // SAFETY: the caller's promise, and packed columns are one long one.
    unsafe {
        let mut largest = V::splat(Zero::zero());
        for j in 0..cols {
            let range = part.column(j, rows);
            let column = block.at(range.start, j).cast::<T::Real>();
            for_each_register!(V, lanes_of::<T>(range.len()), |i, lanes| {
                largest = largest.larger(lanes.load(column.add(i)).abs())
            });
        }
        largest.largest_lane()
    }
}

pub unsafe fn best_pivot_by_definition<T: ComplexField>(block: &Block<T>) -> Pivot<T::Real> {
    let mut best = Pivot { row: 0, col: 0, score: T::Real::zero() };
    for (row, col) in (0..block.shape.1).flat_map(|j| (0..block.shape.0).map(move |i| (i, j))) {
        // SAFETY: the index is inside the block.
        let x = unsafe { *block.at(row, col) };
        let score = if T::PRIMITIVE.is_float() { x.real().abs() + x.imag().abs() } else { x.pivot_score() };
        if score > best.score {
            best = Pivot { row, col, score };
        }
    }
    best
}

/// The score of each coefficient, in each of its lanes.
#[inline(always)]
pub unsafe fn scores<T: ComplexField, V: Register<Real = T::Real>>(x: V) -> V {
    // SAFETY: the caller's CPU has `V`.
    unsafe { if T::IS_COMPLEX { x.abs().add(x.abs().swap_pairs()) } else { x.abs() } }
}

#[inline(always)]
pub unsafe fn best_pivot<T: ComplexField, V: Register<Real = T::Real>>(block: &Block<T>) -> Pivot<T::Real> {
    // SAFETY: the caller's promise.
    unsafe {
        let mut best = V::splat(Zero::zero());
        for j in 0..block.shape.1 {
            let column = block.at(0, j).cast::<T::Real>();
            for_each_register!(V, lanes_of::<T>(block.shape.0), |i, lanes| {
                best = best.larger(scores::<T, V>(lanes.load(column.add(i))))
            });
        }
        locate::<T, V>(block, best.largest_lane())
    }
}

/// The first coefficient that has this score, which none exceeds.
#[inline(always)]
pub unsafe fn locate<T: ComplexField, V: Register<Real = T::Real>>(block: &Block<T>, score: T::Real) -> Pivot<T::Real> {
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
