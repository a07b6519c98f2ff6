//! A variable, as it is listed and as it waits to be written.

use crate::binary::Encoding;
use crate::error::{Outcome, fail};
use crate::options::ReadOptions;

/// What a [`Variable`] holds.
#[doc = example!(archive; "assert_eq!(archive.variables()[1].kind(), VariableKind::Sparse);")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum VariableKind {
    /// An array of numbers or of logical values, of any rank.
    Dense,
    /// A sparse matrix.
    Sparse,
    /// Text, an object, or anything else that cannot be read as numbers.
    Other,
}

/// An entry in the list of an [`Archive`](crate::Archive).
#[doc = example!(archive; "for variable in archive.variables() {", "    println!(\"{}\", variable.name());", "}")]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    pub(super) name: String,
    pub(super) kind: VariableKind,
    pub(super) shape: Vec<usize>,
    pub(super) is_complex: bool,
}

impl Variable {
    pub(super) fn other(name: String) -> Self {
        Self { name, kind: VariableKind::Other, shape: Vec::new(), is_complex: false }
    }

    /// Its name. The parts of a struct or a cell array are named as in MATLAB: `Problem.A`, `s(2).x` or `c{3}`.
    #[doc = example!(archive; "assert_eq!(archive.variables()[0].name(), \"b\");")]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it holds.
    #[doc = example!(archive; "assert_eq!(archive.variables()[0].kind(), VariableKind::Dense);")]
    pub fn kind(&self) -> VariableKind {
        self.kind
    }

    /// Its length along each axis. It is empty if the kind is `Other`.
    #[doc = example!(archive; "assert_eq!(archive.variables()[0].shape(), [2, 1]);")]
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Whether it must be read as complex numbers.
    #[doc = example!(archive; "assert!(!archive.variables()[0].is_complex());")]
    pub fn is_complex(&self) -> bool {
        self.is_complex
    }
}

/// Counts the bytes that an archive expands to, which a small file can make huge.
pub struct Budget<'a> {
    pub options: &'a ReadOptions,
    pub bytes: u128,
}

impl Budget<'_> {
    pub fn spend(&mut self, bytes: u64) -> Outcome<()> {
        self.bytes += u128::from(bytes);
        self.options.check_bytes(format_args!("archive"), self.bytes)
    }
}

/// The coefficients of an array. One with an empty axis counts as if that had length 1.
pub fn padded_len(shape: &[usize]) -> u128 {
    shape.iter().fold(1, |len: u128, &size| len.saturating_mul(size.max(1) as u128)).min(u64::MAX.into())
}

/// Refuses the starts of compressed lanes, unless they rise from 0 to at most `entries`. Returns the last.
pub fn check_starts(starts: &[i64], lanes: usize, entries: usize) -> Outcome<usize> {
    let last = starts.last().and_then(|&last| usize::try_from(last).ok()).filter(|&last| last <= entries);
    let rises = starts.len().checked_sub(1) == Some(lanes) && starts[0] == 0 && starts.is_sorted();
    last.filter(|_| rises).ok_or_else(|| {
        fail!(Malformed, "a sparse matrix needs {} pointers that rise from 0 to at most {entries}", lanes as u128 + 1)
    })
}

/// A copy of a variable that is to be written.
#[derive(Clone)]
pub struct Item {
    pub variable: Variable,
    /// That of each part. It is little-endian.
    pub encoding: Encoding,
    /// By columns, with the parts of a complex number side by side.
    pub values: Vec<u8>,
    /// For a sparse matrix, its compressed columns.
    pub starts: Vec<usize>,
    pub indices: Vec<usize>,
}

/// How an archive is written.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub is_compressed: bool,
    pub is_big_endian: bool,
    pub is_level_4: bool,
}

impl Style {
    /// Writes a little-endian number of up to 8 bytes.
    pub fn put(self, out: &mut (impl std::io::Write + ?Sized), bytes: &[u8]) -> std::io::Result<()> {
        if !self.is_big_endian {
            return out.write_all(bytes);
        }
        let mut reversed = [0; 8];
        reversed.iter_mut().zip(bytes.iter().rev()).for_each(|(slot, &byte)| *slot = byte);
        out.write_all(&reversed[..bytes.len()])
    }
}
