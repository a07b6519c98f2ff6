//! The functions that write.

#[cfg(feature = "archives")]
use crate::archive::ArchiveWriter;
use crate::element::Element;
use crate::error::{FileError, fail};
use crate::open::to_path;
use crate::options::FileFormat;
use crate::{harwell_boeing, market, npy, table};
use fusemat_core_expr::{Dim, Operand};
use fusemat_sparse::{CscMatrix, SparseOperand};
use std::io::{BufWriter, Write};
use std::path::Path;

/// Writes a dense matrix or expression, in the format that the extension names. It reads back bit for bit, except that
/// text keeps only the sign of a NaN. In a `.mat` file its name is `A`, and in a `.npz` file `arr_0`.
///
/// The file is written beside its place and then renamed, so that the path has either all of the old one or all of the
/// new. As with `fs::write`, links are followed, and an old file must be writable and keeps its owner and mode. Where a
/// rename cannot do that, as for a file with several hard links, the finished content is copied into the old file.
///
/// # Errors
///
/// `Io`; `Unsupported`.
#[doc = example!(path "save-dense";
    "let a = Matrix3d::random_seeded(1);",
    "io::save_dense(folder.join(\"a.csv.gz\"), a.transpose())?;",
    "assert_eq!(io::load_dense::<f64, Dyn, Dyn>(folder.join(\"a.csv.gz\"))?, a.transpose());"
)]
#[doc(alias("savetxt", "save", "mmwrite", "saveMarketVector", "to_csv"))]
pub fn save_dense(path: impl AsRef<Path>, matrix: impl Operand<Scalar: Element>) -> Result<(), FileError> {
    to_path(path.as_ref(), |writer, format| write_dense(writer, format, matrix))
}

/// [`save_dense`] to any writer, which needs no buffer.
///
/// # Errors
///
/// `Io`; `Unsupported`, if the format cannot hold the matrix.
#[doc = example!(
    "let mut text = Vec::new();",
    "io::write_dense(&mut text, FileFormat::Csv, matrix![1.0, 2.5; 1e-9, 0.0])?;",
    "assert_eq!(text, b\"1.0,2.5\\n1e-9,0.0\\n\");"
)]
pub fn write_dense<E: Operand<Scalar: Element>>(
    writer: impl Write,
    format: FileFormat,
    matrix: E,
) -> Result<(), FileError> {
    let matrix = matrix.into_base().into_matrix();
    let mut out = BufWriter::new(writer);
    let stored = matrix.to_cow();
    let matrix = stored.view().into_dynamic();
    let is_vector = E::Cols::FIXED == Some(1) && E::Rows::FIXED != Some(1);
    match format {
        FileFormat::MatrixMarket => market::write::dense(&mut out, matrix),
        FileFormat::Npy => npy::write(&mut out, matrix, is_vector),
        FileFormat::HarwellBoeing | FileFormat::RutherfordBoeing => {
            harwell_boeing::write_dense(&mut out, format, matrix)
        }
        #[cfg(feature = "archives")]
        FileFormat::Npz | FileFormat::Mat => {
            let name = if format == FileFormat::Npz { "arr_0" } else { "A" };
            return ArchiveWriter::new().with_dense(name, matrix, is_vector)?.write(out, format);
        }
        #[cfg(not(feature = "archives"))]
        FileFormat::Npz | FileFormat::Mat => return Err(crate::options::needs_archives()),
        FileFormat::Csv => table::write(&mut out, matrix, b','),
        FileFormat::Tsv => table::write(&mut out, matrix, b'\t'),
    }?;
    Ok(out.flush()?)
}

/// Writes a sparse matrix or expression as a Matrix Market, Harwell-Boeing, Rutherford-Boeing, `.npz` or `.mat`
/// file, with the promises of [`save_dense`].
///
/// # Errors
///
/// `Io`; `Unsupported`, for another format.
#[doc = example!(path "save-sparse";
    "let a = CscMatrix::<f64>::identity(1000, 1000);",
    "io::save_sparse(folder.join(\"a.mtx\"), &a * 0.1)?;",
    "assert_eq!(io::load_sparse::<f64, ColMajor, u32>(folder.join(\"a.mtx\"))?, &a * 0.1);"
)]
#[doc(alias("saveMarket", "mmwrite", "hb_write", "save_npz", "save_to_matrix_market_file"))]
pub fn save_sparse(path: impl AsRef<Path>, matrix: impl SparseOperand<Scalar: Element>) -> Result<(), FileError> {
    to_path(path.as_ref(), |writer, format| write_sparse(writer, format, matrix))
}

/// [`save_sparse`] to any writer, which needs no buffer.
///
/// # Errors
///
/// As for [`save_sparse`].
#[doc = example!(
    "let mut text = Vec::new();",
    "io::write_sparse(&mut text, FileFormat::MatrixMarket, CsrMatrix::<i32>::identity(1, 2))?;",
    "assert_eq!(text, b\"%%MatrixMarket matrix coordinate integer general\\n1 2 1\\n1 1 1\\n\");"
)]
#[doc(alias = "save_to_matrix_market")]
pub fn write_sparse(
    writer: impl Write,
    format: FileFormat,
    matrix: impl SparseOperand<Scalar: Element>,
) -> Result<(), FileError> {
    let mut out = BufWriter::new(writer);
    match format {
        FileFormat::MatrixMarket => market::write::sparse(&mut out, &matrix.into_base())?,
        FileFormat::HarwellBoeing | FileFormat::RutherfordBoeing => {
            harwell_boeing::write_sparse(&mut out, format, &CscMatrix::try_from_expression(matrix)?)?;
        }
        #[cfg(feature = "archives")]
        FileFormat::Npz | FileFormat::Mat => return ArchiveWriter::new().sparse("A", matrix)?.write(out, format),
        #[cfg(not(feature = "archives"))]
        FileFormat::Npz | FileFormat::Mat => return Err(crate::options::needs_archives()),
        FileFormat::Npy | FileFormat::Csv | FileFormat::Tsv => {
            return Err(fail!(Unsupported, "this format is not sparse; use Matrix Market, or save `to_dense()`"));
        }
    }
    Ok(out.flush()?)
}
