//! `P A = L U`.

use super::{factor, noise};
use crate::factorization::Factors;
use crate::operator::{Operator, Trapezoid, Unswap};
use crate::scaling::Scale;
use crate::storage::{Packed, Room, may_allocate, permutation};
use crate::vocabulary::*;

/// The LU factorization with partial pivoting, `P A = L U`, from [`lu`](crate::Decompose::lu).
/// [`Factorization`](crate::Factorization) has the solves.
#[doc = example!(
    "let a = matrix![1.0, 2.0; 4.0, 4.0];",
    "let lu = a.lu()?;",
    "assert_eq!(&lu.p() * &a, lu.l() * lu.u());"
)]
#[doc(alias("PartialPivLU", "PartialPivLu", "LU"))]
#[derive(Clone)]
pub struct Lu<T: ComplexField, D: Dim = Dyn, S = Owned<T, D, D>> {
    packed: Packed<T, D, D, S>,
    swaps: Room<usize, D>,
}

factorization!(Lu<T, D; S>: D, D);

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Factors<T, D, D> for Lu<T, D, S> {
    packed_in!(S, D, D; swaps);
    const NEEDS_SQUARE: Option<&'static str> = Some("an LU factorization with partial pivoting");

    #[inline]
    fn reserve(&mut self) {
        self.swaps.fit(self.packed.steps());
    }

    #[inline]
    fn factor(&mut self) -> Result<(), FactorError> {
        let scale = self.eliminate()?;
        self.check_noise(scale)?;
        if scale.exponent != 0 {
            scale.undo(self.packed.work(), Part::Upper(0))?;
            let underflow = (0..self.swaps.len()).find(|&k| self.packed.matrix[(k, k)].is_zero());
            underflow.map_or(Ok(()), |index| Err(FactorError::Singular { index }))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn operator(&self) -> impl Operator<T> {
        let (lu, n) = (self.packed.factors(), self.packed.steps());
        Unswap(&self.swaps).times(Trapezoid::<T, D>::unit_lower(lu, n)).times(Trapezoid::<T, D>::upper(lu, n))
    }
}

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Lu<T, D, S> {
    /// Factors a multiple of the matrix, as long as no pivot is exactly zero.
    #[inline]
    pub(super) fn eliminate(&mut self) -> Result<Scale<T::Real>, FactorError> {
        let scale = Scale::apply(self.packed.matrix.view_mut(), Part::Whole)?;
        let outcome = match D::FIXED {
            Some(..=8) => factor::unrolled(self.packed.matrix.view_mut(), &mut self.swaps),
            _ if may_allocate::<D, D>() => factor::by_halves(self.packed.work(), &mut self.swaps),
            _ => factor::by_columns(self.packed.work(), &mut self.swaps),
        };
        outcome.map_err(|index| FactorError::Singular { index })?;
        // An infinity anywhere reaches a later pivot.
        match (0..self.swaps.len()).all(|k| self.packed.matrix[(k, k)].is_finite()) {
            true => Ok(scale),
            false => Err(FactorError::Overflow),
        }
    }

    #[inline]
    pub(super) fn check_noise(&self, scale: Scale<T::Real>) -> Result<(), FactorError> {
        let pivot = noise::negligible_pivot::<T, D>(self.packed.matrix.view().into_dynamic(), scale.largest);
        pivot.map_or(Ok(()), |index| Err(FactorError::Singular { index }))
    }

    /// `L`, which has ones on its diagonal.
    #[doc = example!("assert_eq!(matrix![2.0, 0.0; 1.0, 3.0].lu()?.l(), matrix![1.0, 0.0; 0.5, 1.0]);")]
    #[inline]
    #[track_caller]
    pub fn l(&self) -> TriangleOf<'_, T, D, D> {
        self.packed.factors().unit_lower()
    }

    /// `U`.
    #[doc = example!("assert_eq!(matrix![2.0, 0.0; 1.0, 3.0].lu()?.u(), matrix![2.0, 0.0; 0.0, 3.0]);")]
    #[inline]
    #[track_caller]
    pub fn u(&self) -> TriangleOf<'_, T, D, D> {
        self.packed.factors().upper()
    }

    /// `P`.
    #[doc = example!("assert_eq!(matrix![0.0, 1.0; 1.0, 0.0].lu()?.p().indices(), [1, 0]);")]
    #[doc(alias = "permutationP")]
    #[track_caller]
    pub fn p(&self) -> Permutation<D> {
        permutation(&self.swaps, self.packed.factors().nrows())
    }

    /// `U`, with the rest of `L` below its diagonal.
    #[doc = example!("assert_eq!(matrix![2.0, 0.0; 1.0, 3.0].lu()?.packed(), matrix![2.0, 0.0; 0.5, 3.0]);")]
    #[doc(alias = "matrixLU")]
    #[inline]
    #[track_caller]
    pub fn packed(&self) -> MatrixRef<'_, T, D, D> {
        self.packed.factors()
    }
}
