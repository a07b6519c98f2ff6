//! The blocked form of symmetric elimination, which delays its updates.
//!
//! The Schur complement is `A₂₂ - L Wᴴ`, where `W = L D` covers the columns since the last update. The columns that are
//! candidates for the pivot are formed in the next two columns of `W`.
//!
//! E. Anderson and J. Dongarra, "Evaluating block algorithm variants in LAPACK", Proc. 4th SIAM Conf. on Parallel
//! Processing for Scientific Computing, 1989.

use super::complement::SchurComplement;
use core::ops::SubAssign;
use fusemat_core_expr::internal::{Pivot, PivotInverse, best_pivot, carve, swap_lower, swap_rows_in_order, tunable};
use fusemat_core_expr::{ComplexField, Dim, MatrixMut};

tunable! {
    /// The columns of `W`, which are at least 2.
    pub const PANEL = 48;
    /// Up to this order, to update at each step is faster.
    pub const MAX_UNBLOCKED = 56;
}

/// The scalars for a matrix of size `n`, which `D` holds; none if updates are not to be delayed.
pub fn workspace_len<D: Dim>(n: usize) -> usize {
    if D::MAX.is_none() && n > MAX_UNBLOCKED.get() { n * PANEL.get() } else { 0 }
}

pub struct Delayed<'a, T> {
    a: MatrixMut<'a, T>,
    w: MatrixMut<'a, T>,
    /// The interchanges. Those from `start` on are relative to `start`, until the panel is finished.
    swaps: &'a mut [usize],
    /// The first column whose update is pending.
    start: usize,
}

impl<'a, T: ComplexField> Delayed<'a, T> {
    pub fn new(a: MatrixMut<'a, T>, swaps: &'a mut [usize], mut workspace: &'a mut [T]) -> Self {
        Self { w: carve(&mut workspace, (a.nrows(), PANEL.get())), a, swaps, start: 0 }
    }

    fn load(&mut self, k: usize, j: usize, candidate: usize) {
        let n = self.a.nrows();
        let pending = k - self.start;
        let (_, _, w, mut free) = self.w.split_at_mut(k, pending);
        let mut column = free.col_mut(candidate);
        (k..j).for_each(|i| column[i - k] = self.a[(j, i)].conj());
        column.tail_mut(n - j).assign(self.a.col(j).tail(n - j));
        column -= self.a.block(k, self.start, n - k, pending) * w.row(j - k).adjoint();
    }
}

impl<T: ComplexField> SchurComplement<T> for Delayed<'_, T> {
    fn inspect(&mut self, k: usize, j: usize, candidate: usize) -> (T::Real, Pivot<T::Real>) {
        self.load(k, j, candidate);
        let mut column = self.w.block_mut(k, k - self.start + candidate, self.a.nrows() - k, 1);
        let diagonal = core::mem::replace(&mut column[(j - k, 0)], T::zero());
        let best = best_pivot(column.view());
        column[(j - k, 0)] = diagonal;
        (diagonal.real(), best)
    }

    fn nominate(&mut self, k: usize) {
        self.load(k, k, 0);
    }

    fn promote(&mut self, k: usize) {
        let (_, _, _, mut free) = self.w.split_at_mut(k, k - self.start);
        free.swap_cols(0, 1);
    }

    fn swap(&mut self, k: usize, i: usize, j: usize) {
        self.swaps[i] = j - self.start;
        self.w.left_cols_mut(k - self.start + 2).swap_rows(i, j);
        swap_lower(self.a.view_mut(), self.start, i, j);
    }

    fn coupling(&self, k: usize) -> T {
        self.w[(k + 1, k - self.start)]
    }

    fn eliminate(&mut self, k: usize, &inverse: &PivotInverse<T>) {
        let size = 1 + usize::from(inverse.rows.is_some());
        let pending = k - self.start;
        let below = self.a.nrows() - k - size;
        let mut l = self.a.block_mut(k + size, k, below, size);
        let w = self.w.block(k + size, pending, below, size);
        match inverse.rows {
            None => l.col_mut(0).assign(w.col(0).unscale(inverse.divisor)),
            Some([p, q]) => {
                (0..2).for_each(|j| l.col_mut(j).assign((w.col(0) * p[j] + w.col(1) * q[j]).unscale(inverse.divisor)))
            }
        }
        if pending + size + 2 > PANEL.get() || below == 0 {
            self.finish(k + size);
        }
    }

    fn matrix(&mut self) -> MatrixMut<'_, T> {
        self.a.view_mut()
    }

    /// The earlier columns of `L` take the swaps now too, each while it is in the cache.
    fn finish(&mut self, k: usize) {
        let n = self.a.nrows();
        let start = self.start;
        let (_, _, l, mut a22) = self.a.split_at_mut(k, k);
        a22.lower_mut().sub_assign(l.right_cols(k - start) * self.w.block(k, 0, n - k, k - start).adjoint());
        swap_rows_in_order(self.a.block_mut(start, 0, n - start, start).view_mut(), &self.swaps[start..k], false);
        self.swaps[start..k].iter_mut().for_each(|row| *row += start);
        self.start = k;
    }
}
