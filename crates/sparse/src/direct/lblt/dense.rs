//! The partial factorization of a front's fully summed columns, with threshold pivoting.
//!
//! With the threshold `u`, a 1x1 pivot needs `|aⱼⱼ| ≥ u γⱼ`, and a 2x2 pivot `D` needs `|D⁻¹| [γⱼ; γₜ] ≤ 1 / u`, where
//! `γ` is the largest other entry of a column. So no entry of `L` exceeds `1 / u`.
//!
//! The columns are halved recursively, so that most of the work is in products. A pivot is sought among a few columns
//! that are up to date. Those that fail move to the end, and are tried again.
//!
//! I. Duff and J. Reid, "The multifrontal solution of indefinite sparse symmetric linear equations", ACM TOMS 9(3),
//! 1983. J. Reid and J. Scott, "Partial factorization of a dense symmetric indefinite matrix", ACM TOMS 38(2), 2011.

use super::pivot::{Pair, Pivot, Symmetry, pivots};
use crate::direct::panel::{matrix_in, subtract_lower};
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::{carve, tunable};
use fusemat_core_expr::{ComplexField, MatrixMut, MatrixRef, Number, RealField, dispatch};
use fusemat_decomp::internal::{abs1, larger};
use num_traits::{One, Zero};

tunable! {
    /// The most columns that are eliminated without products. It is at least 2.
    pub const MAX_UNBLOCKED = 12;
}

/// Up to this threshold, every matrix that has an inverse has a pivot.
pub const MAX_THRESHOLD: f64 = 0.25;

/// The fully summed columns of a front. Only their lower trapezoid counts.
pub struct FullySummed<'a, T: ComplexField> {
    pub values: &'a mut [T],
    /// The index of each row.
    pub rows: &'a mut [u32],
    pub width: usize,
    pub threshold: T::Real,
    pub symmetry: Symmetry,
    pub buffer: &'a mut Vec<T>,
}

