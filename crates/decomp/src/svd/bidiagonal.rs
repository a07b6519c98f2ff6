//! Golub–Kahan bidiagonalization: `A = Q B Pᴴ` with a real upper bidiagonal `B`, by reflections from alternate sides.
//!
//! While the trailing matrix is too large for the cache, its updates are delayed: it is `A - X Yᵀ`, where each
//! reflection adds a column to `X` and to `Y`, and only the pivot row and column of each step are formed.
//!
//! J. Dongarra, S. Hammarling and D. Sorensen, "Block reduction of matrices to condensed forms for eigenvalue
//! computations", J. Comput. Appl. Math. 27, 1989.

use crate::qr::factor::{make_reflection, reduce_first_column};
use core::ops::SubAssign;
use fusemat_core_expr::internal::{Shape, carve, evaluate_as, tunable};
use fusemat_core_expr::{Bounded, ComplexField, MatrixMut, Vector};

/// The capacity of the stack buffers that `PANEL` indexes.
const MAX_PANEL: usize = 16;

tunable! {
    /// The steps, of two reflections each, between updates of the trailing matrix.
    pub const PANEL = MAX_PANEL;
    /// A trailing matrix of so few bytes is updated at each step, which is faster than to read it twice.
    pub const CACHED_BYTES = 128 << 10;
}

fn is_cached<T>((rows, cols): Shape) -> bool {
    rows * cols <= CACHED_BYTES.get() / size_of::<T>() || cols <= 2 * PANEL.get()
}

/// The scalars that [`bidiagonalize`] can use.
pub fn workspace_len<T>(shape: Shape) -> usize {
    if is_cached::<T>(shape) { 0 } else { 2 * PANEL.get() * (shape.0 + shape.1) }
}

/// Overwrites a matrix that is neither wide nor empty with `B`, the reflections of `Q` below it, and those of `conj(P)`
/// to its right. With no workspace, it is unblocked.
pub fn bidiagonalize<T: ComplexField, const BLOCKED: bool>(
    mut a: MatrixMut<'_, T>,
    left_taus: &mut [T],
    right_taus: &mut [T],
    workspace: &mut [T],
) {
    let (rows, cols) = a.shape();
    let mut k = 0;
    while BLOCKED && !workspace.is_empty() && !is_cached::<T>((rows - k, cols - k)) {
        reduce_panel(
            a.block_mut(k, k, rows - k, cols - k).view_mut(),
            &mut left_taus[k..],
            &mut right_taus[k..],
            workspace,
        );
        k += PANEL.get();
    }
    for k in k..cols {
        left_taus[k] = reduce_first_column(a.block_mut(k, k, rows - k, cols - k).view_mut());
        if k + 1 < cols {
            right_taus[k] =
                reduce_first_column(a.block_mut(k, k + 1, rows - k, cols - k - 1).transpose_mut().view_mut());
        }
    }
}

fn reduce_panel<T: ComplexField>(
    mut a: MatrixMut<'_, T>,
    left_taus: &mut [T],
    right_taus: &mut [T],
    mut workspace: &mut [T],
) {
    let (rows, cols) = a.shape();
    let mut x: MatrixMut<'_, T> = carve(&mut workspace, (rows, 2 * PANEL.get()));
    let mut y: MatrixMut<'_, T> = carve(&mut workspace, (cols, 2 * PANEL.get()));
    for k in 0..PANEL.get() {
        // A step from the right is one from the left on the transpose, `Aᵀ - Y Xᵀ`.
        left_taus[k] = reduce_delayed(
            a.block_mut(k, k, rows - k, cols - k).view_mut(),
            x.block_mut(k, 0, rows - k, 2 * k + 1).view_mut(),
            y.block_mut(k, 0, cols - k, 2 * k + 1).view_mut(),
        );
        right_taus[k] = reduce_delayed(
            a.block_mut(k, k + 1, rows - k, cols - k - 1).transpose_mut().view_mut(),
            y.block_mut(k + 1, 0, cols - k - 1, 2 * k + 2).view_mut(),
            x.block_mut(k, 0, rows - k, 2 * k + 2).view_mut(),
        );
    }
    let (rows, cols) = (rows - PANEL.get(), cols - PANEL.get());
    a.bottom_right_corner_mut(rows, cols).sub_assign(x.bottom_rows(rows) * y.bottom_rows(cols).transpose());
}

/// Reduces the first column of `A - X Yᵀ`, and fills the last column of `X` and `Y`, which are not yet part of that
/// sum.
fn reduce_delayed<T: ComplexField>(mut a: MatrixMut<'_, T>, mut x: MatrixMut<'_, T>, mut y: MatrixMut<'_, T>) -> T {
    let (pending, rest) = (x.ncols() - 1, a.ncols() - 1);
    let (x, mut v) = x.split_at_col_mut(pending);
    let (first, _, y, mut new) = y.split_at_mut(1, pending);
    let mut v = v.col_mut(0);
    v.assign(a.col(0) - &x * first.row(0).transpose());
    let tau = make_reflection(v.view_mut());
    a.col_mut(0).assign(&v);
    v[0] = T::one();
    // The reflection subtracts v times tau vᴴ (A - X Yᵀ).
    let overlaps: Vector<T, Bounded<{ 2 * MAX_PANEL }>> = evaluate_as(x.transpose() * v.conjugate());
    new.col_mut(0).assign(a.right_cols(rest).transpose() * v.conjugate() * tau - &y * overlaps.view() * tau);
    tau.conj()
}
