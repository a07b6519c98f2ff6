//! The QZ iteration, which is the QR iteration on `S T⁻¹` without that inverse. A diagonal entry of `T` below `ε ‖T‖`
//! is an infinite eigenvalue, and is deflated at the top of its block.
//!
//! C. Moler and G. Stewart, "An algorithm for generalized matrix eigenvalue problems", SIAM J. Numer. Anal. 10(2),
//! 1973.

use super::pencil::{Pencil, quotient};
use crate::eigen::nonsymmetric::back_substitution::{Eigenvalue, null_vector};
use crate::eigen::nonsymmetric::iteration::EXCEPTIONAL_PERIOD;
use crate::eigen::nonsymmetric::shifts::{self, Roots, two_by_two};
use crate::eigen::nonsymmetric::state::starts_a_pair;
use crate::eigen::nonsymmetric::to_complex;
use crate::scaling::{abs1, larger};
use crate::svd::two_by_two::triangle_svd;
use core::ops::{MulAssign, Range};
use fusemat_core_expr::{ComplexField, JacobiRotation, MatrixMut, MatrixRef, Number, RealField};
use num_traits::Zero;

/// How far an iteration got.
pub struct Progress {
    /// The end of the rows that have not converged.
    pub unconverged: usize,
    pub sweeps: usize,
}

