//! Collects named matrices, and writes them as an archive.

use super::variable::{Item, Style, Variable, VariableKind};
use super::{mat, npz};
use crate::binary::Encoding;
use crate::element::{Element, Part};
use crate::error::{FileError, Outcome, fail, quoted};
use crate::memory::check_reserved;
use crate::open::to_path;
use crate::options::FileFormat;
use fusemat_core_expr::{Dim, MatrixRef, Operand};
use fusemat_sparse::{CscMatrix, SparseOperand};
use std::collections::BTreeSet;
use std::fmt;
use std::io::{BufWriter, Write};
use std::path::Path;

/// Holds copies of named matrices, and saves them as a `.npz` or `.mat` file. By default that is compressed and
/// little-endian, and a `.mat` file has level 5, as MATLAB's `-v7` does.
///
/// # Errors
///
/// `TooLarge`, if the system refuses the memory for a copy. `Io`. `Unsupported`, before anything is written, for what
/// the format cannot hold:
///
/// - a name that is given twice;
/// - in a `.mat` file, any name but a letter that up to 62 letters, digits and underscores follow; a variable of 2 GiB
///   or more; and an integer that must be stored as a double, in a sparse matrix or at level 4, but is not one;
/// - in a `.npz` file, a name that is empty, is only dots, or has a slash, a colon or a control character; and a sparse
///   matrix beside any other variable. SciPy's layout keeps no name for that.
#[doc = example!(path "archive-writer";
    "let stiffness = CscMatrix::<f64>::identity(3, 3);",
    "ArchiveWriter::new().sparse(\"K\", &stiffness)?.dense(\"load\", Vector3d::ones())?.save(folder.join(\"a.mat\"))?;"
)]
#[doc(alias("savemat", "savez", "savez_compressed", "NpzWriter"))]
#[derive(Clone)]
#[must_use]
pub struct ArchiveWriter {
    items: Vec<Item>,
    style: Style,
}

impl Default for ArchiveWriter {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for ArchiveWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.items.iter().map(|item| &item.variable)).finish()
    }
}

/// The doc comment of an example that writes a `.mat` file with an option, and looks at its bytes.
macro_rules! writing {
    ($option:literal, $check:literal) => {
        example!(
            "let mut bytes = Vec::new();",
            concat!("ArchiveWriter::new()", $option, ".write(&mut bytes, FileFormat::Mat)?;"),
            $check
        )
    };
}

impl ArchiveWriter {
    /// It has no variables yet.
    #[doc = writing!("", "assert!(bytes.starts_with(b\"MATLAB 5.0\"));")]
    pub fn new() -> Self {
        Self { items: Vec::new(), style: Style { is_compressed: true, is_big_endian: false, is_level_4: false } }
    }

    /// Stores the values as they are, which is faster.
    #[doc = writing!(".uncompressed().dense(\"x\", VectorXd::zeros(1000))?", "assert!(bytes.len() > 8000);")]
    pub fn uncompressed(self) -> Self {
        Self { style: Style { is_compressed: false, ..self.style }, ..self }
    }

    /// Writes the most significant byte of each number first.
    #[doc = writing!(".big_endian()", "assert!(bytes.ends_with(b\"MI\"));")]
    pub fn big_endian(self) -> Self {
        Self { style: Style { is_big_endian: true, ..self.style }, ..self }
    }

    /// Writes a `.mat` file of level 4, as MATLAB's `-v4` does. It holds doubles, and is not compressed.
    #[doc = writing!(".level_4().dense(\"x\", vector![1])?", "assert_eq!(bytes.len(), 30);")]
    pub fn level_4(self) -> Self {
        Self { style: Style { is_level_4: true, ..self.style }, ..self }
    }

    fn with<T: Element>(
        mut self,
        (name, kind, shape): (&str, VariableKind, &[usize]),
        (len, values): (usize, impl Iterator<Item = T>),
        [starts, indices]: [Vec<usize>; 2],
    ) -> Outcome<Self> {
        let mut bytes = Vec::new();
        check_reserved(bytes.try_reserve_exact(len.saturating_mul(size_of::<T>())))?;
        for value in values {
            value.split().into_iter().take(1 + usize::from(T::IS_COMPLEX)).for_each(|part| part.write_le(&mut bytes));
        }
        let variable = Variable { name: name.into(), kind, shape: shape.into(), is_complex: T::IS_COMPLEX };
        self.items.push(Item { variable, encoding: Encoding::of::<T::Part>(), values: bytes, starts, indices });
        Ok(self)
    }

