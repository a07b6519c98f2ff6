//! `P A = L U`.

use super::factor;
use crate::equilibration::{
    self, Exponents, is_equilibrated, scale_by_exponents, spread, stays_small, unscale_by_exponents,
};
use crate::error::FactorError;
use crate::factorization::Factors;
use crate::operator::{Interchanges, Operator, Trapezoid};
use crate::rounding::{Elimination, is_singular, small_pivot_threshold, weighted_column};
use crate::scaling::{Scale, abs1, compare, exponent};
use crate::storage::{Packed, Workspace, may_allocate, permutation, take, with_square, with_workspace};
use crate::types::{Owned, TriangleOf};
use fusemat_core_expr::internal::{Part, precompiled};
use fusemat_core_expr::{ComplexField, Dim, Dyn, MatrixBase, MatrixMut, MatrixRef, Permutation, RealField, StridedMut};
use num_traits::One;

/// The LU factorization with partial pivoting, `P A = L U`, from [`lu`](crate::Decompose::lu).
/// [`Factorization`](crate::Factorization) has the solves.
#[doc = example!(
    "let a = matrix![1.0, 2.0; 4.0, 4.0];",
    "let lu = a.lu()?;",
    "assert_eq!(&lu.p() * &a, lu.l() * lu.u());"
)]
///
/// # References
///
/// - S. Toledo, "Locality of reference in LU decomposition with partial pivoting", SIAM J. Matrix Anal. Appl. 18(4),
///   1997.
/// - M. Olschowka and A. Neumaier, "A new pivoting strategy for Gaussian elimination", Linear Algebra Appl. 240, 1996.
#[doc(alias("PartialPivLU", "PartialPivLu", "LU"))]
#[derive(Clone)]
pub struct Lu<T: ComplexField, D: Dim = Dyn, S = Owned<T, D, D>> {
    packed: Packed<T, D, D, S>,
    swaps: Workspace<usize, D>,
}

