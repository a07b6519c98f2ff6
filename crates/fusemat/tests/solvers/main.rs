//! Sparse orderings and solvers, through their public interface.

#[macro_use]
#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "the dense tests use the rest")]
mod support;
mod matrices;

mod bad_input;
mod costs;
mod direct;
mod eigenpairs;
mod indefinite;
mod iterative;
mod long_lanes;
mod multigrid;
mod orderings;
mod scale;
mod structure;
mod updates;
