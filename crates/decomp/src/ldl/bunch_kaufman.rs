//! Pivots of size 1 and 2 that bound the growth of any self-adjoint matrix, from a look at two columns.
//!
//! J. Bunch and L. Kaufman, "Some stable methods for calculating inertia and solving symmetric linear systems", Math.
//! Comp. 31, 1977.

use super::blocks::Pair;
use super::complement::Schur;
use crate::scaling::larger;
use fusemat_core_expr::internal::PivotInverse;
use fusemat_core_expr::{ComplexField, Number};
use num_traits::{One, Zero};

/// `(1 + √17) / 8`, for which a pivot of size 2 allows the growth of two of size 1.
const ALPHA: f64 = 0.640_388_203_202_207_6;

/// Leaves `L` and the diagonal of `D` in the matrix, and the subdiagonal of `D` in `below`.
pub fn factor<T: ComplexField>(mut schur: impl Schur<T>, below: &mut [T]) {
    let mut k = 0;
    while k < below.len() {
        let (first, second) = choose_pivot(&mut schur, k);
        if let Some(second) = second {
            (below[k], below[k + 1]) = (schur.coupling(k), T::zero());
            schur.eliminate(k, &Pair::new(first, below[k], second).inverse());
            let mut a = schur.matrix();
            (a[(k, k)], a[(k + 1, k)], a[(k + 1, k + 1)]) = (T::from_real(first), T::zero(), T::from_real(second));
            k += 2;
        } else {
            // A zero pivot has only zeros below it.
            schur.eliminate(
                k,
                &PivotInverse { rows: None, divisor: if first.is_zero() { T::Real::one() } else { first } },
            );
            (schur.matrix()[(k, k)], below[k]) = (T::from_real(first), T::zero());
            k += 1;
        }
    }
}

/// Swaps a pivot into place, and returns its diagonal.
#[inline(always)]
fn choose_pivot<T: ComplexField>(schur: &mut impl Schur<T>, k: usize) -> (T::Real, Option<T::Real>) {
    let (alpha, (own, rival)) = (T::Real::from_f64(ALPHA), schur.inspect(k, k, 0));
    let (other, lambda) = (k + rival.row, rival.score);
    let (mut diagonal, mut target) = ((own, None), (k, k));
    if own.abs() < alpha * lambda {
        let (theirs, best) = schur.inspect(k, other, 1);
        let sigma = larger(lambda, best.score);
        // The bound may underflow, and must still not admit a zero.
        if own.is_zero() || own.abs() < alpha * lambda * (lambda / sigma) {
            if theirs.abs() >= alpha * sigma {
                schur.promote(k);
                (diagonal, target) = ((theirs, None), (k, other));
            } else {
                schur.swap(k, k, k);
                (diagonal, target) = ((own, Some(theirs)), (k + 1, other));
            }
        }
    }
    schur.swap(k, target.0, target.1);
    diagonal
}
