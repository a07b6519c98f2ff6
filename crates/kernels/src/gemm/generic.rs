//! Products of any numbers, by the definition. It runs on the calling thread.

use super::valid::ValidGemm;
use crate::Number;
use crate::scalar::derivatives::{Entries, MatrixOperation};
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
    if const { T::MATRIX_RULE.is_some() } && by_own_rule(product) {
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

/// Lets a scalar that carries derivatives multiply whole matrices. Returns whether it did.
fn by_own_rule<T: Number>(product: &ValidGemm<T>) -> bool {
    let ((rows, cols), depth) = (product.shape, product.depth);
    // SAFETY: the factors of a valid product are readable in their shapes, and nothing writes them.
    let (a, b) = unsafe {
        (
            Entries::new(product.lhs.data, (rows, depth), product.lhs.strides),
            Entries::new(product.rhs.data, (depth, cols), product.rhs.strides),
        )
    };
    let rule = T::MATRIX_RULE.filter(|_| depth > 1);
    let Some(sums) = rule.and_then(|rule| rule(MatrixOperation::Product(a, b))) else { return false };
    let is_scaled = !(product.alpha - T::one()).is_identically_zero();
    for (j, sums) in sums.chunks_exact(rows).enumerate() {
        for i in product.part.column(j, rows) {
            product.store(i, j, if is_scaled { product.scaled(sums[i]) } else { sums[i] });
        }
    }
    true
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
