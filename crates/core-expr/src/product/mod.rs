//! Plans matrix products.
//!
//! A sum that holds products is written as one loop for its other terms, and one kernel call for each product. The
//! [`PlanProducts`](crate::node::PlanProducts) of each node passes a window and a weight down to the factors, which are
//! gathered in a [`Chain`](crate::ir::Chain) for the executor. `assign/sum.rs` starts all this.

mod band;
mod cwise;
mod fixed;
mod indexed;
mod kronecker;
mod lazy;
mod node;
mod solve;
mod sparse;
mod structured;
mod view;

pub use band::Band;
pub use kronecker::Kronecker;
pub use node::Product;
pub use solve::solve;
pub use sparse::{OwnedSparse, Sparse};
