//! One triangle of a skyline matrix.

use crate::error::SparseError;
use crate::memory::{copied, filled, grow, reserve};
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::Number;

/// The rows below the diagonal, or the columns above it. Lane `k` runs without gaps up to index `k - 1`.
#[derive(Clone)]
pub struct Profile<T> {
    pub starts: Vec<usize>,
    pub values: Vec<T>,
}

impl<T: Number> Profile<T> {
    /// The length of lane `k` is at most `k`.
    pub fn zeros(lengths: impl ExactSizeIterator<Item = usize>) -> Result<Self, SparseError> {
        let (mut starts, mut len) = (reserve((lengths.len() as u64).saturating_add(1))?, 0_usize);
        starts.push(0);
        for length in lengths {
            len = len.saturating_add(length);
            starts.push(len);
        }
        Ok(Self { starts, values: filled(len, T::zero())? })
    }

    pub fn try_clone(&self) -> Result<Self, SparseError> {
        Ok(Self { starts: copied(&self.starts)?, values: copied(&self.values)? })
    }

    #[inline(always)]
    pub fn range(&self, k: usize) -> Range<usize> {
        self.starts[k]..self.starts[k + 1]
    }

    /// The indices of a lane, and its values.
    #[inline(always)]
    pub fn lane(&self, k: usize) -> (Range<usize>, &[T]) {
        let values = &self.values[self.range(k)];
        (k - values.len()..k, values)
    }

    /// The place of an index below `k`, if the lane reaches it.
    #[inline]
    pub fn position(&self, k: usize, index: usize) -> Option<usize> {
        let range = self.range(k);
        (k - index <= range.len()).then(|| range.end - (k - index))
    }

    /// Lengthens a lane with zeros until it reaches an index below `k`.
    pub fn extend(&mut self, k: usize, index: usize) -> Result<(), SparseError> {
        let range = self.range(k);
        let more = (k - index).saturating_sub(range.len());
        if more > 0 {
            grow(&mut self.values, more)?;
            self.values.splice(range.start..range.start, core::iter::repeat_n(T::zero(), more));
            self.starts[k + 1..].iter_mut().for_each(|start| *start += more);
        }
        Ok(())
    }

    /// Replaces each value by a function of its lane, its index and itself.
    pub fn update(&mut self, change: impl Fn(usize, usize, T) -> T) {
        for (k, ends) in self.starts.windows(2).enumerate() {
            let values = &mut self.values[ends[0]..ends[1]];
            (k - values.len()..k).zip(values).for_each(|(index, value)| *value = change(k, index, *value));
        }
    }
}
