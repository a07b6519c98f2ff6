//! Least squares whose accuracy and rank do not depend on the scales of the rows.
//!
//! Householder reflections spread the rounding errors of a large row over the small ones. The rows cannot simply be
//! scaled, since they weight the equations, and `Q R` must stay the matrix. So where rows differ in size, a trial solve
//! measures the componentwise backward error. If that is large, the problem is *stiff*, and gets further factors: LU if
//! the matrix is square and nonsingular, and otherwise [`Balanced`] and [`Weighted`].
//!
//! Å. Björck, *Numerical Methods for Least Squares Problems*, SIAM, 1996.

use super::augmented::{Augmented, nonsingular_lu};
use super::balanced::Balanced;
use super::dense;
use super::factor::{Rank, RankRevealingQr};
use super::residual::{
    MAX_REFINEMENT_STEPS, Trial, backward_error, distance_of_dropped, is_sensitive, is_solution, refined,
    rounding_level, system,
};
use super::weighted::Weighted;
use crate::columns::Columns;
use crate::direct::SparseLu;
use crate::direct::factors::Factored;
use crate::direct::refine::check_trial_workspace;
use crate::direct::scales::Exponents;
use crate::error::SparseError;
use crate::memory::copied;
use crate::scaling::Scales;
use crate::sum::{MAX_PLAIN_SUM, is_single_precision};
use crate::symbolic::Tree;
use alloc::boxed::Box;
use alloc::vec::Vec;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, Number, RealField};
use fusemat_decomp::internal::{larger, qr_tolerance, smaller};

#[derive(Clone)]
pub struct LeastSquares<T: ComplexField> {
    /// The factors of the matrix as it is.
    pub factor: RankRevealingQr<T>,
    /// The matrix, if solves are refined: where its entries differ in size, or its sums are long.
    pub refined: Option<Columns<T>>,
    has_uneven_rows: bool,
    stiff: Option<Box<Stiff<T>>>,
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "there is one, in a box")]
enum Stiff<T: ComplexField> {
    /// The matrix has an inverse, so weights change nothing.
    Nonsingular(SparseLu<T>),
    Balanced(Balanced<T>, Weighted<T>),
}

/// The dense QR's rank threshold, clamped to `[20 ε, √ε]`. Without column pivoting, even a few steps can leave more
/// error than the dense rule allows. At the other end, a sparse column meets far fewer reflections than there are
/// columns.
fn default_threshold<X: RealField>(shape: Shape) -> X {
    smaller(larger(qr_tolerance(shape), X::from_usize(20) * X::epsilon()), X::epsilon().sqrt())
}

