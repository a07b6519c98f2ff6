//! What the pattern alone says about a factorization.

mod elimination;
mod schedule;
mod tree;

pub use elimination::Elimination;
pub use schedule::Visitor;
pub use tree::{Node, Purpose, Tree};
