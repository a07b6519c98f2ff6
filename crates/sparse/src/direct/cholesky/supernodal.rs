//! Left-looking supernodal Cholesky. For each panel `[A₁₁; A₂₁]` in turn:
//!
//! 1. Assemble the entries of `A`.
//! 2. Subtract the update `L S L₁ᴴ` of each descendant, where `L` is its rows from this panel on, and `L₁` those among
//!    this panel's columns.
//! 3. Factor the dense panel: `A₁₁ = L₁₁ S L₁₁ᴴ` and `L₂₁ = A₂₁ L₁₁⁻ᴴ S`.
//!
//! No update is stored, so the memory is that of the factor.
//!
//! E. Ng and B. Peyton, "Block sparse Cholesky algorithms on advanced uniprocessor computers", SIAM J. Sci. Comput.
//! 14(5), 1993.

use super::input::PermutedMatrix;
use super::structure::MAX_PANEL_WIDTH;
use crate::direct::panel::{MAX_FULL_UPDATE, matrix_in, subtract_lower};
use crate::error::SparseError;
use crate::memory::{collected, ensure_capacity, filled};
use crate::symbolic::Visitor;
use alloc::vec::Vec;
use core::ops::MulAssign;
use fusemat_core_expr::internal::{carve, tunable};
use fusemat_core_expr::{ComplexField, MatrixMut, MatrixRef, RealField};
use fusemat_decomp::internal::cholesky;
use num_traits::{One, Zero};

tunable! {
    /// Up to this many multiplications, plain loops beat a call of the dense kernels.
    pub const MAX_UNBLOCKED = 256;
}

/// The memory of a panel, and which of its columns have a negative sign.
pub struct PanelMut<'a, T> {
    values: &'a mut [T],
    negatives: &'a mut [bool],
    has_negatives: bool,
}

pub struct Workspace<T> {
    /// The relative index of each row: its position in the current panel.
    relative_indices: Vec<u32>,
    targets: Vec<u32>,
    update: Vec<T>,
    signed: Vec<T>,
}

/// Appends the factor to `values`. The entries of the matrix are listed by columns.
pub fn factor<T: ComplexField>(
    matrix: &PermutedMatrix<'_, T>,
    values: &mut Vec<T>,
    mut negatives: &mut [bool],
) -> Result<(), SparseError> {
    let tree = &matrix.structure.tree;
    let starts = &matrix.structure.starts;
    values.resize(starts[tree.nodes.len()], T::zero());
    let mut values = &mut values[..];
    let slot = |k: usize| PanelMut {
        values: values.split_off_mut(..starts[k + 1] - starts[k]).unwrap_or_default(),
        negatives: negatives.split_off_mut(..tree.nodes[k].width as usize).unwrap_or_default(),
        has_negatives: false,
    };
    tree.visit::<T, _>(&mut collected((0..tree.nodes.len()).map(slot))?, matrix)
}

impl<'a, T: ComplexField> Visitor<PanelMut<'a, T>> for PermutedMatrix<'_, T> {
    type Workspace = Workspace<T>;

    fn workspace(&self) -> Result<Workspace<T>, SparseError> {
        let relative_indices = filled(self.entries.len(), 0)?;
        Ok(Workspace { relative_indices, targets: Vec::new(), update: Vec::new(), signed: Vec::new() })
    }

    fn visit(
        &self,
        k: usize,
        subtree: &mut [PanelMut<'a, T>],
        workspace: &mut Workspace<T>,
    ) -> Result<(), SparseError> {
        let node = self.structure.tree.nodes[k];
        let rows = &self.structure.rows[k];
        let (panel, descendants) = subtree.split_last_mut().expect("a subtree has its root");
        let cols = node.cols();
        let width = node.width as usize;
        let height = width + rows.len();
        workspace.ensure_capacity(panel.values.len(), height)?;
        // 1. Assemble.
        for (position, row) in (0..).zip(cols.clone().chain(rows.iter().map(|&row| row as usize))) {
            workspace.relative_indices[row] = position;
        }
        for (j, column) in panel.values.chunks_exact_mut(height).enumerate() {
            for &(row, value) in &self.entries[cols.start + j] {
                column[workspace.relative_indices[row as usize] as usize] = value;
            }
            column[j] += T::from_real(self.shift);
        }
        // 2. Apply the updates of the descendants.
        for &(source, position) in &self.structure.updates[k] {
            let rows = &self.structure.rows[source as usize][position as usize..];
            let inside = rows.iter().take_while(|&&row| (row as usize) < cols.end).count();
            workspace.subtract(&descendants[(source - node.subtree) as usize], (rows, inside), panel.values, height);
        }
        // 3. Factor.
        let outcome =
            self.factor_panel(carve(&mut &mut *panel.values, (height, width)), panel.negatives, &mut workspace.signed);
        panel.has_negatives = panel.negatives.contains(&true);
        outcome.map_err(|(j, pivot)| self.failure(cols.start + j, pivot))
    }
}

/// `l S`, where `S` has the signs.
fn with_signs<'a, T: ComplexField>(
    l: MatrixRef<'_, T>,
    negatives: &[bool],
    buffer: &'a mut Vec<T>,
) -> MatrixMut<'a, T> {
    let mut signed = matrix_in(buffer, l.shape());
    signed.assign(l);
    (0..l.ncols()).filter(|&j| negatives[j]).for_each(|j| signed.col_mut(j).mul_assign(-T::Real::one()));
    signed
}

impl<T: ComplexField> Workspace<T> {
    /// An update is no larger than the panel. `L₁ S` has at most its width in rows, and the width of a descendant in
    /// columns.
    fn ensure_capacity(&mut self, panel: usize, height: usize) -> Result<(), SparseError> {
        ensure_capacity(&mut self.update, panel)?;
        ensure_capacity(&mut self.signed, panel / height * MAX_PANEL_WIDTH.get())?;
        ensure_capacity(&mut self.targets, height)
    }

