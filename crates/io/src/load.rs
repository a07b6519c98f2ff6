//! The functions that read.

#[cfg(feature = "archives")]
use crate::archive::Archive;
use crate::coordinates::to_dense;
use crate::element::Element;
use crate::error::{FileError, Outcome};
use crate::open::{format_of, from_path};
use crate::options::{FileFormat, ReadOptions};
use crate::source::Source;
use crate::{Table, harwell_boeing, market, memory, npy, table};
use fusemat_core_expr::{Dim, Matrix, StorageOrder};
use fusemat_sparse::{SparseIndex, SparseMatrix};
use std::io::Read;
use std::path::Path;

fn named<T: Element>(mut source: Source<'_>, format: FileFormat, options: &ReadOptions) -> Outcome<Table<T>> {
    let values = match format_of(&source, format) {
        FileFormat::MatrixMarket => market::read_dense(source, options)?,
        FileFormat::Npy => npy::read(&mut source.reader, options)?,
        FileFormat::HarwellBoeing | FileFormat::RutherfordBoeing => {
            to_dense(harwell_boeing::read(source, options)?, options)?
        }
        #[cfg(feature = "archives")]
        format @ (FileFormat::Npz | FileFormat::Mat) => {
            let archive = Archive::of(source, format, options)?;
            archive.dense_at(archive.only_matrix()?)?
        }
        #[cfg(not(feature = "archives"))]
        FileFormat::Npz | FileFormat::Mat => return Err(crate::options::needs_archives()),
        FileFormat::Csv | FileFormat::Tsv => return table::read(source, options),
    };
    Ok(Table { names: Vec::new(), values })
}

fn dense<T: Element, R: Dim, C: Dim>(
    source: Source<'_>,
    format: FileFormat,
    options: &ReadOptions,
) -> Outcome<Matrix<T, R, C>> {
    memory::with_dims(named::<T>(source, format, options)?.values)
}

fn sparse<T: Element, O: StorageOrder, I: SparseIndex>(
    source: Source<'_>,
    format: FileFormat,
    options: &ReadOptions,
) -> Outcome<SparseMatrix<T, O, I>> {
    match format_of(&source, format) {
        FileFormat::MatrixMarket => market::read_sparse(source, options),
        FileFormat::HarwellBoeing | FileFormat::RutherfordBoeing => harwell_boeing::read(source, options),
        #[cfg(feature = "archives")]
        format @ (FileFormat::Npz | FileFormat::Mat) => {
            let archive = Archive::of(source, format, options)?;
            archive.sparse_at(archive.only_matrix()?)
        }
        _ => options.compressed(named::<T>(source, format, options)?.values),
    }
}

/// Reads a dense matrix from a file of any format. A type of vectors takes a row or a column.
///
/// From a `.npz` or `.mat` file it takes the only matrix, or else `Problem.A`, as the SuiteSparse collection names it.
///
/// # Errors
///
/// Any [`FileErrorKind`](crate::FileErrorKind), with the path and, in a text file, the line.
#[doc = example!(path "load-dense";
    "std::fs::write(folder.join(\"a.csv\"), \"x;y\\r\\n1,5;2\\r\\n3;4\\r\\n\")?;",
    "let a: Matrix2d = io::load_dense(folder.join(\"a.csv\"))?;",
    "assert_eq!(a, matrix![1.5, 2.0; 3.0, 4.0]);"
)]
#[doc(alias("loadtxt", "load", "mmread", "loadMarketVector", "read_csv"))]
pub fn load_dense<T: Element, R: Dim, C: Dim>(path: impl AsRef<Path>) -> Result<Matrix<T, R, C>, FileError> {
    load_dense_with(path, &ReadOptions::new())
}

/// [`load_dense`], with options.
///
/// # Errors
///
/// As for [`load_dense`].
#[doc = example!(path "load-dense-with";
    "io::save_dense(folder.join(\"a.npy\"), MatrixXd::zeros(100, 100))?;",
    "let error = io::load_dense_with::<f64, Dyn, Dyn>(folder.join(\"a.npy\"), &ReadOptions::new().max_bytes(9999));",
    "assert_eq!(error.unwrap_err().kind(), FileErrorKind::TooLarge);"
)]
pub fn load_dense_with<T: Element, R: Dim, C: Dim>(
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<Matrix<T, R, C>, FileError> {
    from_path(path.as_ref(), options, |source, format| dense(source, format, options))
}

/// [`load_dense`] from any reader, which needs no buffer. It is read to its end.
///
/// # Errors
///
/// As for [`load_dense`].
#[doc = example!(
    "let v: Vector3d = io::read_dense(\"1 2 3\".as_bytes(), FileFormat::Tsv, &ReadOptions::new())?;",
    "assert_eq!(v, vector![1.0, 2.0, 3.0]);"
)]
pub fn read_dense<T: Element, R: Dim, C: Dim>(
    reader: impl Read,
    format: FileFormat,
    options: &ReadOptions,
) -> Result<Matrix<T, R, C>, FileError> {
    dense(Source::open(reader, options)?, format, options)
}

