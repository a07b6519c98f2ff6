//! The eigenproblem of a self-adjoint `A` and a positive definite `B`, by Cholesky reduction to a standard one.
//!
//! R. Martin and J. Wilkinson, "Reduction of the symmetric eigenproblem Ax = λBx and related problems to standard
//! form", Numer. Math. 11, 1968.

use super::graded;
use super::solver::by_reduction;
use crate::cholesky::Llt;
use crate::eigen::tridiagonal::EigenOptions;
use crate::eigen::tridiagonal::driver::{Outcome, check_subset};
use crate::eigen::tridiagonal::options::Subset;
use crate::eigen::{EigenError, SelfAdjointEigen};
use crate::error::FactorError;
use crate::factorization::Factors;
use crate::scaling::{check_finite, check_overflow, exponent, rescale, times_power_of_two};
use fusemat_core_expr::internal::Part;
use fusemat_core_expr::{ComplexField, Dim, Matrix, Number, RealField, Triangle, Vector};

/// Which problem a self-adjoint `A` and a positive definite `B` stand for.
#[doc = example!(
    "let (a, b) = (matrix![3.0], matrix![4.0]);",
    "let eigen = a.generalized_self_adjoint_eigen_with(b, GeneralizedForm::ABxLx, &EigenOptions::new())?;",
    "assert_eq!(eigen.eigenvalues(), vector![12.0]);"
)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum GeneralizedForm {
    /// `A x = λ B x`, with `xᴴ B x = 1`.
    #[default]
    #[doc(alias = "Ax_lBx")]
    AxLBx,
    /// `A B x = λ x`, with `xᴴ B x = 1`.
    #[doc(alias = "ABx_lx")]
    ABxLx,
    /// `B A x = λ x`, with `xᴴ B⁻¹ x = 1`.
    #[doc(alias = "BAx_lx")]
    BAxLx,
}

/// With `B = L Lᴴ`, it solves `C y = λ y` for `C = L⁻¹ A L⁻ᴴ` or `C = Lᴴ A L`. Then `x = L⁻ᴴ y`, or `x = L y` for
/// `B A x = λ x`.
pub fn solve<T: ComplexField, D: Dim, K: Dim>(
    mut a: Matrix<T, D, D>,
    mut b: Matrix<T, D, D>,
    form: GeneralizedForm,
    options: &EigenOptions,
) -> Outcome<T, D, K> {
    check_subset(options, a.nrows())?;
    let n = a.nrows();
    let mut a_view = a.view_mut().into_dynamic();
    let mut b_view = b.view_mut().into_dynamic();
    for m in [&mut a_view, &mut b_view] {
        m.diagonal_mut().iter_mut().for_each(|x| *x = T::from_real(x.real()));
    }
    check_finite(a_view.view(), Part::Lower(0))?;
    check_finite(b_view.view(), Part::Lower(0)).map_err(FactorError::in_operand)?;
    // With a diagonal `S` of powers of two, `S B S` has a diagonal near 1. `A` gets `S` too, or its inverse.
    let powers = Vector::<i64, D>::from_fn_shaped((n, 1), |k, _| {
        if b_view[(k, k)].is_zero() { 0 } else { (-exponent(b_view[(k, k)]) / 2).into() }
    });
    let sign = if form == GeneralizedForm::AxLBx { 1 } else { -1 };
    let lower = || (0..n).flat_map(|j| (j..n).map(move |i| (i, j)));
    let sizes = lower()
        .filter(|&place| !a_view[place].is_zero())
        .map(|(i, j)| i64::from(exponent(a_view[(i, j)])) + sign * (powers[i] + powers[j]));
    // `A` as a whole is scaled only as far as the range needs, since that may flush its small entries.
    let largest = sizes.max().unwrap_or(0);
    let most = i64::from(exponent(T::Real::max_finite() * T::Real::epsilon() * T::Real::epsilon()));
    let exponent = largest.clamp(0, most) - largest;
    for (i, j) in lower() {
        a_view[(i, j)] = times_power_of_two(a_view[(i, j)], sign * (powers[i] + powers[j]) + exponent);
        b_view[(i, j)] = times_power_of_two(b_view[(i, j)], powers[i] + powers[j]);
    }
    let llt = Llt::of(b.clone()).map_err(|error| match error {
        // An entry is so far above the diagonal that it has overflowed.
        FactorError::NotFinite { row, .. } => FactorError::NotPositiveDefinite { index: row },
        other => other,
    })?;
    let factor = llt.stored().factors().into_dynamic();
    let doubtful = graded::doubtful_size(a.view().into_dynamic(), factor).filter(|_| form == GeneralizedForm::AxLBx);
    let backup = doubtful.map(|size| (times_power_of_two(size, -exponent), [a.clone(), b]));
    let l = factor.lower();
    let mut c: Matrix<T, D, D> = a.self_adjoint(Triangle::Lower).eval();
    if form == GeneralizedForm::AxLBx {
        l.solve_in_place(&mut c.view_mut().into_dynamic());
        l.adjoint().solve_on_the_right_in_place(&mut c.view_mut().into_dynamic());
    } else {
        a.view_mut().into_dynamic().assign(c.view().into_dynamic() * l);
        c.view_mut().into_dynamic().assign(l.adjoint() * a.view().into_dynamic());
    }
    drop(a);
    check_overflow(c.view(), Part::Lower(0))?;
    let mut outcome =
        EigenError::map_both(by_reduction(c, exponent, options), |mut eigen: SelfAdjointEigen<T, D, K>| {
            if let Some(vectors) = &mut eigen.vectors {
                if form == GeneralizedForm::BAxLx {
                    let copy = vectors.clone();
                    vectors.view_mut().into_dynamic().assign(l * copy.view().into_dynamic());
                } else {
                    l.adjoint().solve_in_place(&mut vectors.view_mut().into_dynamic());
                }
            }
            eigen
        });
    // An interval may have missed a value that rounding has moved out of it.
    if let (Ok(eigen), Some((size, pair))) = (&outcome, backup)
        && (matches!(options.subset, Subset::Interval(..)) || eigen.values.iter().any(|value| value.abs() < size))
    {
        outcome = Ok(graded::solve(pair, exponent, options)?);
    }
    let mut is_in_range = Ok(());
    let outcome = EigenError::map_both(outcome, |mut eigen| {
        eigen.is_orthonormal = false;
        if let Some(vectors) = &mut eigen.vectors {
            for (mut row, power) in vectors.view_mut().into_dynamic().row_iter_mut().zip(powers.iter()) {
                rescale(
                    row.view_mut().into_dynamic(),
                    Part::Whole,
                    if form == GeneralizedForm::BAxLx { -power } else { power },
                );
            }
            is_in_range = check_overflow(vectors.view(), Part::Whole);
        }
        eigen
    });
    is_in_range?;
    outcome
}
