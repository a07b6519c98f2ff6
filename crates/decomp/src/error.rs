//! Why a factorization or a solve fails.

use core::fmt;
use fusemat_core_expr::Singular;

/// Why a matrix cannot be factored, or a system solved. Indices count from 0.
#[doc = example!(
    "let error = matrix![1.0, 2.0; 2.0, 1.0].llt().unwrap_err();",
    "assert!(matches!(error, FactorError::NotPositiveDefinite { index: 1, .. }));",
    "assert_eq!(error.to_string(), \"the matrix is not positive definite: pivot 1 is not positive\");"
)]
#[doc(alias("ComputationInfo", "LinAlgError", "info"))]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FactorError {
    /// The matrix has a NaN or an infinity.
    #[non_exhaustive]
    NotFinite {
        /// The row of the first one, column by column.
        row: usize,
        /// Its column.
        col: usize,
    },
    /// The right-hand side, the vectors of an update or the second matrix of a pair has a NaN or an infinity.
    #[non_exhaustive]
    OperandNotFinite {
        /// The row of the first one, column by column.
        row: usize,
        /// Its column.
        col: usize,
    },
    /// The matrix lacks full rank, exactly or to within rounding.
    #[non_exhaustive]
    Singular {
        /// The step whose pivot is zero, or cannot be told from it.
        index: usize,
    },
    /// The matrix is not positive definite, exactly or to within rounding.
    #[non_exhaustive]
    NotPositiveDefinite {
        /// The last row of the smallest leading block that is not.
        index: usize,
    },
    /// The matrix has eigenvalues of both signs, where a semidefinite one is needed.
    #[non_exhaustive]
    Indefinite {
        /// The step at which no pivot of the right sign was left.
        index: usize,
    },
    /// A factor or the result is too large for the scalar type.
    #[non_exhaustive]
    Overflow,
    /// An iteration reached its limit.
    #[non_exhaustive]
    NoConvergence {
        /// The value that it was working on. In an [`EigenError`](crate::EigenError), those after it have converged.
        index: usize,
    },
    /// The indices of the eigenvalues that are asked for descend, or pass the last.
    #[non_exhaustive]
    BadIndices {
        /// The first.
        start: usize,
        /// The one after the last.
        end: usize,
        /// The number of eigenvalues.
        len: usize,
    },
    /// The ends of an interval do not ascend, or one is NaN.
    #[non_exhaustive]
    BadInterval,
    /// The least eigenvalue is negative beyond rounding, where a square root is asked for.
    #[non_exhaustive]
    NegativeEigenvalue,
    /// Two blocks of a Schur form have eigenvalues so close that they cannot be exchanged accurately.
    #[non_exhaustive]
    Inseparable {
        /// The first row of the second block.
        index: usize,
    },
    /// The system refuses the memory that the work needs.
    #[non_exhaustive]
    OutOfMemory {
        /// What was asked for.
        bytes: usize,
    },
    /// The scalars carry derivatives, and the result has none, because an eigenvalue, a singular value or a zero pivot
    /// repeats.
    #[non_exhaustive]
    NotDifferentiable {
        /// One of the values that repeat.
        index: usize,
    },
}

impl FactorError {
    /// The same failure, if it was found in a right-hand side.
    pub(crate) fn in_operand(self) -> Self {
        if let Self::NotFinite { row, col } = self { Self::OperandNotFinite { row, col } } else { self }
    }
}

impl fmt::Display for FactorError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NotFinite { row, col } => write!(f, "the matrix is not finite at ({row}, {col})"),
            Self::OperandNotFinite { row, col } => {
                write!(f, "the right-hand side or other operand is not finite at ({row}, {col})")
            }
            Self::Singular { index } => write!(f, "the matrix is singular: pivot {index} is zero to working precision"),
            Self::NotPositiveDefinite { index } => {
                write!(f, "the matrix is not positive definite: pivot {index} is not positive")
            }
            Self::Indefinite { index } => {
                write!(f, "the matrix is indefinite: step {index} finds no pivot of the right sign; use `lblt`")
            }
            Self::Overflow => f.write_str("the result overflows the scalar type"),
            Self::NoConvergence { index } => write!(f, "no convergence: the iteration for value {index} did not end"),
            Self::BadIndices { start, end, len } => write!(f, "{start}..{end} is not a range of {len} eigenvalues"),
            Self::BadInterval => f.write_str("an interval (low, high] needs low < high"),
            Self::NegativeEigenvalue => f.write_str("the matrix has no square root: its least eigenvalue is negative"),
            Self::OutOfMemory { bytes } => write!(f, "out of memory: the system refuses {bytes} bytes"),
            Self::NotDifferentiable { index } => write!(f, "the result has no derivative: value {index} repeats"),
            Self::Inseparable { index } => {
                write!(f, "the blocks that meet at row {index} have eigenvalues too close to exchange")
            }
        }
    }
}

impl core::error::Error for FactorError {}

impl From<Singular> for FactorError {
    fn from(error: Singular) -> Self {
        Self::Singular { index: error.index() }
    }
}
