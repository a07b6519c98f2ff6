//! Multiple relatively robust representations, on an unreduced matrix whose norm is near 1.
//!
//! An eigenvalue whose gap is large beside itself gets its vector at once, and that is orthogonal to the others with no
//! projection. A cluster gets a new representation that is shifted close to it, where its gaps are large in turn.
//!
//! No cheap test tells for certain that a representation is robust. So the vectors are checked, in `O(n)` each, and
//! those that fail are left to inverse iteration.
//!
//! I. Dhillon and B. Parlett, "Multiple representations to compute orthogonal eigenvectors of symmetric tridiagonal
//! matrices", Linear Algebra Appl. 387, 2004.

mod representation;
mod twisted;

use super::bisection::{Brackets, LANES, Lanes, Tolerance};
use super::matrix::Tridiagonal;
use super::qr_iteration::{self, MOST_SWEEPS};
use super::{FINISHED, PENDING};
use crate::pseudo_random::pseudo_random;
use crate::scaling::{compare, larger, smaller};
use crate::storage::{Room, no_vectors, take};
use core::ops::Range;
use fusemat_core_expr::{Dim, MatrixMut, RealField, VectorMut};
use representation::Representation;
use twisted::{Singleton, Twisted};

/// The most representations from the root to a leaf.
const DEPTH: usize = 10;
/// The reals for each row: the tree, twisted factorizations with their vector, and brackets.
const ROOM: usize = 2 * DEPTH + 2 * LANES + 3;
/// Pivots up to this many times the spread of the spectrum do no harm.
const SAFE_GROWTH: usize = 8;
/// The residual, and the loss of orthogonality, that a vector may have, in `n ε`.
const MOST_ERROR: usize = 12;

/// Finds the eigenvalues from index `first` on, and their vectors if `z`, which is zero, has rows. A pair that fails
/// has its value, a column of zeros and the state `PENDING`.
#[inline(never)]
pub fn find<X: RealField, D: Dim>(
    t: Tridiagonal<'_, X>,
    first: usize,
    values: &mut [X],
    z: MatrixMut<'_, X>,
    states: &mut [usize],
) {
    find_in(t, first, values, z, states, &mut Room::<X, D, ROOM>::with_len(ROOM * t.d.len()));
}

fn find_in<X: RealField>(
    t: Tridiagonal<'_, X>,
    first: usize,
    values: &mut [X],
    mut z: MatrixMut<'_, X>,
    states: &mut [usize],
    mut reals: &mut [X],
) {
    let (n, wanted) = (t.d.len(), first..first + values.len());
    let room = &mut reals;
    // A neighbour on each side gives the gaps at the ends.
    let tracked = first.saturating_sub(1)..n.min(wanted.end + 1);
    let (low, high) = (take(room, tracked.len()), take(room, tracked.len()));
    let mut brackets = Brackets::within(tracked.start, t.bounds(), low, high);
    let root = plant(t, &mut brackets, take(room, 2 * n), room);
    let has_brackets = brackets.widen(&root);
    states.fill(PENDING);
    if has_brackets && z.nrows() == 0 {
        brackets.narrow(&root, Tolerance { absolute: X::zero(), relative: X::epsilon() });
        wanted.clone().for_each(|j| values[j - first] = root.shift + brackets.middle(j - tracked.start));
        return states.fill(FINISHED);
    } else if has_brackets {
        let [lower, upper] = [(); 2].map(|()| take(room, LANES * n).as_chunks_mut().0);
        let twisted = Twisted { e: t.e, lower, upper, x: take(room, n) };
        // Vectors are orthogonal to about ε over this.
        let least_gap = larger(X::from_usize(2) / X::from_usize(n.max(16)), X::epsilon().sqrt());
        let [low, high] = t.bounds();
        let mut tree = Tree { twisted, spread: high - low, least_gap, wanted, values, z: z.view_mut(), states };
        tree.resolve(&root, brackets, [high - low; 2], &mut room[..2 * n * (DEPTH - 1)]);
        check(t, values, z, states, room);
    }
    let mut start = 0;
    for run in states.chunk_by(|a, b| a == b) {
        if run[0] == PENDING {
            t.bisect(first + start, &mut values[start..start + run.len()], &mut room[..run.len()], X::epsilon());
        }
        start += run.len();
    }
}

