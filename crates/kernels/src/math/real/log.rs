//! Logarithms, from `ln(1 + f) = 2 atanh s` with `s = f / (2 + f)`.

use super::Pair;
use super::exp::exp;
use super::format::Format;
use crate::math::select;
use core::f64::consts::FRAC_1_SQRT_2;
use num_traits::{WrappingAdd, WrappingSub};

/// A positive number written as `2ᵏ (1 + f)`, with an integer `k` and `√½ ≤ 1 + f < √2`.
#[derive(Clone, Copy)]
pub struct Factored<F> {
    k: F,
    f: F,
}

impl<F: Format> Factored<F> {
    /// Factors `x 2^shift`, for a positive normal `x`.
    #[inline(always)]
    pub fn shifted(x: F, shift: F) -> Self {
        // The offset makes the exponent field step at √2 instead of at 2.
        let lowest = F::of(FRAC_1_SQRT_2).to_bits();
        let bits = x.to_bits().wrapping_add(&F::ONE.to_bits().wrapping_sub(&lowest));
        let exponent = F::from_bits((bits >> F::FRACTION_BITS) | F::of(F::ROUNDER).to_bits());
        let mantissa = F::from_bits((bits & F::bits((1 << F::FRACTION_BITS) - 1)).wrapping_add(&lowest));
        Factored { k: exponent - (F::of(F::ROUNDER + F::BIAS) - shift), f: mantissa - F::ONE }
    }

    /// Factors any positive finite `x`.
    #[inline(always)]
    pub fn new(x: F) -> Self {
        let subnormal = x < F::MIN_POSITIVE;
        let normal = select(subnormal, x * F::of(F::ALL_INTEGERS), x);
        Self::shifted(normal, select(subnormal, F::of(-(F::FRACTION_BITS as f64)), F::ZERO))
    }

    /// `f - ln(1 + f)`. As `2s = f - s f`, the rounding of `s` touches only this small term.
    #[inline(always)]
    fn shortfall(self) -> F {
        let s = self.f / (F::TWO + self.f);
        let z = s * s;
        s * (self.f - z * z.ln_tail())
    }

    /// The natural logarithm plus a `correction` of about an ulp.
    #[inline(always)]
    pub fn ln_plus(self, correction: F) -> F {
        let small = (self.k * F::LN_2.lo + correction) - self.shortfall();
        self.k * F::LN_2.hi + (self.f + small)
    }

    /// The logarithm to the base in which 2 and `e` have these logarithms.
    #[inline(always)]
    fn log(self, of_two: Pair<F>, of_e: Pair<F>) -> F {
        let head = self.f.upper_half();
        let tail = (self.f - head) - self.shortfall();
        of_two.scaled(self.k).plus_smaller(of_e.scaled(head)).plus_small(tail * of_e.value()).value()
    }

    /// `s` with extra digits.
    #[inline(always)]
    fn ratio(self) -> Pair<F> {
        Pair::new(self.f) / Pair::ordered_sum(F::TWO, self.f)
    }

    /// The natural logarithm, given `s` and the rest of the series after `2s`.
    #[inline(always)]
    fn assemble(self, s: Pair<F>, rest: Pair<F>) -> Pair<F> {
        F::LN_2.scaled(self.k).plus_smaller(s.scaled(F::TWO)).plus_smaller(rest)
    }

    /// The natural logarithm with some five more bits than the format has.
    #[inline(always)]
    pub fn guarded_ln(self) -> Pair<F> {
        let s = self.ratio();
        let z = s.value() * s.value();
        self.assemble(s, Pair::new(s.value() * z * z.ln_tail()))
    }

    /// The natural logarithm with some ten more bits than the format has.
    #[inline(always)]
    pub fn precise_ln(self) -> Pair<F> {
        let s = self.ratio();
        let square = s * s;
        let z = square.value();
        let series = F::TWO_THIRDS.plus_smaller(Pair::new(z * z.ln_far_tail()));
        self.assemble(s, square * s * series)
    }
}

/// `logarithm` if `x` is positive and finite, and otherwise what every logarithm of `x` is.
#[inline(always)]
pub fn with_special_cases<F: Format>(x: F, logarithm: F) -> F {
    let not_positive = select(x == F::ZERO, -F::INFINITY, F::NAN);
    select(x > F::ZERO, select(x < F::INFINITY, logarithm, x), not_positive)
}

/// `ln x`, for a normalized pair whose `hi` is not subnormal.
#[inline(always)]
pub fn ln_of_pair<F: Format>(x: Pair<F>) -> F {
    with_special_cases(x.hi, Factored::shifted(x.hi, F::ZERO).ln_plus(x.lo / x.hi))
}

#[inline(always)]
pub fn ln<F: Format>(x: F) -> F {
    with_special_cases(x, Factored::new(x).ln_plus(-F::ZERO))
}

#[inline(always)]
pub fn ln_1p<F: Format>(x: F) -> F {
    let sum = Pair::ordered_sum(x.at_least(F::ONE), x.at_most(F::ONE));
    ln_of_pair(sum).copysign(x)
}

#[inline(always)]
pub fn log2<F: Format>(x: F) -> F {
    with_special_cases(x, Factored::new(x).log(Pair::new(F::ONE), F::LOG2_E))
}

#[inline(always)]
pub fn log10<F: Format>(x: F) -> F {
    with_special_cases(x, Factored::new(x).log(F::LOG10_2, F::LOG10_E))
}

/// `ln(eˣ + eʸ)`.
#[inline(always)]
pub fn logaddexp<F: Format>(x: F, y: F) -> F {
    // Equal infinities have no difference.
    let gap = select(x == y, F::ZERO, (x - y).abs());
    x.at_least(y) + ln_1p(exp(-gap))
}
