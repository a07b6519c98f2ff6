//! The derivative of `P(a, x)` in `a`, and that of the `x` which keeps `P` fixed.
//!
//! Each method for `P` is differentiated term by term. It yields `U`, for which `∂P/∂a = -U xᵃ e⁻ˣ / Γ(a + 1)` and
//! `dx/da = U x / a`. So the second does not depend on a density that may underflow.

use super::coefficients::TEMME;
use super::fraction::{MAX_TERMS, tolerance};
use super::incomplete_gamma::{is_near_peak, on_edge};
use super::stirling::{Poisson, deviance, digamma_less_ln};
use crate::math::real::format::Format;

/// `U = Σ (ψ(a + n + 1) - ln x) xⁿ / ((a + 1) ⋯ (a + n))`.
#[inline]
fn by_series<F: Format>(a: f64, x: f64, mut gap: f64) -> f64 {
    let (mut term, mut sum) = (1.0, gap);
    for n in 1..MAX_TERMS {
        let reciprocal = 1.0 / (a + f64::from(n));
        term *= x * reciprocal;
        gap += reciprocal;
        sum += term * gap;
        if term * gap <= tolerance::<F>() * sum {
            break;
        }
    }
    sum
}

/// Legendre's fraction `F = xᵃ e⁻ˣ / Γ(a, x)` and `∂F/∂a`: the recurrences of `continued_fraction`, differentiated. Each
/// `d_` is a derivative in `a`.
#[inline]
fn fraction<F: Format>(a: f64, x: f64) -> (f64, f64) {
    let first = (x - a) + 1.0;
    let ratio = 1.0 / (first + 2.0);
    // The denominators have the scale that makes the first of them 1.
    let (mut before, mut d_before, mut last, mut d_last) = (ratio, ratio * ratio, 1.0, 0.0);
    let mut step = (a - 1.0) * ratio;
    let mut d_step = ratio + step * ratio;
    let (mut sum, mut d_sum) = (step, d_step);
    for n in (2..MAX_TERMS).map(f64::from) {
        if step.abs() + d_step.abs() <= tolerance::<F>() * first {
            break;
        }
        let (carried, d_carried) = (n * ((a - n) * before), n * (before + (a - n) * d_before));
        let beta = first + 2.0 * n;
        (before, d_before, last, d_last) = (last, d_last, beta * last + carried, beta * d_last + (d_carried - last));
        let ratio = -1.0 / last;
        let factor = carried * ratio;
        (step, d_step) = (step * factor, d_step * factor + step * ((d_carried + factor * d_last) * ratio));
        sum += step;
        d_sum += d_step;
        if last > 1e100 {
            (before, d_before, last, d_last) = (before / last, d_before / last, 1.0, d_last / last);
        }
    }
    (first + sum, d_sum - 1.0)
}

/// `U` from the expansion in `uniform.rs`, with `∂η/∂a = -1 / (a f(η))` and `ln(x/a) / η = 1/f(η) - η/2`.
#[inline]
fn near_peak<F: Format>(a: f64, x: f64, gap: f64) -> f64 {
    let reciprocal = 1.0 / a;
    let eta = Format::sqrt(2.0 * (deviance(a, x, x - a) / a)).copysign(x - a);
    // gₙ and ∂gₙ/∂a, then (f - 1)/η, S = Σ gₙ₊₁ ηⁿ, ∂S/∂a and ∂S/∂z, as polynomials in z = η² for odd and for even n.
    let [mut g, mut d_g, mut f, mut sum, mut by_a, mut by_z] = [[0.0; 2]; 6];
    let z = eta * eta;
    for k in (0..if F::IS_DOUBLE { 17 } else { 8 }).rev() {
        for i in 0..2 {
            let n = 2 * k + 1 + i;
            let weight = (n + 1) as f64 * reciprocal;
            d_g[i] = weight * (d_g[i] - reciprocal * g[i]);
            g[i] = TEMME[n] + weight * g[i];
            f[i] = f[i] * z + TEMME[n];
            by_z[i] = by_z[i] * z + sum[i];
            sum[i] = sum[i] * z + g[i];
            by_a[i] = by_a[i] * z + d_g[i];
        }
    }
    let joined = |[odd, even]: [f64; 2]| odd + eta * even;
    let by_eta = 2.0 * eta * joined(by_z) + sum[1];
    let (f, sum, by_a) = (joined(f), joined(sum), joined(by_a));
    let (g0, over_f) = (1.0 + reciprocal * g[1], 1.0 / (1.0 + eta * f));
    g0 * (over_f - 0.5 * eta) + (by_a - gap * sum - by_eta * over_f * reciprocal)
}

/// `U` and `dx/da`.
#[inline]
fn derivatives<F: Format>(a: f64, x: f64) -> (f64, f64) {
    let gap = digamma_less_ln::<F>(a + 1.0, x);
    let u = if is_near_peak(a, x) {
        near_peak::<F>(a, x, gap)
    } else if x < a + 1.0 {
        by_series::<F>(a, x, gap)
    } else {
        let (f, d_f) = fraction::<F>(a, x);
        let rest = -gap - d_f / f;
        return ((1.0 + a * rest) / f, x / f * (1.0 / a + rest));
    };
    (u, if (u / a).is_finite() { x * (u / a) } else { x / a * u })
}

#[inline]
pub fn igamma_der_a<F: Format>(a: f64, x: f64) -> f64 {
    match on_edge(a, x) {
        Some(p) => 0.0 * p,
        None => -Poisson::new::<F>(a, x, x - a).times::<F>(derivatives::<F>(a, x).0),
    }
}

#[inline]
pub fn gamma_sample_der_alpha<F: Format>(a: f64, x: f64) -> f64 {
    match on_edge(a, x) {
        Some(p) if p > 0.0 => f64::INFINITY,
        Some(p) => p,
        None => derivatives::<F>(a.abs(), x).1,
    }
}
