//! The methods and operators of [`TensorBase`](crate::TensorBase).

mod access;
mod arrange;
mod assign;
mod concatenation;
mod construct;
mod contract;
mod dynamic;
mod foreign;
mod format;
mod functions;
mod literal;
mod operators;
mod patches;
mod reductions;
mod slices;
mod symmetry;
mod views;

pub use concatenation::Concatenation;
pub use dynamic::{DynTensor, MAX_RANK};
pub use patches::{Padding, Patches};
pub use slices::Slices;
pub use symmetry::{Symmetry, SymmetryError};
