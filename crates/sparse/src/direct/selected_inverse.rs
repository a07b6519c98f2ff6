//! The entries of `Z = (L B Lᴴ)⁻¹` in the pattern of `L`, which need no others. From the last panel to the first, with
//! `Y = L₂₁ L₁₁⁻¹`, and `Z₂₂` on the panel's rows:
//!
//! ```text
//! Z₂₁ = -Z₂₂ Y,    Z₁₁ = L₁₁⁻ᴴ B₁⁻¹ L₁₁⁻¹ - Yᴴ Z₂₁.
//! ```
//!
//! A. Erisman and W. Tinney, "On computing certain elements of the inverse of a sparse matrix", Comm. ACM 18(3), 1975.
//! L. Lin and others, "SelInv: an algorithm for selected inversion of a sparse symmetric matrix", ACM TOMS 37(4), 2011.

use super::factors::{Factored, finite_solution};
use super::panel::{Panel, check_range, matrix_in};
use super::sparse_rhs::BATCH;
use crate::adjacency::Adjacency;
use crate::api::CscMatrix;
use crate::columns::Columns;
use crate::error::SparseError;
use crate::memory::{check_matrix_allocation, collected, ensure_capacity, filled, grow};
use crate::scaling::scaled;
use alloc::vec::Vec;
use core::ops::SubAssign;
use fusemat_core_expr::{ComplexField, Dyn, MatrixMut, MatrixX, Vector};
use fusemat_decomp::internal::abs1;
use num_traits::{One, Zero};

/// `Z` in the panels of `L`, each with its rows sorted.
pub struct SelectedInverse<T: ComplexField> {
    /// The first column of each panel, and the end of the last.
    firsts: Vec<usize>,
    rows: Adjacency,
    /// Where the values of each panel start.
    starts: Vec<usize>,
    values: Vec<T>,
    /// The panel of each column.
    owners: Vec<u32>,
    /// The step and the scale of each unknown.
    steps: Vec<u32>,
    scales: Option<Vec<T::Real>>,
    is_self_adjoint: bool,
}

