//! Products and solves with a [`SymmetricTridiagonal`](crate::SymmetricTridiagonal) or a
//! [`SelfAdjointBand`](crate::SelfAdjointBand).

mod elimination;
mod factors;
mod product;
mod scaling;
mod tridiagonal;

pub use factors::BandLu;
