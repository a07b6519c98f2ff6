//! What the simplicial and the supernodal method are given.

use super::structure::Structure;
use crate::adjacency::Adjacency;
use crate::error::SparseError;
use fusemat_core_expr::{ComplexField, Number};
use num_traits::Zero;

/// `P A Pᵀ + shift I`, with the structure of its factor.
pub struct PermutedMatrix<'a, T: ComplexField> {
    pub structure: &'a Structure,
    /// The lower triangle, in the order of elimination.
    pub entries: Adjacency<(u32, T)>,
    pub shift: T::Real,
    pub allows_negatives: bool,
}

impl<T: ComplexField> PermutedMatrix<'_, T> {
    /// `lⱼⱼ = √|pivot|`, and whether the pivot is negative, unless it is not allowed.
    #[inline(always)]
    pub fn root(&self, pivot: T::Real) -> Option<(T, bool)> {
        let size = if self.allows_negatives { pivot.abs() } else { pivot };
        let zero = T::Real::zero();
        (size > zero && size.is_finite()).then(|| (T::from_real(size.sqrt()), pivot < zero))
    }

    pub fn failure(&self, step: usize, pivot: T::Real) -> SparseError {
        let index = self.structure.tree.order[step] as usize;
        match self.allows_negatives {
            false => SparseError::NotPositiveDefinite { index },
            true if pivot.is_finite() => SparseError::Unstable { index },
            true => SparseError::Overflow,
        }
    }
}
