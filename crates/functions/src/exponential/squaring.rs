//! Repeated squaring that keeps the digits of what is still close to the identity.
//!
//! The fastest part of a stiff matrix sets the number of squarings, and a slow part then starts as `1 + δ`, with few
//! digits of `δ`. So the matrix is held as `E + Y`, where `E` is diagonal and has a 1 wherever the diagonal is still
//! near 1.
//!
//! Once an entry has left 1, it has an error of `ε`, which each squaring doubles. That does no harm if the entry
//! decays. If it stays, as in a rotation or a Markov chain, enough squarings leave no digit.

use super::Wanted;
use crate::error::{Outcome, check_accuracy, check_result};
use crate::support::{Square, real};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{ComplexField, Dim, MatrixRef, Number, RealField, Vector};
use fusemat_decomp::internal::{larger, smaller, times_power_of_two};
use num_traits::{One, Zero};

/// Squarings between the checks for overflow.
const OVERFLOW_CHECK_PERIOD: usize = 8;

/// `(I + Y)^(2ˢ)`. `eigenvalues` are those of a triangular `A`, and give the diagonal of each step without error.
#[inline]
pub fn square<T: ComplexField, D: Dim>(
    mut y: Square<T, D>,
    squarings: usize,
    eigenvalues: Option<Vector<T, D>>,
    wanted: Wanted,
) -> Outcome<Square<T, D>> {
    let n = y.nrows();
    let one = T::Real::one();
    let mut ones = Vector::<T::Real, D>::constant_shaped((n, 1), one);
    // What the errors of each row have grown to, if there are enough squarings for that to matter.
    let may_swamp = eigenvalues.is_none()
        && check_accuracy(times_power_of_two(T::Real::epsilon(), squarings as i64) * T::Real::from_usize(n)).is_err();
    let mut errors = may_swamp.then(|| Vector::<T::Real, D>::zeros_shaped((n, 1)));
    for left in (1..=squarings).rev() {
        for k in 0..n {
            if ones[k] == one && y[(k, k)].abs2() > real(0.25) {
                (ones[k], y[(k, k)]) = (T::Real::zero(), y[(k, k)] + T::one());
            }
            if let Some(eigenvalues) = &eigenvalues {
                let x = times_power_of_two(eigenvalues[k], -(left as i64));
                y[(k, k)] = if ones[k] == one { x.exp_m1() } else { x.exp() };
            }
        }
        if let Some(errors) = &mut errors {
            double_errors(errors.as_mut_slice(), ones.as_slice(), y.view().into_dynamic())?;
        }
        // (E + Y)² = E + (E Y + Y E + Y²)
        let mut next: Square<T, D> = evaluate_as(&y * &y);
        if ones.as_slice().contains(&one) {
            let next = next.as_mut_slice();
            let y = y.as_slice();
            let ones = ones.as_slice();
            for j in 0..n {
                let (next, y) = (&mut next[j * n..][..n], &y[j * n..][..n]);
                (0..n).for_each(|i| next[i] += y[i].scale(ones[i] + ones[j]));
            }
        }
        y = if left % OVERFLOW_CHECK_PERIOD == 0 { check_result(next)? } else { next };
    }
    let taken = if wanted == Wanted::LessIdentity { one } else { T::Real::zero() };
    for k in 0..n {
        y[(k, k)] = match &eigenvalues {
            None => y[(k, k)] + T::from_real(ones[k] - taken),
            Some(eigenvalues) if wanted == Wanted::LessIdentity => eigenvalues[k].exp_m1(),
            Some(eigenvalues) => eigenvalues[k].exp(),
        };
    }
    Ok(y)
}

/// Follows the errors through one more squaring, and refuses a result that they would swamp.
#[cold]
fn double_errors<T: ComplexField>(errors: &mut [T::Real], ones: &[T::Real], y: MatrixRef<'_, T>) -> Outcome<()> {
    let mut total = T::Real::zero();
    let mut largest = T::Real::one();
    for k in (0..errors.len()).filter(|&k| ones[k].is_zero() || y[(k, k)].abs() > real(1.0 / 16.0)) {
        let entry = (y[(k, k)] + T::from_real(ones[k])).abs();
        errors[k] = smaller(larger(errors[k], T::Real::epsilon()) * real(2.0), T::Real::max_finite());
        (total, largest) = (total + errors[k] * entry, larger(largest, entry));
    }
    // An overflow is reported as that.
    if largest.is_finite() && !total.is_nan() { check_accuracy(total / largest) } else { Ok(()) }
}
