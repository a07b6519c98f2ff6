//! NumPy's `.npy` files, versions 1 to 3: a magic string, a header that is a Python dictionary, and packed values.

use crate::binary::Encoding;
use crate::element::{Element, Part, zero};
use crate::error::{FileError, Outcome, fail, quoted};
use crate::memory;
use crate::options::ReadOptions;
use crate::source::CHUNK;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{MatrixRef, MatrixX};
use std::io;
use std::io::{Read, Write};

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// A header has about a hundred bytes.
const MAX_HEADER_LEN: usize = 1 << 16;

pub struct Header {
    /// Of a real number, or of each part of a complex one.
    pub encoding: Encoding,
    pub is_complex: bool,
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
        Self::parse(&Self::read_text(reader)?)
    }

    pub fn read_text(reader: &mut impl Read) -> Outcome<String> {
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
            len @ ..=MAX_HEADER_LEN => Ok(String::from_utf8_lossy(&next(len)?).into()),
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
            other => {
                let advice = "; it is pickled, so save it again after `astype(float)`, or with `scipy.sparse.save_npz`";
                return Err(fail!(
                    Mismatch,
                    "the type {} is no integer, float or complex number of up to 64 bits{}",
                    quoted(descr.as_bytes()),
                    if matches!(other, Some(("O", _))) { advice } else { "" }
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
        let encoding = Encoding { letter: if letter == 'c' { 'f' } else { letter }, size, is_big_endian };
        Ok(Self { encoding, is_complex: letter == 'c', is_by_columns, shape })
    }
}

/// The shape of an array as a matrix.
pub fn matrix_shape(sizes: &[usize]) -> Outcome<Shape> {
    match *sizes {
        [] => Ok((1, 1)),
        [len] => Ok((len, 1)),
        [rows, cols] => Ok((rows, cols)),
        _ => Err(fail!(Mismatch, "the array has {} dimensions, {sizes:?}, but a matrix has at most 2", sizes.len())),
    }
}

pub fn read<T: Element>(reader: &mut impl Read, options: &ReadOptions) -> Outcome<MatrixX<T>> {
    let header = Header::read(reader)?;
    let (rows, cols) = matrix_shape(&header.shape)?;
    let values = read_values(reader, &header, &|| options.check_dense::<T>((rows, cols)))?;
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
    let Header { encoding, is_complex, .. } = *header;
    if is_complex {
        T::refuse_complex()?;
    }
    check_size()?;
    // The values take memory only as the file shows that it has them.
    let len: usize = header.shape.iter().product();
    let step = encoding.size << usize::from(is_complex);
    let mut values = Vec::new();
    let mut bytes = Vec::new();
    while values.len() < len {
        if !read_part(reader, (len - values.len()).min(CHUNK / step) * step, &mut bytes)? {
            return Err(fail!(
                Malformed,
                "the file ends after {} of its {len} values",
                values.len() + bytes.len() / step
            ));
        }
        memory::check_reserved(values.try_reserve(bytes.len() / step))?;
        for (re, im) in bytes.chunks_exact(step).map(|bytes| bytes.split_at(encoding.size)) {
            let value =
                encoding.read(re).and_then(|re| Ok(T::join(re, if is_complex { encoding.read(im)? } else { zero() })));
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

/// NumPy's name for a type.
pub fn type_code(Encoding { letter, size, is_big_endian }: Encoding, is_complex: bool) -> String {
    let order = if is_big_endian { '>' } else { '<' };
    let (letter, size) = if is_complex { ('c', 2 * size) } else { (letter, size) };
    format!("{}{letter}{size}", if size == 1 { '|' } else { order })
}

/// All that precedes the values of a column-major array.
pub fn header_bytes(type_code: &str, shape: &[usize]) -> io::Result<Vec<u8>> {
    let lens = Vec::from_iter(shape.iter().map(usize::to_string)).join(", ") + if shape.len() == 1 { "," } else { "" };
    let header = format!("{{'descr': '{type_code}', 'fortran_order': True, 'shape': ({lens}), }}");
    // The values start on a multiple of 64 bytes, after a line end.
    let width = (header.len() + 11).next_multiple_of(64) - 11;
    let len = u16::try_from(width + 1).map_err(|_| io::Error::other("the array has too many dimensions"))?;
    Ok([MAGIC, &[1, 0], &len.to_le_bytes(), format!("{header:width$}\n").as_bytes()].concat())
}

/// The values are column-major. A `letter` replaces that of their type.
pub fn write_values<T: Element>(
    out: &mut impl Write,
    shape: &[usize],
    letter: Option<char>,
    values: impl Iterator<Item = T>,
) -> io::Result<()> {
    let encoding = Encoding { letter: letter.unwrap_or(T::Part::LETTER), ..Encoding::of::<T::Part>() };
    let mut bytes = header_bytes(&type_code(encoding, T::IS_COMPLEX), shape)?;
    for value in values {
        value.split().into_iter().take(1 + usize::from(T::IS_COMPLEX)).for_each(|part| part.write_le(&mut bytes));
        if bytes.len() >= CHUNK {
            out.write_all(&bytes)?;
            bytes.clear();
        }
    }
    out.write_all(&bytes)
}