impl<T: ComplexField> LeastSquares<T> {
    /// A threshold that the user has chosen applies to the matrix as it is.
    pub fn new(a: Columns<T>, tree: &Tree, chosen: Option<f64>) -> Result<Self, SparseError> {
        let mut threshold = chosen.map_or(default_threshold(a.shape()), T::Real::from_f64);
        let is_chosen = chosen.is_some();
        let mut outcome = RankRevealingQr::new(&a, tree, Rank::Threshold(threshold));
        let sizes = Exponents::new(&a)?;
        // The threshold allows for the errors of long sums, but a residual has only short ones. Lower the threshold
        // while the residual shows a dropped column to be independent.
        let min_threshold = default_threshold::<T::Real>((4 * a.pattern.len(), a.pattern.len()));
        while !is_chosen
            && threshold > min_threshold
            && outcome.as_ref().is_ok_and(|factor| distance_of_dropped(&a, factor) > min_threshold)
        {
            threshold = larger(threshold / T::Real::from_usize(4), min_threshold);
            let Ok(lower) = RankRevealingQr::new(&a, tree, Rank::Threshold(threshold)) else { break };
            outcome = Ok(lower);
        }
        if is_chosen || sizes.has_even_rows() {
            let is_refined = !is_chosen
                && (!sizes.has_even_entries() || (is_single_precision::<T>() && a.rows > MAX_PLAIN_SUM.get()));
            return Ok(Self {
                factor: outcome?,
                refined: is_refined.then_some(a),
                has_uneven_rows: false,
                stiff: None,
            });
        }
        let candidates = [sizes.curtis_reid(), sizes.max_norm()];
        let (rows, cols) = a.shape();
        drop(sizes);
        // The scales may be why the rank cannot be determined.
        let (factor, failure) = match outcome {
            Err(error @ SparseError::Unstable { .. }) => (RankRevealingQr::new(&a, tree, Rank::Full)?, Some(error)),
            outcome => (outcome?, None),
        };
        check_trial_workspace::<T>(rows + cols, 0)?;
        let is_accurate =
            |scales: &Scales| Trial::new(&a, scales).error(&a, &|b| factor.least_squares(b)) <= rounding_level();
        if failure.is_none() && candidates.iter().all(is_accurate) {
            return Ok(Self { factor, refined: Some(a), has_uneven_rows: true, stiff: None });
        }
        // The problem is stiff.
        if rows == cols
            && let Some(lu) = nonsingular_lu(a.mapped(|_, _, value| value)?)?
        {
            let factor = if factor.fronts.rank < cols { RankRevealingQr::new(&a, tree, Rank::Full)? } else { factor };
            return Ok(Self {
                factor,
                refined: Some(a),
                has_uneven_rows: true,
                stiff: Some(Stiff::Nonsingular(lu).into()),
            });
        }
        let min_rank = if failure.is_none() { factor.fronts.rank } else { 0 };
        let Some(balanced) = Balanced::best(&a, (tree, threshold), candidates, min_rank)? else {
            return failure.map_or(Ok(Self { factor, refined: Some(a), has_uneven_rows: true, stiff: None }), Err);
        };
        let fronts = &balanced.factor.fronts;
        let like = RankRevealingQr::new(&a, tree, Rank::Like(&balanced.factor))?;
        let mut kept = copied(&fronts.col_order[..fronts.rank])?;
        kept.sort_unstable();
        let scales = Scales { rows: copied(&balanced.scales.rows)?, cols: copied(&balanced.scales.cols)? };
        let truncated =
            if failure.is_none() { factor } else { RankRevealingQr::new(&a, tree, Rank::Like(&balanced.factor))? };
        let weighted = Weighted { augmented: Augmented::new(&a, scales, kept)?, truncated, tree: tree.clone() };
        Ok(Self {
            factor: like,
            refined: Some(a),
            has_uneven_rows: true,
            stiff: Some(Stiff::Balanced(balanced, weighted).into()),
        })
    }

    pub fn is_stiff(&self) -> bool {
        self.stiff.is_some()
    }

    /// The LU factors, where those are more accurate.
    pub fn lu(&self) -> Option<&SparseLu<T>> {
        self.stiff.as_deref().and_then(|stiff| if let Stiff::Nonsingular(lu) = stiff { Some(lu) } else { None })
    }

    /// The columns that depend on others.
    pub fn dependent(&self) -> &[u32] {
        let fronts = match self.stiff.as_deref() {
            None => &self.factor.fronts,
            Some(Stiff::Nonsingular(_)) => return &[],
            Some(Stiff::Balanced(balanced, _)) => &balanced.factor.fronts,
        };
        &fronts.col_order[fronts.rank..]
    }

