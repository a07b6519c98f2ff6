//! The options, the entrances and the result of the root finder.

use super::dogleg::{Dogleg, Limits};
use crate::derivatives::{Differences, DualDim, DualOf};
use crate::iteration::{Failure, OptimizeError, Progress, checked_positive, checked_tolerance};
use crate::least_squares::Residuals;
use crate::support::{Column, real, vector_of};
use core::ops::ControlFlow;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Const, Dim, Dyn, Matrix, Operand, RealField, Vector, VectorRef};

type Outcome<T, D> = Result<Root<T, D>, OptimizeError<Root<T, D>>>;

/// Powell's hybrid method, which solves as many equations as there are unknowns.
///
/// It takes Newton's steps where they can be trusted, and bends towards the gradient elsewhere. A Jacobian that is
/// costly gets Broyden's updates between its evaluations. A point is a root only if each equation changes its sign
/// within the tolerance of the unknowns, or within what rounding hides; or if it has nearly vanished at a multiple
/// root. So a local minimum of the norm is an error.
///
/// # Panics
///
/// An option, if its value is out of its range. A solve, if the equations, the unknowns and the scales differ in
/// number.
///
/// # References
///
/// M. Powell, "A hybrid method for nonlinear equations", in Numerical Methods for Nonlinear Algebraic Equations, Gordon
/// and Breach, 1970.
#[doc = example!(
    "let solver = Hybrid::new().tolerance(1e-13).residual_tolerance(1e-20).max_evaluations(100);",
    "let solver = solver.initial_radius(10.0).scales(vector![1.0, 1.0]);",
    "let root = solver.solve(vector![2.0, 0.5], |x| vector![x.squared_norm() - 2.0, x[0] - x[1]])?;",
    "assert!(root.x.is_approx(vector![1.0, 1.0], 1e-13));",
    "let error = Hybrid::new().solve_numeric(vector![1.0], |x| vector![x[0] * x[0] + 1.0]).unwrap_err();",
    "assert_eq!(error.cause(), Failure::LocalMinimum);"
)]
#[doc(alias("HybridNonLinearSolver", "hybrd", "fsolve"))]
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Hybrid {
    tolerance: Option<f64>,
    residual_tolerance: f64,
    max_evaluations: Option<usize>,
    initial_radius: Option<f64>,
    scales: Option<Vec<f64>>,
}

/// A root, and what is known of it. In an error, it is the best point instead.
#[doc = example!(
    "let root = Hybrid::new().solve(vector![1.0], |x| vector![x[0] * x[0] - 4.0])?;",
    "assert!(root.jacobian.is_approx(matrix![4.0], 1e-10) && root.residuals.norm() < 1e-10);"
)]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Root<T: RealField, D: Dim = Dyn> {
    /// The unknowns.
    pub x: Vector<T, D>,
    /// The values of the equations.
    pub residuals: Vector<T, D>,
    /// The last Jacobian that was evaluated. That was at `x`, unless this is an error or the residuals are within their
    /// own tolerance.
    pub jacobian: Matrix<T, D, D>,
    /// The steps that were taken.
    pub iterations: usize,
    /// The evaluations of the equations, with those for differences.
    pub evaluations: usize,
    /// The evaluations of the Jacobian.
    pub jacobian_evaluations: usize,
}

