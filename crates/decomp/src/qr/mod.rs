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
#[cfg(test)]
mod tests;
mod trapezoid;
pub mod unknowns;
mod unpivoted;
mod weighted;

pub use complete::CompleteOrthogonal;
pub use gram_schmidt::GramSchmidt;
pub use least_squares::least_squares;
pub use pivoted::PivotedQr;
pub use unpivoted::Qr;
