//! The dense fallback, for small weighted problems whose sparse solution may be inaccurate.
//!
//! If heavily weighted equations depend on each other, their rounding errors outweigh the light equations. The dense
//! solver can tell those errors from data, because it pivots on both rows and columns.

use crate::columns::Columns;
use fusemat_core_expr::internal::tunable;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX};
use fusemat_decomp::Decompose;

tunable! {
    /// A dense solve with this many coefficients takes a fraction of a second.
    pub const MAX_ENTRIES = 1 << 18;
}

pub fn fits<T: ComplexField>(a: &Columns<T>) -> bool {
    a.rows.saturating_mul(a.pattern.len()) <= MAX_ENTRIES.get()
}

/// Replaces the columns `columns` of the solution `x`, in which only the unknowns `kept` are not zero.
pub fn solve_again<T: ComplexField>(
    a: &Columns<T>,
    kept: &[u32],
    b: MatrixRef<'_, T>,
    columns: &[usize],
    x: &mut MatrixX<T>,
) {
    let mut dense = MatrixX::zeros(a.rows, kept.len());
    for (j, &col) in kept.iter().enumerate() {
        a.column(col as usize).for_each(|(i, value)| dense[(i, j)] = value);
    }
    let Ok(y) = dense.least_squares(MatrixX::from_fn(a.rows, columns.len(), |i, k| b[(i, columns[k])])) else { return };
    for (k, &column) in columns.iter().enumerate() {
        kept.iter().enumerate().for_each(|(j, &col)| x[(col as usize, column)] = y[(j, k)]);
    }
}
