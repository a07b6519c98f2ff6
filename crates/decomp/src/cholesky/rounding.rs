//! The rounding errors of a Cholesky factor.

use crate::operator::{Operator, Trapezoid};
use crate::rounding::{Elimination, is_singular, nonsingular_order, small_pivot_threshold, weighted_column};
use crate::scaling::{compare, larger};
use crate::storage::with_workspace;
use fusemat_core_expr::{ComplexField, Dim, MatrixRef};
use num_traits::Zero;

/// `L`, in a lower triangle.
pub struct CholeskyFactor<'a, T>(pub MatrixRef<'a, T>);

impl<T: ComplexField> Elimination<T> for CholeskyFactor<'_, T> {
    fn len(&self) -> usize {
        self.0.nrows()
    }

    fn product(&self) -> impl Operator<T> {
        let l = Trapezoid::<T>::lower(self.0, self.len());
        l.times(l.adjoint())
    }

    fn terms(&self, k: usize, y: &[T], x: &[T]) -> T::Real {
        weighted_column(self.0, k, self.0[(k, k)], y) * weighted_column(self.0, k, self.0[(k, k)], x)
    }
}

/// The last row of the smallest leading block that is singular, if the matrix is.
#[inline(never)]
pub fn negligible_pivot<T: ComplexField, D: Dim>(l: MatrixRef<'_, T, D, D>) -> Option<usize> {
    let n = l.nrows();
    with_workspace::<T::Real, D, 1, _>(n, |diagonal| {
        // Each pivot is judged against its own entry of `A`, which is the squared norm of its row of `L`.
        diagonal.fill(T::Real::zero());
        (0..n).for_each(|j| (j..n).for_each(|i| diagonal[i] += l[(i, j)].abs2()));
        let scale = |i: usize| larger(diagonal[i].sqrt(), l[(i, i)].real());
        let has_singular_block = |rows: usize| {
            let ratios = (0..rows).map(|k| (k, l[(k, k)].abs2() / diagonal[k]));
            let least = ratios.min_by(|x, y| compare(x.1, y.1)).filter(|least| least.1 <= small_pivot_threshold(n));
            let block = CholeskyFactor(l.top_left_corner(rows, rows).view());
            least.is_some_and(|(k, _)| is_singular::<T, D>(&block, scale, (k, l[(k, k)].abs2())))
        };
        has_singular_block(n).then(|| nonsingular_order(n, has_singular_block))
    })
}
