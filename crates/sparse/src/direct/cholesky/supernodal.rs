//! A Cholesky factor a panel at a time: each gathers the updates of earlier ones, and is then factored as a dense
//! matrix. No update is stored, so the memory is that of the factor.
//!
//! E. Ng and B. Peyton, "Block sparse Cholesky algorithms on advanced uniprocessor computers", SIAM J. Sci. Comput.
//! 14(5), 1993.

use super::factor::Problem;
use super::structure::WIDEST;
use crate::direct::panel::cut;
use crate::error::SparseError;
use crate::memory::{collected, filled, make_room};
use crate::symbolic::Visitor;
use alloc::vec::Vec;
use core::ops::{MulAssign, SubAssign};
use fusemat_core_expr::internal::carve;
use fusemat_core_expr::{ComplexField, MatrixMut, MatrixRef, RealField};
use fusemat_decomp::internal::cholesky;
use num_traits::{One, Zero};

/// Up to this many multiplications, loops beat a call of the kernels.
const SMALL: usize = 256;
/// A block on the diagonal this narrow is not worth a product of its own.
const NARROW: usize = 48;

/// The memory of a panel, and which of its columns have a negative sign.
pub struct Slot<'a, T> {
    values: &'a mut [T],
    negatives: &'a mut [bool],
    has_negatives: bool,
}

pub struct Scratch<T> {
    /// The place of each row in the current panel.
    places: Vec<u32>,
    targets: Vec<u32>,
    update: Vec<T>,
    signed: Vec<T>,
}

/// Appends the factor to `values`. The entries of the problem are listed by columns.
pub fn factor<T: ComplexField>(
    problem: &Problem<'_, T>,
    values: &mut Vec<T>,
    mut negatives: &mut [bool],
) -> Result<(), SparseError> {
    let (tree, starts) = (&problem.structure.tree, &problem.structure.starts);
    values.resize(starts[tree.nodes.len()], T::zero());
    let mut values = &mut values[..];
    let slot = |k: usize| Slot {
        values: values.split_off_mut(..starts[k + 1] - starts[k]).unwrap_or_default(),
        negatives: negatives.split_off_mut(..tree.nodes[k].width as usize).unwrap_or_default(),
        has_negatives: false,
    };
    tree.visit::<T, _>(&mut collected((0..tree.nodes.len()).map(slot))?, problem)
}

impl<'a, T: ComplexField> Visitor<Slot<'a, T>> for Problem<'_, T> {
    type Scratch = Scratch<T>;

    fn scratch(&self) -> Result<Scratch<T>, SparseError> {
        let places = filled(self.entries.len(), 0)?;
        Ok(Scratch { places, targets: Vec::new(), update: Vec::new(), signed: Vec::new() })
    }

    fn visit(&self, k: usize, subtree: &mut [Slot<'a, T>], scratch: &mut Scratch<T>) -> Result<(), SparseError> {
        let (node, rows) = (self.structure.tree.nodes[k], &self.structure.rows[k]);
        let (own, earlier) = subtree.split_last_mut().expect("a subtree has its root");
        let (cols, width) = (node.cols(), node.width as usize);
        let height = width + rows.len();
        scratch.make_room(own.values.len(), height)?;
        for (place, row) in (0..).zip(cols.clone().chain(rows.iter().map(|&row| row as usize))) {
            scratch.places[row] = place;
        }
        for (j, column) in own.values.chunks_exact_mut(height).enumerate() {
            for &(row, value) in &self.entries[cols.start + j] {
                column[scratch.places[row as usize] as usize] = value;
            }
            column[j] += T::from_real(self.shift);
        }
        for &(source, place) in &self.structure.updates[k] {
            let rows = &self.structure.rows[source as usize][place as usize..];
            let inside = rows.iter().take_while(|&&row| (row as usize) < cols.end).count();
            scratch.subtract(&earlier[(source - node.subtree) as usize], (rows, inside), own.values, height);
        }
        let outcome =
            self.factor_panel(carve(&mut &mut *own.values, (height, width)), own.negatives, &mut scratch.signed);
        own.has_negatives = own.negatives.contains(&true);
        outcome.map_err(|(j, pivot)| self.failure(cols.start + j, pivot))
    }
}

/// `l S`, where `S` has the signs.
fn with_signs<'a, T: ComplexField>(
    l: MatrixRef<'_, T>,
    negatives: &[bool],
    buffer: &'a mut Vec<T>,
) -> MatrixMut<'a, T> {
    let mut signed = cut(buffer, l.shape());
    signed.assign(l);
    (0..l.ncols()).filter(|&j| negatives[j]).for_each(|j| signed.col_mut(j).mul_assign(-T::Real::one()));
    signed
}

