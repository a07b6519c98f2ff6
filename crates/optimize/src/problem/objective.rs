//! The cost of a problem, and its damping.
//!
//! Each value of the damping costs a factorization, so it is set directly, and not by way of a radius.
//!
//! H. Nielsen, "Damping parameter in Marquardt's method", Technical University of Denmark, report IMM-REP-1999-05.

use super::graph::Problem;
use super::layout::Layout;
use super::normal::{Linearized, Normal, Solver};
use crate::iteration::{Failure, LevenbergMarquardt, Loss, Objective, Proposal, Slope};
use crate::support::{dot, real};
use core::mem;
use fusemat_core_expr::{RealField, RealMath};

pub struct Blocks<'p, 'a, T: RealField> {
    problem: &'p Problem<'a, T>,
    pub layout: Layout,
    /// Of the current point and of the trial one.
    pub coefficients: [Vec<T>; 2],
    linearized: [Linearized<T>; 2],
    normal: Normal<T>,
    solver: Solver<T>,
    step: Vec<T>,
    /// For each unknown, the size of what it changes, and the largest that its entry on the diagonal has been.
    sizes: Vec<T>,
    largest: Vec<T>,
    /// That size and that entry at the start. The size is at most 1, and not 0.
    first: Vec<(T, T)>,
    damping: T,
    /// The factor on the damping after the next step that fails.
    growth: T,
    evaluations: usize,
}

/// The first damping. A step is nearly Gauss and Newton's until one fails.
const FIRST_DAMPING: f64 = 1e-10;
/// A step counts as free if the damping takes less than this part of its predicted fall.
const FREE: f64 = 0.1;

impl<'p, 'a, T: RealField> Blocks<'p, 'a, T> {
    pub fn new(problem: &'p Problem<'a, T>, options: &LevenbergMarquardt) -> Result<Self, Failure> {
        let is_finite =
            |v: usize| problem.coefficients[problem.variables[v].coefficients.clone()].iter().all(|x| x.is_finite());
        if let Some(parameter) = (0..problem.variables.len()).find(|&v| !is_finite(v)) {
            return Err(Failure::StartNotFinite { parameter });
        }
        let layout = Layout::new(problem, true)?;
        let zeros = vec![T::zero(); layout.len];
        let mut this = Self {
            problem,
            coefficients: [problem.coefficients.clone(), problem.coefficients.clone()],
            linearized: [Linearized::new(problem), Linearized::new(problem)],
            normal: Normal::new(&layout),
            solver: Solver::new(&layout)?,
            step: zeros.clone(),
            sizes: zeros.clone(),
            largest: zeros,
            first: Vec::new(),
            damping: real::<T>(FIRST_DAMPING / options.initial_radius.unwrap_or(1.0)).max(Self::least_damping()),
            growth: real(2.0),
            evaluations: 1,
            layout,
        };
        this.linearized[0].evaluate(problem, &problem.coefficients);
        if !(this.total_cost().is_finite() && this.assemble()) {
            return Err(this.linearized[0].fault(problem));
        }
        let has_outliers = problem.blocks.iter().any(|block| matches!(block.loss, Loss::Tukey(_)));
        if has_outliers && this.cost() > T::zero() && this.normal.diagonal.iter().all(T::is_zero) {
            return Err(Failure::NoInliers);
        }
        let typical = this.sizes.iter().map(|size| if size.is_zero() { T::one() } else { size.min(T::one()) });
        this.first = typical.zip(this.normal.diagonal.iter().copied()).collect();
        Ok(this)
    }

    /// With the blocks that no step changes.
    pub fn total_cost(&self) -> T {
        self.linearized[0].total()
    }

    /// The normal equations resolve nothing below their own rounding.
    fn least_damping() -> T {
        T::epsilon() * real::<T>(16.0)
    }

    fn assemble(&mut self) -> bool {
        if !self.normal.assemble(self.problem, &self.layout, &self.linearized[0]) {
            return false;
        }
        for unknown in &self.layout.unknowns {
            let variable = &self.problem.variables[unknown.variable as usize];
            (variable.sizes)(&self.coefficients[0][variable.coefficients.clone()], &mut self.sizes[unknown.range()]);
        }
        self.largest.iter_mut().zip(&self.normal.diagonal).for_each(|(largest, &entry)| *largest = largest.max(entry));
        true
    }

