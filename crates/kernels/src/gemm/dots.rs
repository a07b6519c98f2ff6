//! A matrix whose rows are contiguous, times a few contiguous columns: one dot product for each coefficient.

use super::valid::ValidGemm;
use crate::ComplexField;
use crate::array::from_fn;
use crate::simd::complex::{Float, add_terms, sign, totals};
use crate::simd::register::{Cpu, Register};
use crate::strided::{Spans, for_each_span};

/// The rows that share each load of a column.
pub const ROWS: usize = 4;

/// For `COLS` columns of `C`. Every coefficient is rounded alike.
#[inline(always)]
pub fn dots<T: Float, V: Register<Real = T::Real>, const COLS: usize>(cpu: Cpu<V>, product: &ValidGemm<T>) {
    let mut first = 0;
    // More rows at a time keep more loads from memory going.
    while COLS == 1 && !T::IS_COMPLEX && first + 2 * ROWS <= product.shape.0 {
        some_rows::<T, V, COLS, 2>(cpu, product, first);
        first += 2 * ROWS;
    }
    while first < product.shape.0 {
        some_rows::<T, V, COLS, 1>(cpu, product, first);
        first += ROWS;
    }
}

/// `GROUPS` groups of `ROWS` rows.
#[inline(always)]
fn some_rows<T: Float, V: Register<Real = T::Real>, const COLS: usize, const GROUPS: usize>(
    cpu: Cpu<V>,
    product: &ValidGemm<T>,
    first: usize,
) {
    let (a, b) = (product.lhs().block.transposed().contiguous(), product.rhs().block.contiguous());
    let columns: [_; COLS] = from_fn(|j| b.column(j));
    // The last group repeats its last row.
    let rows: [[_; ROWS]; GROUPS] = from_fn(|g| from_fn(|r| a.column((first + g * ROWS + r).min(product.shape.0 - 1))));
    let mut sums = [[[[cpu.zero(); 2]; ROWS]; GROUPS]; COLS];
    for_each_span!(Spans::new(cpu, product.depth), odd last, |span| {
        let mut x = [cpu.zero(); COLS];
        for j in 0..COLS {
            x[j] = span.load(columns[j]);
        }
        for row in 0..GROUPS * ROWS {
            let (g, r) = (row / ROWS, row % ROWS);
            let a = span.load(rows[g][r]);
            for j in 0..COLS {
                sums[j][g][r] = add_terms::<T, V>(sums[j][g][r], a, x[j]);
            }
        }
    });
    for (j, sums) in sums.iter().enumerate() {
        for (g, &sums) in sums.iter().enumerate() {
            let (first, totals) = (first + g * ROWS, totals::<T, V>(sums, signs(product)));
            if !product.try_store_rows::<ROWS>(first, j, || from_fn(|r| product.scaled(totals[r]))) {
                store_each(product, first, j, totals);
            }
        }
    }
}

#[inline(never)]
fn store_each<T: ComplexField>(product: &ValidGemm<T>, first: usize, j: usize, totals: [T; ROWS]) {
    (first..product.shape.0).zip(totals).for_each(|(i, total)| product.store(i, j, product.scaled(total)));
}

#[inline(always)]
fn signs<T: ComplexField>(product: &ValidGemm<T>) -> [T::Real; 2] {
    [sign(product.lhs.conjugate), sign(product.rhs.conjugate)]
}

/// One long dot product, with four sums, which keep more additions going.
#[inline(always)]
pub fn dot<T: Float, V: Register<Real = T::Real>>(cpu: Cpu<V>, product: &ValidGemm<T>) {
    let row = product.lhs().block.transposed().contiguous().column(0);
    let column = product.rhs().block.contiguous().column(0);
    let mut sums = [[cpu.zero(); 2]; 4];
    let mut spans = Spans::new(cpu, product.depth);
    while let Some(whole) = spans.whole::<4>() {
        for k in 0..4 {
            sums[k] = add_terms::<T, V>(sums[k], whole[k].load(row), whole[k].load(column));
        }
    }
    while spans.left() > 0 {
        let [span] = spans.head(V::LANES.min(spans.left()));
        sums[0] = add_terms::<T, V>(sums[0], span.load(row), span.load(column));
    }
    let [a, b, c, d] = totals::<T, V>(sums, signs(product));
    product.store(0, 0, product.scaled((a + b) + (c + d)));
}
