//! `A x = λ B x` where `B` is nearly singular, so that `C = L⁻¹ A L⁻ᴴ` has rows of widely different sizes. Errors
//! relative to its norm would leave nothing of the small eigenvalues.
//!
//! Pivoting keeps the large rows of `C` out of the small ones. With the large rows first, QR sweeps mostly keep the
//! grading. The residuals tell, and Jacobi's method is the slow way that always does.
//!
//! P. Davies, N. Higham and F. Tisseur, "Analysis of the Cholesky method with iterative refinement for solving the
//! symmetric definite generalized eigenproblem", SIAM J. Matrix Anal. Appl. 23(2), 2001.

use super::solver::by_reduction;
use crate::eigen::SelfAdjointEigen;
use crate::eigen::tridiagonal::options::Subset;
use crate::eigen::tridiagonal::{EigenMethod, EigenOptions};
use crate::equilibration::{exponent_of, scale_by_exponents};
use crate::error::FactorError;
use crate::factorization::Factors;
use crate::memory::check_memory;
use crate::rounding::root_of_epsilon;
use crate::scaling::{abs1, check_overflow, compare, larger, smaller, times_power_of_two};
use crate::{Ldlt, Llt};
use fusemat_core_expr::internal::Part;
use fusemat_core_expr::{
    ComplexField, Dim, JacobiRotation, Matrix, MatrixRef, Number, Permutation, RealField, Triangle, Vector,
};
use num_traits::Zero;

/// Convergence is quadratic, and takes about ten.
const MAX_SWEEPS: usize = 100;

/// If `C` is graded: the size below which its eigenvalues lose half of their digits or more. `l` is the factor of `B`.
pub fn doubtful_size<T: ComplexField>(a: MatrixRef<'_, T>, l: MatrixRef<'_, T>) -> Option<T::Real> {
    let sizes = (0..a.nrows()).map(|k| abs1(a[(k, k)]) / l[(k, k)].abs2()).filter(|size| !size.is_zero());
    let least = sizes.clone().reduce(smaller)?;
    let largest = sizes.reduce(larger)?;
    Some(largest * root_of_epsilon(3)).filter(|&limit| least < limit)
}

/// The pairs that the options ask for, where `a` is the user's times `2^exponent`.
#[cold]
pub fn solve<T: ComplexField, D: Dim, K: Dim>(
    [a, b]: [Matrix<T, D, D>; 2],
    exponent: i64,
    options: &EigenOptions,
) -> Result<SelfAdjointEigen<T, D, K>, FactorError> {
    check_memory::<T, D, D>(a.shape(), 6)?;
    let n = a.nrows();
    let order = pivot_order(&a, &b)?;
    let permuted = |m: &Matrix<T, D, D>| {
        let m = m.self_adjoint(Triangle::Lower);
        let order = order.indices();
        Matrix::<T, D, D>::from_fn_shaped((n, n), |i, j| m.coeff(order[i], order[j]))
    };
    let llt = Llt::of(permuted(&b))?;
    let mut c = permuted(&a);
    let l = llt.stored().factors().into_dynamic().lower();
    l.solve_in_place(&mut c.view_mut().into_dynamic());
    l.adjoint().solve_on_the_right_in_place(&mut c.view_mut().into_dynamic());
    check_overflow(c.view(), Part::Whole)?;
    let c =
        Matrix::<T, D, D>::from_fn_shaped((n, n), |i, j| c.self_adjoint(Triangle::Lower).coeff(n - 1 - i, n - 1 - j));

    let swept = by_reduction::<T, D, D>(c.clone(), 0, &EigenOptions::new().method(EigenMethod::Qr)).ok();
    let swept = swept.and_then(|eigen| Some((eigen.values, eigen.vectors?)));
    let (values, vectors) =
        swept.filter(|(values, vectors)| are_accurate(&c, values, vectors)).map_or_else(|| by_jacobi(c), Ok)?;

    let mut sorted = Vector::<usize, D>::from_fn_shaped((n, 1), |k, _| k);
    sorted.as_mut_slice().sort_unstable_by(|&i, &j| compare(values[i], values[j]));
    let value = |k: usize| times_power_of_two(values[sorted[k]], -exponent);
    let wanted = match options.subset {
        Subset::Indices(start, end) => start..end.unwrap_or(n),
        Subset::Interval(low, high) => {
            let count = |end: f64| (0..n).filter(|&k| value(k) <= T::Real::from_f64(end)).count();
            count(low)..count(high)
        }
    };
    let mut eigen = SelfAdjointEigen::<T, D, K>::try_zeros(n, wanted.len(), options.wants_vectors)?;
    eigen.values.iter_mut().zip(wanted.clone()).for_each(|(x, k)| *x = value(k));
    check_overflow(eigen.values.view(), Part::Whole)?;
    if let Some(found) = &mut eigen.vectors {
        let mut x =
            Matrix::<T, D, K>::from_fn_shaped(found.shape(), |i, j| vectors[(n - 1 - i, sorted[wanted.start + j])]);
        l.adjoint().solve_in_place(&mut x.view_mut().into_dynamic());
        order.indices().iter().enumerate().for_each(|(i, &row)| found.row_mut(row).assign(x.row(i)));
    }
    Ok(eigen)
}

