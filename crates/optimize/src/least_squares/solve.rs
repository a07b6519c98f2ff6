//! The entrances of least squares: whole, or step by step.

use super::linear::Jacobian;
use super::minimum::Minimum;
use super::objective::LeastSquares;
use super::residuals::Residuals;
use crate::derivatives::{Differences, DualDim, DualOf};
use crate::iteration::{Convergence, Driver, Failure, LevenbergMarquardt, Loss, OptimizeError, Progress};
use crate::support::{Column, real, vector_of};
use core::marker::PhantomData;
use core::ops::ControlFlow;
use fusemat_core_expr::{Const, Dim, Dyn, Operand, RealField, Scalar, Vector, VectorRef};

type Outcome<T, D> = Result<Minimum<T, D>, OptimizeError<Minimum<T, D>>>;

/// Fits `model(t[i], parameters)` to `y[i]` by least squares, from a start.
///
/// The model gets the parameters as dual numbers. For weights, bounds or a loss, see
/// [`LevenbergMarquardt::curve_fit`].
///
/// # Errors
///
/// As for [`LevenbergMarquardt::run`].
///
/// # Panics
///
/// If `t` and `y` differ in length.
#[doc = example!(
    "let (t, y) = (dvector![1.0, 2.0, 3.0], dvector![0.5, 0.67, 0.75]);",
    "let fit = curve_fit(&t, &y, vector![2.0, 2.0], |t, p| p[0] * t / (p[1] + t))?;",
    "assert!(fit.x.is_approx(vector![1.0, 1.0], 0.01) && fit.standard_errors()?.max_coeff() < 0.1);"
)]
#[track_caller]
pub fn curve_fit<X: Scalar, T: RealField, D: DualDim>(
    t: impl Operand<Scalar = X, Cols = Const<1>>,
    y: impl Operand<Scalar = T, Cols = Const<1>>,
    start: impl Column<T, D>,
    model: impl FnMut(X, &Vector<DualOf<T, D>, D>) -> DualOf<T, D>,
) -> Outcome<T, D> {
    LevenbergMarquardt::new().curve_fit(t, y, start, model)
}

/// # Solves
///
/// Each fails as [`run`](Self::run) does.
impl LevenbergMarquardt {
    /// Minimizes the residuals that a function of dual numbers returns.
    #[doc = example!(
        "let solver = LevenbergMarquardt::new();",
        "let minimum = solver.minimize(vector![-1.2, 1.0], |x| vector![10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]])?;",
        "assert!(minimum.x.is_approx(vector![1.0, 1.0], 1e-14));"
    )]
    #[track_caller]
    pub fn minimize<T: RealField, D: DualDim, M: Dim, Y: Column<DualOf<T, D>, M>>(
        &self,
        start: impl Column<T, D>,
        function: impl FnMut(Vector<DualOf<T, D>, D>) -> Y,
    ) -> Outcome<T, D> {
        self.run(Residuals::automatic(start, function))
    }

    /// The same for a function of plain numbers, by forward differences.
    #[doc = example!(
        "let minimum = LevenbergMarquardt::new().minimize_numeric(vector![1.0_f64], |x| vector![x[0].cbrt() - 2.0])?;",
        "assert!(minimum.x.is_approx(vector![8.0], 1e-14));"
    )]
    #[track_caller]
    pub fn minimize_numeric<T: RealField, D: Dim, M: Dim, Y: Column<T, M>>(
        &self,
        start: impl Column<T, D>,
        function: impl FnMut(Vector<T, D>) -> Y,
    ) -> Outcome<T, D> {
        self.run(Residuals::numeric(start, Differences::Forward, function))
    }

    /// [`curve_fit`], with these options.
    #[doc = example!(
        "let solver = LevenbergMarquardt::new().weights(dvector![1.0, 0.0, 1.0]);",
        "let fit = solver.curve_fit(dvector![1.0, 2.0, 3.0], dvector![2.0, f64::NAN, 6.0], vector![1.0],",
        "    |t, p| p[0] * t)?;",
        "assert!(fit.x.is_approx(vector![2.0], 1e-15));"
    )]
    #[track_caller]
    pub fn curve_fit<X: Scalar, T: RealField, D: DualDim>(
        &self,
        t: impl Operand<Scalar = X, Cols = Const<1>>,
        y: impl Operand<Scalar = T, Cols = Const<1>>,
        start: impl Column<T, D>,
        model: impl FnMut(X, &Vector<DualOf<T, D>, D>) -> DualOf<T, D>,
    ) -> Outcome<T, D> {
        self.run(Residuals::curve(t, y, start, model))
    }

    /// Minimizes residuals of any form. A trial point where they or their derivatives are not finite only shortens the
    /// step.
    ///
    /// # Errors
    ///
    /// Any [`Failure`] but `LocalMinimum`.
    ///
    /// # Panics
    ///
    /// If the number of residuals changes, or a Jacobian has another shape.
    #[doc = example!("LevenbergMarquardt::new().run(Residuals::automatic(vector![1.0], |x| x * 2.0))?;")]
    #[track_caller]
    pub fn run<T: RealField, D: Dim>(&self, residuals: Residuals<'_, T, D>) -> Outcome<T, D> {
        self.run_monitored(residuals, |_| ControlFlow::Continue(()))
    }

    /// [`run`](Self::run), which calls `monitor` after each step. That can stop it; see [`Progress`].
    #[track_caller]
    pub fn run_monitored<T: RealField, D: Dim>(
        &self,
        residuals: Residuals<'_, T, D>,
        mut monitor: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Outcome<T, D> {
        let mut steps = self.steps(residuals)?;
        match steps.driver.run(&mut steps.objective, &mut monitor) {
            Ok(convergence) => Ok(Steps { convergence: Some(convergence), ..steps }.into_minimum()),
            Err(cause) => Err(OptimizeError::new(cause, steps.into_minimum())),
        }
    }

    /// Evaluates the start, and leaves each step to the caller; see [`Steps`].
    #[doc(alias = "minimizeInit")]
    #[track_caller]
    pub fn steps<'a, T: RealField, D: Dim>(&self, residuals: Residuals<'a, T, D>) -> Result<Steps<'a, T, D>, Failure> {
        let n = residuals.start.len();
        let objective = LeastSquares::new(residuals.linear, residuals.start, self)?;
        // The first evaluations tell what a Jacobian costs.
        let most = (2000 + 100 * n).saturating_mul(objective.evaluations.min(4 * n + 1));
        // A fall of `δ` moves the parameters by `√δ` of their errors, so it takes less than `ε` to settle their digits.
        // With a loss, nearly all of the cost may be that of an outlier.
        let tolerance = T::epsilon() * if self.loss == Loss::Squared { real(1.0 / 64.0) } else { T::epsilon() };
        let driver = Driver::new(self, tolerance, most);
        Ok(Steps { objective, driver, convergence: None, dimension: PhantomData })
    }
}

