//! Gaussian elimination, and the inverses, determinants and solves that stand on it.

mod balanced;
mod closed_form;
pub mod factor;
mod full;
mod partial;

pub use balanced::{determinant, inverse, solve};
pub use closed_form::{small_determinant, small_inverse};
pub use full::FullPivLu;
pub use partial::Lu;
