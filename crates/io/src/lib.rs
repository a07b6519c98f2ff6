//! Files of matrices for fusemat: Matrix Market, Harwell-Boeing, NumPy's `.npy`, and tables as spreadsheets save them.
//! The feature `archives` adds NumPy's `.npz` and MATLAB's `.mat`.
//!
//! Depend on `fusemat`, which has all of this as `fusemat::io`.
//!
//! `load_*` and `save_*` take a path, whose extension names the format in any letter case, with `.gz` after it for
//! gzip. `read_*` and `write_*` take any reader or writer, and a [`FileFormat`].
#![forbid(unsafe_code)]

/// The doc comment of a runnable example with the given lines, in which `?` may be used. With `path;` first, they have
/// a scratch `folder`, and with `archive;` an archive of a vector `b` and a sparse matrix `A`.
macro_rules! example {
    (path $name:literal; $($line:expr),* $(,)?) => {
        example!(
            concat!("# let name = format!(\"fusemat-", $name, "-{}\", std::process::id());"),
            "# let folder = std::env::temp_dir().join(name);",
            "# std::fs::create_dir_all(&folder)?;",
            $($line,)*
            "# std::fs::remove_dir_all(folder)?;"
        )
    };
    (archive; $($line:expr),* $(,)?) => {
        example!(
            "let (a, mut bytes) = (CscMatrix::<f64>::identity(2, 2), Vec::new());",
            "let writer = ArchiveWriter::new().dense(\"b\", vector![1.0, 2.0])?.sparse(\"A\", &a)?;",
            "writer.write(&mut bytes, FileFormat::Mat)?;",
            "let archive = Archive::read(&bytes[..], FileFormat::Mat, &ReadOptions::new())?;",
            $($line),*
        )
    };
    ($($line:expr),* $(,)?) => {
        concat!(
            "\n```\n# use fusemat::{io::{self, *}, prelude::*};\n",
            "# fn main() -> Result<(), Box<dyn std::error::Error>> {\n",
            $($line, "\n",)*
            "# Ok(()) }\n```"
        )
    };
}

#[cfg(feature = "archives")]
mod archive;
mod binary;
mod coordinates;
mod element;
mod error;
mod folder;
mod gzip;
mod harwell_boeing;
mod load;
mod market;
mod memory;
mod npy;
mod open;
mod options;
mod replace;
mod save;
mod scan;
mod source;
mod table;
#[cfg(feature = "tensor")]
mod tensor;

#[cfg(feature = "archives")]
pub use archive::{Archive, ArchiveWriter, Variable, VariableKind};
pub use element::Element;
pub use error::{FileError, FileErrorKind};
pub use folder::{MarketProblem, market_folder};
pub use load::*;
pub use options::{FileFormat, ReadOptions};
pub use save::{save_dense, save_sparse, write_dense, write_sparse};
pub use table::Table;
#[cfg(feature = "tensor")]
pub use tensor::{FromFile, ToFile, load_tensor, load_tensor_with, read_tensor, save_tensor, write_tensor};
