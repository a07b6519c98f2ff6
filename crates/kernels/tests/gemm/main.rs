//! The product and solve kernels against their definitions: every scalar, SIMD level, layout and conjugation.

mod general;
mod solves;
mod structures;
mod support;
