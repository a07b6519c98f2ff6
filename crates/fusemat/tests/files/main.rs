//! Reading and writing files, through the public interface.
#![cfg(feature = "io")]

#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "the dense tests use the rest")]
mod support;

#[cfg(feature = "archives")]
mod archives;
mod boeing;
mod columns;
mod market;
#[cfg(feature = "archives")]
mod mat;
mod npy;
#[cfg(feature = "archives")]
mod npz;
mod published;
mod replacing;
mod resources;
mod saving;
mod tables;
mod version_1;
mod writers;

use fusemat::io::{self, Element, FileError, FileFormat, ReadOptions};
use fusemat::prelude::*;
use std::io::Write;

fn read<T: Element>(bytes: impl AsRef<[u8]>, format: FileFormat) -> Result<MatrixX<T>, FileError> {
    io::read_dense(bytes.as_ref(), format, &ReadOptions::new())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// The text with every line end, in every encoding, with and without its last line end, packed and not.
fn saved_variants(text: &str) -> Vec<Vec<u8>> {
    let ended = ["\n", "\r\n", "\r"].map(|end| text.replace('\n', end));
    let texts = ended.iter().flat_map(|text| [text.clone(), text.trim_end().into(), format!("\u{feff}{text}")]);
    let encoded = texts.flat_map(|text| {
        let utf16 = |bytes: fn(u16) -> [u8; 2]| Some(text.encode_utf16().flat_map(bytes).collect());
        let latin1 = text.chars().map(|c| u8::try_from(c).ok()).collect();
        [Some(text.clone().into_bytes()), latin1, utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
    });
    encoded.flatten().flat_map(|bytes| [gzip(&bytes), bytes]).collect()
}

#[track_caller]
fn assert_fails<X: std::fmt::Debug>(outcome: Result<X, FileError>, cause: &str) {
    let error = outcome.expect_err(cause).to_string();
    assert!(error.contains(cause), "`{error}` lacks `{cause}`");
}
