//! The lowest layer of fusemat: scalar traits, CPU dispatch, vector math, and kernels for copies, products and
//! the steps of factorizations.
//!
//! Nothing here knows a matrix type. Depend on `fusemat`, which re-exports what users need. The hidden modules
//! serve its other crates, and may change in any release.
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[macro_use]
mod scalar;

mod array;
#[doc(hidden)]
pub mod cache;
#[doc(hidden)]
pub mod complex_dot;
#[doc(hidden)]
pub mod copy;
mod dispatch;
mod floats;
#[doc(hidden)]
pub mod gemm;
#[doc(hidden)]
pub mod math;
#[doc(hidden)]
pub mod panel;
#[doc(hidden)]
pub mod points;
mod precompiled;
#[doc(hidden)]
pub mod quad;
#[doc(hidden)]
pub mod quaternion;
#[doc(hidden)]
pub mod rotate;
#[doc(hidden)]
pub mod simd;
#[doc(hidden)]
pub mod strided;
#[doc(hidden)]
pub mod threads;
#[doc(hidden)]
pub mod tuning;

pub use num_complex::Complex;
#[doc(hidden)]
pub use scalar::derivatives;
pub use scalar::{
    Cast, ComplexField, FloatScalar, Foreign, Number, Primitive, Promote, RealField, RealMath, Scalar, SpecialFunctions,
};
