//! Residuals, and the tests of a least-squares solution that use them. The *terms* of the equations are
//! `|b| + |A| |x|`.

use super::factor::RankRevealingQr;
use crate::columns::Columns;
use crate::direct::refine::{System, check_trial_workspace};
use crate::direct::scales::scaled_rows;
use crate::scaling::Scales;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, RealField};
use fusemat_decomp::internal::{abs1, larger, smaller, times_power_of_two};
use num_traits::Zero;

/// The most steps of refinement.
pub const MAX_REFINEMENT_STEPS: usize = 5;

/// A backward error up to this counts as rounding error: 2e-13, or 1e-5 in `f32`.
pub fn rounding_level<X: RealField>() -> X {
    X::epsilon().pow(X::from_f64(7.0 / 8.0)) * X::from_usize(12)
}

pub type Solve<'a, T> = &'a dyn Fn(MatrixRef<'_, T>) -> MatrixX<T>;

pub fn system<'a, T: ComplexField>(matrix: &'a Columns<T>, is_adjoint: bool, solve: Solve<'a, T>) -> System<'a, T> {
    System { matrix, shift: None, is_adjoint, solve }
}

/// The refined solution for one column.
pub fn refined<T: ComplexField>(a: &Columns<T>, b: &MatrixX<T>, solve: Solve<'_, T>) -> MatrixX<T> {
    let mut x = solve(b.view());
    system(a, false, solve).refine(b.as_slice(), x.as_mut_slice(), MAX_REFINEMENT_STEPS);
    x
}

/// A consistent system `b = A x`, for a random `x` of the sizes that the column scales suggest.
pub struct Trial<T: ComplexField> {
    b: MatrixX<T>,
    /// About `|A| |x|`, for the true `x`. A computed solution that is far too large would hide its own errors.
    bounds: Vec<T::Real>,
}

impl<T: ComplexField> Trial<T> {
    pub fn new(a: &Columns<T>, scales: &Scales) -> Self {
        let mut random = fastrand::Rng::with_seed(0);
        let mut b = MatrixX::zeros(a.rows, 1);
        let mut bounds = vec![T::Real::min_positive(); a.rows];
        for (col, &e) in scales.cols.iter().enumerate() {
            let x: T = crate::random(&mut random);
            for (row, value) in a.column(col).map(|(row, value)| (row, times_power_of_two(value, e.into()))) {
                (b[(row, 0)], bounds[row]) = (b[(row, 0)] + value * x, bounds[row] + abs1(value));
            }
        }
        Self { b, bounds }
    }

    /// The largest residual of an equation, relative to its terms.
    pub fn error(&self, a: &Columns<T>, solve: Solve<'_, T>) -> T::Real {
        let errors = residual(a, &self.b, &solve(self.b.view())).to_vec().into_iter().zip(&self.bounds);
        errors.map(|(r, &bound)| smaller(T::Real::infinity(), abs1(r) / bound)).fold(T::Real::zero(), larger)
    }
}

/// `b - A x`, for one column.
pub fn residual<T: ComplexField>(a: &Columns<T>, b: &MatrixX<T>, x: &MatrixX<T>) -> MatrixX<T> {
    let mut residual = b.clone();
    a.for_each(|row, col, value| residual[(row, 0)] -= value * x[(col, 0)]);
    residual
}

/// `|b| + |A| |x|`, for one column.
pub fn terms<T: ComplexField>(a: &Columns<T>, b: &MatrixX<T>, x: &MatrixX<T>) -> MatrixX<T::Real> {
    let mut sums = b.map(abs1).eval();
    a.for_each(|row, col, value| sums[(row, 0)] += abs1(value * x[(col, 0)]));
    sums
}

/// How far a random combination of the columns without a pivot lies from the span of the others, relative to its terms.
pub fn distance_of_dropped<T: ComplexField>(a: &Columns<T>, factor: &RankRevealingQr<T>) -> T::Real {
    let dropped = &factor.fronts.col_order[factor.fronts.rank..];
    if dropped.is_empty() || check_trial_workspace::<T>(a.rows + a.pattern.len(), 0).is_err() {
        return T::Real::zero();
    }
    let mut b = MatrixX::zeros(a.rows, 1);
    let mut random = fastrand::Rng::with_seed(0);
    for col in dropped.iter().map(|&col| col as usize) {
        let weight: T = crate::random(&mut random);
        a.column(col).for_each(|(row, value)| b[(row, 0)] += value.scale(factor.scales[col]) * weight);
    }
    let x = refined(a, &b, &|b| factor.least_squares(b));
    residual(a, &b, &x).norm() / larger(terms(a, &b, &x).norm(), T::Real::min_positive())
}

/// Whether the componentwise backward error is only rounding error.
pub fn is_solution<T: ComplexField>(a: &Columns<T>, b: &MatrixX<T>, x: &MatrixX<T>) -> bool {
    let holds = |(r, bound): (T, T::Real)| bound.is_finite() && abs1(r) <= bound * rounding_level();
    residual(a, b, x).iter().zip(terms(a, b, x).iter()).all(holds)
}

/// Whether rounding the entries of `A` could change the solution `x` by more than rounding. The change is about
/// `(Aᴴ A)⁻¹ ε |A|ᴴ |r|` for the residual `r`, and is measured against the terms of each equation.
pub fn is_sensitive<T: ComplexField>(
    a: &Columns<T>,
    factor: &RankRevealingQr<T>,
    b: &MatrixX<T>,
    x: &MatrixX<T>,
) -> bool {
    let r = residual(a, b, x);
    let mut random = fastrand::Rng::with_seed(0);
    let perturbation = MatrixX::from_fn(x.nrows(), 1, |j, _| {
        let bound = a.column(j).fold(T::Real::zero(), |sum, (i, value)| sum + abs1(value) * abs1(r[(i, 0)]));
        crate::random::<T>(&mut random).scale(bound * T::Real::epsilon())
    });
    let change = factor.least_squares(factor.least_norm(perturbation.view()).view());
    let changes = terms(a, &MatrixX::zeros(a.rows, 1), &change);
    !changes.iter().zip(terms(a, b, x).iter()).all(|(change, terms)| change <= terms * rounding_level())
}

/// `‖D r‖ / ‖D (|b| + |A| |x|)‖`, for the row scales `D`.
pub fn backward_error<T: ComplexField>(a: &Columns<T>, scales: &Scales, b: &MatrixX<T>, x: &MatrixX<T>) -> T::Real {
    scaled_rows(residual(a, b, x).view(), &scales.rows).norm() / scaled_rows(terms(a, b, x).view(), &scales.rows).norm()
}
