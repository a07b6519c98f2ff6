//! Level 5. After a header of text come *elements*, each with a tag that has its type and its length. A variable is an
//! element that holds others: its flags, its dimensions, its name, and then its numbers, cells or fields.

use super::codes::{self, HEADER_LEN, NUMBERS};
use super::stored::{Listing, Numbers, Places, Stored};
use crate::archive::variable::{Variable, VariableKind};
use crate::binary::Encoding;
use crate::error::{FileError, Outcome, fail, quoted};
use crate::memory::{self, addressable};
use crate::source::CHUNK;
use flate2::bufread::ZlibDecoder;
use std::ops::Range;

/// The most structs and cell arrays that may enclose a variable.
const MAX_DEPTH: usize = 32;
const MAX_RANK: usize = 64;
/// MATLAB allows 63 bytes before 2025, and 2048 since.
const MAX_NAME_LEN: usize = 2048;

/// Elements that follow each other in a buffer.
#[derive(Clone)]
struct Elements<'a> {
    bytes: &'a [u8],
    buffer: usize,
    rest: Range<usize>,
    is_big_endian: bool,
}

fn cut_short() -> FileError {
    fail!(Malformed, "an element of the `.mat` file is cut short")
}

fn tag(bytes: &[u8], is_big_endian: bool) -> Outcome<[u32; 2]> {
    let read = if is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    match *bytes.as_chunks().0 {
        [first, second, ..] => Ok([read(first), read(second)]),
        _ => Err(cut_short()),
    }
}

impl Elements<'_> {
    /// The type of the next one, and its data.
    fn next(&mut self) -> Outcome<(u32, Range<usize>)> {
        let Range { start, end } = self.rest;
        let [kind, len] = tag(&self.bytes[start..end], self.is_big_endian)?;
        // Up to four bytes share the tag with their length.
        if let short @ 1.. = kind as usize >> 16 {
            self.rest.start += 8;
            return if short <= 4 { Ok((kind & 0xffff, start + 4..start + 4 + short)) } else { Err(cut_short()) };
        }
        let len = Some(len as usize).filter(|&len| len <= end - start - 8).ok_or_else(cut_short)?;
        let padded = if kind == codes::COMPRESSED { len } else { len.next_multiple_of(8) };
        self.rest.start = end.min(start + 8 + padded);
        Ok((kind, start + 8..start + 8 + len))
    }

    fn numbers(&mut self) -> Outcome<Numbers> {
        let (kind, bytes) = self.next()?;
        let Some(&(letter, size, ..)) = NUMBERS.iter().find(|number| number.2 == kind) else {
            return Err(fail!(Malformed, "an element of the type {kind} stands where numbers should"));
        };
        Ok(Numbers {
            buffer: self.buffer,
            bytes,
            encoding: Encoding { letter, size, is_big_endian: self.is_big_endian },
        })
    }

    /// From one up to `MAX_RANK` sizes.
    fn sizes(&mut self) -> Outcome<Vec<usize>> {
        let numbers = Some(self.numbers()?).filter(|numbers| (1..=MAX_RANK).contains(&numbers.len()));
        let sizes = numbers.and_then(|numbers| numbers.to_vec::<u64>(self.bytes).ok());
        let sizes = sizes.ok_or_else(|| fail!(Malformed, "an array has no sound dimensions"))?;
        sizes.into_iter().map(addressable).collect()
    }

    /// Lists the array that is the next element. A part of another has its name from that.
    fn list_array(&mut self, name: Option<String>, depth: usize, listing: &mut Listing<'_, '_>) -> Outcome<()> {
        let (kind, rest) = self.next()?;
        let mut parts = Self { rest, ..*self };
        if kind != codes::MATRIX {
            return Err(fail!(Malformed, "an element of the type {kind} stands where a variable should"));
        } else if depth > MAX_DEPTH {
            return Err(fail!(TooLarge, "structs and cells are nested more than {MAX_DEPTH} deep"));
        } else if parts.rest.is_empty() {
            // It stands for `[]`.
            let Some(name) = name else { return Ok(()) };
            let re = Numbers { buffer: self.buffer, bytes: 0..0, encoding: Encoding::of::<f64>() };
            let variable = Variable { name, kind: VariableKind::Dense, shape: vec![0, 0], is_complex: false };
            return listing.push(variable, Some(Stored { places: Places::All, re, im: None }));
        }
        let [flags, _] = tag(&self.bytes[parts.next()?.1], self.is_big_endian)?;
        let shape = if flags & 0xff == codes::OPAQUE { Vec::new() } else { parts.sizes()? };
        let own_name = name_of(&self.bytes[parts.next()?.1])?;
        // A variable without a name is MATLAB's own record of the objects in the file.
        let Some(name) = name.or(Some(own_name).filter(|name| !name.is_empty())) else { return Ok(()) };
        let shown = quoted(name.as_bytes());
        let outcome = parts.list_content(Variable { shape, ..Variable::other(name) }, flags, depth, listing);
        outcome.map_err(|error| if depth == 0 { error.within(format_args!("the variable {shown}")) } else { error })
    }

    fn list_content(
        &mut self,
        variable: Variable,
        flags: u32,
        depth: usize,
        listing: &mut Listing<'_, '_>,
    ) -> Outcome<()> {
        let Variable { name, mut shape, .. } = variable;
        let len = shape.iter().fold(1_usize, |len, &size| len.saturating_mul(size));
        let is_complex = flags & codes::IS_COMPLEX != 0;
        let (kind, places) = match flags & 0xff {
            codes::CELL if len > 0 => {
                return (1..=len).try_for_each(|k| self.list_array(Some(format!("{name}{{{k}}}")), depth + 1, listing));
            }
            codes::STRUCT if len > 0 => {
                let (width, fields) = (self.sizes()?[0], &self.bytes[self.next()?.1]);
                if width == 0 || fields.len() < width {
                    return listing.push(Variable::other(name), None);
                }
                for (k, field) in (1..=len).flat_map(|k| fields.chunks_exact(width).map(move |field| (k, field))) {
                    let field = name_of(field)?;
                    let name = if len == 1 { format!("{name}.{field}") } else { format!("{name}({k}).{field}") };
                    self.list_array(Some(name), depth + 1, listing)?;
                }
                return Ok(());
            }
            codes::SPARSE if shape.len() == 2 => {
                (VariableKind::Sparse, Places::Columns { rows: self.numbers()?, starts: self.numbers()? })
            }
            class if NUMBERS.iter().any(|number| number.3 == class) => (VariableKind::Dense, Places::All),
            _ => return listing.push(Variable::other(name), None),
        };
        let mut re = self.numbers()?;
        let im = is_complex.then(|| self.numbers()).transpose()?;
        if let Places::Columns { starts, .. } = &places {
            // MATLAB tags the values of a logical sparse matrix as doubles, but writes a byte for each.
            let entries = starts.len().checked_sub(1).and_then(|last| starts.get::<u64>(self.bytes, last).ok());
            if flags & codes::IS_LOGICAL != 0 && entries.is_some_and(|entries| (re.len() as u64) < entries) {
                re.encoding = Encoding::of::<u8>();
            }
        } else if let Some(part) = [Some(&re), im.as_ref()].into_iter().flatten().find(|part| part.len() != len) {
            return Err(fail!(Malformed, "an array of the shape {shape:?} has {} values", part.len()));
        }
        while shape.len() > 2 && shape.last() == Some(&1) {
            shape.pop();
        }
        listing.push(Variable { name, kind, shape, is_complex }, Some(Stored { places, re, im }))
    }
}

