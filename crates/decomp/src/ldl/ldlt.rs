//! `P A Pᵀ = L D Lᴴ` with a diagonal `D`.

use super::blocks::{BlockDiagonal, SymmetricFactors};
use super::complement::Direct;
use super::delayed::{self, Delayed};
use super::{semidefinite, symmetric_accessors};
use crate::cholesky::{apply_weight, offset_for};
use crate::error::FactorError;
use crate::factorization::{Factors, check_rows, on_identity};
use crate::memory::{check_memory, exceeds_stack};
use crate::operator::{Action, Diagonal, Interchanges, Operator, Trapezoid, zero_pivot};
use crate::rounding::{is_singular, nonsingular_order};
use crate::scaling::{Scale, compare, larger, smaller, times_power_of_two};
use crate::storage::{Packed, Workspace, permutation};
use crate::types::{Owned, TriangleOf};
use core::ops::AddAssign;
use fusemat_core_expr::internal::{Part, evaluate_as, read_as, swap_rows_in_order, view_as};
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixMut, Number, Operand, Permutation, RealField, Same, StridedMut,
    Vector, VectorMut,
};
use num_traits::{One, Zero};

/// The factorization `P A Pᵀ = L D Lᴴ` of a semidefinite matrix, from [`ldlt`](crate::Decompose::ldlt). `D` is real and
/// diagonal. [`Factorization`](crate::Factorization) has the solves.
#[doc = example!(
    "let ldlt = matrix![1.0, 2.0; 2.0, 4.0].ldlt()?;",
    "assert_eq!((ldlt.d(), ldlt.rank()), (vector![4.0, 0.0], 1));"
)]
///
/// # References
///
/// - N. Higham, "Analysis of the Cholesky decomposition of a semi-definite matrix", in Reliable Numerical Computation,
///   1990.
/// - R. Fletcher and M. Powell, "On the modification of LDLᵀ factorizations", Math. Comp. 28, 1974.
#[doc(alias("LDLT", "pstrf"))]
#[derive(Clone)]
pub struct Ldlt<T: ComplexField, D: Dim = Dyn, S = Owned<T, D, D>> {
    packed: Packed<T, D, D, S>,
    swaps: Workspace<usize, D>,
    workspace: Workspace<T, D>,
    /// Workspace, and then the rounding bound, or floor, of each pivot.
    reals: Workspace<T::Real, D, 2>,
    rank: usize,
}

