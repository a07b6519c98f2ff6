//! The levels: how they are built, and the cycle through them.

use super::aggregation::{Strength, condensed};
use super::prolongator::{NearNull, Tentative, spectral_radius};
use super::rows::Rows;
use super::smoother::Smoother;
use super::transfer::{Operator, ROUNDINGS, Transfer};
use crate::error::SparseError;
use crate::memory::{check_matrix_allocation, collected, filled};
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixX, Number, RealField, VectorMut, VectorRef};
use fusemat_decomp::Decompose;
use fusemat_decomp::internal::abs1;
use num_traits::{One, Zero};

/// A level of at most so many unknowns is inverted.
const MAX_DENSE: usize = 100;
/// A coarse matrix may have this many times the entries of the last. Past that, as on a random graph, `P` is not
/// smoothed.
const MAX_GROWTH: usize = 2;

#[derive(Clone)]
pub struct Hierarchy<T: ComplexField> {
    pub smoothers: Vec<Smoother<T>>,
    /// From each level to the next.
    transfers: Vec<Transfer<T>>,
    /// The pseudo-inverse of the last level, if that is small. Otherwise it is only smoothed.
    inverse: Option<MatrixX<T>>,
}

/// The right-hand side, the solution and the residual of a level.
pub type Vectors<T> = [Vec<T>; 3];

impl<T: ComplexField> Operator<T> {
    /// `order` has the matrix's own number of each row.
    pub fn finest(a: Rows<T>, order: Option<&[u32]>) -> Result<Self, SparseError> {
        let diagonal = a.diagonal()?;
        let zeros = (0..a.len()).filter(|&k| !T::one().quotient(diagonal[k]).is_finite());
        if let Some(index) = zeros.map(|k| order.map_or(k, |order| order[k] as usize)).min() {
            return Err(SparseError::ZeroDiagonal { index });
        }
        Ok(Self { sizes: collected(diagonal.iter().map(|&d| abs1(d)))?, a, diagonal })
    }

    /// Directions whose energy is only rounding error are left out, so a singular matrix is no trouble.
    fn pseudo_inverse(&self) -> Result<Option<MatrixX<T>>, SparseError> {
        let n = self.a.len();
        if n > MAX_DENSE || n == 0 {
            return Ok(None);
        }
        check_matrix_allocation::<T>((n, n), 12)?;
        let scale =
            |k: usize| if self.diagonal[k].is_zero() { T::Real::zero() } else { T::Real::one() / self.sizes[k].sqrt() };
        let mut dense = MatrixX::<T>::zeros(n, n);
        (0..n).for_each(|i| self.a.row(i).for_each(|(j, value)| dense[(i, j)] = value.scale(scale(i)).scale(scale(j))));
        let svd = dense.svd().map_err(|_| SparseError::Overflow)?;
        let (u, values, v) = (svd.u(), svd.singular_values(), svd.v());
        let least = T::Real::epsilon() * T::Real::from_usize(ROUNDINGS);
        let weight = |k: usize| if values[k] > least { T::Real::one() / values[k] } else { T::Real::zero() };
        let left = MatrixX::from_fn(n, n, |i, k| v[(i, k)].scale(scale(i) * weight(k)));
        Ok(Some((&left * MatrixX::from_fn(n, n, |k, j| u[(j, k)].conj().scale(scale(j)))).eval()))
    }

