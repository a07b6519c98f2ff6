//! Sparse matrices for fusemat: compressed storage, assembly, lazy expressions, and products with dense matrices.
//!
//! Depend on `fusemat`, which has all of this as `fusemat::sparse`.
#![no_std]

extern crate alloc;

/// The doc comment of a runnable example with the given lines, in which `?` may be used. With `a;` first, they have the
/// matrix `a`.
macro_rules! example {
    (a; $($line:expr),* $(,)?) => {
        example!("let a = CscMatrix::<f64>::from_dense(matrix![1.0, 0.0; 2.0, 3.0]);", $($line),*)
    };
    ($($line:expr),* $(,)?) => {
        concat!(
            "\n```\n# use fusemat::{prelude::*, sparse::*};\n# fn main() -> Result<(), SparseError> {\n",
            $($line, "\n",)*
            "# Ok(()) }\n```"
        )
    };
}

mod api;
mod error;
mod index;
mod multiply;
mod node;
mod spy;
mod storage;

pub use api::{
    CscMatrix, CscRef, CsrMatrix, CsrRef, SparseBase, SparseMatrix, SparseOperand, SparseRef, SparseVector, Triplet,
};
pub use error::SparseError;
pub use index::SparseIndex;
pub use node::{SparseNode, SparseTriangle};
pub use spy::Spy;
pub use storage::Uncompressed;

/// The types that stand for `N` in [`SparseBase`]. They appear in signatures and in compiler messages; code seldom
/// names them.
#[doc = example!(a; "let _: SparseBase<f64, nodes::Transpose<nodes::View<'_, f64, ColMajor, u32>>> = a.transpose();")]
pub mod nodes {
    pub use crate::node::{Block, Mapped, Merged, Product, SelfAdjoint, Transpose, Triangular};
    pub use crate::storage::{Column, Compressed, View};
}

/// What the modules are written in.
mod vocabulary {
    pub use crate::api::{SparseBase, SparseMatrix, SparseOperand};
    pub use crate::error::SparseError;
    pub use crate::index::SparseIndex;
    pub use crate::node::{Describe, Lanes, SparseNode, oriented};
    pub use alloc::{vec, vec::Vec};
    pub use core::marker::PhantomData;
    pub use core::ops::Range;
    pub use fusemat_core_expr::internal::{Shape, Show, check_index, check_same, check_square, mismatch};
    pub use fusemat_core_expr::{
        ColMajor, ComplexField, Const, Dim, Dyn, Matrix, MatrixBase, Number, Operand, RowMajor, StorageOrder, Triangle,
        Vector,
    };
}
