//! What all the solvers share: their options, their outcomes, and the loop that accepts or rejects steps.

mod driver;
mod loss;
mod options;
mod outcome;

pub use driver::{Driver, Objective, Proposal, Slope};
pub use loss::Loss;
pub use options::{LevenbergMarquardt, checked_positive, checked_tolerance};
pub use outcome::{Convergence, Failure, Monitor, OptimizeError, Progress};
