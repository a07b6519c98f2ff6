//! Tridiagonalization in two stages, for the eigenvalues alone of a matrix that is too large for the cache: first to a
//! band, by matrix products, and then by [`BandReduction`].
//!
//! The panel below the band is `Q R`, with `Q = I - V T Vᴴ`. The trailing matrix becomes `Qᴴ A Q = A - V Wᴴ - W Vᴴ`,
//! where `X = A V T` and `W = X - V Tᴴ Vᴴ X / 2`.
//!
//! C. Bischof, B. Lang and X. Sun, "A framework for symmetric band reduction", ACM TOMS 26(4), 2000.

use super::band_reduction::{self, BandReduction};
use crate::eigen::spare::Spare;
use crate::qr::factor;
use core::ops::SubAssign;
use fusemat_core_expr::internal::{carve, tunable};
use fusemat_core_expr::{ComplexField, Dyn, MatrixMut, MatrixRef, Triangle};

tunable! {
    /// The diagonals of the band below the main one.
    pub const BANDWIDTH = 32;
    /// A smaller matrix is reduced sooner in one stage, which reads its triangle once for each column.
    pub const MIN_BYTES = 24 << 20;
}

pub fn pays<T>(n: usize) -> bool {
    n * n >= MIN_BYTES.get() / size_of::<T>() && n > BANDWIDTH.get()
}

/// The scalars that [`tridiagonalize`] borrows.
pub fn workspace_len<T>(n: usize) -> usize {
    let width = BANDWIDTH.get();
    let to_band = (3 * n + 1 + 2 * width) * width + factor::workspace_len::<T>((n, width));
    to_band.max((width + 1) * n + band_reduction::workspace_len(n, width))
}

/// Destroys the lower triangle, and writes the diagonals of a tridiagonal matrix that has its eigenvalues.
#[inline(never)]
pub fn tridiagonalize<T: ComplexField>(
    mut a: MatrixMut<'_, T>,
    d: &mut [T::Real],
    e: &mut [T::Real],
    mut spare: Spare<'_, T>,
) {
    let (n, width) = (a.nrows(), BANDWIDTH.get());
    reduce_to_band(a.view_mut(), spare.reborrow());
    let mut band = spare.scalars.matrix::<Dyn, Dyn>((width + 1, n));
    let mut band = band.work();
    for j in 0..n {
        band[(0, j)] = T::from_real(a[(j, j)].real());
        (1..(width + 1).min(n - j)).for_each(|below| band[(below, j)] = a[(j + below, j)]);
    }
    BandReduction::run(band.view(), d, e, false, spare);
}

fn reduce_to_band<T: ComplexField>(mut a: MatrixMut<'_, T>, mut spare: Spare<'_, T>) {
    let (n, width) = (a.nrows(), BANDWIDTH.get());
    // The columns are those of V, W and V again, so that `[V W] [W V]ᴴ` is one product.
    let mut columns = spare.scalars.matrix::<Dyn, Dyn>((n, 3 * width));
    let mut columns = columns.work();
    let [mut taus, mut squares, mut workspace] =
        [width, 2 * width * width, factor::workspace_len::<T>((n, width))].map(|len| spare.scalars.lend::<Dyn, 1>(len));
    for k in (width..n).step_by(width) {
        let (len, count) = (n - k, width.min(n - k));
        let (_, _, mut left, mut trailing) = a.split_at_mut(k, k);
        let mut panel = left.right_cols_mut(width);
        factor::blocked(panel.view_mut(), &mut taus[..count], &mut workspace);
        let mut all = columns.top_left_corner_mut(len, 3 * count);
        let (mut v, mut rest) = all.split_at_col_mut(count);
        let (mut w, mut other) = rest.split_at_col_mut(count);
        v.assign(panel.left_cols(count).view().unit_lower());
        let squares = &mut &mut *squares;
        let [mut t, mut small]: [MatrixMut<'_, T>; 2] = [(); 2].map(|()| carve(squares, (count, count)));
        small.assign(v.view().adjoint() * v.view());
        triangular_factor(small.view(), &taus[..count], t.view_mut());
        other.assign(v.view() * t.view());
        w.assign(trailing.view().self_adjoint(Triangle::Lower) * other.view());
        small.assign(other.view().adjoint() * w.view() * T::from_real(T::Real::from_f64(0.5)));
        w -= v.view() * small.view();
        other.assign(v.view());
        trailing.lower_mut().sub_assign(all.left_cols(2 * count) * all.right_cols(2 * count).adjoint());
    }
}

/// The upper triangular `T`, whose column `j` is `τⱼ (eⱼ - T Vᴴ vⱼ)`, from `Vᴴ V`.
fn triangular_factor<T: ComplexField>(gram: MatrixRef<'_, T>, taus: &[T], mut t: MatrixMut<'_, T>) {
    t.set_zero();
    for (j, &tau) in taus.iter().enumerate() {
        for i in 0..j {
            t[(i, j)] = -tau * (i..j).fold(T::zero(), |sum, k| sum + t[(i, k)] * gram[(k, j)]);
        }
        t[(j, j)] = tau;
    }
}