factorization!(Ldlt<T, D; S>: D, D);

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Factors<T, D, D> for Ldlt<T, D, S> {
    packed_in!(S, D, D; swaps, workspace, reals, rank);
    const NEEDS_SQUARE: Option<&'static str> = Some("an LDLT factorization");

    fn reserve(&mut self) -> Result<(), FactorError> {
        let n = self.packed.steps();
        self.swaps.try_fit(n)?;
        self.workspace.try_fit(delayed::workspace_len::<D>(n))?;
        self.reals.try_fit(2 * n)
    }

    fn factor(&mut self) -> Result<(), FactorError> {
        self.factor_after(false)
    }

    fn operator(&self) -> impl Operator<T> {
        let diagonal = read_as(self.packed.factors().diagonal().view());
        self.around(Diagonal::<T> { diagonal, rank: self.nonzero_pivots() })
    }

    fn negligible_pivot(&self) -> Option<usize> {
        Some(self.rank()).filter(|&rank| rank < self.packed.steps())
    }
}

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Ldlt<T, D, S> {
    /// After a downdate, the second half of `reals` has the diagonal from before, to which the errors are relative.
    fn factor_after(&mut self, is_downdate: bool) -> Result<(), FactorError> {
        let scale = Scale::apply(self.packed.work(), Part::Lower(0))?;
        let n = self.swaps.len();
        if is_downdate {
            let scaled = |x| smaller(times_power_of_two(x, scale.exponent), T::Real::max_finite());
            self.reals[n..].iter_mut().for_each(|x| *x = scaled(*x));
        }
        let a = self.packed.work();
        let swaps = &mut *self.swaps;
        let pivots = if const { D::MAX.is_some() } || self.workspace.is_empty() {
            semidefinite::factor(Direct { a, swaps }, &mut self.reals, is_downdate)
        } else {
            semidefinite::factor(Delayed::new(a, swaps, &mut self.workspace), &mut self.reals, is_downdate)
        }?;
        self.rank = pivots.count;
        (self.rank..n).for_each(|k| self.swaps[k] = k);
        if pivots.has_suspect {
            self.discount_rounding(is_downdate);
        }
        if scale.exponent != 0 {
            self.reals[n..].iter_mut().for_each(|floor| *floor = times_power_of_two(*floor, -scale.exponent));
        }
        scale.undo(self.packed.work().diagonal_mut().view_mut().into_dynamic(), Part::Whole)
    }

    /// Lowers the rank by the pivots that are only the magnified rounding errors of earlier ones.
    #[cold]
    fn discount_rounding(&mut self, is_downdate: bool) {
        let n = self.swaps.len();
        let floors = &self.reals[n..];
        let tolerance = T::Real::from_usize(n) * T::Real::epsilon();
        let scale = |i: usize| larger(floors[i] / tolerance, self.pivot(i).abs()).sqrt();
        let has_singular_block = |rows: usize| {
            let matrix = self.packed.matrix.view().top_left_corner(rows, rows).view();
            let pivots = (0..rows).map(|k| (k, self.pivot(k).abs()));
            let least = pivots.min_by(|&(i, x), &(j, y)| compare(floors[j] / y, floors[i] / x));
            let cancelled = &|i: usize| if is_downdate { floors[i] / tolerance } else { T::Real::zero() };
            let factors = SymmetricFactors { middle: BlockDiagonal { matrix, below: &[] }, cancelled };
            least.is_some_and(|least| is_singular::<T, D>(&factors, scale, least))
        };
        if has_singular_block(self.rank) {
            self.rank = nonsingular_order(self.rank, has_singular_block);
        }
    }

    #[track_caller]
    fn nonzero_pivots(&self) -> usize {
        zero_pivot(self.packed.factors().into_dynamic()).unwrap_or(self.swaps.len())
    }

    fn pivot(&self, k: usize) -> T::Real {
        self.packed.matrix[(k, k)].real()
    }

    symmetric_accessors!("ldlt()");

    /// The diagonal of `D`. Its entries have one sign, and those past the rank are zero or rounding error.
    #[doc = example!("assert_eq!(matrix![-4.0, 2.0; 2.0, -3.0].ldlt()?.d(), vector![-4.0, -2.0]);")]
    #[doc(alias = "vectorD")]
    #[track_caller]
    pub fn d(&self) -> Vector<T::Real, D> {
        Vector::from_fn_shaped((self.packed.factors().nrows(), 1), |k, _| self.pivot(k))
    }

    /// The number of pivots that exceed their rounding errors. The scales of the rows and columns do not change it.
    #[doc = example!("assert_eq!(matrix![1.0, 0.0; 0.0, 1e-99].ldlt()?.rank(), 2);")]
    #[track_caller]
    pub fn rank(&self) -> usize {
        self.packed.check();
        (0..self.rank).take_while(|&k| !self.pivot(k).is_zero()).count()
    }

    /// Whether `A` is positive semidefinite.
    #[doc = example!("assert!(Matrix2d::ones().ldlt()?.is_positive() && Matrix2d::zeros().ldlt()?.is_positive());")]
    #[track_caller]
    pub fn is_positive(&self) -> bool {
        self.rank() == 0 || self.pivot(0) > T::Real::zero()
    }

    /// Whether `A` is negative semidefinite.
    #[doc = example!("assert!((-Matrix2d::ones()).ldlt()?.is_negative());")]
    #[track_caller]
    pub fn is_negative(&self) -> bool {
        self.rank() == 0 || self.pivot(0) < T::Real::zero()
    }

    /// Updates these to the factors of `A + sigma * v * v.adjoint()`. For one vector, this costs `O(n²)` and keeps `P`,
    /// as long as `A` is definite and stays clearly so. Otherwise the sum is factored anew.
    ///
    /// # Errors
    ///
    /// `OperandNotFinite`, also for `sigma`; `Indefinite`; `Overflow`. The factors are then as they were.
    ///
    /// # Panics
    ///
    /// If `v` has other rows than `A`.
    #[doc = example!(
        "let mut ldlt = Matrix2d::zeros().ldlt()?;",
        "ldlt.rank_update(vector![1.0, 2.0], 4.0)?;",
        "assert_eq!(ldlt.reconstruct(), matrix![4.0, 8.0; 8.0, 16.0]);"
    )]
    #[doc(alias = "rankUpdate")]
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
            && let Some(offset) = offset_for(sigma, v.norm(), self.packed.matrix.diagonal().iter().map(T::abs))
        {
            // With the sign of the pivots, the sum stays definite.
            let offset = self.packed.matrix.iter().next().map_or(offset, |first| offset.copysign(first.real()));
            return self.update(v.clone(), sigma + offset).and_then(|()| self.update(v, -offset));
        }
        apply_weight(v.view_mut().into_dynamic(), sigma)?;
        let sign = T::Real::one().copysign(sigma);
        if v.ncols() == 1 && self.negligible_pivot().is_none() {
            let run = |this: &mut Self, writes| {
                let mut w = v.col(0).eval();
                swap_rows_in_order(w.view_mut(), &this.swaps, false);
                update(this.packed.work(), view_as(w.view_mut()), sign, writes)
            };
            if run(self, false) && run(self, true) {
                return Ok(());
            }
        }
        check_memory::<T, N, N>(self.packed.matrix.shape(), 1)?;
        let mut sum = on_identity::<T, N, N>(&self.operator(), Action::MULTIPLY, self.packed.matrix.shape());
        // The rows keep the errors of what they were before, even before an earlier downdate.
        let n = sum.nrows();
        let mut before = Vector::<T::Real, N>::zeros_shaped((sum.nrows(), 1));
        (0..n).for_each(|k| before[k] = self.reals[n + k] / (T::Real::from_usize(n) * T::Real::epsilon()));
        swap_rows_in_order(before.view_mut(), &self.swaps, true);
        (0..n).for_each(|k| before[k] = larger(before[k], sum[(k, k)].abs()));
        let is_downdate = if sign > T::Real::zero() { !self.is_positive() } else { !self.is_negative() };
        sum.view_mut()
            .into_dynamic()
            .lower_mut()
            .add_assign(v.view().into_dynamic() * v.view().into_dynamic().adjoint() * sign);
        let mut new = Ldlt::<T, N>::unfactored(sum);
        new.reserve()?;
        new.reals[n..].copy_from_slice(before.as_slice());
        new.factor_after(is_downdate).map_err(|error| match error {
            FactorError::NotFinite { .. } => FactorError::Overflow,
            other => other,
        })?;
        self.packed.work().lower_mut().assign(new.packed.work());
        self.swaps.copy_from_slice(&new.swaps);
        self.reals.copy_from_slice(&new.reals);
        self.rank = new.rank;
        Ok(())
    }
}