fn name_of(bytes: &[u8]) -> Outcome<String> {
    match bytes.split(|&byte| byte == 0).next().unwrap_or_default() {
        name if name.len() <= MAX_NAME_LEN => Ok(String::from_utf8_lossy(name).into()),
        name => Err(fail!(Malformed, "a name has {} bytes", name.len())),
    }
}

/// The element that is compressed here. Its length is checked first, and it takes memory only as its data arrives.
fn expand(compressed: &[u8], is_big_endian: bool, listing: &mut Listing<'_, '_>) -> Outcome<Vec<u8>> {
    memory::check_decompressor()?;
    let (mut decoder, mut bytes) = (ZlibDecoder::new(compressed), Vec::new());
    let mut read = |len: usize, bytes: &mut Vec<u8>| {
        memory::read_more(&mut decoder, len, bytes).map_err(|error| match error.kind() {
            crate::FileErrorKind::Io => fail!(Malformed, "a compressed variable is damaged: {error}"),
            _ => error,
        })
    };
    read(8, &mut bytes)?;
    let [_, len] = tag(&bytes, is_big_endian)?;
    listing.budget.spend(len.into())?;
    // To read past the padding makes the decoder test its checksum.
    let end = addressable(u64::from(len) + 16)?;
    while bytes.len() < end && read(CHUNK.min(end - bytes.len()), &mut bytes)? {}
    if bytes.len() < end { Ok(bytes) } else { Err(fail!(Malformed, "a compressed variable is longer than it claims")) }
}

/// Returns the buffers that follow the file itself.
pub fn list(file: &[u8], is_big_endian: bool, listing: &mut Listing<'_, '_>) -> Outcome<Vec<Vec<u8>>> {
    let mut elements = Elements { bytes: file, buffer: 0, rest: HEADER_LEN..file.len(), is_big_endian };
    let mut buffers = Vec::new();
    while !elements.rest.is_empty() {
        let (codes::COMPRESSED, range) = elements.clone().next()? else {
            elements.list_array(None, 0, listing)?;
            continue;
        };
        elements.next()?;
        let bytes = expand(&file[range], is_big_endian, listing)?;
        let buffer = buffers.len() + 1;
        Elements { bytes: &bytes, buffer, rest: 0..bytes.len(), is_big_endian }.list_array(None, 0, listing)?;
        memory::push(&mut buffers, bytes)?;
    }
    Ok(buffers)
}
