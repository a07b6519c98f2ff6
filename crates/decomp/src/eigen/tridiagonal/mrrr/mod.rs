//! Multiple relatively robust representations (MRRR), on an unreduced matrix whose norm is near 1.
//!
//! 1. The root representation is a definite `L D Lᵀ = T - σ I`, which defines all its eigenvalues to high relative
//!    accuracy: [`root_representation`].
//! 2. Bisection refines the eigenvalues, and their relative gaps `|λᵢ₊₁ - λᵢ| / |λᵢ|` split them into singletons and
//!    clusters: [`RepresentationTree::process_node`].
//! 3. A singleton gets its vector from a twisted factorization, in `O(n)`. That is orthogonal to the others to about
//!    `n ε / relgap`, without reorthogonalization: [`twisted`].
//! 4. A cluster gets a child `L₊ D₊ L₊ᵀ = L D Lᵀ - τ I`, by the stationary qds transform with `τ` at one end of it.
//!    There its relative gaps are larger, and step 2 repeats: [`RepresentationTree::process_cluster`]. These nodes
//!    make the representation tree.
//!
//! No cheap test proves that a child is relatively robust. So [`verify`] tests the vectors, in `O(n)` each, and leaves
//! those that fail to inverse iteration, which `driver.rs` runs.
//!
//! I. Dhillon and B. Parlett, "Multiple representations to compute orthogonal eigenvectors of symmetric tridiagonal
//! matrices", Linear Algebra Appl. 387, 2004.

mod representation;
mod twisted;

use super::bisection::{BATCH, Batch, Brackets, Tolerance};
use super::matrix::Tridiagonal;
use super::qr_iteration;
use super::{FINISHED, PENDING};
use crate::eigen::options::MAX_SWEEPS;
use crate::eigen::spare::Spare;
use crate::pseudo_random::pseudo_random;
use crate::scaling::{compare, larger, smaller};
use crate::storage::{no_vectors, take};
use core::ops::Range;
use fusemat_core_expr::{Dim, MatrixMut, RealField, VectorMut};
use representation::Representation;
use twisted::{Singleton, Twisted};

/// The levels of the representation tree.
const MAX_DEPTH: usize = 10;
/// The reals for each row: the tree, twisted factorizations with their vector, and brackets.
pub const WORKSPACE_PER_ROW: usize = 2 * MAX_DEPTH + 2 * BATCH + 3;
/// Element growth `max |d₊ᵢ|` up to this many spectral diameters is accepted as robust.
const SAFE_GROWTH: usize = 8;
/// The residual, and the loss of orthogonality, that a vector may have, in `n ε`.
const MAX_ERROR: usize = 12;

/// Finds the eigenvalues from index `first` on, and their vectors if `z`, which is zero, has rows. A pair that fails
/// has its value, a column of zeros and the state `PENDING`.
#[inline(never)]
pub fn find<X: RealField, D: Dim>(
    t: Tridiagonal<'_, X>,
    first: usize,
    values: &mut [X],
    z: MatrixMut<'_, X>,
    states: &mut [usize],
    mut spare: Spare<'_, X>,
) {
    let mut reals = spare.reals.lend::<D, WORKSPACE_PER_ROW>(WORKSPACE_PER_ROW * t.d.len());
    find_in(t, first, values, z, states, &mut reals);
}

