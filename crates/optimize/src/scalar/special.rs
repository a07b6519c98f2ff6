//! The derivatives of the special functions. Equation numbers are those of the DLMF.

use super::chain::Chain;
use crate::support::real;
use core::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, PI, SQRT_2};
use fusemat_core_expr::special::*;
use fusemat_core_expr::{RealMath, SpecialFunctions};
use fusemat_kernels::derivatives::Special;
use fusemat_kernels::math::special as math;

#[inline]
pub fn erf_slope<T: SpecialFunctions>(x: T) -> T {
    real::<T>(FRAC_2_SQRT_PI) * (-x * x).exp()
}

/// A function with its derivatives. It ignores the arguments past its own.
pub fn apply<X: Chain<Value: SpecialFunctions>>(function: Special, arguments: [X; 3]) -> X {
    let values = arguments.map(X::own_value);
    let value = math::evaluate(function, values);
    let varying = (0..function.arguments()).filter(|&k| !arguments[k].is_constant());
    varying.fold(X::of_value(value), |sum, k| {
        sum.chain_both(arguments[k], value, [real(1.0), partial(function, k, values, value)])
    })
}

/// The derivative in argument `k`, where the function has the value `y`.
fn partial<T: SpecialFunctions>(function: Special, k: usize, arguments @ [x, second, third]: [T; 3], y: T) -> T {
    let (one, half) = (T::one(), real::<T>(0.5));
    let is_far = x.abs() > real(FAR);
    let moved = |function, mut arguments: [T; 3]| {
        move |t| {
            arguments[k] = t;
            math::evaluate(function, arguments)
        }
    };
    match (function, k) {
        (Special::Erfcx, _) if x > real(10.0) => far_erfcx_slope(x),
        (Special::Erfcx, _) => (x + x) * y - real(FRAC_2_SQRT_PI),
        (Special::Erfinv, _) => erf_slope(y).recip(),
        (Special::Ndtr, _) => (-half * x * x).exp() * real::<T>(0.5 * FRAC_2_SQRT_PI * FRAC_1_SQRT_2),
        (Special::LogNdtr, _) if x > T::zero() => partial(Special::Ndtr, 0, arguments, y) / ndtr(x),
        (Special::LogNdtr, _) => real::<T>(FRAC_2_SQRT_PI * FRAC_1_SQRT_2) / erfcx(-x * real::<T>(FRAC_1_SQRT_2)),
        (Special::Ndtri, _) => real::<T>(2.0 * SQRT_2 / FRAC_2_SQRT_PI) * (half * y * y).exp(),
        (Special::Gamma, _) => y * digamma(x),
        (Special::Digamma, _) => polygamma(1, x),
        (Special::Polygamma(n), _) => polygamma(n.saturating_add(1), x),
        (Special::BesselJ0, _) => -bessel_j1(x),
        (Special::BesselJ1, _) => bessel_j0(x) - over_x(x, y, -one),
        (Special::BesselY0, _) => -bessel_y1(x),
        (Special::BesselY1, _) => bessel_y0(x) - y / x,
        (Special::BesselI0, _) => bessel_i1(x),
        (Special::BesselI1, _) => bessel_i0(x) - over_x(x, y, one),
        (Special::BesselK0, _) => -bessel_k1(x),
        (Special::BesselK1, _) => -bessel_k0(x) - y / x,
        (Special::BesselI0e, _) if is_far => (far_scaled_slope(0.0, -x.abs()) / real(PI)) * one.copysign(x),
        (Special::BesselI1e, _) if is_far => far_scaled_slope(4.0, -x.abs()) / real(PI),
        (Special::BesselK0e, _) if is_far => far_scaled_slope(0.0, x),
        (Special::BesselK1e, _) if is_far => far_scaled_slope(4.0, x),
        (Special::BesselI0e, _) => bessel_i1e(x) - y * one.copysign(x),
        (Special::BesselI1e, _) => bessel_i0e(x) - over_x(x, bessel_i1(x), one) * (-x.abs()).exp() - y.abs(),
        (Special::BesselK0e, _) => y - bessel_k1e(x),
        (Special::BesselK1e, _) => y - bessel_k0e(x) - y / x,
        (Special::Logaddexp, _) => (arguments[k] - arguments[1 - k]).logistic(),
        (Special::Lbeta, _) => digamma_difference(arguments[k], arguments[1 - k]),
        (Special::Zeta, 1) => -x * zeta(x + one, second),
        (Special::Zeta, _) => y * by_extrapolation(|t| moved(function, arguments)(t).abs().ln(), x, x - one),
        (Special::Igamma, 0) => igamma_der_a(x, second),
        (Special::Igammac, 0) => -igamma_der_a(x, second),
        (Special::Igamma, _) => gamma_density(x, second),
        (Special::Igammac, _) => -gamma_density(x, second),
        (Special::IgammaDerA, 1) => gamma_density(x, second) * (second.ln() - digamma(x)),
        // The derivative `y = -(∂P/∂a) / p` of a sample, with the density `p`.
        (Special::GammaSampleDerAlpha, 1) => digamma(x) - second.ln() - y * ((x - one) / second - one),
        (Special::IgammaDerA | Special::GammaSampleDerAlpha, _) => {
            by_extrapolation(moved(function, arguments), x, x.min(x.sqrt()))
        }
        (Special::Betainc, 2) => beta_density(x, second, third),
        // The smaller tail keeps its digits.
        (Special::Betainc, _) if y > half => {
            let mirrored = [second, x, one - third];
            -partial(function, 1 - k, mirrored, math::evaluate(function, mirrored).min(half))
        }
        (Special::Betainc, _) if y.is_zero() => T::zero(),
        (Special::Betainc, _) => {
            let t = arguments[k];
            y * by_extrapolation(|t| moved(function, arguments)(t).ln(), t, t.min(t.sqrt()))
        }
    }
}

