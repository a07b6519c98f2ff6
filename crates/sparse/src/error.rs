//! Why a sparse matrix cannot be built, or a system solved.

use core::fmt;
use fusemat_core_expr::internal::Show;
use fusemat_core_expr::{ComplexField, MatrixRef};

/// Why a sparse matrix cannot be built, or a system solved. Indices count from 0. A *lane* is a column of a CSC matrix,
/// or a row of a CSR one.
#[doc = example!(
    "let error = CscMatrix::<f64>::from_triplets(2, 2, [(0, 0, 1.0), (2, 0, 1.0)]).unwrap_err();",
    "assert_eq!(error.to_string(), \"entry 1, at (2, 0), is outside a 2x2 matrix\");"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SparseError {
    /// An entry lies outside the matrix.
    #[non_exhaustive]
    OutOfRange {
        /// Its number among those that were given.
        entry: usize,
        /// Its row.
        row: usize,
        /// Its column.
        col: usize,
        /// The rows and columns of the matrix.
        shape: (usize, usize),
    },
    /// The indices of a lane do not ascend, or one is repeated.
    #[non_exhaustive]
    Unsorted {
        /// The lane.
        lane: usize,
        /// The position in the array of the index that is out of order.
        entry: usize,
    },
    /// The starts of the lanes do not rise from zero to the number of entries.
    #[non_exhaustive]
    BadStart {
        /// The first that is wrong.
        lane: usize,
    },
    /// An array has the wrong length.
    #[non_exhaustive]
    WrongLength {
        /// Which array.
        array: &'static str,
        /// Its length.
        len: usize,
        /// The right one.
        expected: usize,
    },
    /// A size, or the number of entries, does not fit in the index type.
    #[non_exhaustive]
    IndexOverflow {
        /// That number.
        count: usize,
        /// The largest that fits.
        max: usize,
    },
    /// There is no entry where one is needed.
    #[non_exhaustive]
    Absent {
        /// The row.
        row: usize,
        /// The column.
        col: usize,
    },
    /// There is already an entry where a new one is to go.
    #[non_exhaustive]
    Present {
        /// The row.
        row: usize,
        /// The column.
        col: usize,
    },
    /// The matrix has a NaN or an infinity.
    #[non_exhaustive]
    NotFinite {
        /// The row of the first, column by column.
        row: usize,
        /// Its column.
        col: usize,
    },
    /// The right-hand side or another dense operand has a NaN or an infinity.
    #[non_exhaustive]
    OperandNotFinite {
        /// The row of the first, column by column.
        row: usize,
        /// Its column.
        col: usize,
    },
    /// The matrix is singular whatever its values, since some columns have entries in fewer rows.
    #[non_exhaustive]
    StructurallySingular {
        /// One of those columns.
        index: usize,
    },
    /// The matrix is singular, exactly or to within rounding.
    #[non_exhaustive]
    Singular {
        /// A column that depends on others.
        index: usize,
    },
    /// The matrix is not positive definite, exactly or to within rounding.
    #[non_exhaustive]
    NotPositiveDefinite {
        /// The row and column at which that showed.
        index: usize,
    },
    /// The pivots that a factorization may choose give no accurate factors.
    #[non_exhaustive]
    Unstable {
        /// The column whose pivot is zero, or has grown the most.
        index: usize,
    },
    /// The matrix and the one that was analyzed differ in their entries.
    #[non_exhaustive]
    PatternChanged {
        /// The row of the first, column by column.
        row: usize,
        /// Its column.
        col: usize,
    },
    /// They differ in their shapes.
    #[non_exhaustive]
    ShapeChanged {
        /// The new one.
        shape: (usize, usize),
        /// The old one.
        expected: (usize, usize),
    },
    /// A factor or the result is too large for the scalar type.
    #[non_exhaustive]
    Overflow,
    /// The rows, columns and entries together are more than a solver takes.
    #[non_exhaustive]
    TooLarge {
        /// Their number, or as far as it was counted.
        count: usize,
        /// The limit.
        max: usize,
    },
    /// The system refuses the memory.
    #[non_exhaustive]
    OutOfMemory {
        /// What was asked for.
        bytes: u64,
    },
    /// One triangle does not describe the matrix: an entry above the diagonal does not match its mirror, or one on the
    /// diagonal is not real.
    #[non_exhaustive]
    NotSelfAdjoint {
        /// The row of that entry.
        row: usize,
        /// Its column.
        col: usize,
    },
    /// The starting vector is zero, so it has no direction.
    #[non_exhaustive]
    ZeroStart,
    /// An entry of the diagonal is zero or missing, where the method divides by it.
    #[non_exhaustive]
    ZeroDiagonal {
        /// Its row and column.
        index: usize,
    },
}

