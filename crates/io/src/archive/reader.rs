//! Lists the variables of an archive, and reads them by name.

use super::mat::MatFile;
use super::npz::NpzFile;
use super::variable::{Budget, Variable, VariableKind};
use crate::coordinates::to_dense;
use crate::element::Element;
use crate::error::{FileError, Outcome, fail, quoted};
use crate::open::{announced, from_path};
use crate::options::{FileFormat, ReadOptions};
use crate::source::Source;
use crate::{memory, npy};
use fusemat_core_expr::{Dim, Matrix, MatrixX, StorageOrder};
use fusemat_sparse::{SparseIndex, SparseMatrix};
use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The names that a message lists.
const MAX_LISTED: usize = 40;

enum Content {
    Npz(NpzFile),
    Mat(MatFile),
}

/// A `.npz` or `.mat` file that has been read into memory. Its variables can be listed, and picked by name.
///
/// # Errors
///
/// Any [`FileErrorKind`](crate::FileErrorKind). A name that the archive lacks is a `Mismatch`.
#[doc = example!(path "archive";
    "ArchiveWriter::new().dense(\"x\", vector![1, 2])?.dense(\"y\", vector![3, 4])?.save(folder.join(\"a.npz\"))?;",
    "let y: VectorXd = Archive::load(folder.join(\"a.npz\"))?.dense(\"y\")?;",
    "assert_eq!(y, vector![3.0, 4.0]);"
)]
#[doc(alias("loadmat", "NpzFile", "NpzReader", "MatFile"))]
pub struct Archive {
    variables: Vec<Variable>,
    content: Content,
    options: ReadOptions,
    path: Option<PathBuf>,
}

impl fmt::Debug for Archive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Archive").field("variables", &self.variables).finish_non_exhaustive()
    }
}

impl Archive {
    pub(crate) fn of(source: Source<'_>, format: FileFormat, options: &ReadOptions) -> Outcome<Self> {
        let mut budget = Budget { options, bytes: 0 };
        let mut variables = Vec::new();
        let content = match announced(&source).unwrap_or(format) {
            FileFormat::Npz => Content::Npz(NpzFile::new(source.into_bytes()?, &mut variables, &mut budget)?),
            FileFormat::Mat => Content::Mat(MatFile::new(source.into_bytes()?, &mut variables, &mut budget)?),
            _ => return Err(fail!(Unsupported, "only `.npz` and `.mat` files are archives")),
        };
        Ok(Self { variables, content, options: *options, path: None })
    }

    /// Reads a file, whose extension names the format.
    #[doc = example!("assert_eq!(Archive::load(\"no such file.mat\").unwrap_err().kind(), FileErrorKind::Io);")]
    pub fn load(path: impl AsRef<Path>) -> Result<Self, FileError> {
        Self::load_with(path, &ReadOptions::new())
    }

