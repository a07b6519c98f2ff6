//! Eigenvectors by inverse iteration, on an unreduced matrix whose norm is near 1.
//!
//! From a pseudo-random start, each step solves `(T - λ I) y = x` by LU with partial pivoting, reorthogonalizes `y`
//! against the vectors of close eigenvalues, and normalizes it. A cluster whose residuals stay large gets a
//! Rayleigh–Ritz step.
//!
//! I. Ipsen, "Computing an eigenvector with inverse iteration", SIAM Review 39(2), 1997.

use super::matrix::Tridiagonal;
use super::{FINISHED, PENDING};
use crate::eigen::ritz_pairs;
use crate::eigen::spare::Spare;
use crate::pseudo_random::pseudo_random;
use crate::scaling::{larger, smaller};
use crate::storage::take;
use crate::types::AtMost;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Dim, Matrix, MatrixMut, MatrixRef, RealField, VectorMut, VectorRef};

/// The state of a vector that lies in the subspace of its cluster, but is mixed with its neighbours.
const MIXED: usize = 2;
/// For the Rayleigh–Ritz step, a cluster ends at a gap of this many times the largest residual.
const CLUSTER_GAP: usize = 16;

/// Computes the columns of `z` whose state is not `FINISHED`, which are zero, for ascending `values`. One that does not
/// converge in `limit` solves keeps its state and its last iterate.
#[inline(never)]
pub fn find_vectors<X: RealField, D: Dim>(
    t: Tridiagonal<'_, X>,
    values: &[X],
    mut z: MatrixMut<'_, X>,
    states: &mut [usize],
    limit: usize,
    mut spare: Spare<'_, X>,
) {
    let n = t.d.len();
    let norm = t.one_norm();
    let mut reals = spare.reals.lend::<D, 6>(6 * n);
    let mut swaps = spare.indices.lend::<D, 1>(n);
    let [inverse_pivots, first_super, second_super, multipliers, x, overlaps] = {
        let mut reals = &mut *reals;
        [(); 6].map(|()| take(&mut reals, n))
    };
    let mut lu = TridiagonalLu { inverse_pivots, first_super, second_super, multipliers, swaps: &mut swaps };
    // `|xᵢᵀ xⱼ| ≈ ε ‖T‖ / |λᵢ - λⱼ|`, so vectors beyond this distance are orthogonal to `n ε` without
    // reorthogonalization.
    let close_gap = norm * larger(X::from_f64(1e-3), X::from_usize(4) / X::from_usize(n));
    let last_given = states.iter().rposition(|&state| state == FINISHED).unwrap_or(0);
    let mut worst = X::zero();
    for j in 0..values.len() {
        if states[j] == FINISHED {
            continue;
        }
        let first = (0..j).rev().find(|&i| values[j] - values[i] > close_gap).map_or(0, |i| i + 1);
        let end = (j..last_given).find(|&i| values[i + 1] - values[j] > close_gap).unwrap_or(last_given.max(j));
        let near = z.middle_cols(first, if end > j { end + 1 } else { j } - first);
        let iteration =
            InverseIteration { t, unit: X::epsilon() * norm, value: values[j], near: near.view(), seed: j * n };
        states[j] = iteration.run(x, &mut lu, overlaps, limit);
        z.col_mut(j).assign(VectorRef::from(&*x));
        if states[j] == MIXED {
            worst = larger(worst, t.residual(values[j], x));
        }
    }
    let unit = X::epsilon() * norm;
    let mut end = 0;
    for cluster in values.chunk_by(|&a, &b| b - a <= worst * X::from_usize(CLUSTER_GAP)) {
        let columns = end..end + cluster.len();
        let mut z = z.middle_cols_mut(end, cluster.len());
        end = columns.end;
        if states[columns.clone()].contains(&MIXED) {
            rayleigh_ritz::<X, D>(t, cluster[0], z.view_mut());
            for (j, state) in states[columns].iter_mut().enumerate() {
                VectorMut::from(&mut *x).assign(z.col(j));
                *state = if t.residual(cluster[j], x) <= unit * X::from_usize(8 * n) { FINISHED } else { PENDING };
            }
        }
    }
}

/// Replaces the orthonormal columns by the Ritz vectors of their span. In a long chain of eigenvalues that are a few
/// `ε` apart, each vector takes a little of its neighbours, and the last get what is left from all along it.
#[cold]
fn rayleigh_ritz<X: RealField, D: Dim>(t: Tridiagonal<'_, X>, shift: X, mut z: MatrixMut<'_, X>) {
    let mut image = Matrix::<X, AtMost<D>, AtMost<D>>::from_fn_shaped(z.shape(), |i, j| {
        let term = |k: usize, other: usize| t.e.get(k).map_or(X::zero(), |&e| e * z[(other, j)]);
        (t.d[i] - shift) * z[(i, j)] + term(i, i + 1) + term(i.wrapping_sub(1), i.wrapping_sub(1))
    });
    let mut image = image.view_mut().into_dynamic();
    let projected: Matrix<X, AtMost<D>, AtMost<D>> = evaluate_as(z.transpose() * &image);
    if let Ok(ritz) = ritz_pairs(projected) {
        image.assign(&z);
        z.assign(&image * ritz.eigenvectors().into_dynamic());
    }
}

