//! The inverses of a batch: up to 4x4 by cofactors, under the test that a single matrix gets, and otherwise by
//! Gauss–Jordan elimination with partial pivoting.
//!
//! N. Higham, *Accuracy and Stability of Numerical Algorithms*, 2nd ed., SIAM, 2002, chapter 14.

use super::algorithm::{Algorithm, set_or_nan};
use super::base::Batch;
use super::error::{BatchError, BatchResult};
use super::node::{BatchNode, BatchScalar, Group, group};
use crate::decompose::Decompose;
use crate::error::FactorError;
use crate::jacobi_3x3::swapped;
use crate::lu::{MAX_CANCELLATION, bounds};
use fusemat_core_expr::internal::lanes::{Lanes, Mask};
use fusemat_core_expr::{FixedMatrix, RealField};

impl<T: BatchScalar, const N: usize, Node: BatchNode<T, N, N>> Batch<T, N, N, Node> {
    /// The inverse of each matrix. They may be at most 8x8.
    ///
    /// # Errors
    ///
    /// For each matrix, those of [`Decompose::inverse`].
    #[doc = batch_example!("assert_eq!(a.inverse()?.matrix(1), 0.5 * Matrix2d::identity());")]
    pub fn inverse(&self) -> BatchResult<Batch<T, N, N>> {
        let mut inverse = self.try_result()?;
        let failures = self.for_all(&mut Inversion(&mut inverse));
        BatchError::unless_failed(inverse, failures)
    }

    /// The same into a batch that exists, which takes this length. It needs no new memory if that stays.
    ///
    /// # Errors
    ///
    /// As for [`inverse`](Self::inverse). The matrices that have failed are NaN. After `OutOfMemory`, none is of use.
    #[doc = batch_example!(
        "let mut inverse = Batch::zeros(2);",
        "a.inverse_into(&mut inverse)?;",
        "assert_eq!(inverse, a.inverse()?);"
    )]
    pub fn inverse_into(&self, inverse: &mut Batch<T, N, N>) -> BatchResult<()> {
        if inverse.len() != self.len() {
            *inverse = self.try_result()?;
        }
        BatchError::unless_failed((), self.for_all(&mut Inversion(inverse)))
    }
}

struct Inversion<'a, T: BatchScalar, const N: usize>(&'a mut Batch<T, N, N>);

impl<T: BatchScalar, const N: usize> Algorithm<T, N> for Inversion<'_, T, N> {
    #[inline(always)]
    fn in_lanes<V: Lanes<Real = T>>(&mut self, zero: V, first: usize, a: &[[V; N]; N]) -> V::Mask {
        const { assert!(N <= 8, "the matrices of a batch may be at most 8x8 to be inverted") };
        let (mut x, mut is_trusted) = (*a, zero.less(zero));
        if const { 2 <= N && N <= 4 } {
            (x, is_trusted) = by_cofactors(zero, a);
        }
        if (!is_trusted).any() {
            let (other, is_other_trusted) = by_elimination(zero, a);
            x = group!(zero; N, N; |i, j| x[j][i].where_else(is_trusted, other[j][i]));
            is_trusted = is_trusted | is_other_trusted;
        }
        self.0.node.store(first, &x);
        is_trusted
    }

    fn alone(&mut self, k: usize, a: &FixedMatrix<T, N, N>) -> Result<(), FactorError> {
        let outcome = a.inverse();
        set_or_nan(self.0, k, &outcome, |inverse, i, j| inverse[(i, j)]);
        outcome.map(drop)
    }
}

