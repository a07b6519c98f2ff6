//! Memory with strides: raw pointers, and the checked types that the kernels are written on.
//!
//! A [`Block`] is a matrix, and a `Run` is a contiguous piece of it. Both check their indices. A `Span` is the place of
//! one register in runs of one length. All are `Copy` and may overlap, like a `&Cell`. The checks are written so that
//! the compiler removes them from loops.

mod block;
mod part;
mod raw;
mod span;
mod structure;

pub use block::{Block, Conjugated, ReadOnly, Writable};
pub(crate) use block::{Reads, Run, WriteOnly, check};
pub use part::Part;
pub(crate) use raw::offset;
pub use raw::{GemmOperand, StridedPtr};
pub(crate) use span::{Span, Spans, for_each_span};
pub use structure::{Structure, Structures};
