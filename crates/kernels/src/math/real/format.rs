//! The bit layout of `f32` and `f64`, and the exact operations that rest on it.

use super::coefficients::Coefficients;
use crate::math::select;
use core::ops::{Add, Div, Mul, Neg, Sub};
use num_traits::{PrimInt, WrappingAdd, WrappingSub};

/// An IEEE 754 binary format.
pub trait Format:
    Coefficients
    + Copy
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    type Bits: PrimInt + WrappingAdd + WrappingSub;

    const WIDTH: usize;
    const IS_DOUBLE: bool = Self::WIDTH == 64;
    const FRACTION_BITS: usize;
    const BIAS: f64;
    const ZERO: Self;
    const HALF: Self;
    const ONE: Self;
    const TWO: Self;
    const INFINITY: Self;
    const NAN: Self;
    const MIN_POSITIVE: Self;

    /// `1/ε`. From here up, every number is an integer.
    const ALL_INTEGERS: f64 = (1_u64 << Self::FRACTION_BITS) as f64;
    /// Adding this rounds a number below `1/2ε` to an integer, and leaves that in the low bits.
    const ROUNDER: f64 = 1.5 * Self::ALL_INTEGERS;
    /// Adding this to `k` leaves in the low bits the sum of the exponent fields of two factors of `2^k`.
    const WIDE_EXPONENT: f64 = Self::ROUNDER + 2.0 * Self::BIAS;
    /// Below this, about `√ε / 2`, `x³` is negligible beside `x`.
    const NEAR_ZERO: f64 = 1.0 / (2_u64 << (Self::FRACTION_BITS / 2)) as f64;

    /// The number nearest to `x`.
    fn of(x: f64) -> Self;
    fn widen(self) -> f64;
    fn to_bits(self) -> Self::Bits;
    fn from_bits(bits: Self::Bits) -> Self;
    /// As many of the low bits of `bits` as fit.
    fn bits(bits: u64) -> Self::Bits;
    fn abs(self) -> Self;
    fn copysign(self, sign: Self) -> Self;
    fn is_nan(self) -> bool;
    fn sqrt(self) -> Self;

    /// The smaller of the two, or `self` if either is NaN.
    #[inline(always)]
    fn at_most(self, limit: Self) -> Self {
        select(limit < self, limit, self)
    }

    /// The larger of the two, or `self` if either is NaN.
    #[inline(always)]
    fn at_least(self, limit: Self) -> Self {
        select(limit > self, limit, self)
    }

    /// The nearest integer, for `|self| < 1/2ε`.
    #[inline(always)]
    fn round_small(self) -> Self {
        (self + Self::of(Self::ROUNDER)) - Self::of(Self::ROUNDER)
    }

    /// The nearest integer, for any `self ≥ 0`.
    #[inline(always)]
    fn round_positive(self) -> Self {
        let limit = Self::of(Self::ALL_INTEGERS);
        select(self < limit, (self + limit) - limit, self)
    }

    /// `2^k`, for an integer `k` that makes it a normal number.
    #[inline(always)]
    fn power_of_two(k: Self) -> Self {
        Self::from_bits((k + Self::of(Self::ROUNDER + Self::BIAS)).to_bits() << Self::FRACTION_BITS)
    }

    /// `self 2^k`, for an integer `k` up to twice the exponent range. It overflows and underflows as it should.
    #[inline(always)]
    fn times_power_of_two(self, k: Self) -> Self {
        self.times_encoded_power(k + Self::of(Self::WIDE_EXPONENT))
    }

    /// [`Self::times_power_of_two`], given `k + WIDE_EXPONENT`.
    #[inline(always)]
    fn times_encoded_power(self, encoded: Self) -> Self {
        let both = encoded.to_bits();
        let first = both >> 1;
        let second = both.wrapping_sub(&first);
        self * Self::from_bits(first << Self::FRACTION_BITS) * Self::from_bits(second << Self::FRACTION_BITS)
    }

    /// The leading half of the digits. The product of two such numbers is exact.
    #[inline(always)]
    fn upper_half(self) -> Self {
        Self::from_bits(self.to_bits() & Self::bits(u64::MAX << (Self::FRACTION_BITS / 2 + 1)))
    }
}

macro_rules! format {
    ($t:ident, $bits:ident) => {
        impl Format for $t {
            type Bits = $bits;

            const WIDTH: usize = $bits::BITS as usize;
            const FRACTION_BITS: usize = $t::MANTISSA_DIGITS as usize - 1;
            const BIAS: f64 = ($t::MAX_EXP - 1) as f64;
            const ZERO: Self = 0.0;
            const HALF: Self = 0.5;
            const ONE: Self = 1.0;
            const TWO: Self = 2.0;
            const INFINITY: Self = $t::INFINITY;
            const NAN: Self = $t::NAN;
            const MIN_POSITIVE: Self = $t::MIN_POSITIVE;

            format! { @inline
                fn of(x: f64) -> Self { x as $t }
                fn widen(self) -> f64 { self.into() }
                fn to_bits(self) -> $bits { $t::to_bits(self) }
                fn from_bits(bits: $bits) -> Self { $t::from_bits(bits) }
                fn bits(bits: u64) -> $bits { bits as $bits }
                fn abs(self) -> Self { $t::abs(self) }
                fn copysign(self, sign: Self) -> Self { $t::copysign(self, sign) }
                fn is_nan(self) -> bool { $t::is_nan(self) }
                fn sqrt(self) -> Self { num_traits::Float::sqrt(self) }
            }
        }
    };
    (@inline $($method:item)*) => { $(#[inline(always)] $method)* };
}

format!(f32, u32);
format!(f64, u64);
