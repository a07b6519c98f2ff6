//! Bidiagonalization in two stages, for the singular values alone of a matrix that is too large for the cache.
//!
//! QR and LQ factorizations of panels, whose updates are all matrix products, leave an upper band. Sweep `j` then
//! reduces row `j` of that band, and chases the first row and column of each bulge down it, in `8 n² b` flops in all.
//!
//! B. Großer and B. Lang, "Efficient parallel reduction to bidiagonal form", Parallel Comput. 25(8), 1999.

use crate::operator::Reflections;
use crate::qr::factor::{self, reduce_first_column};
use crate::storage::take;
use fusemat_core_expr::internal::{Shape, carve, into_block, reflect_in_blocks, tunable, workspace_to_reflect};
use fusemat_core_expr::{ComplexField, MatrixMut};

tunable! {
    /// The diagonals of the band above the main one.
    pub const BANDWIDTH = 32;
    /// A smaller matrix is reduced sooner in one stage, which reads it twice for each column.
    pub const MIN_BYTES = 5 << 20;
}

pub fn pays<T>((rows, cols): Shape) -> bool {
    rows.saturating_mul(cols) >= MIN_BYTES.get() / size_of::<T>() && cols > 2 * BANDWIDTH.get()
}

/// The scalars that [`bidiagonalize`] needs.
pub fn workspace_len((rows, cols): Shape) -> usize {
    let width = BANDWIDTH.get();
    (width * (cols + 1) + workspace_to_reflect(width, (rows, rows))).max(3 * width * (cols + 2))
}

/// Destroys a matrix that is not wide, and writes the diagonals of a bidiagonal one that has its singular values.
#[inline(never)]
pub fn bidiagonalize<T: ComplexField>(
    mut a: MatrixMut<'_, T>,
    d: &mut [T::Real],
    e: &mut [T::Real],
    workspace: &mut [T],
) {
    let (n, width) = (a.ncols(), BANDWIDTH.get());
    reduce_to_band(a.view_mut(), workspace);
    let mut band = Band { values: &mut workspace[..3 * width * (n + 2)], width };
    band.values.fill(T::zero());
    for j in 0..n {
        let top = j.saturating_sub(width);
        band.block((top, j), (j + 1 - top, 1)).assign(a.block(top, j, j + 1 - top, 1));
    }
    for sweep in 0..n - 1 {
        let mut row = sweep;
        for col in (sweep + 1..n).step_by(width) {
            let len = width.min(n - col);
            clear_first_column(band.block((row, col), (col + len - row, len)).transpose_mut().view_mut());
            clear_first_column(band.block((col, col), (len, (len + width).min(n - col))));
            row = col;
        }
    }
    // Unitary diagonal matrices on both sides take any bidiagonal one to its absolute values.
    for (above, diagonal) in [d, e].into_iter().enumerate() {
        diagonal.iter_mut().enumerate().for_each(|(k, x)| *x = band.block((k, k + above), (1, 1))[(0, 0)].abs());
    }
}

/// What it leaves outside the band means nothing.
fn reduce_to_band<T: ComplexField>(mut a: MatrixMut<'_, T>, mut workspace: &mut [T]) {
    let ((rows, n), width) = (a.shape(), BANDWIDTH.get());
    let (taus, copy) = (take(&mut workspace, width), take(&mut workspace, width * n));
    let mut reduce = |mut panel: MatrixMut<'_, T>, rest: MatrixMut<'_, T>| {
        let taus = &mut taus[..panel.nrows().min(panel.ncols())];
        factor::blocked(panel.view_mut(), taus, workspace);
        reflect_in_blocks(&Reflections::new(panel.view(), taus).sequence().adjoint(), rest, false, workspace);
    };
    for k in (0..n).step_by(width) {
        let mut trailing = a.block_mut(k, k, rows - k, n - k);
        let (panel, mut right) = trailing.split_at_col_mut(width.min(n - k));
        reduce(panel, right.view_mut());
        if right.ncols() > 0 {
            // A step from the right is one from the left on the transpose.
            let (mut top, mut rest) = right.split_at_row_mut(width);
            let mut panel: MatrixMut<'_, T> = carve(&mut &mut *copy, (top.ncols(), width));
            panel.assign(top.transpose());
            reduce(panel.view_mut(), rest.transpose_mut().view_mut());
            let len = width.min(top.ncols());
            top.left_cols_mut(len).assign(panel.top_rows(len).transpose());
        }
    }
}

/// Multiplies from the left by the reflection that leaves only the first entry in the first column.
fn clear_first_column<T: ComplexField>(mut a: MatrixMut<'_, T>) {
    reduce_first_column(a.view_mut());
    (1..a.nrows()).for_each(|i| a[(i, 0)] = T::zero());
}

/// A band with room for its bulges: `2 width` diagonals above the main one, and `width - 1` below.
struct Band<'a, T> {
    values: &'a mut [T],
    width: usize,
}

impl<T: ComplexField> Band<'_, T> {
    /// A block that lies within those diagonals.
    #[inline]
    fn block(&mut self, (i, j): Shape, shape: Shape) -> MatrixMut<'_, T> {
        let stride = 3 * self.width - 1;
        let mut values = &mut self.values[2 * self.width + i + j * stride..];
        into_block(carve(&mut values, (stride, shape.1)), (0, 0), shape)
    }
}
