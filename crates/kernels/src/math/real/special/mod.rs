//! The special functions beyond `erf`, `erfc` and `lgamma`.
//!
//! Those of one argument have no branch. Those that iterate work in `f64`, and only as accurately as a result in
//! their `F` needs. Each is generic or inline, so that only a program that uses it compiles it.

mod bessel;
mod beta;
#[rustfmt::skip]
mod coefficients;
mod fraction;
mod gamma;
mod incomplete_beta;
mod incomplete_gamma;
mod modified_bessel;
mod normal;
mod polynomial;
mod shape_derivative;
mod stirling;
mod uniform;
mod zeta;

pub use super::log::logaddexp;
pub use bessel::{bessel_j0, bessel_j1, bessel_y0, bessel_y1};
pub use beta::lbeta;
pub use gamma::{digamma, gamma};
pub use incomplete_beta::betainc;
pub use incomplete_gamma::{igamma, igammac};
pub use modified_bessel::{bessel_i0, bessel_i0e, bessel_i1, bessel_i1e, bessel_k0, bessel_k0e, bessel_k1, bessel_k1e};
pub use normal::{erfcx, erfinv, log_ndtr, ndtr, ndtri};
pub use shape_derivative::{gamma_sample_der_alpha, igamma_der_a};
pub use zeta::{polygamma, zeta};
