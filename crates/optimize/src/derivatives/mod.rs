//! The derivatives of whole functions.

mod coloring;
mod differences;
mod forward;
mod nesting;
mod reverse;

pub use coloring::{Coloring, MissingEntry};
pub use differences::{Differences, JacobianMismatch, check_jacobian};
pub use forward::{DualDim, DualOf, derivative, gradient, hessian, jacobian, seeds};
pub use nesting::Active;
pub use reverse::reverse_gradient;
