//! Matrix functions, Kronecker products and polynomials, for fusemat.
//!
//! Depend on `fusemat`, which re-exports all of this.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

/// The doc comment of a runnable example with the given lines, in which `?` may be used.
macro_rules! example {
    ($($line:expr),* $(,)?) => {
        concat!(
            "\n```\n# use fusemat::{functions::*, prelude::*};\n# use std::f64::consts::*;\n",
            "# fn main() -> Result<(), FunctionError> {\n",
            $($line, "\n",)*
            "# Ok(()) }\n```"
        )
    };
}

mod action;
mod balancing;
mod derivatives;
mod error;
mod exponential;
mod graded;
mod hyperbolic;
mod kronecker;
mod methods;
mod norms;
mod polynomial;
mod power;
mod principal;
mod rounding;
mod schur;
mod support;
mod triangular;

pub use action::ExpAction;
pub use error::FunctionError;
pub use kronecker::KroneckerProduct;
pub use methods::MatrixFunctions;
pub use polynomial::{Polynomial, Roots};
pub use power::MatrixPower;
