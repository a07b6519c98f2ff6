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
        scale.undo(VectorMut::from(below).into_dynamic(), Part::Whole)?;
        scale.undo(self.packed.work().diagonal_mut().view_mut().into_dynamic(), Part::Whole)
    }

    fn operator(&self) -> impl Operator<T> {
        self.around(self.middle())
    }

    fn zero_pivot(&self) -> Option<usize> {
        self.singles().find(|&k| self.packed.matrix[(k, k)].is_zero())
    }

    fn negligible_pivot(&self) -> Option<usize> {
        self.signs().position(|sign| sign.is_zero())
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

    /// A number for each row, with the sign of an eigenvalue. It is zero if rounding could have made it.
    fn signs(&self) -> impl Iterator<Item = T::Real> {
        let (BlockDiagonal { matrix, below }, one) = (self.middle(), T::Real::one());
        let sign =
            move |k: usize| if self.is_noise(k, k, matrix[(k, k)]) { T::Real::zero() } else { matrix[(k, k)].real() };
        self.middle()
            .blocks()
            .flat_map(move |(k, pair)| match pair {
                None => [Some(sign(k)), None],
                Some(_) if self.is_noise(k, k + 1, below[k]) => [Some(sign(k)), Some(sign(k + 1))],
                // Its determinant is negative.
                Some(_) => [Some(one), Some(-one)],
            })
            .flatten()
    }

    /// Whether entry `(i, j)` of the pivot that starts in row `j <= i` is within its rounding error.
    fn is_noise(&self, j: usize, i: usize, entry: T) -> bool {
        let (BlockDiagonal { matrix: l, below }, epsilon) = (self.middle(), T::Real::epsilon());
        // A bound on what the earlier pivots, whose weights are given, subtract from a diagonal entry.
        let subtracted = |weight: &dyn Fn(usize) -> T::Real| {
            let term = |k: usize| {
                let coupling = if below[k].is_zero() { T::Real::zero() } else { size(below[k]) * weight(k + 1) };
                epsilon * weight(k) * (size(l[(k, k)]) * weight(k) + coupling + coupling)
            };
            (0..j).map(term).fold(T::Real::zero(), |sum, term| sum + term).sqrt()
        };
        let own = |row: usize| subtracted(&|k| size(l[(row, k)]));
        let (margin, direct) = (T::Real::from_usize(4), own(i) * own(j));
        if size(entry) <= margin * direct || size(entry) * epsilon.sqrt() > direct {
            return size(entry) <= margin * direct;
        }
        // The errors of earlier rows arrive too, with the weights `x` for which `Lᵀ x` is a unit vector.
        let inherited = |row: usize| {
            let mut x = Vector::<T, AtMost<D>>::from_fn_shaped((j, 1), |k, _| l[(row, k)]);
            l.top_left_corner(j, j).transpose().unit_upper().solve_in_place(&mut x.head_mut(j));
            subtracted(&|k| {
                let later = (k + 1..j).map(|m| l[(m, k)] * x[m]).chain([l[(row, k)], x[k.min(j - 1)]]);
                later.fold(T::Real::zero(), |sum, term| sum + term.abs2()).sqrt()
            })
        };
        let error = (margin / T::Real::from_usize(2)) * inherited(i) * inherited(j);
        error.is_finite() && size(entry) <= error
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
    /// rounding error; an eigenvalue within `n ε ‖A‖` of zero may still get any sign.
    #[doc = example!("assert_eq!(matrix![1.0, 2.0; 2.0, 4.0].lblt()?.inertia().zero, 1);")]
    #[track_caller]
    pub fn inertia(&self) -> Inertia {
        let mut inertia = Inertia::default();
        for sign in self.signs() {
            match sign {
                _ if sign.is_zero() => inertia.zero += 1,
                _ if sign > T::Real::zero() => inertia.positive += 1,
                _ => inertia.negative += 1,
            }
        }
        inertia
    }
}
