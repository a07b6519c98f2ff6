//! Sparse LU: `P R A C Qᵀ = L U`, for the diagonal scales `R` and `C` of a maximum-product matching.

mod blocks;
mod dense;
mod fronts;
mod plan;
#[cfg(test)]
mod tests;

use super::explicit::{Compressed, Explicit, Left};
use super::factors::{Factored, expect_factors};
use super::panel::{self, Panel};
use super::refine::{CheckedSolution, MAX_RESCALINGS, System, Verdict, check_trial_workspace};
use super::scales::Exponents;
use super::{FactorOptions, check_pattern};
use crate::adjacency::permutation;
use crate::api::CscMatrix;
use crate::columns::Columns;
use crate::error::{SparseError, or_panic};
use crate::matching::Matching;
use crate::memory::{check_allocation, collected};
use crate::node::LaneSource;
use crate::storage::oriented;
use fronts::{Fronts, Pivoting};
use fusemat_core_expr::internal::{Shape, check_square};
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, Permutation};
use fusemat_decomp::internal::{Determinant, abs1};
use num_traits::One;
use plan::Plan;

/// The factors of `P A Qᵀ = L U`, from [`lu`](crate::SparseBase::lu).
#[doc = example!(a;
    "let lu: SparseLu<f64> = a.lu()?;",
    "assert_eq!(&lu.p() * &a * &lu.q().inverse(), lu.l() * lu.u());"
)]
#[derive(Clone)]
pub struct SparseLu<T: ComplexField> {
    matrix: Columns<T>,
    matching: Matching<T::Real>,
    plan: Plan,
    fronts: Option<Fronts<T>>,
    options: FactorOptions,
}

impl<T: ComplexField> SparseLu<T> {
    #[track_caller]
    pub(super) fn start(a: &impl LaneSource<T>, options: &FactorOptions, factors: bool) -> Result<Self, SparseError> {
        check_square("an LU factorization", a.shape());
        options.order.check_len(a.shape(), a.shape().0);
        Self::of(Columns::finite(a)?, options, factors)
    }

    /// The matrix is square and finite.
    pub(super) fn of(matrix: Columns<T>, options: &FactorOptions, factors: bool) -> Result<Self, SparseError> {
        precompiled!(
            SparseLu::<T>::analyze_and_factor,
            fn(Columns<T>, &FactorOptions, bool) -> Result<SparseLu<T>, SparseError>
        )(matrix, options, factors)
    }

    fn analyze_and_factor(matrix: Columns<T>, options: &FactorOptions, factors: bool) -> Result<Self, SparseError> {
        let matching = match Matching::new(&matrix, None) {
            // The values may be placeholders.
            Err(SparseError::Singular { .. }) if !factors => Matching::new(&matrix.mapped(|_, _, _| T::one())?, None),
            outcome => outcome,
        }?;
        let plan = Plan::new(&matrix.pattern, &matching.rows, &options.order, super::flop_cost::<T>())?;
        check_allocation::<T>(plan.entries)?;
        let mut this = Self { matrix, matching, plan, fronts: None, options: options.try_clone()? };
        if factors {
            this.compute()?;
        }
        Ok(this)
    }

    fn replace_matrix(&mut self, matrix: Columns<T>) -> Result<(), SparseError> {
        check_pattern(&matrix, &self.matrix.pattern, false)?;
        (self.matrix, self.fronts) = (matrix, None);
        self.matching = Matching::new(&self.matrix, Some(&self.matching.rows))?;
        self.compute()
    }

    fn refined_solution(&self, b: MatrixRef<'_, T>, is_adjoint: bool) -> MatrixX<T> {
        self.with_system(is_adjoint, |system| system.solve_refined(b, self.options.refinement_steps))
    }

