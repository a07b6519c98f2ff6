//! Gaussian elimination in one front, where only the first rows and columns are complete and can hold pivots.

use crate::direct::panel::cut;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::{Part, Shape, best_pivot, carve, largest_part, swap_rows_in_order};
use fusemat_core_expr::{ComplexField, MatrixMut, VectorRef};
use fusemat_decomp::internal::{abs1, larger, lu, smaller};
use num_traits::{One, Zero};

/// The columns that are eliminated before the rest is updated.
pub const PANEL: usize = 192;
/// The same where pivots are tested one at a time.
const CAREFUL: usize = 32;
/// Up to this many multiplications, loops beat calls of the kernels.
const SMALL: usize = 600;

pub struct Frontal<'a, T: ComplexField> {
    /// By columns.
    pub values: &'a mut [T],
    /// The names of its rows and columns, which are exchanged with them.
    pub rows: &'a mut [u32],
    pub cols: &'a mut [u32],
    /// The rows and columns that are complete.
    pub complete: Shape,
    pub threshold: T::Real,
    /// The rows, by name, that count as no larger than the threshold. The matrix is scaled to about 1, so they still
    /// stop a pivot below the square of that.
    pub is_spared: &'a [bool],
    pub backup: &'a mut Vec<T>,
}

impl<T: ComplexField> Frontal<'_, T> {
    fn matrix(&mut self) -> MatrixMut<'_, T> {
        carve(&mut &mut *self.values, (self.rows.len(), self.cols.len()))
    }

    /// Eliminates the columns that have a pivot, and returns how many. They come first, and the others are delayed.
    pub fn eliminate(&mut self) -> usize {
        let (mut done, mut end, mut swaps) = (0, self.complete.1, [0; PANEL]);
        if self.values.len().saturating_mul(end) <= SMALL {
            return self.by_columns(0..end, self.cols.len(), &mut swaps, true);
        }
        let mut is_hopeful = true;
        while done < end.min(self.complete.0) {
            let mut width = (end.min(self.complete.0) - done).min(PANEL);
            is_hopeful = is_hopeful && width > 2 && self.at_once(done..done + width, &mut swaps[..width]);
            let found = if is_hopeful {
                width
            } else {
                width = width.min(CAREFUL);
                self.by_columns(done..done + width, done + width, &mut swaps, false)
            };
            self.update(done, width, &swaps[..found]);
            // The columns that failed make way for those that have not been tried.
            for failed in (done + found..done + width).rev() {
                end -= 1;
                self.swap_cols(failed, end);
            }
            (done, is_hopeful) = (done + found, found == CAREFUL.max(width));
        }
        done
    }

    fn swap_cols(&mut self, j: usize, k: usize) {
        self.matrix().swap_cols(j, k);
        self.cols.swap(j, k);
    }

    /// Factors a panel with the kernels, and tests the multipliers afterwards. If they fail, it is put back.
    fn at_once(&mut self, panel: Range<usize>, swaps: &mut [usize]) -> bool {
        let (first, width, shape) = (panel.start, panel.len(), (self.rows.len(), self.cols.len()));
        let mut whole: MatrixMut<'_, T> = carve(&mut &mut *self.values, shape);
        let (mut a, mut backup) =
            (whole.block_mut(first, first, shape.0 - first, width), cut(self.backup, (shape.0 - first, width)));
        backup.assign(&a);
        let (mut a1, mut a2) = a.split_at_row_mut(self.complete.0 - first);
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

    /// Tries each column of a panel in turn, and updates those before `end`. Returns the pivots, which come first. If
    /// the panel is the whole front, the swaps are final.
    fn by_columns(&mut self, panel: Range<usize>, end: usize, swaps: &mut [usize], is_whole: bool) -> usize {
        let (m, mut k, mut untried) = (self.rows.len(), panel.start, panel.end);
        while k < untried.min(self.complete.0) {
            let column = &self.values[k * m..][..m];
            let best = best_pivot(VectorRef::<T>::from(&column[k..self.complete.0])).row + k;
            let (pivot, rival) = (
                column[best],
                column[self.complete.0..].iter().fold(T::Real::zero(), |most, &x| larger(most, abs1(x))),
            );
            let is_beaten = |(&x, &row): (&T, &u32)| {
                let is_spared = self.is_spared.get(row as usize) == Some(&true);
                abs1(pivot) < self.threshold * if is_spared { smaller(abs1(x), self.threshold) } else { abs1(x) }
            };
            let is_weak = abs1(pivot) < rival * self.threshold
                && column.iter().zip(&*self.rows).skip(self.complete.0).any(is_beaten);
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
            let (column, rest) = self.values[k * m..end * m].split_at_mut(m);
            let (multipliers, inverse) = (&mut column[k + 1..], T::one().quotient(pivot));
            multipliers
                .iter_mut()
                .for_each(|x| *x = if inverse.is_finite() { *x * inverse } else { x.quotient(pivot) });
            for other in rest.chunks_exact_mut(m) {
                let (weight, other) = (other[k], &mut other[k + 1..][..multipliers.len()]);
                for i in 0..multipliers.len() {
                    other[i] -= multipliers[i] * weight;
                }
            }
            k += 1;
        }
        k - panel.start
    }

    /// Takes the swaps and the pivots of a panel to the other columns.
    fn update(&mut self, first: usize, width: usize, swaps: &[usize]) {
        swaps.iter().enumerate().for_each(|(k, &other)| self.rows.swap(first + k, first + other));
        let (mut whole, found) = (self.matrix(), swaps.len());
        let (_, _, earlier, mut rest) = whole.split_at_mut(first, first);
        swap_rows_in_order(earlier, swaps, false);
        let (panel, mut later) = rest.split_at_col_mut(width);
        swap_rows_in_order(later.view_mut(), swaps, false);
        let (mut a12, mut a22) = later.split_at_row_mut(found);
        panel.top_left_corner(found, found).unit_lower().solve_in_place(&mut a12);
        a22 -= panel.bottom_left_corner(a22.nrows(), found) * &a12;
    }
}
