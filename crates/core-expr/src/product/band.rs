//! A self-adjoint band matrix as a sparse factor of a dense product.

use crate::ir::{SparseFactor, SparseProduct};
use crate::shape::Shape;
use core::ops::Range;
use fusemat_kernels::ComplexField;

/// The lower half of a self-adjoint band matrix. It is a factor for its own scalar, and a real one for the complex.
#[derive(Clone, Copy)]
pub struct Band<'a, X> {
    /// Entry `(j, j)` is at `j * stride`. Invariant: it holds them all.
    diagonal: &'a [X],
    /// Entry `(j + 1 + k, j)` is at `j * stride + k`. Invariant: it holds all for `k < width` and `j + 1 < order`.
    below: &'a [X],
    order: usize,
    width: usize,
    stride: usize,
}

impl<'a, X: ComplexField> Band<'a, X> {
    /// The matrix that has these two diagonals.
    ///
    /// # Panics
    ///
    /// If the second is too short.
    #[inline]
    pub fn tridiagonal(diagonal: &'a [X], below: &'a [X]) -> Self {
        assert!(below.len() + 1 >= diagonal.len());
        Self { diagonal, below, order: diagonal.len(), width: 1, stride: 1 }
    }

    /// From packed storage of so many rows, which has entry `(i, j)` at `(i - j, j)`.
    ///
    /// # Panics
    ///
    /// If it has no rows.
    #[inline]
    pub fn from_lower_storage(storage: &'a [X], rows: usize) -> Self {
        let below = storage.get(1..).unwrap_or_default();
        Self { diagonal: storage, below, order: storage.len() / rows, width: rows - 1, stride: rows }
    }

    /// The rows, and the columns.
    #[inline]
    pub fn order(&self) -> usize {
        self.order
    }

    /// The diagonals on each side of the main one.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The rows of the band in column `j`, which are also its columns in row `j`.
    #[inline]
    pub fn near(&self, j: usize) -> Range<usize> {
        j.saturating_sub(self.width)..self.order.min(j + self.width + 1)
    }

    /// An entry inside the band.
    #[inline]
    pub fn entry(&self, i: usize, j: usize) -> X {
        match i.abs_diff(j) {
            0 => self.diagonal[j * self.stride],
            k if i > j => self.below[j * self.stride + k - 1],
            k => self.below[i * self.stride + k - 1].conj(),
        }
    }

    /// Row `i` of this matrix, or of its conjugate, times the column that `x` reads.
    ///
    /// # Safety
    ///
    /// Neither count exceeds the width, `before <= i`, and `i + after < order`.
    #[inline(always)]
    unsafe fn row_times<T: ComplexField<Real = X::Real>>(
        &self,
        i: usize,
        (before, after): (usize, usize),
        conjugate: bool,
        x: impl Fn(usize) -> T,
    ) -> T {
        let times = |a: X, conjugate: bool, x: T| match X::IS_COMPLEX {
            true => T::from_parts(a.real(), if conjugate { -a.imag() } else { a.imag() }) * x,
            false => x.scale(a.real()),
        };
        // SAFETY: the indices must lie in the slices. By the caller's promise, each is that of an entry of the band,
        // which the invariants cover.
        unsafe {
            let mut left = x(i).scale(self.diagonal.get_unchecked(i * self.stride).real());
            for k in 0..before {
                left += times(*self.below.get_unchecked((i - 1 - k) * self.stride + k), conjugate, x(i - 1 - k));
            }
            let mut right = T::zero();
            for k in 0..after {
                right += times(*self.below.get_unchecked(i * self.stride + k), !conjugate, x(i + 1 + k));
            }
            left + right
        }
    }

    /// Computes a product whose dense factor and output have these steps to their next row.
    ///
    /// # Safety
    ///
    /// As for [`SparseFactor::multiply`], and the steps are those of the product.
    #[inline(always)]
    unsafe fn multiply_with_steps<T: ComplexField<Real = X::Real>>(
        self,
        product: &SparseProduct<'_, T>,
        (x_step, y_step): (isize, isize),
    ) {
        let SparseProduct { alpha, dense, cols, output, strides, accumulate, .. } = *product;
        let (n, conjugate) = (self.order, product.is_transposed != product.is_conjugated);
        let offset = |i: usize, down: isize, j: usize, across: isize| {
            (i as isize).wrapping_mul(down).wrapping_add((j as isize).wrapping_mul(across))
        };
        // SAFETY: each call below has a place in the output, and counts that keep row `i` inside the matrix. So the
        // rows that are read are those of the dense factor. The caller promises that both are valid.
        let write = |i: usize, j: usize, counts: (usize, usize)| unsafe {
            let sum = self.row_times(i, counts, conjugate, |k| {
                let x = dense.data.wrapping_offset(offset(k, x_step, j, dense.strides.1)).read();
                if dense.conjugate { x.conj() } else { x }
            });
            // A complex 1 would make a NaN of an infinity.
            let term = if T::IS_COMPLEX && (alpha - T::one()).is_identically_zero() { sum } else { alpha * sum };
            let slot = output.wrapping_offset(offset(i, y_step, j, strides.1));
            slot.write(if accumulate { slot.read() + term } else { term });
        };
        let counts = |i: usize| (self.width.min(i), self.width.min(n - 1 - i));
        if cols > 1 && strides.1.unsigned_abs() < y_step.unsigned_abs() {
            return (0..n).for_each(|i| (0..cols).for_each(|j| write(i, j, counts(i))));
        }
        let first = self.width.min(n);
        let end = (n - first).max(first);
        for j in 0..cols {
            for i in first..end {
                write(i, j, (self.width, self.width));
            }
            (0..first).chain(end..n).for_each(|i| write(i, j, counts(i)));
        }
    }
}

// SAFETY: the order never changes. `multiply` reads only the rows of the dense factor, and writes each coefficient of
// the output, which it reads only if the product adds.
unsafe impl<X: ComplexField, T: ComplexField<Real = X::Real>> SparseFactor<T> for Band<'_, X> {
    #[inline]
    fn shape(&self) -> Shape {
        const { assert!(T::IS_COMPLEX || !X::IS_COMPLEX) };
        (self.order, self.order)
    }

    fn entries(&self) -> usize {
        self.order.saturating_mul(2 * self.width + 1)
    }

    fn for_each(&self, rows: Range<usize>, cols: Range<usize>, visit: &mut dyn FnMut(usize, usize, T)) {
        for j in cols.start.max(rows.start.saturating_sub(self.width))..cols.end.min(rows.end + self.width) {
            for i in self.near(j) {
                let entry = self.entry(i, j);
                visit(i, j, T::from_parts(entry.real(), entry.imag()));
            }
        }
    }

    unsafe fn multiply(&self, product: &mut SparseProduct<'_, T>) {
        if product.is_planned() {
            return product.record(SparseFactor::<T>::entries(self), 1, 0);
        }
        // SAFETY: the caller's promise. The constants are equal to what they replace, and let the loop be vectorized.
        unsafe {
            match (self.width, self.stride, product.dense.strides.0, product.strides.0) {
                (1, 1, 1, 1) => Self { width: 1, stride: 1, ..*self }.multiply_with_steps(product, (1, 1)),
                (.., x_step, y_step) => self.multiply_with_steps(product, (x_step, y_step)),
            }
        }
    }
}
