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

/// The first column of `R` that is, to within its own rounding error, a combination of the earlier ones.
fn negligible_pivot<T: ComplexField>(r: MatrixRef<'_, T>, (rows, cols): Shape) -> Option<usize> {
    let tolerance = T::Real::from_usize(rows.max(cols)) * T::Real::epsilon();
    let size = |k: usize| r.block(0, k, k + 1, 1).norm();
    (0..rows.min(cols))
        .find(|&k| r[(k, k)].abs() <= tolerance * if size(k).is_finite() { size(k) } else { T::Real::max_finite() })
}
