//! The scalars that files hold, in text and in binary.

use crate::error::{Outcome, fail, quoted};
use crate::scan::Scan;
use fusemat_core_expr::{Complex, Number};
use std::any::type_name;
use std::io;
use std::io::Write;

/// A scalar that can be read and written: a float, a complex one, or an integer of up to 64 bits.
///
/// Any number can be read as a float, to the nearest. Nothing else is rounded, and nothing overflows: a fraction is
/// refused as an integer, and a complex number as a real one.
#[doc = example!(
    "assert!(io::read_dense::<u8, Dyn, Dyn>(\"255,256\".as_bytes(), FileFormat::Csv, &ReadOptions::new()).is_err());"
)]
pub trait Element: Parts {}

/// The sealed half of [`Element`].
pub trait Parts: Number {
    type Part: Part;
    const IS_COMPLEX: bool;

    /// A real type drops the second part.
    fn join(re: Self::Part, im: Self::Part) -> Self;
    fn split(self) -> [Self::Part; 2];

    fn checked_sum(self, other: Self) -> Option<Self> {
        let [a, b] = self.split();
        let [c, d] = other.split();
        Some(Self::join(a.checked_sum(c)?, b.checked_sum(d)?))
    }

    fn checked_negation(self) -> Option<Self> {
        let [re, im] = self.split();
        Some(Self::join(re.checked_negation()?, im.checked_negation()?))
    }

    fn refuse_complex() -> Outcome<()> {
        if Self::IS_COMPLEX {
            Ok(())
        } else {
            Err(fail!(Mismatch, "complex numbers cannot be read as {}", type_name::<Self>()))
        }
    }
}

/// A real number from a binary file.
#[derive(Clone, Copy, Debug)]
pub enum Value {
    Integer(i128),
    Float(f64),
}

pub trait Part: Number {
    /// NumPy's letter: `f`, `i` or `u`.
    const LETTER: char;

    /// The number that the text starts with, and its length, if that is easy. Otherwise [`parse`] has to look.
    fn parse_start(text: &[u8]) -> Option<(Self, usize)>;
    /// Any whole text in Rust's syntax, and whether the type holds it.
    fn parse_plain(text: &str) -> Option<Option<Self>>;
    fn from_value(value: Value) -> Option<Self>;
    fn from_le(bytes: &[u8]) -> Self;
    fn from_be(bytes: &[u8]) -> Self;
    fn write_le(self, out: &mut Vec<u8>);
    /// The shortest text that reads back the same.
    fn write_text(self, out: &mut impl Write) -> io::Result<()>;
    fn checked_sum(self, other: Self) -> Option<Self>;
    fn checked_negation(self) -> Option<Self>;
}

/// No number that is written out in full is as long as this. A longer word is never copied.
pub const MAX_NUMBER_LEN: usize = 1 << 13;

/// Any spelling of a number: also Fortran's and those of C libraries, or with a typographic minus.
pub fn parse<P: Part>(word: &[u8]) -> Outcome<P> {
    if let Some((value, _)) = P::parse_start(word).filter(|&(_, len)| len == word.len()) {
        return Ok(value);
    }
    match (word.len() <= MAX_NUMBER_LEN).then(|| P::parse_plain(&respelled(word))).flatten() {
        Some(Some(value)) => Ok(value),
        Some(None) => Err(fail!(Mismatch, "{} does not fit in {}", quoted(word), type_name::<P>())),
        None => Err(fail!(Malformed, "{} is not a number", quoted(word))),
    }
}

