//! The normal distribution, the scaled error function, and their inverses.

use super::coefficients::{ERFCX, ERFINV_CENTER, ERFINV_TAIL};
use crate::math::real::exp::times_exp;
use crate::math::real::format::Format;
use crate::math::real::log::ln_of_pair;
use crate::math::real::{Pair, ln};
use crate::math::{Path, Speculative, select};
use core::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

/// `erfcx(a) / 2`, for `a ≥ 0`.
#[inline(always)]
pub fn half_erfcx<F: Format>(a: F) -> F {
    // By here the ratio has rounded to 1.
    let capped = a.at_most(F::of(64.0 * F::ALL_INTEGERS));
    let ratio = capped / (capped + F::of(3.0));
    F::of(0.25) * (F::ONE + ratio * ERFCX.at(ratio + ratio - F::ONE)) / (F::HALF + a)
}

#[inline(always)]
pub fn erfcx<F: Format>(x: F) -> F {
    let half = half_erfcx(x.abs());
    F::TWO * select(x < F::ZERO, times_exp(F::ONE, Pair::square(x)) - half, half)
}

/// `Φ(-|x|) exp(x²/2)` and `Φ(-|x|)`.
#[inline(always)]
fn tail<F: Format>(x: F) -> (F, F) {
    let scaled = half_erfcx(x.abs() * F::of(FRAC_1_SQRT_2));
    (scaled, times_exp(scaled, Pair::square(x).scaled(-F::HALF)))
}

#[inline(always)]
pub fn ndtr<F: Format>(x: F) -> F {
    let (_, tail) = tail(x);
    select(x < F::ZERO, tail, F::ONE - tail)
}

#[inline(always)]
pub fn log_ndtr<F: Format>(x: F) -> F {
    let ((scaled, tail), left) = (tail(x), x < F::ZERO);
    ln_of_pair(select(left, Pair::new(scaled), Pair::ordered_sum(F::ONE, -tail)))
        - select(left, F::HALF * x * x, F::ZERO)
}

/// `erfinv x`, given `1 - x²`. Its logarithm is the variable of M. Giles, "Approximating the erfinv function", 2011.
#[inline(always)]
fn inverse<F: Format>(x: F, complement: F, path: &mut impl Path) -> F {
    let w = -ln(complement);
    // Only a probability below 10⁻¹⁶ comes here.
    if path.is_rare((w > F::of(36.05)) & (w < F::INFINITY)) {
        let root = w.sqrt();
        return x * root * ERFINV_TAIL.at(F::ONE / root.sqrt() - F::of(0.3125));
    }
    x * select(complement == F::ZERO, F::INFINITY, ERFINV_CENTER.at(w / (w + F::of(12.0)) - F::of(0.375)))
}

#[inline(always)]
pub fn erfinv<F: Format>(x: F) -> F {
    // No number is so near 1 as to need the rare branch.
    inverse(x, (F::ONE - x) * (F::ONE + x), &mut Speculative::default())
}

#[inline(always)]
pub fn ndtri<F: Format>(p: F, path: &mut impl Path) -> F {
    F::of(SQRT_2) * inverse(p + p - F::ONE, F::of(4.0) * p * (F::ONE - p), path)
}
