//! The dense solver, for small weighted problems that the sparse factors leave in doubt.
//!
//! If heavy equations depend on each other, their rounding errors outweigh the light equations. The dense solver can
//! tell those errors from data, because it pivots on rows and columns alike.

use crate::columns::Columns;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX};
use fusemat_decomp::Decompose;

/// A dense solve of this size takes a fraction of a second.
const MAX_ENTRIES: usize = 1 << 18;

pub fn fits<T: ComplexField>(a: &Columns<T>) -> bool {
    a.rows.saturating_mul(a.pattern.len()) <= MAX_ENTRIES
}

/// Replaces the columns `sides` of the solution `x`, in which only the unknowns `kept` are not zero.
pub fn solve_again<T: ComplexField>(
    a: &Columns<T>,
    kept: &[u32],
    b: MatrixRef<'_, T>,
    sides: &[usize],
    x: &mut MatrixX<T>,
) {
    let mut dense = MatrixX::zeros(a.rows, kept.len());
    for (j, &col) in kept.iter().enumerate() {
        a.column(col as usize).for_each(|(i, value)| dense[(i, j)] = value);
    }
    let Ok(y) = dense.least_squares(MatrixX::from_fn(a.rows, sides.len(), |i, k| b[(i, sides[k])])) else { return };
    for (k, &side) in sides.iter().enumerate() {
        kept.iter().enumerate().for_each(|(j, &col)| x[(col as usize, side)] = y[(j, k)]);
    }
}
