//! Automatic derivatives, and the nonlinear solvers that use them.

/// The doc comment of a runnable example with the given lines, in which `?` may be used.
macro_rules! example {
    ($($line:expr),* $(,)?) => {
        concat!(
            "\n```\n# use fusemat::{autodiff::*, optimize::*, prelude::*};\n",
            "# fn main() -> Result<(), Box<dyn std::error::Error>> {\n",
            $($line, "\n",)*
            "# Ok(()) }\n```"
        )
    };
}

// The layers, from the bottom up. Each imports only those before it.
mod support;

mod scalar;

mod derivatives;

mod iteration;

mod least_squares;

mod problem;
mod roots;

/// Exact derivatives of code that is generic over [`RealField`](fusemat_core_expr::RealField).
///
/// Forward mode runs the code on [`Dual`](autodiff::Dual) numbers, and costs in proportion to the number of inputs.
/// Reverse mode records it on a tape of [`Var`](autodiff::Var)s, and gives a whole gradient for a few times the cost of
/// the function.
#[doc = example!(
    "let (value, slope) = gradient(vector![3.0, 4.0], |x| x.norm());",
    "assert!(value == 5.0 && slope.is_approx(vector![0.6, 0.8], 1e-15));"
)]
pub mod autodiff {
    pub use crate::derivatives::{
        Coloring, Differences, DualDim, DualOf, JacobianMismatch, MissingEntry, check_jacobian, derivative, gradient,
        hessian, jacobian, reverse_gradient,
    };
    pub use crate::scalar::{Dual, Var};
}

/// Nonlinear least squares, curve fits, roots of systems, and large problems on rotations and rigid motions.
#[doc = example!(
    "let (t, y) = (dvector![0.0, 1.0, 2.0], dvector![8.0, 4.0, 2.0]);",
    "let fit = curve_fit(&t, &y, vector![1.0, 1.0], |t, p| p[0] * (-p[1] * t).exp())?;",
    "assert!(fit.x.is_approx(vector![8.0, 2_f64.ln()], 1e-12));"
)]
pub mod optimize {
    pub use crate::iteration::{Convergence, Failure, LevenbergMarquardt, Loss, OptimizeError, Progress};
    pub use crate::least_squares::{CovarianceError, Minimum, Residuals, Steps, curve_fit, non_negative_least_squares};
    pub use crate::problem::{
        Covariance, Manifold, Problem, Report, ResidualBlock, ResidualValue, Variable, Variables,
    };
    pub use crate::roots::{Hybrid, HybridSteps, Root};
}
