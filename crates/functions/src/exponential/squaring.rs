//! Repeated squaring that keeps the digits of what is still close to the identity.
//!
//! The fastest part of a stiff matrix sets the number of squarings, and a slow part then starts as `1 + δ`, with few
//! digits of `δ`. So the matrix is held as `E + Y`, where `E` is diagonal and has a 1 wherever the diagonal is still
//! near 1.

use super::Wanted;
use crate::vocabulary::*;

/// Squarings between the checks for overflow.
const STRETCH: usize = 8;

/// `(I + Y)^(2ˢ)`. `eigenvalues` are those of a triangular `A`, and give the diagonal of each step without error.
#[inline]
pub fn square<T: ComplexField, D: Dim>(
    mut y: Square<T, D>,
    squarings: usize,
    eigenvalues: Option<Vector<T, D>>,
    wanted: Wanted,
) -> Outcome<Square<T, D>> {
    let (n, one) = (y.nrows(), T::Real::one());
    let mut ones = Vector::<T::Real, D>::constant_shaped((n, 1), one);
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
        // (E + Y)² = E + (E Y + Y E + Y²)
        let mut next: Square<T, D> = evaluate_as(&y * &y);
        if ones.as_slice().contains(&one) {
            let (next, y, ones) = (next.as_mut_slice(), y.as_slice(), ones.as_slice());
            for j in 0..n {
                let (next, y) = (&mut next[j * n..][..n], &y[j * n..][..n]);
                (0..n).for_each(|i| next[i] += y[i].scale(ones[i] + ones[j]));
            }
        }
        y = if left % STRETCH == 0 { check_result(next)? } else { next };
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
