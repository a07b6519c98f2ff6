//! Bounding-volume hierarchies.

mod build;
mod custom;
mod nodes;
mod queries;
mod tree;

pub use tree::{Bvh, BvhNode};
