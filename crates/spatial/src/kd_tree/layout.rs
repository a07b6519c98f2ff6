//! The arrays of a tree, which is complete and balanced. The root is node 1, and node `k` has the children `2 k` and
//! `2 k + 1`.

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_core_expr::Dim;

/// The points whose distances are computed side by side.
pub const LANES: usize = 4;

/// The left child lies at or below `value` on this axis, and the right one at or above it.
#[derive(Clone, Copy)]
pub struct Plane<T> {
    pub value: T,
    pub axis: u32,
}

#[derive(Clone)]
pub struct Layout<T, D> {
    pub len: usize,
    pub axes: usize,
    pub dim: PhantomData<fn() -> D>,
    /// A power of two. The nodes from this one on are the leaves.
    pub leaves: usize,
    /// The groups of `LANES` slots in each leaf.
    pub groups: usize,
    pub planes: Vec<Plane<T>>,
    /// For each node and axis, the least and the greatest coordinate of its points.
    pub bounds: Vec<[T; 2]>,
    /// For each group, its coordinates axis by axis. Those of an unused slot are infinite.
    pub coordinates: Vec<[T; LANES]>,
    /// The point in each slot, or `u32::MAX`.
    pub indices: Vec<u32>,
}

/// The places that a run of leaves has in the order of all points. Their counts differ by at most 1.
pub fn places(len: usize, leaves: usize, run: Range<usize>) -> Range<usize> {
    let start = |leaf: usize| (len as u64 * leaf as u64 / leaves as u64) as usize;
    start(run.start)..start(run.end)
}

impl<T: Copy, D: Dim> Layout<T, D> {
    #[inline(always)]
    pub fn axes(&self) -> usize {
        D::FIXED.unwrap_or(self.axes)
    }

    #[inline(always)]
    pub fn bounds_of(&self, node: usize) -> &[[T; 2]] {
        &self.bounds[node * self.axes()..][..self.axes()]
    }

    #[inline(always)]
    pub fn group(&self, group: usize) -> &[[T; LANES]] {
        &self.coordinates[group * self.axes()..][..self.axes()]
    }

    #[inline(always)]
    pub fn point(&self, slot: usize) -> impl Iterator<Item = T> + Clone {
        self.group(slot / LANES).iter().map(move |lanes| lanes[slot % LANES])
    }
}
