//! New values for a pattern, as sums of triplets.

use super::arrays::{Arrays, Slices};
use super::oriented;
use crate::error::SparseError;
use crate::index::SparseIndex;
use crate::memory::filled;
use crate::sum::{MAX_PLAIN_SUM, add_compensated, is_single_precision};
use fusemat_core_expr::Number;
use fusemat_core_expr::internal::Shape;

/// The triplets arrive so many at a time, so that this code is compiled once for all their sources.
pub const BATCH: usize = 64;

type Outcome = Result<(), SparseError>;
/// Passes all the triplets to a function, in batches.
type Triplets<'a, T> = &'a dyn Fn(&mut dyn FnMut(&[(usize, usize, T)]) -> Outcome) -> Outcome;

/// Makes each entry the sum of its triplets. If one is outside the pattern, nothing changes.
pub fn refill<T: Number, I: SparseIndex>(
    arrays: &mut Arrays<T, I>,
    shape: Shape,
    by_rows: bool,
    triplets: Triplets<'_, T>,
) -> Outcome {
    precompiled_sparse!(sum_triplets::<T, I>, fn(&mut Arrays<T, I>, Shape, bool, Triplets<'_, T>) -> Outcome)(
        arrays, shape, by_rows, triplets,
    )
}

fn sum_triplets<T: Number, I: SparseIndex>(
    Arrays { starts, indices, values }: &mut Arrays<T, I>,
    (rows, cols): Shape,
    by_rows: bool,
    triplets: Triplets<'_, T>,
) -> Outcome {
    let pattern = Slices::<T, I> { starts, indices, values: &[] };
    let find = |row: usize, col: usize| {
        let (lane, index) = oriented((row, col), by_rows);
        let found = if row < rows && col < cols { pattern.find(lane, index).ok() } else { None };
        found.ok_or(SparseError::Absent { row, col })
    };
    triplets(&mut |batch| batch.iter().try_for_each(|&(row, col, _)| find(row, col).map(drop)))?;
    let accumulate = |values: &mut [T], add: &mut dyn FnMut(&mut T, usize, T)| {
        values.fill(T::zero());
        triplets(&mut |batch| {
            for &(row, col, term) in batch {
                let position = find(row, col)?;
                add(&mut values[position], position, term);
            }
            Ok(())
        })
    };
    if !is_single_precision::<T>() {
        return accumulate(values, &mut |sum, _, term| *sum += term);
    }
    // A long sum shows in many terms that are far smaller than it. Only then are the triplets of each entry counted.
    let mut small_terms = 0;
    let long = T::Magnitude::from_usize(MAX_PLAIN_SUM.get());
    accumulate(values, &mut |sum, _, term| {
        small_terms += usize::from(!term.is_zero() && term.abs() * long < sum.abs());
        *sum += term;
    })?;
    if small_terms <= MAX_PLAIN_SUM.get() {
        return Ok(());
    }
    accumulate(values, &mut |count, _, _| *count += T::one())?;
    let is_long = values.iter().any(|count| count.real() > long);
    match is_long.then(|| filled(values.len(), T::zero())).transpose() {
        Ok(Some(mut excesses)) => {
            accumulate(values, &mut |sum, position, term| add_compensated(sum, &mut excesses[position], term))
        }
        other => accumulate(values, &mut |sum, _, term| *sum += term).and(other.map(drop)),
    }
}
