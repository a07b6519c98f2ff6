//! Gaussian elimination with partial pivoting in a band of `p` diagonals below the main one and `q` above. `U` gets up
//! to `p + q`.
//!
//! With a column stride of one less than the height of its storage, a band is an ordinary matrix as long as one stays
//! inside it. So the dense kernels work on it in place.
//!
//! G. Golub and C. Van Loan, Matrix Computations, 4th edition, section 4.3, 2013.
//! J. Du Croz, P. Mayes and G. Radicati, "Factorizations of band matrices using level 3 BLAS", CONPAR 90, 1990.

use super::substitution::BandFactors;
use crate::error::FactorError;
use crate::lu::factor::recursive;
use crate::memory::{check_memory, try_zeros};
use crate::scaling::{abs1, times_power_of_two};
use core::ops::Range;
use fusemat_core_expr::internal::{Band, Search, Shape, best_pivot, carve, eliminate, swap_rows_in_order, tunable};
use fusemat_core_expr::{ComplexField, Dyn, MatrixMut, MatrixX, VectorX};

tunable! {
    /// Up to so many diagonals below the main one, plain loops beat calls of the dense kernels.
    pub const MAX_NARROW = 8;
    /// From so many on, matrix products repay the copy of a panel.
    pub const MIN_WIDE = 40;
    /// The most columns of a panel.
    pub const PANEL_COLS = 32;
    /// The columns that are loaded ahead of the elimination, so that they are still in the cache when it gets there.
    pub const LOADED_COLS = 64;
}

/// Writes some rows of a column of the matrix.
pub type Load<'a, T> = &'a dyn Fn(Range<usize>, usize, &mut [T]);

/// An elimination in progress.
struct Elimination<'a, T> {
    packed: &'a mut [T],
    swaps: &'a mut [usize],
    /// The height of the storage, and the row of it that has the main diagonal.
    height: usize,
    diagonal: usize,
    lower: usize,
    upper: usize,
    /// The last column that a row of `U` has reached, and the most diagonals that one has needed.
    reach: usize,
    filled: usize,
}

impl<T: ComplexField> BandFactors<T> {
    /// Factors a finite matrix of order `n`, with so many diagonals below and above the main one.
    ///
    /// # Errors
    ///
    /// `Singular`, for a pivot that is exactly zero; `Overflow`; `OutOfMemory`.
    pub fn new(n: usize, (lower, upper): (usize, usize), load: Load<'_, T>) -> Result<Self, FactorError> {
        let [lower, upper] = [lower, upper].map(|width| width.min(n.saturating_sub(1)));
        let panel_cols = if lower < MIN_WIDE.get() { 1 } else { PANEL_COLS.get().min((lower / 32).max(1) * 8) };
        // The rows of a panel end in different columns. Further diagonals of zeros make a rectangle of them.
        let diagonal = lower + upper + panel_cols - 1;
        let height = diagonal + 1 + lower;
        let (mut packed, mut swaps): (MatrixX<T>, VectorX<usize>) = (try_zeros((height, n))?, try_zeros((n, 1))?);
        let mut panel: MatrixX<T> = try_zeros((if panel_cols > 1 { lower + panel_cols } else { 0 }, panel_cols))?;
        if panel_cols > 1 {
            check_memory::<T, Dyn, Dyn>((lower, diagonal), 1)?;
        }
        let (values, order) = (packed.as_mut_slice(), swaps.as_mut_slice());
        let mut work =
            Elimination { packed: values, swaps: order, height, diagonal, lower, upper, reach: 0, filled: 0 };
        let (mut loaded, run) = (0, LOADED_COLS.get().next_multiple_of(panel_cols));
        for first in (0..n).step_by(run) {
            let mut steps = first..n.min(first + run);
            while loaded < n.min(steps.end + lower + upper) {
                let rows = loaded.saturating_sub(upper)..n.min(loaded + lower + 1);
                let start = work.position(rows.start, loaded);
                load(rows.clone(), loaded, &mut work.packed[start..][..rows.len()]);
                loaded += 1;
            }
            match lower {
                _ if panel_cols > 1 => (steps.clone().step_by(panel_cols))
                    .try_for_each(|k| work.eliminate_panel(k, panel_cols.min(steps.end - k), panel.as_mut_slice())),
                _ if lower > MAX_NARROW.get() => steps.try_for_each(|k| work.eliminate_column(k)),
                // Short loops whose lengths are known are unrolled.
                1 if steps.end < n => work.eliminate_narrow(steps, |_| 1),
                2 if steps.end + 1 < n => work.eliminate_narrow(steps, |_| 2),
                _ => work.eliminate_narrow(steps, |k| lower.min(n - 1 - k)),
            }?;
        }
        let upper = work.filled;
        Ok(Self { packed, swaps, diagonal, lower, upper })
    }

