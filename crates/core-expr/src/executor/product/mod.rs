//! Multiplies a chain of factors with the kernels. It is generic only in the scalar.

mod densify;
mod multiply;
mod one_pass;
mod operand;
mod order;
mod sparse;

pub use densify::densify;
pub use multiply::multiply;
pub use operand::{ScaledOperand, SmallBuffer, Workspace};
pub use order::is_left_first;
