//! Solves whose accuracy, and a rank whose value, do not depend on the scales of the rows.
//!
//! Reflections spread the rounding errors of a large row over the small ones. The rows cannot simply be scaled, since
//! they weight the equations of least squares, and `Q R` must stay the matrix. So where rows differ in size, a trial
//! solve tests each equation against its own terms. If it fails, the matrix is *stiff*, and gets further factors: those
//! of the balanced matrix give the rank and solve consistent systems, and the [`Augmented`] system solves the others.

use super::augmented::{Augmented, regular};
use super::balance::{Sizes, scaled_rows};
use super::factor::{Factor, Rank};
use crate::columns::Columns;
use crate::direct::SparseLu;
use crate::direct::factorization::Factors;
use crate::direct::refine::{System, check_room_for_trial};
use crate::scaling::Scales;
use crate::sum::{LONG, is_single_precision};
use crate::symbolic::Tree;
use crate::vocabulary::*;
use alloc::boxed::Box;
use fusemat_decomp::internal::{exponent, times_power_of_two};

/// The most steps of refinement.
pub const STEPS: usize = 5;

#[derive(Clone)]
pub struct Solver<T: ComplexField> {
    /// The factors of the matrix as it is.
    pub factor: Factor<T>,
    /// The matrix, if solves are refined: where its entries differ in size, or its sums are long.
    pub refined: Option<Columns<T>>,
    stiff: Option<Box<Stiff<T>>>,
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "there is one, in a box")]
enum Stiff<T: ComplexField> {
    /// The matrix has an inverse, so weights change nothing.
    Regular(SparseLu<T>),
    Balanced(Balanced<T>, Weighted<T>),
}

/// The factors of the matrix with its rows and columns scaled.
#[derive(Clone)]
struct Balanced<T: ComplexField> {
    scales: Scales,
    factor: Factor<T>,
}

/// What solves the systems whose solutions depend on the weights.
#[derive(Clone)]
struct Weighted<T: ComplexField> {
    /// There is none where the rounding errors of the large rows leave the solution open.
    augmented: Option<Augmented<T>>,
    /// The factors whose rank ends at those errors.
    cut: Factor<T>,
    /// With it, the matrix can be factored under scales that suit a right-hand side.
    tree: Tree,
}

/// A backward error up to this is taken for rounding: 2e-13, or 1e-5 in `f32`.
fn rounding<X: RealField>() -> X {
    X::epsilon().pow(X::from_f64(7.0 / 8.0)) * X::from_usize(12)
}

