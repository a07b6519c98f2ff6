//! Elementary and special functions written as branch-free scalar code, which LLVM vectorizes.

pub mod complex;
pub mod double;
mod path;
pub mod single;

pub use path::{Exact, Path, Speculative};
