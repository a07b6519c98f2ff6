//! Diagonal pivoting, which is stable for a semidefinite matrix of either sign.
//!
//! N. Higham, "Analysis of the Cholesky decomposition of a semi-definite matrix", in Reliable Numerical Computation, 1990.

use super::reduction::Reduction;
use crate::vocabulary::*;
use fusemat_core_expr::internal::largest_part;

/// What is left once no pivot is, may be this many `n ε` of the largest coefficient.
const MOST_REMAINDER: usize = 32;

/// Leaves `L` and `D` in the matrix, with zeros for the pivots past the rank. `reals` has two for each row. The diagonal
/// is known to about `ε` times its own size or `noise`, whichever is larger.
pub fn factor<T: ComplexField>(mut reduction: Reduction<'_, T>, reals: &mut [T::Real], noise: T::Real) -> Result<(), FactorError> {
    let (n, zero) = (reduction.a.nrows(), T::Real::zero());
    let tolerance = T::Real::from_usize(n) * T::Real::epsilon();
    let entry = |i: usize| reduction.a[(i, i)].real();
    let dominant = (0..n).map(entry).fold(zero, |best, x| if x.abs() > best.abs() { x } else { best });
    let sign = T::Real::one().copysign(dominant);
    // The diagonal of the Schur complement, made positive. Each entry is judged beside its own original, so that a row of
    // a small scale still counts.
    let (diagonal, floors) = reals.split_at_mut(n);
    for i in 0..n {
        (diagonal[i], floors[i]) = (sign * entry(i), tolerance * larger(entry(i).abs(), noise));
    }
    for k in 0..n {
        let candidates = diagonal[k..].iter().zip(&floors[k..]).enumerate();
        let (best, pivot) =
            candidates.fold((k, zero), |best, (i, (&x, &floor))| if (x > best.1) & (x > floor) { (k + i, x) } else { best });
        if pivot.is_zero() {
            let limit = T::Real::from_usize(MOST_REMAINDER) * tolerance * larger(dominant.abs(), noise);
            return drop_remainder(reduction, limit);
        }
        reduction.swap(k, best);
        diagonal.swap(k, best);
        floors.swap(k, best);
        reduction.load(k, 0);
        let (mut l, w) = reduction.below_single();
        l.assign(w.unscale(sign * pivot));
        for (i, x) in diagonal[k + 1..].iter_mut().enumerate() {
            *x -= sign * (l[i] * w[i].conj()).real();
        }
        reduction.a[(k, k)] = T::from_real(sign * pivot);
        reduction.advance(1);
    }
    Ok(())
}

/// The rest of a semidefinite matrix is no larger than its diagonal, which is negligible.
#[cold]
fn drop_remainder<T: ComplexField>(mut reduction: Reduction<'_, T>, limit: T::Real) -> Result<(), FactorError> {
    reduction.update();
    let (n, rank) = (reduction.a.nrows(), reduction.k);
    let mut rest = reduction.a.bottom_right_corner_mut(n - rank, n - rank);
    rest.diagonal_mut().update(|x| x.map(|x| T::from_real(x.real())));
    let size = largest_part(rest.view(), Part::Lower(0));
    if size > limit || size.is_nan() {
        return Err(FactorError::Indefinite { index: rank });
    }
    rest.lower_mut().set_zero();
    reduction.stop();
    Ok(())
}
