//! `P A Pᵀ = L B Lᴴ` with a block diagonal `B`.

use super::blocks::BlockDiagonal;
use super::delayed::{self, Delayed};
use super::schur::Direct;
use super::{bunch_kaufman, symmetric_accessors};
use crate::factorization::Factors;
use crate::operator::{Operator, Trapezoid, Unswap};
use crate::scaling::Scale;
use crate::storage::{Packed, Room, permutation};
use crate::vocabulary::*;

/// The factorization `P A Pᵀ = L B Lᴴ` of any self-adjoint matrix, from [`lblt`](crate::Decompose::lblt). `B` has
/// blocks of size 1 and 2 on its diagonal. [`Factorization`](crate::Factorization) has the solves.
#[doc = example!(
    "let lblt = matrix![0.0, 2.0; 2.0, 0.0].lblt()?;",
    "assert_eq!(lblt.solve(vector![2.0, 4.0]), vector![2.0, 1.0]);"
)]
#[doc(alias("BunchKaufman", "LBLT"))]
#[derive(Clone)]
pub struct Lblt<T: ComplexField, D: Dim = Dyn, S = Owned<T, D, D>> {
    packed: Packed<T, D, D, S>,
    swaps: Room<usize, D>,
    /// The subdiagonal of `B` and a zero, and then workspace.
    scalars: Room<T, D>,
}

/// How many eigenvalues of a self-adjoint matrix have each sign.
#[doc = example!(
    "let inertia = matrix![0.0, 2.0; 2.0, 0.0].lblt()?.inertia();",
    "assert_eq!(inertia, fusemat::Inertia { positive: 1, negative: 1, zero: 0 });"
)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Inertia {
    /// Those above zero.
    pub positive: usize,
    /// Those below zero.
    pub negative: usize,
    /// Those that are zero.
    pub zero: usize,
}

factorization!(Lblt<T, D; S>: D, D);

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Factors<T, D, D> for Lblt<T, D, S> {
    packed_in!(S, D, D; swaps, scalars);
    const NEEDS_SQUARE: Option<&'static str> = Some("an LBLT factorization");

    fn reserve(&mut self) {
        let n = self.packed.steps();
        self.swaps.fit(n);
        self.scalars.fit(n + delayed::room::<D>(n));
    }

    fn factor(&mut self) -> Result<(), FactorError> {
        let (scale, n) = (Scale::apply(self.packed.work(), Part::Lower(0))?, self.packed.steps());
        let (below, room) = self.scalars.split_at_mut(n);
        let (a, swaps) = (self.packed.work(), &mut *self.swaps);
        match D::MAX.is_some() || room.is_empty() {
            true => bunch_kaufman::factor(Direct { a, swaps }, below),
            false => bunch_kaufman::factor(Delayed::new(a, swaps, room), below),
        }
        // An infinity in `L` reaches a later pivot.
        if !(0..n).all(|k| self.packed.matrix[(k, k)].is_finite() & below[k].is_finite()) {
            return Err(FactorError::Overflow);
        }
        scale.undo(ColumnMut::from(below).into_dynamic(), Part::Whole)?;
        scale.undo(self.packed.work().diagonal_mut().view_mut().into_dynamic(), Part::Whole)
    }

    fn operator(&self) -> impl Operator<T> {
        self.around(self.middle())
    }

    fn zero_pivot(&self) -> Option<usize> {
        self.singles().find(|&k| self.packed.matrix[(k, k)].is_zero())
    }

    fn negligible_pivot(&self) -> Option<usize> {
        self.singles().find(|&k| self.is_negligible(k))
    }
}

impl<T: ComplexField, D: Dim, S: StridedMut<T>> Lblt<T, D, S> {
    #[track_caller]
    fn middle(&self) -> BlockDiagonal<'_, T> {
        BlockDiagonal { matrix: self.packed.factors().into_dynamic(), below: &self.scalars[..self.packed.steps()] }
    }

    /// The rows of the pivots of size 1.
    fn singles(&self) -> impl Iterator<Item = usize> {
        self.middle().blocks().filter(|(_, pair)| pair.is_none()).map(|(k, _)| k)
    }

    /// Whether pivot `k` is within the rounding error of what has been subtracted from it.
    fn is_negligible(&self, k: usize) -> bool {
        let BlockDiagonal { matrix, below } = self.middle();
        let tolerance = T::Real::from_usize(4) * T::Real::epsilon();
        let term = |j: usize| {
            let l = matrix[(k, j)].abs();
            l * (matrix[(j, j)].abs() * l + below[j].abs() * matrix[(k, j + 1)].abs() * T::Real::from_usize(2))
                * tolerance
        };
        matrix[(k, k)].abs() <= (0..k).map(term).fold(T::Real::zero(), |sum, term| sum + term)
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

    /// The signs of the eigenvalues of `A`, which are those of `B`. A pivot counts as zero if it is within the rounding
    /// error of its own sum; an eigenvalue within `n ε ‖A‖` of zero may still get any sign.
    #[doc = example!("assert_eq!(matrix![1.0, 2.0; 2.0, 4.0].lblt()?.inertia().zero, 1);")]
    #[track_caller]
    pub fn inertia(&self) -> Inertia {
        let mut inertia = Inertia::default();
        for (k, pair) in self.middle().blocks() {
            match pair {
                // Its determinant is negative.
                Some(_) => (inertia.positive, inertia.negative) = (inertia.positive + 1, inertia.negative + 1),
                None if self.is_negligible(k) => inertia.zero += 1,
                None if self.packed.matrix[(k, k)].real() > T::Real::zero() => inertia.positive += 1,
                None => inertia.negative += 1,
            }
        }
        inertia
    }
}
