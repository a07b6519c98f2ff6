//! Least squares for a matrix of any shape and rank.
//!
//! Most problems need only QR and a step of refinement, which recovers digits of unknowns that are small beside the
//! others.
//!
//! N. Higham, "Iterative refinement enhances the stability of QR factorization methods for solving linear equations",
//! BIT 31, 1991.

use super::coefficients::Coefficients;
use super::unknowns::{estimate_dense_unknowns, noise_level};
use super::weighted::{Equilibrated, RankRevealingLdu, Rows};
use super::{CompleteOrthogonal, Qr};
use crate::RankRevealing;
use crate::condition::reciprocal_condition;
use crate::equilibration::{exponent_of, fit_rows, scale_by_exponents};
use crate::error::FactorError;
use crate::factorization::{Factors, Precompiled, solve_in_range};
use crate::memory::check_memory;
use crate::operator::{Diagonal, Operator, Trapezoid};
use crate::rounding::{qr_tolerance, root_of_epsilon};
use crate::scaling::{abs1, in_range, larger, smaller, times_power_of_two};
use core::ops::AddAssign;
use fusemat_core_expr::internal::{Part, evaluate_as};
use fusemat_core_expr::{ComplexField, Dim, Matrix, Number, RealField, Scalar, Vector};
use num_traits::{One, Zero};

const MAX_REFINEMENTS: usize = 3;

/// `b` has the rows of `a`.
pub fn least_squares<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    a: &dyn Coefficients<T, R, C, K>,
    b: Matrix<T, R, K>,
) -> Result<Matrix<T, C, K>, FactorError> {
    let by_qr = precompiled_for_dynamic!(
        by_qr::<T, R, C, K>,
        fn(&dyn Coefficients<T, R, C, K>, &Matrix<T, R, K>) -> Result<Option<Candidate<T, C, K>>, FactorError>;
        R, C; K
    );
    let candidate = if a.nrows() >= a.ncols() { by_qr(a, &b)? } else { None };
    match candidate {
        Some(Candidate { x, is_accurate: true }) => Ok(x),
        doubtful => by_rank(a, b, doubtful.map(|candidate| candidate.x)),
    }
}

struct Candidate<T: Scalar, C: Dim, K: Dim> {
    x: Matrix<T, C, K>,
    /// Otherwise the equations differ so much in size that the errors of the large may have swamped the small.
    is_accurate: bool,
}

/// The solution, if the columns are independent once each has unit length. Householder QR perturbs each column relative
/// to its own size, so the units of the unknowns do not matter, as they would to a threshold on pivots.
fn by_qr<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    a: &dyn Coefficients<T, R, C, K>,
    b: &Matrix<T, R, K>,
) -> Result<Option<Candidate<T, C, K>>, FactorError> {
    let (copy, scale) = in_range(a.evaluate())?;
    let n = a.ncols();
    let qr = Qr::of(copy)?;
    let norms = Vector::<T::Real, C>::from_fn_shaped((n, 1), |j, _| qr.packed().col(j).head(j + 1).norm());
    if norms.iter().any(|norm| norm < T::Real::min_positive()) {
        return Ok(None);
    }
    let r = Trapezoid::<T>::upper(qr.packed().top_rows(n).view().into_dynamic(), n);
    let reciprocals = Vector::<T::Real, C>::from_fn_shaped((n, 1), |j, _| T::Real::one() / norms[j]);
    let units = || Diagonal { diagonal: reciprocals.as_slice().into(), rank: n };
    let rcond = reciprocal_condition::<T, C>(&r.times(units()), n);
    let least = qr_tolerance::<T::Real>((4 * n, n));
    let x = if rcond > qr_tolerance(a.shape()) {
        refined(a, b, &|b| solve_in_range(&qr.operator(), b, n, scale.exponent), scale.exponent == 0)?
    } else if const { R::MAX.is_none() } && rcond > least {
        // The rounding errors of long inner products leave the rank in doubt. So precondition, as in
        // reorthogonalization: `A R⁻¹ = Q₂ R₂` takes only short sums and is well conditioned, and `A = Q₂ (R₂ R)`.
        let mut copy = in_range(a.evaluate())?.0;
        qr.packed().top_rows(n).upper().solve_on_the_right_in_place(&mut copy.view_mut().into_dynamic());
        let second = Qr::of(copy)?;
        let correction = Trapezoid::<T>::upper(second.packed().top_rows(n).view().into_dynamic(), n);
        if reciprocal_condition::<T, C>(&correction.times(r).times(units()), n) <= least {
            return Ok(None);
        }
        refined(a, b, &|b| solve_in_range(&second.operator().times(r), b, n, scale.exponent), scale.exponent == 0)?
    } else {
        return Ok(None);
    };
    // Errors are relative to the largest term `aⱼ xⱼ`, over `rcond`.
    let has_even_terms =
        |k: usize| is_even((0..n).map(|j| abs1(x[(j, k)]) * norms[j]), root_of_epsilon::<T::Real>(2) / rcond);
    let is_accurate = (0..x.ncols()).all(|k| has_even_terms(k) || has_even_equations(a, &x, b, k));
    Ok(Some(Candidate { x, is_accurate }))
}

