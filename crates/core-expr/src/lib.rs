//! The dense core of fusemat: dimensions, storage, views, expressions, assignment, reductions and products.
//!
//! Depend on `fusemat`, which re-exports all of this.
#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

/// The doc comment of a runnable example with the given lines.
macro_rules! example {
    ($($line:expr),* $(,)?) => {
        concat!("\n```\n# use fusemat::prelude::*;\n", $($line, "\n",)* "```")
    };
}

mod aliases;
mod api;
mod base;
mod dim;
mod dim_arithmetic;
mod eval;
mod integrations;
#[doc(hidden)]
pub mod internal;
mod node;
mod op;
#[cfg(test)]
mod random_trees;
mod shape;
mod storage;
mod transform;

pub use aliases::*;
pub use api::{
    END, Format, Formatted, Iter, IterMut, LAST, Lanes, MatrixCow, NanPolicy, Piece, Position, Random,
    RectangularDiagonal, Selector, Seq, Singular, last_n, seq, seq_n,
};
pub use base::{ArrayKind, MatrixBase, MatrixKind};
pub use dim::{Bounded, Const, Dim, Dyn, RuntimeDim, Same, VectorShape};
pub use dim_arithmetic::{DimProduct, MinusOne, PlusOne};
pub use eval::{Plan, Step, Traversal};
pub use fusemat_kernels::simd::SimdLevel;
pub use fusemat_kernels::{
    Cast, Complex, ComplexField, FloatScalar, Foreign, Number, Promote, RealField, Scalar, SpecialFunctions,
};
pub use node::{Colwise, Node, NodeMut, Operand, Rowwise, Strided, StridedMut, Term, Triangle, TriangularNode};
pub use storage::{ColMajor, RowMajor, StorageOrder, ViewError};
pub use transform::{
    Applicable, Householder, HouseholderSequence, JacobiRotation, Permutation, PermutationError, Transpositions,
};

/// The types that stand for `N` in [`MatrixBase`]. They appear in signatures and in compiler
/// messages; code seldom names them.
///
/// ```
/// # use fusemat::{nodes::{Transpose, View}, prelude::*};
/// let a = Matrix2d::identity();
/// let _: MatrixBase<f64, _, _, Transpose<View<'_, f64>>> = a.transpose();
/// ```
pub mod nodes {
    pub use crate::node::{
        AsDiagonal, Block, Broadcast, Constant, CwiseBinaryOp, CwiseNullaryOp, CwiseTernaryOp, CwiseUnaryOp, Diagonal,
        Indexed, Kronecker, OwnedSparse, PartialReduction, Product, Replicate, Reshape, Reverse, Select, SelfAdjoint,
        Sparse, Stepped, Transpose, Triangular,
    };
    pub use crate::storage::{Aliased, Owned, View, ViewMut};
}

/// This crate's share of `fusemat::prelude`.
pub mod prelude {
    pub use crate::aliases::*;
    pub use crate::{
        ArrayKind, Bounded, Cast, ColMajor, Complex, ComplexField, Const, Dim, Dyn, END, Format, Householder,
        HouseholderSequence, JacobiRotation, LAST, MatrixBase, MatrixCow, MatrixKind, NanPolicy, Node, NodeMut, Number,
        Operand, Permutation, Random, RealField, RectangularDiagonal, RowMajor, Same, Scalar, SimdLevel,
        SpecialFunctions, StorageOrder, Strided, StridedMut, Term, Transpositions, Triangle, dmatrix, dvector, last_n,
        matrix, seq, seq_n, stack, vector,
    };
    pub use core::ops::{AddAssign as _, DivAssign as _, MulAssign as _, SubAssign as _};
}
