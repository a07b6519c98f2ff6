//! The description of a loop, which nodes are lowered to and the executor runs.
//!
//! A [`Formula`] is the arithmetic of one coefficient, and its [`Leaves`] are the memory that it reads. A [`Chain`]
//! lists the factors of a matrix product.

mod chain;
mod cursor;
mod cwise;
mod formula;
mod gather;
mod kernel;
mod leaf;
mod masked;
#[cfg(feature = "tensor")]
pub mod nest_plan;
mod plan;
mod profile;
mod raw_view;
mod sparse;
#[cfg(feature = "tensor")]
pub mod stretched;
mod terms;
pub mod text;
mod window;

pub use chain::{Action, Chain, Content, Factor, MAX_FACTORS, ProductTarget};
pub use cursor::{Cursor, Mode};
pub use cwise::{Binary, Blend, Ternary, Unary};
#[cfg(feature = "tensor")]
pub use formula::Stretched;
pub use formula::{Broadcasted, Formula, Generate, Load, LoadReduced, LoadTarget, Splat};
pub use gather::{Gather, IndexMap};
pub use kernel::{BinaryKernel, Lens, Linear, NullaryKernel, Reducer, TernaryKernel, UnaryKernel, retype};
pub use leaf::{Coordinates, Leaf, Leaves, NoLeaves, Pair, Role};
pub use masked::{Banded, Mirrored};
pub use plan::{Plan, Step, Traversal};
pub use profile::Profile;
pub use raw_view::{RawView, ViewError};
pub use sparse::{SparseFactor, SparseProduct};
pub use terms::{FirstProduct, Terms, Weight};
pub use window::Window;
