//! Divide and conquer: `T` is two halves and a term `ρ v vᵀ`, which in the halves' eigenvectors is `diag(d) + ρ z zᵀ`.
//!
//! J. Cuppen, "A divide and conquer method for the symmetric tridiagonal eigenproblem", Numer. Math. 36, 1981.

use super::qr_iteration::{self, MOST_SWEEPS};
use crate::error::FactorError;
use crate::givens::Turn;
use crate::scaling::{compare, exponent, larger, times_power_of_two};
use crate::secular::{DROPPED, LOWER, Layout, Solution, UPPER, room_for_old};
use crate::storage::{Room, take};
use crate::types::AtMost;
use fusemat_core_expr::internal::{carve, tunable};
use fusemat_core_expr::{Dim, Matrix, MatrixMut, RealField, VectorRef};

tunable! {
    /// Up to this order, the QR iteration is faster.
    pub const LEAF = 24;
    /// The eigenvectors of the rank-one problem that are formed at a time.
    pub const PANEL = 240;
}

/// What may be dropped, in `ε` of the norm.
const TOLERANCE: usize = 4;

struct Workspace<'a, X> {
    /// For the old vectors, and a panel of new ones.
    blocks: &'a mut [X],
    reals: &'a mut [X],
    indices: &'a mut [usize],
}

/// Overwrites `d` with the eigenvalues, in no order, and `z`, which is zero or has no rows, with the vectors. It tells
/// whether it got through.
#[inline(never)]
pub fn diagonalize<X: RealField, D: Dim>(d: &mut [X], e: &mut [X], mut z: MatrixMut<'_, X>) -> bool {
    let (n, has_vectors) = (d.len(), z.nrows() > 0);
    let cols = if n <= LEAF.get() { 0 } else { n.min(PANEL.get() + if has_vectors { room_for_old(n) / n } else { 2 }) };
    let mut blocks = Matrix::<X, AtMost<D>, AtMost<D>>::zeros_shaped((n, cols));
    let (mut reals, mut indices) = (Room::<X, D, 8>::with_len(8 * n), Room::<usize, D, 2>::with_len(2 * n));
    let (mut ends, reals) = reals.split_at_mut(2 * n);
    let room = &mut Workspace { blocks: blocks.as_mut_slice(), reals, indices: &mut indices };
    if has_vectors {
        z.diagonal_mut().fill(X::one());
        return divide(d, e, z, true, room).is_ok();
    }
    divide(d, e, carve(&mut ends, (2, n)), false, room).is_ok()
}

/// Unless the vectors are whole, `z` has just their first and last rows, which are all that the values need.
fn divide<X: RealField>(
    d: &mut [X],
    e: &mut [X],
    mut z: MatrixMut<'_, X>,
    is_whole: bool,
    room: &mut Workspace<'_, X>,
) -> Result<(), FactorError> {
    let (n, k) = (d.len(), d.len() / 2);
    if n <= LEAF.get() {
        if !is_whole {
            (z[(0, 0)], z[(1, n - 1)]) = (X::one(), X::one());
        }
        return if qr_iteration::diagonalize(d, e, z, MOST_SWEEPS) {
            Ok(())
        } else {
            Err(FactorError::NoConvergence { index: 0 })
        };
    }
    let (rho, sign) = (e[k - 1].abs(), X::one().copysign(e[k - 1]));
    d[k - 1] -= rho;
    d[k] -= rho;
    for (first, len) in [(0, k), (k, n - k)] {
        let (top, rows) = if is_whole { (first, len) } else { (0, 2) };
        let (d, e) = (&mut d[first..first + len], &mut e[first..first + len - 1]);
        divide(d, e, z.block_mut(top, first, rows, len).view_mut(), is_whole, room)?;
    }
    for (j, weight) in room.reals[..n].iter_mut().enumerate() {
        let row = if is_whole { k - usize::from(j < k) } else { usize::from(j < k) };
        *weight = if j < k { z[(row, j)] } else { sign * z[(row, j)] };
        if !is_whole {
            z[(row, j)] = X::zero();
        }
    }
    merge(d, rho, z, if is_whole { k } else { 1 }, room)
}

