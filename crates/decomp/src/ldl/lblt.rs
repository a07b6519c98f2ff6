//! `P A Pᵀ = L B Lᴴ` with a block diagonal `B`.

use super::blocks::BlockDiagonal;
use super::complement::Direct;
use super::delayed::{self, Delayed};
use super::inertia::{Inertia, of_singular};
use super::{bunch_kaufman, symmetric_accessors};
use crate::equilibration::{
    self, is_equilibrated, lower_entry, scale_by_exponents, spread, stays_small, unscale_by_exponents,
};
use crate::error::FactorError;
use crate::factorization::Factors;
use crate::operator::{Interchanges, Operator, Trapezoid};
use crate::rounding::small_pivot_threshold;
use crate::scaling::{Scale, abs1, exponent};
use crate::storage::{Packed, Workspace, permutation, with_square, with_workspace};
use crate::types::{Owned, TriangleOf};
use fusemat_core_expr::internal::{Part, precompiled};
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, Matrix, MatrixBase, Number as _, Permutation, RealField as _, StridedMut, VectorMut,
};
use num_traits::{One, Zero};

/// The factorization `P A Pᵀ = L B Lᴴ` of any self-adjoint matrix, from [`lblt`](crate::Decompose::lblt). `B` has
/// blocks of size 1 and 2 on its diagonal. [`Factorization`](crate::Factorization) has the solves.
#[doc = example!(
    "let lblt = matrix![0.0, 2.0; 2.0, 0.0].lblt()?;",
    "assert_eq!(lblt.solve(vector![2.0, 4.0]), vector![2.0, 1.0]);"
)]
///
/// # References
///
/// - J. Bunch and L. Kaufman, "Some stable methods for calculating inertia and solving symmetric linear systems", Math.
///   Comp. 31, 1977.
/// - I. Duff and S. Pralet, "Strategies for scaling and pivoting for sparse symmetric indefinite problems", SIAM J.
///   Matrix Anal. Appl. 27(2), 2005.
#[doc(alias("BunchKaufman", "LBLT"))]
#[derive(Clone)]
pub struct Lblt<T: ComplexField, D: Dim = Dyn, S = Owned<T, D, D>> {
    packed: Packed<T, D, D, S>,
    swaps: Workspace<usize, D>,
    /// The subdiagonal of `B` and a zero, and then workspace.
    scalars: Workspace<T, D>,
    /// If the matrix is singular: the row of the least pivot, and the inertia.
    singular: Option<(usize, Inertia)>,
}