    /// The least-squares solution whose dependent unknowns are zero.
    pub fn least_squares(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let (mut x, doubtful) = precompiled!(
            LeastSquares::<T>::sparse_least_squares,
            fn(&LeastSquares<T>, MatrixRef<'_, T>) -> (MatrixX<T>, Vec<usize>)
        )(self, b);
        if let Some(a) = &self.refined
            && !doubtful.is_empty()
            && dense::fits(a)
        {
            let fronts = match self.stiff.as_deref() {
                Some(Stiff::Balanced(balanced, _)) => &balanced.factor.fronts,
                _ => &self.factor.fronts,
            };
            dense::solve_again(a, &fronts.col_order[..fronts.rank], b, &doubtful, &mut x);
        }
        x
    }

    /// The solution by the sparse factors, and those of its columns that may be inaccurate.
    fn sparse_least_squares(&self, b: MatrixRef<'_, T>) -> (MatrixX<T>, Vec<usize>) {
        let Some(a) = &self.refined else { return (self.factor.least_squares(b), Vec::new()) };
        let column = |b: MatrixRef<'_, T>, j: usize| MatrixX::from_expression(b.middle_cols(j, 1));
        let mut doubtful = Vec::new();
        let mut x;
        match self.stiff.as_deref() {
            Some(Stiff::Nonsingular(lu)) => x = lu.solution(b, false),
            None => {
                x = system(a, false, &|b| self.factor.least_squares(b)).solve_refined(b, MAX_REFINEMENT_STEPS);
                if self.has_uneven_rows && dense::fits(a) {
                    let is_doubtful = |&j: &usize| is_sensitive(a, &self.factor, &column(b, j), &column(x.view(), j));
                    doubtful.extend((0..b.ncols()).filter(is_doubtful));
                }
            }
            Some(Stiff::Balanced(balanced, weighted)) => {
                x = MatrixX::zeros(a.pattern.len(), b.ncols());
                for j in 0..b.ncols() {
                    let (solution, is_accurate) = self.stiff_solution(a, balanced, weighted, &column(b, j));
                    x.middle_cols_mut(j, 1).assign(&solution);
                    doubtful.extend((!is_accurate).then_some(j));
                }
            }
        }
        // The dense solver refuses all its right-hand sides if one is not finite.
        doubtful.retain(|&j| b.col(j).all_finite());
        (x, doubtful)
    }

    /// The solution for one column, and whether it meets each equation, so that the weights do not matter.
    fn stiff_solution(
        &self,
        a: &Columns<T>,
        balanced: &Balanced<T>,
        weighted: &Weighted<T>,
        b: &MatrixX<T>,
    ) -> (MatrixX<T>, bool) {
        let from_balanced = refined(a, b, &|b| balanced.least_squares(b));
        if balanced.factor.fronts.rank == a.rows || !b.all_finite() || is_solution(a, b, &from_balanced) {
            return (from_balanced, true);
        }
        // Balancing ignores the right-hand side, and may suit this one worse than the given scales do.
        let unscaled = refined(a, b, &|b| self.factor.least_squares(b));
        let is_inconsistent = backward_error(a, &balanced.scales, b, &from_balanced) > T::Real::epsilon().sqrt();
        if is_solution(a, b, &unscaled) {
            // A solution that is far too large meets the equations too.
            return (unscaled, !is_inconsistent);
        }
        if !is_inconsistent
            && let Some(x) = balanced.rescaled_solution(a, &weighted.tree, b, [&from_balanced, &unscaled])
        {
            return (x, true);
        }
        (weighted.least_squares(a, &balanced.scales, b, from_balanced), false)
    }

    /// The shortest solution of the independent equations of `Aᴴ x = b`.
    pub fn least_norm(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let solve =
            precompiled!(LeastSquares::<T>::refined_least_norm, fn(&LeastSquares<T>, MatrixRef<'_, T>) -> MatrixX<T>);
        solve(self, b)
    }

    fn refined_least_norm(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let Some(a) = &self.refined else { return self.factor.least_norm(b) };
        match self.stiff.as_deref() {
            None => system(a, true, &|b| self.factor.least_norm(b)).solve_refined(b, MAX_REFINEMENT_STEPS),
            Some(Stiff::Nonsingular(lu)) => lu.solution(b, true),
            // Refinement with the balanced factors makes the equations hold.
            Some(Stiff::Balanced(balanced, Weighted { augmented, truncated, .. })) => {
                let mut x =
                    augmented.as_ref().map_or_else(|| truncated.least_norm(b), |augmented| augmented.least_norm(b));
                system(a, true, &|b| balanced.least_norm(b)).refine_each(b, &mut x, MAX_REFINEMENT_STEPS);
                x
            }
        }
    }

    /// The orthogonal projection of `b` on the range of `A`.
    pub fn projected(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let Some(a) = &self.refined else {
            return self.factor.q_times(self.factor.truncated(self.factor.q_adjoint_times(b), b.nrows()));
        };
        let x = self.least_squares(b);
        let mut image = MatrixX::zeros(b.nrows(), b.ncols());
        (0..b.ncols()).for_each(|j| a.for_each(|row, col, value| image[(row, j)] += value * x[(col, j)]));
        image
    }
}
