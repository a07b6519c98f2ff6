//! A few eigenpairs or singular triplets of a large operator.

#[macro_use]
mod task;

mod accuracy;
mod arnoldi;
mod basis;
mod lanczos;
mod lobpcg;
mod pairs;
mod pencil;
mod schedule;
mod shift_invert;
mod start;
mod suspects;
mod svd;

pub use arnoldi::{Arnoldi, ComplexEigenPairs};
pub use lanczos::Lanczos;
pub use lobpcg::Lobpcg;
pub use pairs::EigenPairs;
pub use svd::{SingularTriplets, TruncatedSvd};
