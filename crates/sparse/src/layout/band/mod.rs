//! General band matrices.

mod lu;
mod matrix;

pub use lu::GeneralBandLu;
pub use matrix::BandMatrix;
