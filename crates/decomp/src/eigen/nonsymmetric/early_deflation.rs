//! Aggressive early deflation, on a trailing window `W` of the active block, which has the subdiagonal entry `h` to its
//! left.
//!
//! 1. The Schur form `W = V T Vᴴ` replaces `h e₁` with the spike `h Vᴴ e₁`.
//! 2. The deflation check zeroes the last entries of the spike while they are negligible, and swaps the other
//!    eigenvalues of `T` to the top.
//! 3. Those undeflatable eigenvalues are the shifts of the next sweep.
//! 4. What is left of the spike and of `T` is reduced to Hessenberg form again, and `V` is applied to the rest of the
//!    matrix.
//!
//! K. Braman, R. Byers and R. Mathias, "The multishift QR algorithm. Part II: aggressive early deflation", SIAM J.
//! Matrix Anal. Appl. 23(4), 2002.

use super::bulge_chase;
use super::hessenberg::{self, clear_below_subdiagonal};
use super::shifts::{self, Shifts, two_by_two};
use super::state::{SchurState, eigenvalue, starts_a_pair};
use crate::operator::Reflections;
use crate::scaling::{abs1, larger};
use crate::storage::take;
use core::ops::Range;
use fusemat_core_expr::internal::{carve, reflect_in_blocks, tunable};
use fusemat_core_expr::{ComplexField, Dyn, MatrixMut, MatrixRef, Number, RealField};
use num_traits::Zero;

/// The pairs of shifts that one window may give.
const MAX_PAIRS: usize = 48;

tunable! {
    /// The rows or columns outside the window that are multiplied by `V` at a time.
    pub const STRIP = 256;
}

/// The limit on QR sweeps in a window, for each eigenvalue.
const MAX_SWEEPS: usize = 30;

/// The order of the window, the eigenvalues that have deflated, and the first `pairs` of `shifts` for the next sweep.
pub struct Deflation<T: ComplexField> {
    pub window: usize,
    pub deflated: usize,
    pub shifts: [Shifts<T>; MAX_PAIRS],
    pub pairs: usize,
}

/// The order of the window, `2.25 √n` for a block of order `n`.
fn window(n: usize) -> usize {
    (n.isqrt() * 9 / 4).min(3 * MAX_PAIRS)
}

pub fn workspace_len(n: usize) -> usize {
    let len = window(n) + 1;
    2 * len * len + len + (len * STRIP.get()).max(bulge_chase::workspace_len(1))
}

