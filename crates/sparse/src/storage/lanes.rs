//! Reading a matrix lane by lane.

use super::arrays::{Arrays, Slices};
use crate::index::SparseIndex;
use alloc::borrow::Cow;
use core::ops::Range;
use fusemat_core_expr::Number;

/// The rows or the columns of a matrix.
pub trait Lanes<T>: Sync {
    /// The entries, by ascending index. Products rely on each index being inside the matrix.
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)>;
    /// Those of them whose indices lie in a range.
    #[inline(always)]
    fn lane_in(&self, lane: usize, Range { start, end }: Range<usize>) -> impl Iterator<Item = (usize, T)> {
        self.lane(lane).filter(move |entry| entry.0 >= start).take_while(move |entry| entry.0 < end)
    }
    /// The entry that has this index.
    #[inline]
    fn entry(&self, lane: usize, index: usize) -> Option<T> {
        self.lane_in(lane, index..index + 1).next().map(|entry| entry.1)
    }
    /// An upper bound on the number of entries in these lanes.
    fn max_entries(&self, lanes: Range<usize>) -> usize;
    /// The same lanes as a value, which a loop can keep in registers.
    fn borrowed(&self) -> impl Lanes<T> + Copy;
    /// The arrays, if the lanes are stored with the default index type. A debug build has optimized code for those.
    #[inline(always)]
    fn as_u32_slices(&self) -> Option<Slices<'_, T, u32>> {
        None
    }
}

/// Stored lanes: some of a matrix's own, or a temporary. The starts rise to at most the number of entries, but need not
/// begin at zero.
pub struct Stored<'a, T: Clone, I: Clone> {
    starts: Cow<'a, [I]>,
    indices: Cow<'a, [I]>,
    values: Cow<'a, [T]>,
}

impl<T: Number, I: SparseIndex> Stored<'_, T, I> {
    #[inline(always)]
    fn slices(&self) -> Slices<'_, T, I> {
        Slices { starts: &self.starts, indices: &self.indices, values: &self.values }
    }
}

impl<'a, T: Clone, I: Clone> Stored<'a, T, I> {
    #[inline(always)]
    pub fn part(Slices { starts, indices, values }: Slices<'a, T, I>, lanes: Range<usize>) -> Self {
        Self { starts: starts[lanes.start..=lanes.end].into(), indices: indices.into(), values: values.into() }
    }
}

impl<T: Clone, I: Clone> From<Arrays<T, I>> for Stored<'_, T, I> {
    fn from(Arrays { starts, indices, values }: Arrays<T, I>) -> Self {
        Self { starts: starts.into(), indices: indices.into(), values: values.into() }
    }
}

impl<T: Number, I: SparseIndex> Lanes<T> for Stored<'_, T, I> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        self.slices().entries(lane)
    }

    #[inline(always)]
    fn lane_in(&self, lane: usize, indices: Range<usize>) -> impl Iterator<Item = (usize, T)> {
        self.slices().entries_in(lane, indices)
    }

    #[inline(always)]
    fn max_entries(&self, lanes: Range<usize>) -> usize {
        self.slices().max_entries(lanes)
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<T> + Copy {
        self.slices()
    }

    #[inline(always)]
    fn as_u32_slices(&self) -> Option<Slices<'_, T, u32>> {
        Some(Slices { starts: I::as_u32(&self.starts)?, indices: I::as_u32(&self.indices)?, values: &self.values })
    }
}

impl<T: Number, I: SparseIndex> Lanes<T> for Slices<'_, T, I> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        self.entries(lane)
    }

    #[inline(always)]
    fn lane_in(&self, lane: usize, indices: Range<usize>) -> impl Iterator<Item = (usize, T)> {
        self.entries_in(lane, indices)
    }

    #[inline(always)]
    fn max_entries(&self, lanes: Range<usize>) -> usize {
        self.starts[lanes.end].get() - self.starts[lanes.start].get()
    }

    #[inline(always)]
    fn borrowed(&self) -> impl Lanes<T> + Copy {
        *self
    }
}