    /// `panel -= l S l1ᴴ`, where `l` is these last rows of the source, and `l1` the first `inside` of them.
    #[inline(always)]
    fn subtract(&mut self, source: &PanelMut<'_, T>, (rows, inside): (&[u32], usize), panel: &mut [T], height: usize) {
        let len = rows.len();
        let depth = source.negatives.len();
        let stride = source.values.len() / depth;
        let first = self.relative_indices[rows[0] as usize] as usize;
        let last = self.relative_indices[rows[len - 1] as usize] as usize;
        let values = &source.values[stride - len..];
        let is_small = (len * inside).saturating_mul(depth) <= MAX_UNBLOCKED.get();
        if is_small {
            self.update.resize(self.update.len().max(len * inside), T::zero());
            for j in 0..inside {
                let sums = &mut self.update[j * len..][j..len];
                sums.fill(T::zero());
                for k in 0..depth {
                    let column = &values[k * stride..][j..len];
                    let weight = if source.negatives[k] { -column[0].conj() } else { column[0].conj() };
                    for i in 0..sums.len().min(column.len()) {
                        sums[i] += column[i] * weight;
                    }
                }
            }
        } else {
            let l = MatrixRef::<T>::from_strided(values, (len, depth), (1, stride as isize));
            let signed =
                source.has_negatives.then(|| with_signs(l.top_rows(inside).view(), source.negatives, &mut self.signed));
            let l1 = signed.as_ref().map_or(l.top_rows(inside).view(), |signed| signed.view());
            // If the rows are contiguous in the panel, the product goes straight into it.
            if last - first + 1 == len {
                let target = MatrixMut::<T>::from_strided(
                    &mut panel[first * (height + 1)..],
                    (len, inside),
                    (1, height as isize),
                );
                return subtract_lower(target, l, l1.adjoint());
            }
            let mut update = matrix_in(&mut self.update, (len, inside));
            if inside <= MAX_FULL_UPDATE.get() {
                update.assign(l * l1.adjoint());
            } else {
                update.top_rows_mut(inside).lower_mut().assign(l.top_rows(inside) * l1.adjoint());
                update.bottom_rows_mut(len - inside).assign(l.bottom_rows(len - inside) * l1.adjoint());
            }
        }
        // Scatter the update by the relative indices.
        self.targets.clear();
        self.targets.extend(rows.iter().map(|&row| self.relative_indices[row as usize]));
        for j in 0..inside {
            let column = &mut panel[self.targets[j] as usize * height..][..height];
            let targets = &self.targets[j..];
            let sums = &self.update[j * len + j..][..targets.len()];
            for i in 0..targets.len() {
                column[targets[i] as usize] -= sums[i];
            }
        }
    }
}

impl<T: ComplexField> PermutedMatrix<'_, T> {
    /// The dense factorization of a panel. It fails with a column and its pivot.
    fn factor_panel(
        &self,
        mut a: MatrixMut<'_, T>,
        negatives: &mut [bool],
        buffer: &mut Vec<T>,
    ) -> Result<(), (usize, T::Real)> {
        let (rows, cols) = a.shape();
        if cols == 1 || (rows * cols).saturating_mul(cols) <= MAX_UNBLOCKED.get() {
            return self.factor_unblocked(a, negatives);
        }
        let (mut a11, mut a21) = a.split_at_row_mut(cols);
        if !self.allows_negatives {
            cholesky(a11.view_mut()).map_err(|j| (j, T::Real::zero()))?;
        } else {
            // The dense Cholesky routine has no signs, so recurse on halves of the diagonal block.
            let half = cols / 2;
            let ((mut left, mut right), (first, second)) = (a11.split_at_col_mut(half), negatives.split_at_mut(half));
            self.factor_panel(left.view_mut(), first, buffer)?;
            let l21 = left.bottom_rows(cols - half).view();
            subtract_lower(
                right.bottom_rows_mut(cols - half).view_mut(),
                l21,
                with_signs(l21, first, buffer).adjoint(),
            );
            self.factor_panel(right.bottom_rows_mut(cols - half).view_mut(), second, buffer)
                .map_err(|(j, pivot)| (half + j, pivot))?;
        }
        // L₂₁ = A₂₁ L₁₁⁻ᴴ S.
        a11.lower().adjoint().solve_on_the_right_in_place(&mut a21);
        (0..cols).filter(|&j| negatives[j]).for_each(|j| a21.col_mut(j).mul_assign(-T::Real::one()));
        Ok(())
    }

    /// Unblocked and left-looking: `sⱼ lⱼⱼ L(:, j) = A(:, j) - Σₖ sₖ conj(lⱼₖ) L(:, k)`.
    fn factor_unblocked(&self, mut a: MatrixMut<'_, T>, negatives: &mut [bool]) -> Result<(), (usize, T::Real)> {
        for j in 0..a.ncols() {
            for k in 0..j {
                let weight = if negatives[k] { -a[(j, k)].conj() } else { a[(j, k)].conj() };
                (j..a.nrows()).for_each(|i| a[(i, j)] = a[(i, j)] - a[(i, k)] * weight);
            }
            let pivot = a[(j, j)].real();
            (a[(j, j)], negatives[j]) = self.root(pivot).ok_or((j, pivot))?;
            let inverse = T::Real::one().copysign(pivot) / a[(j, j)].real();
            (j + 1..a.nrows()).for_each(|i| a[(i, j)] = a[(i, j)].scale(inverse));
        }
        Ok(())
    }
}
