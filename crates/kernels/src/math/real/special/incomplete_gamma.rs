//! The regularized incomplete gamma functions `P(a, x)` and `Q(a, x) = 1 - P(a, x)`.

use super::coefficients::TEMME;
use super::fraction::{MAX_TERMS, continued_fraction, tolerance};
use super::stirling::{LARGE, Poisson, deviance, ln_power_over_factorial};
use super::uniform;
use crate::math::real::format::Format;
use crate::math::real::{exp_m1, ln};

/// Whether the uniform expansion applies: `a` is large and `|η| ≤ 1`. Elsewhere the other methods need few terms.
#[inline]
pub fn is_near_peak(a: f64, x: f64) -> bool {
    a >= LARGE && 0.31 * a < x && x < 2.35 * a
}

/// `P(a, x)` on the edge of its domain, or NaN outside.
#[inline]
pub fn on_edge(a: f64, x: f64) -> Option<f64> {
    if !(a >= 0.0 && x >= 0.0) || (a == x && (a == 0.0 || a == f64::INFINITY)) {
        Some(f64::NAN)
    } else if x == 0.0 || a == f64::INFINITY {
        Some(0.0)
    } else {
        (x == f64::INFINITY).then_some(1.0)
    }
}

/// `P` and `Q`. Only their derivatives need the whole series.
#[inline]
fn near_peak<F: Format>(a: f64, x: f64) -> (f64, f64) {
    uniform::tails::<F>(&TEMME[..if F::IS_DOUBLE { 30 } else { 14 }], a, deviance(a, x, x - a), x - a)
}

/// `P = xᵃ e⁻ˣ Σ xⁿ / Γ(a + n + 1)`, DLMF 8.7.1.
#[inline]
fn lower_series<F: Format>(a: f64, x: f64) -> f64 {
    let first = Poisson::new::<F>(a, x, x - a).times::<F>(1.0);
    if first == 0.0 {
        return 0.0;
    }
    // Two terms for each division.
    let (mut term, mut sum, mut n) = (1.0, 1.0, 0.0);
    while term > tolerance::<F>() * sum && n < f64::from(MAX_TERMS) {
        let (odd, even) = (a + (n + 1.0), a + (n + 2.0));
        let ratio = x / (odd * even);
        sum += term * (ratio * (even + x));
        term *= ratio * x;
        n += 2.0;
    }
    (first * sum).at_most(1.0)
}

/// `Q = 1 - xᵃ (1 + a Σ (-x)ⁿ / (n! (a + n))) / Γ(1 + a)`, for `a < 1`, where the ones cancel.
#[inline]
fn upper_series<F: Format>(a: f64, x: f64) -> f64 {
    let (mut term, mut sum) = (1.0, 0.0);
    for n in 1..MAX_TERMS {
        term *= -x / f64::from(n);
        sum += term / (a + f64::from(n));
        if term.abs() <= tolerance::<F>() {
            break;
        }
    }
    let excess = exp_m1(ln_power_over_factorial(a, ln(x)));
    -excess - (1.0 + excess) * a * sum
}

/// `Q` by the even part of Legendre's fraction, DLMF 8.9.2. An error below `tolerance floor` does not matter.
#[inline]
fn upper_fraction<F: Format>(a: f64, x: f64, floor: f64) -> f64 {
    let first = (x - a) + 1.0;
    let estimate = Poisson::new::<F>(a, x, x - a).times::<F>(a) / first;
    if estimate <= 0.25 * tolerance::<F>() * floor {
        return 0.0;
    }
    let relaxed = tolerance::<F>() * (floor / estimate).at_least(1.0);
    estimate * (first / continued_fraction(first, relaxed, |n| (n * (a - n), first + 2.0 * n)))
}

#[inline]
pub fn igamma<F: Format>(a: f64, x: f64) -> f64 {
    if let Some(p) = on_edge(a, x) {
        p
    } else if is_near_peak(a, x) {
        near_peak::<F>(a, x).0
    } else if a > 0.0 && x < a + 4.0 {
        lower_series::<F>(a, x)
    } else {
        1.0 - upper_fraction::<F>(a, x, 0.5)
    }
}

#[inline]
pub fn igammac<F: Format>(a: f64, x: f64) -> f64 {
    if let Some(p) = on_edge(a, x) {
        1.0 - p
    } else if is_near_peak(a, x) {
        near_peak::<F>(a, x).1
    } else if a < 1.0 && x < a + 1.0 {
        upper_series::<F>(a, x).abs().at_most(1.0)
    } else if x < a + 1.0 {
        1.0 - lower_series::<F>(a, x)
    } else {
        upper_fraction::<F>(a, x, 0.0)
    }
}
