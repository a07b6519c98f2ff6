//! The two phases of the factorization, and the solves with it.

use super::dense::MAX_THRESHOLD;
use super::fronts::Fronts;
use super::input::Input;
use super::pivot::{Pivot, Symmetry};
use crate::columns::Columns;
use crate::direct::factors::expect_factors;
use crate::direct::panel;
use crate::direct::refine::{System, Verdict, check_trial_workspace};
use crate::direct::selected_inverse::SelectedInverse;
use crate::direct::{FactorOptions, flop_cost};
use crate::error::SparseError;
use crate::memory::{check_allocation, collected, copied};
use crate::ordering::{check_analysis_workspace, graph};
use crate::symbolic::{Purpose, Tree};
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, Number, RealField};

/// Entries of the inverse are accepted at once if their residuals are within this multiple of `ε`.
const INVERSE_ROUNDINGS: usize = 256;

/// `P S A S Pᵀ = L B Lᴴ`.
#[derive(Clone)]
pub struct Numeric<T: ComplexField> {
    pub fronts: Fronts<T>,
    pub scales: Vec<T::Real>,
}

#[derive(Clone)]
pub struct Indefinite<T: ComplexField> {
    pub input: Input<T>,
    pub options: FactorOptions,
    tree: Tree,
    numeric: Option<Numeric<T>>,
    /// For the residuals of a complex symmetric matrix.
    whole: Option<Columns<T>>,
}

impl<T: ComplexField> Numeric<T> {
    fn solve(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let Self { fronts, scales } = self;
        let mut x = panel::gathered(b, &fronts.order, |x, k| x.scale(scales[k]));
        panel::forward(fronts.panels(), &mut x);
        // L⁻ᴴ y = conj(L⁻ᵀ conj(y)).
        let mirror = |x: T| fronts.symmetry.mirror(x);
        for (k, pivot) in fronts.pivots() {
            let columns = x.as_mut_slice().chunks_exact_mut(scales.len());
            match pivot {
                Pivot::Single(d) => columns.for_each(|x| x[k] = mirror(x[k].quotient(d))),
                Pivot::Pair(d) => {
                    let inverse = d.inverse();
                    columns.for_each(|x| [x[k], x[k + 1]] = inverse.times([x[k], x[k + 1]]).map(mirror));
                }
            }
        }
        panel::backward(fronts.panels(), &mut x);
        panel::scattered(x.view(), &fronts.order, |x, k| mirror(x).scale(scales[k]))
    }
}

impl<T: ComplexField> Indefinite<T> {
    /// The symbolic phase, and with `factors` the numeric one.
    pub fn new(input: Input<T>, options: &FactorOptions, factors: bool) -> Result<Self, SparseError> {
        check_analysis_workspace(&input.lower.pattern, 0)?;
        let elimination = options.order.for_graph(&graph::symmetric(&input.lower.pattern), flop_cost::<T>())?;
        check_allocation::<T>(elimination.entries())?;
        let tree = Tree::new(elimination, Purpose::Fronts);
        let mut this = Self { input, options: options.try_clone()?, tree, numeric: None, whole: None };
        if factors {
            this.compute()?;
        }
        Ok(this)
    }

    fn shift(&self) -> T::Real {
        T::Real::from_f64(self.options.shift)
    }

    #[track_caller]
    pub fn numeric(&self) -> &Numeric<T> {
        expect_factors(&self.numeric)
    }

    /// The numeric phase. If its factors fail a trial solve, it is repeated with the strictest test of pivots.
    pub fn compute(&mut self) -> Result<(), SparseError> {
        (self.numeric, self.whole) = (None, None);
        self.whole =
            (self.input.symmetry == Symmetry::Symmetric).then(|| self.input.whole(self.shift())).transpose()?;
        let scales = self.input.scales(self.shift())?;
        let lowered = self.input.with_long_rows_lowered(&scales)?;
        let first = self.attempt(lowered.as_ref().unwrap_or(&scales), &scales, self.options.pivot_threshold);
        self.numeric = Some(match first {
            Err(SparseError::Unstable { .. } | SparseError::Overflow) => self.attempt(&scales, &scales, MAX_THRESHOLD),
            outcome => outcome,
        }?);
        Ok(())
    }

    fn attempt(
        &self,
        scales: &[T::Real],
        equilibrating: &[T::Real],
        threshold: f64,
    ) -> Result<Numeric<T>, SparseError> {
        let Input { lower, symmetry, .. } = &self.input;
        let threshold = T::Real::from_f64(threshold.min(MAX_THRESHOLD));
        let fronts = Fronts::new((lower, *symmetry, self.shift()), &self.tree, scales, threshold)?;
        let numeric = Numeric { fronts, scales: copied(scales)? };
        if !self.options.is_checked {
            return Ok(numeric);
        }
        check_trial_workspace::<T>(lower.rows, 0)?;
        match self.system(&|b| numeric.solve(b)).trial(equilibrating, equilibrating) {
            Verdict::Stable => Ok(numeric),
            Verdict::Singular(index) => Err(SparseError::Singular { index }),
            Verdict::Unstable => Err(SparseError::Unstable { index: numeric.fronts.order[lower.rows - 1] as usize }),
        }
    }

    /// Large entries of `L` amplify the errors of this recurrence, and it cannot be refined. So its result is tested,
    /// and may be computed again from factors with the strictest test of pivots.
    pub fn inverse_in_pattern(&self) -> Result<SelectedInverse<T>, SparseError> {
        let invert = |Numeric { fronts, scales }: &Numeric<T>| {
            let middle = collected(fronts.pivots().flat_map(|(k, pivot)| Pivot::entries((k, pivot.inverse()))))?;
            let is_self_adjoint = fronts.symmetry == Symmetry::SelfAdjoint;
            let inverse = SelectedInverse::new(&collected(fronts.panels())?, &middle, &fronts.order, is_self_adjoint)?;
            Ok::<_, SparseError>(inverse.with_scales(copied(scales)?))
        };
        let (whole, epsilon) = (self.input.whole(self.shift())?, T::Real::epsilon());
        let inverse = invert(self.numeric())?;
        if inverse.worst_residual(&whole).1 <= epsilon * T::Real::from_usize(INVERSE_ROUNDINGS) {
            return Ok(inverse);
        }
        drop(inverse);
        let scales = &self.numeric().scales;
        let lower = (&self.input.lower, self.input.symmetry, self.shift());
        let fronts = Fronts::new(lower, &self.tree, scales, T::Real::from_f64(MAX_THRESHOLD))?;
        let inverse = invert(&Numeric { fronts, scales: copied(scales)? })?;
        match inverse.worst_residual(&whole) {
            (_, residual) if residual <= epsilon.sqrt() => Ok(inverse),
            (index, _) => Err(SparseError::Unstable { index }),
        }
    }

    fn system<'a>(&'a self, solve: &'a dyn Fn(MatrixRef<'_, T>) -> MatrixX<T>) -> System<'a, T> {
        match &self.whole {
            Some(matrix) => System { matrix, shift: None, is_adjoint: false, solve },
            None => System { matrix: &self.input.lower, shift: Some(self.shift()), is_adjoint: false, solve },
        }
    }

    pub fn solution(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let numeric = self.numeric();
        self.system(&|b| numeric.solve(b)).solve_refined(b, self.options.refinement_steps)
    }
}
