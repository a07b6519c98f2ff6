//! Bunch–Kaufman pivoting, which bounds the growth in any self-adjoint matrix from a search of two columns.
//!
//! Let `λ = |aᵣₖ|` be the largest entry below the diagonal in column `k`, and `σ` the largest off the diagonal in
//! column `r`. The pivot is the first of these that applies:
//!
//! 1. `aₖₖ`, if `|aₖₖ| ≥ α λ` or `|aₖₖ| σ ≥ α λ²`;
//! 2. `aᵣᵣ`, if `|aᵣᵣ| ≥ α σ`;
//! 3. the 2x2 block in rows `k` and `r`.
//!
//! The entries of `L` are then bounded only by about `σ / λ`. If column `k` is rounding error, they are huge, and the
//! pivots no longer show the rank. So where `σ` is far above `λ`, the search starts again from column `r`, as in rook
//! pivoting.
//!
//! J. Bunch and L. Kaufman, "Some stable methods for calculating inertia and solving symmetric linear systems", Math.
//! Comp. 31, 1977. C. Ashcraft, R. Grimes and J. Lewis, "Accurate symmetric indefinite linear equation solvers", SIAM
//! J. Matrix Anal. Appl. 20(2), 1998.

use super::blocks::Pivot2x2;
use super::complement::SchurComplement;
use crate::scaling::larger;
use fusemat_core_expr::internal::PivotInverse;
use fusemat_core_expr::{ComplexField, Number};
use num_traits::{One, Zero};

/// `(1 + √17) / 8`, for which a pivot of size 2 allows the growth of two of size 1.
const ALPHA: f64 = 0.640_388_203_202_207_6;
/// The largest `σ / λ` at which the search ends.
const MAX_RATIO: f64 = 3.0;

/// Leaves `L` and the diagonal of `D` in the matrix, and the subdiagonal of `D` in `below`.
pub fn factor<T: ComplexField>(mut schur: impl SchurComplement<T>, below: &mut [T]) {
    let mut k = 0;
    while k < below.len() {
        let (first, second) = choose_pivot(&mut schur, k);
        if let Some(second) = second {
            (below[k], below[k + 1]) = (schur.coupling(k), T::zero());
            schur.eliminate(k, &Pivot2x2::new(first, below[k], second).inverse());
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
fn choose_pivot<T: ComplexField>(schur: &mut impl SchurComplement<T>, k: usize) -> (T::Real, Option<T::Real>) {
    let alpha = T::Real::from_f64(ALPHA);
    let (mut a_ii, mut largest) = schur.inspect(k, k, 0);
    let mut i = k;
    // Each further round multiplies `λ` by over `MAX_RATIO`, or is the last.
    while a_ii.abs() < alpha * largest.score {
        let (r, lambda) = (k + largest.row, largest.score);
        let (a_rr, best) = schur.inspect(k, r, 1);
        let sigma = larger(lambda, best.score);
        let is_unbounded = sigma > T::Real::from_f64(MAX_RATIO) * lambda;
        // The bound may underflow, and must still not admit a zero.
        if !is_unbounded && !a_ii.is_zero() && a_ii.abs() >= alpha * lambda * (lambda / sigma) {
            break;
        }
        if !is_unbounded && a_rr.abs() < alpha * sigma {
            schur.swap(k, k, i);
            schur.swap(k, k + 1, if r == k { i } else { r });
            return (a_ii, Some(a_rr));
        }
        schur.promote(k);
        (i, a_ii, largest) = (r, a_rr, best);
    }
    schur.swap(k, k, i);
    (a_ii, None)
}
