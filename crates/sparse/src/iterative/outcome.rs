//! What an iteration reports, on its way and at its end.

use crate::error::SparseError;
use core::fmt;
use fusemat_core_expr::{ComplexField, Dyn, RealField, Vector};

/// The state of a solve after an iteration.
#[doc = example!(spd;
    "let show = |progress: Progress| {",
    "    println!(\"{}: {:e}\", progress.iteration, progress.residual);",
    "    std::ops::ControlFlow::Continue(())",
    "};",
    "Minres::new().solve_monitored(&a, vector![1.0, 2.0], Vector2d::zeros(), show)?;"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// It counts from 1.
    pub iteration: usize,
    /// The solver's running estimate of the relative residual.
    pub residual: f64,
}

/// The result of an iterative solve.
#[doc = example!(spd;
    "let solution: Solution<f64> = BiCgStab::new().solve(&a, vector![6.0, 7.0])?;",
    "assert!(solution.residual < 1e-8 && solution.iterations <= 2);"
)]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution<T: ComplexField> {
    /// The unknowns.
    pub x: Vector<T, Dyn>,
    /// The iterations that were made.
    pub iterations: usize,
    /// The relative residual that the tolerance bounds, computed afresh from `x`.
    pub residual: T::Real,
    /// For [`Dgmres`](crate::Dgmres), the vectors that were deflated.
    #[doc(alias = "deflSize")]
    pub deflated: usize,
    /// For [`ConstrainedConjugateGradient`](crate::ConstrainedConjugateGradient), the multiplier of each constraint.
    pub multipliers: Vector<T, Dyn>,
}

impl<T: ComplexField> Solution<T> {
    pub(super) fn new(x: Vector<T, Dyn>, iterations: usize, residual: T::Real) -> Self {
        Self { x, iterations, residual, deflated: 0, multipliers: Vector::<T, Dyn>::zeros(0) }
    }
}

/// Why an iteration ended short of its tolerance.
#[doc = example!(spd;
    "let error = Gmres::new().max_iterations(1).solve(&a, vector![1.0, 0.0]).unwrap_err();",
    "assert_eq!(error.cause(), StopCause::Limit);"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopCause {
    /// It made the most iterations that it may.
    Limit,
    /// The residual has stopped falling: the tolerance is below rounding error, the system has no solution, or restarts
    /// lose all progress.
    Stagnation,
    /// A step could not be taken, even after restarts, or a product was not finite.
    Breakdown,
    /// The operator or the preconditioner is not positive definite, where it must be.
    NotPositiveDefinite,
    /// The monitor asked for it.
    Stopped,
    /// The input is at fault, or the result overflows.
    Input(SparseError),
}

/// An iteration that ended short of its tolerance, with the best that it found.
#[doc = example!(spd;
    "let error = ConjugateGradient::new().max_iterations(1).solve(&a, vector![1.0, 0.0]).unwrap_err();",
    "assert!(error.to_string().ends_with(\"the relative residual is 5.0e-1\"));"
)]
#[derive(Clone, PartialEq)]
pub struct IterationError<B> {
    cause: StopCause,
    iterations: usize,
    residual: f64,
    best: alloc::boxed::Box<B>,
}

impl<B> IterationError<B> {
    pub(super) fn new(cause: StopCause, iterations: usize, residual: impl RealField, best: B) -> Self {
        Self { cause, iterations, residual: residual.to_f64(), best: best.into() }
    }

    /// Why it ended.
    #[doc = example!(spd;
        "let error = Minres::new().solve(&a, vector![f64::NAN, 0.0]).unwrap_err();",
        "assert!(matches!(error.cause(), StopCause::Input(SparseError::OperandNotFinite { row: 0, .. })));"
    )]
    pub fn cause(&self) -> StopCause {
        self.cause
    }

    /// The iterate that had the least residual, and that residual.
    #[doc = example!(spd;
        "assert_eq!(Gmres::new().max_iterations(0).solve(&a, vector![1.0, 0.0]).unwrap_err().best().residual, 1.0);"
    )]
    pub fn best(&self) -> &B {
        &self.best
    }

    /// The same, by value.
    #[doc = example!(spd;
        "let outcome = Gmres::new().max_iterations(1).solve(&a, vector![1.0, 0.0]);",
        "let rough = outcome.unwrap_or_else(IterationError::into_best);",
        "assert!(rough.residual < 0.5);"
    )]
    pub fn into_best(self) -> B {
        *self.best
    }
}

impl<T: ComplexField> Solution<T> {
    /// Itself, or the error that carries it.
    pub(super) fn ended(self, outcome: Result<(), StopCause>) -> Result<Self, IterationError<Self>> {
        match outcome {
            Ok(()) => Ok(self),
            Err(cause) => Err(IterationError::new(cause, self.iterations, self.residual, self)),
        }
    }
}

impl From<SparseError> for StopCause {
    fn from(error: SparseError) -> Self {
        Self::Input(error)
    }
}

impl<B> fmt::Display for IterationError<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = match self.cause {
            StopCause::Limit => "no convergence within the limit",
            StopCause::Stagnation => "the residual has stopped falling",
            StopCause::Breakdown => "the method has broken down",
            StopCause::NotPositiveDefinite => "the operator or the preconditioner is not positive definite",
            StopCause::Stopped => "the monitor has stopped the solve",
            StopCause::Input(error) => return error.fmt(f),
        };
        write!(f, "{cause}; after {} iterations the relative residual is {:.1e}", self.iterations, self.residual)
    }
}

/// The message, and not the vectors, since that is what `unwrap` and `main` print.
impl<B> fmt::Debug for IterationError<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.cause)
    }
}

impl<B> core::error::Error for IterationError<B> {}
