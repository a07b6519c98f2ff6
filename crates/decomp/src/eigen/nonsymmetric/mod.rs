//! The eigenproblem of a general matrix: balancing, the Hessenberg form, the Schur form by the QR iteration, and the
//! vectors by back substitution.

pub mod back_substitution;
mod balance;
pub mod bulge_chase;
mod early_deflation;
pub mod eigenvectors;
mod hessenberg;
pub mod inverse_iteration;
pub mod iteration;
mod options;
mod schur;
pub mod shifts;
mod solver;
pub mod state;
mod swap;
#[cfg(test)]
mod tests;

pub use balance::Balanced;
pub use hessenberg::Hessenberg;
pub use options::{GeneralEigenOptions, SchurOptions};
pub use schur::Schur;
pub use solver::{Eigen, STACK};

use crate::types::ComplexOf;
use fusemat_core_expr::{Complex, ComplexField};

#[inline(always)]
pub fn to_complex<T: ComplexField>(x: T) -> ComplexOf<T> {
    Complex::new(x.real(), x.imag())
}
