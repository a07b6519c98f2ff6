//! Which eigenvalues are wanted, and Schur forms that have them first.

use crate::iterative::StopCause;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{Complex, ComplexField, MatrixRef, MatrixX, Number, RealField};
use fusemat_decomp::internal::compare;
use fusemat_decomp::{EigenDecompose, Schur};
use num_traits::One;

#[derive(Clone, Copy)]
pub enum Ranking<X> {
    Magnitude,
    /// The farthest in this direction of the complex plane.
    Toward(Complex<X>),
    /// The operator is `(A - σ I)⁻¹`, and `σ` lies this far beyond the point whose nearest eigenvalues are wanted.
    Inverse(Complex<X>),
}

impl<X: RealField> Ranking<X> {
    pub fn is_inverse(self) -> bool {
        matches!(self, Self::Inverse(_))
    }

    /// Whether a value may be wanted and its conjugate not, so that real arithmetic needs two vectors for each.
    pub fn parts_conjugates(self) -> bool {
        matches!(self, Self::Toward(direction) if !direction.im.is_zero())
    }

    /// Of an eigenvalue `θ` of the operator. The higher is the better.
    pub fn score(self, value: Complex<X>) -> X {
        match self {
            Self::Magnitude => value.abs(),
            Self::Toward(direction) => value.re * direction.re + value.im * direction.im,
            // `1 / |1/θ + offset|`.
            Self::Inverse(offset) => value.abs() / (Complex::<X>::one() + offset * value).abs(),
        }
    }

    /// The indices of the values, best first. Ties go to the larger, and then to the earlier.
    pub fn order(self, values: &[Complex<X>]) -> Vec<usize> {
        let keys: Vec<_> = values.iter().map(|&value| (self.score(value), value.abs())).collect();
        let mut order: Vec<usize> = (0..values.len()).collect();
        order.sort_by(|&i, &j| compare(keys[j].0, keys[i].0).then(compare(keys[j].1, keys[i].1)));
        order
    }
}

/// Whether rows `k` and `k + 1` of a real Schur form hold a conjugate pair.
pub fn starts_a_pair<T: ComplexField>(t: MatrixRef<'_, T>, k: usize) -> bool {
    k + 1 < t.nrows() && !t[(k + 1, k)].is_zero()
}

/// A Schur form, with its eigenvalues as they were before any reordering.
pub struct RankedSchur<T: ComplexField> {
    pub schur: Schur<T>,
    /// Best first.
    pub values: Vec<Complex<T::Real>>,
    order: Vec<usize>,
    /// The rows that the best `k` values fill, with their conjugates, for each `k`.
    pub rows: Vec<usize>,
}

impl<T: ComplexField> RankedSchur<T> {
    pub fn new(matrix: &MatrixX<T>, ranking: Ranking<T::Real>) -> Result<Self, StopCause> {
        let schur = matrix.schur().map_err(|_| StopCause::Breakdown)?;
        let values = schur.eigenvalues();
        let order = ranking.order(values.as_slice());
        let (mut is_counted, mut rows) = (vec![false; order.len()], vec![0]);
        for &k in &order {
            let first = k - usize::from(k > 0 && starts_a_pair(schur.t(), k - 1));
            let is_new = !core::mem::replace(&mut is_counted[first], true);
            rows.push(rows[rows.len() - 1] + usize::from(is_new) * (1 + usize::from(starts_a_pair(schur.t(), first))));
        }
        Ok(Self { values: order.iter().map(|&k| values[k]).collect(), schur, order, rows })
    }

    /// Moves the best values to the top, once.
    pub fn sort(&mut self, count: usize) -> Result<(), StopCause> {
        self.schur.reorder(&self.order[..count]).map_err(|_| StopCause::Breakdown)
    }
}
