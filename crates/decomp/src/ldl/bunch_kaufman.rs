//! Bunch–Kaufman pivoting, which bounds the growth in any self-adjoint matrix from a search of two columns.
//!
//! Let `λ = |aᵣₖ|` be the largest entry below the diagonal in column `k`, and `σ` the largest off the diagonal in
//! column `r`. The pivot is the first of these that applies:
//!
//! 1. `aₖₖ`, if `|aₖₖ| ≥ α λ` or `|aₖₖ| σ ≥ α λ²`;
//! 2. `aᵣᵣ`, if `|aᵣᵣ| ≥ α σ`;
//! 3. the 2x2 block in rows `k` and `r`.
//!
//! J. Bunch and L. Kaufman, "Some stable methods for calculating inertia and solving symmetric linear systems", Math.
//! Comp. 31, 1977.

use super::blocks::Pivot2x2;
use super::complement::SchurComplement;
use crate::scaling::larger;
use fusemat_core_expr::internal::PivotInverse;
use fusemat_core_expr::{ComplexField, Number};
use num_traits::{One, Zero};

/// `(1 + √17) / 8`, for which a pivot of size 2 allows the growth of two of size 1.
const ALPHA: f64 = 0.640_388_203_202_207_6;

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
    let (a_kk, largest) = schur.inspect(k, k, 0);
    let (r, lambda) = (k + largest.row, largest.score);
    let (mut diagonal, mut target) = ((a_kk, None), (k, k));
    if a_kk.abs() < alpha * lambda {
        let (a_rr, best) = schur.inspect(k, r, 1);
        let sigma = larger(lambda, best.score);
        // The bound may underflow, and must still not admit a zero.
        if a_kk.is_zero() || a_kk.abs() < alpha * lambda * (lambda / sigma) {
            if a_rr.abs() >= alpha * sigma {
                schur.promote(k);
                (diagonal, target) = ((a_rr, None), (k, r));
            } else {
                schur.swap(k, k, k);
                (diagonal, target) = ((a_kk, Some(a_rr)), (k + 1, r));
            }
        }
    }
    schur.swap(k, target.0, target.1);
    diagonal
}