impl<T: ComplexField> SelectedInverse<T> {
    /// `middle` has the entries of `B⁻¹`, panel by panel.
    pub fn new(
        panels: &[Panel<'_, T>],
        mut middle: &[(usize, usize, T)],
        order: &[u32],
        is_self_adjoint: bool,
    ) -> Result<Self, SparseError> {
        let n = order.len();
        let mut rows = Adjacency::try_with_capacity(panels.len(), panels.iter().map(|panel| panel.rows.len()).sum())?;
        let (mut owners, mut steps, mut starts) = (filled(n, 0)?, filled(n, 0)?, filled(panels.len() + 1, 0)?);
        (0..).zip(order).for_each(|(step, &index)| steps[index as usize] = step);
        for (k, panel) in panels.iter().enumerate() {
            rows.items.extend(panel.rows);
            rows.items[rows.starts[k]..].sort_unstable();
            rows.end_list();
            owners[panel.first..][..panel.width].fill(k as u32);
            starts[k + 1] = starts[k] + panel.width * (panel.width + panel.rows.len());
        }
        let firsts = collected(panels.iter().map(|panel| panel.first).chain([n]))?;
        let values = filled(starts[panels.len()], T::zero())?;
        let mut this = Self { firsts, rows, starts, values, owners, steps, scales: None, is_self_adjoint };
        let (mut buffers, mut positions) = ([const { Vec::new() }; 3], filled(n, 0)?);
        for (k, panel) in panels.iter().enumerate().rev() {
            let own = middle.iter().rev().take_while(|entry| entry.1 >= panel.first).count();
            let own = middle.split_off(middle.len() - own..).unwrap_or_default();
            this.invert(k, panel, own, (&mut buffers, &mut positions))?;
        }
        Ok(this)
    }

    /// For the factors of `S A S`.
    pub fn with_scales(self, scales: Vec<T::Real>) -> Self {
        Self { scales: Some(scales), ..self }
    }

    /// The diagonal of `Z A = I` needs only the pattern of `A`. This is the column where it fails most, and by how
    /// much, relative to its terms.
    pub fn worst_residual(&self, a: &Columns<T>) -> (usize, T::Real) {
        let residual = |col: usize| {
            let terms =
                a.column(col).map(|(row, value)| self.entry(col, row).expect("a factor has the pattern") * value);
            let (rest, size) =
                terms.fold((T::one(), T::Real::one()), |(rest, size), term| (rest - term, size + abs1(term)));
            abs1(rest) / size
        };
        (0..a.rows)
            .map(|col| (col, residual(col)))
            .fold((0, T::Real::zero()), |worst, next| if next.1 > worst.1 { next } else { worst })
    }

    #[inline(always)]
    fn mirror(&self, x: T) -> T {
        if self.is_self_adjoint { x.conj() } else { x }
    }

    /// The values of column `j`, the first column of its panel, and the end of that panel.
    #[inline(always)]
    fn column(&self, j: usize) -> (&[T], usize, usize) {
        let k = self.owners[j] as usize;
        let (first, end) = (self.firsts[k], self.firsts[k + 1]);
        let height = end - first + self.rows[k].len();
        (&self.values[self.starts[k] + (j - first) * height..][..height], first, end)
    }

    /// Writes `Z₂₂` for ascending rows. The rows from any of them on are in the panel of that one.
    fn gather(&self, rows: &[u32], block: &mut [T], positions: &mut [u32]) {
        let (len, mut known_end) = (rows.len(), 0);
        for (j, &col) in rows.iter().enumerate() {
            let (column, first, end) = self.column(col as usize);
            if end != core::mem::replace(&mut known_end, end) {
                let (below, mut next) = (&self.rows[self.owners[first] as usize], 0);
                for (position, &row) in positions[j..].iter_mut().zip(&rows[j..]) {
                    if row as usize >= end && below[next] != row {
                        next += below[next..].partition_point(|&other| other < row);
                    }
                    *position = (if (row as usize) < end { row as usize } else { end + next } - first) as u32;
                    next += usize::from(row as usize >= end);
                }
            }
            for (i, &position) in positions[..len].iter().enumerate().skip(j) {
                let value = column[position as usize];
                (block[i * len + j], block[j * len + i]) = (self.mirror(value), value);
            }
        }
    }

    fn invert(
        &mut self,
        k: usize,
        panel: &Panel<'_, T>,
        middle: &[(usize, usize, T)],
        ([z22, y, inverse], positions): (&mut [Vec<T>; 3], &mut [u32]),
    ) -> Result<(), SparseError> {
        let (width, len, is_self_adjoint) = (panel.width, panel.rows.len(), self.is_self_adjoint);
        ensure_capacity(z22, len.saturating_mul(len))?;
        ensure_capacity(y, len * width)?;
        ensure_capacity(inverse, width * width)?;
        _ = matrix_in(z22, (len, len));
        self.gather(&self.rows[k], z22, positions);
        let [l11, l21] = panel.blocks();
        let l11 = if panel.is_unit { l11.unit_lower() } else { l11.lower() };
        let (z22, mut y) = (matrix_in(z22, (len, len)), matrix_in(y, (len, width)));
        for (i, row) in panel.rows.iter().enumerate() {
            let sorted = if self.rows[k][i] == *row { i } else { self.rows[k].partition_point(|other| other < row) };
            (0..width).for_each(|j| y[(sorted, j)] = l21[(i, j)]);
        }
        l11.solve_on_the_right_in_place(&mut y);
        let mut z =
            MatrixMut::<T>::from_column_major(&mut self.values[self.starts[k]..self.starts[k + 1]], width + len, width);
        let (mut z11, mut z21) = z.split_at_row_mut(width);
        z21.sub_assign(&z22 * &y);
        let mut inverse = matrix_in(inverse, (width, width));
        inverse.set_zero();
        middle.iter().for_each(|&(i, j, value)| inverse[(i - panel.first, j - panel.first)] = value);
        l11.solve_on_the_right_in_place(&mut inverse);
        // Lᴴ = conj(L)ᵀ, so the conjugate of a self-adjoint block has the formula of a symmetric one.
        let conjugate = |mut x: MatrixMut<'_, T>| {
            if T::IS_COMPLEX && is_self_adjoint {
                x.iter_mut().for_each(|x| *x = x.conj());
            }
        };
        conjugate(inverse.view_mut());
        l11.transpose().solve_in_place(&mut inverse);
        conjugate(inverse.view_mut());
        conjugate(y.view_mut());
        z11.assign(&inverse);
        z11.sub_assign(y.transpose() * &z21);
        Ok(())
    }

