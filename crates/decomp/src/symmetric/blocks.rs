//! A self-adjoint matrix with blocks of size 1 and 2 on its diagonal.

use crate::determinant::Determinant;
use crate::operator::{Action, Operator};
use crate::vocabulary::*;
use fusemat_core_expr::internal::PivotInverse;

/// `size * [p, conj(u); u, q]` with `|u| = 1`. As a pivot it has `|p q| < 1`, so nothing cancels in its determinant.
#[derive(Clone, Copy)]
pub struct Pair<T: ComplexField> {
    p: T::Real,
    q: T::Real,
    u: T,
    size: T::Real,
}

impl<T: ComplexField> Pair<T> {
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

/// The diagonal of a matrix, and what lies just below it: not zero exactly where a block of size 2 starts.
#[derive(Clone, Copy)]
pub struct BlockDiagonal<'a, T> {
    pub matrix: MatrixRef<'a, T>,
    pub below: &'a [T],
}

impl<T: ComplexField> BlockDiagonal<'_, T> {
    /// The first row of each block, and the block if it is a pair.
    pub fn blocks(self) -> impl Iterator<Item = (usize, Option<Pair<T>>)> {
        let starts = (0..self.below.len()).filter(move |&k| k == 0 || self.below[k - 1].is_zero());
        let pair =
            move |k: usize| Pair::new(self.matrix[(k, k)].real(), self.below[k], self.matrix[(k + 1, k + 1)].real());
        starts.map(move |k| (k, (!self.below[k].is_zero()).then(|| pair(k))))
    }
}

impl<T: ComplexField> Operator<T> for BlockDiagonal<'_, T> {
    fn apply<K: Dim>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action) {
        let diagonal = |k: usize| self.matrix[(k, k)].real();
        for (k, pair) in self.blocks() {
            for j in 0..x.ncols() {
                let top = x[(k, j)];
                let Some(pair) = pair else {
                    x[(k, j)] = if action.inverts { top.unscale(diagonal(k)) } else { top.scale(diagonal(k)) };
                    continue;
                };
                let (bottom, below) = (x[(k + 1, j)], self.below[k]);
                (x[(k, j)], x[(k + 1, j)]) = match action.inverts {
                    true => pair.inverse().after([top.conj(), bottom.conj()]).map(T::conj).into(),
                    false => {
                        (top.scale(diagonal(k)) + below.conj() * bottom, below * top + bottom.scale(diagonal(k + 1)))
                    }
                };
            }
        }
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
