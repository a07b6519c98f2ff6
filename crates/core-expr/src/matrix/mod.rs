//! The type that users hold, its aliases, and what may stand beside an operator.

pub mod aliases;
mod base;
mod operand;

pub use base::{ArrayKind, MatrixBase, MatrixKind, ScalarKind};
pub use operand::{Operand, Term};
