//! Fetches the next tile while this one is computed. A tile's short runs defeat the CPU's own
//! prefetcher, and without this, staging and computing would each wait for memory in turn.

use super::grid::{Grid, Region};
use fusemat_kernels::cache::prefetch;
use fusemat_kernels::copy::StridedPtr;

/// The most operands that are fetched.
const STREAMS: usize = 8;

/// Contiguous runs of `bytes` bytes, which are the columns of `runs`.
#[derive(Clone, Copy)]
struct Stream {
    runs: StridedPtr,
    count: usize,
    bytes: usize,
    per_step: usize,
}

pub struct Prefetch([Option<Stream>; STREAMS]);

impl Prefetch {
    /// Fetches `region`, if there is one, of each operand and perhaps of the target, spread over some steps.
    pub fn new(grid: &Grid<'_>, region: Option<Region>, steps: usize, with_target: bool) -> Self {
        let Region { i, j, rows, cols } = region.unwrap_or(Region { i: 0, j: 0, rows: 0, cols: 0 });
        let leaves = grid.leaves.iter().chain(with_target.then_some(&grid.target));
        let mut streams = leaves.filter(|leaf| leaf.is_memory()).filter_map(|leaf| {
            let (size, ptr) = (leaf.size as usize, leaf.ptr.shifted(i, j));
            let (runs, len, count) = match leaf.strides() {
                (down, _) if down == size as isize => (ptr, rows, cols),
                (_, across) if across == size as isize => (ptr.transposed(), cols, rows),
                _ => return None,
            };
            Some(Stream { runs, count, bytes: len * size, per_step: count.div_ceil(steps) })
        });
        Self(core::array::from_fn(|_| streams.next()))
    }

    #[inline]
    pub fn step(&self, step: usize) {
        for stream in self.0.iter().map_while(Option::as_ref) {
            for run in step * stream.per_step..stream.count.min((step + 1) * stream.per_step) {
                prefetch(stream.runs.at(0, run), stream.bytes);
            }
        }
    }
}
