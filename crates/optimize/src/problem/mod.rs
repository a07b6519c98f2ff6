//! Large least squares in many small variables, of which each residual depends on a few.

mod blocks;
mod covariance;
mod graph;
mod kernels;
mod layout;
mod manifold;
mod normal;
mod objective;
mod solve;
mod variables;

pub use blocks::ResidualValue;
pub use covariance::Covariance;
pub use graph::{Problem, ResidualBlock};
pub use manifold::Manifold;
pub use solve::Report;
pub use variables::{Variable, Variables};
