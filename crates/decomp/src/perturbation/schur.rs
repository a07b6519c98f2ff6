//! The Schur form `Qᴴ (A, B) Z = (S, T)` of a pencil. That of one matrix has `B = I`.
//!
//! `Q` and `Z` turn by the exponentials of skew matrices `K` and `L`. Below the diagonal blocks, these clear the form
//! if `S + S₀ L - K S₀ = 0`, and the same for `T`.

use super::{inner, is_constant, product};
use crate::error::FactorError;
use crate::lu;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::{ComplexField, JacobiRotation, MatrixX, Number, RealField};

/// `S` and `T`, and `Q` and `Z`.
pub struct Form<T: ComplexField> {
    pub triangles: [MatrixX<T>; 2],
    pub bases: [MatrixX<T>; 2],
}

impl<T: ComplexField> Form<T> {
    /// Gives the form of the values its derivatives. Without a change of `B`, it is that of one matrix.
    pub fn perturb(&mut self, of_a: &MatrixX<T>, of_b: Option<&MatrixX<T>>) -> Result<(), FactorError> {
        if is_constant(of_a) && of_b.is_none_or(is_constant) {
            return Ok(());
        }
        let (start, blocks) = (self.triangles.clone(), self.blocks());
        for (triangle, changes) in self.triangles.iter_mut().zip([of_a].into_iter().chain(of_b)) {
            *triangle += inner(&self.bases[0], &product(changes, &self.bases[1]));
        }
        for _ in 0..T::DERIVATIVE_ORDER {
            let turns = self.lower_parts(&start, &blocks)?.map(|lower| exponential((&lower - lower.adjoint()).eval()));
            self.triangles = self.triangles.each_ref().map(|m| inner(&turns[0], &product(m, &turns[1])));
            self.bases = [0, 1].map(|side| product(&self.bases[side], &turns[side]));
        }
        for block in blocks {
            let n = of_a.nrows();
            self.triangles
                .iter_mut()
                .for_each(|m| m.block_mut(block.end, block.start, n - block.end, block.len()).set_zero());
            if of_b.is_some() { self.standardize_pencil(block) } else { self.standardize(block) }
        }
        Ok(())
    }

    fn blocks(&self) -> Vec<Range<usize>> {
        let (s, n) = (&self.triangles[0], self.triangles[0].nrows());
        let starts = (0..n).filter(|&k| k == 0 || s[(k, k - 1)].is_zero());
        starts.map(|k| k..k + 1 + usize::from(k + 1 < n && !s[(k + 1, k)].is_zero())).collect()
    }

    /// `K` and `L` below the diagonal blocks, block by block from the lower left corner.
    fn lower_parts(&self, start: &[MatrixX<T>; 2], blocks: &[Range<usize>]) -> Result<[MatrixX<T>; 2], FactorError> {
        let n = start[0].nrows();
        let [mut k, mut l] = [(); 2].map(|()| MatrixX::<T>::zeros(n, n));
        for (rows, cols) in
            blocks.iter().enumerate().flat_map(|(j, cols)| blocks[j + 1..].iter().rev().map(move |rows| (rows, cols)))
        {
            // The equations are those of `S` and then of `T`, and the unknowns those of `K` and then of `L`.
            let len = rows.len() * cols.len();
            let place = |m: usize| (m / len, rows.start + m % rows.len(), cols.start + m % len / rows.len());
            let known = MatrixX::from_fn(2 * len, 1, |m, _| {
                let (which, i, j) = place(m);
                let below = (rows.end..n).fold(T::zero(), |sum, h| sum + start[which][(i, h)] * l[(h, j)]);
                (0..cols.start)
                    .fold(-self.triangles[which][(i, j)] - below, |sum, h| sum + k[(i, h)] * start[which][(h, j)])
            });
            if is_constant(&known) {
                continue;
            }
            let system = MatrixX::from_fn(2 * len, 2 * len, |m, unknown| match (place(m), place(unknown)) {
                ((which, i, j), (0, p, q)) if p == i => -start[which][(q, j)],
                ((which, i, j), (1, p, q)) if q == j => start[which][(i, p)],
                _ => T::zero(),
            });
            let solution =
                lu::solve(&system, known).map_err(|_| FactorError::NotDifferentiable { index: cols.start })?;
            for (m, x) in solution.iter().enumerate() {
                let (which, i, j) = place(m);
                (if which == 0 { &mut k } else { &mut l })[(i, j)] = x;
            }
        }
        Ok([k, l])
    }

    /// Keeps the diagonal of a 2x2 block even. A rotation by θ rotates `(a - d, b + c)` by 2θ.
    fn standardize(&mut self, block: Range<usize>) {
        let (s, k, next) = (&mut self.triangles[0], block.start, block.end - 1);
        let (gap, sum) = ((s[(k, k)] - s[(next, next)]).real(), (s[(k, next)] + s[(next, k)]).real());
        if next > k && sum.abs() > T::Real::epsilon().sqrt() * s[(k, next)].abs() {
            let rotation =
                JacobiRotation::givens(T::from_real(sum + sum.hypot(gap).copysign(sum)), T::from_real(-gap)).0;
            s.rotate_rows(k, next, rotation.adjoint());
            s.rotate_cols(k, next, rotation);
            self.bases[1].rotate_cols(k, next, rotation);
        }
    }

    /// Keeps `T` triangular, with a real diagonal.
    fn standardize_pencil(&mut self, block: Range<usize>) {
        let (k, next) = (block.start, block.end - 1);
        let (first, below) = (self.triangles[1][(k, k)], self.triangles[1][(next, k)]);
        if next > k {
            let rotation = JacobiRotation::givens(first, below).0;
            self.triangles.iter_mut().for_each(|m| m.rotate_rows(k, next, rotation.adjoint()));
            self.bases[0].rotate_cols(k, next, rotation);
            self.triangles[1][(next, k)] = T::zero();
        } else if T::IS_COMPLEX && !first.is_zero() {
            let phase = first.sign().conj() * first.sign().without_derivatives();
            for m in self.triangles.iter_mut().chain([&mut self.bases[1]]) {
                m.col_mut(k).iter_mut().for_each(|x| *x *= phase);
            }
        }
    }
}

/// Of a matrix whose values are 0, by the whole series.
fn exponential<T: ComplexField>(k: MatrixX<T>) -> MatrixX<T> {
    let identity = MatrixX::<T>::identity(k.nrows(), k.ncols());
    let term = |sum: MatrixX<T>, power: usize| product(&k, &sum) * (T::one() / T::from_usize(power)) + &identity;
    (1..=T::DERIVATIVE_ORDER).rev().fold(identity.clone(), term)
}
