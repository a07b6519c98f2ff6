//! Block, band and skyline matrices, through their public interface.
#![cfg(feature = "sparse")]

#[macro_use]
#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "the dense tests use the rest")]
mod support;
mod matrices;

mod bad_input;
mod expressions;
mod factors;
mod storage;

use expressions::{band_agrees_with_dense, blocks_agree_with_dense, skyline_agrees_with_dense};
use factors::{band_lu_is_stable, scales_do_not_matter, singular_is_refused, skyline_lu_is_stable_or_refused};

suites!(
    band_agrees_with_dense,
    blocks_agree_with_dense,
    skyline_agrees_with_dense,
    band_lu_is_stable,
    scales_do_not_matter,
    singular_is_refused,
    skyline_lu_is_stable_or_refused
);
