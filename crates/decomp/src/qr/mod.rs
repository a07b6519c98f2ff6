//! Orthogonal factorizations, and least squares.

mod complete;
pub mod factor;
mod gram_schmidt;
mod least_squares;
mod norms;
mod orthonormalize;
mod pivoted;
pub mod pivoting;
mod plain;
mod trapezoid;

pub use complete::CompleteOrthogonal;
pub use gram_schmidt::GramSchmidt;
pub use least_squares::least_squares;
pub use pivoted::PivotedQr;
pub use plain::Qr;

use crate::vocabulary::*;

/// The first zero on the diagonal of `R`.
fn zero_pivot<T: ComplexField>(r: MatrixRef<'_, T>) -> Option<usize> {
    (0..r.nrows().min(r.ncols())).find(|&k| r[(k, k)].is_zero())
}

/// The rounding error of a column, relative to its norm. Even one reflection can leave a few `ε`.
fn tolerance<X: RealField>((rows, cols): Shape) -> X {
    X::from_usize(rows.max(cols).max(6)) * X::epsilon()
}

/// A column of `R` that depends on the earlier ones. `C` holds the columns.
fn negligible_pivot<T: ComplexField, C: Dim>(r: MatrixRef<'_, T>, shape: Shape) -> Option<usize> {
    crate::dependence::dependent_column::<T, C>(r, 0..shape.0.min(shape.1), tolerance(shape))
}
