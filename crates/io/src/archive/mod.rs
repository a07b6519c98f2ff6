//! Files of several named variables: NumPy's `.npz` and MATLAB's `.mat`.

mod mat;
mod npz;
mod reader;
mod variable;
mod writer;

pub use reader::Archive;
pub use variable::{Variable, VariableKind};
pub use writer::ArchiveWriter;
