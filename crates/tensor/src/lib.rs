//! Tensors of any rank, with fused arithmetic, reductions, contractions, correlations and Fourier transforms.
//!
//! ```
//! use fusemat::tensor::*;
//!
//! let a = Tensor::<f64, 3>::from_fn([2, 3, 4], |[i, j, k]| (100 * i + 10 * j + k) as f64);
//! let mut d = Tensor::<f64, 3>::zeros([4, 2, 3]);
//! d.assign(2.0 * a.permute([2, 0, 1]) + 1.0); // one loop, and no temporary
//! assert_eq!(d[[3, 1, 2]], 247.0);
//!
//! let gram: Tensor<f64, 2> = einsum("ijk,ljk->il", (&a, &a))?;
//! assert_eq!(gram[[0, 0]], a.chip(0, 0).square().sum());
//! # Ok::<(), EinsumError>(())
//! ```
//!
//! Every tensor, view and expression is a [`TensorBase`], and the methods are documented there.
#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

/// The doc comment of a runnable example with the given lines, in which `?` may be used.
macro_rules! example {
    ($($line:expr),* $(,)?) => {
        concat!(
            "\n```\n# use fusemat::{prelude::*, tensor::*};\n",
            "# fn main() -> Result<(), Box<dyn std::error::Error>> {\n",
            $($line, "\n",)*
            "# Ok(()) }\n```"
        )
    };
}

// The layers, from the bottom up. Each imports only those before it.
mod buffer;
mod list;
mod rank;
mod shape;

mod layout;

mod engine;

mod contraction;

mod node;

mod job;

mod base;

mod api;

mod einsum;

#[cfg(feature = "std")]
mod fft;
mod integrations;
#[doc(hidden)]
pub mod internal;

#[doc(inline)]
pub use __tensor as tensor;
pub use api::{Concatenation, DynTensor, Padding, Patches, Slices, Symmetry, SymmetryError};
pub use base::*;
pub use einsum::{EinsumError, EinsumErrorKind, EinsumOperands, einsum, explain_einsum};
#[cfg(feature = "std")]
pub use fft::{Fft, FftScalar, MatrixFft, RealFft};
pub use layout::TensorError;
pub use node::{FixedShape, TensorNode, TensorNodeMut, TensorStrided, TensorStridedMut};
pub use rank::{RankAfterContraction, RankMinus, RankPlus};
