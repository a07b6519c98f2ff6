//! A pair of matrices on its way to generalized Schur form, and the unitary equivalences that take it there.

use crate::eigen::nonsymmetric::bulge_chase::{MAX_STEPS, Window, clear_bulge, reflect_cols, reflect_rows};
use crate::eigen::nonsymmetric::shifts::{Shifts, first_column, two_by_two};
use crate::operator::Reflections;
use crate::qr::factor;
use crate::scaling::abs1;
use core::ops::Range;
use fusemat_core_expr::internal::{ShortReflector, reflect_in_blocks};
use fusemat_core_expr::{ComplexField, JacobiRotation, MatrixMut, RealField};
use num_traits::Zero;

/// The iterates `S` and `T`, which have norms near 1 or are zero. Every step keeps `Q S Zᴴ` and `Q T Zᴴ`.
pub struct Pencil<'a, T> {
    pub s: MatrixMut<'a, T>,
    pub t: MatrixMut<'a, T>,
    /// Each has no rows if it is not wanted.
    pub q: MatrixMut<'a, T>,
    pub z: MatrixMut<'a, T>,
    /// Whether all of `S` and `T` is updated. If only the eigenvalues are wanted, the active block is enough.
    pub is_whole: bool,
}

/// `S T⁻¹`, for a triangular `T`. Both are given by rows.
pub fn quotient<T: ComplexField>(s: [[T; 2]; 2], [[f, g], [_, h]]: [[T; 2]; 2]) -> [[T; 2]; 2] {
    s.map(|[x, y]| {
        let first = x.quotient(f);
        [first, (y - first * g).quotient(h)]
    })
}

