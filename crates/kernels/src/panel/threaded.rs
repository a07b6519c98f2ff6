//! A step of elimination with complete pivoting, whose columns are divided among threads.

use super::Pivot;
use super::kernels::PanelKernels;
use crate::strided::Block;
use crate::{ComplexField, threads};
use core::ops::Range;
use num_traits::Zero;

crate::tunable! {
    /// The bytes of a Schur complement that repay waking a thread.
    pub const BYTES_PER_THREAD = 1 << 20;
}

/// For [`Search::Whole`](super::Search::Whole).
#[inline]
pub fn eliminate_and_search_all<T: ComplexField>(a: &Block<'_, T>, kernels: &PanelKernels<T>) -> Pivot<T::Real> {
    let (rows, cols) = a.shape();
    let worth = (rows * cols).saturating_mul(size_of::<T>()) / BYTES_PER_THREAD.get();
    (kernels.eliminate)(&a.block((0, 0), (rows, 1)));
    Update(a, kernels).in_parallel(1..cols, if worth >= 2 { threads::available().min(worth) } else { 1 })
}

struct Update<'a, T: ComplexField>(&'a Block<'a, T>, &'a PanelKernels<T>);

// SAFETY: threads must not race. They only read the first column, and `in_parallel` gives each other one to one of
// them.
unsafe impl<T: ComplexField> Sync for Update<'_, T> {}

impl<T: ComplexField> Update<'_, T> {
    /// The earlier half wins a tie, so the pivot does not depend on the threads.
    fn in_parallel(&self, columns: Range<usize>, threads: usize) -> Pivot<T::Real> {
        if threads < 2 {
            return (self.1.update_and_search)(self.0, columns);
        }
        let cut = columns.start + columns.len() / threads * (threads / 2);
        let [mut left, mut right] = [Pivot { row: 0, col: 0, score: Zero::zero() }; 2];
        threads::join(&mut || left = self.in_parallel(columns.start..cut, threads / 2), &mut || {
            right = self.in_parallel(cut..columns.end, threads - threads / 2)
        });
        if right.score > left.score { right } else { left }
    }
}

#[cfg(test)]
mod tests {
    use super::BYTES_PER_THREAD;
    use crate::panel::Search;
    use crate::strided::Block;
    use alloc::vec::Vec;

    #[test]
    fn threads_change_neither_the_pivot_nor_the_complement() {
        let step = |bytes| {
            let _forced = BYTES_PER_THREAD.force(bytes);
            let mut a = Vec::from_iter((0..12 * 11).map(|k| f64::from(k * k % 7 + 1)));
            // SAFETY: the vector has that shape, and is not used while the block is.
            let pivot = unsafe { Block::new(a.as_mut_ptr(), (12, 11), (1, 12)) }.eliminate(Search::Whole);
            (pivot, a)
        };
        assert_eq!(step(8), step(usize::MAX));
    }
}