/// The adjugate over the determinant, and whether the determinant is accurate and everything in range.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "the indices are rows, as in the formulas")]
fn by_cofactors<V: Lanes, const N: usize>(zero: V, a: &Group<V, N, N>) -> (Group<V, N, N>, V::Mask) {
    // The 2x2 minors of the first two and of the last two columns, by their rows, and their permanents.
    let (mut minors, mut permanents) = ([[[zero; N]; N]; 2], [[[zero; N]; N]; 2]);
    for (side, first) in [(0, 0), (1, N - 2)] {
        unrolled!(j in N => {
            for i in 0..j {
                let (plus, minus) = (a[first][i] * a[first + 1][j], a[first][j] * a[first + 1][i]);
                (minors[side][i][j], permanents[side][i][j]) = (plus - minus, plus.abs() + minus.abs());
            }
        });
    }
    // Entry `(j, i)` becomes the minor without row `i` and column `j`.
    let mut x = *a;
    unrolled!(i in N => {
        let [p, q, r] = [usize::from(i < 1), 1 + usize::from(i < 2), 2 + usize::from(i < 3)];
        unrolled!(j in N => {
            x[i][j] = match N {
                2 => a[1 - j][p],
                3 if j == 1 => a[0][p] * a[2][q] - a[0][q] * a[2][p],
                3 => minors[usize::from(j < 2)][p][q],
                _ => {
                    let (column, minors) = (&a[j ^ 1], &minors[usize::from(j < 2)]);
                    column[p] * minors[q][r] - column[q] * minors[p][r] + column[r] * minors[p][q]
                }
            };
        });
    });
    let (mut determinant, mut squares) = (-zero, -zero);
    unrolled!(i in N => {
        determinant = if i.is_multiple_of(2) { determinant + a[0][i] * x[i][0] } else { determinant - a[0][i] * x[i][0] };
        for column in a {
            squares = squares + column[i] * column[i];
        }
    });
    let [left, right] = &permanents;
    let mut permanent = if N == 2 { left[0][1] } else { -zero };
    unrolled!(j in N => {
        for i in 0..j {
            // Laplace's expansion pairs rows `i` and `j` with the others.
            let mut others = (0..N).filter(|&row| row != i && row != j);
            match (others.next(), others.next()) {
                (Some(p), Some(q)) => permanent = permanent + left[i][j] * right[p][q],
                (Some(p), None) => permanent = permanent + left[i][j] * a[N - 1][p].abs(),
                _ => {}
            }
        }
    });
    let (max_squares, min_determinant) = bounds::<V::Real>();
    let least = permanent * zero.constant(1.0 / MAX_CANCELLATION) + zero.splat(min_determinant);
    let factor = zero.constant(1.0) / determinant;
    let x = group!(zero; N, N; |i, j| x[j][i] * if (i + j) % 2 == 0 { factor } else { -factor });
    (x, least.less(determinant.abs()) & squares.less(zero.splat(max_squares)))
}

/// The inverse, and whether the matrix is so well conditioned that neither its rank nor its scaling is in question.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "it takes two columns at once")]
fn by_elimination<V: Lanes, const N: usize>(zero: V, a: &Group<V, N, N>) -> (Group<V, N, N>, V::Mask) {
    /// The largest entry of the matrix, times the sum of those of its inverse.
    const MAX_CONDITION: f64 = 4096.0;
    let mut x = *a;
    let mut swaps = [[zero.less(zero); N]; N];
    unrolled!(k in N => {
        for i in k + 1..N {
            swaps[k][i] = x[k][k].abs().less(x[k][i].abs());
            for column in &mut x {
                [column[k], column[i]] = swapped(swaps[k][i], column[k], column[i]);
            }
        }
        // Column `k` of the matrix makes way for that of the identity.
        let (multipliers, reciprocal) = (x[k], zero.constant(1.0) / x[k][k]);
        for (j, column) in x.iter_mut().enumerate() {
            let head = if j == k { reciprocal } else { column[k] * reciprocal };
            for (i, entry) in column.iter_mut().enumerate() {
                let rest = if j == k { -zero } else { *entry };
                *entry = if i == k { head } else { rest - multipliers[i] * head };
            }
        }
    });
    unrolled!(step in N => {
        let k = N - 1 - step;
        for i in (k + 1..N).rev() {
            for row in 0..N {
                [x[k][row], x[i][row]] = swapped(swaps[k][i], x[k][row], x[i][row]);
            }
        }
    });
    let (mut largest, mut sum) = (zero, zero);
    for (entry, inverse) in a.as_flattened().iter().zip(x.as_flattened()) {
        (largest, sum) = (largest.max(entry.abs()), sum + inverse.abs());
    }
    // Near the top of the range a pivot may overflow, and its reciprocal would be a finite zero.
    let is_in_range = (largest * zero.constant(MAX_CONDITION)).less(zero.splat(V::Real::infinity()));
    (x, (largest * sum).less(zero.constant(MAX_CONDITION)) & is_in_range)
}
