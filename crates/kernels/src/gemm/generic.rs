//! Products of any numbers, by the definition. It runs on the calling thread, and allocates nothing.

use super::Gemm;
use crate::Number;

/// Sums that advance together, down a column of `A` or along as many of its rows.
const ROWS: usize = 16;
/// The terms of each sum in one sweep over `C`, so that a panel of `A` is reused from the cache.
const DEPTH: usize = 256;

/// # Safety
///
/// As for [`Gemm::run`].
pub unsafe fn multiply<T: Number>(product: &Gemm<T>) {
    let (rows, cols) = product.shape;
    if rows == 0 || cols == 0 {
        return;
    }
    for first in (0..product.depth.max(1)).step_by(DEPTH) {
        let terms = product.terms(first, DEPTH.min(product.depth - first));
        for i in (0..rows).step_by(ROWS) {
            for column in (0..cols).filter_map(|j| terms.block((i, j), (ROWS.min(rows - i), 1))) {
                // SAFETY: the caller's promise covers a block of the work.
                unsafe { short_column(&column) };
            }
        }
    }
}

#[inline(always)]
unsafe fn short_column<T: Number>(product: &Gemm<T>) {
    // SAFETY: the indices below are inside the factors.
    let read = |factor: super::GemmOperand<T>, i, j| unsafe { factor.get(i, j) };
    // Integers could overflow in a sum that is not wanted, so only the rows of the part are computed.
    let wanted = product.part.column(0, product.shape.0);
    let (first, mut sums) = (wanted.start, [T::zero(); ROWS]);
    let sums = &mut sums[..wanted.len()];
    for k in 0..product.depth {
        let b = read(product.rhs, k, 0);
        (first..).zip(sums.iter_mut()).for_each(|(i, sum)| *sum += read(product.lhs, i, k) * b);
    }
    for (i, &sum) in (first..).zip(sums.iter()) {
        // SAFETY: the index is inside the block. An empty sum is 0 whatever the scale.
        unsafe { product.store(i, 0, if product.depth == 0 { sum } else { product.scaled(sum) }) };
    }
}
