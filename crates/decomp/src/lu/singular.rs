//! The determinant of a singular matrix, with its derivatives, which need not vanish.

use super::factor::with_full_pivoting;
use crate::determinant::Determinant;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixMut, MatrixRef};

/// Full pivoting divides by no entry that is smaller than those left, so no derivative grows only to cancel. It ends at
/// a block whose values are all 0.
pub fn determinant<T: ComplexField>(mut a: MatrixMut<'_, T>) -> Determinant<T> {
    let n = a.nrows();
    let (mut rows, mut cols) = (vec![0; n], vec![0; n]);
    with_full_pivoting(a.view_mut(), &mut rows, &mut cols);
    let rank = (0..n).take_while(|&k| !a[(k, k)].is_zero()).count();
    let swaps = (0..rank).map(|k| usize::from(rows[k] != k) + usize::from(cols[k] != k)).sum::<usize>();
    let rest = if n - rank > T::DERIVATIVE_ORDER { T::zero() } else { by_minors(a.view(), (rank..n).collect()) };
    Determinant::of((0..rank).map(|k| a[(k, k)]).chain([if swaps % 2 == 0 { rest } else { -rest }]))
}

/// Laplace's expansion of these rows, and as many of the last columns.
fn by_minors<T: ComplexField>(a: MatrixRef<'_, T>, rows: Vec<usize>) -> T {
    let term = |k: usize| {
        let others = [&rows[..k], &rows[k + 1..]].concat();
        a[(rows[k], a.ncols() - rows.len())] * by_minors(a, others)
    };
    if rows.is_empty() { T::one() } else { (0..rows.len()).rev().fold(T::zero(), |sum, k| term(k) - sum) }
}