impl fmt::Display for SparseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::OutOfRange { entry, row, col, shape: (rows, cols) } => {
                write!(f, "entry {entry}, at ({row}, {col}), is outside a {rows}x{cols} matrix")
            }
            Self::Unsorted { lane, entry } => write!(f, "the indices of lane {lane} do not ascend at entry {entry}"),
            Self::BadStart { lane } => {
                write!(f, "the starts must rise from 0 to the number of entries, but start {lane} does not")
            }
            Self::WrongLength { array, len, expected } => {
                write!(f, "there are {len} {array}, where {expected} are needed")
            }
            Self::IndexOverflow { count, max } => {
                write!(f, "{count} does not fit in an index type that ends at {max}; use a wider one")
            }
            Self::Absent { row, col } => write!(f, "the pattern has no entry at ({row}, {col})"),
            Self::Present { row, col } => write!(f, "there is already an entry at ({row}, {col})"),
            Self::NotFinite { row, col } => write!(f, "the matrix is not finite at ({row}, {col})"),
            Self::OperandNotFinite { row, col } => {
                write!(f, "the right-hand side or other dense operand is not finite at ({row}, {col})")
            }
            Self::StructurallySingular { index: col } => {
                write!(f, "the matrix is singular by its pattern: no row is left for column {col}")
            }
            Self::Singular { index: col } => {
                write!(f, "the matrix is singular to working precision: column {col} depends on others")
            }
            Self::NotPositiveDefinite { index } => {
                write!(f, "the matrix is not positive definite, which shows at ({index}, {index})")
            }
            Self::Unstable { index } => {
                write!(
                    f,
                    "column {index} has no stable pivot; try `lu` after `ldlt`, `qr` after `lu`, or a `rank_threshold`"
                )
            }
            Self::PatternChanged { row, col } => {
                write!(f, "the pattern differs at ({row}, {col}) from the one that was analyzed")
            }
            Self::ShapeChanged { shape, expected } => {
                write!(f, "the matrix is {}, but a {} one was analyzed", Show(shape), Show(expected))
            }
            Self::NotSelfAdjoint { row, col } if row == col => {
                write!(f, "the matrix is not self-adjoint: its diagonal is not real at ({row}, {col})")
            }
            Self::NotSelfAdjoint { row, col } => {
                write!(
                    f,
                    "the matrix is not self-adjoint: ({row}, {col}) has no mirror to match; name the triangle to read"
                )
            }
            Self::ZeroDiagonal { index } => write!(f, "the diagonal is zero at ({index}, {index})"),
            Self::ZeroStart => f.write_str("the starting vector is zero"),
            Self::Overflow => f.write_str("the result overflows the scalar type"),
            Self::TooLarge { count, max } => {
                write!(f, "a solver takes {max} rows, columns and entries together, but there are {count}")
            }
            Self::OutOfMemory { bytes } => {
                write!(f, "{bytes} bytes are needed at once, which the system refuses")
            }
        }
    }
}

impl core::error::Error for SparseError {}

#[track_caller]
pub fn or_panic<X>(result: Result<X, SparseError>) -> X {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
    }
}

pub fn check_length(array: &'static str, len: usize, expected: usize) -> Result<(), SparseError> {
    if len == expected { Ok(()) } else { Err(SparseError::WrongLength { array, len, expected }) }
}

/// Refuses a dense operand that has a NaN or an infinity.
pub fn check_vector<T: ComplexField>(b: MatrixRef<'_, T>) -> Result<(), SparseError> {
    precompiled!(check_coefficients::<T>, fn(MatrixRef<'_, T>) -> Result<(), SparseError>)(b)
}

fn check_coefficients<T: ComplexField>(b: MatrixRef<'_, T>) -> Result<(), SparseError> {
    let position = if b.all_finite() { None } else { b.iter().position(|x| !x.is_finite()) };
    position.map_or(Ok(()), |position| {
        Err(SparseError::OperandNotFinite { row: position % b.nrows(), col: position / b.nrows() })
    })
}
