//! Sparse matrices, through their public interface.

#[macro_use]
#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "the dense tests use the rest")]
mod support;

mod aliasing;
mod bad_input;
mod costs;
mod everyday;
mod inference;
mod suites;
mod sums;
