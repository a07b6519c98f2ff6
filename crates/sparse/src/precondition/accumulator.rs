//! The work vector and the dropping rule of the incomplete factorizations.

use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::ComplexField;
use fusemat_decomp::internal::abs1;

/// A sparse accumulator: a dense vector, with a mark on each index that is in its pattern.
pub struct Accumulator<T> {
    values: Vec<T>,
    is_touched: Vec<bool>,
}

impl<T: ComplexField> Accumulator<T> {
    pub fn new(len: usize) -> Self {
        Self { values: vec![T::zero(); len], is_touched: vec![false; len] }
    }

    /// Returns whether the index is new to the pattern.
    #[inline(always)]
    pub fn add(&mut self, index: u32, value: T) -> bool {
        self.values[index as usize] += value;
        !core::mem::replace(&mut self.is_touched[index as usize], true)
    }

    #[inline(always)]
    pub fn take(&mut self, index: u32) -> T {
        self.is_touched[index as usize] = false;
        core::mem::replace(&mut self.values[index as usize], T::zero())
    }
}

/// Keeps the largest entries, by ascending index.
pub fn keep_largest<T: ComplexField>(entries: &mut Vec<(u32, T)>, count: usize) {
    if entries.len() > count {
        entries.select_nth_unstable_by(count, |x, y| fusemat_decomp::internal::compare(abs1(y.1), abs1(x.1)));
        entries.truncate(count);
    }
    entries.sort_unstable_by_key(|entry| entry.0);
}
