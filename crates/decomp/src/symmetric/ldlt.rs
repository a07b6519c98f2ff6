//! `P A Pᵀ = L D Lᴴ` with a diagonal `D`.

use super::delayed::{self, Delayed};
use super::schur::Direct;
use super::{semidefinite, symmetric_accessors};
use crate::Factorization;
use crate::cholesky::weigh;
use crate::factorization::{Factors, right_hand_side};
use crate::operator::{Operator, Scales, Trapezoid, Unswap};
use crate::scaling::{Scale, times_power_of_two};
use crate::storage::{Packed, Room, permutation};
use crate::vocabulary::*;
use fusemat_core_expr::internal::swap_rows_in_turn;

/// The factorization `P A Pᵀ = L D Lᴴ` of a semidefinite matrix, from [`ldlt`](crate::Decompose::ldlt). `D` is real and
/// diagonal. [`Factorization`] has the solves.
#[doc = example!(
    "let ldlt = matrix![1.0, 2.0; 2.0, 4.0].ldlt()?;",
    "assert_eq!((ldlt.d(), ldlt.rank()), (vector![4.0, 0.0], 1));"
)]
#[doc(alias("LDLT", "pstrf"))]
#[derive(Clone)]
pub struct Ldlt<T: ComplexField, D: Dim = Dyn, S = Owned<T, D, D>> {
    packed: Packed<T, D, D, S>,
    swaps: Room<usize, D>,
    room: Room<T, D>,
    reals: Room<T::Real, D, 2>,
}

factorization!(Ldlt<T, D; S>: D, D);

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Factors<T, D, D> for Ldlt<T, D, S> {
    packed_in!(S, D, D; swaps, room, reals);
    const NEEDS_SQUARE: Option<&'static str> = Some("an LDLT factorization");

    fn reserve(&mut self) {
        let n = self.packed.steps();
        self.swaps.fit(n);
        self.room.fit(delayed::room::<D>(n));
        self.reals.fit(2 * n);
    }

    fn factor(&mut self) -> Result<(), FactorError> {
        self.factor_beside(T::Real::zero())
    }

    fn operator(&self) -> impl Operator<T> {
        self.around(Scales { entry: |k: usize| self.pivot(k), len: self.packed.steps(), rank: self.rank() })
    }

    fn negligible_pivot(&self) -> Option<usize> {
        Some(self.rank()).filter(|&rank| rank < self.packed.steps())
    }
}

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Ldlt<T, D, S> {
    /// Factors a matrix whose coefficients have errors of `ε * noise`.
    fn factor_beside(&mut self, noise: T::Real) -> Result<(), FactorError> {
        let scale = Scale::apply(self.packed.work(), Part::Lower(0))?;
        let noise = if noise.is_zero() { noise } else { times_power_of_two(noise, scale.exponent) };
        let (a, swaps) = (self.packed.work(), &mut *self.swaps);
        let rank = match D::MAX.is_some() || self.room.is_empty() {
            true => semidefinite::factor(Direct { a, swaps }, &mut self.reals, noise),
            false => semidefinite::factor(Delayed::new(a, swaps, &mut self.room), &mut self.reals, noise),
        }?;
        (rank..self.swaps.len()).for_each(|k| self.swaps[k] = k);
        scale.undo(self.packed.work().diagonal_mut().view_mut().into_dynamic(), Part::Whole)
    }

    fn pivot(&self, k: usize) -> T::Real {
        self.packed.matrix[(k, k)].real()
    }

    symmetric_accessors!("ldlt()");

    /// The diagonal of `D`. Its entries have one sign, and those past the rank are zero.
    #[doc = example!("assert_eq!(matrix![-4.0, 2.0; 2.0, -3.0].ldlt()?.d(), vector![-4.0, -2.0]);")]
    #[doc(alias = "vectorD")]
    #[track_caller]
    pub fn d(&self) -> Vector<T::Real, D> {
        Vector::from_fn_shaped((self.packed.factors().nrows(), 1), |k, _| self.pivot(k))
    }

    /// The number of pivots. One counts if it exceeds `n ε` times the coefficient of `A` in its place, so rounding can
    /// make this too large; [`Svd`](crate::Svd) has the reliable rank.
    #[doc = example!("assert_eq!(matrix![1.0, 0.0; 0.0, 1e-99].ldlt()?.rank(), 2);")]
    #[track_caller]
    pub fn rank(&self) -> usize {
        (0..self.packed.factors().nrows()).take_while(|&k| !self.pivot(k).is_zero()).count()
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

    /// Turns these into the factors of `A + sigma * v * v.adjoint()`. For one vector, this costs `O(n²)` and keeps `P`,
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
        let mut v = right_hand_side::<D, E>(self.packed.factors().shape(), v);
        weigh(v.view_mut().into_dynamic(), sigma)?;
        let sign = T::Real::one().copysign(sigma);
        if v.ncols() == 1 && self.negligible_pivot().is_none() {
            let run = |this: &mut Self, writes| {
                let mut w = v.col(0).eval();
                swap_rows_in_turn(w.view_mut(), &this.swaps, false);
                update(this.packed.work(), view_as(w.view_mut()), sign, writes)
            };
            if run(self, false) && run(self, true) {
                return Ok(());
            }
        }
        let mut sum = self.reconstruct();
        let noise = (0..sum.nrows()).map(|k| sum[(k, k)].abs()).fold(T::Real::zero(), larger);
        let is_downdate = if sign > T::Real::zero() { !self.is_positive() } else { !self.is_negative() };
        sum.view_mut()
            .into_dynamic()
            .lower_mut()
            .add_assign(v.view().into_dynamic() * v.view().into_dynamic().adjoint() * sign);
        let mut new = Ldlt::<T, D>::unfactored(sum);
        new.reserve();
        new.factor_beside(if is_downdate { noise } else { T::Real::zero() }).map_err(|error| match error {
            FactorError::NotFinite { .. } => FactorError::Overflow,
            other => other,
        })?;
        self.packed.matrix.lower_mut().assign(&new.packed.matrix);
        self.swaps = new.swaps;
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
    const MOST_CANCELLATION: usize = 8;
    let (n, mut kept) = (a.nrows(), T::Real::one());
    for k in 0..n {
        let (old, p) = (a[(k, k)].real(), w[k]);
        let new = old + (p.scale(weight) * p.conj()).real();
        let (ratio, gain) = (old / new, p.conj().scale(weight / new));
        kept /= ratio;
        if !(new.is_finite() && gain.is_finite() && kept * T::Real::from_usize(MOST_CANCELLATION) >= T::Real::one()) {
            return false;
        }
        for i in k + 1..n {
            let (l, before) = (a[(i, k)], w[i]);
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
