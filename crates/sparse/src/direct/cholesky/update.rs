//! `L Lᴴ ± w wᴴ`. Only the columns on the path from the first entry of `w` to the root of the elimination tree change.
//! Each takes the pattern of `w` into its own, and is turned with it, so that the next entry of `w` becomes zero:
//!
//! ```text
//! r² = lⱼⱼ² ± |wⱼ|²,    c = lⱼⱼ / r,    s = wⱼ / r,    l₊ = c l ± conj(s) w,    w₊ = c w - s l.
//! ```
//!
//! A downdate takes `w₊ = (w - s l₊) / c`, which is the stable form of a hyperbolic rotation.
//!
//! T. Davis and W. Hager, "Modifying a sparse Cholesky factorization", SIAM J. Matrix Anal. Appl. 20(3), 1999.
//! A. Bojanczyk and others, "A note on downdating the Cholesky factorization", SIAM J. Sci. Stat. Comput. 8(3), 1987.

use crate::direct::panel::{self, Panel, check_range};
use crate::error::SparseError;
use crate::memory::{check_matrix_allocation, collected, grow, reserve};
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixX, Number, RealField};
use fusemat_decomp::internal::{abs1, larger};
use num_traits::{One, Zero};

/// A column of `L` in memory of its own, so that it can grow.
#[derive(Clone)]
struct Column<T> {
    /// Those below the diagonal, ascending.
    rows: Vec<u32>,
    /// The diagonal comes first.
    values: Vec<T>,
}

/// A factor that can be modified.
#[derive(Clone)]
pub struct DynamicFactor<T> {
    columns: Vec<Column<T>>,
    /// The step of each unknown.
    steps: Vec<u32>,
}

/// Columns that have their place in the factor.
type Placed<T> = Vec<(usize, Column<T>)>;

