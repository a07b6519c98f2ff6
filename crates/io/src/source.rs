//! From a reader to the bytes that a parser sees: decompressed, limited, and for text decoded and cut into lines.

use crate::error::{FileError, Outcome, fail};
use crate::options::ReadOptions;
use crate::{gzip, memory};
use std::io::{self, Cursor, Read};

/// The bytes that are looked at to tell a format.
const START: u64 = 1024;
/// The bytes that are read at a time.
pub const CHUNK: usize = 256 << 10;

/// Each of its errors holds a [`FileError`].
struct Limited<R> {
    reader: R,
    limit: u64,
    count: u64,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let allowed = usize::try_from(self.limit.saturating_sub(self.count))
            .unwrap_or(usize::MAX)
            .saturating_add(1)
            .min(buffer.len());
        let len = self
            .reader
            .read(&mut buffer[..allowed])
            .map_err(|error| io::Error::new(error.kind(), FileError::from(error)))?;
        self.count += len as u64;
        if self.count > self.limit {
            return Err(io::Error::other(fail!(TooLarge, "the data exceeds `max_bytes`, which is {}", self.limit)));
        }
        Ok(len)
    }
}

pub struct Source<'a> {
    /// Its first bytes, which the reader gives too.
    pub start: Vec<u8>,
    pub reader: Box<dyn Read + 'a>,
}

impl<'a> Source<'a> {
    fn peek(mut reader: impl Read + 'a) -> Outcome<Self> {
        let mut start = Vec::new();
        reader.by_ref().take(START).read_to_end(&mut start)?;
        Ok(Self { reader: Box::new(Cursor::new(start.clone()).chain(reader)), start })
    }

    /// Decompresses gzip, and turns UTF-16 into UTF-8. Neither a byte order mark nor more than the limit gets through.
    pub fn open(reader: impl Read + 'a, options: &ReadOptions) -> Outcome<Self> {
        let limited = |reader| Limited { reader, limit: options.max_bytes, count: 0 };
        let mut source = Self::peek(limited(Box::new(reader) as Box<dyn Read>))?;
        if source.start.starts_with(&gzip::MAGIC) {
            source = Self::peek(limited(Box::new(gzip::Decompressor::new(source.reader))))?;
        }
        // With no mark, UTF-16 shows in the zero halves of ASCII characters.
        let zeros = |first: usize| source.start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
        let is_half_zero = |first: usize| 4 * zeros(first) > source.start.len() && zeros(1 - first) == 0;
        let unit: fn([u8; 2]) -> u16 = match source.start[..] {
            [0x93, b'N', ..] => return Ok(source),
            [0xef, 0xbb, 0xbf, ..] => {
                source.reader.read_exact(&mut [0; 3])?;
                return Self::peek(source.reader);
            }
            [0xff, 0xfe, ..] => u16::from_le_bytes,
            [0xfe, 0xff, ..] => u16::from_be_bytes,
            _ if is_half_zero(1) => u16::from_le_bytes,
            _ if is_half_zero(0) => u16::from_be_bytes,
            _ => return Ok(source),
        };
        let bytes = source.into_bytes()?;
        let (units, []) = bytes.as_chunks() else {
            return Err(fail!(Malformed, "the UTF-16 text ends in half a character"));
        };
        let characters = char::decode_utf16(units.iter().map(|&pair| unit(pair))).map(|c| c.unwrap_or('\u{fffd}'));
        let mut text = Cursor::new(memory::string(characters)?);
        text.set_position(if text.get_ref().starts_with('\u{feff}') { 3 } else { 0 });
        Self::peek(text)
    }

    pub fn into_bytes(mut self) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        while memory::read_more(&mut self.reader, CHUNK, &mut bytes)? {}
        Ok(bytes)
    }
}

#[inline(always)]
pub fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The bytes of the line end that the text starts with.
#[inline(always)]
pub fn line_end_len(text: &[u8]) -> usize {
    match text {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&byte| byte.is_ascii_whitespace() || byte == 0x1a).filter(|word| !word.is_empty())
}

/// Hands out text a line at a time, from a buffer that holds many.
pub struct Lines<'a> {
    reader: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    /// The whole lines that have not been handed out.
    whole: std::ops::Range<usize>,
    /// The number of the line that was handed out last.
    pub number: usize,
}

impl<'a> Lines<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Self { reader: source.reader, buffer: Vec::new(), whole: 0..0, number: 0 }
    }

    /// Some whole lines, or nothing at the end. Each has its line end.
    #[inline]
    pub fn rest(&mut self) -> Outcome<&[u8]> {
        if self.whole.is_empty() {
            self.refill()?;
        }
        Ok(&self.buffer[self.whole.clone()])
    }

    /// Takes so many lines and bytes from [`rest`](Self::rest).
    #[inline]
    pub fn consume(&mut self, lines: usize, bytes: usize) {
        (self.number, self.whole.start) = (self.number + lines, self.whole.start + bytes);
    }

    fn refill(&mut self) -> Outcome<()> {
        self.buffer.drain(..self.whole.end);
        let end = loop {
            let seen = self.buffer.len().saturating_sub(1);
            if !memory::read_more(&mut self.reader, CHUNK, &mut self.buffer)? {
                self.buffer.extend(self.buffer.last().is_some_and(|&last| !is_line_end(last)).then_some(b'\n'));
                break self.buffer.len();
            }
            // A carriage return at the very end may be half of a line end.
            let certain = self.buffer.strip_suffix(b"\r").unwrap_or(&self.buffer);
            if let Some(last) = certain[seen..].iter().rposition(|&byte| is_line_end(byte)) {
                break seen + last + 1;
            }
        };
        self.whole = 0..end;
        Ok(())
    }

    /// The next line, without its end.
    pub fn next(&mut self) -> Outcome<Option<&[u8]>> {
        let rest = self.rest()?;
        let Some(len) = rest.iter().position(|&byte| is_line_end(byte)) else { return Ok(None) };
        let taken = len + line_end_len(&rest[len..]);
        let start = self.whole.start;
        self.consume(1, taken);
        Ok(Some(&self.buffer[start..start + len]))
    }
}