/// Least squares, one step at a time.
#[doc = example!(
    "let mut steps = LevenbergMarquardt::new().steps(Residuals::automatic(vector![9.0], |x| vector![x[0].ln()]))?;",
    "while steps.step()?.is_none() {",
    "    println!(\"{} has the cost {:e}\", steps.x()[0], steps.progress().cost);",
    "}",
    "assert!(steps.into_minimum().x.is_approx(vector![1.0], 1e-15));"
)]
pub struct Steps<'a, T: RealField, D: Dim = Dyn> {
    objective: LeastSquares<'a, T>,
    driver: Driver<T>,
    convergence: Option<Convergence>,
    dimension: PhantomData<D>,
}

impl<T: RealField, D: Dim> Steps<'_, T, D> {
    /// Takes a step that lowers the cost, or else says why this point is a minimum.
    ///
    /// # Errors
    ///
    /// `TooManyEvaluations`; `Stalled`; `TooLarge`.
    #[doc(alias = "minimizeOneStep")]
    pub fn step(&mut self) -> Result<Option<Convergence>, Failure> {
        if self.convergence.is_none() {
            self.convergence = self.driver.step(&mut self.objective)?;
        }
        Ok(self.convergence)
    }

    /// The current parameters.
    pub fn x(&self) -> VectorRef<'_, T> {
        VectorRef::from(&self.objective.current.x[..])
    }

    /// Their cost, and the counts so far.
    pub fn progress(&self) -> Progress {
        self.driver.progress(&self.objective)
    }

    /// The current point, with all that is known of it.
    pub fn into_minimum(self) -> Minimum<T, D> {
        let LeastSquares { linear, current, bounds, weights, unit, accuracy, evaluations, jacobians, .. } =
            self.objective;
        let mut jacobian = linear.into_jacobian();
        match &mut jacobian {
            _ if unit == T::one() => {}
            Jacobian::Dense(rows) | Jacobian::Folded(rows) => *rows /= unit,
            Jacobian::Sparse(rows) => rows.values_mut().iter_mut().for_each(|entry| *entry /= unit),
        }
        Minimum {
            x: vector_of(&current.x),
            cost: current.cost / unit / unit,
            residuals: vector_of(&current.residuals),
            iterations: self.driver.iterations,
            evaluations,
            jacobian_evaluations: jacobians,
            convergence: self.convergence,
            jacobian,
            accuracy,
            free: (0..current.x.len()).filter(|&j| bounds.get(j).is_none_or(|range| range.0 < range.1)).collect(),
            observations: current.residuals.len() - weights.iter().filter(|weight| weight.is_zero()).count(),
            spread: (current.cost + current.cost).sqrt() / unit,
        }
    }
}

impl<T: RealField, D: Dim> core::fmt::Debug for Steps<'_, T, D> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Steps").field("x", &self.x()).field("progress", &self.progress()).finish_non_exhaustive()
    }
}