impl<T: ComplexField> Pencil<'_, T> {
    pub fn iterate(&mut self, max_sweeps: usize, workspace: &mut [T]) -> Progress {
        let least = [&self.s, &self.t].map(|m| larger(T::Real::epsilon() * m.norm(), T::Real::min_positive()));
        let mut end = self.s.nrows();
        let mut stalled = 0;
        let mut sweeps = 0;
        while end > 0 {
            let block = self
                .split(end, if stalled >= 2 * EXCEPTIONAL_PERIOD { least[0] } else { T::Real::epsilon() * least[0] })
                ..end;
            let infinite = block.clone().find(|&k| abs1(self.t[(k, k)]) <= least[1]);
            if let Some(k) = infinite {
                self.t[(k, k)] = T::zero();
            }
            if block.len() == 1 || (block.len() == 2 && infinite.is_none() && self.is_final_pair(block.start)) {
                block.clone().for_each(|k| self.make_beta_real(k, &block));
                (end, stalled) = (block.start, 0);
            } else if let Some(k) = infinite {
                self.deflate_infinite(k, block);
            } else if sweeps == max_sweeps {
                return Progress { unconverged: end, sweeps };
            } else if block.len() == 2 {
                (sweeps, stalled) = (sweeps + 1, stalled + 1);
                self.simplify_pair(block.start, least);
            } else {
                (sweeps, stalled) = (sweeps + 1, stalled + 1);
                let last = quotient(two_by_two(&self.s, end - 2), two_by_two(&self.t, end - 2));
                let shifts = match stalled % EXCEPTIONAL_PERIOD {
                    0 => {
                        let ((mut h, n), (t, _)) = (shifts::window(&self.s, &block), shifts::window(&self.t, &block));
                        // `S T⁻¹`, by substitution.
                        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
                            h[i][j] = (0..j).fold(h[i][j], |x, k| x - h[i][k] * t[k][j]).quotient(t[j][j]);
                        }
                        shifts::exceptional(&h, n, stalled / EXCEPTIONAL_PERIOD)
                    }
                    _ => shifts::standard(last),
                };
                self.sweep(block, shifts, workspace);
            }
        }
        Progress { unconverged: 0, sweeps }
    }

    /// Zeroes the last entry of the subdiagonal that is negligible beside its neighbours or below `least`, and returns
    /// the row of the block that follows it.
    fn split(&mut self, end: usize, least: T::Real) -> usize {
        let s = &self.s;
        let is_negligible = |&k: &usize| {
            abs1(s[(k, k - 1)]) <= larger(least, T::Real::epsilon() * (abs1(s[(k - 1, k - 1)]) + abs1(s[(k, k)])))
        };
        let Some(k) = (1..end).rev().find(is_negligible) else { return 0 };
        self.s[(k, k - 1)] = T::zero();
        k
    }

    /// Chases the zero in row `zero` of the diagonal of `T` to the top of the block, and splits it off.
    fn deflate_infinite(&mut self, zero: usize, block: Range<usize>) {
        let span = self.span(&block);
        for k in (block.start..zero).rev() {
            self.clear_in_t(k, k, span.start..block.end.min(k + 3));
            if k + 2 < block.end {
                self.clear_in_s(k + 1, k, span.end);
            }
        }
        self.clear_in_s(block.start, block.start, span.end);
    }

    /// Whether the 2x2 block in row `k` is a conjugate pair with a diagonal `T`.
    fn is_final_pair(&self, k: usize) -> bool {
        let t = two_by_two(&self.t, k);
        !T::IS_COMPLEX && t[0][1].is_zero() && Roots::of(quotient(two_by_two(&self.s, k), t)).are_conjugate()
    }

    /// Makes `T` diagonal in a 2x2 block that has a conjugate pair, and tries to split any other.
    fn simplify_pair(&mut self, k: usize, least: [T::Real; 2]) {
        let span = self.span(&(k..k + 2));
        let s = two_by_two(&self.s, k);
        let t = two_by_two(&self.t, k);
        let rows = span.start..k + 2;
        let cols = k..span.end;
        // The eigenvalue nearest to the smaller ratio on the diagonal is found as a correction to that.
        let ratios = [0, 1].map(|i| s[i][i].quotient(t[i][i]));
        let start = ratios[usize::from(abs1(ratios[1]) < abs1(ratios[0]))];
        let shifted = quotient([0, 1].map(|i| [0, 1].map(|j| s[i][j] - start * t[i][j])), t);
        let roots = Roots::of(shifted);
        if roots.are_conjugate() && !t[0][1].is_zero() {
            let svd = triangle_svd(t[0][0].real(), t[0][1].real(), t[1][1].real());
            let [left, right] = [svd.left, svd.right]
                .map(|rotation| JacobiRotation::new(T::from_real(rotation.c), T::from_real(-rotation.s)));
            self.rotate_rows(k, cols, left);
            self.rotate_cols(k, rows, right);
            let [f, h] = svd.values.map(T::from_real);
            let zero = T::zero();
            (self.t[(k, k)], self.t[(k, k + 1)], self.t[(k + 1, k)], self.t[(k + 1, k + 1)]) = (f, zero, zero, h);
            return;
        }
        let near = T::from_parts(roots.near.re, roots.near.im);
        let corrections = [shifted[0][0] + near, shifted[1][1] - near];
        let value = start + corrections[usize::from(abs1(corrections[1]) < abs1(corrections[0]))];
        let [x, y] = null_vector([0, 1].map(|i| [0, 1].map(|j| s[i][j] - value * t[i][j])));
        self.rotate_cols(k, rows, JacobiRotation::givens(x, y).0);
        // The first columns are now parallel, and the larger has the more accurate direction.
        let weight = |m: &MatrixMut<'_, T>, least: T::Real| (abs1(m[(k, k)]) + abs1(m[(k + 1, k)])) / least;
        if weight(&self.s, least[0]) > weight(&self.t, least[1]) {
            self.clear_in_s(k, k, span.end);
        }
        if abs1(self.t[(k + 1, k)]) > least[1] || !self.s[(k + 1, k)].is_zero() {
            self.rotate_rows(k, cols, JacobiRotation::givens(self.t[(k, k)], self.t[(k + 1, k)]).0);
        }
        self.t[(k + 1, k)] = T::zero();
        if abs1(self.s[(k + 1, k)]) <= least[0] {
            self.s[(k + 1, k)] = T::zero();
        }
    }

    /// Multiplies column `k` of a finished block by a phase, so that `tₖₖ` is real and not negative.
    fn make_beta_real(&mut self, k: usize, block: &Range<usize>) {
        let beta = self.t[(k, k)];
        let top = self.span(block).start;
        if beta.imag().is_zero() && beta.real() >= T::Real::zero() {
            return;
        }
        for m in [&mut self.s, &mut self.t] {
            m.col_mut(k).segment_mut(top, block.end - top).mul_assign(beta.sign().conj());
        }
        self.z.col_mut(k).mul_assign(beta.sign().conj());
        self.t[(k, k)] = T::from_real(beta.abs());
    }
}

/// The eigenvalue in row `k` of a finished form. Of a conjugate pair, the first has the positive imaginary part.
pub fn eigenvalue<T: ComplexField>(s: MatrixRef<'_, T>, t: MatrixRef<'_, T>, k: usize) -> Eigenvalue<T> {
    let Some(first) = (k.saturating_sub(1)..=k).find(|&first| starts_a_pair(s, first)) else {
        return (to_complex(s[(k, k)]), t[(k, k)].real());
    };
    let [s, t] = [s, t].map(|m| [0, 1].map(|i| [0, 1].map(|j| m[(first + i, first + j)])));
    let ratio = quotient(s, t);
    let beta = shifts::geometric_mean(t[0][0].abs(), t[1][1].abs());
    let alpha = (to_complex(ratio[1][1]) + Roots::of(ratio).far).scale(beta);
    (if k == first { alpha } else { alpha.conj() }, beta)
}
