//! Why a function has no value.

use crate::support::real;
use core::fmt;
use fusemat_core_expr::internal::Part;
use fusemat_core_expr::{ComplexField, Dim, Matrix, RealField};
use fusemat_decomp::internal::check_finite;
use fusemat_decomp::{EigenError, FactorError};

pub type Outcome<V> = Result<V, FunctionError>;

/// Why a matrix function has no value, or a polynomial no roots.
#[doc = example!(
    "let error = matrix![1.0, 0.0; 0.0, -4.0].matrix_sqrt().unwrap_err();",
    "assert_eq!(error, FunctionError::NotReal);"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FunctionError {
    /// A coefficient of the matrix or the polynomial is infinite or NaN.
    #[non_exhaustive]
    NotFinite {
        /// Its row.
        row: usize,
        /// Its column.
        col: usize,
    },
    /// A power, a time or a vector is infinite or NaN.
    OperandNotFinite,
    /// The result, or a step on the way to it, is too large for the scalar type.
    Overflow,
    /// The matrix is singular to working precision, so it has no logarithm and no negative power.
    Singular,
    /// Zero is a defective eigenvalue, as of `[0 1; 0 0]`, so no square root or fractional power is a function of the
    /// matrix.
    NoRoot,
    /// The matrix is real, but the principal value is not. As a complex matrix, it has one.
    NotReal,
    /// The function or a derivative is not finite at an eigenvalue.
    Undefined,
    /// An iteration or a series reached its limit.
    NoConvergence,
    /// The action of the exponential would take more than 10⁸ products.
    TooManySteps,
    /// Every coefficient of the polynomial is zero, so every number is a root.
    ZeroPolynomial,
    /// Rounding errors would leave the result fewer than two right digits, as for a rotation by 10¹⁶ radians.
    IllConditioned,
    /// The system refuses the memory that the work needs.
    OutOfMemory,
    /// The scalars carry derivatives, and the result has none, as for a root of a singular matrix, or a repeated root
    /// of a polynomial.
    NotDifferentiable,
}

impl fmt::Display for FunctionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotFinite { row, col } => return write!(f, "the input is not finite at ({row}, {col})"),
            Self::OperandNotFinite => "the power, the time or the vector is not finite",
            Self::Overflow => "the result overflows the scalar type",
            Self::Singular => "the matrix is singular to working precision: it has no logarithm and no negative power",
            Self::NoRoot => "the matrix has no principal root or fractional power: zero is a defective eigenvalue",
            Self::NotReal => {
                "the result is not real, as for a logarithm or root at a negative eigenvalue; cast it to complex"
            }
            Self::Undefined => "the function or a derivative is not finite at an eigenvalue",
            Self::NoConvergence => "no convergence: an iteration or a series reached its limit",
            Self::TooManySteps => "the norm is too large: the action of the exponential would take over 1e8 products",
            Self::ZeroPolynomial => "the polynomial is zero, so every number is a root",
            Self::NotDifferentiable => "the result has no derivative here",
            Self::OutOfMemory => "out of memory",
            Self::IllConditioned => "the norm or the power is too large: rounding errors would swamp the result",
        })
    }
}

impl core::error::Error for FunctionError {}

impl From<FactorError> for FunctionError {
    fn from(error: FactorError) -> Self {
        match error {
            FactorError::NotFinite { row, col, .. } => Self::NotFinite { row, col },
            FactorError::OperandNotFinite { .. } => Self::OperandNotFinite,
            FactorError::Overflow { .. } => Self::Overflow,
            FactorError::Singular { .. } => Self::Singular,
            FactorError::OutOfMemory { .. } => Self::OutOfMemory,
            FactorError::NotDifferentiable { .. } => Self::NotDifferentiable,
            _ => Self::NoConvergence,
        }
    }
}

impl<P> From<EigenError<P>> for FunctionError {
    fn from(error: EigenError<P>) -> Self {
        error.cause().into()
    }
}

/// Refuses a result that has about this relative error, or one that is NaN.
#[inline]
pub fn check_accuracy<X: RealField>(error: X) -> Outcome<()> {
    if error <= real(1.0 / 256.0) { Ok(()) } else { Err(FunctionError::IllConditioned) }
}

#[inline]
pub fn check_input<T: ComplexField>(a: &Matrix<T, impl Dim, impl Dim>) -> Outcome<()> {
    Ok(check_finite(a.view(), Part::Whole).map(drop)?)
}

#[inline]
pub fn check_result<T: ComplexField, R: Dim, C: Dim>(a: Matrix<T, R, C>) -> Outcome<Matrix<T, R, C>> {
    if a.all_finite() { Ok(a) } else { Err(FunctionError::Overflow) }
}
