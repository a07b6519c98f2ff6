//! Inconsistent stiff problems, whose solutions depend on the weights of the rows.

use super::augmented::Augmented;
use super::factor::RankRevealingQr;
use super::residual::{residual, rounding_level, terms};
use crate::columns::Columns;
use crate::direct::scales::scaled_rows;
use crate::scaling::Scales;
use crate::symbolic::Tree;
use fusemat_core_expr::{ComplexField, MatrixX, RealField};

/// The factors that keep the weights.
#[derive(Clone)]
pub struct Weighted<T: ComplexField> {
    /// `None` if the rounding errors of the heavy rows leave the solution undetermined.
    pub augmented: Option<Augmented<T>>,
    /// QR of the matrix as it is, with the rank truncated at those errors.
    pub truncated: RankRevealingQr<T>,
    /// With the tree, the matrix can be factored again under scales that suit a right-hand side.
    pub tree: Tree,
}

impl<T: ComplexField> Weighted<T> {
    /// `near` is the solution of the balanced system.
    pub fn least_squares(&self, a: &Columns<T>, scales: &Scales, b: &MatrixX<T>, near: MatrixX<T>) -> MatrixX<T> {
        let checked = self.augmented.as_ref().map(|system| system.checked_least_squares(b.view(), rounding_level()));
        let x = match checked {
            Some((x, true)) => return x,
            inaccurate => inaccurate.map(|(x, _)| x),
        };
        let r = residual(a, b, &near);
        // Where the system is nearly consistent, only the small correction is inaccurate.
        let [scaled_residual, scaled_rhs] = [&r, b].map(|b| scaled_rows(b.view(), &scales.rows).norm());
        let near_bound = scaled_rhs * T::Real::epsilon().sqrt();
        let residual_bound = |x: &MatrixX<T>| residual(a, b, x).norm() + terms(a, b, x).norm() * rounding_level();
        let direct = self.truncated.least_squares(b.view());
        let correct = || match scaled_residual <= scaled_rhs * rounding_level() {
            true => near,
            false => near + self.truncated.least_squares(r.view()),
        };
        let corrected = (scaled_residual <= near_bound)
            .then(correct)
            .filter(|x| residual(a, b, x).norm() <= residual_bound(&direct));
        let is_near = corrected.is_some();
        let from_qr = corrected.unwrap_or(direct);
        // The augmented system's solution is preferred, unless its residual is larger, or it breaks equations that
        // nearly hold.
        let is_acceptable = |r: MatrixX<T>| {
            r.norm() <= residual_bound(&from_qr)
                && (!is_near || scaled_rows(r.view(), &scales.rows).norm() <= near_bound)
        };
        x.filter(|x| is_acceptable(residual(a, b, x))).unwrap_or(from_qr)
    }
}
