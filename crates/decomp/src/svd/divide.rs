//! The SVD of a real bidiagonal matrix by divide and conquer. Row `k` splits `B` into a `k`x`(k + 1)` part above it and
//! the rest below. Both are solved recursively, and [`merge`] joins them.
//!
//! M. Gu and S. Eisenstat, "A divide-and-conquer algorithm for the bidiagonal SVD", SIAM J. Matrix Anal. Appl. 16(1),
//! 1995.

use super::merge::merge;
use super::qr_iteration::{Vectors, diagonalize};
use crate::error::FactorError;
use crate::givens::Givens;
use fusemat_core_expr::{MatrixMut, RealField};

/// A part is divided around a row, and leaves a row on each side.
const MIN_DIVIDED: usize = 3;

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
    if n <= leaf || n < MIN_DIVIDED {
        if e.len() == n {
            clear_last_column(d, e, &mut vectors.v);
        }
        return diagonalize(d, &mut e[..n - 1], vectors);
    }
    let k = n / 2;
    let cols = e.len() + 1;
    let row = [d[k], e[k]];
    for (first, rows, cols) in [(0, k, k + 1), (k + 1, n - k - 1, cols - k - 1)] {
        let mut u = vectors.u.block_mut(first, first, rows, rows);
        let mut v = vectors.v.block_mut(first, first, cols, cols);
        let (d, e) = (&mut d[first..first + rows], &mut e[first..first + cols - 1]);
        divide_and_conquer(d, e, leaf, &mut Vectors { u: u.view_mut(), v: v.view_mut() }, reals, indices)?;
    }
    merge(d, (k, row), vectors, reals, indices)
}

/// Zeroes the extra column: each Givens rotation with it moves its one entry up a row, until it leaves the matrix.
fn clear_last_column<X: RealField>(d: &mut [X], e: &mut [X], v: &mut MatrixMut<'_, X>) {
    let n = d.len();
    let mut bulge = e[n - 1];
    for i in (0..n).rev() {
        let rotation;
        (rotation, d[i]) = Givens::annihilating(d[i], bulge);
        rotation.apply(v, i, n);
        if i > 0 {
            (bulge, e[i - 1]) = (-rotation.s * e[i - 1], rotation.c * e[i - 1]);
        }
    }
}
