//! The reduction of a band matrix to tridiagonal form by bulge chasing, in `6 n² b` flops for a bandwidth `b`.
//!
//! Sweep `j` reduces column `j`. Its reflection fills the block below its own with a bulge. The sweep then chases only
//! the first column of that bulge down the band, and leaves the rest to the next sweeps.
//!
//! B. Lang, "A parallel algorithm for reducing symmetric banded matrices to tridiagonal form", SIAM J. Sci. Comput.
//! 14(6), 1993.

use super::reduction::reflect_both_sides;
use crate::eigen::spare::Spare;
use crate::qr::factor::reduce_first_column;
use fusemat_core_expr::internal::{Shape, carve, into_block, reflect, tunable};
use fusemat_core_expr::{ComplexField, Dyn, Matrix, MatrixMut, MatrixRef, Scalar, VectorMut};

tunable! {
    /// The vectors that take all reflections together, while they stay in the cache.
    pub const COLS = 32;
}

/// `Q` as reflections. Column `j` has those of sweep `j` one after another, each with its `tau` in place of its 1.
pub struct BandReduction<T: ComplexField> {
    width: usize,
    reflections: Matrix<T, Dyn, Dyn>,
}

/// The first row and the length of each reflection of a sweep. One of a single row only makes the subdiagonal real.
fn steps(sweep: usize, width: usize, n: usize) -> impl Iterator<Item = (usize, usize)> {
    let all = (sweep + 1..n).step_by(width).map(move |top| (top, width.min(n - top)));
    all.take_while(move |&(top, len)| len > 1 || top == sweep + 1)
}

/// The scalars that [`BandReduction::run`] borrows.
pub fn workspace_len(n: usize, width: usize) -> usize {
    2 * width * (n + 2 * width) + 3 * width
}

impl<T: ComplexField> BandReduction<T> {
    /// Reduces a matrix in band storage, and writes its diagonals. It keeps `Q` only if asked.
    pub fn run(
        band: MatrixRef<'_, T>,
        d: &mut [T::Real],
        e: &mut [T::Real],
        keeps_q: bool,
        mut spare: Spare<'_, T>,
    ) -> Self {
        let n = band.ncols();
        let width = (band.nrows() - 1).max(1);
        let mut reflections = Matrix::<T, Dyn, Dyn>::zeros(if keeps_q { n } else { 0 }, n);
        // The extra rows hold the bulges, and the extra columns let blocks be cut at the end.
        let mut work = spare.scalars.matrix::<Dyn, Dyn>((2 * width, n + 2 * width));
        work.work().top_left_corner_mut(band.nrows(), n).assign(band);
        let (work, stride) = (work.as_mut_slice(), 2 * width);
        let mut workspace = spare.scalars.lend::<Dyn, 1>(3 * width);
        let (column, workspace) = workspace.split_at_mut(width);
        for sweep in 0..e.len() {
            let mut left = sweep;
            for (top, len) in steps(sweep, width, n) {
                let mut v = VectorMut::from(&mut column[..len]);
                let below = width.min(n - top - len);
                let mut bulge = block(work, stride, (top, left), (len, top - left));
                let tau = reduce_first_column(bulge.view_mut());
                (1..len).for_each(|i| v[i] = core::mem::replace(&mut bulge[(i, 0)], T::zero()));
                v[0] = tau;
                reflect_both_sides(block(work, stride, (top, top), (len, len)), v.view(), tau, workspace);
                let mut next = block(work, stride, (top + len, top), (below, len));
                reflect(next.transpose_mut().view_mut(), v.tail(len - 1).view(), true, tau);
                if keeps_q {
                    reflections.col_mut(sweep).segment_mut(top, len).assign(&v);
                }
                left = top;
            }
        }
        for (below, diagonal) in [d, e].into_iter().enumerate() {
            diagonal.iter_mut().enumerate().for_each(|(k, x)| *x = work[below + k * stride].real());
        }
        Self { width, reflections }
    }

    /// `Z ← Q Z`.
    pub fn transform(&self, mut z: MatrixMut<'_, T>) {
        let n = z.nrows();
        let mut rows = Matrix::<T, Dyn, Dyn>::zeros(0, 0);
        for first in (0..z.ncols()).step_by(COLS.get()) {
            let mut part = z.middle_cols_mut(first, COLS.get().min(z.ncols() - first));
            // Short reflections run faster along contiguous rows.
            rows.assign(part.transpose());
            for sweep in (0..n).rev() {
                for (top, len) in steps(sweep, self.width, n) {
                    let v = self.reflections.col(sweep).segment(top, len);
                    reflect(
                        rows.middle_cols_mut(top, len).transpose_mut().view_mut(),
                        v.tail(len - 1).view(),
                        false,
                        v[0],
                    );
                }
            }
            part.assign(rows.transpose());
        }
    }
}

/// A block of the matrix, as a view of its band storage, which has so many rows. Its entries above the
/// diagonal alias other ones.
#[inline]
fn block<T: Scalar>(band: &mut [T], rows: usize, (i, j): Shape, shape: Shape) -> MatrixMut<'_, T> {
    let stride = rows - 1;
    into_block(carve(&mut &mut band[i + j * stride..], (stride, shape.1)), (0, 0), shape)
}
