//! Real numbers as binary files store them.

use crate::element::{Part, Value};
use crate::error::{Outcome, fail};
use std::any::type_name;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Encoding {
    /// NumPy's letter: `b`, `i`, `u` or `f`.
    pub letter: char,
    /// The bytes of a number, which are at most 8.
    pub size: usize,
    pub is_big_endian: bool,
}

impl Encoding {
    pub fn of<P: Part>() -> Self {
        Self { letter: P::LETTER, size: size_of::<P>(), is_big_endian: false }
    }

    pub fn value(self, bytes: &[u8]) -> Value {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) };
        let unused = 64 - 8 * self.size;
        match (self.letter, self.size) {
            ('b', _) => Value::Integer((bits != 0).into()),
            ('u', _) => Value::Integer(bits.into()),
            ('i', _) => Value::Integer(((bits << unused) as i64 >> unused).into()),
            (_, 8) => Value::Float(f64::from_bits(bits)),
            (_, 4) => Value::Float(f32::from_bits(bits as u32).into()),
            _ => Value::Float(half(bits as u16)),
        }
    }

    /// The bytes are those of one number.
    #[inline]
    pub fn read<P: Part>(self, bytes: &[u8]) -> Outcome<P> {
        if (self.letter, bytes.len()) == (P::LETTER, size_of::<P>()) {
            return Ok(if self.is_big_endian { P::from_be(bytes) } else { P::from_le(bytes) });
        }
        let value = self.value(bytes);
        P::from_value(value).ok_or_else(|| {
            let text = match value {
                Value::Integer(value) => value.to_string(),
                Value::Float(value) => format!("{value:?}"),
            };
            fail!(Mismatch, "{text} does not fit in {}", type_name::<P>())
        })
    }
}

/// IEEE's float of 16 bits.
fn half(bits: u16) -> f64 {
    let exponent = bits >> 10 & 31;
    let fraction = f64::from(bits & 1023);
    let size = match exponent {
        0 => fraction / f64::from(1 << 24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * f64::from(1 << exponent) / f64::from(1 << 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}
