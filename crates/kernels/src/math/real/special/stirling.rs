//! Combinations of gamma functions and powers in which the large terms of Stirling's series cancel.

use super::coefficients::{BERNOULLI, RECIPROCAL_GAMMA};
use super::gamma::{digamma, factorial};
use crate::math::real::coefficients::Coefficients;
use crate::math::real::exp::{Reduced, times_exp};
use crate::math::real::format::Format;
use crate::math::real::{Pair, ln, ln_1p};
use core::f64::consts::TAU;

/// From here on, the asymptotic series in a parameter reach the precision of `f64`.
pub const LARGE: f64 = 10.0;

/// An exponential has long underflowed by here, and a sum of such exponents is still finite.
const CAP: f64 = 1e300;

/// From here on, [`remainder`] applies.
pub const MODERATE: f64 = 2.5;

/// `ln Γ(z) - (z - 1/2) ln z + z - ln √(2π)`, to the precision of `F`.
#[inline(always)]
pub fn remainder<F: Format>(z: f64) -> f64 {
    let reciprocal = 1.0 / z;
    reciprocal * F::of(reciprocal * reciprocal).stirling_tail().widen()
}

/// `d - a ln(x/a)`, given `d = x - a`. It is about `d² / 2a`.
#[inline(always)]
pub fn deviance(a: f64, x: f64, d: f64) -> f64 {
    let mean = a + 0.5 * d;
    if d.abs() < 0.343 * mean {
        // ln(x/a) = 2 atanh s, and d - 2as = sd.
        let s = 0.5 * d / mean;
        return (s * (d - a * (s * s) * (s * s).ln_tail())).at_most(CAP);
    }
    let ratio = x / a;
    (a * ((ratio - 1.0) - ln(ratio))).at_most(CAP)
}

/// `xᵃ e⁻ˣ / Γ(a + 1)`, as `factor exp(exponent)`.
#[derive(Clone, Copy)]
pub struct Poisson {
    pub factor: f64,
    pub exponent: Pair<f64>,
}

impl Poisson {
    /// For a positive finite `x`, given `d = x - a`.
    #[inline]
    pub fn new<F: Format>(a: f64, x: f64, d: f64) -> Self {
        if a < MODERATE {
            let n = a.round_small();
            let (product, divisor) = factorial::<F, 2>(F::of(n), F::of(a - n));
            return Self { factor: (divisor / product).widen(), exponent: Pair::sum(a * ln(x), -x.at_most(CAP)) };
        }
        let exponent = Pair::sum(-deviance(a, x, d), -remainder::<F>(a));
        Self { factor: Format::sqrt(1.0 / TAU) / Format::sqrt(a), exponent }
    }

    #[inline]
    pub fn times<F: Format>(self, scale: f64) -> f64 {
        if F::IS_DOUBLE {
            return times_exp(scale * self.factor, self.exponent.normalized());
        }
        // Only the range needs f64.
        let exponent = self.exponent.value();
        if exponent < -700.0 {
            return 0.0;
        }
        let Reduced { k, r } = Reduced::new(exponent);
        let r = F::of(r.value());
        scale * self.factor * f64::power_of_two(k) * (F::ONE + (r + r * r * r.exp_tail())).widen()
    }
}

/// `ln(xᵃ / Γ(1 + a))` for `a ≤ 1`, with an error that shrinks with `a`.
#[inline]
pub fn ln_power_over_factorial(a: f64, ln_x: f64) -> f64 {
    let t = if a > 0.5 { a - 1.0 } else { a };
    let excess = t * RECIPROCAL_GAMMA.at(t);
    a * ln_x + ln_1p(if a > 0.5 { (excess - t) / a } else { excess })
}

/// `ln(x / y)`, even if the quotient is out of range.
#[inline]
fn ln_quotient(x: f64, y: f64) -> f64 {
    if (x / y).is_normal() { ln(x / y) } else { ln(x) - ln(y) }
}

/// `ψ(z) - ln x`, for `z ≥ 1`, by DLMF 5.11.2.
#[inline]
pub fn digamma_less_ln<F: Format>(mut z: f64, x: f64) -> f64 {
    // The steps up from a small z would cancel, by more than an f64 can spare.
    if F::IS_DOUBLE && z < 4.0 {
        return digamma(z) - ln(x);
    }
    let (start, terms) = if F::IS_DOUBLE { (LARGE, 8) } else { (4.0, 5) };
    let mut steps = 0.0;
    while z < start {
        steps += (z + z + 1.0) / (z * (z + 1.0));
        z += 2.0;
    }
    let w = 1.0 / (z * z);
    let series = BERNOULLI[..terms].iter().rev().fold(0.0, |sum, c| (sum + c) * w);
    (ln_quotient(z, x) - steps) - (0.5 / z + series)
}

/// `z` and `ln(Γ(b + a) / (Γ(b) zᵃ))`, for `a ≤ 1 ≤ b` and some `z ≥ b`, with an error that shrinks with `a`.
#[inline]
pub fn ln_rising(b: f64, a: f64) -> (f64, f64) {
    // 1 + excess = ∏ (1 + a/z)
    let (mut z, mut excess) = (b, 0.0);
    while z < LARGE {
        excess += a / z * (1.0 + excess);
        z += 1.0;
    }
    // The remainder is a polynomial in 1/z. Horner's rule also gives its divided difference between u and v.
    let (u, v) = (1.0 / (z + a), 1.0 / z);
    let (mut value, mut slope) = (0.0, 0.0);
    for (k, c) in BERNOULLI.iter().enumerate().rev() {
        slope = slope * (u * u) + value;
        value = value * (v * v) + c / (2 * k + 1) as f64;
    }
    let remainders = -a * u * v * (value + u * (u + v) * slope);
    // (z + a - 1/2) ln(1 + a/z) - a, where a/z may underflow.
    let powers = (a - 0.5) * ln_1p(a * v) - deviance(z, z + a, a);
    (z, powers + remainders - ln_1p(excess))
}
