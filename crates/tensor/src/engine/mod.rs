//! Loops of any rank on raw memory. They hand two axes at a time to the executor of matrices, and know no node.

pub mod axes;
pub mod blocks;
pub mod copy;
pub mod nest;
pub mod prefetch;
pub mod reduce;
mod short_axis;
