//! What the targets for archives share: sound files to damage, and a reader of every variable.

use crate::files;
use fusemat::io::{Archive, ArchiveWriter, FileFormat};
use fusemat::prelude::*;

#[derive(arbitrary::Arbitrary, Debug)]
pub struct Damaged {
    is_sparse: bool,
    is_compressed: bool,
    is_big_endian: bool,
    is_level_4: bool,
    /// The positions of some bytes, and their new values.
    changes: Vec<(u16, u8)>,
}

impl Damaged {
    pub fn bytes(&self, format: FileFormat) -> Vec<u8> {
        let mut writer = ArchiveWriter::new();
        writer = if self.is_compressed { writer } else { writer.uncompressed() };
        writer = if self.is_big_endian { writer.big_endian() } else { writer };
        writer = if self.is_level_4 { writer.level_4() } else { writer };
        let a = matrix![1.0, 0.0, 2.0; 0.0, 3.0, 4.0];
        let writer = match self.is_sparse {
            true => writer.sparse("A", CscMatrix::<f64>::from_dense(a)),
            false => writer.dense("A", a * Complex::new(1.0, 2.0)),
        };
        let mut bytes = Vec::new();
        writer.unwrap().write(&mut bytes, format).unwrap();
        let len = bytes.len();
        self.changes.iter().for_each(|&(position, byte)| bytes[usize::from(position) % len] = byte);
        bytes
    }
}

pub fn check(bytes: &[u8], format: FileFormat) {
    if let Ok(archive) = Archive::read(bytes, format, &files::options()) {
        for variable in archive.variables() {
            let dense = archive.dense::<Complex<f64>, Dyn, Dyn>(variable.name());
            if let (Ok(dense), Ok(sparse)) = (dense, archive.sparse::<Complex<f64>, RowMajor, u32>(variable.name())) {
                assert_eq!(dense.shape(), sparse.shape());
            }
        }
    }
    files::check(bytes, format, &files::options());
}