impl<T: ComplexField> FullySummed<'_, T> {
    /// Returns the number of pivots. The columns after those are left as their Schur complement.
    pub fn eliminate(&mut self) -> usize {
        let (mut done, mut is_paired) = (0, false);
        while self.width - done > MAX_UNBLOCKED.get() {
            let before = done;
            done = self.recursive(before..self.width);
            let is_slow = 16 * (done - before) < self.width - before;
            if is_slow && is_paired {
                break;
            } else if is_slow {
                self.pair_up(done);
            }
            is_paired = is_slow;
        }
        self.unblocked(done..self.width)
    }

    /// Eliminates what it can of some columns that are up to date, and leaves the others so. Returns their start.
    fn recursive(&mut self, cols: Range<usize>) -> usize {
        if cols.len() <= MAX_UNBLOCKED.get() {
            return self.unblocked(cols);
        }
        let middle = cols.start + (cols.len() / 2).next_multiple_of(if cols.len() > 16 { 8 } else { 2 });
        let first_end = self.recursive(cols.start..middle);
        self.update(cols.start..first_end, middle..cols.end);
        let failed = middle - first_end;
        (0..failed.min(cols.end - middle)).for_each(|k| self.swap(first_end + k, cols.end - 1 - k));
        let second_end = self.recursive(first_end..cols.end - failed);
        self.update(first_end..second_end, cols.end - failed..cols.end);
        second_end
    }

    /// Moves the best partner of each second column next to it.
    fn pair_up(&mut self, first: usize) {
        for j in (first..self.width - 1).step_by(2) {
            let partner = self.largest(j, j..self.width, j).0;
            self.swap(j + 1, partner.max(j + 1));
        }
    }

    /// The transpose of `sign B Lᴴ`, for some pivots and some rows of `L`.
    pub fn weighted<'b>(
        (values, height): (&[T], usize),
        (cols, rows): (Range<usize>, Range<usize>),
        (symmetry, sign): (Symmetry, T::Real),
        buffer: &'b mut Vec<T>,
    ) -> MatrixMut<'b, T> {
        let len = rows.len();
        _ = matrix_in(buffer, (len, cols.len()));
        let column = |k: usize| &values[k * height..][rows.clone()];
        for (k, pivot) in pivots(values, height, cols.clone(), symmetry) {
            let (first, rest) = buffer[(k - cols.start) * len..].split_at_mut(len);
            match pivot {
                Pivot::Single(d) => {
                    let d = d.scale(sign);
                    first.iter_mut().zip(column(k)).for_each(|(w, &l)| *w = symmetry.mirror(l) * d);
                }
                Pivot::Pair(d) => {
                    for ((w, z), (&x, &y)) in first.iter_mut().zip(rest).zip(column(k).iter().zip(column(k + 1))) {
                        [*w, *z] = d.after([x, y]).map(|w| symmetry.mirror(w).scale(sign));
                    }
                }
            }
        }
        matrix_in(buffer, (len, cols.len()))
    }

    /// `A₂₂ ← A₂₂ - L₂₁ B L₂₁ᴴ`, for some later columns.
    fn update(&mut self, pivots: Range<usize>, cols: Range<usize>) {
        if pivots.is_empty() || cols.is_empty() {
            return;
        }
        let height = self.rows.len();
        let (left, mut right) = self.values.split_at_mut(cols.start * height);
        let ranges = (pivots.clone(), cols.clone());
        let weighted = Self::weighted((left, height), ranges, (self.symmetry, T::Real::one()), self.buffer);
        let shape = (height - cols.start, pivots.len());
        let l = MatrixRef::<T>::from_strided(&left[pivots.start * height + cols.start..], shape, (1, height as isize));
        let mut target: MatrixMut<'_, T> = carve(&mut right, (height, cols.len()));
        subtract_lower(target.bottom_rows_mut(shape.0).view_mut(), l, weighted.transpose());
    }

    #[inline(always)]
    fn at(&self, i: usize, j: usize) -> T {
        self.values[j * self.rows.len() + i]
    }

    /// The place and the size of the largest entry of column `j` in some rows, but for its diagonal and one more row.
    fn largest(&self, j: usize, rows: Range<usize>, except: usize) -> (usize, T::Real) {
        let mut best = (j, T::Real::zero());
        for i in rows.filter(|&i| i != j && i != except) {
            let size = abs1(self.at(i.max(j), i.min(j)));
            best = if size > best.1 { (i, size) } else { best };
        }
        best
    }

    /// Exchanges two rows and the same columns.
    fn swap(&mut self, i: usize, j: usize) {
        let (i, j, height, symmetry) = (i.min(j), i.max(j), self.rows.len(), self.symmetry);
        if i == j {
            return;
        }
        self.rows.swap(i, j);
        (0..i).for_each(|k| self.values.swap(k * height + i, k * height + j));
        self.values.swap(i * height + i, j * height + j);
        for k in i + 1..j {
            let [down, across] = [self.at(k, i), self.at(j, k)].map(|x| symmetry.mirror(x));
            (self.values[i * height + k], self.values[k * height + j]) = (across, down);
        }
        self.values[i * height + j] = symmetry.mirror(self.at(j, i));
        let (left, right) = self.values.split_at_mut(j * height);
        left[i * height..][j + 1..height].swap_with_slice(&mut right[j + 1..height]);
    }

    /// Tries each column in turn, until none of those that are left gives a pivot.
    fn unblocked(&mut self, Range { start, end }: Range<usize>) -> usize {
        dispatch(
            #[inline(always)]
            || {
                let (mut k, mut candidate, mut failures) = (start, start, 0);
                while failures < end - k {
                    let j = if (k..end).contains(&candidate) { candidate } else { k };
                    (candidate, failures) = (j + 1, failures + 1);
                    if self.is_stable_alone(j, k) {
                        self.swap(k, j);
                        self.eliminate_single(k, end);
                        (k, failures) = (k + 1, 0);
                    } else if let Some(partner) = self.stable_partner(j, k..end) {
                        self.swap(k, j.min(partner));
                        self.swap(k + 1, j.max(partner));
                        self.eliminate_pair(k, end);
                        (k, failures) = (k + 2, 0);
                    }
                }
                k
            },
        )
    }

    #[inline(always)]
    fn is_stable_alone(&self, j: usize, first: usize) -> bool {
        let (pivot, threshold) = (abs1(self.symmetry.on_diagonal(self.at(j, j))), self.threshold);
        let exceeds = |x: T| abs1(x) * threshold > pivot;
        let below = &self.values[j * self.rows.len()..][j + 1..self.rows.len()];
        pivot >= T::Real::min_positive()
            && !(first..j).any(|k| exceeds(self.at(j, k)))
            && !below.iter().fold(false, |any, &x| any | exceeds(x))
    }

    /// The column among these that has the largest entry with column `j`, if the two make a stable pivot.
    fn stable_partner(&self, j: usize, cols: Range<usize>) -> Option<usize> {
        let (partner, size) = self.largest(j, cols.clone(), j);
        if size < T::Real::min_positive() {
            return None;
        }
        let (first, second) = (j.min(partner), j.max(partner));
        let pair = Pair::new([self.at(first, first), self.at(second, first), self.at(second, second)], self.symmetry);
        let [diagonal, across] = pair.terms();
        // The determinant must not come from cancellation, or the inverse would be inaccurate.
        let is_accurate = abs1(diagonal - across) * T::Real::from_usize(2) >= larger(diagonal.abs(), across.abs());
        let others = |j: usize, except: usize| self.largest(j, cols.start..self.rows.len(), except).1;
        let is_stable = || {
            let (inverse, [x, y]) = (pair.inverse(), [others(first, second), others(second, first)]);
            let is_bounded = |a: T, b: T| (abs1(a) * x + abs1(b) * y) * self.threshold <= T::Real::one();
            is_bounded(inverse.first, inverse.below) && is_bounded(inverse.above, inverse.second)
        };
        (is_accurate && is_stable()).then_some(partner)
    }

    /// `l = a / d`, and `A ← A - l aᴴ` in the columns before `end`.
    #[inline(always)]
    fn eliminate_single(&mut self, k: usize, end: usize) {
        let (height, symmetry) = (self.rows.len(), self.symmetry);
        let (column, rest) = self.values[k * height..].split_at_mut(height);
        let pivot = symmetry.on_diagonal(column[k]);
        let inverse = T::one().quotient(pivot);
        column[k] = pivot;
        for l in &mut column[k + 1..] {
            *l *= inverse;
        }
        for (j, other) in (k + 1..end).zip(rest.chunks_exact_mut(height)) {
            let weight = symmetry.mirror(column[j]) * pivot;
            for (a, &l) in other[j..].iter_mut().zip(&column[j..]) {
                *a -= l * weight;
            }
        }
        if let Some(above) = rest.get_mut(k) {
            *above = T::zero();
        }
    }

    /// The same for two columns.
    #[inline(always)]
    fn eliminate_pair(&mut self, k: usize, end: usize) {
        let (height, symmetry) = (self.rows.len(), self.symmetry);
        let (first, rest) = self.values[k * height..].split_at_mut(height);
        let (second, rest) = rest.split_at_mut(height);
        let pair = Pair::new([first[k], first[k + 1], second[k + 1]], symmetry);
        let inverse = pair.inverse();
        [first[k], first[k + 1], second[k], second[k + 1]] = [pair.first, T::zero(), pair.below, pair.second];
        for (x, y) in first[k + 2..].iter_mut().zip(&mut second[k + 2..]) {
            [*x, *y] = inverse.after([*x, *y]);
        }
        for (j, other) in (k + 2..end).zip(rest.chunks_exact_mut(height)) {
            let [w, z] = pair.after([first[j], second[j]]);
            let (w, z) = (symmetry.mirror(w), symmetry.mirror(z));
            for (a, (&x, &y)) in other[j..].iter_mut().zip(first[j..].iter().zip(&second[j..])) {
                *a -= x * w + y * z;
            }
        }
    }
}
