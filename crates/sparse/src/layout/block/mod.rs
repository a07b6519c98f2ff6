//! Sparse matrices of dense blocks.

mod matrix;
mod partition;
mod storage;

pub use matrix::BlockSparseMatrix;
pub use partition::BlockLayout;
