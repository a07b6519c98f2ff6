//! Solves whose accuracy, and a rank whose value, do not depend on the scales of the rows.
//!
//! Reflections spread the rounding errors of a large row over the small ones. The rows cannot simply be scaled, since
//! they weight the equations of least squares, and `Q R` must stay the matrix. So where rows differ in size, a trial
//! solve tests each equation against its own terms. If it fails, the matrix is *stiff*, and gets further factors: those
//! of the balanced matrix give the rank and solve consistent systems, and the [`Augmented`] system solves the others.

use super::augmented::{Augmented, regular};
use super::balance::{Sizes, scaled_rows};
use super::dense;
use super::factor::{Factor, Rank};
use crate::columns::Columns;
use crate::direct::SparseLu;
use crate::direct::factorization::Factors;
use crate::direct::refine::{RESCALINGS, System, check_room_for_trial};
use crate::error::SparseError;
use crate::memory::copied;
use crate::scaling::Scales;
use crate::sum::{LONG, is_single_precision};
use crate::symbolic::Tree;
use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, Number, RealField};
use fusemat_decomp::internal::{abs1, exponent, larger, noise_level, qr_tolerance, smaller, times_power_of_two};
use num_traits::{One, Zero};

/// The most steps of refinement.
pub const STEPS: usize = 5;

#[derive(Clone)]
pub struct Solver<T: ComplexField> {
    /// The factors of the matrix as it is.
    pub factor: Factor<T>,
    /// The matrix, if solves are refined: where its entries differ in size, or its sums are long.
    pub refined: Option<Columns<T>>,
    has_uneven_rows: bool,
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

/// Without column pivoting, even a few steps can leave more than the dense rule allows. At the other end, a sparse
/// column meets far fewer reflections than there are columns.
fn default_threshold<X: RealField>(shape: Shape) -> X {
    smaller(larger(qr_tolerance(shape), X::from_usize(20) * X::epsilon()), X::epsilon().sqrt())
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
                (b[(row, 0)], bounds[row]) = (b[(row, 0)] + value * x, bounds[row] + abs1(value));
            }
        }
        Self { b, bounds }
    }

    /// The largest residual of an equation, relative to its terms.
    fn error(&self, a: &Columns<T>, solve: Solve<'_, T>) -> T::Real {
        let errors = residual(a, &self.b, &solve(self.b.view())).to_vec().into_iter().zip(&self.bounds);
        errors.map(|(r, &bound)| smaller(T::Real::infinity(), abs1(r) / bound)).fold(T::Real::zero(), larger)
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
    let mut sums = b.map(abs1).eval();
    a.for_each(|row, col, value| sums[(row, 0)] += abs1(value * x[(col, 0)]));
    sums
}

/// How far a random combination of the columns without a pivot lies from the span of the others, relative to its terms.
fn distance_of_dropped<T: ComplexField>(a: &Columns<T>, factor: &Factor<T>) -> T::Real {
    let dropped = &factor.fronts.col_order[factor.fronts.rank..];
    if dropped.is_empty() || check_room_for_trial::<T>(a.rows + a.pattern.len(), 0).is_err() {
        return T::Real::zero();
    }
    let (mut b, mut random) = (MatrixX::zeros(a.rows, 1), fastrand::Rng::with_seed(0));
    for col in dropped.iter().map(|&col| col as usize) {
        let weight: T = crate::random(&mut random);
        a.column(col).for_each(|(row, value)| b[(row, 0)] += value.scale(factor.scales[col]) * weight);
    }
    let x = refined(a, &b, &|b| factor.least_squares(b));
    residual(a, &b, &x).norm() / larger(terms(a, &b, &x).norm(), T::Real::min_positive())
}

/// Whether each equation holds but for the rounding errors of its own terms.
fn is_solution<T: ComplexField>(a: &Columns<T>, b: &MatrixX<T>, x: &MatrixX<T>) -> bool {
    let holds = |(r, bound): (T, T::Real)| bound.is_finite() && abs1(r) <= bound * rounding();
    residual(a, b, x).iter().zip(terms(a, b, x).iter()).all(holds)
}

