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
mod error;
mod exponential;
mod form;
mod graded;
mod hyperbolic;
mod kronecker;
mod methods;
mod noise;
mod norms;
mod polynomial;
mod power;
mod principal;
mod triangular;

pub use action::ExpAction;
pub use error::FunctionError;
pub use kronecker::KroneckerProduct;
pub use methods::MatrixFunctions;
pub use polynomial::{Polynomial, Roots};
pub use power::MatrixPower;

/// What the algorithms are written in.
mod vocabulary {
    pub use crate::error::{FunctionError, check_accuracy, check_input, check_result};
    pub use crate::norms::*;
    pub use alloc::{vec, vec::Vec};
    pub use core::ops::Range;
    pub use fusemat_core_expr::internal::{check_square, evaluate_as};
    pub use fusemat_core_expr::{
        Complex, ComplexField, Const, Dim, Dyn, Matrix, MatrixBase, MatrixMut, MatrixRef, MatrixX, Node, Number,
        Operand, RealField, Same, Vector, VectorMut, VectorRef, VectorX,
    };
    pub use fusemat_decomp::internal::{
        check_memory, compare, exceeds_stack, exponent, fixed_result, larger, smaller, times_power_of_two,
    };
    pub use fusemat_decomp::{Decompose, EigenDecompose, Factorization};
    pub use num_traits::{One, Zero};

    /// The most matrices that an exponential holds at once.
    pub const EXPONENTIAL: usize = 11;
    /// The most complex ones that a logarithm, a root or a power does, and any other function of a Schur form.
    pub const PRINCIPAL: usize = 9;
    pub const ANALYTIC: usize = 13;

    pub type Outcome<V> = Result<V, FunctionError>;
    pub type Square<T, D> = Matrix<T, D, D>;
    pub type ComplexOf<T> = Complex<<T as ComplexField>::Real>;

    #[inline]
    pub fn real<X: RealField>(x: f64) -> X {
        X::from_f64(x)
    }

    #[inline]
    pub fn to_complex<T: ComplexField>(x: T) -> ComplexOf<T> {
        Complex::new(x.real(), x.imag())
    }

    /// For a real `T`, the real part.
    #[inline]
    pub fn from_complex<T: ComplexField>(z: ComplexOf<T>) -> T {
        T::from_parts(z.re, z.im)
    }

    #[inline]
    pub fn add_to_diagonal<T: ComplexField, D: Dim>(a: &mut Square<T, D>, shift: T) {
        (0..a.nrows()).for_each(|k| a[(k, k)] += shift);
    }

    /// `a + shift I`.
    pub fn shifted<T: ComplexField>(a: impl Operand<Scalar = T>, shift: T) -> MatrixX<T> {
        let mut a: MatrixX<T> = evaluate_as(a);
        add_to_diagonal(&mut a, shift);
        a
    }
}
