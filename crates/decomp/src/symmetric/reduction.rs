//! Symmetric elimination with delayed updates, for any rule that picks pivots.
//!
//! The Schur complement is not formed at each step. It stands for `A22 - L Wᴴ`, where `W = L D` covers the columns since
//! the last update, and a rule asks for those of its columns that it needs to see.
//!
//! E. Anderson and J. Dongarra, "Evaluating block algorithm variants in LAPACK", Proc. 4th SIAM Conf. on Parallel
//! Processing for Scientific Computing, 1989.

use crate::vocabulary::*;
use fusemat_core_expr::internal::{into_block, swap_rows_in_turn};

/// The columns of `W`, on the heap and inline.
const PANEL: usize = 48;
pub const INLINE_PANEL: usize = 8;

/// The scalars for a matrix of size `n`, which `D` holds.
pub fn room<D: Dim>(n: usize) -> usize {
    n * if D::MAX.is_some() { INLINE_PANEL } else { PANEL.min(n + 1) }
}

pub struct Reduction<'a, T> {
    /// The lower triangle: `L` and `D` before column `k`, and `A22` from there.
    pub a: MatrixMut<'a, T>,
    w: MatrixMut<'a, T>,
    /// Those from `start` on count from there.
    swaps: &'a mut [usize],
    /// The first column whose update is pending.
    start: usize,
    pub k: usize,
}

impl<'a, T: ComplexField> Reduction<'a, T> {
    pub fn new(a: MatrixMut<'a, T>, swaps: &'a mut [usize], mut room: &'a mut [T]) -> Self {
        let shape = (a.nrows(), room.len().checked_div(a.nrows()).unwrap_or(0));
        Self { a, w: carve(&mut room, shape), swaps, start: 0, k: 0 }
    }

    /// Computes column `j` of the Schur complement, from row `k` down, into the first or second free column of `W`.
    #[inline]
    pub fn load(&mut self, j: usize, slot: usize) {
        let (n, k, pending) = (self.a.nrows(), self.k, self.k - self.start);
        let (_, _, w, mut free) = self.w.split_at_mut(k, pending);
        let mut column = free.col_mut(slot);
        (k..j).for_each(|i| column[i - k] = self.a[(j, i)].conj());
        column.tail_mut(n - j).assign(self.a.col(j).tail(n - j));
        if pending > 0 {
            column -= self.a.block(k, self.start, n - k, pending) * w.row(j - k).adjoint();
        }
    }

    /// What `load` has left there.
    #[inline]
    pub fn loaded(&mut self, slot: usize) -> ColumnMut<'_, T> {
        into_block(self.w.view_mut(), (self.k, self.k - self.start + slot), (self.a.nrows() - self.k, 1))
    }

    /// What lies below a pivot of size 1, in `A` and in the loaded column.
    #[inline]
    pub fn below_single(&mut self) -> (ColumnMut<'_, T>, ColumnRef<'_, T>) {
        let (k, len) = (self.k, self.a.nrows() - self.k - 1);
        (into_block(self.a.view_mut(), (k + 1, k), (len, 1)), self.w.col(k - self.start).tail(len).view())
    }

    /// The same for a pivot of size 2.
    #[inline]
    pub fn below_pair(&mut self) -> (MatrixMut<'_, T>, MatrixRef<'_, T>) {
        let (k, len) = (self.k, self.a.nrows() - self.k - 2);
        (into_block(self.a.view_mut(), (k + 2, k), (len, 2)), self.w.block(k + 2, k - self.start, len, 2).view())
    }

    pub fn move_second_to_first(&mut self) {
        let (_, _, _, mut free) = self.w.split_at_mut(self.k, self.k - self.start);
        free.swap_cols(0, 1);
    }

    /// Exchanges rows and columns `i <= j`, in the loaded columns too. Each step needs one such call.
    #[inline]
    pub fn swap(&mut self, i: usize, j: usize) {
        let (a, n) = (&mut self.a, self.w.nrows());
        self.swaps[i] = j - self.start;
        if i == j {
            return;
        }
        self.w.left_cols_mut(self.k - self.start + 2).swap_rows(i, j);
        a.middle_cols_mut(self.start, i - self.start).swap_rows(i, j);
        a.bottom_rows_mut(n - j - 1).swap_cols(i, j);
        (a[(i, i)], a[(j, j)], a[(j, i)]) = (a[(j, j)], a[(i, i)], a[(j, i)].conj());
        for between in i + 1..j {
            (a[(between, i)], a[(j, between)]) = (a[(j, between)].conj(), a[(between, i)].conj());
        }
    }

    /// Accepts the columns of a pivot.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        self.k += count;
        if self.k - self.start + 2 > self.w.ncols() || self.k == self.a.nrows() {
            self.update();
        }
    }

    /// Ends early, after an update, with no more swaps.
    pub fn stop(self) {
        (self.k..self.swaps.len()).for_each(|i| self.swaps[i] = i);
    }

    /// Forms the Schur complement, and swaps the rows of the earlier columns of `L`.
    pub fn update(&mut self) {
        let (n, k, start) = (self.a.nrows(), self.k, self.start);
        if k < n {
            let (_, _, l, mut a22) = self.a.split_at_mut(k, k);
            a22.lower_mut().sub_assign(l.right_cols(k - start) * self.w.block(k, 0, n - k, k - start).adjoint());
        }
        if start > 0 {
            swap_rows_in_turn(self.a.block_mut(start, 0, n - start, start).view_mut(), &self.swaps[start..k], false);
            self.swaps[start..k].iter_mut().for_each(|row| *row += start);
        }
        self.start = k;
    }
}
