//! The index set of a front.

use crate::adjacency::NONE;
use crate::error::SparseError;
use crate::memory::{copied, filled, reserve};
use alloc::vec::Vec;
use core::ops::Range;

/// A union of index lists. After `finish`, `positions` has the position of each index in it.
pub struct IndexUnion {
    pub positions: Vec<u32>,
    pub indices: Vec<u32>,
}

impl IndexUnion {
    #[inline]
    pub fn new(len: usize) -> Result<Self, SparseError> {
        Ok(Self { positions: filled(len, NONE)?, indices: reserve(len as u64)? })
    }

    /// Empties the set, and inserts a range.
    #[inline]
    pub fn start(&mut self, range: Range<usize>) {
        self.indices.drain(..).for_each(|index| self.positions[index as usize] = NONE);
        range.for_each(|index| self.insert(index as u32));
    }

    #[inline(always)]
    pub fn insert(&mut self, index: u32) {
        if core::mem::replace(&mut self.positions[index as usize], 0) == NONE {
            self.indices.push(index);
        }
    }

    /// The indices, ascending.
    #[inline]
    pub fn finish(&mut self) -> Result<Vec<u32>, SparseError> {
        self.indices.sort_unstable();
        (0..).zip(&self.indices).for_each(|(position, &index)| self.positions[index as usize] = position);
        copied(&self.indices)
    }
}
