//! Partial factorization of a frontal matrix, with threshold partial pivoting.
//!
//! ```text
//! [ F₁₁ F₁₂ ]   [ L₁₁   ] [ U₁₁ U₁₂ ]
//! [ F₂₁ F₂₂ ] = [ L₂₁ I ] [     C   ],    C = F₂₂ - L₂₁ U₁₂.
//! ```
//!
//! Pivots come only from the fully summed block. The candidate for column `k` is its largest entry in a fully summed
//! row, and is accepted if `|fₖₖ| ≥ u maxᵢ |fᵢₖ|` over all rows, for the threshold `u`. A column that fails is
//! *delayed*: it stays in the contribution block `C`.

use crate::direct::panel::matrix_in;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::{Part, Shape, best_pivot, carve, largest_part, swap_rows_in_order, tunable};
use fusemat_core_expr::{ComplexField, MatrixMut, VectorRef};
use fusemat_decomp::internal::{abs1, larger, lu, smaller};
use num_traits::{One, Zero};

tunable! {
    /// The columns that are eliminated before the trailing matrix is updated.
    pub const PANEL_WIDTH = 192;
    /// The same, where pivots are tested one at a time.
    pub const UNBLOCKED_PANEL_WIDTH = 32;
    /// Up to this many multiplications, plain loops beat calls of the dense kernels.
    pub const MAX_UNBLOCKED = 600;
}

pub struct FrontalMatrix<'a, T: ComplexField> {
    /// By columns.
    pub values: &'a mut [T],
    /// The global indices of its rows and columns, which are swapped with them.
    pub rows: &'a mut [u32],
    pub cols: &'a mut [u32],
    /// The shape of the fully summed block, which comes first.
    pub fully_summed: Shape,
    pub threshold: T::Real,
    /// The long rows, by global index, whose entries count as at most `u` in the pivot test. The matrix is scaled to
    /// about 1, so they still reject a pivot below `u²`.
    pub is_relaxed: &'a [bool],
    /// Workspace for a copy of a panel.
    pub backup: &'a mut Vec<T>,
}

