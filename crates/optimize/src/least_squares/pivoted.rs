//! The triangle of a pivoted QR factorization, with one right-hand side, in memory that is kept from step to step.

use fusemat_core_expr::internal::reflect;
use fusemat_core_expr::{MatrixMut, RealField};
use fusemat_decomp::internal::pivoting::{self, Pivoting};

/// `A P = Q R`, and `Qᵀ b`.
pub struct PivotedTriangle<T> {
    rows: usize,
    /// `[R Qᵀb]` by columns, with the reflections below `R`. Then comes workspace.
    values: Vec<T>,
    /// The column of `A` at each place, and then workspace.
    indices: Vec<usize>,
}

impl<T> Default for PivotedTriangle<T> {
    fn default() -> Self {
        Self { rows: 0, values: Vec::new(), indices: Vec::new() }
    }
}

impl<T: RealField> PivotedTriangle<T> {
    /// `fill` writes `[A b]`, where `A` has this shape.
    pub fn compute(&mut self, rows: usize, cols: usize, fill: impl FnOnce(MatrixMut<'_, T>)) {
        let (steps, len) = (rows.min(cols), rows * (cols + 1));
        self.rows = rows;
        self.values.resize(len + steps + 2 * cols + pivoting::workspace_len::<T>((rows, cols)), T::zero());
        self.indices.resize(2 * cols, 0);
        let (system, rest) = self.values.split_at_mut(len);
        let (taus, rest) = rest.split_at_mut(steps);
        let ((norms, workspace), (order, swaps)) = (rest.split_at_mut(2 * cols), self.indices.split_at_mut(cols));
        let mut system = MatrixMut::<T>::from_column_major(system, rows, cols + 1);
        fill(system.view_mut());
        let (mut a, mut b) = system.split_at_col_mut(cols);
        pivoting::factor(a.view_mut(), taus, Pivoting { col_swaps: swaps, row_swaps: &mut [], norms }, workspace);
        order.iter_mut().enumerate().for_each(|(k, column)| *column = k);
        for (k, &tau) in taus.iter().enumerate() {
            order.swap(k, swaps[k]);
            reflect(b.bottom_rows_mut(rows - k).view_mut(), a.col(k).tail(rows - k - 1).view(), false, tau);
        }
    }

    /// An entry of `[R Qᵀb]`, on or above the diagonal.
    #[inline]
    pub fn at(&self, i: usize, j: usize) -> T {
        self.values[i + j * self.rows]
    }

    #[inline]
    pub fn order(&self) -> &[usize] {
        &self.indices[..self.indices.len() / 2]
    }
}
