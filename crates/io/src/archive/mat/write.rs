//! Writes `.mat` files.

use super::codes::{self, HEADER_LEN, NUMBERS};
use super::level_4;
use crate::archive::variable::{Item, Style, VariableKind};
use crate::element::Value;
use crate::error::{Outcome, fail, quoted};
use flate2::write::ZlibEncoder;
use std::io::{self, BufWriter, Write};

const MAX_NAME_LEN: usize = 63;
/// MATLAB takes sizes as signed integers.
const MAX_SIZE: usize = i32::MAX as usize;

/// A variable, and how it is written.
#[derive(Clone, Copy)]
struct Array<'a> {
    item: &'a Item,
    style: Style,
}

impl Array<'_> {
    fn is_sparse(self) -> bool {
        self.item.variable.kind == VariableKind::Sparse
    }

    fn needs_doubles(self) -> bool {
        self.is_sparse() || self.style.is_level_4
    }

    fn parts(self) -> usize {
        1 + usize::from(self.item.variable.is_complex)
    }

    fn len(self) -> usize {
        self.item.values.len() / self.item.encoding.size / self.parts()
    }

    /// It has at least two dimensions.
    fn shape(self) -> Vec<usize> {
        let mut shape = self.item.variable.shape.clone();
        shape.resize(shape.len().max(2), 1);
        shape
    }

    /// The size of a number, the type of its element, and its class.
    fn number(self) -> (usize, u32, u32) {
        let own = self.item.encoding;
        let letter = if own.letter == 'b' { 'u' } else { own.letter };
        let found = NUMBERS.iter().find(|number| (number.0, number.1) == (letter, own.size) && !self.needs_doubles());
        let &(_, size, element, class) = found.unwrap_or(&NUMBERS[0]);
        (size, element, class)
    }

    /// The bytes of each element of an array of level 5.
    fn lengths(self) -> impl Iterator<Item = u64> {
        let integers = |len: usize| 4 * len as u64;
        let pattern = [integers(self.item.indices.len()), integers(self.item.starts.len())];
        let heading = [8, integers(self.shape().len()), self.item.variable.name.len() as u64];
        let values = std::iter::repeat_n(self.len() as u64 * self.number().0 as u64, self.parts());
        heading.into_iter().chain(pattern.into_iter().filter(move |_| self.is_sparse())).chain(values)
    }

    fn bytes(self) -> u64 {
        self.lengths().map(|len| 8 + len.next_multiple_of(8)).sum()
    }

    fn check(self) -> Outcome<()> {
        let Item { variable, encoding, values, .. } = self.item;
        let (name, shown) = (variable.name.as_bytes(), quoted(variable.name.as_bytes()));
        let is_word = name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !is_word || !name.first().is_some_and(u8::is_ascii_alphabetic) || name.len() > MAX_NAME_LEN {
            return Err(fail!(Unsupported, "a `.mat` file cannot hold the name {shown}, which MATLAB does not allow"));
        } else if self.bytes() > MAX_SIZE as u64 || variable.shape.iter().any(|&size| size > MAX_SIZE) {
            return Err(fail!(Unsupported, "{shown} is too large for a `.mat` file, whose variables end at 2 GiB"));
        } else if self.style.is_level_4 && variable.shape.len() > 2 {
            return Err(fail!(Unsupported, "{shown} has more than the 2 dimensions of level 4"));
        }
        let numbers =
            values.chunks_exact(encoding.size).filter(|_| self.needs_doubles()).map(|bytes| encoding.value(bytes));
        for number in numbers {
            if let Value::Integer(integer) = number
                && integer as f64 as i128 != integer
            {
                return Err(fail!(Unsupported, "{shown} must be stored as doubles, which would round {integer}"));
            }
        }
        Ok(())
    }

    /// The real or the imaginary parts.
    fn write_part(self, out: &mut impl Write, part: usize) -> io::Result<()> {
        let Item { encoding, values, .. } = self.item;
        values.chunks_exact(encoding.size).skip(part).step_by(self.parts()).try_for_each(|bytes| {
            match self.needs_doubles().then(|| encoding.value(bytes)) {
                Some(Value::Integer(integer)) => self.style.put(out, &(integer as f64).to_le_bytes()),
                Some(Value::Float(float)) => self.style.put(out, &float.to_le_bytes()),
                None => self.style.put(out, bytes),
            }
        })
    }

    fn write_integers(self, out: &mut impl Write, integers: &[usize]) -> io::Result<()> {
        integers.iter().try_for_each(|&integer| self.style.put(out, &(integer as u32).to_le_bytes()))
    }

    fn write_level_4(self, out: &mut impl Write) -> io::Result<()> {
        let Item { variable, starts, indices, .. } = self.item;
        let shape = self.shape();
        let order = if self.style.is_big_endian { level_4::BIG_ENDIAN as usize } else { 0 };
        let heading = match self.is_sparse() {
            true => [order + level_4::SPARSE as usize, self.len() + 1, 2 + self.parts(), 0],
            false => [order, shape[0], shape[1], self.parts() - 1],
        };
        self.write_integers(out, &heading)?;
        self.write_integers(out, &[variable.name.len() + 1])?;
        write!(out, "{}\0", variable.name)?;
        if self.is_sparse() {
            let rows = indices.iter().map(|row| row + 1).chain([shape[0]]);
            let cols = (1..).zip(starts.windows(2)).flat_map(|(col, ends)| std::iter::repeat_n(col, ends[1] - ends[0]));
            rows.chain(cols)
                .chain([shape[1]])
                .try_for_each(|index| self.style.put(out, &(index as f64).to_le_bytes()))?;
        }
        for part in 0..self.parts() {
            self.write_part(out, part)?;
            out.write_all(&[0; 8][..if self.is_sparse() { 8 } else { 0 }])?;
        }
        Ok(())
    }

    fn write_level_5<W: Write>(self, out: &mut W) -> io::Result<()> {
        let Item { variable, encoding, starts, indices, .. } = self.item;
        let (_, number, class) = self.number();
        let flags = match (self.is_sparse(), encoding.letter) {
            (true, _) => codes::SPARSE,
            (_, 'b') => class | codes::IS_LOGICAL,
            _ => class,
        } | if variable.is_complex { codes::IS_COMPLEX } else { 0 };
        // The room for entries, which MATLAB wants to be at least 1.
        let capacity = if self.is_sparse() { self.len().max(1) } else { 0 };
        self.write_integers(out, &[codes::MATRIX as usize, self.bytes() as usize])?;
        let mut lengths = self.lengths();
        let mut element = |kind: u32, fill: &dyn Fn(&mut W) -> io::Result<()>| {
            let len = lengths.next().expect("each element has a length") as usize;
            self.write_integers(out, &[kind as usize, len])?;
            fill(out)?;
            out.write_all(&[0; 8][..len.next_multiple_of(8) - len])
        };
        element(codes::UINT32, &|out| self.write_integers(out, &[flags as usize, capacity]))?;
        element(codes::INT32, &|out| self.write_integers(out, &self.shape()))?;
        element(codes::INT8, &|out| out.write_all(variable.name.as_bytes()))?;
        for integers in [indices, starts].into_iter().filter(|_| self.is_sparse()) {
            element(codes::INT32, &|out| self.write_integers(out, integers))?;
        }
        (0..self.parts()).try_for_each(|part| element(number, &|out| self.write_part(out, part)))
    }

    fn write_compressed(self, out: &mut impl Write) -> io::Result<()> {
        let mut encoder = BufWriter::new(ZlibEncoder::new(Vec::new(), flate2::Compression::default()));
        self.write_level_5(&mut encoder)?;
        let bytes = encoder.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?;
        self.write_integers(out, &[codes::COMPRESSED as usize, bytes.len()])?;
        out.write_all(&bytes)
    }
}

pub fn write(out: &mut impl Write, items: &[Item], style: Style) -> Outcome<()> {
    let mut arrays = items.iter().map(|item| Array { item, style });
    arrays.clone().try_for_each(Array::check)?;
    if style.is_level_4 {
        return Ok(arrays.try_for_each(|array| array.write_level_4(out))?);
    }
    write!(out, "{:1$}", "MATLAB 5.0 MAT-file, written by fusemat", HEADER_LEN - 4)?;
    style.put(out, &[0, 1])?;
    style.put(out, b"IM")?;
    Ok(arrays.try_for_each(
        |array| if style.is_compressed { array.write_compressed(out) } else { array.write_level_5(out) },
    )?)
}
