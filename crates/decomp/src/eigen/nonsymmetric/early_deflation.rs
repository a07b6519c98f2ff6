//! Aggressive early deflation. The Schur form of a trailing window turns the one entry to its left into a spike, and
//! each eigenvalue whose part of the spike is negligible has converged. The others are good shifts.

use super::bulge_chase;
use super::hessenberg::{self, clear_below_subdiagonal};
use super::shifts::{self, Shifts, two_by_two};
use super::state::{Form, eigenvalue, starts_a_pair};
use crate::operator::Reflections;
use crate::scaling::{abs1, larger};
use crate::storage::take;
use core::ops::Range;
use fusemat_core_expr::internal::{carve, reflect_in_blocks, tunable};
use fusemat_core_expr::{ComplexField, Dyn, MatrixMut, MatrixRef, Number, RealField};
use num_traits::Zero;

const MOST_PAIRS: usize = 48;

tunable! {
    /// The rows or columns outside the window that are multiplied by `V` at a time.
    pub const STRIP = 256;
}

const MOST_SWEEPS: usize = 30;

pub struct Deflation<T: ComplexField> {
    pub window: usize,
    pub deflated: usize,
    pub shifts: [Shifts<T>; MOST_PAIRS],
    pub pairs: usize,
}

/// The rows of the window, for a block of this size.
fn window(n: usize) -> usize {
    (n.isqrt() * 9 / 4).min(3 * MOST_PAIRS)
}

pub fn room(n: usize) -> usize {
    let len = window(n) + 1;
    2 * len * len + len + (len * STRIP.get()).max(bulge_chase::room(1))
}

impl<T: ComplexField> Form<'_, T> {
    pub fn deflate_early(&mut self, block: Range<usize>, mut room: &mut [T]) -> Deflation<T> {
        let (len, room) = (window(block.len()), &mut room);
        let first = block.end - len;
        // The spike is the first column of the copy.
        let [mut copy, mut v]: [MatrixMut<'_, T>; 2] = [len + 1, len].map(|rows| carve(room, (rows, rows)));
        let (taus, spike) = (take(room, len), self.t[(first, first - 1)]);
        copy.assign(self.t.block(first - 1, first - 1, len + 1, len + 1));
        v.set_identity();
        let mut t = copy.bottom_right_corner_mut(len, len);
        let mut inner = Form { t: t.view_mut(), z: v.view_mut(), is_whole: true };
        let mut outcome = Deflation { window: len, deflated: 0, shifts: [[Zero::zero(); 2]; MOST_PAIRS], pairs: 1 };
        outcome.shifts[0] = shifts::standard(two_by_two(&self.t, block.end - 2));
        if inner.iterate::<Dyn>(0..len, MOST_SWEEPS * len, &mut room[..bulge_chase::room(1)]) > 0 {
            return outcome;
        }
        let kept = inner.sink_converged(abs1(spike));
        outcome.deflated = len - kept;
        outcome.take_shifts(inner.t.top_left_corner(kept, kept).view(), (len / 3).max(1));
        if kept == len {
            return outcome;
        }
        (0..len).for_each(|i| copy[(i + 1, 0)] = if i < kept { spike * v[(0, i)].conj() } else { T::zero() });
        hessenberg::reduce_unblocked(copy.view_mut(), 0..kept + 1, taus);
        let q = Reflections::new(copy.block(1, 0, kept, kept).view(), &taus[..kept]).sequence();
        reflect_in_blocks(&q.transpose(), v.left_cols_mut(kept).transpose_mut().view_mut(), false, &mut []);
        clear_below_subdiagonal(copy.view_mut());
        self.t.block_mut(first, first - 1, len, len + 1).assign(copy.bottom_rows(len));

        let span = self.span(&block);
        multiply(self.t.block_mut(span.start, first, first - span.start, len).view_mut(), v.view(), room);
        multiply(self.z.middle_cols_mut(first, len).view_mut(), v.view(), room);
        for j in (block.end..span.end).step_by(STRIP.get()) {
            let mut strip = self.t.block_mut(first, j, len, STRIP.get().min(span.end - j));
            let mut old: MatrixMut<'_, T> = carve(&mut &mut **room, strip.shape());
            old.assign(&strip);
            strip.assign(v.adjoint() * &old);
        }
        outcome
    }

    /// Tests the last block, and moves it to the top if it fails, until all have been last. Returns the rows that
    /// failed.
    fn sink_converged(&mut self, spike: T::Real) -> usize {
        let (mut failed, mut end) = (0, self.t.nrows());
        while failed < end {
            let first = end - 1 - usize::from(end > failed + 1 && starts_a_pair(self.t.view(), end - 2));
            let part = (first..end).fold(T::Real::zero(), |part, j| larger(part, abs1(self.z[(0, j)]))) * spike;
            let own = Some(abs1(eigenvalue(self.t.view(), first))).filter(|own| !own.is_zero()).unwrap_or(spike);
            if part <= larger(T::Real::epsilon() * own, T::Real::min_positive() / T::Real::epsilon()) {
                end = first;
            } else if self.move_up(first..end, failed, |_| {}).is_ok() {
                failed += end - first;
            } else {
                break;
            }
        }
        end
    }
}

impl<T: ComplexField> Deflation<T> {
    /// Pairs the first eigenvalues of a Schur form. It keeps the shifts that it has if there are too few.
    fn take_shifts(&mut self, t: MatrixRef<'_, T>, most: usize) {
        let (mut k, mut count, mut single) = (0, 0, None);
        while k < t.nrows() && count < most.min(MOST_PAIRS) {
            let (value, is_pair) = (eigenvalue(t, k), starts_a_pair(t, k));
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
fn multiply<T: ComplexField>(mut m: MatrixMut<'_, T>, v: MatrixRef<'_, T>, room: &mut [T]) {
    for i in (0..m.nrows()).step_by(STRIP.get()) {
        let mut strip = m.middle_rows_mut(i, STRIP.get().min(m.nrows() - i));
        let mut old: MatrixMut<'_, T> = carve(&mut &mut *room, strip.shape());
        old.assign(&strip);
        strip.assign(&old * v);
    }
}
