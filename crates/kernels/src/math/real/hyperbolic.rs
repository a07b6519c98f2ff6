//! The hyperbolic functions and their inverses.

use super::Pair;
use super::exp::Reduced;
use super::format::Format;
use super::log::{Factored, ln_of_pair};
use crate::math::select;
use core::f64::consts::{LN_2, LOG2_E};

/// `(sinh a, cosh a)` for `a ≥ 0`, by the addition formulas for `a = k ln 2 + r`.
#[inline(always)]
fn sinh_cosh<F: Format>(a: F) -> (F, F) {
    let Reduced { k, r } = Reduced::new(a.at_most(F::of((F::BIAS + 2.25) * LN_2)));
    let z = r.value() * r.value();
    let (sinh_r_tail, cosh_r_tail) = (r.lo + r.value() * z * z.sinh_tail(), z * z.cosh_tail());
    // A quarter of sinh(k ln 2) and cosh(k ln 2), which may overflow when the results do not.
    let up = F::power_of_two(k - F::of(3.0));
    let down = F::power_of_two(F::of(-3.0) - k.at_most(F::of(64.0)));
    let (sinh_k, cosh_k) = (up - down, up + down);
    let sinh = sinh_k + (cosh_k * r.hi + (cosh_k * sinh_r_tail + sinh_k * cosh_r_tail));
    let cosh = cosh_k + (sinh_k * r.hi + (sinh_k * sinh_r_tail + cosh_k * cosh_r_tail));
    (sinh * F::of(4.0), cosh * F::of(4.0))
}

/// The value at `x` of an odd function that is `x + O(x³)`, given its value at `|x|`.
#[inline(always)]
fn odd<F: Format>(x: F, at_magnitude: F) -> F {
    select(x.abs() < F::of(F::NEAR_ZERO), x, at_magnitude.copysign(x))
}

#[inline(always)]
pub fn sinh<F: Format>(x: F) -> F {
    odd(x, sinh_cosh(x.abs()).0)
}

#[inline(always)]
pub fn cosh<F: Format>(x: F) -> F {
    sinh_cosh(x.abs()).1
}

/// With `2a = k ln 2 + r`, `p = r coth(r/2) - 2` and `m = 2 - r + p`, it is `e²ᵃ = 2ᵏ (m + 2r) / m`. So
/// `tanh a = 1 - m / d`, where `d = (2ᵏ + 1) m / 2 + 2ᵏ r`. For a small `a`, `k` is 0, and `tanh a = a - a p / d`.
#[inline(always)]
pub fn tanh<F: Format>(x: F) -> F {
    let a = x.abs().at_most(F::of(Reduced::<F>::SATURATED / 2.0));
    let is_small = a < F::of(0.7);
    let k = select(is_small, F::ZERO, (a * F::of(2.0 * LOG2_E)).round_small());
    let (r, power) = (Reduced::by(a + a, k).r.value(), F::power_of_two(k));
    let p = r * r * (r * r).wide_coth_tail();
    let m = (F::TWO - r) + p;
    let d = (power * F::HALF + F::HALF) * m + power * r;
    (select(is_small, a, F::ONE) - select(is_small, a * p, m) / d).copysign(x)
}

/// `ln(a + √(a² + offset))`, for `offset = ±1` and an `a ≥ 0` that makes it real.
#[inline(always)]
fn ln_of_root_sum<F: Format>(a: F, offset: F) -> F {
    let root = (Pair::square(a) + Pair::new(offset)).normalized().sqrt();
    let sum = if offset > F::ZERO { root.plus_smaller(Pair::new(a)) } else { Pair::new(a).plus_smaller(root) };
    // For a large a the sum is 2a, and neither it nor a² need be finite.
    let large = a > F::of(1.0 / F::NEAR_ZERO);
    let factored = Factored::shifted(select(large, a, sum.hi), select(large, F::ONE, F::ZERO));
    select(a < F::INFINITY, factored.ln_plus(select(large, F::ZERO, sum.lo / sum.hi)), a)
}

#[inline(always)]
pub fn asinh<F: Format>(x: F) -> F {
    odd(x, ln_of_root_sum(x.abs(), F::ONE))
}

#[inline(always)]
pub fn acosh<F: Format>(x: F) -> F {
    select(x < F::ONE, F::NAN, ln_of_root_sum(x, -F::ONE))
}

#[inline(always)]
pub fn atanh<F: Format>(x: F) -> F {
    // 2 atanh a = ln(1 + 2a / (1 - a))
    let a = x.abs();
    let ratio = Pair::new(a + a) / Pair::ordered_sum(F::ONE, -a);
    let inside = F::HALF * ln_of_pair((Pair::new(F::ONE) + ratio).normalized());
    odd(x, select(a < F::ONE, inside, select(a == F::ONE, F::INFINITY, F::NAN)))
}
