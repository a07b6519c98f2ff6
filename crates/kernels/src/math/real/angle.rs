//! The reduction of an angle by multiples of π/2.

use super::Pair;
use super::coefficients::Coefficients;
use super::coefficients::wide::{HALF_PI_FOR_DOUBLE, HALF_PI_FOR_SINGLE, TWO_OVER_PI};
use super::format::Format;
use core::f64::consts::FRAC_2_PI;

/// An angle written as `k π/2 + r`, with an integer `k` and `|r| ≤ π/4`.
#[derive(Clone, Copy)]
pub struct Angle<F: Format> {
    /// `k` modulo 4 is in the lowest two bits.
    pub quadrant: F::Bits,
    pub r: Pair<F>,
}

impl<F: Format> Angle<F> {
    /// Whether `x` needs [`Self::huge`]: from 2²³ on, the products in [`Self::moderate`] may be inexact.
    #[inline(always)]
    pub fn is_huge(x: F) -> bool {
        (x.abs() >= F::of(8_388_608.0)) & (x.abs() < F::INFINITY)
    }

    /// Cody and Waite's reduction, which subtracts `k π/2` in pieces short enough to be exact.
    #[inline(always)]
    pub fn moderate(x: F) -> Self {
        let x = x.widen();
        let rounded = x * FRAC_2_PI + f64::ROUNDER;
        let k = rounded - f64::ROUNDER;
        let r = if F::IS_DOUBLE {
            let [first, second, third, rest] = HALF_PI_FOR_DOUBLE;
            let r = Pair::ordered_sum((x - k * first) - k * second, k * -third).plus_small(k * -rest);
            Pair { hi: F::of(r.hi), lo: F::of(r.lo) }
        } else {
            let [first, rest] = HALF_PI_FOR_SINGLE;
            narrow(Pair::new((x - k * first) - k * rest))
        };
        Angle { quadrant: F::bits(rounded.to_bits()), r }
    }

    /// Payne and Hanek's reduction, which multiplies by only those digits of 2/π that matter modulo 4.
    pub fn huge(x: F) -> Self {
        let bits = x.widen().abs().to_bits();
        // |x| = mantissa 2^exponent
        let (mantissa, exponent) = (u128::from(bits & ((1 << 52) - 1) | (1 << 52)), (bits >> 52) as isize - 1075);
        // The digits before this one add only multiples of 4 to |x| 2/π.
        let start = (exponent + 62) as usize;
        let digits = |word: usize| {
            let (at, offset) = (start / 64 + word, start % 64);
            let window = (u128::from(TWO_OVER_PI[at]) << 64) | u128::from(TWO_OVER_PI[at + 1]);
            (window << offset) >> 64
        };
        // |x| 2/π modulo 4, with 126 bits after the point in `high` and 64 more in `low`.
        let low = mantissa * digits(2);
        let high = ((mantissa * digits(0)) << 64).wrapping_add(mantissa * digits(1) + (low >> 64));
        let quadrant = (high.wrapping_add(1 << 125) >> 126) as u64;
        let fraction = Pair::from_fixed_point((high << 2) as i128 >> 2, 126)
            .plus_small(low as u64 as f64 * f64::power_of_two(-190.0));

        let r = (fraction * f64::QUARTER_PI.scaled(2.0)).normalized();
        let (quadrant, r) = if x < F::ZERO { (quadrant.wrapping_neg(), -r) } else { (quadrant, r) };
        Angle { quadrant: F::bits(quadrant), r: narrow(r) }
    }
}

#[inline(always)]
fn narrow<F: Format>(x: Pair<f64>) -> Pair<F> {
    let hi = F::of(x.hi);
    Pair { hi, lo: F::of((x.hi - hi.widen()) + x.lo) }
}
