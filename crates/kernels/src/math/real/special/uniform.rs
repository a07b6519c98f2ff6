//! The tails of a distribution with a large parameter `m`, uniformly across its peak.
//!
//! A change of variable makes the density proportional to `exp(-mη²/2) f(η)`. Integrating the series `Σ fₙ ηⁿ` by parts
//! gives the upper tail as `erfc(η √(m/2)) / 2 + exp(-mη²/2) Σ gₙ₊₁ ηⁿ / (g₀ √(2πm))`, with
//! `gₙ = fₙ + (n + 1) gₙ₊₂ / m`.
//!
//! N. Temme, "The asymptotic expansion of the incomplete gamma functions", SIAM J. Math. Anal. 10(4), 1979.

use super::normal::half_erfcx;
use crate::math::real::exp;
use crate::math::real::format::Format;
use crate::math::select;
use core::f64::consts::TAU;

/// The lower and the upper tail, given `mη²/2` and a number with the sign of `η`. The length of `f` is even.
#[inline(always)]
pub fn tails<F: Format>(f: &[f64], m: f64, deviance: f64, side: f64) -> (f64, f64) {
    let (reciprocal, root) = (1.0 / m, Format::sqrt(deviance));
    let eta = (root * Format::sqrt(2.0 * reciprocal)).copysign(side);
    // Two sums in η⁴ take turns, for a short chain of dependencies.
    let (square, mut sums) = (2.0 * reciprocal * deviance, (0.0, 0.0));
    let (mut even, mut odd) = (0.0, f[f.len() - 1]);
    for k in (0..f.len() / 2 - 1).rev() {
        let n = 2 * k + 2;
        even = f[n] + (n + 1) as f64 * reciprocal * even;
        odd = f[n - 1] + n as f64 * reciprocal * odd;
        sums = (sums.1 * (square * square) + (odd + eta * even), sums.0);
    }
    let correction = (sums.0 + square * sums.1) * (Format::sqrt(reciprocal * (1.0 / TAU)) / (f[0] + reciprocal * even));
    let is_above = side > 0.0;
    let tail =
        (exp(F::of(-deviance)) * (half_erfcx(F::of(root)) + F::of(select(is_above, correction, -correction)))).widen();
    if is_above { (1.0 - tail, tail) } else { (tail, 1.0 - tail) }
}
