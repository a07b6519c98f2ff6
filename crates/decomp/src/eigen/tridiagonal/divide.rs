//! Cuppen's divide and conquer. Tearing out an off-diagonal entry gives `T = diag(T₁, T₂) + ρ v vᵀ`. With
//! `Tᵢ = Qᵢ Dᵢ Qᵢᵀ`, that is similar to `D + ρ z zᵀ`, where `z` is the last row of `Q₁` and the first row of `Q₂`.
//! After deflation, its eigenvalues are the roots of the secular equation `1 + ρ Σ zᵢ² / (dᵢ - λ) = 0`.
//!
//! J. Cuppen, "A divide and conquer method for the symmetric tridiagonal eigenproblem", Numer. Math. 36, 1981.

use super::qr_iteration;
use crate::eigen::options::MAX_SWEEPS;
use crate::eigen::spare::Spare;
use crate::error::FactorError;
use crate::givens::Givens;
use crate::scaling::{compare, exponent, larger, times_power_of_two};
use crate::secular::{DEFLATED, LOWER, Partition, Solution, UPPER, len_of_old_vectors};
use crate::storage::take;
use crate::types::AtMost;
use fusemat_core_expr::internal::{carve, tunable};
use fusemat_core_expr::{Dim, MatrixMut, RealField, VectorRef};

tunable! {
    /// Up to this order, the QR iteration is faster.
    pub const LEAF = 24;
    /// The eigenvectors of the rank-one problem that are formed at a time.
    pub const PANEL = 240;
}

/// The tolerance of deflation, in `ε` of the norm.
const TOLERANCE: usize = 4;

struct Buffers<'a, X> {
    /// For the old vectors, and a panel of new ones.
    blocks: &'a mut [X],
    reals: &'a mut [X],
    indices: &'a mut [usize],
}

/// The columns of `n` reals that hold the blocks.
pub fn block_cols(n: usize, has_vectors: bool) -> usize {
    if n <= LEAF.get() { 0 } else { n.min(PANEL.get() + if has_vectors { len_of_old_vectors(n) / n } else { 2 }) }
}

/// Overwrites `d` with the eigenvalues, in no order, and `z`, which is zero or has no rows, with the vectors. It tells
/// whether it converged.
#[inline(never)]
pub fn diagonalize<X: RealField, D: Dim>(
    d: &mut [X],
    e: &mut [X],
    mut z: MatrixMut<'_, X>,
    mut spare: Spare<'_, X>,
) -> bool {
    let n = d.len();
    let has_vectors = z.nrows() > 0;
    let mut blocks = spare.reals.matrix::<AtMost<D>, AtMost<D>>((n, block_cols(n, has_vectors)));
    let (mut reals, mut indices) = (spare.reals.lend::<D, 8>(8 * n), spare.indices.lend::<D, 2>(2 * n));
    let (mut ends, reals) = reals.split_at_mut(2 * n);
    let workspace = &mut Buffers { blocks: blocks.as_mut_slice(), reals, indices: &mut indices };
    if has_vectors {
        z.diagonal_mut().fill(X::one());
        return divide(d, e, z, true, workspace).is_ok();
    }
    divide(d, e, carve(&mut ends, (2, n)), false, workspace).is_ok()
}

/// Unless the vectors are whole, `z` has just their first and last rows, which are all that the values need.
fn divide<X: RealField>(
    d: &mut [X],
    e: &mut [X],
    mut z: MatrixMut<'_, X>,
    is_whole: bool,
    workspace: &mut Buffers<'_, X>,
) -> Result<(), FactorError> {
    let n = d.len();
    let k = d.len() / 2;
    if n <= LEAF.get() {
        if !is_whole {
            (z[(0, 0)], z[(1, n - 1)]) = (X::one(), X::one());
        }
        return if qr_iteration::diagonalize(d, e, z, MAX_SWEEPS) {
            Ok(())
        } else {
            Err(FactorError::NoConvergence { index: 0 })
        };
    }
    let rho = e[k - 1].abs();
    let sign = X::one().copysign(e[k - 1]);
    d[k - 1] -= rho;
    d[k] -= rho;
    for (first, len) in [(0, k), (k, n - k)] {
        let (top, rows) = if is_whole { (first, len) } else { (0, 2) };
        let (d, e) = (&mut d[first..first + len], &mut e[first..first + len - 1]);
        divide(d, e, z.block_mut(top, first, rows, len).view_mut(), is_whole, workspace)?;
    }
    for (j, weight) in workspace.reals[..n].iter_mut().enumerate() {
        let row = if is_whole { k - usize::from(j < k) } else { usize::from(j < k) };
        *weight = if j < k { z[(row, j)] } else { sign * z[(row, j)] };
        if !is_whole {
            z[(row, j)] = X::zero();
        }
    }
    merge(d, rho, z, if is_whole { k } else { 1 }, workspace)
}

