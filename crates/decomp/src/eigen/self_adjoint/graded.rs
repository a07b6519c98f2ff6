//! `A x = λ B x` where `B` is nearly singular, so that `C = L⁻¹ A L⁻ᴴ` has rows of widely different sizes. Errors
//! relative to its norm would leave nothing of the small eigenvalues.
//!
//! Pivoting keeps the large rows of `C` out of the small ones. With the large rows first, QR sweeps mostly keep the
//! grading. The residuals tell, and Jacobi's method is the slow way that always does.
//!
//! P. Davies, N. Higham and F. Tisseur, "Analysis of the Cholesky method with iterative refinement for solving the
//! symmetric definite generalized eigenproblem", SIAM J. Matrix Anal. Appl. 23(2), 2001.

use super::solver::{self, by_reduction};
use crate::cholesky::Llt;
use crate::eigen::eigenpairs::Sink;
use crate::eigen::options::{EigenMethod, EigenOptions, Subset};
use crate::eigen::spare::{Needs, Spare};
use crate::equilibration::{exponent_of, scale_by_exponents};
use crate::error::FactorError;
use crate::factorization::Factors;
use crate::ldl::ldlt;
use crate::rounding::root_of_epsilon;
use crate::scaling::{abs1, check_overflow, compare, larger, smaller, times_power_of_two};
use fusemat_core_expr::internal::{Part, Shape, view_as};
use fusemat_core_expr::nodes::ViewMut;
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, JacobiRotation, MatrixMut, MatrixRef, Number, RealField, Triangle, VectorRef,
};
use num_traits::Zero;

/// Convergence is quadratic, and takes about ten.
const MAX_SWEEPS: usize = 100;
const BY_QR: EigenOptions = EigenOptions::new().method(EigenMethod::Qr);

/// If `C` is graded: the size below which its eigenvalues lose half of their digits or more. `l` is the factor of `B`.
pub fn doubtful_size<T: ComplexField>(a: MatrixRef<'_, T>, l: MatrixRef<'_, T>) -> Option<T::Real> {
    let sizes = (0..a.nrows()).map(|k| abs1(a[(k, k)]) / l[(k, k)].abs2()).filter(|size| !size.is_zero());
    let least = sizes.clone().reduce(smaller)?;
    let largest = sizes.reduce(larger)?;
    Some(largest * root_of_epsilon(3)).filter(|&limit| least < limit)
}

/// Overwrites a lower triangle with its Cholesky factor.
pub fn cholesky<T: ComplexField, D: Dim>(b: MatrixMut<'_, T>) -> Result<(), FactorError> {
    Llt::<T, D, ViewMut<'_, T>>::of(view_as(b)).map(drop)
}

/// What [`solve`] borrows.
pub fn needs<T: ComplexField>(n: usize) -> Needs {
    Needs::new(0, n, 2 * n) + Needs::new(ldlt::workspace_len::<Dyn>(n), 2 * n, n).or(solver::needs::<T>(n, &BY_QR))
}

/// The memory for all pairs.
struct Pairs<'a, T: ComplexField>(&'a mut [T::Real], MatrixMut<'a, T>);

impl<T: ComplexField> Sink<T> for Pairs<'_, T> {
    fn fit(&mut self, _: Shape, _: bool) -> Result<(&mut [T::Real], MatrixMut<'_, T>), FactorError> {
        self.1.set_zero();
        Ok((self.0, self.1.view_mut()))
    }
}

