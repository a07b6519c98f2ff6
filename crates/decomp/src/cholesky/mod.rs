//! `A = L Lᴴ`.

pub mod factor;
mod rounding;
#[cfg(test)]
mod tests;
mod update;

use crate::error::FactorError;
use crate::factorization::{Factors, check_rows};
use crate::memory::{check_memory, exceeds_stack};
use crate::operator::{Operator, Trapezoid};
use crate::rounding::small_pivot_threshold;
use crate::scaling::check_finite;
use crate::storage::{Packed, may_allocate};
use crate::types::{Owned, TriangleOf};
use fusemat_core_expr::internal::{Part, evaluate_as, precompiled, rarely, view_as};
use fusemat_core_expr::nodes::View;
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixMut, Number as _, Operand, RealField, Same, StridedMut, Vector,
};
use num_traits::Zero;

/// The Cholesky factorization `A = L Lᴴ`, from [`llt`](crate::Decompose::llt). [`Factorization`](crate::Factorization)
/// has the solves.
#[doc = example!(
    "let llt = matrix![4.0, 2.0; 2.0, 10.0].llt()?;",
    "assert_eq!(llt.l(), matrix![2.0, 0.0; 1.0, 3.0]);",
    "assert_eq!(llt.solve(vector![6.0, 12.0]), vector![1.0, 1.0]);"
)]
///
/// # References
///
/// - F. Gustavson, "Recursion leads to automatic variable blocking for dense linear-algebra algorithms", IBM J. Res.
///   Dev. 41(6), 1997.
/// - P. Gill, G. Golub, W. Murray and M. Saunders, "Methods for modifying matrix factorizations", Math. Comp. 28, 1974.
#[doc(alias("LLT", "Cholesky"))]
#[derive(Clone)]
pub struct Llt<T: ComplexField, D: Dim = Dyn, S = Owned<T, D, D>> {
    packed: Packed<T, D, D, S>,
}

