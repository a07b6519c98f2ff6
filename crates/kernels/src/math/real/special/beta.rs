//! The logarithm of the beta function.

use super::stirling::remainder;
use crate::math::real::format::Format;
use crate::math::real::{ln, ln_1p};
use crate::math::select;
use core::f64::consts::{LN_2, TAU};

/// Stirling's series for `B(p, q)`, with its large terms cancelled by hand. `p` and `q` are the arguments, raised by 3
/// if they are too small for it, and `Γ(z + 1) = z Γ(z)` leads back.
#[inline(always)]
pub fn lbeta(x: f64, y: f64) -> f64 {
    let (a, b) = (select(x < y, x, y), select(x < y, y, x));
    let (raise_a, raise_b) = (a < 2.5, b < 2.5);
    let (p, q) = (select(raise_a, a + 3.0, a), select(raise_b, b + 3.0, b));
    let (c, r, ratio) = (a + b, p + q, p / q);

    // The scale keeps the digits of a subnormal argument.
    let shift = select(a < f64::MIN_POSITIVE * f64::ALL_INTEGERS, 64.0, 0.0);
    let for_a = (a + 1.0) * (a + 2.0) / (p * p * p) * (r / (c + 1.0)) * (r / (c + 2.0));
    let for_b = select(raise_b, r * (b + 1.0) * (b + 2.0) / ((c + 3.0) * (c + 4.0) * (c + 5.0)), 1.0);
    let steps = a * f64::power_of_two(shift) * (select(raise_b, b, r) / c) * for_a * for_b;
    let divisor = ln(Format::sqrt(p * (1.0 / TAU)) * select(raise_a, steps, 1.0)) - shift * LN_2;

    let powers = a * ln(ratio / (1.0 + ratio)) - (q - 0.5) * ln_1p(ratio);
    let result = (powers - divisor) + (remainder::<f64>(p) + remainder::<f64>(q) - remainder::<f64>(r));
    let limit = select(a == 0.0, f64::INFINITY, -f64::INFINITY);
    let is_limit = (a == 0.0) != (b == f64::INFINITY);
    select((a >= 0.0) & (b >= 0.0), select(is_limit, limit, result), f64::NAN)
}
