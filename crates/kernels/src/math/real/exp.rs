//! The exponential and the functions that are little more than it.

use super::Pair;
use super::format::Format;
use crate::math::select;
use core::f64::consts::{LN_2, LOG2_E};

/// An argument written as `k ln 2 + r`, with an integer `k` and `|r| ≤ ln 2 / 2`.
#[derive(Clone, Copy)]
pub struct Reduced<F> {
    pub k: F,
    pub r: Pair<F>,
}

impl<F: Format> Reduced<F> {
    /// Beyond this magnitude, `eˣ` has overflowed or has underflowed to 0.
    pub const OUT_OF_RANGE: f64 = (F::BIAS + F::FRACTION_BITS as f64 + 2.0) * LN_2;
    /// Beyond this, `e⁻ˣ` is negligible beside 1.
    pub const SATURATED: f64 = (F::FRACTION_BITS as f64 + 4.0) * LN_2;

    /// Reduces an `x` that is at most about [`Self::OUT_OF_RANGE`] in magnitude.
    #[inline(always)]
    pub fn new(x: F) -> Self {
        Self::by(x, (x * F::of(LOG2_E)).round_small())
    }

    /// Reduces by a given `k`.
    #[inline(always)]
    pub fn by(x: F, k: F) -> Self {
        Reduced { k, r: Pair { hi: x - k * F::LN_2.hi, lo: k * -F::LN_2.lo } }
    }

    /// Reduces a normalized pair.
    #[inline(always)]
    pub fn from_pair(x: Pair<F>) -> Self {
        let Reduced { k, r } = Self::new(x.hi);
        Reduced { k, r: r.plus_small(x.lo) }
    }

    /// `(eʳ - 1) / 2 = r / (r coth(r/2) - r)`. The division overlaps other work and halves the polynomial.
    #[inline(always)]
    fn half_exp_m1(self) -> F {
        let r = self.r.value();
        let z = r * r;
        r / ((F::TWO - r) + z * z.coth_tail())
    }

    /// `eʳ - 1 - r.hi`.
    #[inline(always)]
    fn tail(self) -> F {
        let r = self.r.value();
        self.r.lo + r * r * r.exp_tail()
    }

    /// `eʳ`, to a fraction of an ulp.
    #[inline(always)]
    pub fn precise_exp(self) -> Pair<F> {
        Pair::ordered_sum(F::ONE, self.r.hi).plus_small(self.tail()).normalized()
    }
}

/// `factor eˣ` for a normalized pair, where `eˣ` alone may be a little out of range.
#[inline(always)]
pub fn times_exp<F: Format>(factor: F, x: Pair<F>) -> F {
    let limit = F::of(1.5 * Reduced::<F>::OUT_OF_RANGE);
    let lo = select(x.hi.abs() < limit, x.lo, F::ZERO);
    let reduced = Reduced::from_pair(Pair { hi: x.hi.at_most(limit).at_least(-limit), lo });
    (factor * reduced.precise_exp().hi).times_power_of_two(reduced.k)
}

#[inline(always)]
pub fn exp<F: Format>(x: F) -> F {
    let limit = F::of(Reduced::<F>::OUT_OF_RANGE);
    let x = x.at_most(limit).at_least(-limit);
    // One addition both rounds k and encodes 2ᵏ⁺¹.
    let offset = F::of(F::WIDE_EXPONENT + 1.0);
    let encoded = x * F::of(LOG2_E) + offset;
    (F::HALF + Reduced::by(x, encoded - offset).half_exp_m1()).times_encoded_power(encoded)
}

#[inline(always)]
pub fn exp_m1<F: Format>(x: F) -> F {
    let (low, high) = (F::of(-Reduced::<F>::SATURATED), F::of((F::BIAS + 1.25) * LN_2));
    let reduced = Reduced::new(x.at_most(high).at_least(low));
    // (2ᵏ - 1) + 2ᵏ r + 2ᵏ tail, halved because 2ᵏ may overflow when the result does not.
    let scale = F::power_of_two(reduced.k - F::ONE);
    let head = Pair::ordered_sum(scale - F::HALF, scale * reduced.r.hi);
    let half = head.plus_small(scale * reduced.tail()).value();
    select(x.abs() < F::of(0.25 / F::ALL_INTEGERS), x, half + half)
}

#[inline(always)]
pub fn logistic<F: Format>(x: F) -> F {
    let (low, high) = (F::of(-Reduced::<F>::SATURATED), F::of(Reduced::<F>::OUT_OF_RANGE));
    let reduced = Reduced::new((-x).at_most(high).at_least(low));
    // 1 / (1 + 2ᵏ eʳ) = 2⁻ᵏ / (2⁻ᵏ + eʳ), where nothing overflows.
    let power = F::power_of_two((-reduced.k).at_least(F::of(-64.0)));
    let divisor = Pair::sum(power, F::ONE).plus_smaller(Pair::new(F::TWO * reduced.half_exp_m1()));
    (Pair::new(F::ONE) / divisor).value().times_power_of_two(-reduced.k)
}
