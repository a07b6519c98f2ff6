//! Decompresses gzip data as `gzip -d` does: member after member, up to any zeros that pad the last block.

use crate::error::{FileError, fail};
use flate2::bufread::GzDecoder;
use std::io::{self, BufRead, BufReader, Read};

pub const MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The errors of `R` must hold a [`FileError`], which tells them from those of the decoder.
pub struct Decompressor<R> {
    /// It is `None` after the last.
    member: Option<GzDecoder<BufReader<R>>>,
}

impl<R: Read> Decompressor<R> {
    pub fn new(reader: R) -> Self {
        Self { member: Some(GzDecoder::new(BufReader::with_capacity(32 << 10, reader))) }
    }

    fn decompress(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let len = member.read(buffer)?;
            if len > 0 || buffer.is_empty() {
                return Ok(len);
            }
            let has_next = skip_padding(member.get_mut())?;
            self.member = self.member.take().filter(|_| has_next).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// Whether anything follows the zeros.
fn skip_padding(reader: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = reader.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => reader.consume(zeros),
        }
    }
}

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decompress(buffer).map_err(|error| match error.get_ref().is_some_and(|inner| inner.is::<FileError>()) {
            true => error,
            false => io::Error::other(fail!(Malformed, "the gzip data is damaged: {error}").caused_by(error)),
        })
    }
}
