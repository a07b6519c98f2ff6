//! Storage that needs few indices or none: blocks, bands and skylines.

mod band;
mod block;
mod factorization;
mod multiply;
mod node;
mod operator;
mod skyline;
mod storage;

pub use band::{BandMatrix, GeneralBandLu};
pub use block::{BlockLayout, BlockSparseMatrix};
pub use skyline::{SkylineLu, SkylineMatrix};