    /// The next level with its near-null vectors, unless the matrix does not coarsen.
    fn coarsened(
        &self,
        node_size: usize,
        vectors: &NearNull<T>,
        threshold: f64,
    ) -> Result<Option<(Transfer<T>, Self, NearNull<T>)>, SparseError> {
        let Self { a, diagonal, .. } = self;
        let nodes = (node_size > 1).then(|| condensed(a, diagonal, node_size)).transpose()?;
        let node_diagonal = nodes.as_ref().map(Rows::diagonal).transpose()?;
        let is_scalar = node_size == 1 && vectors.count == 1;
        let vector = is_scalar.then_some(&vectors.values[..]);
        let (nodes, node_diagonal) = (nodes.as_ref().unwrap_or(a), node_diagonal.as_ref().unwrap_or(diagonal));
        let strength = Strength::new(nodes, node_diagonal, vector, threshold)?;
        let aggregates = strength.aggregates()?;
        let coarse_len = aggregates.count.saturating_mul(vectors.count);
        if coarse_len == 0 || coarse_len > a.len() / 4 * 3 {
            return Ok(None);
        }
        let filter = is_scalar.then_some(&strength);
        let tentative = Tentative::new(&aggregates, node_size, vectors.try_clone()?)?;
        let omega = T::Real::from_f64(4.0 / 3.0) / spectral_radius(a, diagonal)?;
        for omega in [omega, T::Real::zero()] {
            let transfer = Transfer::new(tentative.smoothed((a, diagonal), omega, filter)?, aggregates.count)?;
            let max_entries = a.indices.len().saturating_mul(MAX_GROWTH * tentative.coarse.count.div_ceil(node_size));
            if let Some(coarse) = transfer.galerkin(self, max_entries)? {
                return Ok(Some((transfer, coarse, tentative.coarse)));
            }
        }
        Ok(None)
    }
}

impl<T: ComplexField> Hierarchy<T> {
    /// The largest coefficient of each vector is about 1.
    pub fn new(
        mut level: Operator<T>,
        mut node_size: usize,
        mut vectors: NearNull<T>,
        threshold: f64,
    ) -> Result<Self, SparseError> {
        let (mut smoothers, mut transfers) = (Vec::new(), Vec::new());
        loop {
            smoothers.push(Smoother::new(&level.a, &level.diagonal)?);
            if level.a.len() <= MAX_DENSE {
                break;
            }
            let Some((transfer, coarse, coarse_vectors)) = level.coarsened(node_size, &vectors, threshold)? else {
                break;
            };
            transfers.push(transfer);
            (level, node_size, vectors) = (coarse, coarse_vectors.count, coarse_vectors);
        }
        Ok(Self { smoothers, transfers, inverse: level.pseudo_inverse()? })
    }

    /// Computes the levels of another matrix with the same prolongators. After an error it is as it was.
    pub fn refactor(&mut self, mut level: Operator<T>) -> Result<(), SparseError> {
        let mut smoothers = Vec::from([Smoother::new(&level.a, &level.diagonal)?]);
        for transfer in &self.transfers {
            level = transfer.galerkin(&level, usize::MAX)?.expect("there is no limit");
            smoothers.push(Smoother::new(&level.a, &level.diagonal)?);
        }
        (self.inverse, self.smoothers) = (level.pseudo_inverse()?, smoothers);
        Ok(())
    }

    pub fn vectors(&self) -> Result<Vec<Vectors<T>>, SparseError> {
        let zeros = |smoother: &Smoother<T>| filled(smoother.len, T::zero());
        self.smoothers.iter().map(|smoother| Ok([zeros(smoother)?, zeros(smoother)?, zeros(smoother)?])).collect()
    }

    /// Overwrites `x` with about `A⁻¹ b` on a level. `coarser` has the vectors of the levels after it.
    ///
    /// Below the finest level, the next one is visited twice if it is far cheaper. Such a W-cycle keeps the rate from
    /// falling with the number of levels.
    pub fn cycle(&self, level: usize, b: &[T], [x, r]: [&mut [T]; 2], coarser: &mut [Vectors<T>]) {
        let smoother = &self.smoothers[level];
        let Some(([coarse_b, coarse_x, coarse_r], rest)) = coarser.split_first_mut() else {
            return match &self.inverse {
                Some(inverse) => VectorMut::<T>::from(x).assign(inverse * VectorRef::<T>::from(b)),
                None => smoother.smooth_from_zero(b, x, r),
            };
        };
        smoother.smooth_from_zero(b, x, r);
        let is_cheap = 3 * self.smoothers[level + 1].entries < smoother.entries;
        for visit in 0..1 + usize::from(level > 0 && is_cheap) {
            if visit > 0 {
                smoother.residual(b, x, r);
            }
            self.transfers[level].restrict(r, coarse_b);
            self.cycle(level + 1, coarse_b, [coarse_x, coarse_r], rest);
            self.transfers[level].prolong(coarse_x, x);
            r.copy_from_slice(b);
            smoother.smooth(x, r);
        }
    }
}