    pub(crate) fn with_dense<T: Element>(self, name: &str, a: MatrixRef<'_, T>, is_vector: bool) -> Outcome<Self> {
        let shape = &[a.nrows(), a.ncols()][..if is_vector { 1 } else { 2 }];
        self.with((name, VariableKind::Dense, shape), (a.len(), a.iter()), Default::default())
    }

    /// Adds a dense matrix or expression. In a `.npz` file, a type of column vectors has one dimension.
    #[doc = example!(archive; "assert_eq!(archive.dense::<f64, Dyn, Dyn>(\"b\")?, vector![1.0, 2.0]);")]
    pub fn dense<E: Operand<Scalar: Element>>(self, name: &str, matrix: E) -> Result<Self, FileError> {
        let is_vector = E::Cols::FIXED == Some(1) && E::Rows::FIXED != Some(1);
        self.with_dense(name, matrix.into_base().into_matrix().to_cow().view().into_dynamic(), is_vector)
    }

    /// Adds a sparse matrix or expression.
    #[doc = example!(archive; "assert_eq!(archive.sparse::<f64, ColMajor, u32>(\"A\")?, a);")]
    pub fn sparse(self, name: &str, matrix: impl SparseOperand<Scalar: Element>) -> Result<Self, FileError> {
        let matrix = CscMatrix::<_, usize>::try_from_expression(matrix)?;
        let shape = [matrix.nrows(), matrix.ncols()];
        let (starts, indices, values) = matrix.into_arrays();
        self.with((name, VariableKind::Sparse, &shape), (values.len(), values.into_iter()), [starts, indices])
    }

    /// Adds a tensor. It needs the feature `tensor` too.
    #[doc = writing!(".tensor(\"t\", fusemat::tensor::tensor![[[1, 2]]])?", "assert!(bytes.len() > 128);")]
    #[cfg(feature = "tensor")]
    pub fn tensor(mut self, name: &str, tensor: impl crate::tensor::ToFile) -> Result<Self, FileError> {
        let mut values = Vec::new();
        crate::tensor::write_tensor(&mut values, tensor)?;
        let mut rest = &values[..];
        let crate::npy::Header { encoding, is_complex, shape, .. } = crate::npy::Header::read(&mut rest)?;
        values.drain(..values.len() - rest.len());
        let variable = Variable { name: name.into(), kind: VariableKind::Dense, shape, is_complex };
        self.items.push(Item { variable, encoding, values, starts: Vec::new(), indices: Vec::new() });
        Ok(self)
    }

    /// Writes the file in the format that its extension names, with the promises of [`save_dense`](crate::save_dense).
    #[doc = example!(path "archive-save";
        "ArchiveWriter::new().dense(\"x\", vector![1])?.save(folder.join(\"a.npz\"))?;"
    )]
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        to_path(path.as_ref(), |writer, format| self.write(writer, format))
    }

    /// [`save`](Self::save) to any writer, which needs no buffer.
    #[doc = example!(
        "let badly_named = ArchiveWriter::new().dense(\"2x\", vector![1])?;",
        "assert!(badly_named.write(Vec::new(), FileFormat::Mat).is_err());"
    )]
    pub fn write(&self, mut writer: impl Write, format: FileFormat) -> Result<(), FileError> {
        self.write_to(&mut writer, format)
    }

    fn write_to(&self, writer: &mut dyn Write, format: FileFormat) -> Outcome<()> {
        let mut names = BTreeSet::new();
        if let Some(item) = self.items.iter().find(|item| !names.insert(&item.variable.name)) {
            return Err(fail!(Unsupported, "the name {} is given twice", quoted(item.variable.name.as_bytes())));
        }
        let mut out = BufWriter::new(writer);
        match format {
            FileFormat::Npz => npz::write(&mut out, &self.items, self.style),
            FileFormat::Mat => mat::write(&mut out, &self.items, self.style),
            _ => Err(fail!(Unsupported, "only `.npz` and `.mat` files are archives")),
        }?;
        Ok(out.flush()?)
    }
}