    /// The numeric phase. Threshold pivoting may let entries grow, and the matching's scales may make a tiny entry look
    /// like a good pivot. Either can also make a matrix seem singular. So a failure is followed by plain partial
    /// pivoting on the equilibrated matrix.
    fn compute(&mut self) -> Result<(), SparseError> {
        let are_scales_in_doubt = self.matching.has_extreme_scales && self.options.is_checked;
        let first = self.attempt(self.options.pivot_threshold);
        let seems_singular = matches!(first, Err(SparseError::Singular { .. }));
        match first {
            Err(SparseError::Unstable { .. } | SparseError::Overflow | SparseError::Singular { .. }) => {
                self.attempt_equilibrated()
            }
            outcome => outcome,
        }
        .and_then(|()| if are_scales_in_doubt { self.check_with_invariant_scales(seems_singular) } else { Ok(()) })
        .inspect_err(|_| self.fronts = None)
    }

    fn attempt_equilibrated(&mut self) -> Result<(), SparseError> {
        check_trial_workspace::<T>(self.matrix.rows, self.matrix.values.len())?;
        let equilibrated = self.matching.with_equilibration(&self.matrix);
        let matched = core::mem::replace(&mut self.matching, equilibrated);
        self.attempt(1.0)?;
        // Under equilibration, unknowns that are merely huge may hide a dependence among the others.
        let verdict = if matched.has_extreme_scales { self.check(&matched) } else { Ok(()) };
        verdict.err().filter(|error| matches!(error, SparseError::Singular { .. })).map_or(Ok(()), Err)
    }

