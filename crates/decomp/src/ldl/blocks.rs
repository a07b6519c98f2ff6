//! The block diagonal factor `B` of `L B Lᴴ`, whose pivots are 1x1 or 2x2.

use crate::determinant::Determinant;
use crate::operator::{Action, Mode, Operator, Trapezoid};
use crate::rounding::{Elimination, weighted_column};
use fusemat_core_expr::internal::PivotInverse;
use fusemat_core_expr::{ComplexField, Dim, Dyn, MatrixMut, MatrixRef, Number};
use num_traits::{One, Zero};

/// `size * [p, conj(u); u, q]` with `|u| = 1`. As a pivot it has `|p q| < 1`, so nothing cancels in its determinant.
#[derive(Clone, Copy)]
pub struct Pivot2x2<T: ComplexField> {
    p: T::Real,
    q: T::Real,
    u: T,
    size: T::Real,
}

impl<T: ComplexField> Pivot2x2<T> {
    #[inline]
    pub fn new(first: T::Real, below: T, second: T::Real) -> Self {
        let size = below.abs();
        Self { p: first / size, q: second / size, u: below.unscale(size), size }
    }

    /// The determinant over `size²`.
    #[inline]
    fn reduced_determinant(self) -> T::Real {
        self.p * self.q - T::Real::one()
    }

    #[inline]
    pub fn inverse(self) -> PivotInverse<T> {
        let rows = [[T::from_real(self.q), -self.u.conj()], [-self.u, T::from_real(self.p)]];
        PivotInverse { rows: Some(rows), divisor: self.size * self.reduced_determinant() }
    }
}

/// The diagonal of a matrix, and what lies just below it: not zero exactly where a block of size 2 starts. If there is
/// none, that may be empty.
#[derive(Clone, Copy)]
pub struct BlockDiagonal<'a, T> {
    pub matrix: MatrixRef<'a, T>,
    pub below: &'a [T],
}

impl<T: ComplexField> BlockDiagonal<'_, T> {
    #[inline]
    fn coupling(self, k: usize) -> T {
        self.below.get(k).copied().unwrap_or(T::zero())
    }

    /// The rounding error of step `k`, over that of a 1x1 pivot. A 2x2 pivot is inverted first, which rounds again.
    pub fn roundings(self, k: usize) -> T::Real {
        let is_in_pair = !self.coupling(k).is_zero() || (k > 0 && !self.coupling(k - 1).is_zero());
        T::Real::from_usize(1 + usize::from(is_in_pair))
    }

    /// The first row of each block, and the block if it is a pair.
    pub fn blocks(self) -> impl Iterator<Item = (usize, Option<Pivot2x2<T>>)> {
        let starts = (0..self.matrix.nrows()).filter(move |&k| k == 0 || self.coupling(k - 1).is_zero());
        let pair = move |k: usize| {
            Pivot2x2::new(self.matrix[(k, k)].real(), self.below[k], self.matrix[(k + 1, k + 1)].real())
        };
        starts.map(move |k| (k, (!self.coupling(k).is_zero()).then(|| pair(k))))
    }
}

impl<T: ComplexField> Operator<T> for BlockDiagonal<'_, T> {
    fn apply<K: Dim, M: Mode>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action<M>) {
        #[inline(always)]
        fn generic<T: ComplexField, K: Dim, M: Mode>(
            this: &BlockDiagonal<'_, T>,
            x: &mut MatrixMut<'_, T, Dyn, K>,
            _: Action<M>,
        ) {
            let diagonal = |k: usize| this.matrix[(k, k)].real();
            for (k, pair) in this.blocks() {
                for j in 0..x.ncols() {
                    let top = x[(k, j)];
                    let Some(pair) = pair else {
                        x[(k, j)] = if M::INVERTS { top.unscale(diagonal(k)) } else { top.scale(diagonal(k)) };
                        continue;
                    };
                    let bottom = x[(k + 1, j)];
                    let below = this.below[k];
                    (x[(k, j)], x[(k + 1, j)]) = match M::INVERTS {
                        true => pair.inverse().after([top.conj(), bottom.conj()]).map(T::conj).into(),
                        false => (
                            top.scale(diagonal(k)) + below.conj() * bottom,
                            below * top + bottom.scale(diagonal(k + 1)),
                        ),
                    };
                }
            }
        }
        precompiled_solve!(BlockDiagonal<'_, T>)(self, x, action)
    }

    fn determinant(&self) -> Determinant<T> {
        let one = T::Real::one();
        let factors = self.blocks().flat_map(|(k, pair)| match pair {
            Some(pair) => [pair.size, pair.size, pair.reduced_determinant()],
            None => [self.matrix[(k, k)].real(), one, one],
        });
        Determinant::of(factors.map(T::from_real))
    }
}

/// `L B Lᴴ`, where the unit triangle `L` lies below the diagonal of the matrix that holds `B`.
pub struct SymmetricFactors<'a, T: ComplexField> {
    pub middle: BlockDiagonal<'a, T>,
    /// The size of the diagonal entry that a downdate has cancelled in each row, if there was one.
    pub cancelled: &'a dyn Fn(usize) -> T::Real,
}

impl<T: ComplexField> Elimination<T> for SymmetricFactors<'_, T> {
    fn len(&self) -> usize {
        self.middle.matrix.nrows()
    }

    fn product(&self) -> impl Operator<T> {
        let l = Trapezoid::<T>::unit_lower(self.middle.matrix, self.len());
        l.times(self.middle).times(l.adjoint())
    }

    fn terms(&self, k: usize, y: &[T], x: &[T]) -> T::Real {
        let norms = |k: usize| [y, x].map(|x| weighted_column(self.middle.matrix, k, T::one(), x));
        let [p, q] = norms(k);
        let coupling = self.middle.coupling(k).abs();
        let [r, s] = if coupling.is_zero() { [coupling; 2] } else { norms(k + 1) };
        (p * self.middle.matrix[(k, k)].abs() * q + (p * coupling * s + r * coupling * q)) * self.middle.roundings(k)
            + y[k].abs() * (self.cancelled)(k) * x[k].abs()
    }
}