impl<T: ComplexField> FrontalMatrix<'_, T> {
    fn matrix(&mut self) -> MatrixMut<'_, T> {
        carve(&mut &mut *self.values, (self.rows.len(), self.cols.len()))
    }

    /// Eliminates the columns that have a pivot, and returns how many. They come first, and the others are delayed.
    pub fn eliminate(&mut self) -> usize {
        let mut done = 0;
        let mut end = self.fully_summed.1;
        let mut swaps = [0; PANEL_WIDTH.value];
        if self.values.len().saturating_mul(end) <= MAX_UNBLOCKED.get() {
            return self.factor_unblocked(0..end, self.cols.len(), &mut swaps, true);
        }
        // A panel is first tried with the dense kernels. After a failure, pivots are tested one at a time until a whole
        // panel passes.
        let mut tries_blocked = true;
        while done < end.min(self.fully_summed.0) {
            let mut width = (end.min(self.fully_summed.0) - done).min(PANEL_WIDTH.get());
            tries_blocked = tries_blocked && width > 2 && self.try_blocked(done..done + width, &mut swaps[..width]);
            let found = if tries_blocked {
                width
            } else {
                width = width.min(UNBLOCKED_PANEL_WIDTH.get());
                self.factor_unblocked(done..done + width, done + width, &mut swaps, false)
            };
            self.update_trailing(done, width, &swaps[..found]);
            // Delay the columns that failed: swap them behind those that have not been tried.
            for failed in (done + found..done + width).rev() {
                end -= 1;
                self.swap_cols(failed, end);
            }
            (done, tries_blocked) = (done + found, found == UNBLOCKED_PANEL_WIDTH.get().max(width));
        }
        done
    }

    fn swap_cols(&mut self, j: usize, k: usize) {
        self.matrix().swap_cols(j, k);
        self.cols.swap(j, k);
    }

    /// Factors a panel by dense partial pivoting among the fully summed rows, and tests `|lᵢⱼ| ≤ 1 / u` afterwards. If
    /// that fails, the panel is restored.
    fn try_blocked(&mut self, panel: Range<usize>, swaps: &mut [usize]) -> bool {
        let first = panel.start;
        let width = panel.len();
        let shape = (self.rows.len(), self.cols.len());
        let mut whole: MatrixMut<'_, T> = carve(&mut &mut *self.values, shape);
        let mut a = whole.block_mut(first, first, shape.0 - first, width);
        let mut backup = matrix_in(self.backup, (shape.0 - first, width));
        backup.assign(&a);
        let (mut a1, mut a2) = a.split_at_row_mut(self.fully_summed.0 - first);
        let is_accepted = lu(a1.view_mut(), swaps).is_ok()
            && (a2.is_empty() || {
                a1.top_rows(width).upper().solve_on_the_right_in_place(&mut a2);
                largest_part(a2.view(), Part::Whole) * self.threshold <= T::Real::one()
            });
        if !is_accepted {
            a.assign(&backup);
        }
        is_accepted
    }

    /// Right-looking elimination of a panel, which updates the columns before `end`. Returns the number of pivots,
    /// whose columns come first. If the panel is the whole front, the row swaps are final.
    fn factor_unblocked(&mut self, panel: Range<usize>, end: usize, swaps: &mut [usize], is_whole: bool) -> usize {
        let m = self.rows.len();
        let mut k = panel.start;
        let mut untried = panel.end;
        while k < untried.min(self.fully_summed.0) {
            let column = &self.values[k * m..][..m];
            let best = best_pivot(VectorRef::<T>::from(&column[k..self.fully_summed.0])).row + k;
            let pivot = column[best];
            let max_below =
                column[self.fully_summed.0..].iter().fold(T::Real::zero(), |largest, &x| larger(largest, abs1(x)));
            // The threshold test, against the rows that are not fully summed.
            let rejects_pivot = |(&x, &row): (&T, &u32)| {
                let is_relaxed = self.is_relaxed.get(row as usize) == Some(&true);
                abs1(pivot) < self.threshold * if is_relaxed { smaller(abs1(x), self.threshold) } else { abs1(x) }
            };
            let is_weak = abs1(pivot) < max_below * self.threshold
                && column.iter().zip(&*self.rows).skip(self.fully_summed.0).any(rejects_pivot);
            if pivot.is_zero() || is_weak {
                untried -= 1;
                self.swap_cols(k, untried);
                continue;
            }
            match is_whole {
                true => self.rows.swap(k, best),
                false => swaps[k - panel.start] = best - panel.start,
            }
            (panel.start..end).for_each(|j| self.values.swap(j * m + k, j * m + best));
            // lᵢₖ = fᵢₖ / fₖₖ, and fᵢⱼ ← fᵢⱼ - lᵢₖ fₖⱼ.
            let (column, trailing) = self.values[k * m..end * m].split_at_mut(m);
            let multipliers = &mut column[k + 1..];
            let inverse = T::one().quotient(pivot);
            multipliers
                .iter_mut()
                .for_each(|x| *x = if inverse.is_finite() { *x * inverse } else { x.quotient(pivot) });
            for other in trailing.chunks_exact_mut(m) {
                let weight = other[k];
                let other = &mut other[k + 1..][..multipliers.len()];
                for i in 0..multipliers.len() {
                    other[i] -= multipliers[i] * weight;
                }
            }
            k += 1;
        }
        k - panel.start
    }

    /// Applies a panel's row swaps to the other columns, and updates the trailing matrix.
    fn update_trailing(&mut self, first: usize, width: usize, swaps: &[usize]) {
        swaps.iter().enumerate().for_each(|(k, &other)| self.rows.swap(first + k, first + other));
        let mut whole = self.matrix();
        let found = swaps.len();
        let (_, _, earlier, mut trailing) = whole.split_at_mut(first, first);
        swap_rows_in_order(earlier, swaps, false);
        let (panel, mut later) = trailing.split_at_col_mut(width);
        swap_rows_in_order(later.view_mut(), swaps, false);
        let (mut a12, mut a22) = later.split_at_row_mut(found);
        // U₁₂ = L₁₁⁻¹ F₁₂, and F₂₂ ← F₂₂ - L₂₁ U₁₂.
        panel.top_left_corner(found, found).unit_lower().solve_in_place(&mut a12);
        a22 -= panel.bottom_left_corner(a22.nrows(), found) * &a12;
    }
}
