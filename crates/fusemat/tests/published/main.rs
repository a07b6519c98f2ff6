//! The families of matrices that have published collections. The tests that read those are ignored unless they are
//! asked for, and need optimization, which is quick for this program alone.

#[path = "../eigen/checks.rs"]
#[expect(dead_code, reason = "the tests of eigen-solvers use the rest")]
mod checks;
#[path = "../decomp/matrices.rs"]
#[expect(dead_code, reason = "the tests of factorizations use the rest")]
mod matrices;
#[path = "../solvers/matrices.rs"]
#[expect(dead_code, reason = "the tests of sparse solvers use the rest")]
mod sparse_matrices;
#[path = "../partial_spectra/checks.rs"]
#[expect(dead_code, reason = "the tests of partial spectra use the rest")]
mod spectrum_checks;
#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "the dense tests use the rest")]
mod support;

mod bidiagonal;
mod partial_spectra;
mod regressions;
mod sparse;
mod tridiagonal;
