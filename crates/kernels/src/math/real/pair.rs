//! Numbers with extra digits, kept as a sum of two floating-point numbers.
//!
//! The exact sums and the exact square are those of Knuth and Dekker. `*` and `/` keep only half as
//! many digits again as the format has, which is enough here and costs much less than twice as many.

use super::Pair;
use super::format::Format;
use crate::math::select;
use core::ops::{Add, Div, Mul, Neg};

impl<F: Format> Pair<F> {
    #[inline(always)]
    pub fn new(x: F) -> Self {
        // Adding -0, unlike +0, changes nothing, so the compiler can drop the addition.
        Pair { hi: x, lo: -F::ZERO }
    }

    /// `a + b` exactly.
    #[inline(always)]
    pub fn sum(a: F, b: F) -> Self {
        let hi = a + b;
        let from_b = hi - a;
        Pair { hi, lo: (a - (hi - from_b)) + (b - from_b) }
    }

    /// `a + b` exactly, if `a` is a multiple of the last digit of `b`, as it is when `|a| ≥ |b|`.
    #[inline(always)]
    pub fn ordered_sum(a: F, b: F) -> Self {
        let hi = a + b;
        Pair { hi, lo: (a - hi) + b }
    }

    /// `x²` to twice the precision of the format.
    #[inline(always)]
    pub fn square(x: F) -> Self {
        let (hi, head) = (x * x, x.upper_half());
        let tail = x - head;
        Pair { hi, lo: ((head * head - hi) + (head + head) * tail) + tail * tail }
    }

    /// The nearest floating-point number.
    #[inline(always)]
    pub fn value(self) -> F {
        self.hi + self.lo
    }

    /// The same number, with `hi` as near to it as can be.
    #[inline(always)]
    pub fn normalized(self) -> Self {
        Self::ordered_sum(self.hi, self.lo)
    }

    /// `self + x`, for an `x` so small that the rounding does not matter.
    #[inline(always)]
    pub fn plus_small(self, x: F) -> Self {
        Pair { hi: self.hi, lo: self.lo + x }
    }

    /// `self + other`, under the condition of [`Self::ordered_sum`].
    #[inline(always)]
    pub fn plus_smaller(self, other: Self) -> Self {
        Self::ordered_sum(self.hi, other.hi).plus_small(self.lo + other.lo)
    }

    /// `self` times a `factor` whose product with `hi` is exact.
    #[inline(always)]
    pub fn scaled(self, factor: F) -> Self {
        Pair { hi: self.hi * factor, lo: self.lo * factor }
    }

    /// The square root of a normalized pair, by one step of Newton's method.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let hi = self.hi.sqrt();
        let square = Self::square(hi);
        let residual = ((self.hi - square.hi) - square.lo) + self.lo;
        Pair { hi, lo: select(hi > F::ZERO, residual / (hi + hi), F::ZERO) }
    }

    /// The same number, with only the upper half of the digits in `hi`.
    #[inline(always)]
    fn split(self) -> Self {
        let hi = self.hi.upper_half();
        Pair { hi, lo: (self.hi - hi) + self.lo }
    }
}

impl Pair<f64> {
    /// `x / 2^point`, for `|x| < 2¹²⁶`.
    pub fn from_fixed_point(x: i128, point: u32) -> Self {
        let hi = x as f64;
        Pair { hi, lo: (x - hi as i128) as f64 }.scaled(f64::power_of_two(-f64::from(point)))
    }
}

impl<F: Format> Neg for Pair<F> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Pair { hi: -self.hi, lo: -self.lo }
    }
}

impl<F: Format> Add for Pair<F> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::sum(self.hi, other.hi).plus_small(self.lo + other.lo)
    }
}

impl<F: Format> Mul for Pair<F> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self.split(), other.split());
        Pair { hi: a.hi * b.hi, lo: a.hi * b.lo + a.lo * other.value() }
    }
}

impl<F: Format> Div for Pair<F> {
    type Output = Self;
    /// The divisor must be normalized.
    #[inline(always)]
    fn div(self, divisor: Self) -> Self {
        let (reciprocal, d) = (F::ONE / divisor.hi, divisor.split());
        let hi = (self.hi * reciprocal).upper_half();
        let remainder = ((self.hi - hi * d.hi) + self.lo) - hi * d.lo;
        Pair { hi, lo: remainder * reciprocal }
    }
}