/// It is compiled once for all dimensions.
fn find_in<X: RealField>(
    t: Tridiagonal<'_, X>,
    first: usize,
    values: &mut [X],
    mut z: MatrixMut<'_, X>,
    states: &mut [usize],
    mut reals: &mut [X],
) {
    let n = t.d.len();
    let wanted = first..first + values.len();
    let workspace = &mut reals;
    // A neighbour on each side gives the gaps at the ends.
    let tracked = first.saturating_sub(1)..n.min(wanted.end + 1);
    let (low, high) = (take(workspace, tracked.len()), take(workspace, tracked.len()));
    let mut brackets = Brackets::within(tracked.start, t.bounds(), low, high);
    let root = root_representation(t, &mut brackets, take(workspace, 2 * n), workspace);
    let has_brackets = brackets.widen(&root);
    states.fill(PENDING);
    if has_brackets && z.nrows() == 0 {
        brackets.narrow(&root, Tolerance { absolute: X::zero(), relative: X::epsilon() });
        wanted.clone().for_each(|j| values[j - first] = root.shift + brackets.middle(j - tracked.start));
        return states.fill(FINISHED);
    } else if has_brackets {
        let [lower, upper] = [(); 2].map(|()| take(workspace, BATCH * n).as_chunks_mut().0);
        let twisted = Twisted { e: t.e, lower, upper, x: take(workspace, n) };
        // Vectors are orthogonal to about `ε` over their relative gap.
        let gap_tolerance = larger(X::from_usize(2) / X::from_usize(n.max(16)), X::epsilon().sqrt());
        let [low, high] = t.bounds();
        let mut tree = RepresentationTree {
            twisted,
            spectral_diameter: high - low,
            gap_tolerance,
            wanted,
            values,
            z: z.view_mut(),
            states,
        };
        tree.process_node(&root, brackets, [high - low; 2], &mut workspace[..2 * n * (MAX_DEPTH - 1)]);
        verify(t, values, z, states, workspace);
    }
    let mut start = 0;
    for run in states.chunk_by(|a, b| a == b) {
        if run[0] == PENDING {
            t.bisect(first + start, &mut values[start..start + run.len()], &mut workspace[..run.len()], X::epsilon());
        }
        start += run.len();
    }
}

/// The root representation, whose shift lies just outside the end of the spectrum that is nearer to most of the wanted
/// eigenvalues. The brackets become estimates of its eigenvalues.
fn root_representation<'a, X: RealField>(
    t: Tridiagonal<'_, X>,
    brackets: &mut Brackets<'_, X>,
    storage: &'a mut [X],
    scratch: &mut [X],
) -> Representation<'a, X> {
    let n = t.d.len();
    let len = brackets.low.len();
    let unit = X::epsilon() * t.one_norm();
    let (all, rest) = scratch.split_at_mut(n);
    all.copy_from_slice(t.d);
    rest[..n - 1].copy_from_slice(t.e);
    // For many eigenvalues, QR has better guesses than bisection does in the same time.
    let ends = if 2 * len > n && qr_iteration::diagonalize(all, &mut rest[..n - 1], no_vectors(n), MAX_SWEEPS) {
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
    let root = Representation::root(t, ends[usize::from(!is_low)], if is_low { -unit } else { unit }, storage);
    brackets.low.iter_mut().chain(&mut *brackets.high).for_each(|x| *x -= root.shift);
    root
}

/// The state of a depth-first walk of the representation tree.
struct RepresentationTree<'a, X> {
    twisted: Twisted<'a, X>,
    spectral_diameter: X,
    /// The relative gap from which neighbours belong to different clusters.
    gap_tolerance: X,
    wanted: Range<usize>,
    values: &'a mut [X],
    z: MatrixMut<'a, X>,
    states: &'a mut [usize],
}

