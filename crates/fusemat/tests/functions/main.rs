//! Matrix functions, Kronecker products and polynomials.

#[macro_use]
#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "it serves other tests too")]
mod support;

#[path = "../decomp/matrices.rs"]
#[expect(dead_code, reason = "it serves other tests too")]
mod matrices;

mod bad_input;
mod hard_cases;
mod identities;
mod kronecker;
mod polynomials;
mod scales;