/// Diagonalizes `D + ρ z zᵀ`, and multiplies the vectors by the result. `z` is at the front of the real workspace, and
/// the upper half of the vectors has `top` rows.
fn merge<X: RealField>(
    d: &mut [X],
    rho: X,
    mut vectors: MatrixMut<'_, X>,
    top: usize,
    workspace: &mut Buffers<'_, X>,
) -> Result<(), FactorError> {
    let n = d.len();
    let reals = &mut &mut *workspace.reals;
    let indices = &mut &mut *workspace.indices;
    let largest = d.iter().fold(rho, |largest, x| larger(largest, x.abs()));
    if largest < X::min_positive() / X::epsilon() {
        return Ok(());
    }
    let scale = times_power_of_two(X::one(), (-exponent(largest)).into());
    let z = take(reals, n);
    let supports = take(indices, n);
    let root = (rho * scale).sqrt();
    for j in 0..n {
        (d[j], z[j], supports[j]) = (d[j] * scale, z[j] * root, if j < n / 2 { UPPER } else { LOWER });
    }
    let kept = deflate(d, z, supports, &mut vectors, take(indices, n));
    let solution = Solution::<X, false>::new(d, z, kept, supports, reals)?;
    let count = kept.len();
    let partition = Partition { kept, supports, top };

    let (old, panel) = workspace.blocks.split_at_mut(len_of_old_vectors(n).min(vectors.len()));
    let old = partition.take_out(vectors.view_mut(), old);
    let width = PANEL.get().min(panel.len() / n);
    for first in (0..count).step_by(width) {
        let mut small: MatrixMut<'_, X> = carve(&mut &mut *panel, (count, width.min(count - first)));
        for (j, mut column) in small.col_iter_mut().enumerate() {
            solution.unit_vector(first + j, column.view_mut());
        }
        old.multiply(small.view(), vectors.middle_cols_mut(first, small.ncols()).view_mut());
    }
    partition.moves().for_each(|(from, to)| d[to] = d[from]);
    (0..n).for_each(|j| d[j] = if j < count { solution.root(j).value() } else { d[j] } / scale);
    Ok(())
}

/// Deflates each column whose `zⱼ` is negligible, or whose `dⱼ` is close to another. Their `dⱼ` are eigenvalues.
/// Returns the other columns, by ascending `dⱼ`.
fn deflate<'a, X: RealField>(
    d: &mut [X],
    z: &mut [X],
    supports: &mut [usize],
    vectors: &mut MatrixMut<'_, X>,
    order: &'a mut [usize],
) -> &'a mut [usize] {
    let tolerance = X::from_usize(TOLERANCE) * X::epsilon();
    let norm = VectorRef::from(&*z).norm();
    let mut candidates = 0;
    for j in 0..d.len() {
        if z[j].abs() * norm <= tolerance {
            supports[j] = DEFLATED;
        } else {
            (order[candidates], candidates) = (j, candidates + 1);
        }
    }
    order[..candidates].sort_unstable_by(|&i, &j| compare(d[i], d[j]));
    let mut count = candidates.min(1);
    for place in 1..candidates {
        let (i, j) = (order[count - 1], order[place]);
        // The rotation that zeroes `zᵢ` against `zⱼ` makes the off-diagonal entry `(dⱼ - dᵢ) c s`.
        let gap = d[j] - d[i];
        if gap * (z[i] * z[j]).abs() <= tolerance * (z[i] * z[i] + z[j] * z[j]) {
            let (rotation, r) = Givens::annihilating(z[j], z[i]);
            rotation.apply(vectors, j, i);
            let change = gap * rotation.s * rotation.s;
            (d[i], d[j], z[j]) = (d[i] + change, d[j] - change, r);
            (supports[j], supports[i], count) = (supports[j] | supports[i], DEFLATED, count - 1);
        }
        (order[count], count) = (j, count + 1);
    }
    &mut order[..count]
}
