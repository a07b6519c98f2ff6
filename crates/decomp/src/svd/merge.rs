//! The merge step of the bidiagonal divide and conquer.
//!
//! In the singular vectors of the two halves, the matrix is `M = diag(d) + eₖ zᵀ`, where row `k` is the one between
//! them and `dₖ = 0`. Its singular values are the roots of the secular equation `1 + Σ zᵢ² / (dᵢ² - σ²) = 0`.
//!
//! M. Gu and S. Eisenstat, "A divide-and-conquer algorithm for the bidiagonal SVD", SIAM J. Matrix Anal. Appl. 16(1),
//! 1995.

use super::qr_iteration::Vectors;
use crate::error::FactorError;
use crate::givens::Givens;
use crate::scaling::{compare, larger};
use crate::secular::{DEFLATED, LOWER, Partition, Solution, UPPER};
use crate::storage::take;
use core::ops::MulAssign;
use fusemat_core_expr::internal::carve;
use fusemat_core_expr::{MatrixMut, RealField, VectorRef};

/// The tolerance of deflation, in `ε` of the norm.
const TOLERANCE: usize = 8;

/// The reals and the indices that a matrix of `n` rows needs.
pub fn workspace_len(n: usize) -> (usize, usize) {
    (n * n + crate::secular::len_of_old_vectors(n + 1) + 12 * (n + 1), 2 * n)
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
    let n = d.len();
    let reals = &mut reals;
    let indices = &mut indices;
    d[k] = X::zero();
    let scale = d.iter().fold(larger(row[0].abs(), row[1].abs()), |largest, &x| larger(largest, x));
    if scale.is_zero() {
        return Ok(());
    }
    d.iter_mut().for_each(|x| *x /= scale);
    let z = take(reals, vectors.v.ncols());
    let supports = take(indices, n);
    for (j, z) in z.iter_mut().enumerate() {
        *z = if j <= k { row[0] / scale * vectors.v[(k, j)] } else { row[1] / scale * vectors.v[(k + 1, j)] };
    }
    supports.iter_mut().enumerate().for_each(|(j, half)| *half = if j <= k { UPPER } else { LOWER });
    // With an extra column, two columns of `M` have only their entry in row `k`. A rotation zeroes one of them.
    if z.len() > n {
        let rotation;
        (rotation, z[k]) = Givens::annihilating(z[k], z[n]);
        rotation.apply(&mut vectors.v, k, n);
        supports[k] |= LOWER;
    }
    let kept = deflate(ArrowMatrix { d, z, supports, k }, vectors, take(indices, n));
    let solution = Solution::<X, true>::new(d, z, kept, supports, reals)?;
    let count = kept.len();
    let partition = Partition { kept, supports, top: k + 1 };

    // The right vector of σ is z / (d² - σ²). The left one is d times that, with -1 in row k.
    let mut small: MatrixMut<'_, X> = carve(reals, (count, count));
    let scales = take(reals, count);
    for (j, mut column) in small.col_iter_mut().enumerate() {
        scales[j] = solution.unit_vector(j, column.view_mut());
    }
    partition.take_out(vectors.v.view_mut(), reals).multiply(small.view(), vectors.v.left_cols_mut(count).view_mut());
    let centre = kept.iter().position(|&j| j == k).expect("the pole at 0 is kept");
    for (j, mut column) in small.col_iter_mut().enumerate() {
        column.array_mut().mul_assign(VectorRef::from(solution.poles).array());
        column[centre] = -scales[j];
        column *= X::one() / column.norm();
    }
    partition.take_out(vectors.u.view_mut(), reals).multiply(small.view(), vectors.u.left_cols_mut(count).view_mut());

    partition.moves().for_each(|(from, to)| d[to] = d[from]);
    (0..n).for_each(|j| d[j] = scale * if j < count { solution.root(j).value() } else { d[j] });
    Ok(())
}

/// `M = diag(d) + eₖ zᵀ`.
struct ArrowMatrix<'a, X> {
    d: &'a mut [X],
    z: &'a mut [X],
    supports: &'a mut [usize],
    k: usize,
}

/// Deflates each column whose `zⱼ` is negligible, or whose `dⱼ` is close to another. Their `dⱼ` are singular values.
/// Returns the other columns, by ascending `dⱼ`.
fn deflate<'a, X: RealField>(
    ArrowMatrix { d, z, supports, k }: ArrowMatrix<'_, X>,
    vectors: &mut Vectors<'_, X>,
    order: &'a mut [usize],
) -> &'a mut [usize] {
    let n = d.len();
    let tolerance = X::from_usize(TOLERANCE) * X::epsilon();
    order.iter_mut().enumerate().for_each(|(j, slot)| *slot = j);
    order.swap(0, k);
    order[1..].sort_unstable_by(|&i, &j| compare(d[i], d[j]));
    let mut count = 1;
    for place in 1..n {
        let (i, j) = (order[count - 1], order[place]);
        let deflated = if z[j].abs() <= tolerance {
            j
        } else if d[j] - d[i] > tolerance {
            order[count] = j;
            count += 1;
            continue;
        } else if i == k {
            // `dⱼ` is negligible too, so a rotation of the columns alone can zero `zⱼ` against `zₖ`.
            let (rotation, r) = Givens::annihilating(z[k], z[j]);
            let sign = X::one().copysign(rotation.c);
            Givens { c: sign * rotation.c, s: sign * rotation.s }.apply(&mut vectors.v, k, j);
            (z[k], d[j], supports[k]) = (sign * r, d[j] * rotation.c.abs(), supports[k] | supports[j]);
            j
        } else {
            // `dᵢ ≈ dⱼ`, so the same rotation on both sides keeps the diagonal, and zeroes `zᵢ`.
            let (rotation, r) = Givens::annihilating(z[j], z[i]);
            rotation.apply(&mut vectors.u, j, i);
            rotation.apply(&mut vectors.v, j, i);
            (z[j], supports[j], order[count - 1]) = (r, supports[j] | supports[i], j);
            i
        };
        supports[deflated] = DEFLATED;
    }
    if z[k].abs() < tolerance {
        z[k] = tolerance;
    }
    &mut order[..count]
}
