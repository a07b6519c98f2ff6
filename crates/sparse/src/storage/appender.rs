//! Builds compressed arrays lane by lane, when their length is not known.

use super::arrays::Arrays;
use super::lanes::Lanes;
use crate::error::SparseError;
use crate::index::SparseIndex;
use crate::memory::{grow_exact, reserve};
use alloc::vec::Vec;
use fusemat_core_expr::Number;
use fusemat_core_expr::internal::tunable;

tunable! {
    /// The most entries that are reserved before any are known.
    pub const INITIAL_CAPACITY = 1 << 12;
}

/// The most that the arrays grow by at once, since the first lanes may be far denser than the rest.
const MAX_GROWTH: usize = 32;

pub struct Appender<T, I> {
    /// Invariant: the indices and the values are equally many.
    arrays: Arrays<T, I>,
    lanes: usize,
    bound: usize,
}

impl<T: Number, I: SparseIndex> Appender<T, I> {
    /// `bound` is the most entries that there can be.
    pub fn new(lanes: usize, bound: usize) -> Result<Self, SparseError> {
        let mut starts = reserve(lanes as u64 + 1)?;
        starts.push(I::new(0));
        Ok(Self { arrays: Arrays { starts, indices: Vec::new(), values: Vec::new() }, lanes, bound })
    }

    /// Reserves a lane of at most `count` entries.
    #[inline(always)]
    pub fn reserve(&mut self, count: usize) -> Result<&mut Self, SparseError> {
        if self.arrays.values.capacity().min(self.arrays.indices.capacity()) - self.arrays.values.len() < count {
            self.grow(count)?;
        }
        Ok(self)
    }

    /// Adds a lane, which has been reserved.
    #[inline(always)]
    pub fn push(&mut self, entries: impl Iterator<Item = (usize, T)>) -> Result<(), SparseError> {
        let Arrays { starts, indices, values } = &mut self.arrays;
        let mut len = values.len();
        let capacity = values.capacity().min(indices.capacity());
        // Iterators over the spare capacity make a sum of matrices a tenth slower.
        let slots = (indices.as_mut_ptr(), values.as_mut_ptr());
        for (index, value) in entries {
            assert!(len < capacity);
            // SAFETY: `len` is below the capacity of both arrays, as was just asserted.
            unsafe {
                slots.0.add(len).write(I::new(index));
                slots.1.add(len).write(value);
            }
            len += 1;
        }
        // SAFETY: the loop has initialized both arrays from their old length up to `len`.
        unsafe {
            indices.set_len(len);
            values.set_len(len);
        }
        starts.push(I::check(len)?);
        Ok(())
    }

    /// Reserves what the lanes so far suggest for all, which saves both copies and pages. If that is refused, it
    /// asks for less.
    #[cold]
    fn grow(&mut self, more: usize) -> Result<(), SparseError> {
        let Arrays { starts, indices, values } = &mut self.arrays;
        let len = values.len();
        let needed = values.len().saturating_add(more);
        let mut projected = (needed as f64 * 1.1 * self.lanes as f64 / starts.len() as f64) as usize;
        while projected > len.saturating_mul(MAX_GROWTH).max(INITIAL_CAPACITY.get()) {
            projected /= MAX_GROWTH / 2;
        }
        let mut attempt = |wanted: usize| {
            let added = wanted.min(self.bound).max(needed) - len;
            grow_exact(values, added).and_then(|()| grow_exact(indices, added)).inspect_err(|_| values.shrink_to_fit())
        };
        attempt(projected.max(len + len / 2)).or_else(|_| attempt(len + len / 8))
    }

    pub fn finish(mut self) -> Arrays<T, I> {
        self.arrays.indices.shrink_to_fit();
        self.arrays.values.shrink_to_fit();
        self.arrays
    }
}

impl<T: Number, I: SparseIndex> Arrays<T, I> {
    /// Copies the first `lanes` lanes of the source.
    #[inline]
    pub fn collect(source: &impl Lanes<T>, lanes: usize) -> Result<Self, SparseError> {
        let source = source.borrowed();
        let mut out = Appender::new(lanes, source.max_entries(0..lanes))?;
        for lane in 0..lanes {
            out.reserve(source.max_entries(lane..lane + 1))?.push(source.lane(lane))?;
        }
        Ok(out.finish())
    }
}