struct InverseIteration<'a, X> {
    t: Tridiagonal<'a, X>,
    /// `ε` times the norm.
    unit: X,
    value: X,
    /// The vectors that are found and have close eigenvalues. Some columns may be zero.
    near: MatrixRef<'a, X>,
    seed: usize,
}

impl<X: RealField> InverseIteration<'_, X> {
    /// Returns the state of the vector.
    fn run(&self, x: &mut [X], lu: &mut TridiagonalLu<'_, X>, overlaps: &mut [X], limit: usize) -> usize {
        let n = x.len();
        let real = X::from_usize;
        let mut offset = X::zero();
        let mut solves = 0;
        let tolerance = self.unit * (real(2) + real(n).sqrt());
        let start = |x: &mut [X], step: usize| (0..n).for_each(|i| x[i] = pseudo_random(self.seed + i + (step << 20)));
        start(x, 0);
        lu.factor(self.t, self.value, self.unit);
        for step in 1..=limit {
            lu.solve(x);
            let kept = self.orthonormalize(x, overlaps);
            solves += 1;
            // A projection that removes most of the solution leaves the errors of the other vectors in its place. The
            // first solve only has to find the direction.
            let is_clean = kept > X::from_f64(if step < 8 { 0.7 } else { 0.1 });
            if solves > 1 && is_clean && self.t.residual(self.value, x) <= tolerance {
                return FINISHED;
            } else if solves > 3 && is_clean {
                return MIXED;
            }
            if kept.is_nan() {
                start(x, step);
                solves = 0;
            }
            // The shift is too near an eigenvalue whose vector is already found. Moved off, it amplifies the whole
            // cluster evenly.
            if kept.is_nan() || (solves > 1 && !is_clean) {
                offset = smaller(larger(offset + offset, self.unit), self.unit * real(n));
                lu.factor(self.t, self.value + offset, self.unit);
            }
        }
        VectorMut::from(x).normalize();
        PENDING
    }

    /// Returns the fraction of the norm that the projection leaves, or NaN if there is no direction.
    fn orthonormalize(&self, x: &mut [X], overlaps: &mut [X]) -> X {
        let mut x = VectorMut::from(x);
        let mut overlaps = VectorMut::from(&mut overlaps[..self.near.ncols()]);
        let mut kept = X::one();
        x *= X::one() / x.norm();
        for _ in 0..if overlaps.is_empty() { 0 } else { 2 } {
            overlaps.assign(self.near.transpose() * &x);
            x -= self.near * &overlaps;
            let norm = x.norm();
            x *= X::one() / norm;
            kept *= norm;
            if norm > X::from_f64(0.7) {
                break;
            }
        }
        if x.squared_norm() > X::from_f64(0.5) && x.all_finite() { kept } else { X::from_f64(f64::NAN) }
    }
}

/// `P (T - shift I) = L U`, where `U` has two superdiagonals.
struct TridiagonalLu<'a, X> {
    inverse_pivots: &'a mut [X],
    first_super: &'a mut [X],
    second_super: &'a mut [X],
    multipliers: &'a mut [X],
    swaps: &'a mut [usize],
}

impl<X: RealField> TridiagonalLu<'_, X> {
    /// No pivot is much smaller than `least`.
    fn factor(&mut self, t: Tridiagonal<'_, X>, shift: X, least: X) {
        let e = |i: usize| t.e.get(i).copied().unwrap_or(X::zero());
        let mut row = [t.d[0] - shift, e(0), X::zero()];
        for i in 0..t.d.len() {
            let next = [e(i), t.d.get(i + 1).map_or(X::zero(), |&d| d - shift), e(i + 1)];
            // Raising a tiny `e` instead would make the matrix defective.
            row[0] = larger(row[0].abs(), least * X::from_f64(0.25)).copysign(row[0]);
            let swaps = next[0].abs() > row[0].abs();
            let (top, other) = if swaps { (next, row) } else { (row, next) };
            let inverse = X::one() / top[0];
            let multiplier = other[0] * inverse;
            (self.inverse_pivots[i], self.first_super[i], self.second_super[i]) = (inverse, top[1], top[2]);
            (self.multipliers[i], self.swaps[i]) = (multiplier, swaps.into());
            row = [other[1] - multiplier * top[1], other[2] - multiplier * top[2], X::zero()];
        }
    }

    fn solve(&self, x: &mut [X]) {
        for i in 0..x.len() - 1 {
            let (top, other) = if self.swaps[i] == 1 { (x[i + 1], x[i]) } else { (x[i], x[i + 1]) };
            (x[i], x[i + 1]) = (top, other - self.multipliers[i] * top);
        }
        let mut later = [X::zero(); 2];
        for i in (0..x.len()).rev() {
            x[i] = (x[i] - self.second_super[i] * later[1] - self.first_super[i] * later[0]) * self.inverse_pivots[i];
            later = [x[i], later[0]];
        }
    }
}
