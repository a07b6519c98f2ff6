//! Elementary and special functions written as branch-free scalar code, which LLVM vectorizes.
//!
//! But for those in [`special`], they are reached through [`ComplexField`](crate::ComplexField) and the other
//! scalar traits, and for `f32` and `f64` are within 2 ulp of the exact result and treat zeros, infinities and NaN as
//! C99 does. None uses a fused multiply-add, so every CPU gives the same bits, except in a NaN.

pub(crate) mod complex;
pub(crate) mod real;
pub mod special;

pub use crate::scalar::path::{Exact, Path, Speculative};

/// `if condition { yes } else { no }` with both sides evaluated, so that it needs no branch.
#[inline(always)]
fn select<T>(condition: bool, yes: T, no: T) -> T {
    if condition { yes } else { no }
}