/// The word in Rust's syntax, if it is a number.
fn respelled(word: &[u8]) -> String {
    let text = String::from_utf8_lossy(word).replace('−', "-").to_ascii_lowercase();
    let (sign, size) = text.split_at(usize::from(text.starts_with(['+', '-'])));
    // C allows `nan(ind)`. Older versions of Microsoft's write `1.#IND`, and fill it up with zeros.
    let is_payload = |inner: &str| inner.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let old_name = size.strip_prefix("1.#").map(|name| name.trim_end_matches(['0', 'e', '+']));
    if old_name == Some("inf") {
        return format!("{sign}inf");
    } else if matches!(old_name, Some("ind" | "qnan" | "snan"))
        || size.strip_prefix("nan(").and_then(|rest| rest.strip_suffix(')')).is_some_and(is_payload)
    {
        return format!("{sign}nan");
    }
    // Fortran has other letters for an exponent, and none before one of three digits.
    match size.as_bytes() {
        [b'.', ..] | [_, b'.', ..]
            if matches!(
                size.as_bytes(),
                [.., b'0'..=b'9' | b'.', b'+' | b'-', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9']
            ) =>
        {
            let (mantissa, exponent) = text.split_at(text.len() - 4);
            format!("{mantissa}e{exponent}")
        }
        [b'.', ..] | [_, b'.', ..] => text.replace(['d', 'q'], "e"),
        _ => text.replace('d', "e"),
    }
}

/// The digits that the text starts with, if there are from 1 to 18, and how many they are.
#[inline(always)]
pub fn parse_digits(text: &[u8]) -> Option<(u64, usize)> {
    let mut value = 0_u64;
    let mut len = 0;
    while let Some(digit) = text.get(len).map(|byte| byte.wrapping_sub(b'0')).filter(|&digit| digit < 10) {
        (value, len) = (value.wrapping_mul(10).wrapping_add(digit.into()), len + 1);
    }
    (1..=18).contains(&len).then_some((value, len))
}

/// The integer that decimal text stands for, such as `1.25e2`. No float comes between, since that would round.
fn exact_integer(text: &str) -> Option<i128> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once_char('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let significant = digits.trim_end_matches('0');
    if significant.trim_start_any(&['+', '-']).is_empty() {
        return Some(0);
    }
    let power = exponent.parse::<i64>().ok()?.checked_add(whole.len() as i64 - significant.len() as i64)?;
    significant.parse::<i128>().ok()?.checked_mul(10_i128.checked_pow(power.try_into().ok()?)?)
}

macro_rules! real {
    ($type:ty, $letter:literal, $($methods:item)*) => {
        impl Element for $type {}

        impl Parts for $type {
            type Part = Self;
            const IS_COMPLEX: bool = false;

            #[inline(always)]
            fn join(re: Self, _: Self) -> Self {
                re
            }
            #[inline(always)]
            fn split(self) -> [Self; 2] {
                [self, 0 as Self]
            }
        }

        impl Part for $type {
            const LETTER: char = $letter;

            #[inline(always)]
            fn from_le(bytes: &[u8]) -> Self {
                Self::from_le_bytes(bytes.try_into().expect("it has the size of the type"))
            }
            #[inline(always)]
            fn from_be(bytes: &[u8]) -> Self {
                Self::from_be_bytes(bytes.try_into().expect("it has the size of the type"))
            }
            #[inline(always)]
            fn write_le(self, out: &mut Vec<u8>) {
                out.extend(self.to_le_bytes());
            }
            $($methods)*
        }
    };
}

macro_rules! integers {
    ($($letter:literal: $($type:ty)*;)*) => {$($(
        real! { $type, $letter,
            #[inline(always)]
            fn parse_start(text: &[u8]) -> Option<(Self, usize)> {
                let sign = usize::from(text.first() == Some(&b'-'));
                let (size, len) = parse_digits(&text[sign..])?;
                Some((Self::try_from(if sign == 1 { -i128::from(size) } else { size.into() }).ok()?, sign + len))
            }
            fn parse_plain(text: &str) -> Option<Option<Self>> {
                text.parse::<f64>().ok().map(|_| Self::try_from(exact_integer(text)?).ok())
            }
            fn from_value(value: Value) -> Option<Self> {
                match value {
                    Value::Integer(value) => Self::try_from(value).ok(),
                    Value::Float(value) => Self::try_from(value as i128).ok().filter(|_| value.fract() == 0.0),
                }
            }
            fn write_text(self, out: &mut impl Write) -> io::Result<()> {
                write!(out, "{self}")
            }
            fn checked_sum(self, other: Self) -> Option<Self> {
                self.checked_add(other)
            }
            fn checked_negation(self) -> Option<Self> {
                self.checked_neg()
            }
        }
    )*)*};
}
integers! { 'i': i8 i16 i32 i64; 'u': u8 u16 u32 u64; }

macro_rules! floats {
    ($($type:ty)*) => {$(
        real! { $type, 'f',
            #[inline(always)]
            fn parse_start(text: &[u8]) -> Option<(Self, usize)> {
                fast_float2::parse_partial::<Self, _>(text).ok().filter(|(value, _)| value.is_finite())
            }
            fn parse_plain(text: &str) -> Option<Option<Self>> {
                let has_digits = text.contains_where(|c| c.is_ascii_digit());
                text.parse::<Self>().ok().map(|value| (value.is_finite() || !has_digits).then_some(value))
            }
            fn from_value(value: Value) -> Option<Self> {
                match value {
                    Value::Integer(value) => Some(value as Self),
                    Value::Float(value) => Some(value as Self).filter(|narrow| narrow.is_finite() == value.is_finite()),
                }
            }
            fn write_text(self, out: &mut impl Write) -> io::Result<()> {
                match self.is_nan() {
                    true => out.write_all(if self.is_sign_negative() { b"-nan" } else { b"nan" }),
                    false => write!(out, "{self:?}"),
                }
            }
            fn checked_sum(self, other: Self) -> Option<Self> {
                Some(self + other).filter(|sum| sum.is_finite() || !self.is_finite() || !other.is_finite())
            }
            fn checked_negation(self) -> Option<Self> {
                Some(-self)
            }
        }

        impl Element for Complex<$type> {}

        impl Parts for Complex<$type> {
            type Part = $type;
            const IS_COMPLEX: bool = true;

            #[inline(always)]
            fn join(re: $type, im: $type) -> Self {
                Self::new(re, im)
            }
            #[inline(always)]
            fn split(self) -> [$type; 2] {
                [self.re, self.im]
            }
        }
    )*};
}
floats!(f32 f64);

pub fn zero<P: Part>() -> P {
    P::from_usize(0)
}