factorization!(Llt<T, D; S>: D, D);

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Factors<T, D, D> for Llt<T, D, S> {
    packed_in!(S, D, D;);
    const NEEDS_SQUARE: Option<&'static str> = Some("a Cholesky factorization");

    /// No coefficient of `L` squared exceeds one of `A`, so nothing needs scaling.
    #[inline(always)]
    fn factor(&mut self) -> Result<(), FactorError> {
        if const { matches!(D::FIXED, Some(..=factor::LEAF)) && T::PRIMITIVE.is_float() && !T::IS_COMPLEX } {
            if factor::in_registers(self.packed.matrix.view_mut()) {
                return Ok(());
            }
            rarely();
        } else if const { D::MAX.is_none() && T::PRIMITIVE.is_float() && !T::IS_COMPLEX }
            && self.packed.matrix.nrows() <= factor::LEAF
            && precompiled!(factor::of_small_order::<T>, fn(MatrixMut<'_, T>) -> bool)(self.packed.work())
        {
            return Ok(());
        }
        self.factor_with_checks()
    }

    #[inline(always)]
    fn operator(&self) -> impl Operator<T> {
        let l = Trapezoid::<T, D>::lower(self.packed.factors(), self.packed.steps());
        l.times(l.adjoint())
    }
}

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Llt<T, D, S> {
    #[inline(always)]
    fn factor_with_checks(&mut self) -> Result<(), FactorError> {
        let largest = check_finite(self.packed.matrix.view(), Part::Lower(0))?;
        let outcome = if const { matches!(D::FIXED, Some(..=factor::LEAF)) } {
            factor::unblocked(self.packed.matrix.view_mut())
        } else if const { may_allocate::<D, D>() } {
            precompiled!(factor::recursive::<T>, fn(MatrixMut<'_, T>) -> Result<(), usize>)(self.packed.work())
        } else {
            factor::left_looking(self.packed.work())
        };
        // Rounding seldom leaves a singular matrix a pivot of zero, and makes it positive as often as not.
        let l = self.packed.matrix.view();
        let small = small_pivot_threshold::<T::Real>(l.nrows()) * largest;
        let failure = match outcome {
            Ok(()) if (1..l.nrows()).all(|k| l[(k, k)].abs2() > small) => None,
            Ok(()) => rounding::negligible_pivot(l),
            Err(index) => Some(index),
        };
        failure.map_or(Ok(()), |index| Err(FactorError::NotPositiveDefinite { index }))
    }

    /// `L`, whose diagonal is positive. `l().adjoint()` is the upper factor.
    #[doc = example!("assert_eq!(matrix![9.0].llt()?.l(), matrix![3.0]);")]
    #[doc(alias("matrixL", "matrixU", "matrixLLT"))]
    #[inline]
    #[track_caller]
    pub fn l(&self) -> TriangleOf<'_, T, D, D> {
        MatrixBase::<T, D, D, View<'_, T>>::lower(&self.packed.factors())
    }

    /// Updates these to the factors of `A + sigma * v * v.adjoint()`, in `O(n²)` for each column of `v`. A negative
    /// `sigma` is a downdate.
    ///
    /// # Errors
    ///
    /// `OperandNotFinite`, also for `sigma`; `NotPositiveDefinite`; `Overflow`. The factors are then as they were.
    ///
    /// # Panics
    ///
    /// If `v` has other rows than `A`.
    #[doc = example!(
        "let mut llt = Matrix2d::identity().llt()?;",
        "llt.rank_update(vector![1.0, 2.0], 3.0)?;",
        "assert!(llt.reconstruct().is_approx(matrix![4.0, 6.0; 6.0, 13.0], 1e-15));",
        "assert!(llt.rank_update(vector![1.0, 2.0], -4.0).is_err());"
    )]
    #[doc(alias("rankUpdate", "rank_one_update", "cholupdate", "downdate"))]
    #[track_caller]
    pub fn rank_update<E: Operand<Scalar = T>>(&mut self, v: E, sigma: T::Real) -> Result<(), FactorError>
    where
        D: Same<E::Rows>,
    {
        let v = v.into_base();
        check_rows(self.packed.factors().shape(), v.shape());
        check_memory::<T, D, E::Cols>(&v, 1)?;
        if const { exceeds_stack::<T, D, D>(24) } {
            self.update::<Dyn, Dyn>(evaluate_as(v), sigma)
        } else {
            self.update::<D, E::Cols>(evaluate_as(v), sigma)
        }
    }

    /// `N` holds the rows, and decides where copies lie.
    fn update<N: Dim, K: Dim>(&mut self, mut v: Matrix<T, N, K>, sigma: T::Real) -> Result<(), FactorError> {
        if const { T::DERIVATIVE_ORDER > 0 }
            && let Some(offset) = offset_for(sigma, v.norm(), self.packed.matrix.diagonal().iter().map(T::abs2))
        {
            return self.update(v.clone(), sigma + offset).and_then(|()| self.update(v, -offset));
        }
        apply_weight(v.view_mut().into_dynamic(), sigma)?;
        if sigma >= T::Real::zero() {
            return update::add(self.packed.work(), v.view_mut().into_dynamic());
        }
        let mut workspace = Vector::<T, D>::zeros_shaped((v.nrows(), 1));
        // Only the first of several downdates can be checked before anything changes.
        check_memory::<T, N, N>(self.packed.matrix.shape(), usize::from(v.ncols() > 1))?;
        let backup = (v.ncols() > 1).then(|| evaluate_as::<N, N, _>(&self.packed.matrix));
        let mut columns = v.col_iter_mut();
        let outcome =
            columns.try_for_each(|v| update::subtract(self.packed.work(), view_as(v), workspace.as_mut_slice()));
        if let (Err(_), Some(backup)) = (outcome, backup) {
            self.packed.work().assign(backup.view().into_dynamic());
        }
        outcome
    }
}

/// A weight of the value 0 has a root with no derivative. It can be moved by this much, and that be undone, with no
/// harm to the pivots.
pub fn offset_for<X: RealField>(sigma: X, norm: X, pivots: impl Iterator<Item = X>) -> Option<X> {
    let least = pivots.filter(|pivot| !pivot.is_zero()).reduce(crate::scaling::smaller).unwrap_or(X::one());
    let offset = (least / norm / norm).without_derivatives();
    (sigma.is_zero() && !sigma.is_identically_zero()).then_some(if offset.is_finite() && !offset.is_zero() {
        offset
    } else {
        X::one()
    })
}

/// Checks the vectors of an update, and multiplies them by the root of its weight.
pub fn apply_weight<T: ComplexField>(mut v: MatrixMut<'_, T>, sigma: T::Real) -> Result<(), FactorError> {
    check_finite(v.view(), Part::Whole).map_err(FactorError::in_operand)?;
    if !sigma.is_finite() {
        return Err(FactorError::OperandNotFinite { row: 0, col: 0 });
    }
    v *= sigma.abs().sqrt();
    crate::scaling::check_overflow(v.view(), Part::Whole)
}
