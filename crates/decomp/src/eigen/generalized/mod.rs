//! The eigenproblem `β A x = α B x` of a general pair.

mod balance;
mod iteration;
mod pencil;
mod qz;
mod solver;
#[cfg(test)]
mod tests;

pub use qz::Qz;
pub use solver::GeneralizedEigen;