/// `L D Lᴴ += weight w wᴴ`, or a trial that `writes` nothing. It fails if a pivot loses more than a few bits.
///
/// R. Fletcher and M. Powell, "On the modification of LDLᵀ factorizations", Math. Comp. 28, 1974.
fn update<T: ComplexField>(
    mut a: MatrixMut<'_, T>,
    mut w: VectorMut<'_, T>,
    mut weight: T::Real,
    writes: bool,
) -> bool {
    const MAX_CANCELLATION: usize = 8;
    let n = a.nrows();
    let mut kept = T::Real::one();
    for k in 0..n {
        let old = a[(k, k)].real();
        let p = w[k];
        let new = old + (p.scale(weight) * p.conj()).real();
        let ratio = old / new;
        let gain = p.conj().scale(weight / new);
        kept /= ratio;
        if !(new.is_finite() && gain.is_finite() && kept * T::Real::from_usize(MAX_CANCELLATION) >= T::Real::one()) {
            return false;
        }
        for i in k + 1..n {
            let l = a[(i, k)];
            let before = w[i];
            w[i] -= p * l;
            if writes {
                // Where the pivot grows much, `l + gain * w` would cancel.
                a[(i, k)] = l.scale(ratio) + gain * before;
            }
        }
        if writes {
            a[(k, k)] = T::from_real(new);
        }
        weight *= ratio;
    }
    true
}

/// The scalars that [`pivot_swaps`] takes.
pub fn workspace_len<D: Dim>(n: usize) -> usize {
    delayed::workspace_len::<D>(n)
}

/// Only the interchanges of the factorization, which destroys the lower triangle. It takes two reals for each row.
pub fn pivot_swaps<T: ComplexField, D: Dim>(
    mut a: MatrixMut<'_, T>,
    swaps: &mut [usize],
    workspace: &mut [T],
    reals: &mut [T::Real],
) -> Result<(), FactorError> {
    Scale::apply(a.view_mut(), Part::Lower(0))?;
    let pivots = if const { D::MAX.is_some() } || workspace.is_empty() {
        semidefinite::factor(Direct { a, swaps }, reals, false)
    } else {
        semidefinite::factor(Delayed::new(a, swaps, workspace), reals, false)
    }?;
    (pivots.count..swaps.len()).for_each(|k| swaps[k] = k);
    Ok(())
}
