//! Symbolic analysis: the elimination tree, the column counts and the supernodes, which depend on the pattern alone.

mod elimination;
pub mod schedule;
pub mod tree;

pub use elimination::Elimination;
pub use schedule::Visitor;
pub use tree::{Node, Purpose, Tree};
