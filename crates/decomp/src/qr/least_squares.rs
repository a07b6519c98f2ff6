//! Least squares for a matrix of any shape and rank.
//!
//! A solution by QR is refined once, which recovers digits of unknowns that are small beside the others.
//!
//! N. Higham, "Iterative refinement enhances the stability of QR factorization methods for solving linear equations",
//! BIT 31, 1991.

use super::{CompleteOrthogonal, Qr, tolerance};
use crate::RankRevealing;
use crate::condition::reciprocal_condition;
use crate::factorization::{Factors, solve_in_range};
use crate::operator::{Operator, Scales, Trapezoid};
use crate::scaling::in_range;
use crate::vocabulary::*;

/// `b` has the rows of `a`.
pub fn least_squares<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    a: &MatrixBase<T, R, C, impl Node<T>>,
    b: Matrix<T, R, K>,
) -> Result<Matrix<T, C, K>, FactorError> {
    if a.nrows() >= a.ncols() {
        let (copy, scale) = in_range(a)?;
        let qr = Qr::of(copy)?;
        if has_independent_columns::<T, C>(qr.packed().into_dynamic()) {
            let solve = |b| solve_in_range::<T, R, C, K>(&qr.operator(), b, a.ncols(), scale.exponent);
            let mut x = solve(b.clone())?;
            // A residual near either end of the range has lost its digits.
            if scale.exponent == 0
                && let Ok(correction) = solve(residual(a, &x, b))
            {
                x.view_mut().into_dynamic().add_assign(correction.view().into_dynamic());
            }
            return Ok(x);
        }
    }
    let (copy, scale) = in_range(a)?;
    let complete = CompleteOrthogonal::of(copy)?.with_threshold(tolerance(a.shape()));
    solve_in_range(&complete.operator(), b, a.ncols(), scale.exponent)
}

fn residual<T: ComplexField, R: Dim, C: Dim, K: Dim>(
    a: &MatrixBase<T, R, C, impl Node<T>>,
    x: &Matrix<T, C, K>,
    mut b: Matrix<T, R, K>,
) -> Matrix<T, R, K> {
    b -= a * x;
    b
}

/// Whether `R` is far from singular once its columns have unit length. Householder QR perturbs each column relative to
/// its own size, so the units of the unknowns do not matter, as they would to a threshold on pivots.
fn has_independent_columns<T: ComplexField, C: Dim>(packed: MatrixRef<'_, T>) -> bool {
    let (rows, cols) = packed.shape();
    let norms = Vector::<T::Real, C>::from_fn_shaped((cols, 1), |j, _| packed.col(j).head(j + 1).norm());
    if norms.iter().any(|norm| norm < T::Real::min_positive()) {
        return false;
    }
    let r = Trapezoid::<T>::upper(packed.top_rows(cols).view(), cols);
    let equilibrated = r.times(Scales { entry: |j: usize| T::Real::one() / norms[j], len: cols, rank: cols });
    reciprocal_condition::<T, C>(&equilibrated, cols) > tolerance((rows, cols))
}
