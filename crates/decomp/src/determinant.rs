//! A product that keeps its exponent apart, so that it neither overflows nor underflows.

use crate::scaling::{exponent, times_power_of_two};
use fusemat_core_expr::ComplexField;

/// `mantissa * 2^exponent`.
#[derive(Clone, Copy)]
pub struct Determinant<T> {
    mantissa: T,
    exponent: i64,
}

impl<T: ComplexField> Determinant<T> {
    /// The product of the factors.
    pub fn of(factors: impl IntoIterator<Item = T>) -> Self {
        factors.into_iter().fold(Self { mantissa: T::one(), exponent: 0 }, |product, x| product.times(Self::split(x)))
    }

    /// A number whose mantissa can be multiplied by any other.
    #[inline]
    fn split(x: T) -> Self {
        let e = if x.is_zero() { 0 } else { exponent(x).into() };
        let e: i64 = if i64::abs(e) < 40 { 0 } else { e };
        Self { mantissa: if e == 0 { x } else { times_power_of_two(x, -e) }, exponent: e }
    }

    /// The product of both.
    #[inline]
    pub fn times(self, other: Self) -> Self {
        Self::split(self.mantissa * other.mantissa).times_power_of_two(self.exponent + other.exponent)
    }

    /// Times `2^e`.
    #[inline]
    pub fn times_power_of_two(self, e: i64) -> Self {
        Self { exponent: self.exponent + e, ..self }
    }

    /// Its conjugate.
    pub fn conj(self) -> Self {
        Self { mantissa: self.mantissa.conj(), ..self }
    }

    /// As a number, which may overflow or underflow.
    pub fn value(self) -> T {
        times_power_of_two(self.mantissa, self.exponent)
    }

    /// Over its absolute value, or zero.
    pub fn sign(self) -> T {
        self.mantissa.sign()
    }

    /// The logarithm of its absolute value.
    pub fn log_abs(self) -> T::Real {
        let ln_2 = T::Real::from_f64(2.0).ln();
        let exponent = T::Real::from_f64(self.exponent as f64);
        self.mantissa.abs().ln() + exponent * ln_2
    }
}