/// Whether the equations for column `k` of `B` have much the same sizes `|A| |x| + |b|`. An error that is small beside
/// the largest is then small beside each.
///
/// R. Skeel, "Scaling for numerical stability in Gaussian elimination", J. ACM 26(3), 1979.
fn has_even_equations<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    a: &dyn Coefficients<T, R, C, K>,
    x: &Matrix<T, C, K>,
    b: &Matrix<T, R, K>,
    k: usize,
) -> bool {
    is_even(equation_sizes(a, x, b, k).iter().filter(|size| !size.is_zero()), root_of_epsilon(2))
}

/// Whether the residual of each equation for column `k` of `B` is only the rounding error of its terms.
fn meets_each_equation<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    a: &dyn Coefficients<T, R, C, K>,
    x: &Matrix<T, C, K>,
    b: &Matrix<T, R, K>,
    k: usize,
) -> bool {
    let mut residual: Vector<T, R> = evaluate_as(b.col(k));
    a.subtract_terms(&mut residual, x, k);
    let tolerance = qr_tolerance::<T::Real>((a.ncols(), a.ncols())) * T::Real::from_usize(2);
    residual
        .iter()
        .zip(equation_sizes(a, x, b, k).iter())
        .all(|(r, terms)| terms.is_finite() && abs1(r) <= tolerance * terms)
}

/// `|A| |x| + |b|`, for column `k`.
fn equation_sizes<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    a: &dyn Coefficients<T, R, C, K>,
    x: &Matrix<T, C, K>,
    b: &Matrix<T, R, K>,
    k: usize,
) -> Vector<T::Real, R> {
    let mut sizes: Vector<T::Real, R> = evaluate_as(b.col(k).map(abs1));
    a.add_abs_terms(&mut sizes, x, k);
    sizes
}

/// Whether the least size is at least this fraction of the largest.
fn is_even<X: RealField>(sizes: impl Iterator<Item = X>, fraction: X) -> bool {
    let (least, largest) = sizes.fold((X::infinity(), X::zero()), |(low, high), x| (smaller(low, x), larger(high, x)));
    least >= largest * fraction
}

/// Solves with iterative refinement, `X += A⁺ (B - A X)`. There is none for a matrix near either end of the exponent
/// range, where the residual would lose its digits.
fn refined<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    a: &dyn Coefficients<T, R, C, K>,
    b: &Matrix<T, R, K>,
    solve: &dyn Fn(Matrix<T, R, K>) -> Result<Matrix<T, C, K>, FactorError>,
    is_in_range: bool,
) -> Result<Matrix<T, C, K>, FactorError> {
    let mut x = solve(b.clone())?;
    for _ in 0..if is_in_range { MAX_REFINEMENTS } else { 0 } {
        let mut residual = b.clone();
        a.subtract_product(&mut residual, &x);
        let Ok(correction) = solve(residual) else { break };
        x.view_mut().into_dynamic().add_assign(correction.view().into_dynamic());
        // Each step gains as many digits as the first solution had.
        if correction.iter().zip(x.iter()).all(|(change, x)| abs1(change) <= abs1(x) * T::Real::epsilon().sqrt()) {
            break;
        }
    }
    Ok(x)
}

