//! Why a file cannot be read or written.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// Why a file cannot be read or written. It prints as the path, the line and the cause, as far as they are known.
#[doc = example!(
    "let error = io::read_table::<f64>(\"1,2\\n3\\n\".as_bytes(), &ReadOptions::new()).unwrap_err();",
    "assert_eq!((error.kind(), error.line()), (FileErrorKind::Malformed, Some(2)));"
)]
pub struct FileError(Box<Details>);

struct Details {
    kind: FileErrorKind,
    path: Option<PathBuf>,
    line: Option<usize>,
    cause: String,
    source: Option<io::Error>,
}

/// The kinds of [`FileError`].
#[doc = example!(
    "assert_eq!(io::load_dense::<f64, Dyn, Dyn>(\"no such file.csv\").unwrap_err().kind(), FileErrorKind::Io);"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FileErrorKind {
    /// The system, the reader or the writer failed. The error's `source` has more.
    Io,
    /// The extension names no format, or the format cannot hold the matrix.
    Unsupported,
    /// The file breaks its format, is cut short, or is damaged gzip data.
    Malformed,
    /// The file can be read in two ways. The message names the option that settles it. Or several columns have the
    /// name that is asked for.
    Ambiguous,
    /// The file is sound, but its values or its shape do not fit the type that is asked for, or it has no column of
    /// the name.
    Mismatch,
    /// The file, or the matrix that it claims to hold, exceeds the [limit](crate::ReadOptions::max_bytes) or the
    /// memory that the system gives.
    TooLarge,
}

pub type Outcome<X> = Result<X, FileError>;

/// An error of a kind, with a formatted cause.
macro_rules! fail {
    ($kind:ident, $($cause:tt)*) => {
        crate::FileError::new(crate::FileErrorKind::$kind, format!($($cause)*))
    };
}
pub(crate) use fail;

impl FileError {
    #[cold]
    #[inline(never)]
    pub(crate) fn new(kind: FileErrorKind, cause: String) -> Self {
        Self(Box::new(Details { kind, path: None, line: None, cause, source: None }))
    }

    /// It keeps a line that it already has. The fault of a reader, or of compressed data, lies in no line.
    #[inline(never)]
    pub(crate) fn at(mut self, line: usize) -> Self {
        if self.0.source.is_none() {
            self.0.line.get_or_insert(line);
        }
        self
    }

    pub(crate) fn caused_by(mut self, source: io::Error) -> Self {
        self.0.source = Some(source);
        self
    }

    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.path = Some(path.into());
        self
    }

    /// Puts a place before the cause.
    pub(crate) fn within(mut self, place: fmt::Arguments<'_>) -> Self {
        self.0.cause = format!("{place}: {}", self.0.cause);
        self
    }

    /// What kind of fault it is.
    #[doc = example!(
        "assert_eq!(io::save_dense(\"a.xyz\", vector![1]).unwrap_err().kind(), FileErrorKind::Unsupported);"
    )]
    pub fn kind(&self) -> FileErrorKind {
        self.0.kind
    }

    /// The file, if a path was given.
    #[doc = example!(
        "assert!(io::save_dense(\"a.xyz\", vector![1]).unwrap_err().path().unwrap().ends_with(\"a.xyz\"));"
    )]
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The line, counted from 1, if the fault lies in one.
    #[doc = example!("assert_eq!(io::save_dense(\"a.xyz\", vector![1]).unwrap_err().line(), None);")]
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }
}

impl From<io::Error> for FileError {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| fail!(Io, "{error}").caused_by(error))
    }
}

impl From<fusemat_sparse::SparseError> for FileError {
    fn from(error: fusemat_sparse::SparseError) -> Self {
        match error {
            fusemat_sparse::SparseError::OutOfMemory { bytes, .. } => {
                fail!(TooLarge, "the system refuses {bytes} bytes for the matrix")
            }
            _ => fail!(Mismatch, "{error}"),
        }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0.path, self.0.line) {
            (Some(path), Some(line)) => write!(f, "{}, line {line}: ", path.display())?,
            (Some(path), None) => write!(f, "{}: ", path.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.0.cause)
    }
}

/// The message too, since that is what `unwrap` and `main` print.
impl fmt::Debug for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.0.kind)
    }
}

impl std::error::Error for FileError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_ref().map(|error| error as _)
    }
}

/// A piece of a file, fit to stand in a message.
#[inline(never)]
pub fn quoted(text: &[u8]) -> String {
    const MAX_QUOTED: usize = 40;
    let shown: String = String::from_utf8_lossy(&text[..text.len().min(MAX_QUOTED)])
        .chars()
        .map(|c| if c.is_control() { '\u{fffd}' } else { c })
        .collect();
    format!("`{shown}{}`", if text.len() > MAX_QUOTED { "…" } else { "" })
}
