//! The evaluator: from a tree of nodes to a loop.
//!
//! A tree is lowered to a formula (its arithmetic) and leaves (its memory). Only the loops in
//! `kernel` are compiled for each formula. Everything that chooses and drives them sees leaves
//! alone, so it is compiled once, in this crate.

mod chain;
mod columns;
mod context;
mod factor;
mod fold;
mod formula;
mod gather;
mod grid;
mod inline;
mod kernel;
mod lanes;
mod launch;
mod leaf;
mod masked;
mod multiply;
mod order;
mod overlap;
mod parallel;
mod part;
mod plan;
mod prefetch;
mod profile;
mod run;
mod schedule;
mod solve;
mod source;
mod sparse;
mod stage;
mod terms;
mod tile;
mod walk;
mod window;

pub use chain::{Chain, MAX_FACTORS};
pub use context::Context;
pub use formula::{
    Binary, Choose, Current, Cursor, Formula, Generate, Load, Mode, Repeat, Spread, Summarized, Ternary, Unary,
};
pub use gather::{Gather, IndexMap};
#[cfg(test)]
pub use leaf::Pair;
pub use leaf::{Coordinates, Leaf, Leaves, NoLeaves, Role};
pub use masked::{Banded, Mirrored};
pub use multiply::send;
pub use part::write_part;
pub use plan::{Plan, Step, Traversal};
pub use profile::Profile;
pub use solve::solve;
pub use source::{Source, coefficient, explain, explain_reading, with_source, write};
pub use sparse::{SparseFactor, SparseProduct, densify};
pub use terms::{Sink, Terms, Weight};
pub use window::Window;
