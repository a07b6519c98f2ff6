//! The eigenproblem of a dense self-adjoint matrix: `A = Q T Qᴴ` and `T = Z Λ Zᵀ` give the vectors `Q Z`.

use super::closed_form::{self, Pairs};
use super::reduction::scale_into_range;
use super::{Tridiagonalization, two_stage};
use crate::eigen::SelfAdjointEigen;
use crate::eigen::tridiagonal::EigenOptions;
use crate::eigen::tridiagonal::driver::{Outcome, ScaledTridiagonal, check_subset};
use crate::storage::Workspace;
use fusemat_core_expr::{ComplexField, Dim, Matrix, Vector};

#[inline(always)]
pub fn solve<T: ComplexField, D: Dim, K: Dim>(a: Matrix<T, D, D>, options: &EigenOptions) -> Outcome<T, D, K> {
    #[inline(always)]
    fn wrap<T: ComplexField, D: Dim, K: Dim, const N: usize>(
        (values, vectors): Pairs<T, N>,
        wants_vectors: bool,
    ) -> SelfAdjointEigen<T, D, K> {
        SelfAdjointEigen::new(
            Vector::from_fn_shaped((N, 1), |k, _| values[k]),
            wants_vectors.then(|| Matrix::from_fn_shaped((N, N), |i, j| vectors[j][i])),
        )
    }
    let entry = |k: usize| a[(k, k)].real();
    let wants_vectors = options.wants_vectors;
    if T::PRIMITIVE.is_float() && (EigenOptions { wants_vectors: true, ..*options }) == EigenOptions::new() {
        if a.nrows() == 2
            && let Some(pairs) = closed_form::two(entry(0), a[(1, 0)], entry(1))
        {
            return Ok(wrap(pairs, wants_vectors));
        } else if a.nrows() == 3
            && let Some(pairs) =
                closed_form::three([0, 1, 2].map(entry), [a[(2, 1)], a[(2, 0)].conj(), a[(1, 0)]], wants_vectors)
        {
            return Ok(wrap(pairs, wants_vectors));
        }
    }
    precompiled_for_dynamic!(
        by_reduction::<T, D, K>, fn(Matrix<T, D, D>, i64, &EigenOptions) -> Outcome<T, D, K>; D, K
    )(a, 0, options)
}

/// For the user's matrix times `2^exponent`.
#[inline(never)]
pub fn by_reduction<T: ComplexField, D: Dim, K: Dim>(
    mut a: Matrix<T, D, D>,
    exponent: i64,
    options: &EigenOptions,
) -> Outcome<T, D, K> {
    let n = a.nrows();
    check_subset(options, n)?;
    let mut diagonals = Workspace::<T::Real, D, 2>::with_len((2 * n).saturating_sub(1));
    let (d, e) = diagonals.split_at_mut(n);
    if const { D::MAX.is_none() && T::PRIMITIVE.is_float() } && !options.wants_vectors && two_stage::pays::<T>(n) {
        let exponent = exponent + scale_into_range(a.view_mut().into_dynamic())?;
        two_stage::tridiagonalize(a.view_mut().into_dynamic(), d, e);
        return ScaledTridiagonal { d, e, exponent, is_exact: false }.solve(options, |_| {});
    }
    let (reduced, scale) = Tridiagonalization::scaled(a)?;
    for (below, diagonal) in [&mut *d, &mut *e].into_iter().enumerate() {
        diagonal.iter_mut().enumerate().for_each(|(k, x)| *x = reduced.packed()[(k + below, k)].real());
    }
    ScaledTridiagonal { d, e, exponent: exponent + scale, is_exact: false }
        .solve(options, |mut vectors| vectors.apply_on_the_left(reduced.q()))
}
