//! The eigenproblem of a general matrix: balancing, the Hessenberg form, the Schur form, and vectors from that.

mod balance;
mod early;
pub mod form;
mod hessenberg;
pub mod iteration;
mod options;
pub mod repair;
mod schur;
pub mod shifts;
pub mod spectrum;
mod swap;
pub mod trail;
pub mod vectors;

pub use balance::Balanced;
pub use hessenberg::Hessenberg;
pub use options::{GeneralEigenOptions, SchurOptions};
pub use schur::Schur;
pub use spectrum::Eigen;

use crate::types::ComplexOf;
use fusemat_core_expr::{Complex, ComplexField};

#[inline(always)]
pub fn to_complex<T: ComplexField>(x: T) -> ComplexOf<T> {
    Complex::new(x.real(), x.imag())
}
