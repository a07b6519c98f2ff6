//! NumPy's `.npy` files, versions 1 to 3: a magic string, a header that is a Python dictionary, and packed values.

use crate::element::{Element, Part, Value, zero};
use crate::error::{FileError, Outcome, fail, quoted};
use crate::memory;
use crate::options::ReadOptions;
use crate::source::{CHUNK, Source};
use fusemat_core_expr::{MatrixRef, MatrixX};
use std::any::type_name;
use std::io;
use std::io::{Read, Write};

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// A header has about a hundred bytes.
const MAX_HEADER_LEN: usize = 1 << 16;

pub struct Header {
    letter: char,
    /// Of a real number, or of each part of a complex one.
    size: usize,
    is_big_endian: bool,
    pub is_by_columns: bool,
    pub shape: Vec<usize>,
}

/// Fills the buffer, unless the data ends first.
fn read_part(reader: &mut impl Read, len: usize, buffer: &mut Vec<u8>) -> Outcome<bool> {
    buffer.clear();
    memory::read_more(reader, len, buffer)
}

impl Header {
    pub fn read(reader: &mut impl Read) -> Outcome<Self> {
        let mut next = |len: usize| {
            let mut bytes = Vec::new();
            read_part(reader, len, &mut bytes)?
                .then_some(bytes)
                .ok_or_else(|| fail!(Malformed, "the file ends in its header"))
        };
        if next(MAGIC.len())? != MAGIC {
            return Err(fail!(Malformed, "the file does not start as a NumPy array does"));
        }
        let len = match next(2)?[..] {
            [1, _] => next(2)?,
            [2 | 3, _] => next(4)?,
            ref version => {
                return Err(fail!(Unsupported, "version {}.{} of the format is unknown", version[0], version[1]));
            }
        };
        match len.iter().rev().fold(0, |len, &byte| len << 8 | usize::from(byte)) {
            len @ ..=MAX_HEADER_LEN => Self::parse(&String::from_utf8_lossy(&next(len)?)),
            len => Err(fail!(Malformed, "a header of {len} bytes is too long to be that of an array of numbers")),
        }
    }

    fn parse(text: &str) -> Outcome<Self> {
        let text = text.replace('"', "'").replace(char::is_whitespace, "");
        let bad = |key: &str| fail!(Malformed, "the header has no sound `{key}`");
        let value = |key: &str| match text.split(&format!("'{key}':")).collect::<Vec<_>>()[..] {
            [_, value] => Ok(value),
            _ => Err(bad(key)),
        };
        let between = |key: &str, open: char, close: char| {
            Ok::<_, FileError>(value(key)?.strip_prefix(open).and_then(|rest| rest.split_once(close)))
        };
        let Some((descr, _)) = between("descr", '\'', '\'')? else {
            return Err(fail!(Mismatch, "an array of records is not a matrix of numbers"));
        };
        let code = descr.strip_prefix(['<', '>', '|', '=']).unwrap_or(descr);
        let (letter, size) = match code.split_at_checked(1).map(|(letter, size)| (letter, size.parse::<usize>())) {
            Some(("b", Ok(1))) => ('b', 1),
            Some(("u", Ok(size @ (1 | 2 | 4 | 8)))) => ('u', size),
            Some(("i", Ok(size @ (1 | 2 | 4 | 8)))) => ('i', size),
            Some(("f", Ok(size @ (2 | 4 | 8)))) => ('f', size),
            Some(("c", Ok(size @ (8 | 16)))) => ('c', size / 2),
            _ => {
                return Err(fail!(
                    Mismatch,
                    "the type {} is no integer, float or complex number of up to 64 bits",
                    quoted(descr.as_bytes())
                ));
            }
        };
        let order = value("fortran_order")?;
        let is_by_columns = order.starts_with("True");
        if !is_by_columns && !order.starts_with("False") {
            return Err(bad("fortran_order"));
        }
        let (sizes, _) = between("shape", '(', ')')?.ok_or_else(|| bad("shape"))?;
        let sizes: Result<Vec<u64>, _> =
            sizes.split_terminator(',').map(|size| size.trim_end_matches('L').parse()).collect();
        let shape = sizes.map_err(|_| bad("shape"))?.into_iter().map(memory::addressable).collect::<Outcome<_>>()?;
        let is_big_endian = descr.starts_with('>') || (cfg!(target_endian = "big") && !descr.starts_with('<'));
        Ok(Self { letter, size, is_big_endian, is_by_columns, shape })
    }

