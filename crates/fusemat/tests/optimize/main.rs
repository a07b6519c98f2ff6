//! Derivatives against differences, and the nonlinear solvers against published minima.
#![cfg(all(feature = "optimize", feature = "functions"))]

#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "the dense tests use the rest")]
mod support;

#[macro_use]
mod differences;

mod factorizations;
mod functions;
mod geometry;
mod jacobians;
mod least_squares;
mod nist;
mod problems;
mod published;
mod roots;
mod scalars;
mod spectra;