type Solve<'a, T> = &'a dyn Fn(MatrixRef<'_, T>) -> MatrixX<T>;

fn system<'a, T: ComplexField>(matrix: &'a Columns<T>, is_adjoint: bool, solve: Solve<'a, T>) -> System<'a, T> {
    System { matrix, shift: None, is_adjoint, solve }
}

/// The refined solution for one column.
fn refined<T: ComplexField>(a: &Columns<T>, b: &MatrixX<T>, solve: Solve<'_, T>) -> MatrixX<T> {
    let mut x = solve(b.view());
    system(a, false, solve).refine(b.as_slice(), x.as_mut_slice(), STEPS);
    x
}

/// A consistent system, whose unknowns are random, and each of the size that its scale suggests.
struct Trial<T: ComplexField> {
    b: MatrixX<T>,
    /// About `|A| |x|`. That of a computed solution would hide its errors, if it were far too large.
    bounds: Vec<T::Real>,
}

impl<T: ComplexField> Trial<T> {
    fn new(a: &Columns<T>, scales: &Scales) -> Self {
        let mut random = fastrand::Rng::with_seed(0);
        let (mut b, mut bounds) = (MatrixX::zeros(a.rows, 1), vec![T::Real::min_positive(); a.rows]);
        for (col, &e) in scales.cols.iter().enumerate() {
            let x: T = crate::random(&mut random);
            for (row, value) in a.column(col).map(|(row, value)| (row, times_power_of_two(value, e.into()))) {
                (b[(row, 0)], bounds[row]) = (b[(row, 0)] + value * x, bounds[row] + size(value));
            }
        }
        Self { b, bounds }
    }

    /// The largest residual of an equation, relative to its terms.
    fn error(&self, a: &Columns<T>, solve: Solve<'_, T>) -> T::Real {
        let errors = residual(a, &self.b, &solve(self.b.view())).to_vec().into_iter().zip(&self.bounds);
        errors.map(|(r, &bound)| smaller(T::Real::infinity(), size(r) / bound)).fold(T::Real::zero(), larger)
    }
}

/// `b - A x`, for one column.
fn residual<T: ComplexField>(a: &Columns<T>, b: &MatrixX<T>, x: &MatrixX<T>) -> MatrixX<T> {
    let mut residual = b.clone();
    a.for_each(|row, col, value| residual[(row, 0)] -= value * x[(col, 0)]);
    residual
}

/// `|b| + |A| |x|`, for one column.
fn terms<T: ComplexField>(a: &Columns<T>, b: &MatrixX<T>, x: &MatrixX<T>) -> MatrixX<T::Real> {
    let mut sums = b.map(size).eval();
    a.for_each(|row, col, value| sums[(row, 0)] += size(value * x[(col, 0)]));
    sums
}

/// Whether each equation holds but for the rounding errors of its own terms. One whose side is zero may have no terms
/// but such errors, so it is held against the largest equation of the balanced system.
fn is_solution<T: ComplexField>(a: &Columns<T>, scales: &Scales, b: &MatrixX<T>, x: &MatrixX<T>) -> bool {
    let bounds = scaled_rows(terms(a, b, x).view(), &scales.rows);
    let residual = scaled_rows(residual(a, b, x).view(), &scales.rows);
    let noise = bounds.iter().fold(T::Real::zero(), larger) * T::Real::epsilon();
    let holds = |((r, bound), b): ((T, T::Real), T)| size(r) <= bound * rounding() || (b.is_zero() && size(r) <= noise);
    residual.iter().zip(bounds.iter()).zip(b.iter()).all(holds)
}

impl<T: ComplexField> Balanced<T> {
    /// The scales that give the highest rank, and then the best condition. No scales make dependent columns
    /// independent.
    fn best(
        a: &Columns<T>,
        (tree, threshold): (&Tree, T::Real),
        candidates: [Scales; 2],
        least_rank: usize,
    ) -> Result<Option<Self>, SparseError> {
        // A condition up to this is as good as any, so that the first scales, which suit the unknowns better, stay.
        let fair = T::Real::one() / T::Real::epsilon().sqrt().sqrt();
        let (mut best, merit) = (None::<Self>, |own: &Factor<T>| (own.fronts.rank, -larger(own.condition, fair)));
        let good = (a.rows.min(a.pattern.len()), -fair);
        for scales in candidates {
            let factor = match Factor::new(&scales.applied_to(a)?, tree, Rank::Threshold(threshold)) {
                Err(SparseError::Unstable { .. }) => continue,
                outcome => outcome?,
            };
            let own = merit(&factor);
            if own.0 >= least_rank && best.as_ref().is_none_or(|best| own > merit(&best.factor)) {
                best = Some(Self { scales, factor });
            }
            if own >= good {
                break;
            }
        }
        Ok(best)
    }

    /// Solves a system that `near` shows to be consistent, with each equation divided by its terms `|b| + |A| |x|`.
    ///
    /// R. Skeel, "Scaling for numerical stability in Gaussian elimination", J. ACM 26(3), 1979.
    fn solution_by_terms(&self, a: &Columns<T>, tree: &Tree, b: &MatrixX<T>, near: &MatrixX<T>) -> Option<MatrixX<T>> {
        let (mut x, mut scales) = (near.clone(), self.scales.clone());
        for _ in 0..STEPS {
            let [left, whole] = [&residual(a, b, &x), b].map(|b| scaled_rows(b.view(), &scales.rows).norm());
            if !left.is_finite() || left > whole * T::Real::epsilon().sqrt() {
                break;
            }
            let sizes = terms(a, b, &x);
            let rows = scales.rows.iter_mut().zip(sizes.iter()).filter(|(_, size)| !size.is_zero());
            rows.for_each(|(scale, size)| *scale = -exponent(size));
            let cols = scales.cols.iter_mut().zip(x.iter()).filter(|(_, x)| !x.is_zero());
            cols.for_each(|(scale, x)| *scale = exponent(size(x)));
            let factor = Factor::new(&scales.applied_to(a).ok()?, tree, Rank::Like(&self.factor)).ok()?;
            let own = Self { scales, factor };
            x = refined(a, b, &|b| own.least_squares(b));
            if is_solution(a, &self.scales, b, &x) {
                return Some(x);
            }
            scales = own.scales;
        }
        None
    }

    fn least_squares(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        scaled_rows(self.factor.least_squares(scaled_rows(b, &self.scales.rows).view()).view(), &self.scales.cols)
    }

    fn least_norm(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        scaled_rows(self.factor.least_norm(scaled_rows(b, &self.scales.cols).view()).view(), &self.scales.rows)
    }
}

impl<T: ComplexField> Solver<T> {
    /// A threshold that the user has chosen applies to the matrix as it is.
    pub fn new(a: Columns<T>, tree: &Tree, threshold: T::Real, is_chosen: bool) -> Result<Self, SparseError> {
        let (outcome, sizes) = (Factor::new(&a, tree, Rank::Threshold(threshold)), Sizes::new(&a)?);
        if is_chosen || sizes.has_even_rows() {
            let is_refined = !is_chosen && (!sizes.has_even_entries() || (is_single_precision::<T>() && a.rows > LONG));
            return Ok(Self { factor: outcome?, refined: is_refined.then_some(a), stiff: None });
        }
        let (candidates, (rows, cols)) = ([sizes.by_means(), sizes.by_largest()], a.shape());
        drop(sizes);
        // The scales may be why no rank can be told.
        let (factor, failure) = match outcome {
            Err(error @ SparseError::Unstable { .. }) => (Factor::new(&a, tree, Rank::Full)?, Some(error)),
            outcome => (outcome?, None),
        };
        check_room_for_trial::<T>(rows + cols, 0)?;
        let is_accurate =
            |scales: &Scales| Trial::new(&a, scales).error(&a, &|b| factor.least_squares(b)) <= rounding();
        if failure.is_none() && candidates.iter().all(is_accurate) {
            return Ok(Self { factor, refined: Some(a), stiff: None });
        }
        if rows == cols
            && let Some(lu) = regular(a.mapped(|_, _, value| value)?)?
        {
            let factor = if factor.fronts.rank < cols { Factor::new(&a, tree, Rank::Full)? } else { factor };
            return Ok(Self { factor, refined: Some(a), stiff: Some(Stiff::Regular(lu).into()) });
        }
        let least_rank = if failure.is_none() { factor.fronts.rank } else { 0 };
        let Some(balanced) = Balanced::best(&a, (tree, threshold), candidates, least_rank)? else {
            return failure.map_or(Ok(Self { factor, refined: Some(a), stiff: None }), Err);
        };
        let (fronts, like) = (&balanced.factor.fronts, Factor::new(&a, tree, Rank::Like(&balanced.factor))?);
        let mut kept = copied(&fronts.col_order[..fronts.rank])?;
        kept.sort_unstable();
        let scales = Scales { rows: copied(&balanced.scales.rows)?, cols: copied(&balanced.scales.cols)? };
        let cut = if failure.is_none() { factor } else { Factor::new(&a, tree, Rank::Like(&balanced.factor))? };
        let weighted = Weighted { augmented: Augmented::new(&a, scales, kept)?, cut, tree: tree.clone() };
        Ok(Self { factor: like, refined: Some(a), stiff: Some(Stiff::Balanced(balanced, weighted).into()) })
    }

    pub fn is_stiff(&self) -> bool {
        self.stiff.is_some()
    }

    /// The LU factors, where those are more accurate.
    pub fn lu(&self) -> Option<&SparseLu<T>> {
        self.stiff.as_deref().and_then(|stiff| if let Stiff::Regular(lu) = stiff { Some(lu) } else { None })
    }

    /// The columns that depend on others.
    pub fn dependent(&self) -> &[u32] {
        let fronts = match self.stiff.as_deref() {
            None => &self.factor.fronts,
            Some(Stiff::Regular(_)) => return &[],
            Some(Stiff::Balanced(balanced, _)) => &balanced.factor.fronts,
        };
        &fronts.col_order[fronts.rank..]
    }

    /// The least-squares solution whose dependent unknowns are zero.
    pub fn least_squares(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let Some(a) = &self.refined else { return self.factor.least_squares(b) };
        let (balanced, weighted) = match self.stiff.as_deref() {
            None => return system(a, false, &|b| self.factor.least_squares(b)).solve_refined(b, STEPS),
            Some(Stiff::Regular(lu)) => return lu.solution(b, false),
            Some(Stiff::Balanced(balanced, weighted)) => (balanced, weighted),
        };
        let mut x = MatrixX::zeros(a.pattern.len(), b.ncols());
        for j in 0..b.ncols() {
            let b = MatrixX::from_expression(b.middle_cols(j, 1));
            let mut own = refined(a, &b, &|b| balanced.least_squares(b));
            if balanced.factor.fronts.rank < a.rows && !is_solution(a, &balanced.scales, &b, &own) {
                // The balance knows no right-hand side, and may suit this one worse than the given scales do.
                let plain = refined(a, &b, &|b| self.factor.least_squares(b));
                own = if is_solution(a, &balanced.scales, &b, &plain) {
                    plain
                } else {
                    let by_terms = |near| balanced.solution_by_terms(a, &weighted.tree, &b, near);
                    let solution = by_terms(&own).or_else(|| by_terms(&plain));
                    solution.unwrap_or_else(|| weighted.least_squares(a, &balanced.scales, &b, own))
                };
            }
            x.middle_cols_mut(j, 1).assign(&own);
        }
        x
    }

    /// The shortest solution of the independent equations of `Aᴴ x = b`.
    pub fn least_norm(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let Some(a) = &self.refined else { return self.factor.least_norm(b) };
        match self.stiff.as_deref() {
            None => system(a, true, &|b| self.factor.least_norm(b)).solve_refined(b, STEPS),
            Some(Stiff::Regular(lu)) => lu.solution(b, true),
            // The balanced factors mend what the others leave of the equations.
            Some(Stiff::Balanced(balanced, Weighted { augmented, cut, .. })) => {
                let mut x = augmented.as_ref().map_or_else(|| cut.least_norm(b), |augmented| augmented.least_norm(b));
                system(a, true, &|b| balanced.least_norm(b)).refine_each(b, &mut x, STEPS);
                x
            }
        }
    }

    /// The nearest vectors to `b` that the columns span.
    pub fn projected(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let Some(a) = &self.refined else {
            return self.factor.rotated_back(self.factor.truncated(self.factor.rotated(b), b.nrows()));
        };
        let (x, mut image) = (self.least_squares(b), MatrixX::zeros(b.nrows(), b.ncols()));
        (0..b.ncols()).for_each(|j| a.for_each(|row, col, value| image[(row, j)] += value * x[(col, j)]));
        image
    }
}

impl<T: ComplexField> Weighted<T> {
    /// `near` is the solution of the balanced system.
    fn least_squares(&self, a: &Columns<T>, scales: &Scales, b: &MatrixX<T>, near: MatrixX<T>) -> MatrixX<T> {
        let rest = residual(a, b, &near);
        // Where the system is nearly consistent, only the small correction is inaccurate.
        let [left, whole] = [&rest, b].map(|b| scaled_rows(b.view(), &scales.rows).norm());
        let nearly = whole * T::Real::epsilon().sqrt();
        let most = |x: &MatrixX<T>| residual(a, b, x).norm() + terms(a, b, x).norm() * rounding();
        let direct = self.cut.least_squares(b.view());
        let corrected = (left <= nearly)
            .then(|| if left <= whole * rounding() { near } else { near + self.cut.least_squares(rest.view()) })
            .filter(|x| residual(a, b, x).norm() <= most(&direct));
        let (is_near, plain) = (corrected.is_some(), corrected.unwrap_or(direct));
        // That of the augmented system is the better, unless it leaves more, or breaks equations that nearly hold.
        let x = self.augmented.as_ref().map(|augmented| augmented.least_squares(b.view()));
        let is_sound = |rest: MatrixX<T>| {
            rest.norm() <= most(&plain) && (!is_near || scaled_rows(rest.view(), &scales.rows).norm() <= nearly)
        };
        x.filter(|x| is_sound(residual(a, b, x))).unwrap_or(plain)
    }
}
