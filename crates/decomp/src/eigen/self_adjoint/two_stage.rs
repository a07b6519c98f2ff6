//! Tridiagonalization in two stages, for the eigenvalues alone of a matrix that is too large for the cache: first to a
//! band, by matrix products, and then by [`BandReduction`].
//!
//! The panel below the band is `Q R`, with `Q = I - V T Vᴴ`. The trailing matrix becomes `Qᴴ A Q = A - V Wᴴ - W Vᴴ`,
//! where `X = A V T` and `W = X - V Tᴴ Vᴴ X / 2`.
//!
//! C. Bischof, B. Lang and X. Sun, "A framework for symmetric band reduction", ACM TOMS 26(4), 2000.

use super::band_reduction::BandReduction;
use crate::qr::factor;
use core::ops::SubAssign;
use fusemat_core_expr::internal::tunable;
use fusemat_core_expr::{ComplexField, Dyn, Matrix, MatrixMut, MatrixRef, Triangle};

tunable! {
    /// The diagonals of the band below the main one.
    pub const BANDWIDTH = 32;
    /// A smaller matrix is reduced sooner in one stage, which reads its triangle once for each column.
    pub const MIN_BYTES = 24 << 20;
}

type Dense<T> = Matrix<T, Dyn, Dyn>;

pub fn pays<T>(n: usize) -> bool {
    n * n >= MIN_BYTES.get() / size_of::<T>() && n > BANDWIDTH.get()
}

/// Destroys the lower triangle, and writes the diagonals of a tridiagonal matrix that has its eigenvalues.
#[inline(never)]
pub fn tridiagonalize<T: ComplexField>(mut a: MatrixMut<'_, T>, d: &mut [T::Real], e: &mut [T::Real]) {
    let (n, width) = (a.nrows(), BANDWIDTH.get());
    // The columns are those of V, W and V again, so that `[V W] [W V]ᴴ` is one product.
    let mut columns = Dense::<T>::zeros(n, 3 * width);
    let mut taus = alloc::vec![T::zero(); width];
    let mut workspace = alloc::vec![T::zero(); factor::workspace_len::<T>((n, width))];
    for k in (width..n).step_by(width) {
        let (len, count) = (n - k, width.min(n - k));
        let (_, _, mut left, mut trailing) = a.split_at_mut(k, k);
        let mut panel = left.right_cols_mut(width);
        factor::blocked(panel.view_mut(), &mut taus[..count], &mut workspace);
        let mut all = columns.top_left_corner_mut(len, 3 * count);
        let (mut v, mut rest) = all.split_at_col_mut(count);
        let (mut w, mut other) = rest.split_at_col_mut(count);
        v.assign(panel.left_cols(count).view().unit_lower());
        let t = triangular_factor(v.view(), &taus[..count]);
        other.assign(v.view() * t.view());
        w.assign(trailing.view().self_adjoint(Triangle::Lower) * other.view());
        let half = (other.view().adjoint() * w.view() * T::from_real(T::Real::from_f64(0.5))).eval();
        w -= v.view() * half.view();
        other.assign(v.view());
        trailing.lower_mut().sub_assign(all.left_cols(2 * count) * all.right_cols(2 * count).adjoint());
    }
    let entry = |below: usize, j: usize| match below {
        0 => T::from_real(a[(j, j)].real()),
        _ if j + below < n => a[(j + below, j)],
        _ => T::zero(),
    };
    BandReduction::run(Dense::<T>::from_fn_shaped((width + 1, n), entry).view(), d, e, false);
}

/// The upper triangular `T`, whose column `j` is `τⱼ (eⱼ - T Vᴴ vⱼ)`.
fn triangular_factor<T: ComplexField>(v: MatrixRef<'_, T>, taus: &[T]) -> Dense<T> {
    let (gram, mut t) = ((v.adjoint() * v).eval(), Dense::<T>::zeros(taus.len(), taus.len()));
    for (j, &tau) in taus.iter().enumerate() {
        for i in 0..j {
            t[(i, j)] = -tau * (i..j).fold(T::zero(), |sum, k| sum + t[(i, k)] * gram[(k, j)]);
        }
        t[(j, j)] = tau;
    }
    t
}
