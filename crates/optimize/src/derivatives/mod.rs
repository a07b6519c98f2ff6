//! The derivatives of whole functions.

mod check;
mod coloring;
mod differences;
mod forward;
mod nesting;
mod reverse;

pub use check::{JacobianMismatch, check_jacobian};
pub use coloring::{Coloring, MissingEntry};
pub use differences::{Differences, Line};
pub use forward::{DualDim, DualOf, derivative, gradient, hessian, jacobian, seeds};
pub use nesting::Active;
pub use reverse::reverse_gradient;