impl<T: ComplexField> SchurState<'_, T> {
    /// One step of aggressive early deflation on the active block.
    pub fn aggressive_early_deflation(&mut self, block: Range<usize>, mut workspace: &mut [T]) -> Deflation<T> {
        let len = window(block.len());
        let workspace = &mut workspace;
        let first = block.end - len;
        // The spike is the first column of the copy.
        let [mut copy, mut v]: [MatrixMut<'_, T>; 2] = [len + 1, len].map(|rows| carve(workspace, (rows, rows)));
        let taus = take(workspace, len);
        let spike = self.t[(first, first - 1)];
        copy.assign(self.t.block(first - 1, first - 1, len + 1, len + 1));
        v.set_identity();
        let mut t = copy.bottom_right_corner_mut(len, len);
        let mut inner = SchurState { t: t.view_mut(), z: v.view_mut(), is_whole: true };
        let mut outcome = Deflation { window: len, deflated: 0, shifts: [[Zero::zero(); 2]; MAX_PAIRS], pairs: 1 };
        outcome.shifts[0] = shifts::standard(two_by_two(&self.t, block.end - 2));
        if inner.iterate::<Dyn>(0..len, MAX_SWEEPS * len, &mut workspace[..bulge_chase::workspace_len(1)]) > 0 {
            return outcome;
        }
        let kept = inner.deflation_check(abs1(spike));
        outcome.deflated = len - kept;
        outcome.take_shifts(inner.t.top_left_corner(kept, kept).view(), (len / 3).max(1));
        if kept == len {
            return outcome;
        }
        (0..len).for_each(|i| copy[(i + 1, 0)] = if i < kept { spike * v[(0, i)].conj() } else { T::zero() });
        // Back to Hessenberg form. `V` accumulates these reflections too.
        hessenberg::reduce_unblocked(copy.view_mut(), 0..kept + 1, taus);
        let q = Reflections::new(copy.block(1, 0, kept, kept).view(), &taus[..kept]).sequence();
        reflect_in_blocks(&q.transpose(), v.left_cols_mut(kept).transpose_mut().view_mut(), false, &mut []);
        clear_below_subdiagonal(copy.view_mut());
        self.t.block_mut(first, first - 1, len, len + 1).assign(copy.bottom_rows(len));

        // Apply `V` to the rows above the window, to `Z`, and to the columns on its right.
        let span = self.span(&block);
        multiply(self.t.block_mut(span.start, first, first - span.start, len).view_mut(), v.view(), workspace);
        multiply(self.z.middle_cols_mut(first, len).view_mut(), v.view(), workspace);
        for j in (block.end..span.end).step_by(STRIP.get()) {
            let mut strip = self.t.block_mut(first, j, len, STRIP.get().min(span.end - j));
            let mut old: MatrixMut<'_, T> = carve(&mut &mut **workspace, strip.shape());
            old.assign(&strip);
            strip.assign(v.adjoint() * &old);
        }
        outcome
    }

    /// The deflation check. Deflates the last diagonal block if its spike entries `|h v₀ⱼ|` are at most `ε |λ|`, and
    /// otherwise swaps it to the top. Returns the number of undeflatable rows.
    fn deflation_check(&mut self, spike: T::Real) -> usize {
        let mut undeflatable = 0;
        let mut end = self.t.nrows();
        while undeflatable < end {
            let first = end - 1 - usize::from(end > undeflatable + 1 && starts_a_pair(self.t.view(), end - 2));
            let spike_entry =
                (first..end).fold(T::Real::zero(), |spike_entry, j| larger(spike_entry, abs1(self.z[(0, j)]))) * spike;
            let modulus =
                Some(abs1(eigenvalue(self.t.view(), first))).filter(|modulus| !modulus.is_zero()).unwrap_or(spike);
            if spike_entry <= larger(T::Real::epsilon() * modulus, T::Real::min_positive() / T::Real::epsilon()) {
                end = first;
            } else if self.move_up(first..end, undeflatable, |_| {}).is_ok() {
                undeflatable += end - first;
            } else {
                break;
            }
        }
        end
    }
}

impl<T: ComplexField> Deflation<T> {
    /// Takes up to `max_pairs` pairs of shifts from the leading eigenvalues of a Schur form. If there is no pair, it
    /// keeps its own.
    fn take_shifts(&mut self, t: MatrixRef<'_, T>, max_pairs: usize) {
        let (mut k, mut count, mut single) = (0, 0, None);
        while k < t.nrows() && count < max_pairs.min(MAX_PAIRS) {
            let value = eigenvalue(t, k);
            let is_pair = starts_a_pair(t, k);
            match if is_pair { Some(value.conj()) } else { single.take() } {
                Some(other) => (self.shifts[count], count) = ([value, other], count + 1),
                None => single = Some(value),
            }
            k += 1 + usize::from(is_pair);
        }
        self.pairs = count.max(1);
    }
}

/// `M ← M V`.
fn multiply<T: ComplexField>(mut m: MatrixMut<'_, T>, v: MatrixRef<'_, T>, workspace: &mut [T]) {
    for i in (0..m.nrows()).step_by(STRIP.get()) {
        let mut strip = m.middle_rows_mut(i, STRIP.get().min(m.nrows() - i));
        let mut old: MatrixMut<'_, T> = carve(&mut &mut *workspace, strip.shape());
        old.assign(&strip);
        strip.assign(&old * v);
    }
}
