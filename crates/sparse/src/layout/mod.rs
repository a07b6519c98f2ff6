//! Storage that needs few indices or none: blocks, bands and skylines.

mod band;
mod block;
mod multiply;
mod node;
mod operator;
mod skyline;
mod solver;
mod storage;

pub use band::{BandMatrix, GeneralBandLu};
pub use block::{BlockLayout, BlockSparseMatrix};
pub use skyline::{SkylineLu, SkylineMatrix};
