//! A matrix on its way to Schur form, and the unitary similarities that take it there: Francis sweeps, and the
//! standardization of 2x2 blocks.
//!
//! J. Francis, "The QR transformation, part 2", Comput. J. 4(4), 1962.

use super::bulge_chase::{MAX_STEPS, Window, clear_bulge, reflect_cols, reflect_rows};
use super::shifts::{Roots, Shifts, first_column, geometric_mean, two_by_two};
use super::to_complex;
use crate::types::ComplexOf;
use core::ops::Range;
use fusemat_core_expr::internal::{ShortReflector, threads};
use fusemat_core_expr::{Complex, ComplexField, JacobiRotation, MatrixMut, MatrixRef, Number, RealField};
use num_traits::Zero;

/// The iterate `T` and the accumulated `Z`. Every step keeps `Z T Zᴴ`.
pub struct SchurState<'a, T> {
    pub t: MatrixMut<'a, T>,
    /// It has no rows if it is not wanted.
    pub z: MatrixMut<'a, T>,
    /// Whether all of `T` is updated. If only the eigenvalues are wanted, the active block is enough.
    pub is_whole: bool,
}

/// The eigenvalue in row `k` of a Schur form. Of a conjugate pair, the first has the positive imaginary part.
pub fn eigenvalue<T: ComplexField>(t: MatrixRef<'_, T>, k: usize) -> ComplexOf<T> {
    let imag = |k: usize| geometric_mean(t[(k, k + 1)].abs(), t[(k + 1, k)].abs());
    // The two entries on the diagonal are equal, but their derivatives need not be.
    let of_any_pair = |k: usize| {
        let half_gap = (t[(k, k)] - t[(k + 1, k + 1)]).real() * T::Real::from_f64(0.5);
        Complex::new(t[(k, k)].real() - half_gap, imag(k) * (T::real_one() - (half_gap / imag(k)).abs2()).sqrt())
    };
    match k {
        _ if T::DERIVATIVE_ORDER > 0 && starts_a_pair(t, k) => of_any_pair(k),
        1.. if T::DERIVATIVE_ORDER > 0 && starts_a_pair(t, k - 1) => of_any_pair(k - 1).conj(),
        _ if starts_a_pair(t, k) => Complex::new(t[(k, k)].real(), imag(k)),
        1.. if starts_a_pair(t, k - 1) => Complex::new(t[(k, k)].real(), -imag(k - 1)),
        _ => to_complex(t[(k, k)]),
    }
}

/// Whether rows `k` and `k + 1` of a Schur form are one block.
#[inline]
pub fn starts_a_pair<T: ComplexField>(t: MatrixRef<'_, T>, k: usize) -> bool {
    !T::IS_COMPLEX && k + 1 < t.nrows() && !t[(k + 1, k)].is_zero()
}

impl<T: ComplexField> SchurState<'_, T> {
    /// The rows and columns that a change of this block must reach.
    pub fn span(&self, block: &Range<usize>) -> Range<usize> {
        if self.is_whole { 0..self.t.nrows() } else { block.clone() }
    }

    /// A multishift sweep: one implicit double-shift QR step for each pair of shifts, as a chain of bulges. Each is
    /// introduced by the first column of `(H - σ₀ I) (H - σ₁ I)`, and chased off the bottom of the block, which has at
    /// least three rows.
    pub fn sweep<const BULGES: usize>(&mut self, active: Range<usize>, shifts: &[Shifts<T>], workspace: &mut [T]) {
        let span = self.span(&active);
        let mut runs = [[ShortReflector::default(); MAX_STEPS]; BULGES];
        let h = &mut self.t;
        let z_rows = self.z.nrows();
        for window in Window::all(active.clone(), shifts.len()) {
            let top = window.range().start;
            let end = window.near_end(span.end, !workspace.is_empty());
            for (bulge, (run, &shifts)) in runs.iter_mut().zip(shifts).enumerate() {
                for (k, reflection) in window.steps(bulge).zip(run) {
                    let place = (k, 3.min(active.end - k));
                    *reflection = match k == active.start {
                        true => {
                            ShortReflector::annihilating(first_column(two_by_two(h, k), h[(k + 2, k + 1)], shifts)).0
                        }
                        false => clear_bulge(h, place),
                    };
                    reflect_rows(h, place, k..end, &[*reflection]);
                    reflect_cols(h, place, top..active.end.min(k + 4), core::slice::from_ref(reflection));
                }
            }
            if const { BULGES > 1 }
                && let Some(cut) = window.cut_for_threads::<T>((top - span.start, span.end - end), z_rows)
            {
                let (mut above, mut below) = h.split_at_row_mut(top);
                let (mut z_top, mut z_bottom) = self.z.split_at_row_mut(cut.min(z_rows));
                let mut above = Some(&mut above);
                // With no `Z`, the rows above the window are the other thread's.
                let mut other = above.take_if(|_| z_rows == 0);
                let on_the_right = |above: &mut Option<&mut MatrixMut<'_, T>>, z: &mut MatrixMut<'_, T>| {
                    above.iter_mut().for_each(|above| window.apply_on_the_right(&runs, above, span.start..top));
                    window.apply_on_the_right(&runs, z, 0..z.nrows());
                };
                let mut right = below.block_mut(0, end, window.range().len(), span.end - end);
                threads::join(
                    &mut || {
                        window.apply_transposed(&runs, right.view_mut(), workspace);
                        on_the_right(&mut above, &mut z_top);
                    },
                    &mut || on_the_right(&mut other, &mut z_bottom),
                );
                continue;
            }
            window.apply_on_the_left(&runs, h, end..span.end, workspace);
            window.apply_on_the_right(&runs, h, span.start..top);
            window.apply_on_the_right(&runs, &mut self.z, 0..z_rows);
        }
    }

    /// Makes the 2x2 block in row `k` triangular, or else gives it equal diagonal entries and others of opposite signs.
    pub fn standardize(&mut self, k: usize) {
        let [[a, b], [c, d]] = two_by_two(&self.t, k);
        let zero = T::Real::zero();
        if c.is_zero() || (!T::IS_COMPLEX && a == d && b.real().sign() * c.real().sign() < zero) {
            return;
        }
        let roots = Roots::of([[a, b], [c, d]]);
        if roots.are_conjugate() {
            // A rotation by θ rotates `(a - d, b + c)` by 2θ.
            let (gap, sum) = ((a - d).real(), (b + c).real());
            let direction = [sum + sum.hypot(gap).copysign(sum), -gap].map(T::from_real);
            self.rotate(k, JacobiRotation::givens(direction[0], direction[1]).0);
            let mean = d + (a - d).scale(T::Real::from_f64(0.5));
            (self.t[(k, k)], self.t[(k + 1, k + 1)]) = (mean, mean);
            // Rounding may have made the eigenvalues real.
            return self.standardize(k);
        }
        let [far, near] = [roots.far, roots.near].map(|x| T::from_parts(x.re, x.im));
        self.rotate(k, JacobiRotation::givens(far, c).0);
        (self.t[(k, k)], self.t[(k + 1, k)], self.t[(k + 1, k + 1)]) = (a + near, T::zero(), d - near);
    }

    fn rotate(&mut self, k: usize, rotation: JacobiRotation<T>) {
        let span = self.span(&(k..k + 2));
        self.t.middle_cols_mut(k, span.end - k).rotate_rows(k, k + 1, rotation.adjoint());
        self.t.middle_rows_mut(span.start, k + 2 - span.start).rotate_cols(k, k + 1, rotation);
        self.z.rotate_cols(k, k + 1, rotation);
    }
}
