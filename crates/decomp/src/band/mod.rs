//! Products and solves with a [`SymmetricTridiagonal`](crate::SymmetricTridiagonal) or a
//! [`SelfAdjointBand`](crate::SelfAdjointBand). The elimination serves any band matrix.

mod elimination;
mod factors;
mod product;
mod scaling;
mod substitution;
mod tridiagonal;

pub use factors::BandLu;
pub use substitution::BandFactors;
