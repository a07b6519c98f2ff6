//! Roots of square systems.

mod dogleg;
mod hybrid;
mod secant;

pub use hybrid::{Hybrid, HybridSteps, Root};
