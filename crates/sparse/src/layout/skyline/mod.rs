//! Skyline matrices.

mod elimination;
mod lu;
mod matrix;
mod profile;

pub use lu::SkylineLu;
pub use matrix::SkylineMatrix;
