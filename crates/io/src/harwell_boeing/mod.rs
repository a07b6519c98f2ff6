//! Harwell-Boeing and Rutherford-Boeing files: a header of four or five lines, and then the pointers, the indices and
//! the values of compressed columns, or of finite elements.
//!
//! I. Duff, R. Grimes and J. Lewis, "Users' guide for the Harwell-Boeing sparse matrix collection", 1992, and "The
//! Rutherford-Boeing sparse matrix collection", RAL-TR-97-031, 1997.

mod fortran;
mod read;
mod write;

pub use read::read;
pub use write::{write_dense, write_sparse};
