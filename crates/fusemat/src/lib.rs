//! Linear algebra written as on paper, and compiled to fused SIMD loops and tuned kernel calls.
//!
//! ```
//! use fusemat::prelude::*;
//!
//! let (a, b) = (MatrixXd::random_seeded(100, 100, 1), MatrixXd::random_seeded(100, 100, 2));
//! let mut d = MatrixXd::zeros(100, 100);
//!
//! // One loop, with no temporary and no allocation.
//! d.assign(2.0 * &a + b.transpose() - a.cwise_product(&b));
//! // One loop and one call of the product kernel.
//! d.assign(2.0 * a.transpose() * &b + &a);
//! // The destination may be an operand.
//! d.update(|d| d - d.transpose());
//! assert_eq!(d, -d.transpose());
//! ```
//!
//! Every matrix, view and expression is a [`MatrixBase`], and the methods are documented there.
//! [`Matrix`], [`Array`], [`MatrixRef`] and [`MatrixMut`] name the usual ones.
//!
//! # Features
//!
//! - `std` (default): detects the CPU at run time, and seeds `random`. Without it the crate needs only `alloc`.
//! - `rayon` (default): large loops and products use the current rayon pool.
//! - `sparse`, `functions` and `io` (default): those modules. The last two need the first.
//! - `tensor`: that module, with tensors of any rank, `einsum` and Fourier transforms.
//! - `optimize`: that module and `autodiff`, with derivatives, nonlinear least squares and roots.
//! - `spatial`: that module, with nearest neighbours, bounding-volume hierarchies and rays.
//! - `par-iter`: rayon's parallel iterators over columns and rows.
//! - `archives`: NumPy's `.npz` and MATLAB's `.mat` files.
//! - `full`: the default features and those five.
//! - `approx`, `bytemuck`, `mint`, `nalgebra`, `ndarray`, `rand` and `serde`: the traits of those crates, and
//!   conversions of their types.
//! - `proptest`: the module `strategies`, for your own property tests.
//! - `js`: on `wasm32-unknown-unknown`, seeds `random` from JavaScript.
//!
//! # Stability
//!
//! What this reference shows only grows. Hidden items, and the names of types that it does not list, may change.
#![no_std]

#[cfg(feature = "proptest")]
pub mod strategies;

pub use fusemat_core_expr::*;
pub use fusemat_decomp::*;
#[cfg(feature = "functions")]
#[doc(inline)]
pub use fusemat_functions as functions;
#[doc(inline)]
pub use fusemat_geometry as geometry;
#[cfg(feature = "io")]
#[doc(inline)]
pub use fusemat_io as io;
#[cfg(feature = "optimize")]
#[doc(inline)]
pub use fusemat_optimize::{autodiff, optimize};
#[cfg(feature = "spatial")]
#[doc(inline)]
pub use fusemat_spatial as spatial;
#[cfg(feature = "tensor")]
#[doc(inline)]
pub use fusemat_tensor as tensor;

/// Sparse matrices: compressed storage, lazy expressions, products with dense matrices, and solvers.
#[cfg(feature = "sparse")]
pub mod sparse {
    pub use fusemat_sparse::*;

    #[expect(hidden_glob_reexports, reason = "what the crates share is not for users")]
    mod internal {}
}

#[allow(hidden_glob_reexports, reason = "what the crates share is not for users")]
mod internal {}

/// What most programs need: `use fusemat::prelude::*`.
///
/// It holds the assignment traits too, since `a.row_mut(0) += &v` is not Rust, but `a.row_mut(0).add_assign(&v)` is.
///
/// ```
/// use fusemat::prelude::*;
///
/// let mut a = Matrix2d::identity();
/// a.row_mut(0).add_assign(matrix![1.0, 2.0]);
/// assert_eq!(a.determinant(), 2.0);
/// ```
pub mod prelude {
    pub use fusemat_core_expr::prelude::*;
    pub use fusemat_decomp::{
        CompleteOrthogonal, Decompose, DecomposeInPlace, Eigen, EigenDecompose, EigenError, EigenMethod, EigenOptions,
        EigenResult, FactorError, Factorization, FullPivLu, FullSvd, GeneralEigenOptions, GeneralizedEigen,
        GeneralizedForm, GramSchmidt, Lblt, Ldlt, Llt, Lu, PivotedQr, Qr, QrPivoting, Qz, RankRevealing, Schur,
        SchurOptions, SelfAdjointBand, SelfAdjointEigen, Svd, SvdMethod, SvdOptions, SymmetricTridiagonal,
    };
    #[cfg(feature = "functions")]
    pub use fusemat_functions::{ExpAction, FunctionError, KroneckerProduct, MatrixFunctions, MatrixPower, Polynomial};
    pub use fusemat_geometry::*;
    #[cfg(feature = "sparse")]
    pub use fusemat_sparse::{
        AsSparseDiagonal as _, CscMatrix, CsrMatrix, SparseBase, SparseError, SparseFactorization, SparseMatrix,
        SparseNode, SparseSolve, SparseVector,
    };
}

/// Runs the examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/tutorial.md")]
#[doc = include_str!("../../../docs/migration.md")]
#[doc = include_str!("../../../docs/guide.md")]
#[doc = include_str!("../../../docs/statistics.md")]
#[doc = include_str!("../../../docs/special.md")]
#[doc = include_str!("../../../docs/extending.md")]
#[doc = include_str!("../../../docs/products.md")]
#[doc = include_str!("../../../docs/small.md")]
#[doc = include_str!("../../../docs/factorizations.md")]
#[doc = include_str!("../../../docs/eigenvalues.md")]
#[doc = include_str!("../../../docs/sparse.md")]
#[doc = include_str!("../../../docs/files.md")]
#[doc = include_str!("../../../docs/solvers.md")]
#[doc = include_str!("../../../docs/sparse_eigenvalues.md")]
#[doc = include_str!("../../../docs/geometry.md")]
#[doc = include_str!("../../../docs/functions.md")]
#[cfg_attr(all(feature = "tensor", feature = "io"), doc = include_str!("../../../docs/tensors.md"))]
#[cfg_attr(feature = "spatial", doc = include_str!("../../../docs/spatial.md"))]
#[cfg_attr(feature = "optimize", doc = include_str!("../../../docs/optimize.md"))]
struct Manual;
