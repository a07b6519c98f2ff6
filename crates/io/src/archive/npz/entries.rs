//! The entries of the ZIP archive. Each is decompressed when it is read.

use crate::archive::variable::{Budget, Variable, VariableKind, padded_len};
use crate::element::Element;
use crate::error::{FileError, FileErrorKind, Outcome, fail, quoted};
use crate::memory::{self, addressable};
use crate::npy::{self, Header};
use crate::options::ReadOptions;
use std::io::{self, Cursor, Read};
use std::sync::Arc;
use zip::ZipArchive;
use zip::result::ZipError;

#[derive(Clone)]
struct Shared(Arc<Vec<u8>>);

impl AsRef<[u8]> for Shared {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

pub struct NpzFile {
    zip: ZipArchive<Cursor<Shared>>,
    /// The name of each entry, without `.npy`.
    names: Vec<String>,
}

/// The archive lies in memory, so no failure is the system's.
fn damaged(error: ZipError) -> FileError {
    match error {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            fail!(Unsupported, "the ZIP archive cannot be read: {error}; save it again with `numpy.savez`")
        }
        _ => fail!(Malformed, "the ZIP archive is damaged: {error}"),
    }
}

/// An entry, which may be no longer than it claims.
struct Entry<R> {
    reader: R,
    left: u64,
}

impl<R: Read> Read for Entry<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged =
            |cause: &dyn std::fmt::Display| io::Error::other(fail!(Malformed, "the ZIP archive is damaged: {cause}"));
        let len = self.reader.read(buffer).map_err(|error| damaged(&error))?;
        self.left = self.left.checked_sub(len as u64).ok_or_else(|| damaged(&"an entry is longer than it claims"))?;
        Ok(len)
    }
}

impl NpzFile {
    pub fn new(bytes: Vec<u8>, variables: &mut Vec<Variable>, budget: &mut Budget<'_>) -> Outcome<Self> {
        let mut zip = ZipArchive::new(Cursor::new(Shared(Arc::new(bytes)))).map_err(damaged)?;
        let mut names = Vec::new();
        for index in 0..zip.len() {
            let entry = zip.by_index_raw(index).map_err(damaged)?;
            budget.spend(entry.size())?;
            let name = String::from_utf8_lossy(entry.name_raw());
            memory::push(&mut names, name.strip_suffix(".npy").unwrap_or(&name).into())?;
        }
        let file = Self { zip, names };
        for (index, name) in file.names.iter().enumerate() {
            let header = file.with_entry(index, |reader| {
                let mut start = Vec::new();
                reader.take(npy::MAGIC.len() as u64).read_to_end(&mut start)?;
                (start == npy::MAGIC).then(|| Header::read(&mut start.chain(reader))).transpose()
            });
            let variable = match header {
                Ok(Some(Header { shape, is_complex, .. })) => {
                    Variable { name: name.clone(), kind: VariableKind::Dense, shape, is_complex }
                }
                Err(error) if error.kind() != FileErrorKind::Mismatch => {
                    return Err(error.within(format_args!("the variable {}", quoted(name.as_bytes()))));
                }
                _ => Variable::other(name.clone()),
            };
            memory::push(variables, variable)?;
        }
        let has = |name: &str, kind| file.find(name).is_ok_and(|index| variables[index].kind == kind);
        if has("format", VariableKind::Other) && has("shape", VariableKind::Dense) && has("data", VariableKind::Dense) {
            let shape = file.array("shape", budget.options)?.1.into_iter().map(addressable).collect::<Outcome<_>>()?;
            let is_complex = variables[file.find("data")?].is_complex;
            *variables = vec![Variable { name: "A".into(), kind: VariableKind::Sparse, shape, is_complex }];
        }
        Ok(file)
    }

    pub fn with_entry<X>(&self, index: usize, read: impl FnOnce(&mut dyn Read) -> Outcome<X>) -> Outcome<X> {
        memory::check_decompressor()?;
        let mut zip = self.zip.clone();
        let reader = zip.by_index(index).map_err(damaged)?;
        read(&mut Entry { left: reader.size(), reader })
    }

    pub(super) fn find(&self, name: &str) -> Outcome<usize> {
        let index = self.names.iter().position(|own| own == name);
        index.ok_or_else(|| fail!(Malformed, "the sparse matrix lacks its array `{name}`"))
    }

    /// An array of a sparse matrix, in the order of the file.
    pub(super) fn array<T: Element>(&self, name: &str, options: &ReadOptions) -> Outcome<(Header, Vec<T>)> {
        let outcome = self.with_entry(self.find(name)?, |mut reader| {
            let header = Header::read(&mut reader)?;
            let bytes = padded_len(&header.shape) * size_of::<T>() as u128;
            let values = npy::read_values(&mut reader, &header, &|| options.check_bytes(format_args!("array"), bytes))?;
            Ok((header, values))
        });
        outcome.map_err(|error| error.within(format_args!("the array `{name}`")))
    }
}
