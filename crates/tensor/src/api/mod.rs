//! The methods and operators of [`TensorBase`](crate::TensorBase).

mod access;
mod arrange;
mod assign;
mod construct;
mod contract;
mod dynamic;
mod foreign;
mod format;
mod functions;
mod operators;
mod patches;
mod reductions;
mod slices;
mod symmetry;
mod views;

pub use arrange::Concatenation;
pub use dynamic::DynTensor;
pub use patches::{Padding, Patches};
pub use slices::Slices;
pub use symmetry::{Symmetry, SymmetryError};
