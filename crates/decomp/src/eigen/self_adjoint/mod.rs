//! `A = V Λ Vᴴ` for a dense or banded self-adjoint `A`, by a reduction to tridiagonal form.

mod band;
mod band_reduction;
mod closed_form;
pub mod definite;
mod graded;
mod reduction;
mod refactor;
pub mod solver;
#[cfg(test)]
mod tests;
mod two_stage;

pub use band::SelfAdjointBand;
pub use reduction::Tridiagonalization;
