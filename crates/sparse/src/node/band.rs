//! Threads for lanes that scatter into one column. Each thread owns some rows of it, and so has to look at every lane.
//! That pays only if it can pass over most lanes whole, as in a band. Each row still gets its terms in their order.

use crate::index::SparseIndex;
use crate::storage::arrays::Slices;
use core::ops::Range;
use fusemat_core_expr::Number;

/// More threads would spend most of their time on the lanes of others.
pub const MAX_THREADS: usize = 4;
const SAMPLES: usize = 32;

/// Whether most of some evenly spaced lanes have their entries close together, of so many indices.
pub fn is_banded<T: Number, I: SparseIndex>(slices: Slices<'_, T, I>, inner: usize) -> bool {
    let is_narrow = |&sample: &usize| match slices.indices[slices.range(sample * (slices.len() / SAMPLES))] {
        [first, .., last] => last.get() - first.get() <= inner / (4 * MAX_THREADS),
        _ => true,
    };
    slices.len() >= SAMPLES && 8 * (0..SAMPLES).filter(is_narrow).count() >= 7 * SAMPLES
}

/// Calls `add` with the index, the value and the `weight` of the lane, for each entry whose index is one of `wanted`.
#[inline(always)]
pub fn for_each_in<T: Number, W: Copy, I: SparseIndex>(
    slices: Slices<'_, T, I>,
    wanted: Range<usize>,
    weight: impl Fn(usize) -> W,
    add: impl Fn(usize, T, W),
) {
    for (lane, ends) in slices.starts.windows(2).enumerate() {
        let indices = &slices.indices[ends[0].get()..ends[1].get()];
        let (Some(first), Some(last)) = (indices.first(), indices.last()) else { continue };
        if first.get() >= wanted.end || last.get() < wanted.start {
            continue;
        }
        let (entries, weight) = (slices.entries(lane), weight(lane));
        if first.get() >= wanted.start && last.get() < wanted.end {
            entries.for_each(|(i, value)| add(i, value, weight));
        } else {
            entries.filter(|entry| wanted.contains(&entry.0)).for_each(|(i, value)| add(i, value, weight));
        }
    }
}
