//! The SVD of a real bidiagonal matrix by divide and conquer.

use super::merge::merge;
use super::qr_iteration::{Vectors, diagonalize};
use crate::error::FactorError;
use crate::givens::Turn;
use fusemat_core_expr::{MatrixMut, RealField};

/// A part is divided around a row, and leaves a row on each side.
const LEAST_DIVIDED: usize = 3;

/// Overwrites `d` with the values, in no order, and the vectors, which start as the identity. If `e` is as long as `d`,
/// the matrix has one more column than rows, and the last column of `V` spans its kernel.
pub fn divide_and_conquer<X: RealField>(
    d: &mut [X],
    e: &mut [X],
    leaf: usize,
    vectors: &mut Vectors<'_, X>,
    reals: &mut [X],
    indices: &mut [usize],
) -> Result<(), FactorError> {
    let n = d.len();
    if n <= leaf || n < LEAST_DIVIDED {
        if e.len() == n {
            clear_last_column(d, e, &mut vectors.v);
        }
        return diagonalize(d, &mut e[..n - 1], vectors);
    }
    let (k, cols) = (n / 2, e.len() + 1);
    let row = [d[k], e[k]];
    for (first, rows, cols) in [(0, k, k + 1), (k + 1, n - k - 1, cols - k - 1)] {
        let (mut u, mut v) =
            (vectors.u.block_mut(first, first, rows, rows), vectors.v.block_mut(first, first, cols, cols));
        let (d, e) = (&mut d[first..first + rows], &mut e[first..first + cols - 1]);
        divide_and_conquer(d, e, leaf, &mut Vectors { u: u.view_mut(), v: v.view_mut() }, reals, indices)?;
    }
    merge(d, (k, row), vectors, reals, indices)
}

/// Each rotation with the last column moves its one coefficient a row up, and the last moves it out.
fn clear_last_column<X: RealField>(d: &mut [X], e: &mut [X], v: &mut MatrixMut<'_, X>) {
    let n = d.len();
    let mut stray = e[n - 1];
    for i in (0..n).rev() {
        let turn;
        (turn, d[i]) = Turn::annihilating(d[i], stray);
        turn.apply(v, i, n);
        if i > 0 {
            (stray, e[i - 1]) = (-turn.s * e[i - 1], turn.c * e[i - 1]);
        }
    }
}
