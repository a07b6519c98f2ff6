//! The methods and operators of `MatrixBase`, one topic to a file.

/// The doc comment of a runnable example with the given lines.
macro_rules! example {
    ($($line:expr),* $(,)?) => {
        concat!("\n```\n# use fusemat::prelude::*;\n", $($line, "\n",)* "```")
    };
}

mod access;
mod aliasing;
mod assign;
mod blocks;
mod compare;
mod construct;
mod convert;
mod cwise;
mod diagonal;
mod foreign;
mod format;
mod functions;
mod iter;
mod lanes;
mod literals;
mod norms;
mod operators;
mod product;
mod random;
mod rearrange;
mod reductions;
mod resize;
mod select;
mod slicing;
mod split;
mod stack;

pub use diagonal::RectangularDiagonal;
pub use foreign::MatrixCow;
pub use format::{Format, Formatted};
pub use iter::{Iter, IterMut};
pub use lanes::Lanes;
pub use random::Random;
pub use reductions::NanPolicy;
pub use slicing::{END, LAST, Position, Selector, Seq, last_n, seq, seq_n};
pub use stack::Piece;
