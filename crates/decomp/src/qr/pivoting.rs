//! Householder QR with column pivoting, which takes the column of the largest remaining norm, and optionally row
//! pivoting.
//!
//! While the trailing matrix is too large for the cache, its updates are delayed: it is `A - V Fᵀ`, and only the pivot
//! row and column of each step are formed.
//!
//! G. Quintana-Ortí, X. Sun and C. Bischof, "A BLAS-3 version of the QR factorization with column pivoting", SIAM J.
//! Sci. Comput. 19(5), 1998.
//! M. Powell and J. Reid, "On applying Householder transformations to linear least squares problems",
//! Proc. IFIP Congress, 1968.

use super::factor::{make_reflection, reduce_first_column};
use super::norms::Norms;
use core::ops::SubAssign;
use fusemat_core_expr::internal::{Shape, best_pivot, carve, evaluate_as, tunable};
use fusemat_core_expr::{Bounded, ComplexField, MatrixMut, Vector};

/// The capacity of the stack buffers that `PANEL` indexes.
const MAX_PANEL: usize = 24;

tunable! {
    /// The steps between updates of the trailing matrix.
    pub const PANEL = MAX_PANEL;
    /// A trailing matrix of so few bytes is updated at each step, which is faster than to read it twice.
    pub const CACHED_BYTES = 384 << 10;
}

fn is_cached<T>((rows, cols): Shape) -> bool {
    rows * cols <= CACHED_BYTES.get() / size_of::<T>() || rows.min(cols) < PANEL.get()
}

/// The scalars that [`factor`] can use.
pub fn workspace_len<T>(shape: Shape) -> usize {
    if is_cached::<T>(shape) { 0 } else { shape.1 * PANEL.get() }
}

/// What pivoting records, and needs.
pub struct Pivoting<'a, X> {
    /// The column that is swapped with each.
    pub col_swaps: &'a mut [usize],
    /// Empty, unless rows are to be swapped too.
    pub row_swaps: &'a mut [usize],
    /// Two for each column.
    pub norms: &'a mut [X],
}

/// Overwrites the matrix with `R` and the reflections whose product is `Q`. With no workspace, it is unblocked.
pub fn factor<T: ComplexField>(
    mut a: MatrixMut<'_, T>,
    taus: &mut [T],
    pivoting: Pivoting<'_, T::Real>,
    mut workspace: &mut [T],
) {
    let (rows, cols) = a.shape();
    let steps = taus.len();
    let Pivoting { col_swaps, row_swaps, norms } = pivoting;
    let width = if workspace.is_empty() { 0 } else { PANEL.get() };
    let mut f: MatrixMut<'_, T> = carve(&mut workspace, (cols, width));
    let mut start = 0;
    let mut norms = Norms::of(a.view(), norms);
    for k in 0..steps {
        let pending = k - start;
        col_swaps[k] = norms.bring_longest_to(k);
        a.swap_cols(k, col_swaps[k]);
        if pending > 0 {
            f.left_cols_mut(pending).swap_rows(k, col_swaps[k]);
            let (_, _, v, mut a22) = a.split_at_mut(k, k);
            a22.col_mut(0).sub_assign(v.right_cols(pending) * f.row(k).head(pending).transpose());
        }
        if let Some(row) = row_swaps.get_mut(k) {
            *row = k + best_pivot(a.block(k, k, rows - k, 1).view()).row;
            a.swap_rows(k, *row);
        }
        let is_delayed = pending > 0 || (width > 0 && !is_cached::<T>((rows - k, cols - k)));
        let mut live = a.block_mut(k, start, rows - k, cols - start);
        taus[k] = match is_delayed {
            true => reduce_delayed(live.view_mut(), f.block_mut(k + 1, 0, cols - k - 1, pending + 1).view_mut()),
            false => reduce_first_column(live.view_mut()),
        };
        if k + 1 == steps {
            break;
        }
        let is_stale = norms.remove_row(a.view(), k);
        if is_delayed && (is_stale || pending + 1 == width) {
            let (_, _, v, mut a22) = a.split_at_mut(k + 1, k + 1);
            a22 -= v.right_cols(pending + 1) * f.block(k + 1, 0, cols - k - 1, pending + 1).transpose();
        } else if is_delayed {
            continue;
        }
        start = k + 1;
        if is_stale {
            norms.refresh(a.view(), k + 1);
        }
    }
}

/// The matrix is `[V, x, A]`, and `A` stands for `A - V Fᵀ`. Reduces `x`, appends its column to `F`, and finishes the
/// first row of `A`.
fn reduce_delayed<T: ComplexField>(mut a: MatrixMut<'_, T>, mut f: MatrixMut<'_, T>) -> T {
    let pending = f.ncols() - 1;
    let tau = make_reflection(a.col_mut(pending).view_mut());
    let beta = core::mem::replace(&mut a[(0, pending)], T::one());
    let (vectors, mut rest) = a.split_at_col_mut(pending + 1);
    let v = vectors.col(pending);
    let (earlier, mut new) = f.split_at_col_mut(pending);
    // The new row of `Fᵀ` is tau vᴴ (A - V Fᵀ).
    let overlaps: Vector<T, Bounded<MAX_PANEL>> = evaluate_as(vectors.left_cols(pending).transpose() * v.conjugate());
    new.col_mut(0).assign(rest.transpose() * v.conjugate() * tau - &earlier * overlaps.view() * tau);
    rest.row_mut(0).sub_assign(vectors.row(0) * f.transpose());
    a[(0, pending)] = beta;
    tau.conj()
}
