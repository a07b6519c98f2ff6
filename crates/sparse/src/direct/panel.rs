//! Supernodal triangular solves. Every sparse factor is a lower triangle, or the transpose of one, stored as panels of
//! dense columns, so the solves are written once.
//!
//! A panel has a triangle `L₁₁` on the diagonal and a block `L₂₁` of the rows below it. Forward substitution is
//! `x₁ ← L₁₁⁻¹ x₁; x₂ ← x₂ - L₂₁ x₁`, and backward substitution is `x₁ ← L₁₁⁻ᵀ (x₁ - L₂₁ᵀ x₂)`.

use crate::adjacency::inverse_permutation;
use crate::api::CscMatrix;
use crate::error::SparseError;
use crate::index::SparseIndex;
use crate::memory::{grow, reserve};
use alloc::vec::Vec;
use core::ops::{Range, SubAssign};
use fusemat_core_expr::internal::{Part, Shape, carve, tunable};
use fusemat_core_expr::{ComplexField, Dyn, MatrixBase, MatrixMut, MatrixRef, MatrixX, Node, Number, VectorRef};
use fusemat_decomp::internal::check_overflow;

tunable! {
    /// Up to this many multiplications, plain loops beat calls of the dense kernels.
    pub const MAX_UNBLOCKED = 512;
    /// So they do for any panel that is narrower than this.
    pub const MIN_BLOCKED_WIDTH = 4;
    /// A diagonal block up to this width is updated in full, and not by a triangular product of its own.
    pub const MAX_FULL_UPDATE = 48;
}

/// Some columns of a lower triangle.
#[derive(Clone, Copy)]
pub struct Panel<'a, T> {
    pub first: usize,
    pub width: usize,
    /// The block on the diagonal, and its strides.
    pub triangle: (&'a [T], (usize, usize)),
    pub is_unit: bool,
    /// The block below it, and the stride of its columns.
    pub below: (&'a [T], usize),
    pub rows: &'a [u32],
}

impl<'a, T: ComplexField> Panel<'a, T> {
    /// From packed columns that hold both blocks.
    #[inline(always)]
    pub fn packed(cols: Range<usize>, values: &'a [T], rows: &'a [u32], is_unit: bool) -> Self {
        let first = cols.start;
        let width = cols.len();
        let height = cols.len() + rows.len();
        Self { first, width, triangle: (values, (1, height)), is_unit, below: (&values[width..], height), rows }
    }

    #[inline(always)]
    fn at(&self, i: usize, j: usize) -> T {
        let (values, strides) = self.triangle;
        values[i * strides.0 + j * strides.1]
    }

    #[inline(always)]
    fn column(&self, j: usize) -> &'a [T] {
        &self.below.0[j * self.below.1..][..self.rows.len()]
    }

    #[inline(always)]
    fn divided(&self, x: T, j: usize) -> T {
        if self.is_unit { x } else { x.quotient(self.at(j, j)) }
    }

    pub fn diagonal(self) -> impl Iterator<Item = T> {
        (0..self.width).map(move |j| self.at(j, j))
    }

    pub fn blocks(&self) -> [MatrixRef<'a, T>; 2] {
        let (triangle, (down, across)) = self.triangle;
        let (below, stride) = self.below;
        let width = self.width;
        [
            MatrixRef::<T>::from_strided(triangle, (width, width), (down as isize, across as isize)),
            MatrixRef::<T>::from_strided(below, (self.rows.len(), width), (1, stride as isize)),
        ]
    }

    #[inline(always)]
    fn is_small(&self, rhs_count: usize) -> bool {
        self.width < MIN_BLOCKED_WIDTH.get()
            || (self.width * (self.width + self.rows.len())).saturating_mul(rhs_count) <= MAX_UNBLOCKED.get()
    }

    #[inline(always)]
    fn forward_unblocked(&self, x: &mut [T]) {
        for j in 0..self.width {
            let unknown = self.divided(x[self.first + j], j);
            x[self.first + j] = unknown;
            for i in j + 1..self.width {
                x[self.first + i] -= self.at(i, j) * unknown;
            }
            for (&row, &value) in self.rows.iter().zip(self.column(j)) {
                x[row as usize] -= value * unknown;
            }
        }
    }

    #[inline(always)]
    fn backward_unblocked(&self, x: &mut [T]) {
        for j in (0..self.width).rev() {
            let mut sum = x[self.first + j];
            for (&row, &value) in self.rows.iter().zip(self.column(j)).rev() {
                sum -= value * x[row as usize];
            }
            for i in (j + 1..self.width).rev() {
                sum -= self.at(i, j) * x[self.first + i];
            }
            x[self.first + j] = self.divided(sum, j);
        }
    }

    /// The coefficients that are not zero.
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, T)) {
        for j in 0..self.width {
            let triangle = (j..self.width)
                .map(|i| (self.first + i, if i == j && self.is_unit { T::one() } else { self.at(i, j) }));
            let below = self.rows.iter().zip(self.column(j)).map(|(&row, &value)| (row as usize, value));
            triangle
                .chain(below)
                .filter(|entry| !entry.1.is_identically_zero())
                .for_each(|(row, value)| visit(row, self.first + j, value));
        }
    }
}

/// A matrix in a buffer, which grows as needed.
pub fn matrix_in<T: Number>(buffer: &mut Vec<T>, (rows, cols): Shape) -> MatrixMut<'_, T> {
    if buffer.len() < rows * cols {
        buffer.resize(rows * cols, T::zero());
    }
    carve(&mut &mut buffer[..], (rows, cols))
}

