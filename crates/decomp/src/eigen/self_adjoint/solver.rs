//! The eigenproblem of a dense self-adjoint matrix: `A = Q T Qᴴ` and `T = Z Λ Zᵀ` give the vectors `Q Z`.

use super::closed_form::{self, Pairs};
use super::reduction::{self, scale_into_range};
use super::two_stage;
use crate::eigen::eigenpairs::{Found, Sink};
use crate::eigen::options::EigenOptions;
use crate::eigen::spare::{Needs, Spare};
use crate::eigen::tridiagonal::driver::{self, Outcome, ScaledTridiagonal, check_subset};
use crate::eigen::{SelfAdjointEigen, derivatives};
use crate::error::FactorError;
use crate::memory::check_memory;
use crate::operator::Reflections;
use crate::perturbation::values;
use fusemat_core_expr::internal::{reflect_in_blocks, workspace_to_reflect};
use fusemat_core_expr::{ComplexField, Dim, Dyn, Matrix, MatrixMut, MatrixRef, Triangle, Vector};

#[inline(always)]
pub fn solve<T: ComplexField, D: Dim, K: Dim>(a: Matrix<T, D, D>, options: &EigenOptions) -> Outcome<T, D, K> {
    #[inline(always)]
    fn wrap<T: ComplexField, D: Dim, K: Dim, const N: usize>(
        (values, vectors): Pairs<T, N>,
        options: &EigenOptions,
    ) -> SelfAdjointEigen<T, D, K> {
        SelfAdjointEigen::new(
            Vector::from_fn_shaped((N, 1), |k, _| values[k]),
            options.wants_vectors.then(|| Matrix::from_fn_shaped((N, N), |i, j| vectors[j][i])),
            options,
        )
    }
    #[inline(never)]
    fn once<T: ComplexField, D: Dim, K: Dim>(mut a: Matrix<T, D, D>, options: &EigenOptions) -> Outcome<T, D, K> {
        let a = a.view_mut().into_dynamic();
        SelfAdjointEigen::once(options, |eigen| by_reduction::<T, D, K>(a, 0, options, eigen, Spare::none()))
    }
    if let Some(pairs) = of_2x2(a.view(), options) {
        return Ok(wrap(pairs, options));
    } else if let Some(pairs) = of_3x3(a.view(), options) {
        return Ok(wrap(pairs, options));
    }
    precompiled_for_dynamic!(once::<T, D, K>, fn(Matrix<T, D, D>, &EigenOptions) -> Outcome<T, D, K>; D, K)(a, options)
}

/// [`solve`], into memory that may be there.
#[inline(always)]
pub fn solve_into<T: ComplexField, D: Dim, K: Dim>(
    a: MatrixMut<'_, T, D, D>,
    options: &EigenOptions,
    eigen: &mut SelfAdjointEigen<T, D, K>,
    spare: Spare<'_, T>,
) -> Result<Found, FactorError> {
    #[inline(always)]
    fn store<T: ComplexField, const N: usize>(
        (values, vectors): Pairs<T, N>,
        options: &EigenOptions,
        sink: &mut impl Sink<T>,
    ) -> Result<Found, FactorError> {
        let (to_values, mut to_vectors) = sink.fit((N, N), options.wants_vectors)?;
        to_values.copy_from_slice(&values);
        if options.wants_vectors {
            (0..N * N).for_each(|k| to_vectors[(k % N, k / N)] = vectors[k / N][k % N]);
        }
        Ok(Found::default())
    }
    /// A precompiled copy is found by its signature, which must therefore name the dimensions.
    fn again<T: ComplexField, D: Dim, K: Dim>(
        a: MatrixMut<'_, T>,
        options: &EigenOptions,
        eigen: &mut SelfAdjointEigen<T, D, K>,
        spare: Spare<'_, T>,
    ) -> Result<Found, FactorError> {
        by_reduction::<T, D, K>(a, 0, options, eigen, spare)
    }
    if let Some(pairs) = of_2x2(a.view(), options) {
        return store(pairs, options, eigen);
    } else if let Some(pairs) = of_3x3(a.view(), options) {
        return store(pairs, options, eigen);
    }
    precompiled_for_dynamic!(
        again::<T, D, K>,
        fn(MatrixMut<'_, T>, &EigenOptions, &mut SelfAdjointEigen<T, D, K>, Spare<'_, T>) -> Result<Found, FactorError>;
        D, K
    )(a.into_dynamic(), options, eigen, spare)
}

