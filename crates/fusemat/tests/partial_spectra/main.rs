//! A few eigenpairs or singular triplets of sparse matrices, against the dense solvers.

#[macro_use]
#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "the dense tests use the rest")]
mod support;
#[path = "../solvers/matrices.rs"]
#[expect(dead_code, reason = "the tests of sparse solvers use the rest")]
mod matrices;

mod arnoldi;
mod checks;
mod processes;
mod self_adjoint;
mod svd;
