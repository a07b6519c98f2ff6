//! The operations on registers that a search for a pivot needs.

use super::register::{Portable, Register};
use crate::RealField;

pub trait Compare: Register {
    fn abs(self) -> Self;
    /// The larger of two absolute values. NaN is the largest.
    fn larger(self, other: Self) -> Self;
    /// Like `larger`, but it may be too large by one part in a million, and may turn an infinity into NaN.
    #[inline(always)]
    fn roughly_larger(self, other: Self) -> Self {
        self.larger(other)
    }
    /// The largest of absolute values, as `larger` has it.
    fn largest_lane(self) -> Self::Real;
    /// A bit for each lane that is not less than the bound's.
    fn not_below(self, bound: Self) -> u32;
}

impl<X: RealField, const N: usize> Compare for Portable<X, N> {
    #[inline(always)]
    fn abs(self) -> Self {
        Self::from_fn(|k| self.0[k].abs())
    }
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        Self::from_fn(|k| larger(self.0[k], other.0[k]))
    }
    #[inline(always)]
    fn largest_lane(self) -> X {
        (1..N).fold(self.0[0], |largest, k| larger(largest, self.0[k]))
    }
    #[inline(always)]
    fn not_below(self, bound: Self) -> u32 {
        (0..N).fold(0, |bits, k| bits | if self.0[k] < bound.0[k] { 0 } else { 1 << k })
    }
}

#[inline(always)]
fn larger<X: RealField>(x: X, y: X) -> X {
    if (y > x) | y.is_nan() { y } else { x }
}
