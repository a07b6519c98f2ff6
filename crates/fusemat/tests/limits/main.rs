//! Dense algorithms when the heap or the stack is short.

#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "the dense tests use the rest")]
mod support;

mod heap;
mod stack;