    /// The matching and equilibration both depend on the scales that the matrix came with, so both may hide an error.
    /// Curtis-Reid scales do not. If they show one, they get their own factors, which must suit the old scales too.
    /// They are misled by entries that are only noise, so they only confirm that a matrix is singular.
    fn check_with_invariant_scales(&mut self, seems_singular: bool) -> Result<(), SparseError> {
        let scales = Exponents::new(&self.matrix)?.curtis_reid();
        check_trial_workspace::<T>(self.matrix.rows, self.matrix.values.len())?;
        let invariant = self.matching.with_scales(&scales);
        if self.check(&invariant).is_ok() {
            return Ok(());
        }
        let (fronts, matching) = (self.fronts.take(), core::mem::replace(&mut self.matching, invariant));
        match self.attempt(1.0).and_then(|()| self.check(&matching)) {
            Err(error @ SparseError::Singular { .. }) if seems_singular => Err(error),
            Err(SparseError::Unstable { .. } | SparseError::Overflow | SparseError::Singular { .. }) => {
                (self.fronts, self.matching) = (fronts, matching);
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Factors with this pivot threshold, and tests the factors by trial solves.
    fn attempt(&mut self, threshold: f64) -> Result<(), SparseError> {
        // Only the trial can tell whether weaker pivots have done harm.
        let relaxes_long_rows = threshold < 1.0 && self.options.is_checked && self.options.refinement_steps > 0;
        let rule = Pivoting { threshold: T::Real::from_f64(threshold), relaxes_long_rows };
        let fronts = Fronts::new(&self.matrix, &self.plan, &self.matching, rule)?;
        check_trial_workspace::<T>(self.matrix.rows, self.matrix.values.len())?;
        self.fronts = Some(fronts);
        let equilibrated = self.matching.has_extreme_scales.then(|| self.matching.with_equilibration(&self.matrix));
        let outcome = [&self.matching].into_iter().chain(&equilibrated).try_for_each(|scales| self.check(scales));
        outcome.inspect_err(|_| self.fronts = None)
    }

    fn check(&self, Matching { row_scales, col_scales, .. }: &Matching<T::Real>) -> Result<(), SparseError> {
        match self.options.is_checked.then(|| self.with_system(false, |system| system.trial(row_scales, col_scales))) {
            None | Some(Verdict::Stable) => Ok(()),
            Some(Verdict::Singular(col)) => Err(SparseError::Singular { index: col }),
            Some(Verdict::Unstable) => {
                let fronts = expect_factors(&self.fronts);
                let pivots = fronts.col_order.iter().zip(fronts.panels(true).flat_map(Panel::diagonal));
                let largest = pivots.reduce(|best, next| if abs1(next.1) > abs1(best.1) { next } else { best });
                Err(SparseError::Unstable { index: largest.map_or(0, |pair| *pair.0 as usize) })
            }
        }
    }

    /// The solution for one column. While its componentwise backward error is above `goal`, the matrix is factored
    /// again with Skeel's scaling: row `i` is divided by `(|b| + |A| |x|)ᵢ`.
    ///
    /// R. Skeel, "Scaling for numerical stability in Gaussian elimination", J. ACM 26(3), 1979.
    pub(super) fn rescaled_solution(&self, b: &MatrixX<T>, goal: T::Real) -> CheckedSolution<T> {
        let checked = |system: System<'_, T>| {
            let x = system.solve_refined(b.view(), self.options.refinement_steps);
            let change = system.forward_error_estimate(b.as_slice(), x.as_slice(), &mut fastrand::Rng::with_seed(0));
            CheckedSolution { backward_error: system.residual(b.as_slice(), x.as_slice()).1, x, change }
        };
        let mut best = self.with_system(false, checked);
        let mut x = best.x.clone();
        for _ in 0..MAX_RESCALINGS {
            if best.backward_error <= goal || !x.all_finite() {
                break;
            }
            let terms = self.with_system(false, |system| system.residual_and_bounds(b.as_slice(), x.as_slice()).1);
            let matching = self.matching.skeel_scaling(&terms, x.as_slice());
            let rule = Pivoting { threshold: T::Real::one(), relaxes_long_rows: false };
            let Ok(fronts) = Fronts::new(&self.matrix, &self.plan, &matching, rule) else { break };
            let next = self.with_factors(&fronts, &matching, false, checked);
            x.assign(&next.x);
            if next.backward_error < best.backward_error {
                best = next;
            }
        }
        best
    }

    fn with_system<X>(&self, is_adjoint: bool, work: impl FnOnce(System<'_, T>) -> X) -> X {
        self.with_factors(expect_factors(&self.fronts), &self.matching, is_adjoint, work)
    }

    /// `A x = b` is solved as `x = C Qᵀ U⁻¹ L⁻¹ P R b`. For the adjoint, the conjugate system has the factors `Uᵀ Lᵀ`.
    fn with_factors<X>(
        &self,
        fronts: &Fronts<T>,
        scales: &Matching<T::Real>,
        is_adjoint: bool,
        work: impl FnOnce(System<'_, T>) -> X,
    ) -> X {
        let scaled_orders = ((&fronts.row_order, &scales.row_scales), (&fronts.col_order, &scales.col_scales));
        let ((equations, before), (unknowns, after)) = oriented(scaled_orders, !is_adjoint);
        let conjugated = |x: T| if is_adjoint { x.conj() } else { x };
        let solve = |b: MatrixRef<'_, T>| {
            let mut x = panel::gathered(b, equations, |x, i| conjugated(x).scale(before[i]));
            panel::forward(fronts.panels(is_adjoint), &mut x);
            panel::backward(fronts.panels(!is_adjoint), &mut x);
            panel::scattered(x.view(), unknowns, |x, j| conjugated(x).scale(after[j]))
        };
        work(System { matrix: &self.matrix, shift: None, is_adjoint, solve: &solve })
    }

    /// `P`, which sends each row to its step.
    #[doc = example!(a; "assert_eq!(a.lu()?.p().len(), 2);")]
    #[doc(alias = "rowsPermutation")]
    #[track_caller]
    pub fn p(&self) -> Permutation {
        permutation(&expect_factors(&self.fronts).row_order)
    }

    /// `Q`, which sends each column to its step.
    #[doc = example!(a; "assert_eq!(a.lu()?.q().len(), 2);")]
    #[doc(alias = "colsPermutation")]
    #[track_caller]
    pub fn q(&self) -> Permutation {
        permutation(&expect_factors(&self.fronts).col_order)
    }

    /// A copy of `L`, with ones on its diagonal, and without its zeros. The scaling is taken out, so it may be large.
    #[doc = example!(a; "assert_eq!(a.lu()?.l().trace(), 2.0);")]
    #[doc(alias = "matrixL")]
    #[track_caller]
    pub fn l(&self) -> CscMatrix<T> {
        let fronts = expect_factors(&self.fronts);
        let scale = |step: usize| self.matching.row_scales[fronts.row_order[step] as usize];
        or_panic(panel::export(fronts.panels(false), self.size(), |i, j, value| {
            (i, j, value.scale(scale(j) / scale(i)))
        }))
    }

    /// A copy of `U`, without its zeros.
    #[doc = example!(a; "assert_eq!(a.lu()?.u().trace(), 4.0);")]
    #[doc(alias = "matrixU")]
    #[track_caller]
    pub fn u(&self) -> CscMatrix<T> {
        let fronts = expect_factors(&self.fronts);
        let Matching { row_scales, col_scales, .. } = &self.matching;
        or_panic(panel::export(fronts.panels(true), self.size(), |j, i, value| {
            let (row, col) = (row_scales[fronts.row_order[i] as usize], col_scales[fronts.col_order[j] as usize]);
            (i, j, crate::scaling::scaled(value, T::Real::one() / row, T::Real::one() / col))
        }))
    }
}

impl<T: ComplexField> Factored<T> for SparseLu<T> {
    fn size(&self) -> Shape {
        self.matrix.shape()
    }

    fn entries(&self) -> usize {
        let fronts = expect_factors(&self.fronts);
        panel::count(fronts.panels(false)) + panel::count(fronts.panels(true)) - self.matrix.rows
    }

    fn factor_again(&mut self, a: &impl LaneSource<T>) -> Result<(), SparseError> {
        let matrix = Columns::finite(a)?;
        precompiled!(SparseLu::<T>::replace_matrix, fn(&mut SparseLu<T>, Columns<T>) -> Result<(), SparseError>)(
            self, matrix,
        )
    }

    fn solution(&self, b: MatrixRef<'_, T>, is_adjoint: bool) -> MatrixX<T> {
        precompiled!(SparseLu::<T>::refined_solution, fn(&SparseLu<T>, MatrixRef<'_, T>, bool) -> MatrixX<T>)(
            self, b, is_adjoint,
        )
    }

    fn explicit(&self) -> Option<Result<Explicit<T>, SparseError>> {
        let fronts = expect_factors(&self.fronts);
        let Matching { row_scales, col_scales, .. } = &self.matching;
        let n = self.matrix.rows;
        let copy = || {
            let mut equations = collected(row_scales.iter().map(|&scale| (0, scale)))?;
            (0..).zip(&fronts.row_order).for_each(|(step, &row)| equations[row as usize].0 = step);
            Ok(Explicit {
                equations,
                left: Left::Lower(panel::export(fronts.panels(false), (n, n), |i, j, value| (i, j, value))?),
                upper: panel::export(fronts.panels(true), (n, n), |j, i, value| (i, j, value))?,
                unknowns: collected(fronts.col_order.iter().map(|&col| (col, col_scales[col as usize])))?,
                refinement: Some((
                    Compressed::from_triplets(n, n, self.matrix.triplets())?,
                    self.options.refinement_steps,
                )),
            })
        };
        Some(copy())
    }

    fn product_of_pivots(&self) -> Determinant<T> {
        let scales = self.matching.row_scales.iter().chain(&self.matching.col_scales);
        let sign = T::from_f64((self.p().determinant() * self.q().determinant()).into());
        let pivots = expect_factors(&self.fronts).panels(true).flat_map(Panel::diagonal);
        Determinant::of(pivots.chain(scales.map(|&scale| T::from_real(T::Real::one() / scale))).chain([sign]))
    }
}
