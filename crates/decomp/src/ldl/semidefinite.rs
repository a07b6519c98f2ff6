//! `L D Lᴴ` with diagonal pivoting, which is stable for a semidefinite matrix of either sign.
//!
//! The pivot is the largest diagonal entry of the Schur complement that exceeds its floor, `n ε |aᵢᵢ|` for the original
//! `aᵢᵢ`. Elimination stops when there is none.
//!
//! N. Higham, "Analysis of the Cholesky decomposition of a semi-definite matrix", in Reliable Numerical Computation,
//! 1990.

use super::complement::SchurComplement;
use crate::error::FactorError;
use crate::rounding::small_pivot_threshold;
use crate::scaling::{compare, larger, smaller};
use fusemat_core_expr::internal::{PivotInverse, rarely};
use fusemat_core_expr::{ComplexField, MatrixMut, Number, RealField, VectorRef};
use num_traits::{One, Zero};

/// The entries of the last Schur complement may be this many `n ε` of the largest coefficient.
const MAX_REMAINDER: usize = 32;

/// What elimination has found.
pub struct Pivots {
    /// How many there are.
    pub count: usize,
    /// Whether one is so small beside its own entry that it may be only a magnified rounding error.
    pub has_suspect: bool,
}

/// Leaves `L` and `D` in the matrix, with zeros past the last pivot.
///
/// `reals` has two for each row. Its second half is left with the floors of the pivots: `n ε` times their own entries
/// of the matrix. If the matrix is what a downdate has left, that half comes with the larger entries from before.
pub fn factor<T: ComplexField>(
    mut schur: impl SchurComplement<T>,
    reals: &mut [T::Real],
    is_downdate: bool,
) -> Result<Pivots, FactorError> {
    let n = reals.len() / 2;
    let zero = T::Real::zero();
    let a = schur.matrix();
    let tolerance = T::Real::from_usize(n) * T::Real::epsilon();
    let entry = |i: usize| a[(i, i)].real();
    // The diagonal of the Schur complement, made positive. Each entry is judged beside its own original, so that a row
    // of a small scale still counts.
    let (diagonal, floors) = reals.split_at_mut(n);
    let mut largest = zero;
    for (i, floor) in floors.iter_mut().enumerate() {
        let x = entry(i);
        *floor = tolerance * if is_downdate { larger(x.abs(), *floor) } else { x.abs() };
        if x.abs() > largest.abs() && (!is_downdate || x.abs() > *floor) {
            largest = x;
        }
    }
    let sign = T::Real::one().copysign(largest);
    let (mut best, mut pivot) = (0, zero);
    for i in 0..n {
        diagonal[i] = sign * entry(i);
        consider(i, diagonal[i], floors[i], &mut best, &mut pivot);
    }
    let suspect_floors = small_pivot_threshold::<T::Real>(n) / tolerance;
    let mut has_suspect = false;
    for k in 0..n {
        if pivot <= suspect_floors * floors[best] {
            rarely();
            if pivot.is_zero() {
                schur.finish(k);
                return drop_remainder(schur.matrix(), k, floors, tolerance).map(|()| Pivots { count: k, has_suspect });
            }
            has_suspect = true;
            if pivot * T::Real::epsilon().sqrt() <= floors[best] {
                (best, pivot) = least_cancelled(k, diagonal, floors).unwrap_or((best, pivot));
            }
        }
        schur.swap(k, k, best);
        diagonal.swap(k, best);
        floors.swap(k, best);
        schur.nominate(k);
        schur.eliminate(k, &PivotInverse { rows: None, divisor: sign * pivot });
        let mut a = schur.matrix();
        a[(k, k)] = T::from_real(sign * pivot);
        (best, pivot) = update_diagonal(a.col(k).view(), k, pivot, diagonal, floors);
    }
    Ok(Pivots { count: n, has_suspect })
}

/// Subtracts `d |lᵢₖ|²` from the diagonal below row `k`, and returns the next pivot with its row. It is zero if there
/// is none. In a function of its own, the loop has all the registers.
#[inline(never)]
fn update_diagonal<T: ComplexField>(
    column: VectorRef<'_, T>,
    k: usize,
    d: T::Real,
    diagonal: &mut [T::Real],
    floors: &[T::Real],
) -> (usize, T::Real) {
    let n = column.nrows();
    let mut best = k;
    let mut pivot = T::Real::zero();
    let (diagonal, floors) = (&mut diagonal[..n], &floors[..n]);
    for i in k + 1..n {
        diagonal[i] -= (column[i].scale(d) * column[i].conj()).real();
        consider(i, diagonal[i], floors[i], &mut best, &mut pivot);
    }
    (best, pivot)
}

/// Takes `x` for the pivot if it is the largest so far, and exceeds its floor.
#[inline(always)]
fn consider<X: RealField>(i: usize, x: X, floor: X, best: &mut usize, pivot: &mut X) {
    if x > *pivot {
        rarely();
        if x > floor {
            (*best, *pivot) = (i, x);
        }
    }
}

/// The pivot from row `k` on that has kept the largest fraction of its entry. The largest pivot may be only the
/// rounding error of a row of a large scale, and must then wait for the smaller rows.
#[cold]
fn least_cancelled<X: RealField>(k: usize, diagonal: &[X], floors: &[X]) -> Option<(usize, X)> {
    let pivots = (k..diagonal.len()).map(|i| (i, diagonal[i])).filter(|&(i, x)| x > floors[i]);
    pivots.min_by(|&(i, x), &(j, y)| compare(floors[i] / x, floors[j] / y))
}

/// The rest of a semidefinite matrix is no larger than its diagonal, which is negligible. It must be so beside the
/// whole matrix, and also beside its own rows. Small pivots magnify its errors, so there half of the digits are enough.
#[cold]
fn drop_remainder<T: ComplexField>(
    mut a: MatrixMut<'_, T>,
    rank: usize,
    floors: &[T::Real],
    tolerance: T::Real,
) -> Result<(), FactorError> {
    let margin = T::Real::from_usize(MAX_REMAINDER);
    let zero = T::Real::zero();
    let limit = margin * floors.iter().copied().fold(zero, larger);
    let fraction = larger(T::Real::epsilon().sqrt(), margin * tolerance);
    // A floor that has underflowed is raised to the least subnormal number.
    let root = |i: usize| ((floors[i] + T::Real::min_positive() * T::Real::epsilon()) / tolerance * fraction).sqrt();
    for j in rank..floors.len() {
        a[(j, j)] = T::from_real(a[(j, j)].real());
        let column = a.col(j);
        let own = root(j);
        let part = |i: usize| larger(column[i].real().abs(), column[i].imag().abs());
        if !(j..floors.len()).all(|i| part(i) <= smaller(limit, root(i) * own) && column[i].is_finite()) {
            return Err(FactorError::Indefinite { index: rank });
        }
    }
    // The pivots keep their derivatives, which the determinant needs. Higher ones would need the other entries too.
    let is_coupled = |j: usize| (j + 1..floors.len()).any(|i| !a[(i, j)].is_identically_zero());
    if T::DERIVATIVE_ORDER > 1 && (rank..floors.len()).any(is_coupled) {
        return Err(FactorError::NotDifferentiable { index: rank });
    }
    let mut rest = a.bottom_right_corner_mut(floors.len() - rank, floors.len() - rank);
    rest.diagonal_mut().iter_mut().for_each(|x| *x -= x.without_derivatives());
    rest.strictly_lower_mut().set_zero();
    Ok(())
}
