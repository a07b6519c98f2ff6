//! MATLAB's `.mat` files of levels 4 and 5, which are those of versions up to 7.2.
//!
//! The MathWorks, "MAT-File Format".

mod codes;
mod file;
mod level_4;
mod level_5;
mod stored;
mod write;

pub use file::MatFile;
pub use write::write;
