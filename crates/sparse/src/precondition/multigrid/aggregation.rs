//! Groups the nodes into aggregates, along their strong couplings. A *node* is a block of unknowns, such as the
//! displacements of a point.
//!
//! With `sᵢⱼ = |aᵢⱼ| / √|aᵢᵢ aⱼⱼ|`, and `mᵢ` the largest in a row, a coupling is strong if `sᵢⱼ ≥ θ √(mᵢ mⱼ)`. The
//! first ratio is small across a jump of the coefficients, and the second makes `θ` independent of the stencil.

use super::rows::{RowSums, Rows};
use crate::adjacency::NONE;
use crate::error::SparseError;
use crate::memory::{collected, copied, filled};
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, RealField};
use fusemat_decomp::internal::{abs1, larger};
use num_traits::{One, Zero};

/// The smoother alone solves a row whose other entries sum to less than this fraction of its diagonal.
const MAX_DOMINATED: f64 = 0.2;
/// What an entry counts for if it has the sign of the diagonal, since it does not make an error smooth along it.
const ALIKE_WEIGHT: f64 = 0.25;

/// Which couplings of a matrix are strong.
pub struct Strength<'a, T: ComplexField> {
    a: &'a Rows<T>,
    diagonal: &'a [T],
    /// The near-null vector, if there is just one. Weighted by it, a row does not depend on the scales of the unknowns.
    vector: Option<&'a [T]>,
    /// `√(θ mᵢ |aᵢᵢ|)`, or infinity for a node that needs no coarse unknown.
    bounds: Vec<T::Real>,
}

/// The aggregate of each node, or `NONE`.
pub struct Aggregates {
    pub of_node: Vec<u32>,
    pub count: usize,
}

/// `1 / √|d|` for each, or zero.
pub fn inverse_roots<T: ComplexField>(diagonal: &[T]) -> Result<Vec<T::Real>, SparseError> {
    collected(diagonal.iter().map(|&d| if d.is_zero() { T::Real::zero() } else { T::Real::one() / abs1(d).sqrt() }))
}

/// The matrix of the nodes. Its diagonal is 1, and any other entry is minus the norm of a block of the scaled matrix.
pub fn condensed<T: ComplexField>(a: &Rows<T>, diagonal: &[T], size: usize) -> Result<Rows<T>, SparseError> {
    let (nodes, scales) = (a.len() / size, inverse_roots(diagonal)?);
    let sums = Rows::summed((nodes, nodes, 1), (a.indices.len(), usize::MAX), |node, sums: &mut RowSums<T>| {
        for i in node * size..(node + 1) * size {
            sums.reserve(a.range(i).len())?;
            for (j, value) in a.row(i).filter(|entry| !entry.1.is_zero()) {
                sums.entry(j as u32 / size as u32, 1)[0] +=
                    T::from_real(value.scale(scales[i]).scale(scales[j]).abs2());
            }
        }
        Ok(())
    })?;
    let mut sums = sums.expect("there is no limit");
    for node in 0..nodes {
        for position in sums.range(node) {
            let norm = T::from_real(sums.values[position].real().sqrt());
            sums.values[position] = if sums.indices[position] as usize == node { T::one() } else { -norm };
        }
    }
    Ok(sums)
}

impl<'a, T: ComplexField> Strength<'a, T> {
    pub fn new(
        a: &'a Rows<T>,
        diagonal: &'a [T],
        vector: Option<&'a [T]>,
        threshold: f64,
    ) -> Result<Self, SparseError> {
        let (scales, mut this) = (inverse_roots(diagonal)?, Self { a, diagonal, vector, bounds: Vec::new() });
        let bound = |i: usize| {
            let (mut largest, mut sum) = (T::Real::zero(), T::Real::zero());
            for (j, value) in a.row(i).filter(|entry| entry.0 != i) {
                (largest, sum) = (larger(largest, this.size(i, value) * scales[j]), sum + abs1(value) * this.weight(j));
            }
            match sum <= abs1(diagonal[i]) * this.weight(i) * T::Real::from_f64(MAX_DOMINATED) || diagonal[i].is_zero()
            {
                true => T::Real::infinity(),
                false => (largest * scales[i] * T::Real::from_f64(threshold)).sqrt() / scales[i],
            }
        };
        this.bounds = collected((0..a.len()).map(bound))?;
        Ok(this)
    }

    #[inline(always)]
    fn weight(&self, i: usize) -> T::Real {
        self.vector.map_or(T::Real::one(), |vector| abs1(vector[i]))
    }

    #[inline(always)]
    fn size(&self, i: usize, value: T) -> T::Real {
        let is_alike = (value.real() > T::Real::zero()) == (self.diagonal[i].real() > T::Real::zero());
        if is_alike { abs1(value) * T::Real::from_f64(ALIKE_WEIGHT) } else { abs1(value) }
    }

    #[inline(always)]
    pub fn is_strong(&self, i: usize, j: usize, value: T) -> bool {
        self.size(i, value) > self.bounds[i] * self.bounds[j]
    }

    /// The neighbour that has the largest entry in a row, among those that `counts`.
    #[inline(always)]
    fn closest(&self, i: usize, counts: impl Fn(usize, T) -> bool) -> Option<usize> {
        let others = self.a.row(i).filter(|&(j, value)| j != i && counts(j, value));
        let sizes = others.map(|(j, value)| (Some(j), self.size(i, value) * self.weight(j)));
        sizes.fold((None, T::Real::zero()), |best, next| if next.1 > best.1 { next } else { best }).0
    }

    pub fn aggregates(&self) -> Result<Aggregates, SparseError> {
        let (mut of_node, mut count) = (filled(self.a.len(), NONE)?, 0);
        let nodes = || (0..self.a.len()).filter(|&i| self.bounds[i].is_finite());
        // A node whose strong neighbours are all free forms an aggregate with them.
        for i in nodes() {
            let strong =
                || self.a.row(i).filter(|&(j, value)| j != i && self.is_strong(i, j, value)).map(|entry| entry.0);
            if of_node[i] == NONE && strong().all(|j| of_node[j] == NONE) && strong().next().is_some() {
                strong().chain([i]).for_each(|j| of_node[j] = count);
                count += 1;
            }
        }
        // The others join such an aggregate.
        let cores = copied(&of_node)?;
        for i in nodes().filter(|&i| cores[i] == NONE) {
            of_node[i] =
                self.closest(i, |j, value| cores[j] != NONE && self.is_strong(i, j, value)).map_or(NONE, |j| cores[j]);
        }
        // A node that has only weak couplings goes with the one that it depends on most.
        for i in nodes() {
            let Some(j) = (of_node[i] == NONE).then(|| self.closest(i, |j, _| self.bounds[j].is_finite())).flatten()
            else {
                continue;
            };
            if of_node[j] == NONE {
                (of_node[j], count) = (count, count + 1);
            }
            of_node[i] = of_node[j];
        }
        Ok(Aggregates { of_node, count: count as usize })
    }
}