/// Writes the pairs that the options ask for, where `a` is the user's times `2^exponent`. It destroys the pair, and two
/// more matrices of that shape.
#[cold]
pub fn solve<T: ComplexField, D: Dim>(
    [mut a, b]: [MatrixMut<'_, T>; 2],
    [mut factor, mut c]: [MatrixMut<'_, T>; 2],
    exponent: i64,
    options: &EigenOptions,
    sink: &mut dyn Sink<T>,
    mut spare: Spare<'_, T>,
) -> Result<(), FactorError> {
    let n = a.nrows();
    let (mut values, mut indices) = (spare.reals.lend::<D, 1>(n), spare.indices.lend::<D, 2>(2 * n));
    let (order, sorted) = indices.split_at_mut(n);
    c.assign(b.view());
    pivot_order::<T, D>(a.view(), c.view_mut(), order, spare.reborrow())?;
    permute(b.view(), factor.view_mut(), &|k| order[k]);
    cholesky::<T, D>(factor.view_mut())?;
    permute(a.view(), c.view_mut(), &|k| order[k]);
    let l = factor.view().lower();
    l.solve_in_place(&mut c);
    l.adjoint().solve_on_the_right_in_place(&mut c);
    check_overflow(c.view(), Part::Whole)?;
    permute(c.view(), a.view_mut(), &|k| n - 1 - k);

    let (c, mut vectors, mut scratch) = (a, c, b);
    scratch.assign(c.view());
    let swept =
        by_reduction::<T, D, D>(scratch.view_mut(), 0, &BY_QR, &mut Pairs(&mut values, vectors.view_mut()), spare);
    if !(swept.is_ok_and(|found| found.unconverged == 0)
        && are_accurate(c.view(), &values, vectors.view(), scratch.view_mut()))
    {
        by_jacobi(c, &mut values, vectors.view_mut())?;
    }

    sorted.iter_mut().enumerate().for_each(|(k, slot)| *slot = k);
    sorted.sort_unstable_by(|&i, &j| compare(values[i], values[j]));
    let value = |k: usize| times_power_of_two(values[sorted[k]], -exponent);
    let wanted = match options.subset {
        Subset::Indices(start, end) => start..end.unwrap_or(n),
        Subset::Interval(low, high) => {
            let count = |end: f64| (0..n).filter(|&k| value(k) <= T::Real::from_f64(end)).count();
            count(low)..count(high)
        }
    };
    let (to_values, mut to_vectors) = sink.fit((n, wanted.len()), options.wants_vectors)?;
    to_values.iter_mut().zip(wanted.clone()).for_each(|(x, k)| *x = value(k));
    check_overflow(VectorRef::from(&*to_values), Part::Whole)?;
    if options.wants_vectors {
        let mut x = scratch.left_cols_mut(wanted.len());
        for (j, k) in wanted.enumerate() {
            (0..n).for_each(|i| x[(i, j)] = vectors[(n - 1 - i, sorted[k])]);
        }
        l.adjoint().solve_in_place(&mut x.view_mut());
        order.iter().enumerate().for_each(|(i, &row)| to_vectors.row_mut(row).assign(x.row(i)));
    }
    Ok(())
}

/// Writes the self-adjoint matrix that has this lower triangle, with its rows and columns in another order.
fn permute<T: ComplexField>(lower: MatrixRef<'_, T>, mut to: MatrixMut<'_, T>, order: &dyn Fn(usize) -> usize) {
    let (n, from) = (lower.nrows(), lower.self_adjoint(Triangle::Lower));
    (0..n).for_each(|j| (0..n).for_each(|i| to[(i, j)] = from.coeff(order(i), order(j))));
}

/// The order of diagonal pivoting in `B`, which it destroys, under the scaling that gives `A` a unit diagonal.
fn pivot_order<T: ComplexField, D: Dim>(
    a: MatrixRef<'_, T>,
    mut b: MatrixMut<'_, T>,
    order: &mut [usize],
    mut spare: Spare<'_, T>,
) -> Result<(), FactorError> {
    let n = a.nrows();
    let own = |k: usize| exponent_of(a[(k, k)]);
    let least = (0..n).filter_map(own).min().unwrap_or(0);
    let half = |k: usize| i64::from(own(k).map_or(0, |e| least - e) / 2);
    scale_by_exponents(b.view_mut(), Part::Lower(0), |i, j| half(i) + half(j));
    let (mut swaps, mut reals) = (spare.indices.lend::<D, 1>(n), spare.reals.lend::<D, 2>(2 * n));
    ldlt::pivot_swaps::<T, D>(b, &mut swaps, &mut spare.scalars.lend::<D, 1>(ldlt::workspace_len::<D>(n)), &mut reals)?;
    order.iter_mut().enumerate().for_each(|(k, slot)| *slot = k);
    swaps.iter().enumerate().for_each(|(k, &other)| order.swap(k, other));
    Ok(())
}

/// Whether each residual is small beside the rows that its vector lies in. For `dᵢ² = |cᵢᵢ| + |λ|`, that is
/// `|rᵢ| ≤ η dᵢ ‖d ∘ v‖`, which bounds the error of `λ` by about `η ‖d ∘ v‖²`.
fn are_accurate<T: ComplexField>(
    c: MatrixRef<'_, T>,
    values: &[T::Real],
    vectors: MatrixRef<'_, T>,
    mut images: MatrixMut<'_, T>,
) -> bool {
    let n = c.nrows();
    images.assign(c * vectors);
    (0..n).all(|k| {
        let d = |i: usize| (abs1(c[(i, i)]) + values[k].abs()).sqrt();
        let norm = (0..n).fold(T::Real::zero(), |norm, i| norm.hypot(d(i) * abs1(vectors[(i, k)])));
        let limit = norm * root_of_epsilon(5);
        (0..n).all(|i| abs1(images[(i, k)] - vectors[(i, k)].scale(values[k])) <= limit * d(i))
    })
}

/// The cyclic Jacobi method. An entry is negligible beside its own two on the diagonal.
fn by_jacobi<T: ComplexField>(
    mut c: MatrixMut<'_, T>,
    values: &mut [T::Real],
    mut v: MatrixMut<'_, T>,
) -> Result<(), FactorError> {
    let n = c.nrows();
    v.set_identity();
    for _ in 0..MAX_SWEEPS {
        let mut is_diagonal = true;
        for (p, q) in (0..n).flat_map(|p| (p + 1..n).map(move |q| (p, q))) {
            let x = c[(p, p)].real();
            let y = c[(p, q)];
            let z = c[(q, q)].real();
            if abs1(y) > larger(T::Real::epsilon() * x.abs().sqrt() * z.abs().sqrt(), T::Real::min_positive()) {
                let rotation = JacobiRotation::jacobi(x, y, z);
                c.rotate_rows(p, q, rotation.adjoint());
                c.rotate_cols(p, q, rotation);
                v.rotate_cols(p, q, rotation);
                (c[(p, q)], c[(q, p)], is_diagonal) = (T::zero(), T::zero(), false);
            }
        }
        if is_diagonal {
            values.iter_mut().enumerate().for_each(|(k, x)| *x = c[(k, k)].real());
            return Ok(());
        }
    }
    Err(FactorError::NoConvergence { index: n - 1 })
}
