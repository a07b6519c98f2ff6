//! Assignment: lowers a tree of nodes, and hands the result to the executor.
//!
//! It starts at [`write`].

mod evaluate;
mod over_product;
mod read;
mod sum;
mod triangle;
mod write;

pub use read::{explain_reading, with_source};
pub use triangle::write_part;
pub use write::{explain, temporary_bytes, write};