    /// The bytes are in little-endian order.
    #[inline]
    fn part<P: Part>(&self, bytes: &[u8]) -> Outcome<P> {
        let letter = if self.letter == 'c' { 'f' } else { self.letter };
        if (letter, bytes.len()) == (P::LETTER, size_of::<P>()) {
            return Ok(P::from_le(bytes));
        }
        let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let unused = 64 - 8 * bytes.len();
        let value = match (letter, bytes.len()) {
            ('b', _) => Value::Integer((bits != 0).into()),
            ('u', _) => Value::Integer(bits.into()),
            ('i', _) => Value::Integer(((bits << unused) as i64 >> unused).into()),
            (_, 8) => Value::Float(f64::from_bits(bits)),
            (_, 4) => Value::Float(f32::from_bits(bits as u32).into()),
            _ => Value::Float(half(bits as u16)),
        };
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

pub fn read<T: Element>(Source { mut reader, .. }: Source<'_>, options: &ReadOptions) -> Outcome<MatrixX<T>> {
    let header = Header::read(&mut reader)?;
    let (rows, cols) = match header.shape[..] {
        [] => (1, 1),
        [len] => (len, 1),
        [rows, cols] => (rows, cols),
        ref sizes => {
            let rank = sizes.len();
            return Err(fail!(Mismatch, "the array has {rank} dimensions, {sizes:?}, but a matrix has at most 2"));
        }
    };
    let values = read_values(&mut reader, &header, &|| options.check_dense::<T>((rows, cols)))?;
    let mut matrix: MatrixX<T> = memory::zeros((rows, cols))?;
    match header.is_by_columns {
        true => matrix.as_mut_slice().copy_from_slice(&values),
        false => matrix.assign(MatrixRef::<T>::from_row_major(&values, rows, cols)),
    }
    Ok(matrix)
}

/// All that follows the header, in the order of the file. `check_size` refuses a shape that is too large.
pub fn read_values<T: Element>(
    reader: &mut impl Read,
    header: &Header,
    check_size: &dyn Fn() -> Outcome<()>,
) -> Outcome<Vec<T>> {
    let (size, is_complex) = (header.size, header.letter == 'c');
    if is_complex {
        T::refuse_complex()?;
    }
    check_size()?;
    // The values take memory only as the file shows that it has them.
    let len: usize = header.shape.iter().product();
    let step = size << usize::from(is_complex);
    let mut values = Vec::new();
    let mut bytes = Vec::new();
    while values.len() < len {
        if !read_part(reader, (len - values.len()).min(CHUNK / step) * step, &mut bytes)? {
            return Err(fail!(
                Malformed,
                "the file ends after {} of its {len} values",
                values.len() + bytes.len() / step
            ));
        } else if header.is_big_endian {
            bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        memory::check_reserved(values.try_reserve(bytes.len() / step))?;
        for (re, im) in bytes.chunks_exact(step).map(|bytes| bytes.split_at(size)) {
            let value =
                header.part(re).and_then(|re| Ok(T::join(re, if is_complex { header.part(im)? } else { zero() })));
            values.push(value.map_err(|error| error.within(format_args!("value {}", values.len() + 1)))?);
        }
    }
    if read_part(reader, 1, &mut bytes)? {
        return Err(fail!(Malformed, "the file goes on after its {len} values"));
    }
    Ok(values)
}

/// A vector has one dimension.
pub fn write<T: Element>(out: &mut impl Write, matrix: MatrixRef<'_, T>, is_vector: bool) -> io::Result<()> {
    let shape = [matrix.nrows(), matrix.ncols()];
    write_values(out, &shape[..if is_vector { 1 } else { 2 }], None, matrix.iter())
}

/// The values are column-major. A `letter` replaces that of their type.
pub fn write_values<T: Element>(
    out: &mut impl Write,
    shape: &[usize],
    letter: Option<char>,
    values: impl Iterator<Item = T>,
) -> io::Result<()> {
    let order = if size_of::<T>() == 1 { '|' } else { '<' };
    let letter = letter.unwrap_or(if T::IS_COMPLEX { 'c' } else { T::Part::LETTER });
    let lens = Vec::from_iter(shape.iter().map(usize::to_string)).join(", ") + if shape.len() == 1 { "," } else { "" };
    let header =
        format!("{{'descr': '{order}{letter}{}', 'fortran_order': True, 'shape': ({lens}), }}", size_of::<T>());
    // The values start on a multiple of 64 bytes, after a line end.
    let width = (header.len() + 11).next_multiple_of(64) - 11;
    let len = u16::try_from(width + 1).map_err(|_| io::Error::other("the array has too many dimensions"))?;
    let mut bytes = [MAGIC, &[1, 0], &len.to_le_bytes(), format!("{header:width$}\n").as_bytes()].concat();
    for value in values {
        value.split().into_iter().take(1 + usize::from(T::IS_COMPLEX)).for_each(|part| part.write_le(&mut bytes));
        if bytes.len() >= CHUNK {
            out.write_all(&bytes)?;
            bytes.clear();
        }
    }
    out.write_all(&bytes)
}
