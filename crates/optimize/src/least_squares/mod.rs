//! Least squares in a vector of parameters.

mod acceleration;
mod dense;
mod differenced;
mod linear;
mod minimum;
mod model;
mod non_negative;
mod objective;
mod pivoted;
mod probes;
mod region;
mod residuals;
mod solve;
mod sparse;

pub use minimum::{CovarianceError, Minimum};
pub use model::{Model, Point};
pub use non_negative::non_negative_least_squares;
pub use residuals::Residuals;
pub use solve::{Steps, curve_fit};
