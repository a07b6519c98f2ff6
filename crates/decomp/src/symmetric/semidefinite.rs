//! Diagonal pivoting, which is stable for a semidefinite matrix of either sign.
//!
//! N. Higham, "Analysis of the Cholesky decomposition of a semi-definite matrix", in Reliable Numerical Computation,
//! 1990.

use super::schur::Schur;
use crate::vocabulary::*;
use fusemat_core_expr::internal::{PivotInverse, largest_part, rarely};

/// What is left once no pivot is, may be this many `n ε` of the largest coefficient.
const MOST_REMAINDER: usize = 32;

/// Leaves `L` and `D` in the matrix, with zeros for the pivots past the rank, which it returns. `reals` has two for
/// each row. The diagonal is known to about `ε` times its own size or `noise`, whichever is larger.
pub fn factor<T: ComplexField>(
    mut schur: impl Schur<T>,
    reals: &mut [T::Real],
    noise: T::Real,
) -> Result<usize, FactorError> {
    let (n, zero, a) = (reals.len() / 2, T::Real::zero(), schur.matrix());
    let tolerance = T::Real::from_usize(n) * T::Real::epsilon();
    let entry = |i: usize| a[(i, i)].real();
    let dominant = (0..n).map(entry).fold(zero, |best, x| if x.abs() > best.abs() { x } else { best });
    let sign = T::Real::one().copysign(dominant);
    // The diagonal of the Schur complement, made positive. Each entry is judged beside its own original, so that a row
    // of a small scale still counts.
    let (diagonal, floors) = reals.split_at_mut(n);
    for i in 0..n {
        (diagonal[i], floors[i]) = (sign * entry(i), tolerance * larger(entry(i).abs(), noise));
    }
    let (mut best, mut pivot) = (0, zero);
    (0..n).for_each(|i| consider(i, diagonal[i], floors[i], &mut best, &mut pivot));
    for k in 0..n {
        if pivot.is_zero() {
            let limit = T::Real::from_usize(MOST_REMAINDER) * tolerance * larger(dominant.abs(), noise);
            schur.finish(k);
            return drop_remainder(schur.matrix(), k, limit).map(|()| k);
        }
        schur.swap(k, k, best);
        diagonal.swap(k, best);
        floors.swap(k, best);
        schur.nominate(k);
        schur.eliminate(k, &PivotInverse { rows: None, divisor: sign * pivot });
        let mut a = schur.matrix();
        a[(k, k)] = T::from_real(sign * pivot);
        let last = core::mem::replace(&mut pivot, zero);
        let (column, rest, floors) = (a.col(k), &mut diagonal[k + 1..], &floors[k + 1..]);
        for (i, (x, &floor)) in (k + 1..n).zip(rest.iter_mut().zip(floors)) {
            *x -= (column[i].scale(last) * column[i].conj()).real();
            consider(i, *x, floor, &mut best, &mut pivot);
        }
    }
    Ok(n)
}

/// Takes `x` for the pivot if it is the largest so far, and is not noise.
#[inline(always)]
fn consider<X: RealField>(i: usize, x: X, floor: X, best: &mut usize, pivot: &mut X) {
    if x > *pivot {
        rarely();
        if x > floor {
            (*best, *pivot) = (i, x);
        }
    }
}

/// The rest of a semidefinite matrix is no larger than its diagonal, which is negligible.
#[cold]
fn drop_remainder<T: ComplexField>(mut a: MatrixMut<'_, T>, rank: usize, limit: T::Real) -> Result<(), FactorError> {
    let mut rest = a.bottom_right_corner_mut(a.nrows() - rank, a.nrows() - rank);
    (0..rest.nrows()).for_each(|i| rest[(i, i)] = T::from_real(rest[(i, i)].real()));
    let size = largest_part(rest.view(), Part::Lower(0));
    if size > limit || size.is_nan() {
        return Err(FactorError::Indefinite { index: rank });
    }
    rest.lower_mut().set_zero();
    Ok(())
}
