//! Powers, and the root of a sum of squares.

use super::Pair;
use super::exp::Reduced;
use super::format::Format;
use super::log::Factored;
use crate::math::select;
use num_traits::WrappingSub;

/// `aʸ = exp(y ln a)` for `a ≥ 0`, except where that has the form `0 ∞`.
#[inline(always)]
fn pow_of_magnitude<F: Format>(a: F, y: F) -> F {
    // Any a but 1 overflows or underflows by here, and a finite y keeps 1ʸ from being NaN.
    let huge = F::of(4096.0 * F::ALL_INTEGERS);
    let exponent = (Factored::new(a).precise_ln() * Pair::new(y.at_most(huge).at_least(-huge))).normalized();
    let reduced = Reduced::from_pair(exponent);
    let power = reduced.precise_exp().hi.times_power_of_two(reduced.k);

    let in_range = (exponent.hi.abs() < F::of(Reduced::<F>::OUT_OF_RANGE)) & (a > F::ZERO) & (a < F::INFINITY);
    let grows = (a > F::ONE) == (y > F::ZERO);
    select(in_range, power, select(grows, F::INFINITY, F::ZERO))
}

#[inline(always)]
pub fn pow<F: Format>(x: F, y: F) -> F {
    let (a, b, half_b) = (x.abs(), y.abs(), y.abs() * F::HALF);
    let (integer, even) = (b.round_positive() == b, half_b.round_positive() == half_b);
    let power = pow_of_magnitude(a, y).copysign(select(integer & !even, x, F::ONE));
    let undefined = x.is_nan() | y.is_nan() | ((x < F::ZERO) & (a < F::INFINITY) & !integer);
    select((x == F::ONE) | (y == F::ZERO), F::ONE, select(undefined, F::NAN, power))
}

#[inline(always)]
pub fn hypot<F: Format>(x: F, y: F) -> F {
    let (a, b) = (x.abs(), y.abs());
    // The power of two at the larger side, kept where it and its reciprocal are normal.
    let size = a.at_least(b).at_least(F::MIN_POSITIVE).at_most(F::ONE / F::MIN_POSITIVE);
    let unit = size.to_bits() & F::INFINITY.to_bits();
    let reciprocal = F::from_bits((F::ONE.to_bits() << 1).wrapping_sub(&unit));
    let (u, v) = (a * reciprocal, b * reciprocal);
    select((a == F::INFINITY) | (b == F::INFINITY), F::INFINITY, (u * u + v * v).sqrt() * F::from_bits(unit))
}
