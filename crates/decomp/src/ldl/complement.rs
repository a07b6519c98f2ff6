//! The Schur complement of symmetric elimination, as the pivoting rules see it, and its unblocked form.

use fusemat_core_expr::internal::{Pivot, PivotInverse, best_pivot, eliminate_lower, swap_lower};
use fusemat_core_expr::{ComplexField, MatrixMut};

/// A lower triangle that has `L` and `D` before some column `k`, and stands for their Schur complement from there on.
pub trait SchurComplement<T: ComplexField> {
    /// The diagonal coefficient of column `j`, and the best of the others, with its row counted from `k`. The column is
    /// then the first or second `candidate`.
    fn inspect(&mut self, k: usize, j: usize, candidate: usize) -> (T::Real, Pivot<T::Real>);

    /// Makes column `k` the first candidate, with no search.
    fn nominate(&mut self, k: usize);

    /// Makes the second candidate the first.
    fn promote(&mut self, k: usize);

    /// Exchanges rows and columns `i <= j`. Each row needs one such call.
    fn swap(&mut self, k: usize, i: usize, j: usize);

    /// What lies below the diagonal in the first candidate, once that is column `k`.
    fn coupling(&self, k: usize) -> T;

    /// Makes the columns of the candidates, which are now at `k`, those of `L` below the pivot.
    fn eliminate(&mut self, k: usize, inverse: &PivotInverse<T>);

    fn matrix(&mut self) -> MatrixMut<'_, T>;

    /// Brings the matrix from column `k` on up to date.
    fn finish(&mut self, k: usize);
}

/// The Schur complement is formed at each step.
pub struct Direct<'a, T> {
    pub a: MatrixMut<'a, T>,
    pub swaps: &'a mut [usize],
}

impl<T: ComplexField> SchurComplement<T> for Direct<'_, T> {
    #[inline(always)]
    fn inspect(&mut self, k: usize, j: usize, _: usize) -> (T::Real, Pivot<T::Real>) {
        let below = best_pivot(self.a.block(j + 1, j, self.a.nrows() - j - 1, 1).view());
        let before = best_pivot(self.a.block(j, k, 1, j - k).transpose().view());
        let best = if before.score > below.score { before } else { Pivot { row: j + 1 - k + below.row, ..below } };
        (self.a[(j, j)].real(), best)
    }

    fn nominate(&mut self, _: usize) {}

    fn promote(&mut self, _: usize) {}

    #[inline(always)]
    fn swap(&mut self, _: usize, i: usize, j: usize) {
        self.swaps[i] = j;
        swap_lower(self.a.view_mut(), 0, i, j);
    }

    #[inline(always)]
    fn coupling(&self, k: usize) -> T {
        self.a[(k + 1, k)]
    }

    #[inline(always)]
    fn eliminate(&mut self, k: usize, inverse: &PivotInverse<T>) {
        let rest = self.a.nrows() - k;
        eliminate_lower(self.a.block_mut(k, k, rest, rest).view_mut(), inverse);
    }

    #[inline(always)]
    fn matrix(&mut self) -> MatrixMut<'_, T> {
        self.a.view_mut()
    }

    fn finish(&mut self, _: usize) {}
}
