//! Joins the SVDs of the two halves of a bidiagonal matrix.
//!
//! In the halves' singular vectors, the matrix is `M = diag(d) + e_k zᵀ`, where row `k` is the one between them and
//! `d[k] = 0`. Its values are the roots of a secular equation.
//!
//! M. Gu and S. Eisenstat, "A divide-and-conquer algorithm for the bidiagonal SVD", SIAM J. Matrix Anal. Appl. 16(1),
//! 1995.

use super::qr_iteration::Vectors;
use crate::error::FactorError;
use crate::givens::Turn;
use crate::scaling::{compare, larger};
use crate::secular::{DROPPED, LOWER, Layout, Solution, UPPER};
use crate::storage::take;
use core::ops::MulAssign;
use fusemat_core_expr::internal::carve;
use fusemat_core_expr::{MatrixMut, RealField, VectorRef};

/// What may be dropped, in `ε` of the norm.
const TOLERANCE: usize = 8;

/// The reals and the indices that a matrix of `n` rows needs.
pub fn room(n: usize) -> (usize, usize) {
    (n * n + crate::secular::room_for_old(n + 1) + 12 * (n + 1), 2 * n)
}

/// `d` has the values of both halves, around place `k`, and the vectors have theirs as blocks. `row` is the two
/// coefficients of row `k`. The values that result are in no order.
pub fn merge<X: RealField>(
    d: &mut [X],
    (k, row): (usize, [X; 2]),
    vectors: &mut Vectors<'_, X>,
    mut reals: &mut [X],
    mut indices: &mut [usize],
) -> Result<(), FactorError> {
    let (n, reals, indices) = (d.len(), &mut reals, &mut indices);
    d[k] = X::zero();
    let scale = d.iter().fold(larger(row[0].abs(), row[1].abs()), |largest, &x| larger(largest, x));
    if scale.is_zero() {
        return Ok(());
    }
    d.iter_mut().for_each(|x| *x /= scale);
    let (z, halves) = (take(reals, vectors.v.ncols()), take(indices, n));
    for (j, z) in z.iter_mut().enumerate() {
        *z = if j <= k { row[0] / scale * vectors.v[(k, j)] } else { row[1] / scale * vectors.v[(k + 1, j)] };
    }
    halves.iter_mut().enumerate().for_each(|(j, half)| *half = if j <= k { UPPER } else { LOWER });
    // A matrix with one more column has two that `d` leaves empty, and one of them can take all their weight.
    if z.len() > n {
        let turn;
        (turn, z[k]) = Turn::annihilating(z[k], z[n]);
        turn.apply(&mut vectors.v, k, n);
        halves[k] |= LOWER;
    }
    let kept = deflate(Problem { d, z, halves, k }, vectors, take(indices, n));
    let (solution, count) = (Solution::<X, true>::new(d, z, kept, halves, reals)?, kept.len());
    let layout = Layout { kept, halves, top: k + 1 };

    // The right vector of σ is z / (d² - σ²). The left one is d times that, with -1 in row k.
    let (mut small, scales): (MatrixMut<'_, X>, _) = (carve(reals, (count, count)), take(reals, count));
    for (j, mut column) in small.col_iter_mut().enumerate() {
        scales[j] = solution.unit_vector(j, column.view_mut());
    }
    layout.take_out(vectors.v.view_mut(), reals).multiply(small.view(), vectors.v.left_cols_mut(count).view_mut());
    let centre = kept.iter().position(|&j| j == k).expect("the pole at 0 is kept");
    for (j, mut column) in small.col_iter_mut().enumerate() {
        column.array_mut().mul_assign(VectorRef::from(solution.poles).array());
        column[centre] = -scales[j];
        column *= X::one() / column.norm();
    }
    layout.take_out(vectors.u.view_mut(), reals).multiply(small.view(), vectors.u.left_cols_mut(count).view_mut());

    layout.moves().for_each(|(from, to)| d[to] = d[from]);
    (0..n).for_each(|j| d[j] = scale * if j < count { solution.root(j).value() } else { d[j] });
    Ok(())
}

struct Problem<'a, X> {
    d: &'a mut [X],
    z: &'a mut [X],
    halves: &'a mut [usize],
    k: usize,
}

/// The columns of the secular equation, by ascending poles. The others are dropped: their `d` is already a value.
fn deflate<'a, X: RealField>(
    Problem { d, z, halves, k }: Problem<'_, X>,
    vectors: &mut Vectors<'_, X>,
    order: &'a mut [usize],
) -> &'a mut [usize] {
    let (n, tolerance) = (d.len(), X::from_usize(TOLERANCE) * X::epsilon());
    order.iter_mut().enumerate().for_each(|(j, slot)| *slot = j);
    order.swap(0, k);
    order[1..].sort_unstable_by(|&i, &j| compare(d[i], d[j]));
    let mut count = 1;
    for place in 1..n {
        let (i, j) = (order[count - 1], order[place]);
        let dropped = if z[j].abs() <= tolerance {
            j
        } else if d[j] - d[i] > tolerance {
            order[count] = j;
            count += 1;
            continue;
        } else if i == k {
            // Column j is nearly empty too, so a rotation of the columns alone can move its weight to column k.
            let (turn, r) = Turn::annihilating(z[k], z[j]);
            let sign = X::one().copysign(turn.c);
            Turn { c: sign * turn.c, s: sign * turn.s }.apply(&mut vectors.v, k, j);
            (z[k], d[j], halves[k]) = (sign * r, d[j] * turn.c.abs(), halves[k] | halves[j]);
            j
        } else {
            // Equal poles commute with a rotation of both sides, which moves all their weight to one.
            let (turn, r) = Turn::annihilating(z[j], z[i]);
            turn.apply(&mut vectors.u, j, i);
            turn.apply(&mut vectors.v, j, i);
            (z[j], halves[j], order[count - 1]) = (r, halves[j] | halves[i], j);
            i
        };
        halves[dropped] = DROPPED;
    }
    if z[k].abs() < tolerance {
        z[k] = tolerance;
    }
    &mut order[..count]
}