    fn swap(&mut self) {
        self.coefficients.swap(0, 1);
        self.linearized.swap(0, 1);
    }
}

impl<T: RealField> Objective<T> for Blocks<'_, '_, T> {
    fn cost(&self) -> T {
        self.linearized[0].cost
    }

    fn reported_cost(&self) -> f64 {
        self.total_cost().to_f64()
    }

    fn evaluations(&self) -> usize {
        self.evaluations
    }

    fn slope(&self) -> Slope<T> {
        let [mut cosine, mut flatness, mut terms, mut typical_terms] = [T::zero(); 4];
        for (k, &entry) in self.normal.diagonal.iter().enumerate().filter(|(_, entry)| **entry >= T::min_positive()) {
            let square = self.normal.gradient[k].abs2();
            (cosine, flatness) = (cosine.max(square / entry), flatness.max(square / self.largest[k]));
            terms += entry * self.sizes[k].abs2();
            typical_terms += (entry * self.sizes[k].abs2()).max(entry.min(self.first[k].1) * self.first[k].0.abs2());
        }
        let twice = self.cost() + self.cost();
        let [cosine, flatness, terms, typical_terms] =
            [cosine / twice, flatness / twice, terms, typical_terms].map(T::sqrt);
        Slope { cosine, flatness, terms, typical_terms, accuracy: T::epsilon() }
    }

    fn propose(&mut self) -> Result<Proposal<T>, Failure> {
        while !self.solver.solve(&self.layout, &self.normal, self.damping, &mut self.step)? {
            self.damping *= real::<T>(100.0);
            if self.damping > T::epsilon().recip() {
                return Err(Failure::Stalled);
            }
        }
        // With H s = -g - λ D² s, the linearized cost falls by (λ ‖D s‖² - gᵀ s) / 2.
        let (mut held, mut relative_size) = (T::zero(), T::zero());
        for (k, (&step, &entry)) in self.step.iter().zip(&self.normal.diagonal).enumerate() {
            held += self.damping * entry * step * step;
            relative_size = relative_size.max(step.abs() / (self.sizes[k] + self.first[k].0 * T::epsilon()));
        }
        let descent = -dot(&self.normal.gradient, &self.step);
        let is_free = held <= descent * real::<T>(FREE) || self.damping <= Self::least_damping();
        Ok(Proposal { predicted: ((held + descent) * real::<T>(0.5)).max(T::zero()), is_free, relative_size })
    }

    fn try_step(&mut self) -> T {
        let [current, trial] = &mut self.coefficients;
        for unknown in &self.layout.unknowns {
            let variable = &self.problem.variables[unknown.variable as usize];
            let range = variable.coefficients.clone();
            (variable.step)(&current[range.clone()], &self.step[unknown.range()], &mut trial[range]);
        }
        self.evaluations += 1;
        self.linearized[1].evaluate(self.problem, trial);
        self.linearized[1].cost
    }

    fn accept(&mut self) -> bool {
        self.swap();
        self.assemble() || {
            self.swap();
            !self.assemble()
        }
    }

    fn adapt(&mut self, ratio: T) {
        if ratio > real(1e-4) {
            let cube = (ratio + ratio - T::one()).powi(3);
            self.damping = (self.damping * (T::one() - cube).max(real(0.1))).max(Self::least_damping());
            self.growth = real(2.0);
        } else {
            let next = self.growth + self.growth;
            self.damping *= mem::replace(&mut self.growth, next);
        }
    }

    fn restart(&mut self) -> bool {
        false
    }

    fn escape(&mut self) -> bool {
        let is_idle = |entry: &T| *entry < T::min_positive();
        if !self.normal.diagonal.iter().any(is_idle) {
            return false;
        }
        // The unknowns that seem to have no effect all move by a hundredth, in four patterns of signs.
        for signs in [[0.01, 0.01], [-0.01, -0.01], [0.01, -0.01], [-0.01, 0.01]] {
            for (k, step) in self.step.iter_mut().enumerate() {
                let size = if self.sizes[k].is_zero() { T::one() } else { self.sizes[k] };
                *step = if is_idle(&self.normal.diagonal[k]) { size * real::<T>(signs[k % 2]) } else { T::zero() };
            }
            if self.try_step() < self.cost() * (T::one() - T::epsilon() * real::<T>(64.0)) && self.accept() {
                return true;
            }
        }
        false
    }
}
