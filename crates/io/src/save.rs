//! The functions that write.

use crate::element::Element;
use crate::error::{FileError, Outcome, fail};
use crate::options::{FileFormat, is_gzip, unknown_extension};
use crate::replace::replace;
use crate::{market, npy, table};
use flate2::write::GzEncoder;
use fusemat_core_expr::{Dim, Operand};
use fusemat_sparse::SparseOperand;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

pub(crate) fn to_path(path: &Path, write: impl FnOnce(&mut dyn Write, FileFormat) -> Outcome<()>) -> Outcome<()> {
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

/// Writes a dense matrix or expression, in the format that the extension names. It reads back bit for bit, except that
/// text keeps only the sign of a NaN.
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
/// `Io`.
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
    match format {
        FileFormat::MatrixMarket => market::write::dense(&mut out, matrix),
        FileFormat::Npy => npy::write(&mut out, matrix, E::Cols::FIXED == Some(1) && E::Rows::FIXED != Some(1)),
        FileFormat::Csv => table::write(&mut out, matrix, b','),
        FileFormat::Tsv => table::write(&mut out, matrix, b'\t'),
    }?;
    Ok(out.flush()?)
}

/// Writes a sparse matrix or expression as a Matrix Market file, with the promises of [`save_dense`].
///
/// # Errors
///
/// `Io`; `Unsupported`, for another format.
#[doc = example!(path "save-sparse";
    "let a = CscMatrix::<f64>::identity(1000, 1000);",
    "io::save_sparse(folder.join(\"a.mtx\"), &a * 0.1)?;",
    "assert_eq!(io::load_sparse::<f64, ColMajor, u32>(folder.join(\"a.mtx\"))?, &a * 0.1);"
)]
#[doc(alias("saveMarket", "mmwrite", "save_to_matrix_market_file"))]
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
    if format != FileFormat::MatrixMarket {
        return Err(fail!(Unsupported, "only Matrix Market files are sparse; for another format, save `to_dense()`"));
    }
    let mut out = BufWriter::new(writer);
    market::write::sparse(&mut out, &matrix.into_base())?;
    Ok(out.flush()?)
}