impl<T: ComplexField> Pencil<'_, T> {
    pub fn span(&self, block: &Range<usize>) -> Range<usize> {
        if self.is_whole { 0..self.s.nrows() } else { block.clone() }
    }

    /// Multiplies rows `k` and `k + 1` by the adjoint of a rotation: those of `S` in these columns, and of `T` from `k`
    /// on.
    pub fn rotate_rows(&mut self, k: usize, cols: Range<usize>, rotation: JacobiRotation<T>) {
        self.s.middle_cols_mut(cols.start, cols.len()).rotate_rows(k, k + 1, rotation.adjoint());
        self.t.middle_cols_mut(k, cols.end - k).rotate_rows(k, k + 1, rotation.adjoint());
        self.q.rotate_cols(k, k + 1, rotation);
    }

    /// Multiplies columns `k` and `k + 1` by a rotation: those of `S` in these rows, and of `T` down to `k + 1`.
    pub fn rotate_cols(&mut self, k: usize, rows: Range<usize>, rotation: JacobiRotation<T>) {
        self.s.middle_rows_mut(rows.start, rows.len()).rotate_cols(k, k + 1, rotation);
        self.t.middle_rows_mut(rows.start, k + 2 - rows.start).rotate_cols(k, k + 1, rotation);
        self.z.rotate_cols(k, k + 1, rotation);
    }

    /// Zeroes entry `(k + 1, col)` of `S` by a rotation of rows, up to column `end`.
    pub fn clear_in_s(&mut self, k: usize, col: usize, end: usize) {
        self.rotate_rows(k, col..end, JacobiRotation::givens(self.s[(k, col)], self.s[(k + 1, col)]).0);
        self.s[(k + 1, col)] = T::zero();
    }

    /// Zeroes entry `(row, k)` of `T` by a rotation of columns.
    pub fn clear_in_t(&mut self, row: usize, k: usize, rows: Range<usize>) {
        self.rotate_cols(k, rows, JacobiRotation::givens(self.t[(row, k + 1)], -self.t[(row, k)]).0);
        self.t[(row, k)] = T::zero();
    }

    /// The Hessenberg-triangular reduction: a QR factorization of `T`, and then Givens rotations, each of which zeroes
    /// an entry of `S` and is followed by one that restores `T`. `Q` and `Z` start as the identity, and the workspace
    /// has at least a scalar for each row.
    pub fn reduce(&mut self, workspace: &mut [T]) {
        let n = self.s.nrows();
        let (taus, workspace) = workspace.split_at_mut(n);
        factor::blocked(self.t.view_mut(), taus, workspace);
        let q = Reflections::new(self.t.view(), taus).sequence();
        reflect_in_blocks(&q.adjoint(), self.s.view_mut(), false, workspace);
        if self.q.nrows() > 0 {
            reflect_in_blocks(&q, self.q.view_mut(), true, workspace);
        }
        self.t.strictly_lower_mut().set_zero();
        for (j, k) in (0..n).flat_map(|j| (j + 1..n - 1).rev().map(move |k| (j, k))) {
            if !self.s[(k + 1, j)].is_zero() {
                self.clear_in_s(k, j, n);
                self.clear_in_t(k + 1, k, 0..n);
            }
        }
    }

    /// An implicit double-shift QZ step. The block has at least three rows, and no zero on the diagonal of `T`.
    ///
    /// After each reflection of rows, one of columns clears the first column of the bulge in `T`. The next step takes
    /// the rest: D. Watkins and L. Elsner, "Theory of decomposition and bulge-chasing algorithms for the generalized
    /// eigenvalue problem", SIAM J. Matrix Anal. Appl. 15(3), 1994.
    pub fn sweep(&mut self, active: Range<usize>, shifts: Shifts<T>, workspace: &mut [T]) {
        let span = self.span(&active);
        let Self { s, t, q, z, .. } = self;
        let [mut lefts, mut rights] = [[[ShortReflector::default(); MAX_STEPS]]; 2];
        for window in Window::all(active.clone(), 1) {
            let top = window.range().start;
            let end = window.near_end(span.end, !workspace.is_empty());
            for (k, (left, right)) in window.steps(0).zip(lefts[0].iter_mut().zip(&mut rights[0])) {
                let place = (k, 3.min(active.end - k));
                let zero = T::zero();
                *left = if k == active.start {
                    let below = s[(k + 2, k + 1)].quotient(t[(k + 1, k + 1)]);
                    ShortReflector::annihilating(first_column(
                        quotient(two_by_two(s, k), two_by_two(t, k)),
                        below,
                        shifts,
                    ))
                    .0
                } else {
                    clear_bulge(s, place)
                };
                reflect_rows(s, place, k..end, &[*left]);
                reflect_rows(t, place, k..end, &[*left]);
                let row = |i: usize| [t[(i, k)], t[(i, k + 1)], t[(i, k + 2)]];
                let x = if place.1 == 3 {
                    null_vector([row(k + 1), row(k + 2)])
                } else {
                    [t[(k + 1, k + 1)], -t[(k + 1, k)], zero]
                };
                *right = ShortReflector::annihilating(x).0;
                reflect_cols(s, place, top..active.end.min(k + 4), core::slice::from_ref(right));
                reflect_cols(t, place, top..k + place.1, core::slice::from_ref(right));
                (k + 1..k + place.1).for_each(|i| t[(i, k)] = zero);
            }
            for m in [&mut *s, &mut *t] {
                window.apply_on_the_left(&lefts, m, end..span.end, workspace);
                window.apply_on_the_right(&rights, m, span.start..top);
            }
            window.apply_on_the_right(&lefts, q, 0..q.nrows());
            window.apply_on_the_right(&rights, z, 0..z.nrows());
        }
    }
}

/// A vector that two rows take to zero, to within rounding. One step of elimination first keeps them from being
/// parallel, so that their cross product does not cancel.
#[inline]
fn null_vector<T: ComplexField>(rows: [[T; 3]; 2]) -> [T; 3] {
    let largest = |row: [T; 3]| {
        (1..3).fold((0, abs1(row[0])), |best, j| if abs1(row[j]) > best.1 { (j, abs1(row[j])) } else { best })
    };
    let (first, second) = (largest(rows[0]), largest(rows[1]));
    let ((j, pivot), x, y) = if first.1 >= second.1 { (first, rows[0], rows[1]) } else { (second, rows[1], rows[0]) };
    if pivot.is_zero() {
        return [T::one(), T::zero(), T::zero()];
    }
    let (a, b) = ((j + 1) % 3, (j + 2) % 3);
    let (xa, xb) = (x[a].quotient(x[j]), x[b].quotient(x[j]));
    let (mut ya, mut yb) = (y[a] - y[j] * xa, y[b] - y[j] * xb);
    if abs1(ya) + abs1(yb) < T::Real::min_positive() / T::Real::epsilon() {
        (ya, yb) = (T::one(), T::zero());
    }
    let mut null = [T::zero(); 3];
    (null[j], null[a], null[b]) = (xb * ya - xa * yb, yb, -ya);
    null
}
