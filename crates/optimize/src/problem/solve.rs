//! The entrances of a problem's solver.

use super::graph::Problem;
use super::normal::Linearized;
use super::objective::Blocks;
use crate::iteration::{Convergence, Driver, LevenbergMarquardt, Loss, Monitor, Objective, OptimizeError, Progress};
use crate::support::real;
use core::ops::ControlFlow;
use fusemat_core_expr::{RealField, VectorX};

/// How the solve of a problem has gone.
#[doc = example!(
    "let mut problem = Problem::new();",
    "let x = problem.add_variable(3.0);",
    "problem.add_residual(x, |x| x * x - 1.0);",
    "let report = problem.solve_monitored(&LevenbergMarquardt::new(), |progress| {",
    "    println!(\"{:e}\", progress.cost);",
    "    std::ops::ControlFlow::Continue(())",
    "})?;",
    "assert!(report.initial_cost == 32.0 && report.cost < 1e-30);"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report<T = f64> {
    /// The cost at the start.
    pub initial_cost: T,
    /// The cost at the end: half the sum of the squares of the weighted residuals, or their loss.
    pub cost: T,
    /// The steps that were taken.
    pub iterations: usize,
    /// The evaluations of the residuals with their derivatives.
    pub evaluations: usize,
    /// The variables that were eliminated by a Schur complement, as the points of a bundle adjustment are.
    pub eliminated: usize,
    /// Why this is a minimum. It is `None` in an error.
    pub convergence: Option<Convergence>,
}

type Outcome<T> = Result<Report<T>, OptimizeError<Report<T>>>;

impl<T: RealField> Problem<'_, T> {
    /// The cost at the current values.
    pub fn cost(&self) -> T {
        let mut linearized = Linearized::new(self);
        linearized.evaluate(self, &self.coefficients);
        linearized.total()
    }

    /// The residuals of a block at the current values, with its weight but not its loss.
    ///
    /// # Panics
    ///
    /// If no block has this [index](crate::optimize::ResidualBlock::index).
    #[doc = example!(
        "let mut problem = Problem::new();",
        "let x = problem.add_variable(3.0);",
        "let block = problem.add_residual(x, |x| x - 1.0).weight(10.0).index();",
        "assert_eq!(problem.residuals(block), vector![20.0]);"
    )]
    #[track_caller]
    pub fn residuals(&self, block: usize) -> VectorX<T> {
        assert!(block < self.blocks.len(), "a problem of {} blocks has no block {block}", self.blocks.len());
        let block = &self.blocks[block];
        let mut rows = vec![T::zero(); block.rows * block.pitch];
        block.closure.evaluate(&self.coefficients, &self.triangles[block.triangle.clone()], &mut rows);
        rows.chunks_exact(block.pitch).map(|row| row[block.pitch - 1]).collect()
    }

    /// Moves the free variables to a minimum of the cost. After an error, they have the best values that it found.
    ///
    /// The sparsity is analyzed once. Each step then solves the normal equations by a sparse Cholesky factorization.
    /// Large problems use threads, and get the same result with any number.
    ///
    /// # Errors
    ///
    /// Any [`Failure`](crate::optimize::Failure) but `LocalMinimum`.
    ///
    /// # Panics
    ///
    /// If the solver has bounds, weights, scales or a loss, which are for a vector of parameters.
    #[doc(alias = "optimize")]
    #[track_caller]
    pub fn solve(&mut self, solver: &LevenbergMarquardt) -> Outcome<T> {
        self.solve_with(solver, &mut |_| ControlFlow::Continue(()))
    }

    /// [`solve`](Self::solve), which calls `monitor` after each step. That can stop it.
    ///
    /// # Errors
    ///
    /// As for `solve`.
    #[track_caller]
    pub fn solve_monitored(
        &mut self,
        solver: &LevenbergMarquardt,
        mut monitor: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Outcome<T> {
        self.solve_with(solver, &mut monitor)
    }

    #[track_caller]
    fn solve_with(&mut self, solver: &LevenbergMarquardt, monitor: &mut Monitor<'_>) -> Outcome<T> {
        let has_lists = solver.bounds.is_some() || solver.weights.is_some() || solver.scales.is_some();
        assert!(!has_lists, "a problem takes no bounds, weights or scales from its solver");
        assert!(solver.loss == Loss::Squared, "in a problem, each block has its own loss, and the solver has none");
        let (mut objective, mut driver) = (Blocks::new(self, solver)?, Driver::new(solver, real(1e-6), 500));
        let initial_cost = objective.total_cost();
        let outcome = driver.run(&mut objective, monitor);
        let report = Report {
            initial_cost,
            cost: objective.total_cost(),
            iterations: driver.iterations,
            evaluations: objective.evaluations(),
            eliminated: objective.layout.unknowns.len() - objective.layout.kept,
            convergence: outcome.ok(),
        };
        let [best, _] = objective.coefficients;
        self.coefficients = best;
        outcome.map(|_| report).map_err(|cause| OptimizeError::new(cause, report))
    }
}