/// The order of diagonal pivoting in `B`, under the scaling that gives `A` a unit diagonal.
fn pivot_order<T: ComplexField, D: Dim>(
    a: &Matrix<T, D, D>,
    b: &Matrix<T, D, D>,
) -> Result<Permutation<D>, FactorError> {
    let own = |k: usize| exponent_of(a[(k, k)]);
    let least = (0..a.nrows()).filter_map(own).min().unwrap_or(0);
    let mut scaled = b.clone();
    let half = |k: usize| i64::from(own(k).map_or(0, |e| least - e) / 2);
    scale_by_exponents(scaled.view_mut().into_dynamic(), Part::Lower(0), |i, j| half(i) + half(j));
    Ok(Ldlt::of(scaled)?.p().inverse())
}

/// Whether each residual is small beside the rows that its vector lies in. For `dᵢ² = |cᵢᵢ| + |λ|`, that is
/// `|rᵢ| ≤ η dᵢ ‖d ∘ v‖`, which bounds the error of `λ` by about `η ‖d ∘ v‖²`.
fn are_accurate<T: ComplexField, D: Dim>(
    c: &Matrix<T, D, D>,
    values: &Vector<T::Real, D>,
    vectors: &Matrix<T, D, D>,
) -> bool {
    let n = c.nrows();
    let mut images = vectors.clone();
    images.view_mut().into_dynamic().assign(c.view().into_dynamic() * vectors.view().into_dynamic());
    (0..n).all(|k| {
        let d = |i: usize| (abs1(c[(i, i)]) + values[k].abs()).sqrt();
        let norm = (0..n).fold(T::Real::zero(), |norm, i| norm.hypot(d(i) * abs1(vectors[(i, k)])));
        let limit = norm * root_of_epsilon(5);
        (0..n).all(|i| abs1(images[(i, k)] - vectors[(i, k)].scale(values[k])) <= limit * d(i))
    })
}

/// The cyclic Jacobi method. An entry is negligible beside its own two on the diagonal.
fn by_jacobi<T: ComplexField, D: Dim>(
    mut c: Matrix<T, D, D>,
) -> Result<(Vector<T::Real, D>, Matrix<T, D, D>), FactorError> {
    let n = c.nrows();
    let mut vectors = Matrix::<T, D, D>::identity_shaped(c.shape());
    let (mut c, mut v) = (c.view_mut().into_dynamic(), vectors.view_mut().into_dynamic());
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
            return Ok((Vector::from_fn_shaped((n, 1), |k, _| c[(k, k)].real()), vectors));
        }
    }
    Err(FactorError::NoConvergence { index: n - 1 })
}
