//! Opens a file to read or to write, and tells its format.

use crate::error::Outcome;
use crate::options::{FileFormat, ReadOptions, is_gzip, unknown_extension};
use crate::replace::replace;
use crate::source::Source;
use crate::{market, npy};
use flate2::write::GzEncoder;
use std::fs::File;
use std::io::Write;
use std::path::Path;

/// Opens the file, and puts its path in any error.
pub fn from_path<X>(
    path: &Path,
    options: &ReadOptions,
    read: impl FnOnce(Source<'_>, FileFormat) -> Outcome<X>,
) -> Outcome<X> {
    let attempt = || {
        let source = Source::open(File::open(path)?, options)?;
        let format = options.format.or_else(|| FileFormat::of_path(path)).or_else(|| announced(&source));
        read(source, format.ok_or_else(|| unknown_extension("set `format`"))?)
    };
    attempt().map_err(|error| error.in_file(path))
}

/// The format that the data itself names. That one counts, so that a Matrix Market file is never taken for a table.
pub fn announced(source: &Source<'_>) -> Option<FileFormat> {
    let start = &source.start;
    if start.starts_with(npy::MAGIC) {
        Some(FileFormat::Npy)
    } else if start.starts_with(b"MATLAB")
        && matches!(start.get(124..128), Some([0, _, b'I', b'M'] | [_, 0, b'M', b'I']))
    {
        Some(FileFormat::Mat)
    } else {
        market::after_banner(start).map(|_| FileFormat::MatrixMarket)
    }
}

/// The format in which a matrix is read. By default Octave saves text, whatever the extension.
pub fn format_of(source: &Source<'_>, named: FileFormat) -> FileFormat {
    match announced(source).unwrap_or(named) {
        FileFormat::Mat if source.start.starts_with(b"# ") && !source.start.contains(&0) => FileFormat::Tsv,
        format => format,
    }
}

/// Replaces the file by what is written in the format that its extension names.
pub fn to_path(path: &Path, write: impl FnOnce(&mut dyn Write, FileFormat) -> Outcome<()>) -> Outcome<()> {
    let fill = |file: &mut File, format: FileFormat| {
        if !is_gzip(path) {
            return write(file, format);
        }
        let mut encoder = GzEncoder::new(file, flate2::Compression::default());
        write(&mut encoder, format)?;
        Ok(encoder.try_finish()?)
    };
    let format = FileFormat::of_path(path).ok_or_else(|| unknown_extension("the `write` functions take a format"));
    format.and_then(|format| replace(path, |file| fill(file, format))).map_err(|error| error.in_file(path))
}