/// Whether rounding the entries of `A` could change the solution `x` by more than rounding. The change is about
/// `(Aᴴ A)⁻¹ ε |A|ᴴ |r|` for the residual `r`, and is measured against the terms of each equation.
fn is_sensitive<T: ComplexField>(a: &Columns<T>, factor: &Factor<T>, b: &MatrixX<T>, x: &MatrixX<T>) -> bool {
    let (r, mut random) = (residual(a, b, x), fastrand::Rng::with_seed(0));
    let perturbation = MatrixX::from_fn(x.nrows(), 1, |j, _| {
        let bound = a.column(j).fold(T::Real::zero(), |sum, (i, value)| sum + abs1(value) * abs1(r[(i, 0)]));
        crate::random::<T>(&mut random).scale(bound * T::Real::epsilon())
    });
    let change = factor.least_squares(factor.least_norm(perturbation.view()).view());
    let changes = terms(a, &MatrixX::zeros(a.rows, 1), &change);
    !changes.iter().zip(terms(a, b, x).iter()).all(|(change, terms)| change <= terms * rounding())
}

/// The norm of the residual over that of the terms, with the rows scaled.
fn backward_error<T: ComplexField>(a: &Columns<T>, scales: &Scales, b: &MatrixX<T>, x: &MatrixX<T>) -> T::Real {
    scaled_rows(residual(a, b, x).view(), &scales.rows).norm() / scaled_rows(terms(a, b, x).view(), &scales.rows).norm()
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

    /// Solves a consistent system under scales that suit its right-hand side. `near` are solutions that fail some
    /// equations.
    fn solution_by_terms(
        &self,
        a: &Columns<T>,
        tree: &Tree,
        b: &MatrixX<T>,
        near: [&MatrixX<T>; 2],
    ) -> Option<MatrixX<T>> {
        let sizes = Sizes::new(a).ok()?;
        let resized = |cols: &[i32], x: &MatrixX<T>| -> Vec<i32> {
            cols.iter()
                .zip(x.iter())
                .map(|(&e, x)| if x.is_zero() || !x.is_finite() { e } else { exponent(x) })
                .collect()
        };
        // A side that is small by cancellation misleads the first estimate.
        let by_side = sizes.unknowns(b.as_slice());
        for mut cols in [by_side.clone(), resized(&by_side, near[0]), resized(&by_side, near[1])] {
            for _ in 0..RESCALINGS {
                let scales = sizes.by_terms(cols, b.as_slice());
                let factor = Factor::new(&scales.applied_to(a).ok()?, tree, Rank::Like(&self.factor)).ok()?;
                let own = Self { scales, factor };
                let x = refined(a, b, &|b| own.least_squares(b));
                let scaled = |j: usize| times_power_of_two(x[(j, 0)], (-own.scales.cols[j]).into());
                let noise = noise_level((0..x.nrows()).map(scaled));
                let clean =
                    MatrixX::from_fn(x.nrows(), 1, |j, _| if abs1(scaled(j)) > noise { x[(j, 0)] } else { T::zero() });
                if let Some(solution) = [&x, &clean].into_iter().find(|x| is_solution(a, b, x)) {
                    return Some(solution.clone());
                } else if backward_error(a, &own.scales, b, &x) > T::Real::epsilon().sqrt() {
                    return None;
                }
                cols = resized(&own.scales.cols, &x);
            }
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
    pub fn new(a: Columns<T>, tree: &Tree, chosen: Option<f64>) -> Result<Self, SparseError> {
        let (mut threshold, is_chosen) =
            (chosen.map_or(default_threshold(a.shape()), T::Real::from_f64), chosen.is_some());
        let (mut outcome, sizes) = (Factor::new(&a, tree, Rank::Threshold(threshold)), Sizes::new(&a)?);
        // The threshold allows for the errors of long sums. A residual takes only short ones.
        let least = default_threshold::<T::Real>((4 * a.pattern.len(), a.pattern.len()));
        while !is_chosen
            && threshold > least
            && outcome.as_ref().is_ok_and(|factor| distance_of_dropped(&a, factor) > least)
        {
            threshold = larger(threshold / T::Real::from_usize(4), least);
            let Ok(lower) = Factor::new(&a, tree, Rank::Threshold(threshold)) else { break };
            outcome = Ok(lower);
        }
        if is_chosen || sizes.has_even_rows() {
            let is_refined = !is_chosen && (!sizes.has_even_entries() || (is_single_precision::<T>() && a.rows > LONG));
            return Ok(Self {
                factor: outcome?,
                refined: is_refined.then_some(a),
                has_uneven_rows: false,
                stiff: None,
            });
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
            return Ok(Self { factor, refined: Some(a), has_uneven_rows: true, stiff: None });
        }
        if rows == cols
            && let Some(lu) = regular(a.mapped(|_, _, value| value)?)?
        {
            let factor = if factor.fronts.rank < cols { Factor::new(&a, tree, Rank::Full)? } else { factor };
            return Ok(Self {
                factor,
                refined: Some(a),
                has_uneven_rows: true,
                stiff: Some(Stiff::Regular(lu).into()),
            });
        }
        let least_rank = if failure.is_none() { factor.fronts.rank } else { 0 };
        let Some(balanced) = Balanced::best(&a, (tree, threshold), candidates, least_rank)? else {
            return failure.map_or(Ok(Self { factor, refined: Some(a), has_uneven_rows: true, stiff: None }), Err);
        };
        let (fronts, like) = (&balanced.factor.fronts, Factor::new(&a, tree, Rank::Like(&balanced.factor))?);
        let mut kept = copied(&fronts.col_order[..fronts.rank])?;
        kept.sort_unstable();
        let scales = Scales { rows: copied(&balanced.scales.rows)?, cols: copied(&balanced.scales.cols)? };
        let cut = if failure.is_none() { factor } else { Factor::new(&a, tree, Rank::Like(&balanced.factor))? };
        let weighted = Weighted { augmented: Augmented::new(&a, scales, kept)?, cut, tree: tree.clone() };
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
        let column = |b: MatrixRef<'_, T>, j: usize| MatrixX::from_expression(b.middle_cols(j, 1));
        let mut doubtful = Vec::new();
        let mut x;
        let factor = match self.stiff.as_deref() {
            Some(Stiff::Regular(lu)) => return lu.solution(b, false),
            None => {
                x = system(a, false, &|b| self.factor.least_squares(b)).solve_refined(b, STEPS);
                if self.has_uneven_rows && dense::fits(a) {
                    let is_doubtful = |&j: &usize| is_sensitive(a, &self.factor, &column(b, j), &column(x.view(), j));
                    doubtful.extend((0..b.ncols()).filter(is_doubtful));
                }
                &self.factor
            }
            Some(Stiff::Balanced(balanced, weighted)) => {
                x = MatrixX::zeros(a.pattern.len(), b.ncols());
                for j in 0..b.ncols() {
                    let (solution, is_accurate) = self.stiff_solution(a, balanced, weighted, &column(b, j));
                    x.middle_cols_mut(j, 1).assign(&solution);
                    doubtful.extend((!is_accurate).then_some(j));
                }
                &balanced.factor
            }
        };
        if !doubtful.is_empty() && dense::fits(a) {
            dense::solve_again(a, &factor.fronts.col_order[..factor.fronts.rank], b, &doubtful, &mut x);
        }
        x
    }

    /// The solution for one column, and whether it meets each equation, so that the weights do not matter.
    fn stiff_solution(
        &self,
        a: &Columns<T>,
        balanced: &Balanced<T>,
        weighted: &Weighted<T>,
        b: &MatrixX<T>,
    ) -> (MatrixX<T>, bool) {
        let own = refined(a, b, &|b| balanced.least_squares(b));
        if balanced.factor.fronts.rank == a.rows || is_solution(a, b, &own) {
            return (own, true);
        }
        // The balance knows no right-hand side, and may suit this one worse than the given scales do.
        let plain = refined(a, b, &|b| self.factor.least_squares(b));
        let is_inconsistent = backward_error(a, &balanced.scales, b, &own) > T::Real::epsilon().sqrt();
        if is_solution(a, b, &plain) {
            // A solution that is far too large meets the equations too.
            return (plain, !is_inconsistent);
        }
        if !is_inconsistent && let Some(x) = balanced.solution_by_terms(a, &weighted.tree, b, [&own, &plain]) {
            return (x, true);
        }
        (weighted.least_squares(a, &balanced.scales, b, own), false)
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
        let x = match self.augmented.as_ref().map(|augmented| augmented.checked_least_squares(b.view(), rounding())) {
            Some((x, true)) => return x,
            doubtful => doubtful.map(|(x, _)| x),
        };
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
        let is_sound = |rest: MatrixX<T>| {
            rest.norm() <= most(&plain) && (!is_near || scaled_rows(rest.view(), &scales.rows).norm() <= nearly)
        };
        x.filter(|x| is_sound(residual(a, b, x))).unwrap_or(plain)
    }
}