impl<T: ComplexField> Scratch<T> {
    /// An update is no larger than its panel, and a block with signs is no wider and no taller than a panel is wide.
    fn make_room(&mut self, panel: usize, height: usize) -> Result<(), SparseError> {
        make_room(&mut self.update, panel)?;
        make_room(&mut self.signed, panel / height * WIDEST as usize)?;
        make_room(&mut self.targets, height)
    }

    /// `panel -= l S l1ᴴ`, where `l` is these last rows of the source, and `l1` the first `inside` of them.
    #[inline(always)]
    fn subtract(&mut self, source: &Slot<'_, T>, (rows, inside): (&[u32], usize), panel: &mut [T], height: usize) {
        let (len, depth) = (rows.len(), source.negatives.len());
        let stride = source.values.len() / depth;
        let (first, last) = (self.places[rows[0] as usize] as usize, self.places[rows[len - 1] as usize] as usize);
        let (values, is_small) = (&source.values[stride - len..], (len * inside).saturating_mul(depth) <= SMALL);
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
            if last - first + 1 == len {
                let target = MatrixMut::<T>::from_strided(
                    &mut panel[first * (height + 1)..],
                    (len, inside),
                    (1, height as isize),
                );
                return subtract_lower(target, l, l1);
            }
            let mut update = cut(&mut self.update, (len, inside));
            if inside <= NARROW {
                update.assign(l * l1.adjoint());
            } else {
                update.top_rows_mut(inside).lower_mut().assign(l.top_rows(inside) * l1.adjoint());
                update.bottom_rows_mut(len - inside).assign(l.bottom_rows(len - inside) * l1.adjoint());
            }
        }
        self.targets.clear();
        self.targets.extend(rows.iter().map(|&row| self.places[row as usize]));
        for j in 0..inside {
            let (column, targets) = (&mut panel[self.targets[j] as usize * height..][..height], &self.targets[j..]);
            let sums = &self.update[j * len + j..][..targets.len()];
            for i in 0..targets.len() {
                column[targets[i] as usize] -= sums[i];
            }
        }
    }
}

/// `a -= l l1ᴴ`, on and below the diagonal at least.
fn subtract_lower<T: ComplexField>(mut a: MatrixMut<'_, T>, l: MatrixRef<'_, T>, l1: MatrixRef<'_, T>) {
    let (rows, cols) = a.shape();
    if cols <= NARROW {
        return a.sub_assign(l * l1.adjoint());
    }
    a.top_rows_mut(cols).lower_mut().sub_assign(l.top_rows(cols) * l1.adjoint());
    a.bottom_rows_mut(rows - cols).sub_assign(l.bottom_rows(rows - cols) * l1.adjoint());
}

impl<T: ComplexField> Problem<'_, T> {
    /// It fails with a column and its pivot.
    fn factor_panel(
        &self,
        mut a: MatrixMut<'_, T>,
        negatives: &mut [bool],
        buffer: &mut Vec<T>,
    ) -> Result<(), (usize, T::Real)> {
        let (rows, cols) = a.shape();
        if cols == 1 || (rows * cols).saturating_mul(cols) <= SMALL {
            return self.by_columns(a, negatives);
        }
        let (mut a11, mut a21) = a.split_at_row_mut(cols);
        if !self.allows_negatives {
            cholesky(a11.view_mut()).map_err(|j| (j, T::Real::zero()))?;
        } else {
            let half = cols / 2;
            let ((mut left, mut right), (first, second)) = (a11.split_at_col_mut(half), negatives.split_at_mut(half));
            self.factor_panel(left.view_mut(), first, buffer)?;
            let l21 = left.bottom_rows(cols - half).view();
            subtract_lower(right.bottom_rows_mut(cols - half).view_mut(), l21, with_signs(l21, first, buffer).view());
            self.factor_panel(right.bottom_rows_mut(cols - half).view_mut(), second, buffer)
                .map_err(|(j, pivot)| (half + j, pivot))?;
        }
        a11.lower().adjoint().solve_on_the_right_in_place(&mut a21);
        (0..cols).filter(|&j| negatives[j]).for_each(|j| a21.col_mut(j).mul_assign(-T::Real::one()));
        Ok(())
    }

    fn by_columns(&self, mut a: MatrixMut<'_, T>, negatives: &mut [bool]) -> Result<(), (usize, T::Real)> {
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