/// Reads a sparse matrix from a file of any format. It has the entries of a sparse matrix in the file, with both
/// triangles of a symmetric one, or the coefficients of a dense matrix that are not zero.
///
/// # Errors
///
/// As for [`load_dense`].
#[doc = example!(path "load-sparse";
    "std::fs::write(folder.join(\"a.mtx\"), \"%%MatrixMarket matrix coordinate pattern symmetric\\n2 2 1\\n2 1\\n\")?;",
    "let a: CsrMatrix<f64> = io::load_sparse(folder.join(\"a.mtx\"))?;",
    "assert_eq!(a.to_dense(), matrix![0.0, 1.0; 1.0, 0.0]);"
)]
#[doc(alias("loadMarket", "mmread", "hb_read", "load_npz", "load_coo_from_matrix_market_file", "load_matrix_market"))]
pub fn load_sparse<T: Element, O: StorageOrder, I: SparseIndex>(
    path: impl AsRef<Path>,
) -> Result<SparseMatrix<T, O, I>, FileError> {
    load_sparse_with(path, &ReadOptions::new())
}

/// [`load_sparse`], with options.
///
/// # Errors
///
/// As for [`load_dense`].
#[doc = example!(path "load-sparse-with";
    "io::save_sparse(folder.join(\"a.mtx\"), CscMatrix::<f64>::identity(3, 3))?;",
    "let options = ReadOptions::new().max_bytes(64 << 30);",
    "let a: CscMatrix<f64, u64> = io::load_sparse_with(folder.join(\"a.mtx\"), &options)?;",
    "assert_eq!(a.nnz(), 3);"
)]
pub fn load_sparse_with<T: Element, O: StorageOrder, I: SparseIndex>(
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<SparseMatrix<T, O, I>, FileError> {
    from_path(path.as_ref(), options, |source, format| sparse(source, format, options))
}

/// [`load_sparse`] from any reader, which needs no buffer. It is read to its end.
///
/// # Errors
///
/// As for [`load_dense`].
#[doc = example!(
    "let a: CscMatrix<i32> = io::read_sparse(\"0,7\\n0,0\".as_bytes(), FileFormat::Csv, &ReadOptions::new())?;",
    "assert_eq!(a.values(), [7]);"
)]
#[doc(alias = "load_coo_from_matrix_market_str")]
pub fn read_sparse<T: Element, O: StorageOrder, I: SparseIndex>(
    reader: impl Read,
    format: FileFormat,
    options: &ReadOptions,
) -> Result<SparseMatrix<T, O, I>, FileError> {
    sparse(Source::open(reader, options)?, format, options)
}

/// [`load_dense`], which also gives the names of the columns if the file has any.
///
/// # Errors
///
/// As for [`load_dense`].
#[doc = example!(path "load-table";
    "std::fs::write(folder.join(\"a.csv\"), \"depth,flow\\n2.5,20\\n\")?;",
    "let table: Table<f64> = io::load_table(folder.join(\"a.csv\"))?;",
    "assert!(table.names == [\"depth\", \"flow\"] && table.values == matrix![2.5, 20.0]);"
)]
#[doc(alias("read_csv", "genfromtxt"))]
pub fn load_table<T: Element>(path: impl AsRef<Path>) -> Result<Table<T>, FileError> {
    load_table_with(path, &ReadOptions::new())
}

/// [`load_table`], with options.
///
/// # Errors
///
/// As for [`load_dense`].
#[doc = example!(path "load-table-with";
    "std::fs::write(folder.join(\"a.csv\"), \"site,depth\\nnorth,2.5\\n\")?;",
    "let table: Table<f64> = io::load_table_with(folder.join(\"a.csv\"), &ReadOptions::new().skip_text_columns())?;",
    "assert_eq!(table.names, [\"depth\"]);"
)]
pub fn load_table_with<T: Element>(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Table<T>, FileError> {
    from_path(path.as_ref(), options, |source, format| named(source, format, options))
}

/// [`load_table`] from any reader, which needs no buffer. It is read to its end.
///
/// # Errors
///
/// As for [`load_dense`].
#[doc = example!("assert!(io::read_table::<f32>(\"1 2\".as_bytes(), &ReadOptions::new())?.names.is_empty());")]
pub fn read_table<T: Element>(reader: impl Read, options: &ReadOptions) -> Result<Table<T>, FileError> {
    named(Source::open(reader, options)?, FileFormat::Csv, options)
}