/// For a matrix that may lack full rank, or whose solution `by_qr` may be inaccurate in small equations. It tries the
/// complete orthogonal decomposition, then the equilibrated problem without weights, and last the weighted one.
#[inline(never)]
fn by_rank<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    a: &dyn Coefficients<T, R, C, K>,
    b: Matrix<T, R, K>,
    by_qr: Option<Matrix<T, C, K>>,
) -> Result<Matrix<T, C, K>, FactorError> {
    let (copy, scale) = in_range(a.evaluate())?;
    let (x, rank, are_uneven) = match by_qr {
        Some(x) => (Ok(x), a.ncols(), true),
        None => {
            let complete = CompleteOrthogonal::of_precompiled(copy)?;
            let x = solve_in_range(&complete.operator(), b.clone(), a.ncols(), scale.exponent);
            let are_uneven = x.as_ref().is_ok_and(|x| !(0..x.ncols()).all(|k| has_even_equations(a, x, &b, k)));
            (x, complete.rank(), are_uneven)
        }
    };
    check_memory::<T, R, C>(a.shape(), 3)?;
    let Some(equilibrated) = Equilibrated::if_needed(a.evaluate(), rank, are_uneven)? else { return x };
    check_memory::<T, R, C>(a.shape(), 5)?;
    check_memory::<T, C, K>((a.nrows().max(a.ncols()), b.ncols()), 5)?;
    let solve = |factors: RankRevealingLdu<T, R, C>| refined(a, &b, &|b| factors.solve(b), scale.exponent == 0);
    // Weights can make a problem ill conditioned, and do not change the solution of equations that are consistent.
    if let Ok(mut x) = equilibrated.clone().factor(Rows::Unweighted).and_then(solve)
        && (0..x.ncols()).all(|k| meets_each_equation(a, &x, &b, k) || solves_by_terms(a, &mut x, &b, k))
    {
        return Ok(x);
    }
    equilibrated.suited_to(a, &b).factor(Rows::Weighted).and_then(solve)
}

/// Solves for column `k` again, under scales that suit its right-hand side, and tells whether each equation is then
/// met. Only a solution that is unique is found.
#[inline(never)]
fn solves_by_terms<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    a: &dyn Coefficients<T, R, C, K>,
    x: &mut Matrix<T, C, K>,
    b: &Matrix<T, R, K>,
    k: usize,
) -> bool {
    let (m, n) = a.shape();
    let entry = |i: usize, j: usize| exponent_of(a.coeff(i, j));
    if m <= n {
        return false;
    }
    let (mut rows, mut by_side) = (Vector::<i32, R>::zeros_shaped((m, 1)), Vector::<i32, C>::zeros_shaped((n, 1)));
    estimate_dense_unknowns::<R>(entry, |i| exponent_of(b[(i, k)]), m, by_side.as_mut_slice());
    // A side that is small by cancellation misleads that estimate.
    let by_solution = Vector::from_fn_shaped((n, 1), |j, _| exponent_of(x[(j, k)]).unwrap_or(by_side[j]));
    for mut cols in [by_side, by_solution] {
        for _ in 0..MAX_REFINEMENTS {
            fit_rows(entry, rows.as_mut_slice(), cols.as_slice());
            (0..m).for_each(|i| rows[i] = exponent_of(b[(i, k)]).map_or(rows[i], |e| rows[i].min(-e)));
            let mut scaled = a.evaluate();
            let mut side = b.clone();
            scale_by_exponents(scaled.view_mut().into_dynamic(), Part::Whole, |i, j| (rows[i] + cols[j]).into());
            // The other columns might overflow.
            (0..b.ncols()).filter(|&other| other != k).for_each(|other| side.col_mut(other).set_zero());
            scale_by_exponents(side.view_mut().into_dynamic(), Part::Whole, |i, _| rows[i].into());
            let Ok(Some(Candidate { x: y, .. })) = by_qr(&scaled, &side) else { break };
            for least in [T::Real::zero(), noise_level(y.col(k).iter())] {
                let kept = |y: T| if abs1(y) > least { y } else { T::zero() };
                (0..n).for_each(|j| x[(j, k)] = times_power_of_two(kept(y[(j, k)]), cols[j].into()));
                if meets_each_equation(a, x, b, k) {
                    return true;
                }
            }
            // Poor scales would leave only the rounding errors of the terms.
            side -= &scaled * &y;
            if side.norm() > T::Real::epsilon().sqrt() * y.norm() {
                return false;
            }
            (0..n).for_each(|j| cols[j] += exponent_of(y[(j, k)]).unwrap_or(0));
        }
    }
    false
}