    /// An entry of the inverse of the matrix itself, if it is in the pattern.
    fn entry(&self, row: usize, col: usize) -> Option<T> {
        let (i, j) = (self.steps[row], self.steps[col]);
        let (column, first, end) = self.column(i.min(j) as usize);
        let position = match i.max(j) {
            later if (later as usize) < end => later as usize,
            later => end + self.rows[self.owners[first] as usize].binary_search(&later).ok()?,
        };
        let value = match column[position - first] {
            value if i == j && self.is_self_adjoint => value.without_imag(),
            value if i < j => self.mirror(value),
            value => value,
        };
        Some(self.scales.as_ref().map_or(value, |scales| scaled(value, scales[row], scales[col])))
    }

    pub fn diagonal(&self) -> Result<Vector<T, Dyn>, SparseError> {
        check_matrix_allocation::<T>((self.steps.len(), 1), 1)?;
        let diagonal =
            Vector::<T, Dyn>::from_fn(self.steps.len(), |k, _| self.entry(k, k).expect("a panel has its diagonal"));
        check_range(diagonal.as_slice()).map(|()| diagonal)
    }

    /// Overwrites the values of a pattern. A column that has an entry outside the factor costs a solve.
    pub fn fill(&self, pattern: &mut CscMatrix<T>, factors: &impl Factored<T>) -> Result<(), SparseError> {
        let (n, mut unknown) = (pattern.ncols(), Vec::new());
        let range =
            |pattern: &CscMatrix<T>, col: usize| pattern.starts()[col] as usize..pattern.starts()[col + 1] as usize;
        for col in 0..n {
            let is_known = range(pattern, col).all(|position| {
                let entry = self.entry(pattern.indices()[position] as usize, col);
                entry.map(|value| pattern.values_mut()[position] = value).is_some()
            });
            grow(&mut unknown, 1)?;
            unknown.extend((!is_known).then_some(col));
        }
        for cols in unknown.chunks(BATCH.get()) {
            check_matrix_allocation::<T>((n, cols.len()), 1)?;
            let units = MatrixX::from_fn(n, cols.len(), |i, j| if i == cols[j] { T::one() } else { T::zero() });
            let x = finite_solution(factors, units, None)?;
            for (j, &col) in cols.iter().enumerate() {
                for position in range(pattern, col) {
                    pattern.values_mut()[position] = x[(pattern.indices()[position] as usize, j)];
                }
            }
        }
        check_range(pattern.values())
    }
}

/// The methods of a factorization that has `inverse_in_pattern`.
macro_rules! selected_inverse_methods {
    ($name:literal) => {
        /// The diagonal of `A⁻¹`, such as the variances of an estimate. It takes a few times as long as the
        /// factorization, and as much memory again.
        ///
        /// # Errors
        ///
        /// `Overflow`; `OutOfMemory`; for `lblt`, in rare cases, `Unstable`.
        #[doc = example!(spd; concat!("assert!((a.", $name, "()?.inverse_diagonal()?[0] - 0.3125).abs() < 1e-15);"))]
        #[track_caller]
        pub fn inverse_diagonal(&self) -> Result<fusemat_core_expr::VectorX<T>, SparseError> {
            self.inverse_in_pattern()?.diagonal()
        }

        /// The entries of `A⁻¹` where `pattern` has entries, whatever their values. Those in the pattern of `A`, or of
        /// its factor, cost no more than [`inverse_diagonal`](Self::inverse_diagonal). Each column that has any other
        /// costs a solve.
        ///
        /// # Errors
        ///
        /// The same, and `IndexOverflow`.
        ///
        /// # Panics
        ///
        /// If the shapes differ.
        #[doc = example!(spd; concat!("assert!((a.", $name, "()?.selected_inverse(&a)?.sum() - 0.3125).abs() < 1e-9);"))]
        #[doc(alias("SelInv", "takahashi", "sparseinv"))]
        #[track_caller]
        pub fn selected_inverse(
            &self,
            pattern: impl crate::SparseOperand<Scalar = T>,
        ) -> Result<CscMatrix<T>, SparseError> {
            let pattern = pattern.into_base();
            fusemat_core_expr::internal::check_same("a selected inverse", self.size(), pattern.shape());
            let mut inverse = CscMatrix::<T>::try_from_expression(pattern)?;
            self.inverse_in_pattern()?.fill(&mut inverse, self).map(|()| inverse)
        }
    };
}
pub(super) use selected_inverse_methods;
