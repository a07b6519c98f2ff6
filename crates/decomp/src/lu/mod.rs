//! Gaussian elimination, and the inverses, determinants and solves that stand on it.

mod closed_form;
mod equilibrated;
pub mod factor;
mod full;
mod partial;
mod singular;
#[cfg(test)]
mod tests;

pub use closed_form::{MAX_CANCELLATION, bounds, small_determinant, small_inverse};
pub use equilibrated::{determinant, inverse, solve, unitary_determinant};
pub use full::FullPivLu;
pub use partial::Lu;
