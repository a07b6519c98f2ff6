//! Pivots of size 1 and 2 that bound the growth of any self-adjoint matrix, from a look at two columns.
//!
//! J. Bunch and L. Kaufman, "Some stable methods for calculating inertia and solving symmetric linear systems", Math.
//! Comp. 31, 1977.

use super::blocks::Pair;
use super::reduction::Reduction;
use crate::vocabulary::*;
use fusemat_core_expr::internal::best_pivot;

/// `(1 + √17) / 8`, for which a pivot of size 2 allows the growth of two of size 1.
const ALPHA: f64 = 0.640_388_203_202_207_6;

/// Leaves `L` and the diagonal of `D` in the matrix, and the subdiagonal of `D` in `below`.
pub fn factor<T: ComplexField>(mut reduction: Reduction<'_, T>, below: &mut [T]) {
    below.fill(T::zero());
    while reduction.k < below.len() {
        let k = reduction.k;
        if choose_pivot(&mut reduction) == 1 {
            let pivot = reduction.loaded(0)[0].real();
            let (mut l, w) = reduction.below_single();
            // A zero pivot has only zeros below it.
            l.assign(w.unscale(if pivot.is_zero() { T::Real::one() } else { pivot }));
            reduction.a[(k, k)] = T::from_real(pivot);
            reduction.advance(1);
            continue;
        }
        let (first, second) = (reduction.loaded(0)[0].real(), reduction.loaded(1)[1].real());
        below[k] = reduction.loaded(0)[1];
        // Each row of `L` solves `l D = w`, which is `conj(D) lᵀ = wᵀ`.
        let pair = Pair::new(T::from_real(first), below[k].conj(), T::from_real(second));
        let (mut l, w) = reduction.below_pair();
        l.col_mut(0).assign(w.col(0).zip_map(w.col(1), move |x, y| pair.first(x, y)));
        l.col_mut(1).assign(w.col(0).zip_map(w.col(1), move |x, y| pair.second(x, y)));
        let a = &mut reduction.a;
        (a[(k, k)], a[(k + 1, k)], a[(k + 1, k + 1)]) = (T::from_real(first), T::zero(), T::from_real(second));
        reduction.advance(2);
    }
}

/// Swaps a pivot into place, with its columns loaded, and returns its size.
#[inline]
fn choose_pivot<T: ComplexField>(reduction: &mut Reduction<'_, T>) -> usize {
    let (k, alpha) = (reduction.k, T::Real::from_f64(ALPHA));
    reduction.load(k, 0);
    let column = reduction.loaded(0);
    let (own, rival) = (column[0].real().abs(), best_pivot(column.tail(column.len() - 1).view()));
    let (other, lambda) = (k + 1 + rival.row, rival.score);
    if own < alpha * lambda || (own.is_zero() && lambda > own) {
        reduction.load(other, 1);
        let mut column = reduction.loaded(1);
        let diagonal = core::mem::replace(&mut column[other - k], T::zero());
        let sigma = larger(lambda, best_pivot(column.view()).score);
        column[other - k] = diagonal;
        if own.is_zero() || own < alpha * lambda * (lambda / sigma) {
            if diagonal.real().abs() >= alpha * sigma {
                reduction.move_second_to_first();
                reduction.swap(k, other);
                return 1;
            }
            reduction.swap(k, k);
            reduction.swap(k + 1, other);
            return 2;
        }
    }
    reduction.swap(k, k);
    1
}
