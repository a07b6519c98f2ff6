//! Many small matrices of one size, computed side by side in the SIMD lanes.
//!
//! A [`Batch`] stores the same coefficient of neighbouring matrices together. So one instruction serves up to 16
//! matrices, however small they are.
//!
//! A matrix gets the same bits at any place in its batch, and at every SIMD level. The exception is one that is badly
//! scaled or ill conditioned. It is left to the method for a single matrix, whose last bits may depend on the level.
//!
//! ```
//! use fusemat::batch::Batch;
//! use fusemat::prelude::*;
//!
//! let a: Batch<f32, 3, 3> = Batch::from_fn(1000, |k| Matrix3f::random_seeded(k as u64));
//! let svd = a.svd()?;
//! let polar = (svd.u() * svd.v().transpose()).eval();
//! assert!((polar.matrix(7) * polar.matrix(7).transpose()).is_approx(Matrix3f::identity(), 1e-5));
//! # Ok::<(), FactorError>(())
//! ```

/// The doc comment of an example, in which `a` is a batch of two 2x2 matrices: `I` and `2 I`.
macro_rules! batch_example {
    ($($line:expr),* $(,)?) => {
        example!(
            "# use fusemat::batch::*;",
            "let a = Batch::from_fn(2, |k| Matrix2d::identity() * (k + 1) as f64);",
            $($line),*
        )
    };
}

mod algorithm;
mod base;
mod cholesky;
mod error;
mod expressions;
mod inverse;
mod node;
mod spectra;

pub use base::Batch;
pub use cholesky::BatchLlt;
pub use error::{BatchError, BatchResult};
pub use expressions::BatchOperand;
pub use node::{BatchNode, BatchScalar};
pub use spectra::{BatchSelfAdjointEigen, BatchSvd};
