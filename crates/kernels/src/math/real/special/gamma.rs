//! The gamma function and its logarithmic derivative. At a negative integer, each is its limit from the right.

use super::coefficients::{COTANGENT, DIGAMMA, DIGAMMA_ROOT, RECIPROCAL_GAMMA, STIRLING};
use crate::math::real::exp::Reduced;
use crate::math::real::format::Format;
use crate::math::real::log::Factored;
use crate::math::real::{Pair, ln_1p};
use crate::math::select;

/// `x` less the nearest integer, which is `+0` at an integer.
#[inline(always)]
pub fn offset<F: Format>(x: F) -> F {
    x - x.abs().round_positive().copysign(x)
}

/// `Γ(1 + n + t)` as a numerator and a denominator, for `|t| ≤ 1/2` and an integer `n ≤ MOST`.
/// A negative `n` counts as 0.
#[inline(always)]
pub fn factorial<F: Format, const MOST: u8>(n: F, t: F) -> (F, F) {
    let mut product = F::ONE;
    for k in 1..MOST + 1 {
        let k = F::of(f64::from(k));
        product = product * select(k <= n, t + k, F::ONE);
    }
    (product, F::ONE + t * RECIPROCAL_GAMMA.at(t))
}

#[inline(always)]
pub fn gamma<F: Format>(x: F) -> F {
    let reflected = x < -F::HALF;
    // By here Γ(a) has overflowed, and Γ(-a) has underflowed.
    let a = select(reflected, -x, x).at_most(F::of(if F::IS_DOUBLE { 200.0 } else { 50.0 }));
    let n = a.round_small();
    let (product, divisor) = factorial::<F, 10>(n - F::ONE, a - n);

    // Stirling's series: ln Γ(a) = (a - 1/2) (ln a - 1) + offset + tail / a.
    let reciprocal = F::ONE / a;
    let rest = F::STIRLING_OFFSET.plus_smaller(Pair::new(reciprocal * STIRLING.at(reciprocal * reciprocal)));
    let height = Factored::shifted(a, F::ZERO).guarded_ln().plus_smaller(Pair::new(-F::ONE));
    let power = Reduced::from_pair((Pair::new(a - F::HALF) * height).plus_smaller(rest).normalized());

    // Γ(a) = 2ᵏ above / below
    let large = n > F::of(11.0);
    let (above, k) = (select(large, power.precise_exp().hi, product), select(large, power.k, F::ZERO));
    let below = select(large, F::ONE, divisor * select(n == F::ZERO, a, F::ONE));
    // Γ(-a) Γ(a) = π / (a sin πx), where sin πx is positive from an even integer to the next.
    let half_turns = offset(F::HALF * x);
    let sign = select(half_turns == F::HALF, -F::ONE, half_turns);
    let t = offset(x);
    let z = t * t;
    let sine = (t * (F::ONE + z * (z * z.sinc_tail() - F::ZETA_2.hi))).copysign(sign);
    let mantissa = select(reflected, below, above) / select(reflected, above * a * sine, below);
    mantissa.times_power_of_two(select(reflected, -k, k))
}

#[inline(always)]
pub fn digamma<F: Format>(x: F) -> F {
    let reflected = x < F::ZERO;
    let a = select(reflected, F::ONE - x, x);
    // Both terms have the sign of a - x₀, so nothing cancels at the zero.
    let [root, rest] = DIGAMMA_ROOT;
    let distance = (a - F::of(root)) - F::of((root - F::of(root).widen()) + rest);
    let factor = DIGAMMA.at((a - F::of(3.0)) / (a + F::of(3.0)));
    let direct = ln_1p(distance * F::of(1.0 / (root + 1.0))) + distance * factor / a;
    // ψ(x) = ψ(1 - x) - π cot πx
    let t = offset(x);
    let cotangent = (F::ONE - (t + t)) * (F::ONE + (t + t)) * COTANGENT.at(t * t) / t;
    select(reflected, direct - cotangent, select(x == F::INFINITY, x, direct))
}