impl Hybrid {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// The relative change of the unknowns that may account for the equations. The default is `ε^(3/4)`.
    #[doc(alias = "xtol")]
    #[track_caller]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(checked_tolerance(tolerance)), ..self }
    }

    /// An equation this near 0 counts as solved too. A multiple root may need it. The default is 0.
    #[doc(alias = "ftol")]
    #[track_caller]
    pub fn residual_tolerance(self, tolerance: f64) -> Self {
        Self {
            residual_tolerance: if tolerance == 0.0 { 0.0 } else { checked_positive("tolerance", tolerance) },
            ..self
        }
    }

    /// Gives up after so many evaluations of the equations, with those for differences.
    #[doc(alias = "maxfev")]
    pub fn max_evaluations(self, evaluations: usize) -> Self {
        Self { max_evaluations: Some(evaluations), ..self }
    }

    /// The first radius of the trust region, as a multiple of the scaled norm of the start. The default is 100.
    #[doc(alias = "factor")]
    #[track_caller]
    pub fn initial_radius(self, factor: f64) -> Self {
        Self { initial_radius: Some(checked_positive("radius", factor)), ..self }
    }

    /// A typical change of each unknown. These then shape the region, in place of the Jacobian.
    #[doc(alias = "diag")]
    #[track_caller]
    pub fn scales(self, scales: impl Operand<Scalar: RealField, Cols = Const<1>>) -> Self {
        let mut listed = Vec::new();
        for scale in scales.into_base().iter() {
            listed.push(checked_positive("scale", scale.to_f64()));
        }
        Self { scales: Some(listed), ..self }
    }

    /// Finds a root of a function of dual numbers.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    #[track_caller]
    pub fn solve<T: RealField, D: DualDim, M: Dim, Y: Column<DualOf<T, D>, M>>(
        &self,
        start: impl Column<T, D>,
        function: impl FnMut(Vector<DualOf<T, D>, D>) -> Y,
    ) -> Outcome<T, D> {
        self.run(Residuals::automatic(start, function))
    }

    /// The same for a function of plain numbers, by forward differences.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    #[track_caller]
    pub fn solve_numeric<T: RealField, D: Dim, M: Dim, Y: Column<T, M>>(
        &self,
        start: impl Column<T, D>,
        function: impl FnMut(Vector<T, D>) -> Y,
    ) -> Outcome<T, D> {
        self.run(Residuals::numeric(start, Differences::Forward, function))
    }

    /// Finds a root of equations of any form.
    ///
    /// # Errors
    ///
    /// Any [`Failure`].
    #[doc = example!("Hybrid::new().run(Residuals::with_jacobian(vector![1.0], |x| 2.0 * x, |_| matrix![2.0]))?;")]
    #[track_caller]
    pub fn run<T: RealField, D: Dim>(&self, equations: Residuals<'_, T, D>) -> Outcome<T, D> {
        self.run_monitored(equations, |_| ControlFlow::Continue(()))
    }

    /// [`run`](Self::run), which calls `monitor` after each step. That can stop it; see [`Progress`].
    ///
    /// # Errors
    ///
    /// Any [`Failure`].
    #[track_caller]
    pub fn run_monitored<T: RealField, D: Dim>(
        &self,
        equations: Residuals<'_, T, D>,
        mut monitor: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Outcome<T, D> {
        let mut steps = self.steps(equations)?;
        let cause = loop {
            match steps.step() {
                Ok(true) => return Ok(steps.into_root()),
                Ok(false) if monitor(steps.progress()).is_break() => break Failure::Stopped,
                Ok(false) => {}
                Err(cause) => break cause,
            }
        };
        Err(OptimizeError::new(cause, steps.into_root()))
    }

    /// Evaluates the start, and leaves each step to the caller; see [`HybridSteps`].
    ///
    /// # Errors
    ///
    /// If something is not finite at the start.
    #[track_caller]
    pub fn steps<'a, T: RealField, D: Dim>(
        &self,
        mut equations: Residuals<'a, T, D>,
    ) -> Result<HybridSteps<'a, T, D>, Failure> {
        let (x, n) = (vector_of(&equations.start), equations.start.len());
        let scales = self.scales.as_ref().map(|scales| scales.iter().map(|&scale| real::<T>(1.0 / scale)).collect());
        let given = self.scales.as_ref().map_or(n, Vec::len);
        assert!(given == n, "there are {given} scales, but {n} unknowns");
        let dogleg = Dogleg::new(equations.linear.model(), x, scales, real(self.initial_radius.unwrap_or(100.0)))?;
        let limits = Limits {
            tolerance: self.tolerance.map_or(T::epsilon().pow(real(0.75)), real),
            residual_tolerance: real(self.residual_tolerance),
            max_evaluations: self.max_evaluations.unwrap_or(2000 + 400 * n),
        };
        Ok(HybridSteps { equations, dogleg, limits, iterations: 0, is_root: false })
    }
}

/// The search for a root, one step at a time.
#[doc = example!(
    "let mut steps = Hybrid::new().steps(Residuals::automatic(vector![9.0], |x| vector![x[0].ln()]))?;",
    "while !steps.step()? {",
    "    println!(\"{} has the cost {:e}\", steps.x()[0], steps.progress().cost);",
    "}",
    "assert!(steps.into_root().x.is_approx(vector![1.0], 1e-11));"
)]
pub struct HybridSteps<'a, T: RealField, D: Dim = Dyn> {
    equations: Residuals<'a, T, D>,
    dogleg: Dogleg<T>,
    limits: Limits<T>,
    iterations: usize,
    is_root: bool,
}

impl<T: RealField, D: Dim> HybridSteps<'_, T, D> {
    /// Takes a step, or returns `true` if this point is a root.
    ///
    /// # Errors
    ///
    /// `LocalMinimum`; `Stalled`; `TooManyEvaluations`; `TooLarge`.
    #[doc(alias = "solveOneStep")]
    pub fn step(&mut self) -> Result<bool, Failure> {
        self.is_root = self.is_root || self.dogleg.step(self.equations.linear.model(), &self.limits)?;
        self.iterations += usize::from(!self.is_root);
        Ok(self.is_root)
    }

    /// The current unknowns.
    pub fn x(&self) -> VectorRef<'_, T> {
        self.dogleg.x.view()
    }

    /// Their cost, and the counts so far.
    pub fn progress(&self) -> Progress {
        let norm = self.dogleg.f.norm().to_f64();
        Progress { iterations: self.iterations, evaluations: self.dogleg.evaluations, cost: 0.5 * norm * norm }
    }

    /// The current point, with all that is known of it.
    pub fn into_root(self) -> Root<T, D> {
        let Dogleg { x, f, jacobian, evaluations, jacobians, .. } = self.dogleg;
        let (x, residuals, jacobian) = (evaluate_as(x), evaluate_as(f), evaluate_as(jacobian));
        Root { x, residuals, jacobian, iterations: self.iterations, evaluations, jacobian_evaluations: jacobians }
    }
}

impl<T: RealField, D: Dim> core::fmt::Debug for HybridSteps<'_, T, D> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("HybridSteps").field("x", &self.x()).field("progress", &self.progress()).finish_non_exhaustive()
    }
}
