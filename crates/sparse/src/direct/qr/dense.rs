//! Dense fallbacks, for small problems that need pivoting by value.
//!
//! If heavily weighted equations depend on each other, their rounding errors outweigh the light equations. The dense
//! solver can tell those errors from data, because it pivots on both rows and columns. Column pivoting also settles a
//! rank that a fixed order of the columns cannot.

use crate::columns::Columns;
use crate::memory::{check_allocation, collected};
use alloc::vec::Vec;
use fusemat_core_expr::internal::tunable;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX};
use fusemat_decomp::{Decompose, RankRevealing};

tunable! {
    /// A dense solve with this many coefficients takes a fraction of a second.
    pub const MAX_ENTRIES = 1 << 18;
    /// Pivoted QR of this many takes about as long as the sparse factorizations that have failed before it.
    pub const MAX_PIVOTED_ENTRIES = 1 << 22;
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

/// The columns that pivoted QR finds within `threshold` of the span of the others, once `scale` has given each norm 1.
/// `None` if the matrix is too large.
pub fn dependent_columns<T: ComplexField>(
    a: &Columns<T>,
    scale: &dyn Fn(usize, T) -> T,
    threshold: T::Real,
) -> Option<Vec<usize>> {
    let (rows, cols) = a.shape();
    let entries = rows.checked_mul(cols).filter(|&entries| entries <= MAX_PIVOTED_ENTRIES.get())?;
    check_allocation::<[T; 2]>(entries as u64).ok()?;
    let mut dense = MatrixX::zeros(rows, cols);
    a.for_each(|i, j, value| dense[(i, j)] = scale(j, value));
    let qr = dense.col_piv_qr().ok()?.with_threshold(threshold);
    collected(qr.p().indices()[qr.rank()..].iter().copied()).ok()
}
