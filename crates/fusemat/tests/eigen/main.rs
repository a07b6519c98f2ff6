//! Eigen-solvers, through their public interface.
#![allow(clippy::result_large_err, reason = "an error holds a partial result, and is no larger than a whole one")]

#[macro_use]
#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "the dense tests use the rest")]
mod support;
#[path = "../decomp/matrices.rs"]
#[expect(dead_code, reason = "the tests of factorizations use the rest")]
mod matrices;

mod bad_input;
mod banded;
mod checks;
mod general;
mod hard_cases;
mod memory;
mod pencils;
mod refactor;
mod scales;
mod self_adjoint;