/// The first reals of the room are `z`, and the upper half of the vectors has `top` rows.
fn merge<X: RealField>(
    d: &mut [X],
    rho: X,
    mut vectors: MatrixMut<'_, X>,
    top: usize,
    room: &mut Workspace<'_, X>,
) -> Result<(), FactorError> {
    let (n, reals, indices) = (d.len(), &mut &mut *room.reals, &mut &mut *room.indices);
    let largest = d.iter().fold(rho, |largest, x| larger(largest, x.abs()));
    if largest < X::min_positive() / X::epsilon() {
        return Ok(());
    }
    let (scale, z, halves) =
        (times_power_of_two(X::one(), (-exponent(largest)).into()), take(reals, n), take(indices, n));
    let root = (rho * scale).sqrt();
    for j in 0..n {
        (d[j], z[j], halves[j]) = (d[j] * scale, z[j] * root, if j < n / 2 { UPPER } else { LOWER });
    }
    let kept = deflate(d, z, halves, &mut vectors, take(indices, n));
    let (solution, count) = (Solution::<X, false>::new(d, z, kept, halves, reals)?, kept.len());
    let layout = Layout { kept, halves, top };

    let (old, panel) = room.blocks.split_at_mut(room_for_old(n).min(vectors.len()));
    let (old, width) = (layout.take_out(vectors.view_mut(), old), PANEL.get().min(panel.len() / n));
    for first in (0..count).step_by(width) {
        let mut small: MatrixMut<'_, X> = carve(&mut &mut *panel, (count, width.min(count - first)));
        for (j, mut column) in small.col_iter_mut().enumerate() {
            solution.unit_vector(first + j, column.view_mut());
        }
        old.multiply(small.view(), vectors.middle_cols_mut(first, small.ncols()).view_mut());
    }
    layout.moves().for_each(|(from, to)| d[to] = d[from]);
    (0..n).for_each(|j| d[j] = if j < count { solution.root(j).value() } else { d[j] } / scale);
    Ok(())
}

/// The columns of the secular equation, by ascending poles. The others are dropped: their `d` is already an eigenvalue.
fn deflate<'a, X: RealField>(
    d: &mut [X],
    z: &mut [X],
    halves: &mut [usize],
    vectors: &mut MatrixMut<'_, X>,
    order: &'a mut [usize],
) -> &'a mut [usize] {
    let (tolerance, norm) = (X::from_usize(TOLERANCE) * X::epsilon(), VectorRef::from(&*z).norm());
    let mut candidates = 0;
    for j in 0..d.len() {
        if z[j].abs() * norm <= tolerance {
            halves[j] = DROPPED;
        } else {
            (order[candidates], candidates) = (j, candidates + 1);
        }
    }
    order[..candidates].sort_unstable_by(|&i, &j| compare(d[i], d[j]));
    let mut count = candidates.min(1);
    for place in 1..candidates {
        let (i, j) = (order[count - 1], order[place]);
        // The rotation that moves all the weight of two poles to one leaves `gap c s` between them.
        let gap = d[j] - d[i];
        if gap * (z[i] * z[j]).abs() <= tolerance * (z[i] * z[i] + z[j] * z[j]) {
            let (turn, r) = Turn::annihilating(z[j], z[i]);
            turn.apply(vectors, j, i);
            let change = gap * turn.s * turn.s;
            (d[i], d[j], z[j]) = (d[i] + change, d[j] - change, r);
            (halves[j], halves[i], count) = (halves[j] | halves[i], DROPPED, count - 1);
        }
        (order[count], count) = (j, count + 1);
    }
    &mut order[..count]
}
