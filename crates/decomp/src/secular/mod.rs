//! The merge step that divide and conquer has in common for eigenvalues and singular values. After deflation, it
//!
//! 1. finds the roots `λⱼ` of the secular equation, whose poles are `pᵢ`;
//! 2. replaces `z` by the `ẑ` for which those roots are exact (Löwner's formula);
//! 3. forms the vectors `ẑᵢ / (pᵢ - λⱼ)`, and multiplies the vectors of the two halves by them.
//!
//! M. Gu and S. Eisenstat, "A divide-and-conquer algorithm for the symmetric tridiagonal eigenproblem", SIAM J. Matrix
//! Anal. Appl. 16(1), 1995.

mod roots;

use crate::error::FactorError;
use crate::storage::take;
use core::ops::MulAssign;
use fusemat_core_expr::internal::carve;
use fusemat_core_expr::{MatrixMut, MatrixRef, RealField, VectorMut, VectorRef};
use roots::{Root, Secular};

/// The rows in which an old vector is not zero, as bits. Products skip the others.
pub const UPPER: usize = 1;
pub const LOWER: usize = 2;
/// Marks a deflated vector, which is final.
pub const DEFLATED: usize = 0;

/// The roots, and the weights for which they are exact. Poles and weights are in the order of the [`Partition`].
pub struct Solution<'a, X, const SQUARED: bool> {
    pub poles: &'a [X],
    weights: &'a [X],
    origins: &'a [X],
    mus: &'a [X],
}

impl<'a, X: RealField, const SQUARED: bool> Solution<'a, X, SQUARED> {
    /// `kept` lists the terms by ascending `d`, and is left in the order of their halves: upper, both, lower. Each term
    /// takes five reals.
    pub fn new(
        d: &[X],
        z: &mut [X],
        kept: &mut [usize],
        supports: &[usize],
        reals: &mut &'a mut [X],
    ) -> Result<Self, FactorError> {
        let count = kept.len();
        let [poles, weights, origins, mus, terms] = [(); 5].map(|()| take(reals, count));
        (0..count).for_each(|i| (poles[i], weights[i]) = (d[kept[i]], z[kept[i]]));
        let mut secular = Secular::<X, SQUARED> { d: poles, z: weights, terms };
        for j in 0..count {
            Root { pole: origins[j], mu: mus[j] } = secular.root(j)?;
        }
        lowner_weights(poles, |j| Root::<X, SQUARED> { pole: origins[j], mu: mus[j] }, terms);
        (0..count).for_each(|i| z[kept[i]] = terms[i].sqrt().copysign(weights[i]));
        kept.sort_unstable_by_key(|&j| ([0, 0, 2, 1][supports[j]], j));
        (0..count).for_each(|i| (poles[i], weights[i]) = (d[kept[i]], z[kept[i]]));
        Ok(Self { poles, weights, origins, mus })
    }

    pub fn root(&self, j: usize) -> Root<X, SQUARED> {
        Root { pole: self.origins[j], mu: self.mus[j] }
    }

    /// Writes `z / (p - λ)` for root `j`, times the reciprocal of its norm, which it returns.
    pub fn unit_vector(&self, j: usize, mut column: VectorMut<'_, X>) -> X {
        let root = self.root(j);
        let poles = VectorRef::from(self.poles);
        column.assign(VectorRef::from(self.weights).zip_map(poles, move |z, d| z / root.gap_to(d)));
        let scale = X::one() / column.norm();
        column *= scale;
        scale
    }
}

/// Löwner's formula, `ẑᵢ² = Πⱼ (λⱼ - pᵢ) / Πⱼ≠ᵢ (pⱼ - pᵢ)`. The vectors that are made from `ẑ` are orthogonal however
/// close the roots lie. Each root is paired with an adjacent pole, which by interlacing keeps every ratio below 1.
fn lowner_weights<X: RealField, const SQUARED: bool>(
    poles: &[X],
    root: impl Fn(usize) -> Root<X, SQUARED>,
    squares: &mut [X],
) {
    squares.iter_mut().zip(poles).for_each(|(square, &d)| *square = -root(poles.len() - 1).gap_to(d));
    for (j, pair) in poles.windows(2).enumerate() {
        let root = root(j);
        let below = pair[0];
        let above = pair[1];
        let ratio =
            move |d: X| root.gap_to(d) / Root::<X, SQUARED>::at(if d <= below { above } else { below }).gap_to(d);
        VectorMut::from(&mut *squares).array_mut().mul_assign(VectorRef::from(poles).map(ratio).array());
    }
}

/// The columns that deflation has kept, and the halves in which each column is not zero.
pub struct Partition<'a> {
    pub kept: &'a [usize],
    pub supports: &'a [usize],
    /// The rows of the upper half.
    pub top: usize,
}

/// The reals that [`Partition::take_out`] needs for an `n`x`n` matrix that is cut in the middle. A vector gets both
/// halves only when another is deflated.
pub fn len_of_old_vectors(n: usize) -> usize {
    (n / 2 + 1) * n
}

impl Partition<'_> {
    /// The deflated vectors that stand where the new ones go, each with the place of a kept one further on.
    pub fn moves(&self) -> impl Iterator<Item = (usize, usize)> {
        let count = self.kept.len();
        (0..count).filter(|&j| self.supports[j] == DEFLATED).zip(self.kept.iter().copied().filter(move |&j| j >= count))
    }

    /// Copies the kept vectors, and frees as many of the first columns.
    pub fn take_out<'a, X: RealField>(
        &self,
        mut vectors: MatrixMut<'_, X>,
        mut workspace: &'a mut [X],
    ) -> OldVectors<'a, X> {
        let [upper, lower] =
            [(UPPER, 0, self.top), (LOWER, self.top, vectors.nrows() - self.top)].map(|(half, top, rows)| {
                let members = self.kept.iter().filter(|&&j| self.supports[j] & half != 0);
                let mut old: MatrixMut<'_, X> = carve(&mut workspace, (rows, members.clone().count()));
                old.col_iter_mut()
                    .zip(members)
                    .for_each(|(mut column, &j)| column.assign(vectors.col(j).segment(top, rows)));
                old
            });
        for (from, to) in self.moves() {
            let (front, mut back) = vectors.split_at_col_mut(to);
            back.col_mut(0).assign(front.col(from));
        }
        OldVectors { upper, lower }
    }
}

/// The halves of the kept vectors that are not zero.
pub struct OldVectors<'a, X> {
    upper: MatrixMut<'a, X>,
    lower: MatrixMut<'a, X>,
}

impl<X: RealField> OldVectors<'_, X> {
    pub fn multiply(&self, small: MatrixRef<'_, X>, mut new: MatrixMut<'_, X>) {
        let (mut upper, mut lower) = new.split_at_row_mut(self.upper.nrows());
        upper.assign(&self.upper * small.top_rows(self.upper.ncols()));
        lower.assign(&self.lower * small.bottom_rows(self.lower.ncols()));
    }
}
