//! Linear algebra written as on paper.
#![no_std]

pub use fusemat_core_expr::*;