/// The root representation, at the end of the spectrum that is nearer to most of the brackets. Those become guesses at
/// its eigenvalues.
fn plant<'a, X: RealField>(
    t: Tridiagonal<'_, X>,
    brackets: &mut Brackets<'_, X>,
    room: &'a mut [X],
    scratch: &mut [X],
) -> Representation<'a, X> {
    let (n, len, unit) = (t.d.len(), brackets.low.len(), X::epsilon() * t.one_norm());
    let (all, rest) = scratch.split_at_mut(n);
    all.copy_from_slice(t.d);
    rest[..n - 1].copy_from_slice(t.e);
    // For many eigenvalues, QR has better guesses than bisection does in the same time.
    let ends = if 2 * len > n && qr_iteration::diagonalize(all, &mut rest[..n - 1], no_vectors(n), MOST_SWEEPS) {
        all.sort_unstable_by(|&x, &y| compare(x, y));
        let margin = unit * (X::from_usize(4) + X::from_usize(n).sqrt());
        for (j, &value) in all[brackets.first..][..len].iter().enumerate() {
            (brackets.low[j], brackets.high[j]) = (value - margin, value + margin);
        }
        [all[0], all[n - 1]]
    } else {
        [0, n - 1].map(|index| {
            t.bisect(index, &mut all[..1], &mut rest[..1], unit);
            all[0]
        })
    };
    let centre = (brackets.middle(len / 4) + brackets.middle(3 * len / 4)) * X::from_f64(0.5);
    let is_low = if 2 * len > n { centre - ends[0] <= ends[1] - centre } else { 2 * brackets.first + len <= n };
    let root = Representation::root(t, ends[usize::from(!is_low)], if is_low { -unit } else { unit }, room);
    brackets.low.iter_mut().chain(&mut *brackets.high).for_each(|x| *x -= root.shift);
    root
}

struct Tree<'a, X> {
    twisted: Twisted<'a, X>,
    spread: X,
    /// The relative gap that parts two clusters.
    least_gap: X,
    wanted: Range<usize>,
    values: &'a mut [X],
    z: MatrixMut<'a, X>,
    states: &'a mut [usize],
}

