//! The logarithm of the gamma function.

use super::Pair;
use super::coefficients::wide::RECIPROCAL_GAMMA;
use super::format::Format;
use super::log::{Factored, ln_of_pair};
use crate::math::{Path, select};

/// `ln x` with extra digits, for a positive normalized pair.
#[inline(always)]
fn guarded_ln<F: Format>(x: Pair<F>) -> Pair<F> {
    Factored::new(x.hi).guarded_ln().plus_small(x.lo / x.hi)
}

/// `ln |Γ(x)|` for `x ≥ -1/2`, given `t = x - round(x)`.
#[inline(always)]
pub fn direct<F: Format>(x: F, t: F) -> Pair<F> {
    // Γ(x) = Γ(2 + t) / divisor, up to 5/2.
    let (n, large) = (x - t, x >= F::of(2.5));
    let square = select(n == F::ZERO, x * x.abs(), F::ZERO);
    let divisor = Pair::ordered_sum(select((n == F::TWO) & !large, F::ONE, x.abs()), square);
    let ln = guarded_ln(divisor);
    let curvature = F::LGAMMA_CURVATURE.plus_smaller(Pair::new(t * t.lgamma_tail()));
    let slope = F::LGAMMA_SLOPE.plus_smaller(curvature * Pair::new(t));

    // Stirling's series: (x - 1/2) (ln x - 1) + offset + tail / x.
    let reciprocal = F::ONE / x;
    let rest = F::STIRLING_OFFSET.plus_smaller(Pair::new(reciprocal * (reciprocal * reciprocal).stirling_tail()));
    let (width, height) = (Pair::ordered_sum(x, -F::HALF), Pair::new(-F::ONE).plus_smaller(ln));

    select(large, width, Pair::new(t)) * select(large, height, slope) + select(large, rest, -ln)
}

/// `|sin πt| / π`, for `|t| ≤ 1/2`.
#[inline(always)]
fn sine_over_pi<F: Format>(t: F) -> Pair<F> {
    let square = Pair::square(t);
    let z = square.hi;
    let slope = (-F::ZETA_2).plus_smaller(Pair::new(z * z.sinc_tail()));
    Pair::new(F::ONE).plus_smaller(slope * square) * Pair::new(t.abs())
}

#[inline(always)]
pub fn lgamma<F: Format>(x: F, path: &mut impl Path) -> F {
    let (a, reflected) = (x.abs(), x < -F::HALF);
    let t = a - a.round_positive();
    let unreflected = direct(select(reflected, a, x), select(reflected | (x > F::ZERO), t, x));
    // |Γ(-a)| Γ(a) = π / |a sin πa|
    let reflection = unreflected + guarded_ln((sine_over_pi(t) * Pair::new(a)).normalized());
    let result = select(reflected, -reflection.value(), unreflected.value());

    let pole = (x <= F::ZERO) & (t == F::ZERO);
    if path.is_rare(reflected & !pole & (result.abs() < F::of(0.25))) {
        return F::of(near_negative_zero(x.widen()));
    }
    // Sums of pairs turn an overflow into NaN.
    select(x.is_nan(), x, select(pole | result.is_nan(), F::INFINITY, result))
}

/// `ln |Γ(x)|` where `x < -2` and `|Γ(x)|` is near 1, so that the reflection formula cancels.
///
/// With `x = t - n`, it computes `1/Γ(x) = x (x + 1) ⋯ (x + n) / Γ(1 + t)` to about 120 bits. No
/// `f64` is so near a zero that more than 60 of them cancel.
#[cold]
#[inline(never)]
fn near_negative_zero(x: f64) -> f64 {
    // a b / 2⁶⁴, for |b| ≤ 2⁶³.
    let times = |a: i128, b: i128| (a >> 64) * b + ((i128::from(a as u64) * b) >> 64);
    let fixed_point = |x: f64| (x * f64::power_of_two(64.0)) as i128;

    let n = (-x).round_small();
    let t = fixed_point(x + n);
    // The product is mantissa / 2^point.
    let mut mantissa = RECIPROCAL_GAMMA.iter().rev().fold(0, |sum, coefficient| coefficient + times(sum, t));
    let mut point = 125;
    for j in 0..=n as u32 {
        // The factors are multiples of 2⁻⁵¹ below 32, so shortening one to 63 bits drops only zeros.
        let factor = fixed_point((x + f64::from(j)).abs());
        let zeros = factor.leading_zeros();
        mantissa = times(mantissa, (factor << (zeros - 1)) >> 64);
        let room = mantissa.leading_zeros() - 2;
        mantissa <<= room;
        point = point + zeros + room - 65;
    }
    let excess = Pair::from_fixed_point(mantissa - (1 << point), point);
    -ln_of_pair(Pair::new(1.0).plus_smaller(excess))
}
