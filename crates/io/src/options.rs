//! Formats, and how they are read.

use crate::element::Element;
use crate::error::{FileError, Outcome, fail};
use fusemat_core_expr::internal::{Shape, Show};
use fusemat_core_expr::{MatrixX, StorageOrder};
use fusemat_sparse::{SparseIndex, SparseMatrix};
use std::path::Path;

/// A format of files.
#[doc = example!("assert_eq!(FileFormat::of_path(\"data/A.MTX.gz\"), Some(FileFormat::MatrixMarket));")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FileFormat {
    /// Matrix Market: `.mtx` or `.mm`.
    MatrixMarket,
    /// NumPy's: `.npy`.
    Npy,
    /// A table, written with commas and read with any separator: `.csv`.
    Csv,
    /// A table, written with tabs and read with any separator: `.tsv`, `.tab`, `.txt` or `.dat`.
    Tsv,
    /// Harwell-Boeing: `.hb`, or the type of the matrix, such as `.rua` or `.psa`. It reads Rutherford-Boeing too.
    HarwellBoeing,
    /// Rutherford-Boeing: `.rb`. It reads Harwell-Boeing too.
    RutherfordBoeing,
    /// NumPy's archive, or SciPy's sparse matrix: `.npz`. It needs the feature `archives`.
    Npz,
    /// MATLAB's, up to version 7.2: `.mat`. It needs the feature `archives`.
    Mat,
}

impl FileFormat {
    /// The format that the extension names, in any letter case, and with or without `.gz` after it.
    #[doc = example!("assert_eq!(FileFormat::of_path(\"a.xlsx\"), None);")]
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        let path = path.as_ref();
        let inner = if is_gzip(path) { Path::new(path.file_stem()?) } else { path };
        match inner.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "mtx" | "mm" => Some(Self::MatrixMarket),
            "npy" => Some(Self::Npy),
            "csv" => Some(Self::Csv),
            "tsv" | "tab" | "txt" | "dat" => Some(Self::Tsv),
            "hb" => Some(Self::HarwellBoeing),
            "rb" => Some(Self::RutherfordBoeing),
            "npz" => Some(Self::Npz),
            "mat" => Some(Self::Mat),
            other => is_boeing_type(other.as_bytes()).then_some(Self::HarwellBoeing),
        }
    }
}

/// Whether these are the letters of a field, a symmetry and a storage, in lower case.
pub fn is_boeing_type(letters: &[u8]) -> bool {
    matches!(letters, [b'r' | b'c' | b'i' | b'p' | b'q', b's' | b'u' | b'h' | b'z' | b'r', b'a' | b'e'])
}

#[cfg(not(feature = "archives"))]
pub fn needs_archives() -> FileError {
    fail!(Unsupported, "`.npz` and `.mat` files need the feature `archives`")
}

pub fn is_gzip(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

pub fn unknown_extension(advice: &str) -> FileError {
    fail!(Unsupported, "the extension is none of mtx, mm, hb, rb, npy, npz, mat, csv, tsv, tab, txt and dat; {advice}")
}

/// How a file is read. By default, what it does not say is found out from its content.
#[doc = example!(
    "let options = ReadOptions::new().decimal_mark(',');",
    "let column: VectorXd = io::read_dense(\"1,250\\n2,500\\n\".as_bytes(), FileFormat::Csv, &options)?;",
    "assert_eq!(column, vector![1.25, 2.5]);"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct ReadOptions {
    pub(crate) max_bytes: u64,
    pub(crate) format: Option<FileFormat>,
    pub(crate) separator: Option<char>,
    pub(crate) decimal_mark: Option<char>,
    pub(crate) has_header: Option<bool>,
    pub(crate) has_comments: Option<bool>,
    pub(crate) skipped_lines: usize,
    pub(crate) skips_text: bool,
    pub(crate) reads_missing: bool,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self::new()
    }
}

/// The doc comment of an example that reads a table with an option.
macro_rules! reading {
    ($option:literal, $text:literal, $expected:literal) => {
        example!(
            concat!("let options = ReadOptions::new().", $option, ";"),
            concat!(
                "let a: MatrixXd = io::read_dense(",
                stringify!($text),
                ".as_bytes(), FileFormat::Csv, &options)?;"
            ),
            concat!("assert_eq!(a, ", $expected, ");")
        )
    };
}

impl ReadOptions {
    /// The defaults.
    #[doc = example!("assert_eq!(ReadOptions::new(), ReadOptions::default());")]
    pub const fn new() -> Self {
        Self {
            max_bytes: 2 << 30,
            format: None,
            separator: None,
            decimal_mark: None,
            has_header: None,
            has_comments: None,
            skipped_lines: 0,
            skips_text: false,
            reads_missing: false,
        }
    }