#[inline(always)]
fn takes_closed_form<T: ComplexField>(options: &EigenOptions) -> bool {
    T::PRIMITIVE.is_float() && (EigenOptions { wants_vectors: true, ..*options }) == EigenOptions::new()
}

#[inline(always)]
fn of_2x2<T: ComplexField, D: Dim>(a: MatrixRef<'_, T, D, D>, options: &EigenOptions) -> Option<Pairs<T, 2>> {
    if a.nrows() != 2 || !takes_closed_form::<T>(options) {
        return None;
    }
    closed_form::two(a[(0, 0)].real(), a[(1, 0)], a[(1, 1)].real())
}

#[inline(always)]
fn of_3x3<T: ComplexField, D: Dim>(a: MatrixRef<'_, T, D, D>, options: &EigenOptions) -> Option<Pairs<T, 3>> {
    if a.nrows() != 3 || !takes_closed_form::<T>(options) {
        return None;
    }
    let diagonal = [a[(0, 0)].real(), a[(1, 1)].real(), a[(2, 2)].real()];
    closed_form::three(diagonal, [a[(2, 1)], a[(2, 0)].conj(), a[(1, 0)]], options.wants_vectors)
}

fn takes_two_stages<T: ComplexField>(n: usize, options: &EigenOptions) -> bool {
    T::PRIMITIVE.is_float() && !options.wants_vectors && two_stage::pays::<T>(n)
}

/// What [`by_reduction`] borrows.
pub fn needs<T: ComplexField>(n: usize, options: &EigenOptions) -> Needs {
    let scalars = match takes_two_stages::<T>(n, options) {
        true => two_stage::workspace_len::<T>(n),
        false => n + reduction::workspace_len(n).max(workspace_to_reflect(n, (n, n))),
    };
    Needs::new(scalars, 2 * n, 0) + driver::needs::<T>(n, options)
}

/// For the user's matrix times `2^exponent`, which it destroys.
#[inline(never)]
pub fn by_reduction<T: ComplexField, D: Dim, K: Dim>(
    mut a: MatrixMut<'_, T>,
    exponent: i64,
    options: &EigenOptions,
    sink: &mut dyn Sink<T>,
    mut spare: Spare<'_, T>,
) -> Result<Found, FactorError> {
    let n = a.nrows();
    check_subset(options, n)?;
    if const { T::DERIVATIVE_ORDER > 0 } {
        check_memory::<T, Dyn, Dyn>((n, n), derivatives::MATRICES)?;
        let all = derivatives::of_all_pairs(options);
        let whole = a.view().self_adjoint(Triangle::Lower).eval();
        return with_float!(F => {
            let plain = solve::<F, Dyn, Dyn>(values(whole.view()), &all)?;
            derivatives::deliver((whole.view(), exponent), &plain, options, sink)
        });
    }
    let exponent = exponent + scale_into_range(a.view_mut())?;
    let mut diagonals = spare.reals.lend::<D, 2>((2 * n).saturating_sub(1));
    let (d, e) = diagonals.split_at_mut(n);
    let in_two_stages = const { D::MAX.is_none() && T::PRIMITIVE.is_float() } && takes_two_stages::<T>(n, options);
    let mut taus = spare.scalars.lend::<D, 1>(if in_two_stages { 0 } else { e.len() });
    if const { D::MAX.is_none() && T::PRIMITIVE.is_float() } && in_two_stages {
        two_stage::tridiagonalize(a.view_mut(), d, e, spare.reborrow());
    } else {
        reduction::reduce::<T, D>(a.view_mut(), &mut taus, spare.reborrow());
        for (below, diagonal) in [&mut *d, &mut *e].into_iter().enumerate() {
            diagonal.iter_mut().enumerate().for_each(|(k, x)| *x = a[(k + below, k)].real());
        }
    }
    let transform = |vectors: MatrixMut<'_, T>, mut spare: Spare<'_, T>| {
        let len = if D::MAX.is_none() { workspace_to_reflect(taus.len(), vectors.shape()) } else { 0 };
        let q = Reflections::new(a.view(), &taus).sequence().with_shift(n.min(1));
        reflect_in_blocks(&q, vectors, false, &mut spare.scalars.lend::<D, 1>(len));
    };
    ScaledTridiagonal { d, e, exponent, is_exact: false }.solve_into::<T, D, K>(options, transform, sink, spare)
}