/// From here on, the terms of the derivative of a scaled Bessel function cancel too much.
const FAR: f64 = 30.0;

/// 7.12.1, differentiated.
fn far_erfcx_slope<T: SpecialFunctions>(x: T) -> T {
    let w = real::<T>(0.5) / x / x;
    let series = (1..=16).rev().fold(T::one(), |sum, k| T::one() - sum * w * T::from_usize(2 * k + 1));
    -real::<T>(FRAC_2_SQRT_PI) * w * series
}

/// 10.40.2, differentiated: the slope of `eˣ Kᵥ(x)`, given `4ν²`. At `-x` it is `π` times that of `e⁻ˣ Iᵥ(x)`.
fn far_scaled_slope<T: SpecialFunctions>(mu: f64, x: T) -> T {
    let (mut term, mut sum) = (T::one(), real::<T>(0.5));
    for k in (1..=24).map(f64::from) {
        term = term * real::<T>((mu - (2.0 * k - 1.0).powi(2)) / (8.0 * k)) / x;
        sum += term * real::<T>(k + 0.5);
    }
    -sum * (real::<T>(0.5 * PI) / x.abs()).sqrt() / x.abs()
}

/// `y / x`, where `y` is `J₁(x)` for the sign -1, and `I₁(x)` for 1.
fn over_x<T: SpecialFunctions>(x: T, y: T, sign: T) -> T {
    if x.abs() > real(0.25) {
        return y / x;
    }
    let z = sign * x * x * real::<T>(0.25);
    real::<T>(0.5) * (1..=8).rev().fold(T::one(), |sum, k| T::one() + sum * z / T::from_usize(k * (k + 1)))
}

/// `ψ(a) - ψ(a + b)`.
fn digamma_difference<T: SpecialFunctions>(a: T, b: T) -> T {
    if b.abs() > a * real::<T>(1e-3) {
        return digamma(a) - digamma(a + b);
    }
    // The Taylor series about the midpoint, whose next term is a 10⁻²⁰th of the first.
    let (middle, square) = (a + b * real::<T>(0.5), b * b);
    -b * (polygamma(1, middle)
        + square * (polygamma(3, middle) + square * polygamma(5, middle) / real(80.0)) / real(24.0))
}

/// `ln Γ(a + 1) - a ln a + a`, which is small.
fn stirling_rest<T: SpecialFunctions>(a: T) -> T {
    if a < real(15.0) {
        return (a + T::one()).lgamma() - a * a.ln() + a;
    }
    // 5.11.1
    let terms = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0, -691.0 / 360360.0];
    let series = terms.iter().rev().fold(T::zero(), |sum, &c| sum / a / a + real::<T>(c));
    real::<T>(0.5) * (T::tau() * a).ln() + series / a
}

/// `ln(xᵃ e⁻ˣ / Γ(a + 1))`, with no large terms that cancel.
fn ln_poisson<T: SpecialFunctions>(a: T, x: T) -> T {
    let excess = (x - a) / a;
    let ln_ratio = if excess.abs() < real(0.5) { excess.ln_1p() } else { x.ln() - a.ln() };
    a * ln_ratio - (x - a) - stirling_rest(a)
}

/// `xᵃ⁻¹ e⁻ˣ / Γ(a)`.
fn gamma_density<T: SpecialFunctions>(a: T, x: T) -> T {
    if x.is_zero() { x.pow(a - T::one()) * (-x - a.lgamma()).exp() } else { (ln_poisson(a, x) + (a / x).ln()).exp() }
}

/// `xᵃ⁻¹ (1 - x)ᵇ⁻¹ / B(a, b)`.
fn beta_density<T: SpecialFunctions>(a: T, b: T, x: T) -> T {
    let (y, c) = (T::one() - x, a + b);
    if x.is_zero() || y.is_zero() {
        return x.pow(a - T::one()) * y.pow(b - T::one()) * (-lbeta(a, b)).exp();
    }
    (ln_poisson(a, c * x) + ln_poisson(b, c * y) + stirling_rest(c) + (a / c * b / (x * y)).ln()).exp()
}

/// The derivative at `x` of a function that has no formula for it, and is smooth within `reach`. Central differences
/// are extrapolated to the step 0, until rounding errors take over.
///
/// C. Ridders, "Accurate computation of F'(x) and F'(x) F''(x)", Adv. Eng. Software 4(2), 1982.
fn by_extrapolation<T: SpecialFunctions>(mut function: impl FnMut(T) -> T, x: T, reach: T) -> T {
    let (mut step, mut row) = (reach.without_derivatives() * real::<T>(0.25), [T::zero(); 12]);
    let (mut best, mut least_error) = (T::nan(), T::infinity());
    for level in 0..row.len() {
        let (high, low) = (x + step, x - step);
        let (mut estimate, mut factor) = ((function(high) - function(low)) / (high - low), T::one());
        let mut error = T::infinity();
        for entry in &mut row[..level] {
            factor *= real::<T>(4.0);
            let earlier = core::mem::replace(entry, estimate);
            estimate += (estimate - earlier) / (factor - T::one());
            error = (estimate - earlier).abs();
            if error <= least_error {
                (best, least_error) = (estimate, error);
            }
        }
        if error > least_error * real::<T>(4.0) && level > 3 {
            break;
        }
        (row[level], step) = (estimate, step * real::<T>(0.5));
    }
    best
}
