//! The lowest layer of fusemat: scalar traits, CPU dispatch, vector math, and kernels for copies, products and
//! the steps of factorizations.
//!
//! Nothing here knows a matrix type. Depend on `fusemat`, which re-exports what users need.
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

pub mod cache;
pub mod copy;
pub mod gemm;
pub mod math;
pub mod points;
pub mod quad;
pub mod quaternion;
pub mod rotate;
mod scalar;
pub mod simd;
pub mod steps;
pub mod threads;

pub use num_complex::Complex;
pub use scalar::{Cast, ComplexField, FloatScalar, Number, Primitive, Promote, RealField, Scalar, SpecialFunctions};
