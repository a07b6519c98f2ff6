//! Products of any numbers, by the definition. It runs on the calling thread, and allocates nothing.

use super::valid::ValidGemm;
use crate::Number;
use crate::strided::Conjugated;

/// Sums that advance together, down a column of `A` or along as many of its rows.
const ROWS: usize = 16;
/// The terms of each sum in one pass over `C`, so that a panel of `A` is reused from the cache.
const DEPTH: usize = 256;

pub fn multiply<T: Number>(product: &ValidGemm<T>) {
    let (rows, cols) = product.shape;
    if rows == 0 || cols == 0 {
        return;
    }
    for first in (0..product.depth.max(1)).step_by(DEPTH) {
        // SAFETY: the earlier terms must have been run, and the earlier iterations have done so for all of `C`.
        let terms = unsafe { product.terms(first, DEPTH.min(product.depth - first)) };
        for i in (0..rows).step_by(ROWS) {
            (0..cols).filter_map(|j| terms.block((i, j), (ROWS.min(rows - i), 1))).for_each(|rows| short_column(&rows));
        }
    }
}

/// The product of no terms, which is 0 whatever the scale.
#[inline(never)]
pub fn store_zeros<T: Number>(product: &ValidGemm<T>) {
    for j in 0..if product.shape.0 == 0 { 0 } else { product.shape.1 } {
        product.part.column(j, product.shape.0).for_each(|i| product.store(i, j, T::zero()));
    }
}

#[inline(always)]
fn short_column<T: Number>(product: &ValidGemm<T>) {
    // Integers could overflow in a sum that is not wanted, so only the rows of the part are computed.
    let wanted = product.part.column(0, product.shape.0);
    let a = Conjugated {
        block: product.lhs().block.block((wanted.start, 0), (wanted.len(), product.depth)),
        ..product.lhs()
    };
    let sums = &mut [T::zero(); ROWS][..wanted.len()];
    for k in 0..product.depth {
        let b = product.rhs().get(k, 0);
        sums.iter_mut().enumerate().for_each(|(i, sum)| *sum += a.get(i, k) * b);
    }
    for (i, &sum) in wanted.zip(sums.iter()) {
        product.store(i, 0, if product.depth == 0 { sum } else { product.scaled(sum) });
    }
}