/// `a -= l r`, on and below the diagonal at least.
pub fn subtract_lower<T: ComplexField>(
    mut a: MatrixMut<'_, T>,
    l: MatrixRef<'_, T>,
    r: MatrixBase<T, Dyn, Dyn, impl Node<T>>,
) {
    let (rows, cols) = a.shape();
    if cols <= MAX_FULL_UPDATE.get() {
        return a.sub_assign(l * &r);
    }
    a.top_rows_mut(cols).lower_mut().sub_assign(l.top_rows(cols) * &r);
    a.bottom_rows_mut(rows - cols).sub_assign(l.bottom_rows(rows - cols) * &r);
}

/// Makes a buffer hold a matrix of zeros. An old one that is too small is freed first, and not copied.
pub fn zeroed<T: Number>(buffer: &mut Vec<T>, (rows, cols): Shape) -> Result<(), SparseError> {
    let len = rows as u64 * cols as u64;
    if (buffer.capacity() as u64) < len {
        *buffer = Vec::new();
        *buffer = reserve(len)?;
    }
    buffer.clear();
    buffer.resize(rows * cols, T::zero());
    Ok(())
}

/// `x ← L⁻¹ x`. If `L` is a trapezoid, the last rows are left with what remains of them.
pub fn forward<'a, T: ComplexField>(panels: impl Iterator<Item = Panel<'a, T>>, x: &mut MatrixX<T>) {
    let (n, rhs_count) = x.shape();
    let mut buffer = Vec::new();
    for panel in panels {
        if panel.is_small(rhs_count) {
            (0..rhs_count).for_each(|rhs| panel.forward_unblocked(&mut x.as_mut_slice()[rhs * n..][..n]));
            continue;
        }
        let [l11, l21] = panel.blocks();
        let mut x1 = x.middle_rows_mut(panel.first, panel.width);
        (if panel.is_unit { l11.unit_lower() } else { l11.lower() }).solve_in_place(&mut x1);
        matrix_in(&mut buffer, (l21.nrows(), rhs_count)).assign(l21 * &x1);
        for (rhs, column) in x.as_mut_slice().chunks_exact_mut(n).enumerate() {
            for (&row, &value) in panel.rows.iter().zip(&buffer[rhs * l21.nrows()..]) {
                column[row as usize] -= value;
            }
        }
    }
}

/// `x ← L⁻ᵀ x`.
pub fn backward<'a, T: ComplexField>(panels: impl DoubleEndedIterator<Item = Panel<'a, T>>, x: &mut MatrixX<T>) {
    let (n, rhs_count) = x.shape();
    let mut buffer = Vec::new();
    for panel in panels.rev() {
        if panel.is_small(rhs_count) {
            (0..rhs_count).for_each(|rhs| panel.backward_unblocked(&mut x.as_mut_slice()[rhs * n..][..n]));
            continue;
        }
        buffer.clear();
        for column in x.as_slice().chunks_exact(n) {
            buffer.extend(panel.rows.iter().map(|&row| column[row as usize]));
        }
        let [l11, l21] = panel.blocks();
        let mut x1 = x.middle_rows_mut(panel.first, panel.width);
        x1 -= l21.transpose() * &matrix_in(&mut buffer, (l21.nrows(), rhs_count));
        (if panel.is_unit { l11.unit_lower() } else { l11.lower() }).transpose().solve_in_place(&mut x1);
    }
}

pub fn conjugate<T: ComplexField>(x: &mut MatrixX<T>) {
    if T::IS_COMPLEX {
        x.update(|x| x.conjugate());
    }
}

/// Row `i` of the result is row `order[i]` of `b`, passed through `scale` with that index.
pub fn gathered<T: ComplexField>(b: MatrixRef<'_, T>, order: &[u32], scale: impl Fn(T, usize) -> T) -> MatrixX<T> {
    MatrixX::from_fn(order.len(), b.ncols(), |i, j| scale(b[(order[i] as usize, j)], order[i] as usize))
}

/// Row `order[i]` of the result is row `i` of `x`, passed through `scale` with that index.
pub fn scattered<T: ComplexField>(x: MatrixRef<'_, T>, order: &[u32], scale: impl Fn(T, usize) -> T) -> MatrixX<T> {
    let positions = inverse_permutation(order);
    MatrixX::from_fn(order.len(), x.ncols(), |i, j| scale(x[(positions[i] as usize, j)], i))
}

/// The number of nonzeros in a factor.
pub fn count<'a, T: ComplexField>(panels: impl Iterator<Item = Panel<'a, T>>) -> usize {
    let mut count = 0;
    panels.for_each(|panel| panel.for_each(|_, _, _| count += 1));
    count
}

/// The nonzeros of a factor as a sparse matrix. `entry` maps the row, the column and the value of each.
pub fn export<'a, T: ComplexField, I: SparseIndex>(
    panels: impl Iterator<Item = Panel<'a, T>>,
    (rows, cols): Shape,
    entry: impl Fn(usize, usize, T) -> (usize, usize, T),
) -> Result<CscMatrix<T, I>, SparseError> {
    let mut triplets = Vec::new();
    for panel in panels {
        grow(&mut triplets, panel.width * (panel.width + panel.rows.len()))?;
        panel.for_each(|row, col, value| triplets.push(entry(row, col, value)));
    }
    CscMatrix::from_triplets(rows, cols, triplets)
}

/// Refuses a result that has overflowed.
pub fn check_range<T: ComplexField>(values: &[T]) -> Result<(), SparseError> {
    precompiled!(check_finite::<T>, fn(&[T]) -> Result<(), SparseError>)(values)
}

fn check_finite<T: ComplexField>(values: &[T]) -> Result<(), SparseError> {
    check_overflow(VectorRef::<T>::from(values), Part::Whole).map_err(|_| SparseError::Overflow)
}