impl<X: RealField> RepresentationTree<'_, X> {
    /// Processes a node: refines its eigenvalues, classifies them by their relative gaps, and finds the wanted vectors.
    /// `outer_gaps` are the absolute gaps to the eigenvalues on either side of the brackets.
    fn process_node(
        &mut self,
        representation: &Representation<'_, X>,
        mut brackets: Brackets<'_, X>,
        outer_gaps: [X; 2],
        workspace: &mut [X],
    ) {
        let relative = larger(self.gap_tolerance / X::from_usize(1024), X::epsilon() * X::from_usize(4));
        brackets.narrow(representation, Tolerance { absolute: X::zero(), relative });
        let len = brackets.low.len();
        let mut start = 0;
        let mut gap_below = outer_gaps[0];
        let mut batch = [Singleton { column: 0, bracket: outer_gaps, gap: gap_below }; BATCH];
        let mut count = 0;
        let is_at_max_depth = workspace.is_empty();
        while start < len {
            let gap_after = |j: usize| if j + 1 < len { brackets.low[j + 1] - brackets.high[j] } else { outer_gaps[1] };
            let is_separated = |&j: &usize| {
                gap_after(j) > self.gap_tolerance * larger(brackets.low[j].abs(), brackets.high[j + 1].abs())
            };
            let end = (start..len - 1).find(is_separated).map_or(len, |j| j + 1);
            let gaps = [gap_below, gap_after(end - 1)];
            let index = brackets.first + start;
            if end - start == 1 && self.wanted.contains(&index) {
                let column = index - self.wanted.start;
                let bracket = [brackets.low[start], brackets.high[start]];
                (batch[count], count) = (Singleton { column, bracket, gap: smaller(gaps[0], gaps[1]) }, count + 1);
            } else if end - start > 1 && !is_at_max_depth {
                self.process_cluster(representation, brackets.part(start..end), gaps, workspace);
            }
            if count == BATCH || (count > 0 && end == len) {
                self.twisted.find(representation, &batch[..core::mem::take(&mut count)], |column, value, top, x| {
                    self.z.col_mut(column).segment_mut(top, x.len()).assign(x);
                    (self.values[column], self.states[column]) = (value, FINISHED);
                });
            }
            (start, gap_below) = (end, gaps[1]);
        }
    }

    /// Makes a child representation for the cluster, and processes it. If that fails, its pairs stay `PENDING`.
    fn process_cluster(
        &mut self,
        parent: &Representation<'_, X>,
        mut cluster: Brackets<'_, X>,
        gaps: [X; 2],
        workspace: &mut [X],
    ) {
        let Some(shift) = self.choose_shift(parent, &mut cluster, gaps) else { return };
        let (own, workspace) = workspace.split_at_mut(2 * parent.d.len());
        let child = parent.child(self.twisted.e, shift, own);
        let rounding = X::epsilon() * X::from_usize(4);
        cluster.low.iter_mut().for_each(|x| *x = (*x - shift) - rounding * x.abs());
        cluster.high.iter_mut().for_each(|x| *x = (*x - shift) + rounding * x.abs());
        if cluster.widen(&child) {
            self.process_node(&child, cluster, gaps, workspace);
        }
    }

    /// The shift `τ` of a child. Of a few candidates that back off from both ends of the cluster, it is the nearest
    /// whose element growth is safe, or else the one of the least growth.
    fn choose_shift(&self, parent: &Representation<'_, X>, cluster: &mut Brackets<'_, X>, gaps: [X; 2]) -> Option<X> {
        let last = cluster.low.len() - 1;
        for j in [0, last] {
            cluster.part(j..j + 1).narrow(parent, Tolerance { absolute: X::zero(), relative: X::epsilon() });
        }
        let ends = [cluster.low[0], cluster.high[last]];
        let spacing = (ends[1] - ends[0]) / X::from_usize(last);
        let back_offs: [f64; BATCH / 2] = [0.0, 0.125, 1.0, 4.0];
        let shifts: Batch<X> = core::array::from_fn(|lane| {
            let side = lane % 2;
            let back_off = X::from_f64(back_offs[lane / 2]);
            let distance = X::epsilon() * X::from_usize(4) * ends[side].abs()
                + smaller(spacing, gaps[side] / X::from_usize(16)) * back_off;
            if side == 0 { ends[0] - distance } else { ends[1] + distance }
        });
        let safe = self.spectral_diameter * X::from_usize(SAFE_GROWTH);
        let growth = parent.element_growth(&shifts).map(|growth| larger(growth, safe));
        let best = (0..BATCH).min_by(|&i, &j| compare(growth[i], growth[j]))?;
        growth[best].is_finite().then_some(shifts[best])
    }
}

/// Rejects each vector that has a large residual, or is not orthogonal to the rest. For a random `w`, entry `j` of
/// `Zᵀ Z w - w` is about the norm of row `j` of `Zᵀ Z - I`.
fn verify<X: RealField>(
    t: Tridiagonal<'_, X>,
    values: &[X],
    mut z: MatrixMut<'_, X>,
    states: &mut [usize],
    mut workspace: &mut [X],
) {
    let (n, k) = z.shape();
    let limit = X::epsilon() * X::from_usize(MAX_ERROR * n);
    let norm = t.one_norm();
    let [x, w] = [n, k].map(|len| take(&mut workspace, len));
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
