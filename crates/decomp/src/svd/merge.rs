//! Joins the SVDs of the two halves of a bidiagonal matrix.
//!
//! In the halves' singular vectors, the matrix is `M = diag(d) + e_k zᵀ`, where row `k` is the one between them and
//! `d[k] = 0`. Its values are the roots of a secular equation.
//!
//! M. Gu and S. Eisenstat, "A divide-and-conquer algorithm for the bidiagonal SVD", SIAM J. Matrix Anal. Appl. 16(1),
//! 1995.

use super::secular::{Root, Secular};
use super::sweeps::Vectors;
use super::two_by_two::Turn;
use crate::storage::take;
use crate::vocabulary::*;

/// What may be dropped, in `ε` of the norm.
const TOLERANCE: usize = 8;

/// The rows in which a vector is not zero. Products skip the others.
const UPPER: usize = 1;
const LOWER: usize = 2;

/// The reals and the indices that a matrix of `n` rows needs.
pub fn room(n: usize) -> (usize, usize) {
    (2 * n * n + 12 * (n + 1), 4 * n)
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
    let (kept, dropped) = deflate(Problem { d, z, halves, k }, vectors, indices);

    let count = kept.len();
    let [poles, weights, origins, mus, terms] = [(); 5].map(|()| take(reals, count));
    (0..count).for_each(|i| (poles[i], weights[i]) = (d[kept[i]], z[kept[i]]));
    let mut secular = Secular { d: poles, z: weights, terms };
    for j in 0..count {
        Root { pole: origins[j], mu: mus[j] } = secular.root(j)?;
    }
    let root = |j: usize| Root { pole: origins[j], mu: mus[j] };
    exact_weights(poles, root, terms);
    (0..count).for_each(|i| z[kept[i]] = terms[i].sqrt().copysign(weights[i]));

    // From here the poles are in the order of their vectors' rows: upper, both, lower.
    kept.sort_unstable_by_key(|&j| ([0, 0, 2, 1][halves[j]], j));
    (0..count).for_each(|i| (poles[i], weights[i]) = (d[kept[i]], z[kept[i]]));
    let only = |half: usize| kept.iter().filter(|&&j| halves[j] == half).count();
    let layout = Layout { kept, dropped, top: k + 1, only_upper: only(UPPER), only_lower: only(LOWER) };
    let (poles, weights) = (ColumnRef::from(&*poles), ColumnRef::from(&*weights));

    // The right vector of σ is z / (d² - σ²). The left one is d times that, with -1 in row k.
    let mut small: MatrixMut<'_, X> = carve(reals, (count, count));
    for (j, mut column) in small.col_iter_mut().enumerate() {
        let root = root(j);
        column.assign(weights.zip_map(poles, move |z, d| z / root.gap_to(d)));
        terms[j] = X::one() / column.norm();
        column *= terms[j];
    }
    layout.multiply(vectors.v.view_mut(), small.view(), reals);
    let centre = layout.kept.iter().position(|&j| j == k).expect("the pole at 0 is kept");
    for (j, mut column) in small.col_iter_mut().enumerate() {
        column.array_mut().mul_assign(poles.array());
        column[centre] = -terms[j];
        column *= X::one() / column.norm();
    }
    layout.multiply(vectors.u.view_mut(), small.view(), reals);

    layout.dropped.iter().enumerate().for_each(|(i, &j)| z[count + i] = d[j]);
    (0..n).for_each(|j| d[j] = scale * if j < count { root(j).value() } else { z[j] });
    Ok(())
}

struct Problem<'a, X> {
    d: &'a mut [X],
    z: &'a mut [X],
    halves: &'a mut [usize],
    k: usize,
}

/// Splits the columns into those of the secular equation, by ascending poles, and those whose `d` is already a value.
fn deflate<'a, X: RealField>(
    Problem { d, z, halves, k }: Problem<'_, X>,
    vectors: &mut Vectors<'_, X>,
    indices: &mut &'a mut [usize],
) -> (&'a mut [usize], &'a [usize]) {
    let (n, tolerance) = (d.len(), X::from_usize(TOLERANCE) * X::epsilon());
    let (order, dropped) = (take(indices, n), take(indices, n));
    order.iter_mut().enumerate().for_each(|(j, slot)| *slot = j);
    order.swap(0, k);
    order[1..].sort_unstable_by(|&i, &j| d[i].partial_cmp(&d[j]).unwrap_or(core::cmp::Ordering::Equal));
    let mut count = 1;
    for place in 1..n {
        let (i, j) = (order[count - 1], order[place]);
        dropped[place - count] = if z[j].abs() <= tolerance {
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
    }
    if z[k].abs() < tolerance {
        z[k] = tolerance;
    }
    (&mut order[..count], &dropped[..n - count])
}

/// The squares of the weights for which the computed roots are exact, by Löwner's formula. Vectors made from them are
/// orthogonal however close the roots lie. Each root is paired with the pole beside it, which keeps every ratio below
/// 1.
fn exact_weights<X: RealField>(poles: &[X], root: impl Fn(usize) -> Root<X>, squares: &mut [X]) {
    let last = root(poles.len() - 1);
    squares.iter_mut().zip(poles).for_each(|(square, &d)| *square = -last.gap_to(d));
    for (j, pair) in poles.windows(2).enumerate() {
        let (root, below, above) = (root(j), pair[0], pair[1]);
        let ratio =
            move |d: X| root.gap_to(d) / Root { pole: if d <= below { above } else { below }, mu: X::zero() }.gap_to(d);
        ColumnMut::from(&mut *squares).array_mut().mul_assign(ColumnRef::from(poles).map(ratio).array());
    }
}

/// Where the old vectors go, and where they are zero.
struct Layout<'a> {
    kept: &'a [usize],
    dropped: &'a [usize],
    /// The rows of the upper half.
    top: usize,
    only_upper: usize,
    only_lower: usize,
}

impl Layout<'_> {
    /// The first columns become the kept ones times `small`, and the dropped ones follow.
    fn multiply<X: RealField>(&self, mut vectors: MatrixMut<'_, X>, small: MatrixRef<'_, X>, mut room: &mut [X]) {
        let (count, rows) = (self.kept.len(), vectors.nrows());
        let mut old: MatrixMut<'_, X> = carve(&mut room, (rows, count + self.dropped.len()));
        for (mut column, &j) in old.col_iter_mut().zip(self.kept.iter().chain(self.dropped)) {
            column.assign(vectors.col(j));
        }
        let halves = [
            (0, self.top, 0, count - self.only_lower),
            (self.top, rows - self.top, self.only_upper, count - self.only_upper),
        ];
        for (top, height, first, depth) in halves {
            vectors
                .block_mut(top, 0, height, count)
                .assign(old.block(top, first, height, depth) * small.middle_rows(first, depth));
        }
        vectors.middle_cols_mut(count, self.dropped.len()).assign(old.right_cols(self.dropped.len()));
    }
}