factorization!(Lblt<T, D; S>: D, D);

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Factors<T, D, D> for Lblt<T, D, S> {
    packed_in!(S, D, D; swaps, scalars, singular);
    const NEEDS_SQUARE: Option<&'static str> = Some("an LBLT factorization");

    fn reserve(&mut self) -> Result<(), FactorError> {
        let n = self.packed.steps();
        self.swaps.try_fit(n)?;
        self.scalars.try_fit(n + delayed::workspace_len::<D>(n))
    }

    fn factor(&mut self) -> Result<(), FactorError> {
        let scale = Scale::apply(self.packed.work(), Part::Lower(0))?;
        let a = self.packed.matrix.view();
        if !is_equilibrated(|i, j| lower_entry(a, i, j), scale.largest, &mut self.swaps) {
            return self.factor_equilibrated(scale);
        }
        self.factor_as_it_is(scale)
    }

    fn operator(&self) -> impl Operator<T> {
        self.around(self.middle())
    }

    fn zero_pivot(&self) -> Option<usize> {
        precompiled!(zero_pivot::<T>, fn(BlockDiagonal<'_, T>) -> Option<usize>)(self.middle())
    }

    fn negligible_pivot(&self) -> Option<usize> {
        self.packed.check();
        self.singular.map(|(row, _)| row)
    }
}

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Lblt<T, D, S> {
    #[inline(always)]
    fn factor_as_it_is(&mut self, scale: Scale<T::Real>) -> Result<(), FactorError> {
        let n = self.packed.steps();
        self.eliminate();
        self.check_pivots(scale.largest)?;
        scale.undo(VectorMut::from(&mut self.scalars[..n]).into_dynamic(), Part::Whole)?;
        scale.undo(self.packed.work().diagonal_mut().view_mut().into_dynamic(), Part::Whole)
    }

    #[inline]
    fn eliminate(&mut self) {
        let n = self.packed.steps();
        let (below, workspace) = self.scalars.split_at_mut(n);
        let a = self.packed.work();
        let swaps = &mut *self.swaps;
        if const { D::MAX.is_some() } || workspace.is_empty() {
            bunch_kaufman::factor(Direct { a, swaps }, below)
        } else {
            bunch_kaufman::factor(Delayed::new(a, swaps, workspace), below)
        }
    }

    /// Checks the factors of an equilibrated matrix, which had this largest entry.
    #[inline]
    fn check_pivots(&mut self, largest: T::Real) -> Result<(), FactorError> {
        let n = self.packed.steps();
        let below = &self.scalars[..self.packed.steps()];
        let middle = BlockDiagonal { matrix: self.packed.matrix.view().into_dynamic(), below };
        let small = small_pivot_threshold::<T::Real>(n) * largest;
        let mut is_suspect = false;
        let mut coupling = T::Real::zero();
        for (k, &below) in below.iter().enumerate() {
            // An infinity in `L` reaches a later pivot.
            if !(middle.matrix[(k, k)].is_finite() & below.is_finite()) {
                return Err(FactorError::Overflow);
            }
            let above = core::mem::replace(&mut coupling, abs1(below));
            is_suspect |= middle.matrix[(k, k)].real().abs() + above + coupling <= small;
        }
        self.singular = if is_suspect { of_singular::<T, D>(middle, largest) } else { None };
        Ok(())
    }

    /// If `P S A S Pᵀ = L B Lᴴ` for a diagonal `S`, and `R = P S Pᵀ`, then `A` has the factors `R⁻¹ L R` and
    /// `R⁻¹ B R⁻¹`. So only the choice of pivots is changed.
    #[cold]
    #[inline(never)]
    fn factor_equilibrated(&mut self, scale: Scale<T::Real>) -> Result<(), FactorError> {
        let n = self.packed.steps();
        with_workspace::<i32, D, 2, _>(n, |workspace| {
            let (exponents, e) = workspace.split_at_mut(n);
            equilibration::symmetrically::<T, D>(self.packed.work().view(), exponents);
            self.packed.work().diagonal_mut().iter_mut().for_each(|x| *x = T::from_real(x.real()));
            let is_done = with_square::<T, D, _>(n, |mut copy| {
                copy.lower_mut().assign(self.packed.work());
                let mut if_plain = None;
                // The pivots of the unscaled matrix give a small normwise error, so they are kept if they also give
                // small growth in the equilibrated one.
                for is_plain in [true, false] {
                    if !is_plain {
                        self.packed.work().lower_mut().assign(&copy);
                        scale_by_exponents(self.packed.work(), Part::Lower(0), |i, j| {
                            (exponents[i] + exponents[j]).into()
                        });
                    }
                    self.eliminate();
                    e.copy_from_slice(exponents);
                    (0..n).for_each(|k| e.swap(k, self.swaps[k]));
                    let in_l = |i: usize, j: usize| i64::from(e[i] + if i == j { e[j] } else { -e[j] });
                    let in_b = |k: usize, _| i64::from(e[k] + e[k + 1]);
                    let mut l = self.packed.work();
                    let below = VectorMut::from(&mut self.scalars[..n - 1]).into_dynamic();
                    let is_exact = spread(e) < -exponent(T::Real::min_positive()) / 2;
                    if is_plain
                        && is_exact
                        && stays_small(l.view(), Part::Lower(0), in_l)
                        && stays_small(below.view(), Part::Whole, in_b)
                    {
                        scale_by_exponents(l.view_mut(), Part::Lower(0), in_l);
                        scale_by_exponents(below, Part::Whole, in_b);
                        self.check_pivots(T::Real::one())?;
                        // Only the pivots of the equilibrated matrix reveal its rank.
                        if_plain = self.singular;
                        if if_plain.is_none() {
                            return Ok(false);
                        }
                    }
                }
                self.check_pivots(T::Real::one())?;
                // A singular matrix has no solution to gain, so it gets the factors with the small normwise error.
                let Some(singular) = self.singular.or(if_plain) else { return Ok(false) };
                self.packed.work().lower_mut().assign(&copy);
                self.factor_as_it_is(scale)?;
                self.singular = Some(singular);
                Ok(true)
            })?;
            if is_done {
                return Ok(());
            }
            let in_middle = |i: usize, j: usize| -i64::from(e[i] + e[j]) - scale.exponent;
            let below = VectorMut::from(&mut self.scalars[..n - 1]).into_dynamic();
            unscale_by_exponents(below, Part::Whole, |k, _| in_middle(k + 1, k))?;
            unscale_by_exponents(self.packed.work(), Part::Lower(0), |i, j| {
                if i == j { in_middle(i, j) } else { (e[j] - e[i]).into() }
            })
        })
    }

    #[track_caller]
    fn middle(&self) -> BlockDiagonal<'_, T> {
        BlockDiagonal { matrix: self.packed.factors().into_dynamic(), below: &self.scalars[..self.packed.steps()] }
    }

    symmetric_accessors!("lblt()");

    /// `B`, as a full matrix.
    #[doc = example!("assert_eq!(matrix![0.0, 2.0; 2.0, 1.0].lblt()?.b(), matrix![0.0, 2.0; 2.0, 1.0]);")]
    #[track_caller]
    pub fn b(&self) -> Matrix<T, D, D> {
        let BlockDiagonal { matrix, below } = self.middle();
        Matrix::from_fn_shaped(matrix.shape(), |i, j| match i as isize - j as isize {
            0 => matrix[(i, i)],
            1 => below[j],
            -1 => below[i].conj(),
            _ => T::zero(),
        })
    }

    /// The signs of the eigenvalues of `A`, which are those of `B`. A pivot counts as zero if it is within its
    /// rounding error. The scales of the rows and columns do not change that.
    #[doc = example!("assert_eq!(matrix![1.0, 2.0; 2.0, 4.0].lblt()?.inertia().zero, 1);")]
    #[track_caller]
    pub fn inertia(&self) -> Inertia {
        let middle = self.middle();
        self.singular.map_or_else(|| Inertia::of(middle, |_, _| false), |(_, inertia)| inertia)
    }
}

/// The first 1x1 pivot that is zero. A 2x2 pivot is never singular.
fn zero_pivot<T: ComplexField>(b: BlockDiagonal<'_, T>) -> Option<usize> {
    b.blocks().filter(|(_, pair)| pair.is_none()).map(|(k, _)| k).find(|&k| b.matrix[(k, k)].is_zero())
}
