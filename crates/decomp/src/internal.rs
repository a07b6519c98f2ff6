//! What the other crates of fusemat need from this crate. It may change in any release.

pub use crate::band::BandFactors;
pub use crate::cholesky::factor::recursive as cholesky;
pub use crate::condition::weighted_norm;
pub use crate::decompose::Source;
pub use crate::determinant::Determinant;
pub use crate::lu::factor::recursive as lu;
pub use crate::memory::{check_memory, exceeds_stack, fixed, fixed_result};
pub use crate::qr::factor::reduce_first_column;
pub use crate::qr::pivoting;
pub use crate::qr::unknowns::{UNKNOWN, estimate_unknowns, noise_level};
pub use crate::rounding::{qr_tolerance, rank_tolerance, root_of_epsilon};
pub use crate::scaling::{abs1, check_finite, check_overflow, compare, exponent, larger, smaller, times_power_of_two};