    /// The most bytes that a file may have once it is decompressed, and that its matrix may take in memory. The default
    /// is 2 GiB. A header that claims more is refused before that memory is taken.
    #[doc = reading!("max_bytes(100)", "1,2", "matrix![1.0, 2.0]")]
    pub const fn max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// The format of a path whose extension names none, or another.
    #[doc = example!(path "format";
        "std::fs::write(folder.join(\"readings\"), \"1 2\")?;",
        "let options = ReadOptions::new().format(FileFormat::Tsv);",
        "let a: MatrixXi = io::load_dense_with(folder.join(\"readings\"), &options)?;",
        "assert_eq!(a, matrix![1, 2]);"
    )]
    pub const fn format(self, format: FileFormat) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The character that separates the fields of a table. A space stands for any run of spaces and tabs.
    ///
    /// # Panics
    ///
    /// If it is not ASCII.
    #[doc = reading!("separator(':')", "1:2", "matrix![1.0, 2.0]")]
    #[track_caller]
    pub const fn separator(self, separator: char) -> Self {
        assert!(separator.is_ascii(), "a separator must be ASCII");
        Self { separator: Some(separator), ..self }
    }

    /// The decimal mark of a table. The other of the two may then group thousands.
    ///
    /// # Panics
    ///
    /// If it is neither `.` nor `,`.
    #[doc = reading!("decimal_mark('.')", "1,234;5", "matrix![1234.0, 5.0]")]
    #[track_caller]
    pub const fn decimal_mark(self, mark: char) -> Self {
        assert!(matches!(mark, '.' | ','), "a decimal mark is a point or a comma");
        Self { decimal_mark: Some(mark), ..self }
    }

    /// Whether the first row of a table names its columns, even if it holds numbers. Either way no title is looked for,
    /// so [skip](Self::skip_lines) any.
    #[doc = reading!("header(true)", "2019,2020\n1,2", "matrix![1.0, 2.0]")]
    pub const fn header(self, has_header: bool) -> Self {
        Self { has_header: Some(has_header), ..self }
    }

    /// Whether the lines of a table that start with `#` or `%` are comments, or are read as any other. By default they
    /// are comments unless they look like rows. A spreadsheet's error, such as `#N/A`, never starts a comment.
    #[doc = reading!("comments(false).skip_text_columns()", "sales,1\n# of visits,2", "vector![1.0, 2.0]")]
    pub const fn comments(self, has_comments: bool) -> Self {
        Self { has_comments: Some(has_comments), ..self }
    }

    /// Ignores the first lines of a table's file.
    #[doc = reading!("skip_lines(1)", "9 9 9\n1,2", "matrix![1.0, 2.0]")]
    pub const fn skip_lines(self, lines: usize) -> Self {
        Self { skipped_lines: lines, ..self }
    }

    /// Leaves out the columns of a table that hold text and no number, such as names or dates.
    #[doc = reading!("skip_text_columns()", "north,1\nsouth,2", "vector![1.0, 2.0]")]
    pub const fn skip_text_columns(self) -> Self {
        Self { skips_text: true, ..self }
    }

    /// Reads the missing values of a table as NaN: empty cells, markers such as `NA`, and spreadsheets' errors such as
    /// `#N/A`. A line of bare separators is then a row, and so is an empty line inside a table of one column. An
    /// integer type has no NaN, so for it they are still errors.
    #[doc = example!(
        "let options = ReadOptions::new().missing_as_nan();",
        "let a: MatrixXd = io::read_dense(\"x,y\\n1,NA\\n,4\".as_bytes(), FileFormat::Csv, &options)?;",
        "assert!(a[(0, 1)].is_nan() && a[(1, 0)].is_nan() && a.diagonal() == vector![1.0, 4.0]);"
    )]
    #[doc(alias("na_values", "genfromtxt"))]
    pub const fn missing_as_nan(self) -> Self {
        Self { reads_missing: true, ..self }
    }

    /// Refuses a matrix of this shape that takes so many bytes.
    pub(crate) fn check_memory(&self, shape: Shape, bytes: u128) -> Outcome<()> {
        let is_addressable = shape.0.max(shape.1) <= isize::MAX as usize;
        self.check_bytes(
            format_args!("{} matrix", Show(shape)),
            if is_addressable { bytes } else { bytes.max(usize::MAX as u128) },
        )
    }

    /// Refuses something that takes so many bytes.
    pub(crate) fn check_bytes(&self, what: std::fmt::Arguments<'_>, bytes: u128) -> Outcome<()> {
        let limit = self.max_bytes.min(isize::MAX as u64 / 2);
        if bytes > limit.into() {
            return Err(fail!(TooLarge, "this {what} needs {bytes} bytes, but `max_bytes` is {limit}"));
        }
        Ok(())
    }

    /// Refuses a sparse matrix of so many entries.
    pub(crate) fn check_sparse<T, O: StorageOrder, I>(&self, shape: Shape, entries: u128) -> Outcome<()> {
        let lanes = if O::ROW_MAJOR { shape.0 } else { shape.1 } as u128;
        self.check_memory(shape, (lanes + 1 + entries) * size_of::<I>() as u128 + entries * size_of::<T>() as u128)
    }

    /// The coefficients that are not zero, if they are within the limit.
    pub(crate) fn compressed<T: Element, O: StorageOrder, I: SparseIndex>(
        &self,
        dense: MatrixX<T>,
    ) -> Outcome<SparseMatrix<T, O, I>> {
        self.check_sparse::<T, O, I>(
            dense.shape(),
            dense.as_slice().iter().filter(|value| !value.is_zero()).count() as u128,
        )?;
        Ok(SparseMatrix::try_from_dense(dense)?)
    }

    /// An empty side counts as 1, since loops and lanes run along the other.
    pub(crate) fn check_dense<T>(&self, (rows, cols): Shape) -> Outcome<()> {
        self.check_memory(
            (rows, cols),
            (rows.max(1) as u128 * cols.max(1) as u128).saturating_mul(size_of::<T>() as u128),
        )
    }
}
