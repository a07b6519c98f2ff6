//! Sparse matrices for fusemat: compressed storage, assembly, lazy expressions, products with dense matrices, and
//! solvers.
//!
//! Depend on `fusemat`, which has all of this as `fusemat::sparse`.
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

/// The doc comment of a runnable example with the given lines, in which `?` may be used. With `a;` first, they have the
/// matrix `a`, and with `spd;` one that is positive definite.
macro_rules! example {
    (a; $($line:expr),* $(,)?) => {
        example!("let a = CscMatrix::<f64>::from_dense(matrix![1.0, 0.0; 2.0, 3.0]);", $($line),*)
    };
    (spd; $($line:expr),* $(,)?) => {
        example!("let a = CscMatrix::<f64>::from_dense(matrix![4.0, 2.0; 2.0, 5.0]);", $($line),*)
    };
    ($($line:expr),* $(,)?) => {
        concat!(
            "\n```\n# use fusemat::{prelude::*, sparse::*};\n# fn main() -> Result<(), Box<dyn std::error::Error>> {\n",
            $($line, "\n",)*
            "# Ok(()) }\n```"
        )
    };
}

/// The function, or with debug assertions its copy in this crate for `T = f32` or `T = f64`, which is optimized even
/// if the user's crate is not. The signature is named in a release build too, so that its imports count as used.
macro_rules! precompiled {
    ($function:expr, $signature:ty $(, $($copies:tt)*)?) => {{
        let _: core::marker::PhantomData<$signature>;
        fusemat_core_expr::internal::precompiled!($function, $signature $(, $($copies)*)?)
    }};
}

/// `precompiled!` for `T = f32` and `T = f64`, with the default index type `I`. With `orders`, for both storage orders
/// `O` too.
macro_rules! precompiled_sparse {
    (orders $function:expr, $signature:ty) => {
        precompiled!($function, $signature, for
            [T = f32, I = u32, O = fusemat_core_expr::ColMajor] [T = f32, I = u32, O = fusemat_core_expr::RowMajor]
            [T = f64, I = u32, O = fusemat_core_expr::ColMajor] [T = f64, I = u32, O = fusemat_core_expr::RowMajor])
    };
    ($function:expr, $signature:ty) => {
        precompiled!($function, $signature, for [T = f32, I = u32] [T = f64, I = u32])
    };
}

mod adjacency;
mod api;
#[cfg(feature = "approx")]
mod approx;
mod columns;
mod direct;
mod error;
mod index;
#[doc(hidden)]
pub mod internal;
mod iterative;
mod layout;
mod matching;
mod memory;
mod node;
mod operator;
mod ordering;
mod precondition;
mod scaling;
#[cfg(feature = "serde")]
mod serde;
mod spy;
mod storage;
mod substitution;
mod sum;
mod symbolic;
#[cfg(test)]
mod testing;
mod triangle;

pub use api::{
    AsSparseDiagonal, CscMatrix, CscRef, CsrMatrix, CsrRef, SparseBase, SparseDiagonal, SparseLayout, SparseMatrix,
    SparseOperand, SparseRef, SparseVector, Triplet, Uncompressed,
};
pub use direct::{
    CholeskyMethod, FactorOptions, SparseFactorization, SparseLblt, SparseLdlt, SparseLlt, SparseLu, SparseQr,
    SparseSolve,
};
pub use error::SparseError;
pub use index::SparseIndex;
pub use iterative::*;
pub use layout::{BandMatrix, BlockLayout, BlockSparseMatrix, GeneralBandLu, SkylineLu, SkylineMatrix};
pub use node::{SparseNode, SparseTriangle};
pub use operator::{AdjointOperator, FnOperator, LinearOperator};
pub use ordering::OrderingMethod;
pub use precondition::{
    DefaultPreconditioner, DiagonalPreconditioner, IdentityPreconditioner, IncompleteCholesky, IncompleteLut,
    Multigrid, MultigridOptions, Preconditioner,
};
pub use scaling::Equilibration;
pub use spy::Spy;

/// The types that stand for `N` in [`SparseBase`]. They appear in signatures and in compiler messages; code seldom
/// names them.
#[doc = example!(a; "let _: SparseBase<f64, nodes::Transpose<nodes::View<'_, f64, ColMajor, u32>>> = a.transpose();")]
pub mod nodes {
    pub use crate::node::{
        Block, Column, Compressed, Diagonal, Mapped, Merged, Product, Scaled, SelfAdjoint, Transpose, Triangular, View,
    };
}

/// A number whose parts are uniform in `[-1, 1)`.
fn random<T: fusemat_core_expr::ComplexField>(source: &mut fastrand::Rng) -> T {
    use fusemat_core_expr::ComplexField;
    let [re, im] = [(); 2].map(|()| T::Real::from_f64(2.0 * source.f64() - 1.0));
    if T::IS_COMPLEX { T::from_parts(re, im) } else { T::from_real(re) }
}