factorization!(Lu<T, D; S>: D, D);

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Factors<T, D, D> for Lu<T, D, S> {
    packed_in!(S, D, D; swaps);
    const NEEDS_SQUARE: Option<&'static str> = Some("an LU factorization with partial pivoting");

    #[inline]
    fn reserve(&mut self) -> Result<(), FactorError> {
        self.swaps.try_fit(self.packed.steps())
    }

    #[inline]
    fn factor(&mut self) -> Result<(), FactorError> {
        let scale = Scale::apply(self.packed.matrix.view_mut(), Part::Whole)?;
        if !self.is_equilibrated(scale.largest) {
            return self.factor_equilibrated(scale);
        }
        self.eliminate()?;
        self.check_pivots(scale.largest)?;
        if scale.exponent != 0 {
            scale.undo(self.packed.work(), Part::Upper(0))?;
            self.check_underflow()?;
        }
        Ok(())
    }

    #[inline(always)]
    fn operator(&self) -> impl Operator<T> {
        let lu = self.packed.factors();
        let n = self.packed.steps();
        Interchanges(&self.swaps).times(Trapezoid::<T, D>::unit_lower(lu, n)).times(Trapezoid::<T, D>::upper(lu, n))
    }
}

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Lu<T, D, S> {
    #[inline(always)]
    pub(super) fn is_equilibrated(&mut self, largest: T::Real) -> bool {
        let a = self.packed.matrix.view();
        let n = self.packed.matrix.nrows();
        is_equilibrated(|i, j| a[(i, j)], largest, &mut self.swaps[..n])
    }

    /// If `P R A C = L U` for diagonal `R` and `C`, and `S = P R Pᵀ`, then `P A = (S⁻¹ L S) (S⁻¹ U C⁻¹)`. So only the
    /// choice of pivots is changed.
    #[cold]
    #[inline(never)]
    fn factor_equilibrated(&mut self, scale: Scale<T::Real>) -> Result<(), FactorError> {
        let n = self.packed.steps();
        with_workspace::<i32, D, 3, _>(n, |mut workspace| {
            let [rows, cols, swapped] = [(); 3].map(|()| take(&mut workspace, n));
            with_square::<T, D, _>(n, |mut scaled| {
                let is_plain = self.eliminate_either(scaled.view_mut(), [rows, cols, swapped])?;
                let factors = if is_plain { scaled.view() } else { self.packed.matrix.view().into_dynamic() };
                LuFactors(factors).check_pivots::<D>(T::Real::one())?;
                if is_plain {
                    return scale.undo(self.packed.work(), Part::Upper(0));
                }
                let exponents = Exponents { rows: swapped, cols };
                unscale_by_exponents(self.packed.work(), Part::Lower(-1), |i, j| (swapped[j] - swapped[i]).into())?;
                unscale_by_exponents(self.packed.work(), Part::Upper(0), |i, j| -exponents.at(i, j) - scale.exponent)
            })
        })?;
        self.check_underflow()
    }

    /// Equilibrates and factors. It fills in the exponents of the rows, of the columns, and of the rows in pivot order.
    ///
    /// The pivots of the unscaled matrix give a small normwise error, so they are kept if they also give small growth
    /// in the equilibrated one. It then returns `true`, and leaves the equilibrated factors in `scaled`. Otherwise it
    /// factors the equilibrated matrix, in place of its own.
    pub(super) fn eliminate_either(
        &mut self,
        mut scaled: MatrixMut<'_, T>,
        [rows, cols, swapped]: [&mut [i32]; 3],
    ) -> Result<bool, FactorError> {
        scaled.assign(self.packed.work());
        equilibration::by_transversal::<T, D>(scaled.view(), rows, cols);
        scale_by_exponents(scaled.view_mut(), Part::Whole, |i, j| Exponents { rows, cols }.at(i, j));
        equilibration::sinkhorn::<T, D>(scaled.view_mut(), rows, cols);
        let follow = |swapped: &mut [i32], swaps: &[usize]| {
            swapped.copy_from_slice(rows);
            swaps.iter().enumerate().for_each(|(k, &other)| swapped.swap(k, other));
        };
        // A multiplier that underflows is lost.
        if spread(rows) < -exponent(T::Real::min_positive() / T::Real::epsilon()) && self.eliminate().is_ok() {
            follow(swapped, &self.swaps);
            let to_scaled = |i: usize, j: usize| i64::from(swapped[i] + if i > j { -swapped[j] } else { cols[j] });
            if stays_small(self.packed.work().view(), Part::Whole, to_scaled) {
                scaled.assign(self.packed.work());
                scale_by_exponents(scaled, Part::Whole, to_scaled);
                return Ok(true);
            }
        }
        self.packed.work().assign(scaled);
        self.eliminate()?;
        follow(swapped, &self.swaps);
        Ok(false)
    }

    /// Factors the matrix as it is, as long as no pivot is exactly zero.
    #[inline]
    pub(super) fn eliminate(&mut self) -> Result<(), FactorError> {
        let outcome = if const { matches!(D::FIXED, Some(..=8)) } {
            factor::unrolled(self.packed.matrix.view_mut(), &mut self.swaps)
        } else if const { may_allocate::<D, D>() } {
            let square = precompiled!(factor::square::<T>, fn(MatrixMut<'_, T>, &mut [usize]) -> Result<(), usize>);
            square(self.packed.work(), &mut self.swaps)
        } else {
            factor::unblocked(self.packed.work(), &mut self.swaps)
        };
        outcome.map_err(|index| FactorError::Singular { index })?;
        // An infinity anywhere reaches a later pivot.
        match (0..self.swaps.len()).all(|k| self.packed.matrix[(k, k)].is_finite()) {
            true => Ok(()),
            false => Err(FactorError::Overflow),
        }
    }

    /// Refuses the factors of a singular matrix, which was equilibrated, and had this largest entry.
    #[inline]
    pub(super) fn check_pivots(&self, largest: T::Real) -> Result<(), FactorError> {
        let lu = self.packed.matrix.view();
        let n = self.packed.matrix.nrows();
        let small = small_pivot_threshold::<T::Real>(n) * largest;
        if (0..n).all(|k| abs1(lu[(k, k)]) >= small) {
            return Ok(());
        }
        LuFactors(lu.into_dynamic()).check_pivots::<D>(largest)
    }

    fn check_underflow(&self) -> Result<(), FactorError> {
        let zero = (0..self.swaps.len()).find(|&k| self.packed.matrix[(k, k)].is_zero());
        zero.map_or(Ok(()), |index| Err(FactorError::Singular { index }))
    }

    /// `L`, which has ones on its diagonal. Its other entries are no larger, but for rows of widely different scales.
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

/// `U`, with the rest of `L` below its diagonal.
struct LuFactors<'a, T>(MatrixRef<'a, T>);

impl<T: ComplexField> LuFactors<'_, T> {
    #[cold]
    fn check_pivots<D: Dim>(&self, largest: T::Real) -> Result<(), FactorError> {
        let pivots = (0..self.len()).map(|k| (k, self.0[(k, k)].abs()));
        let least = pivots.min_by(|x, y| compare(x.1, y.1));
        let root = largest.sqrt();
        let small = small_pivot_threshold::<T::Real>(self.len()) * largest;
        let negligible = least.filter(|&least| least.1 < small && is_singular::<T, D>(self, |_| root, least));
        negligible.map_or(Ok(()), |(index, _)| Err(FactorError::Singular { index }))
    }
}

impl<T: ComplexField> Elimination<T> for LuFactors<'_, T> {
    fn len(&self) -> usize {
        self.0.nrows()
    }

    fn product(&self) -> impl Operator<T> {
        Trapezoid::<T>::unit_lower(self.0, self.len()).times(Trapezoid::<T>::upper(self.0, self.len()))
    }

    fn terms(&self, k: usize, y: &[T], x: &[T]) -> T::Real {
        weighted_column(self.0, k, T::one(), y) * weighted_column(self.0.transpose().view(), k, self.0[(k, k)], x)
    }
}
