//! Orthogonal factorizations, and least squares.

mod coefficients;
mod complete;
pub mod factor;
mod gram_schmidt;
mod least_squares;
mod norms;
mod orthonormalize;
mod pivoted;
pub mod pivoting;
mod trapezoid;
pub mod unknowns;
mod unpivoted;
mod weighted;

pub use complete::CompleteOrthogonal;
pub use gram_schmidt::GramSchmidt;
pub use least_squares::least_squares;
pub use pivoted::PivotedQr;
pub use unpivoted::Qr;

use fusemat_core_expr::{ComplexField, MatrixRef};

/// The first zero on the diagonal of `R`.
fn zero_pivot<T: ComplexField>(r: MatrixRef<'_, T>) -> Option<usize> {
    (0..r.nrows().min(r.ncols())).find(|&k| r[(k, k)].is_zero())
}