    /// Factors `S A S` for a self-adjoint `A`, where `S` is 2 to the exponents, and checks its rank.
    pub(super) fn of_self_adjoint(a: Band<'_, T>, exponents: &[i64]) -> Result<Self, FactorError> {
        let this = Self::new(a.order(), (a.width(), a.width()), &|rows, j, column| {
            for (i, x) in rows.zip(column) {
                *x = times_power_of_two(a.entry(i, j), exponents[i] + exponents[j]);
            }
        })?;
        this.check_rank(num_traits::One::one()).map(|()| this)
    }
}

#[inline(always)]
fn check_pivot<T: ComplexField>(pivot: T, index: usize) -> Result<(), FactorError> {
    match pivot {
        _ if pivot.is_zero() => Err(FactorError::Singular { index }),
        // An infinity anywhere reaches a later pivot.
        _ if !pivot.is_finite() => Err(FactorError::Overflow),
        _ => Ok(()),
    }
}

impl<T: ComplexField> Elimination<'_, T> {
    #[inline(always)]
    fn position(&self, i: usize, j: usize) -> usize {
        j * (self.height - 1) + self.diagonal + i
    }

    /// A block that lies inside the storage.
    #[inline(always)]
    fn block(&mut self, (i, j): Shape, shape: Shape) -> MatrixMut<'_, T> {
        let start = self.position(i, j);
        MatrixMut::from_strided(&mut self.packed[start..], shape, (1, self.height as isize - 1))
    }

    /// Notes that step `k` takes its pivot from this row.
    #[inline(always)]
    fn record(&mut self, k: usize, row: usize) {
        self.reach = self.reach.max(row + self.upper).min(self.swaps.len() - 1);
        (self.swaps[k], self.filled) = (row, self.filled.max(self.reach - k));
    }

    /// Steps in plain loops. Column `k` has `below(k)` entries under its diagonal.
    #[inline(always)]
    fn eliminate_narrow(&mut self, steps: Range<usize>, below: impl Fn(usize) -> usize) -> Result<(), FactorError> {
        for k in steps {
            let (len, start, stride) = (1 + below(k), self.position(k, k), self.height - 1);
            let column = &self.packed[start..][..len];
            let (mut best, mut largest) = (0, abs1(column[0]));
            for (i, &x) in column.iter().enumerate().skip(1) {
                (best, largest) = if abs1(x) > largest { (i, abs1(x)) } else { (best, largest) };
            }
            self.record(k, k + best);
            let (column, rest) = self.packed[start..].split_at_mut(len);
            let pivot = column[best];
            check_pivot(pivot, k)?;
            (column[best], column[0]) = (column[0], pivot);
            let l = &mut column[1..];
            l.iter_mut().for_each(|l| *l = l.quotient(pivot));
            for j in 1..self.reach + 1 - k {
                let other = &mut rest[j * stride - len..][..len];
                let u = other[best];
                (other[best], other[0]) = (other[0], u);
                other[1..].iter_mut().zip(&*l).for_each(|(y, &l)| *y -= l * u);
            }
        }
        Ok(())
    }

    /// One step, as an update of rank one.
    fn eliminate_column(&mut self, k: usize) -> Result<(), FactorError> {
        let rows = 1 + self.lower.min(self.swaps.len() - 1 - k);
        let best = best_pivot(self.block((k, k), (rows, 1)).view()).row;
        self.record(k, k + best);
        let mut a = self.block((k, k), (rows, self.reach + 1 - k));
        check_pivot(a[(best, 0)], k)?;
        if best > 0 {
            a.swap_rows(0, best);
        }
        eliminate(a, Search::Column);
        Ok(())
    }

    /// The steps of a panel `[A₁₁; A₂₁]`. Then `U₁₂ = L₁₁⁻¹ A₁₂` and `A₂₂ ← A₂₂ - L₂₁ U₁₂`.
    ///
    /// Interchanges would push `L` out of the band, so the panel is factored in a copy. There they are then undone.
    fn eliminate_panel(&mut self, first: usize, cols: usize, workspace: &mut [T]) -> Result<(), FactorError> {
        let (rows, lower) = ((cols + self.lower).min(self.swaps.len() - first), self.lower);
        let workspace = &mut workspace[..rows * cols];
        let in_band = |j: usize| rows.min(j + lower + 1);
        for (j, column) in workspace.chunks_exact_mut(rows).enumerate() {
            let (inside, outside) = column.split_at_mut(in_band(j));
            inside.copy_from_slice(&self.packed[self.position(first, first + j)..][..inside.len()]);
            outside.fill(T::zero());
        }
        let mut panel: MatrixMut<'_, T> = carve(&mut &mut *workspace, (rows, cols));
        let mut swaps = [0; PANEL_COLS.value];
        let swaps = &mut swaps[..cols];
        recursive(panel.view_mut(), swaps).map_err(|index| FactorError::Singular { index: first + index })?;
        for (j, &row) in swaps.iter().enumerate() {
            check_pivot(panel[(j, j)], first + j)?;
            self.record(first + j, first + row);
        }
        let later = self.reach + 1 - first - cols;
        if later > 0 {
            let mut right = self.block((first, first + cols), (rows, later));
            swap_rows_in_order(right.view_mut(), swaps, false);
            let (mut a12, mut a22) = right.split_at_row_mut(cols);
            panel.top_rows(cols).unit_lower().solve_in_place(&mut a12);
            a22 -= panel.bottom_rows(rows - cols) * &a12;
        }
        for (j, column) in workspace.chunks_exact_mut(rows).enumerate() {
            (j + 1..cols).rev().for_each(|k| column.swap(k, swaps[k]));
            let start = self.position(first, first + j);
            self.packed[start..][..in_band(j)].copy_from_slice(&column[..in_band(j)]);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pseudo_random::pseudo_random;

    #[test]
    fn every_method_solves_with_tiny_blocks() {
        for (narrow, wide, n) in [(8, 40, 23), (0, 40, 23), (0, 1, 23), (0, 1, 4), (0, 0, 1)] {
            let _forced = [MAX_NARROW.force(narrow), MIN_WIDE.force(wide), PANEL_COLS.force(3), LOADED_COLS.force(2)];
            for (lower, upper) in [(0, 0), (0, 2), (1, 0), (1, 1), (2, 3), (7, 2), (30, 30)] {
                let entry = |i: usize, j: usize| pseudo_random::<f64>(i * n + j);
                let a = MatrixX::from_fn(n, n, |i, j| if i <= j + lower && j <= i + upper { entry(i, j) } else { 0.0 });
                let load: Load<'_, f64> = &|rows, j, column| rows.zip(column).for_each(|(i, x)| *x = entry(i, j));
                let (factors, b) = (BandFactors::new(n, (lower, upper), load).unwrap(), VectorX::<f64>::ones(n));
                let (mut x, mut y) = (b.clone(), b.clone());
                factors.solve(x.as_mut_slice());
                factors.solve_adjoint(y.as_mut_slice());
                let bound = 30.0 * f64::EPSILON * a.norm();
                assert!((&a * &x - &b).norm() < bound * x.norm() && (a.adjoint() * &y - &b).norm() < bound * y.norm());
            }
        }
    }
}
