//! The regularized incomplete beta function `Iₓ(a, b)`.
//!
//! Below, `y = 1 - x` and `λ = ay - bx`, the distance from the mean. That keeps the digits which `x` or `y` loses near
//! 1, as in A. DiDonato and A. Morris, "Significant digit computation of the incomplete beta function ratios", ACM
//! Trans. Math. Softw. 18(3), 1992.

use super::fraction::{MAX_TERMS, continued_fraction, tolerance};
use super::stirling::{MODERATE, Poisson, deviance, ln_power_over_factorial, ln_rising, remainder};
use super::uniform;
use crate::math::real::format::Format;
use crate::math::real::{Pair, exp, exp_m1, ln};
use crate::math::select;
use core::f64::consts::TAU;

/// Where the uniform expansion applies, each term is a seventh of the last.
const TERMS: usize = 20;

/// The series of `η/u`, where `(1 + r) η²/2 = -ln(1 + u) - ln(1 - ru) / r`.
#[inline]
fn density_series(r: f64) -> [f64; TERMS] {
    // With v = u², that is v'/2 = η (1 + (1 - r) u - rv).
    let (mut u, mut v, mut f) = ([0.0; TERMS + 1], [0.0; TERMS + 2], [0.0; TERMS]);
    (u[1], v[2], f[0]) = (1.0, 1.0, 1.0);
    for n in 1..TERMS {
        v[n + 2] = ((1.0 - r) * u[n] - r * v[n]) * (2.0 / (n + 2) as f64);
        u[n + 1] = 0.5 * (2..n + 1).fold(v[n + 2], |sum, i| sum - u[i] * u[n + 2 - i]);
        f[n] = (0..n).fold(0.0, |sum, i| sum - u[n + 1 - i] * f[i]);
    }
    f
}

/// `I` and `1 - I` for `a < 1`, from `I = xᵃ (1 + a Σ (1 - b)ₙ xⁿ / (n! (a + n))) / (a B(a, b))`.
#[inline]
fn by_series<F: Format>(a: f64, b: f64, x: f64) -> (f64, f64) {
    let (mut term, mut sum) = (1.0, 0.0);
    for n in (1..MAX_TERMS).map(f64::from) {
        term *= (n - b) * x / n;
        sum += term / (a + n);
        if term.abs() <= tolerance::<F>() {
            break;
        }
    }
    // xᵃ / (a B(a, b)) = exp(exponent) b / (a + b)
    let (z, rising) = ln_rising(b + 1.0, a);
    let ln_xz = if x * z >= f64::MIN_POSITIVE { ln(x * z) } else { ln(x) + ln(z) };
    let exponent = ln_power_over_factorial(a, ln_xz) + rising;
    let (power, share) = (exp(exponent), b / (a + b));
    (share * power * (1.0 + a * sum), a / (a + b) - share * (exp_m1(exponent) + power * a * sum))
}

/// `xᵃ yᵇ / B(a, b)`, from terms in which nothing large cancels.
#[inline]
fn density<F: Format>(a: f64, b: f64, x: f64, y: f64, lambda: f64) -> f64 {
    let c = a + b;
    if a.at_most(b) >= MODERATE {
        let deviance = deviance(a, c * x, -lambda) + deviance(b, c * y, lambda);
        let remainders = remainder::<F>(c) - remainder::<F>(a) - remainder::<F>(b);
        let factor = Format::sqrt(a / c * b * (1.0 / TAU));
        return Poisson { factor, exponent: Pair::sum(remainders, -deviance) }.times::<F>(1.0);
    }
    let (left, right) = (Poisson::new::<F>(a, c * x, -lambda), Poisson::new::<F>(b, c * y, lambda));
    let whole = Poisson::new::<F>(c, c, 0.0);
    let factor = left.factor / whole.factor * right.factor;
    Poisson { factor, exponent: left.exponent + right.exponent + -whole.exponent }.times::<F>(a / c * b)
}

/// `I` for `a ≥ 1`, by the even part of the fraction in DLMF 8.17.22.
#[inline]
fn by_fraction<F: Format>(a: f64, b: f64, x: f64, y: f64, lambda: f64) -> f64 {
    let (c, density) = (a + b, density::<F>(a, b, x, y, lambda));
    if density == 0.0 {
        return 0.0;
    }
    let mut after = 1.0 / (a + 1.0);
    let fraction = continued_fraction(a * after * (lambda + 1.0), tolerance::<F>(), |n| {
        let before = core::mem::replace(&mut after, 1.0 / (a + (2.0 * n + 1.0)));
        let even = (b - n) * x * before * n;
        let odd = (a + n) * after * (lambda + 1.0 + n * (2.0 + y)) + n * (n + 1.0) * after;
        ((a + (n - 1.0)) * before * even * ((c + (n - 1.0)) * x), even + odd)
    });
    density / fraction
}

/// `I` and `1 - I`, for `x` below `(a + 1) / (a + b + 2)`.
#[inline]
fn tails<F: Format>(a: f64, b: f64, x: f64, y: f64, lambda: f64) -> (f64, f64) {
    if a < 1.0 {
        return by_series::<F>(a, b, x);
    }
    let lower = by_fraction::<F>(a, b, x, y, lambda);
    (lower, 1.0 - lower)
}

#[inline]
pub fn betainc<F: Format>(a: f64, b: f64, x: f64) -> f64 {
    // In the limit, all of the mass is at one end.
    let (at_zero, at_one) = (a == 0.0 || b == f64::INFINITY, b == 0.0 || a == f64::INFINITY);
    if !(a >= 0.0 && b >= 0.0 && (0.0..=1.0).contains(&x)) || (at_zero && at_one) {
        return f64::NAN;
    }
    if x == 0.0 || x == 1.0 {
        return x.abs();
    }
    if at_zero || at_one {
        return if at_zero { 1.0 } else { 0.0 };
    }
    // Parameters this large make a step at the mean, which scaling does not move.
    let (a, b) = if a + b > 0.5 * f64::MAX && a.at_most(b) > 1e100 { (0.25 * a, 0.25 * b) } else { (a, b) };
    let y = Pair::ordered_sum(1.0, -x);
    let (lambda, y) = ((Pair::new(a) * y + -(Pair::new(b) * Pair::new(x))).value(), y.hi);

    // With smaller parameters the fraction is quick even at the mean.
    let least = a.at_most(b);
    if least >= 100.0 {
        let deviance = deviance(a, (a + b) * x, -lambda) + deviance(b, (a + b) * y, lambda);
        if deviance <= 0.125 * least {
            let r = least / a.at_least(b);
            let side = if a <= b { -lambda } else { lambda };
            let (lower, upper) = uniform::tails::<F>(&density_series(r), least * (1.0 + r), deviance, side);
            return if a <= b { lower } else { upper };
        }
    }
    // Iₓ(a, b) = 1 - I_y(b, a)
    let below = lambda > x - y;
    let ((a, b), (x, y)) = (select(below, (a, b), (b, a)), select(below, (x, y), (y, x)));
    let (lower, upper) = tails::<F>(a, b, x, y, select(below, lambda, -lambda));
    select(below, lower, upper).at_least(0.0).at_most(1.0)
}
