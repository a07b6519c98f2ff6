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

// The layers, from the bottom up. Each imports only those before it.
mod shape;

mod memory;

#[cfg_attr(
    feature = "tensor",
    allow(missing_docs, clippy::missing_safety_doc, clippy::len_without_is_empty, reason = "`internal` exports it")
)]
mod dim;

#[cfg_attr(
    feature = "tensor",
    allow(missing_docs, clippy::missing_safety_doc, clippy::len_without_is_empty, reason = "`internal` exports it")
)]
mod ir;

#[cfg_attr(
    feature = "tensor",
    allow(missing_docs, clippy::missing_safety_doc, clippy::len_without_is_empty, reason = "`internal` exports it")
)]
mod executor;

#[cfg_attr(
    feature = "tensor",
    allow(missing_docs, clippy::missing_safety_doc, clippy::len_without_is_empty, reason = "`internal` exports it")
)]
mod op;

mod node;

mod assign;

mod product;

mod matrix;

mod api;

mod transform;

mod integrations;
#[doc(hidden)]
pub mod internal;
#[cfg(test)]
mod random_trees;

pub use api::{
    END, Format, Formatted, Iter, IterMut, LAST, Lanes, MatrixCow, NanPolicy, Piece, Position, Random,
    RectangularDiagonal, Selector, Seq, ShapeError, Singular, last_n, seq, seq_n,
};
pub use dim::{Bounded, Const, Dim, DimProduct, Dyn, MinusOne, PlusOne, RuntimeDim, Same, VectorShape};
pub use fusemat_kernels::simd::{SimdLevel, dispatch};
pub use fusemat_kernels::threads::serial;
pub use fusemat_kernels::{
    Cast, Complex, ComplexField, FloatScalar, Foreign, Number, Promote, RealField, RealMath, Scalar, SpecialFunctions,
};
pub use ir::{Plan, Step, Traversal, ViewError};
pub use matrix::aliases::*;
pub use matrix::{ArrayKind, MatrixBase, MatrixKind, Operand, Term};
pub use node::{
    ColMajor, Colwise, Node, NodeMut, RowMajor, Rowwise, StorageOrder, Strided, StridedMut, Triangle, TriangularNode,
};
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
        Aliased, AsDiagonal, Block, Broadcast, Constant, CwiseBinaryOp, CwiseNullaryOp, CwiseTernaryOp, CwiseUnaryOp,
        Diagonal, Indexed, Owned, PartialReduction, Replicate, Reshape, Reverse, Select, SelfAdjoint, Stepped,
        Transpose, Triangular, View, ViewMut,
    };
    pub use crate::product::{Kronecker, OwnedSparse, Product, Sparse};
}

/// The special functions of one `f32` or `f64`. Arrays have a method of each name, which gives the same bits.
///
/// Outside its domain a function gives NaN, and at a pole a signed infinity. Where the two sides of a pole differ, that
/// is the limit from the right, except at `-0.0`. No argument makes a function loop for long. The relative error is
/// within `8 ε (1 + κ)`, where `κ` is the condition number.
///
/// ```
/// use fusemat::prelude::*;
/// use fusemat::special::{gamma, ndtr};
///
/// assert_eq!(gamma(5.0), 24.0);
/// assert_eq!(vector![0.0, 1.5].array().ndtr(), vector![0.5, ndtr(1.5)]);
/// ```
pub mod special {
    pub use crate::api::special::{
        bessel_i0, bessel_i0e, bessel_i1, bessel_i1e, bessel_j0, bessel_j1, bessel_k0, bessel_k0e, bessel_k1,
        bessel_k1e, bessel_y0, bessel_y1, betainc, digamma, erf, erfc, erfcx, erfinv, gamma, gamma_sample_der_alpha,
        igamma, igamma_der_a, igammac, lbeta, lgamma, log_ndtr, logaddexp, ndtr, ndtri, polygamma, zeta,
    };
}

/// Your own operations, reductions and generated matrices, which fuse into loops as the built-in ones do.
///
/// Implement one of the traits, and pass a value of your type to the function that goes with it. As with operators, the
/// result is lazy unless an operand is owned. The aliases name it, so that a function can return it.
///
/// An operation should be a pure function: it may be called in any order, on any thread, and more than once for a
/// coefficient. Mark its methods `#[inline]`, so that the loop can be vectorized.
///
/// ```
/// use fusemat::extend::{UnaryExpr, UnaryOp, unary};
/// use fusemat::prelude::*;
///
/// #[derive(Clone, Copy)]
/// struct Relu;
///
/// impl UnaryOp<f32> for Relu {
///     type Output = f32;
///     const NAME: &'static str = "relu";
///     #[inline]
///     fn apply(&self, x: f32) -> f32 { x.max(0.0) }
/// }
///
/// fn relu<A: Operand<Scalar = f32>>(a: A) -> UnaryExpr<Relu, A> {
///     unary(Relu, a)
/// }
///
/// let (a, b) = (dvector![1.0_f32, 5.0], dvector![3.0_f32, 2.0]);
/// let excess = 2.0 * relu(&a - &b);
/// assert_eq!(excess, vector![0.0, 6.0]);
/// assert!(format!("{:#}", excess.explain()).ends_with("c * relu(x - x)"));
/// ```
pub mod extend {
    pub use crate::api::extend::{
        BinaryExpr, Generated, ReducedCols, ReducedRows, TernaryExpr, UnaryExpr, binary, generate, reduce, reduce_cols,
        reduce_rows, ternary, unary,
    };
    pub use crate::op::traits::{BinaryOp, Cost, Generator, Reduction, TernaryOp, UnaryOp};
}

/// This crate's share of `fusemat::prelude`.
pub mod prelude {
    pub use crate::matrix::aliases::*;
    pub use crate::{
        ArrayKind, Bounded, Cast, ColMajor, Complex, ComplexField, Const, Dim, Dyn, END, Format, Householder,
        HouseholderSequence, JacobiRotation, LAST, MatrixBase, MatrixCow, MatrixKind, NanPolicy, Node, NodeMut, Number,
        Operand, Permutation, Random, RealField, RectangularDiagonal, RowMajor, Same, Scalar, SimdLevel,
        SpecialFunctions, StorageOrder, Strided, StridedMut, Term, Transpositions, Triangle, dmatrix, dvector, last_n,
        matrix, seq, seq_n, stack, vector,
    };
    pub use core::ops::{AddAssign as _, DivAssign as _, MulAssign as _, SubAssign as _};
}
