//! How a solver reports its progress, and why it has ended.

use core::fmt;
use core::ops::ControlFlow;

/// The state after a step that has lowered the cost.
#[doc = example!(
    "let residuals = Residuals::automatic(vector![3.0], |x| vector![x[0] * x[0] - 2.0]);",
    "let outcome = LevenbergMarquardt::new().run_monitored(residuals, |progress| {",
    "    println!(\"{}: {:e}\", progress.iterations, progress.cost);",
    "    if progress.cost < 1e-3 { std::ops::ControlFlow::Break(()) } else { std::ops::ControlFlow::Continue(()) }",
    "});",
    "assert_eq!(outcome.unwrap_err().cause(), Failure::Stopped);"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The steps that have been taken.
    pub iterations: usize,
    /// The evaluations of the residuals.
    pub evaluations: usize,
    /// Half the sum of their squares, or their loss.
    pub cost: f64,
}

pub type Monitor<'a> = dyn FnMut(Progress) -> ControlFlow<()> + 'a;

/// Why a point is taken for a minimum.
#[doc = example!(
    "let minimum = LevenbergMarquardt::new().minimize(vector![1.0], |x| vector![x[0] - 1.0])?;",
    "assert_eq!(minimum.convergence, Some(Convergence::ZeroCost));"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Convergence {
    /// Every residual is 0.
    ZeroCost,
    /// The cost could fall by less than its tolerance.
    Cost,
    /// The last step was within its tolerance.
    Step,
    /// The gradient is within its tolerance.
    Gradient,
    /// Rounding errors hide any further progress.
    Precision,
}

/// Why a solver has no answer.
#[doc = example!(
    "let error = LevenbergMarquardt::new().minimize(vector![-1.0], |x| vector![x[0], x[0].ln()]).unwrap_err();",
    "assert!(matches!(error.cause(), Failure::ResidualNotFinite { residual: 1, .. }));"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// A parameter, or a variable of a problem, is not finite at the start.
    #[non_exhaustive]
    StartNotFinite {
        /// Its number.
        parameter: usize,
    },
    /// A residual, or a block of a problem, is not finite at the start.
    #[non_exhaustive]
    ResidualNotFinite {
        /// Its number.
        residual: usize,
    },
    /// A derivative is not finite at the start.
    #[non_exhaustive]
    JacobianNotFinite {
        /// The number of its residual or block.
        residual: usize,
        /// The number of its parameter or variable.
        parameter: usize,
    },
    /// The evaluations have reached their limit.
    TooManyEvaluations,
    /// The monitor has asked to stop.
    Stopped,
    /// No step lowers the cost, though the Jacobian says that one should. The residuals are not smooth here, or their
    /// Jacobian is wrong.
    Stalled,
    /// At the start, every residual is so large that its loss gives it no weight.
    NoInliers,
    /// The norm of the equations has a local minimum here, which is no root.
    LocalMinimum,
    /// The system refuses the memory, or the problem has more entries than a sparse matrix can index.
    TooLarge,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StartNotFinite { parameter } => write!(f, "parameter {parameter} is not finite at the start"),
            Self::ResidualNotFinite { residual } => write!(f, "residual {residual} is not finite at the start"),
            Self::JacobianNotFinite { residual, parameter } => {
                write!(f, "the derivative of residual {residual} in parameter {parameter} is not finite at the start")
            }
            Self::TooManyEvaluations => f.write_str("no convergence: the evaluations have reached their limit"),
            Self::Stopped => f.write_str("the monitor has stopped the iteration"),
            Self::Stalled => f.write_str(
                "no step makes progress: the residuals are not smooth here, or their Jacobian does not match them",
            ),
            Self::LocalMinimum => f.write_str("the norm of the equations has a local minimum here, which is no root"),
            Self::NoInliers => f.write_str("every residual is beyond the scale of its loss at the start"),
            Self::TooLarge => f.write_str("the problem is too large for the memory"),
        }
    }
}

impl core::error::Error for Failure {}

/// A solver has failed. Unless it could not start, the error has the best point that it found.
#[doc = example!(
    "let solver = LevenbergMarquardt::new().max_evaluations(3);",
    "let error = solver.minimize(vector![30.0], |x| vector![x[0] * x[0] - 2.0]).unwrap_err();",
    "assert_eq!(error.cause(), Failure::TooManyEvaluations);",
    "assert!(error.best().is_some_and(|best| best.x[0] < 30.0) && error.into_best().is_some());"
)]
#[derive(Clone)]
pub struct OptimizeError<B> {
    cause: Failure,
    best: Option<Box<B>>,
}

impl<B> OptimizeError<B> {
    pub(crate) fn new(cause: Failure, best: B) -> Self {
        Self { cause, best: Some(Box::new(best)) }
    }

    /// Why it has failed.
    pub fn cause(&self) -> Failure {
        self.cause
    }

    /// The point of the least cost, and all that is known of it.
    pub fn best(&self) -> Option<&B> {
        self.best.as_deref()
    }

    /// The same, by value.
    pub fn into_best(self) -> Option<B> {
        self.best.map(|best| *best)
    }
}

impl<B> From<Failure> for OptimizeError<B> {
    fn from(cause: Failure) -> Self {
        Self { cause, best: None }
    }
}

impl<B> fmt::Debug for OptimizeError<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OptimizeError").field("cause", &self.cause).finish_non_exhaustive()
    }
}

impl<B> fmt::Display for OptimizeError<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cause.fmt(f)
    }
}

impl<B> core::error::Error for OptimizeError<B> {}