    /// [`load`](Self::load), with options.
    #[doc = example!(path "archive-with";
        "io::save_dense(folder.join(\"a.mat\"), MatrixXd::zeros(100, 100))?;",
        "assert!(Archive::load_with(folder.join(\"a.mat\"), &ReadOptions::new().max_bytes(9999)).is_err());"
    )]
    pub fn load_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, FileError> {
        let archive = from_path(path.as_ref(), options, |source, format| Self::of(source, format, options))?;
        Ok(Self { path: Some(path.as_ref().into()), ..archive })
    }

    /// [`load`](Self::load) from any reader, which needs no buffer. It is read to its end.
    #[doc = example!(archive; "assert_eq!(archive.variables().len(), 2);")]
    pub fn read(reader: impl Read, format: FileFormat, options: &ReadOptions) -> Result<Self, FileError> {
        Self::of(Source::open(reader, options)?, format, options)
    }

    /// The variables, in the order of the file. A struct or a cell array is listed by its parts. A sparse matrix that
    /// SciPy saved is one variable, named `A`.
    #[doc = example!(archive; "assert!(archive.variables().iter().map(Variable::name).eq([\"b\", \"A\"]));")]
    #[doc(alias("whosmat", "files", "names"))]
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// A dense or sparse variable as a dense matrix. A type of vectors takes a row or a column.
    #[doc = example!(archive; "let b: Vector2d = archive.dense(\"b\")?;", "assert_eq!(b, vector![1.0, 2.0]);")]
    pub fn dense<T: Element, R: Dim, C: Dim>(&self, name: &str) -> Result<Matrix<T, R, C>, FileError> {
        self.named(name, |index| memory::with_dims(self.dense_at(index)?))
    }

    /// A dense or sparse variable as a sparse matrix.
    #[doc = example!(archive; "let same: CsrMatrix<f64> = archive.sparse(\"A\")?;", "assert_eq!(same, a);")]
    pub fn sparse<T: Element, O: StorageOrder, I: SparseIndex>(
        &self,
        name: &str,
    ) -> Result<SparseMatrix<T, O, I>, FileError> {
        self.named(name, |index| self.sparse_at(index))
    }

    /// A dense variable as a tensor. It needs the feature `tensor` too.
    #[doc = example!(archive;
        "let b: fusemat::tensor::DynTensor<f64> = archive.tensor(\"b\")?;",
        "assert_eq!(b.shape(), [2, 1]);"
    )]
    #[cfg(feature = "tensor")]
    pub fn tensor<X: crate::tensor::FromFile>(&self, name: &str) -> Result<X, FileError> {
        self.named(name, |index| {
            let Variable { kind, shape, .. } = &self.variables[index];
            match &self.content {
                _ if *kind == VariableKind::Sparse => Err(fail!(Mismatch, "a sparse matrix is not a tensor")),
                Content::Npz(file) => file.with_entry(index, |reader| crate::tensor::read(reader, &self.options)),
                Content::Mat(file) => crate::tensor::of_values((shape, true), &self.options, |check_size| {
                    check_size()?;
                    file.values(index)
                }),
            }
        })
    }

    /// Reads the last variable of a name, and puts the name and the path in any error.
    fn named<X>(&self, name: &str, read: impl FnOnce(usize) -> Outcome<X>) -> Outcome<X> {
        let shown = quoted(name.as_bytes());
        let outcome = match self.variables.iter().rposition(|variable| variable.name == name) {
            Some(index) => read(index).map_err(|error| error.within(format_args!("the variable {shown}"))),
            None => {
                Err(fail!(Mismatch, "there is no variable {shown}; the names are {}", listed(self.variables.iter())))
            }
        };
        outcome.map_err(|error| if let Some(path) = &self.path { error.in_file(path) } else { error })
    }

    /// The variable that is meant where none is named.
    pub(crate) fn only_matrix(&self) -> Outcome<usize> {
        let matrices = || self.variables.iter().enumerate().filter(|pair| pair.1.kind != VariableKind::Other);
        let names = || listed(matrices().map(|pair| pair.1));
        match (matrices().find(|pair| pair.1.name == "Problem.A"), matrices().next(), matrices().count()) {
            (Some((index, _)), ..) | (_, Some((index, _)), 1) => Ok(index),
            // The attempt to read it tells what it is, and how to save it again.
            (_, None, _) if self.variables.len() == 1 => Ok(0),
            (_, None, _) => {
                Err(fail!(Mismatch, "no variable holds numbers; the names are {}", listed(self.variables.iter())))
            }
            _ => Err(fail!(Ambiguous, "there are several matrices; pick one with `Archive`: {}", names())),
        }
    }

    pub(crate) fn dense_at<T: Element>(&self, index: usize) -> Outcome<MatrixX<T>> {
        let Variable { kind, shape, .. } = &self.variables[index];
        match &self.content {
            _ if *kind == VariableKind::Sparse => to_dense(self.sparse_at(index)?, &self.options),
            Content::Npz(file) => file.with_entry(index, |mut reader| npy::read(&mut reader, &self.options)),
            Content::Mat(file) => {
                let shape = npy::matrix_shape(shape)?;
                self.options.check_dense::<T>(shape)?;
                memory::matrix_of(&file.values(index)?, shape)
            }
        }
    }

    pub(crate) fn sparse_at<T: Element, O: StorageOrder, I: SparseIndex>(
        &self,
        index: usize,
    ) -> Outcome<SparseMatrix<T, O, I>> {
        let Variable { kind, shape, .. } = &self.variables[index];
        if *kind != VariableKind::Sparse {
            return self.options.compressed(self.dense_at(index)?);
        }
        let shape = npy::matrix_shape(shape)?;
        match &self.content {
            Content::Npz(file) => file.sparse(shape, &self.options),
            Content::Mat(file) => file.sparse(index, shape, &self.options),
        }
    }
}

fn listed<'a>(mut variables: impl Iterator<Item = &'a Variable>) -> String {
    let mut names: Vec<_> =
        variables.by_ref().take(MAX_LISTED).map(|variable| quoted(variable.name.as_bytes())).collect();
    names.extend(variables.next().map(|_| "…".into()));
    if names.is_empty() { "none".into() } else { names.join(", ") }
}