impl<X: RealField> Tree<'_, X> {
    /// Finds the wanted vectors among the brackets, which have `outer_gaps` to the eigenvalues on either side.
    fn resolve(
        &mut self,
        matrix: &Representation<'_, X>,
        mut brackets: Brackets<'_, X>,
        outer_gaps: [X; 2],
        room: &mut [X],
    ) {
        let relative = larger(self.least_gap / X::from_usize(1024), X::epsilon() * X::from_usize(4));
        brackets.narrow(matrix, Tolerance { absolute: X::zero(), relative });
        let (len, mut start, mut gap_below) = (brackets.low.len(), 0, outer_gaps[0]);
        let (mut batch, mut count) = ([Singleton { column: 0, bracket: outer_gaps, gap: gap_below }; LANES], 0);
        while start < len {
            let gap_after = |j: usize| if j + 1 < len { brackets.low[j + 1] - brackets.high[j] } else { outer_gaps[1] };
            let is_parted =
                |&j: &usize| gap_after(j) > self.least_gap * larger(brackets.low[j].abs(), brackets.high[j + 1].abs());
            let end = (start..len - 1).find(is_parted).map_or(len, |j| j + 1);
            let (gaps, index) = ([gap_below, gap_after(end - 1)], brackets.first + start);
            if end - start == 1 && self.wanted.contains(&index) {
                let (column, bracket) = (index - self.wanted.start, [brackets.low[start], brackets.high[start]]);
                (batch[count], count) = (Singleton { column, bracket, gap: smaller(gaps[0], gaps[1]) }, count + 1);
            } else if end - start > 1 && !room.is_empty() {
                self.resolve_cluster(matrix, brackets.part(start..end), gaps, room);
            }
            if count == LANES || (count > 0 && end == len) {
                self.twisted.find(matrix, &batch[..core::mem::take(&mut count)], |column, value, top, x| {
                    self.z.col_mut(column).segment_mut(top, x.len()).assign(x);
                    (self.values[column], self.states[column]) = (value, FINISHED);
                });
            }
            (start, gap_below) = (end, gaps[1]);
        }
    }

    fn resolve_cluster(
        &mut self,
        parent: &Representation<'_, X>,
        mut cluster: Brackets<'_, X>,
        gaps: [X; 2],
        room: &mut [X],
    ) {
        let Some(shift) = self.choose_shift(parent, &mut cluster, gaps) else { return };
        let (own, room) = room.split_at_mut(2 * parent.d.len());
        let child = parent.child(self.twisted.e, shift, own);
        let rounding = X::epsilon() * X::from_usize(4);
        cluster.low.iter_mut().for_each(|x| *x = (*x - shift) - rounding * x.abs());
        cluster.high.iter_mut().for_each(|x| *x = (*x - shift) + rounding * x.abs());
        if cluster.widen(&child) {
            self.resolve(&child, cluster, gaps, room);
        }
    }

    /// The nearest of a few shifts on either side whose pivots are safe, or else the one with the least.
    fn choose_shift(&self, parent: &Representation<'_, X>, cluster: &mut Brackets<'_, X>, gaps: [X; 2]) -> Option<X> {
        let last = cluster.low.len() - 1;
        for j in [0, last] {
            cluster.part(j..j + 1).narrow(parent, Tolerance { absolute: X::zero(), relative: X::epsilon() });
        }
        let ends = [cluster.low[0], cluster.high[last]];
        let spacing = (ends[1] - ends[0]) / X::from_usize(last);
        let shifts: Lanes<X> = core::array::from_fn(|lane| {
            let (side, back_off) = (lane % 2, X::from_f64([0.0, 0.125, 1.0, 4.0][lane / 2]));
            let distance = X::epsilon() * X::from_usize(4) * ends[side].abs()
                + smaller(spacing, gaps[side] / X::from_usize(16)) * back_off;
            if side == 0 { ends[0] - distance } else { ends[1] + distance }
        });
        let safe = self.spread * X::from_usize(SAFE_GROWTH);
        let growth = parent.growth(&shifts).map(|growth| larger(growth, safe));
        let best = (0..LANES).min_by(|&i, &j| compare(growth[i], growth[j]))?;
        growth[best].is_finite().then_some(shifts[best])
    }
}

/// Takes back each vector that has a large residual, or is not orthogonal to the rest. For a random `w`, entry `j` of
/// `Zᵀ Z w - w` is about the norm of row `j` of `Zᵀ Z - I`.
fn check<X: RealField>(
    t: Tridiagonal<'_, X>,
    values: &[X],
    mut z: MatrixMut<'_, X>,
    states: &mut [usize],
    mut room: &mut [X],
) {
    let (n, k) = z.shape();
    let (limit, norm) = (X::epsilon() * X::from_usize(MOST_ERROR * n), t.one_norm());
    let [x, w] = [n, k].map(|len| take(&mut room, len));
    for j in 0..k {
        VectorMut::from(&mut *x).assign(z.col(j));
        let sign = X::one().copysign(pseudo_random(j));
        w[j] = if states[j] == FINISHED && t.residual(values[j], x) <= limit * norm {
            sign + sign * pseudo_random::<X>(j + k).abs()
        } else {
            X::zero()
        };
        if w[j].is_zero() {
            z.col_mut(j).set_zero();
            states[j] = PENDING;
        }
    }
    let (mut x, mut w) = (VectorMut::from(x), VectorMut::from(w));
    x.assign(&z * &w);
    w -= z.transpose() * &x;
    // Among many vectors, the errors of a row can add up to far more than their norm.
    let limit = limit / larger(X::one(), X::from_usize(k).sqrt() / X::from_usize(20));
    for j in (0..k).filter(|&j| w[j].abs() > limit) {
        z.col_mut(j).set_zero();
        states[j] = PENDING;
    }
}
