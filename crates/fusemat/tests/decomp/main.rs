//! Dense factorizations, through their public interface.

#[macro_use]
#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "the dense tests use the rest")]
mod support;
mod matrices;

mod bad_input;
mod batches;
mod equilibration;
mod hard_cases;
mod memory;
mod orthogonal;
mod scales;
mod self_adjoint;
mod singular;
mod solves;
