//! The functions of real numbers, each written once for `f32` and `f64`.
//!
//! To stay vectorizable at every instruction set, the code computes all cases and selects one, keeps
//! integers in floating-point form, and looks nothing up in a table.

mod angle;
mod coefficients;
mod erf;
mod exp;
mod format;
mod gamma;
mod hyperbolic;
mod inverse_trig;
mod log;
mod pair;
mod power;
pub mod special;
mod trig;

pub use erf::{erf, erfc};
pub use exp::{exp, exp_m1, logistic};
pub use gamma::lgamma;
pub use hyperbolic::{acosh, asinh, atanh, cosh, sinh, tanh};
pub use inverse_trig::{acos, asin, atan, atan2};
pub use log::{ln, ln_1p, log2, log10};
pub use power::{hypot, pow};
pub use trig::{cos, sin, tan};

/// The number `hi + lo`, where `lo` is much smaller than `hi`.
#[derive(Clone, Copy)]
pub struct Pair<F> {
    pub hi: F,
    pub lo: F,
}