impl<T: ComplexField> DynamicFactor<T> {
    pub fn new<'a>(panels: impl Iterator<Item = Panel<'a, T>>, order: &[u32]) -> Result<Self, SparseError> {
        let (mut columns, mut steps) = (reserve(order.len() as u64)?, crate::memory::filled(order.len(), 0)?);
        (0..).zip(order).for_each(|(step, &index)| steps[index as usize] = step);
        for panel in panels {
            let ([l11, l21], end) = (panel.blocks(), panel.first + panel.width);
            for j in 0..panel.width {
                let rows = collected(((panel.first + j + 1) as u32..end as u32).chain(panel.rows.iter().copied()))?;
                let values = (j..panel.width).map(|i| l11[(i, j)]).chain((0..l21.nrows()).map(|i| l21[(i, j)]));
                columns.push(Column { rows, values: collected(values)? });
            }
        }
        Ok(Self { columns, steps })
    }

    pub fn len(&self) -> usize {
        self.columns.len()
    }

    #[inline(always)]
    pub fn panel(&self, j: usize) -> Panel<'_, T> {
        Panel::packed(j..j + 1, &self.columns[j].values, &self.columns[j].rows, false)
    }

    /// Adds or subtracts `w wᴴ` for each of some sparse vectors. After an error the factor is as it was. An index in
    /// that error is a step.
    pub fn modify(
        &mut self,
        vectors: &mut dyn Iterator<Item = Result<Vec<(u32, T)>, SparseError>>,
        subtracts: bool,
        is_checked: bool,
    ) -> Result<(), SparseError> {
        // The first version of each column that has changed, by its place.
        let mut originals = alloc::collections::BTreeMap::new();
        let mut apply = |mut w: Vec<(u32, T)>| {
            w.iter_mut().for_each(|entry| entry.0 = self.steps[entry.0 as usize]);
            w.sort_unstable_by_key(|entry| entry.0);
            for (j, column) in self.rotated(&w, subtracts, is_checked)? {
                let old = core::mem::replace(&mut self.columns[j], column);
                originals.entry(j).or_insert(old);
            }
            Ok(())
        };
        let outcome = (&mut &mut *vectors).try_for_each(|w| apply(w?));
        if outcome.is_err() {
            originals.into_iter().for_each(|(j, column)| self.columns[j] = column);
        }
        outcome
    }

    /// The new columns for one vector.
    fn rotated(&self, vector: &[(u32, T)], subtracts: bool, is_checked: bool) -> Result<Placed<T>, SparseError> {
        let mut rows = collected(vector.iter().map(|entry| entry.0))?;
        let (mut w, mut merged) = (collected(vector.iter().map(|entry| entry.1))?, Vec::new());
        let (mut changed, mut shrinkage) = (Vec::new(), T::Real::one());
        while let Some(j) = rows.first().map(|&j| j as usize) {
            let mut column = self.columns[j].joined((&rows[1..], &w[1..]), &mut merged)?;
            let (old, size) = (column.values[0].real(), w[0].abs());
            let root = if subtracts { (old - size).sqrt() * (old + size).sqrt() } else { old.hypot(size) };
            if root.is_nan() || root.is_zero() {
                return Err(SparseError::NotPositiveDefinite { index: j });
            }
            let (c, s, secant) = (old / root, w[0].unscale(root), root / old);
            column.values[0] = T::from_real(root);
            let pairs = column.values[1..].iter_mut().zip(&mut merged);
            if subtracts {
                for (l, w) in pairs {
                    *l = l.scale(c) - s.conj() * *w;
                    *w = (*w - s * *l).scale(secant);
                }
                shrinkage *= secant * secant;
            } else {
                pairs.for_each(|(l, w)| (*l, *w) = (l.scale(c) + s.conj() * *w, w.scale(c) - s * *l));
            }
            check_range(&column.values)?;
            core::mem::swap(&mut w, &mut merged);
            rows.clear();
            grow(&mut rows, column.rows.len())?;
            rows.extend(&column.rows);
            grow(&mut changed, 1)?;
            changed.push((j, column));
        }
        if is_checked && shrinkage < T::Real::epsilon().sqrt().sqrt() && shrinkage <= self.rounding_bound(vector)? {
            return Err(SparseError::NotPositiveDefinite { index: changed[changed.len() - 1].0 });
        }
        Ok(changed)
    }

    /// A downdate multiplies the determinant by `1 - wᴴ A⁻¹ w`. With `x = A⁻¹ w`, the backward error of the factor
    /// changes that by about `ε ‖ |Lᴴ| |x| ‖²`.
    fn rounding_bound(&self, w: &[(u32, T)]) -> Result<T::Real, SparseError> {
        let panels = || (0..self.len()).map(|j| self.panel(j));
        check_matrix_allocation::<T>((self.len(), 1), 1)?;
        let mut x = MatrixX::<T>::zeros(self.len(), 1);
        w.iter().for_each(|&(i, value)| x[(i as usize, 0)] = value);
        panel::forward(panels(), &mut x);
        panel::conjugate(&mut x);
        panel::backward(panels(), &mut x);
        let square = |(j, Column { rows, values }): (usize, &Column<T>)| {
            let rows = core::iter::once(j).chain(rows.iter().map(|&row| row as usize));
            rows.zip(values).fold(T::Real::zero(), |sum, (i, &l)| sum + abs1(l * x[(i, 0)])).abs2()
        };
        let sum = self.columns.iter().enumerate().map(square).fold(T::Real::zero(), |sum, square| sum + square);
        Ok(larger(sum, T::Real::one()) * T::Real::epsilon() * T::Real::from_usize(2))
    }
}

impl<T: ComplexField> Column<T> {
    /// A copy that has the rows of a vector too. `merged` gets that vector in the same pattern.
    fn joined(&self, (rows, w): (&[u32], &[T]), merged: &mut Vec<T>) -> Result<Self, SparseError> {
        merged.clear();
        grow(merged, self.rows.len() + rows.len())?;
        if self.rows == rows {
            merged.extend(w);
            return Ok(Self { rows: crate::memory::copied(rows)?, values: crate::memory::copied(&self.values)? });
        }
        let capacity = (self.rows.len() + rows.len()) as u64;
        let mut column = Self { rows: reserve(capacity)?, values: reserve(capacity + 1)? };
        column.values.push(self.values[0]);
        let (mut own, mut other) = (0, 0);
        while let Some(&row) = self.rows.get(own).into_iter().chain(rows.get(other)).min() {
            let (is_own, is_other) = (self.rows.get(own) == Some(&row), rows.get(other) == Some(&row));
            column.rows.push(row);
            column.values.push(if is_own { self.values[own + 1] } else { T::zero() });
            merged.push(if is_other { w[other] } else { T::zero() });
            (own, other) = (own + usize::from(is_own), other + usize::from(is_other));
        }
        column.rows.shrink_to_fit();
        column.values.shrink_to_fit();
        Ok(column)
    }
}
