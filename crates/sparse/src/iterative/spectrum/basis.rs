//! Long vectors as packed columns: their inner products, their orthogonalization and their change of basis.

use crate::iterative::space::{Column, Scaled, Space, randomize, rescale};
use alloc::vec;
use core::ops::{MulAssign, SubAssign};
use fusemat_core_expr::internal::tunable;
use fusemat_core_expr::{ComplexField, MatrixMut, MatrixRef, MatrixX, Number, RealField, VectorMut, VectorRef};
use fusemat_decomp::internal::{exponent, larger, times_power_of_two};
use num_traits::{One, Zero};

tunable! {
    /// A change of basis takes so many rows at a time, which stay in the L2 cache.
    const PANEL_ROWS = 384;
}

/// `x ← factor x`.
pub fn scale<T: ComplexField>(x: &mut [T], factor: T::Real) {
    VectorMut::<T>::from(x).mul_assign(factor);
}

/// `y ← y - factor x`.
pub fn subtract<T: ComplexField>(y: &mut [T], factor: T, x: &[T]) {
    VectorMut::<T>::from(y).sub_assign(VectorRef::<T>::from(x) * factor);
}

impl<T: ComplexField> Space<'_, T> {
    pub fn column(self, columns: &[T], index: usize) -> &[T] {
        &columns[index * self.len..][..self.len]
    }

    pub fn column_mut(self, columns: &mut [T], index: usize) -> &mut [T] {
        &mut columns[index * self.len..][..self.len]
    }

    /// The norm, of a vector of any size.
    pub fn length(self, x: &[T]) -> T::Real {
        if self.inner.is_euclidean() {
            return VectorRef::<T>::from(x).norm();
        }
        let size = self.magnitude(x);
        let e = if size.is_zero() || !size.is_finite() { 0 } else { exponent(size) };
        let mut scaled = x.to_vec();
        rescale(&mut scaled, -e);
        times_power_of_two(self.norm(&scaled), e.into())
    }

    /// Overwrites `products` with `Xᴴ Y`, for so many columns of each.
    pub fn products(self, (x, rows): (&[T], usize), (y, cols): (&[T], usize), products: &mut [T]) {
        if self.inner.is_euclidean() {
            let mut products = MatrixMut::<T>::from_column_major(products, rows, cols);
            return products.assign(self.matrix(x, rows).adjoint() * self.matrix(y, cols));
        }
        for (k, product) in products.iter_mut().enumerate() {
            *product = self.inner.dot(self.column(x, k % rows), self.column(y, k / rows));
        }
        self.inner.combine(products);
    }

    /// `Xᴴ Y`.
    pub fn gram(self, x: (&[T], usize), y: (&[T], usize)) -> MatrixX<T> {
        let mut gram = MatrixX::<T>::zeros(x.1, y.1);
        self.products(x, y, gram.as_mut_slice());
        gram
    }

    /// `Y ← Y - X C`.
    pub fn subtract_combination(self, y: &mut [T], x: &[T], c: MatrixRef<'_, T>) {
        let mut y = MatrixMut::<T>::from_column_major(&mut y[..self.len * c.ncols()], self.len, c.ncols());
        y.sub_assign(self.matrix(x, c.nrows()) * c);
    }

    /// How many long vectors take as much memory as [`rotate`](Self::rotate) does for so many columns.
    pub fn panel_vectors(self, width: usize) -> usize {
        width.min(width * PANEL_ROWS.get() / self.len.max(1) + 1)
    }

    /// `V ← V Q`, in place. `Q` has no more columns than rows.
    pub fn rotate(self, columns: &mut [T], q: MatrixRef<'_, T>) {
        let (old, new) = q.shape();
        let mut buffer = vec![T::zero(); PANEL_ROWS.get().min(self.len) * new];
        for first in (0..self.len).step_by(PANEL_ROWS.get()) {
            let rows = PANEL_ROWS.get().min(self.len - first);
            let panel = &mut buffer[..rows * new];
            MatrixMut::<T>::from_column_major(panel, rows, new)
                .assign(self.matrix(columns, old).block(first, 0, rows, old) * q);
            for (j, part) in panel.chunks_exact(rows).enumerate() {
                columns[j * self.len + first..][..rows].copy_from_slice(part);
            }
        }
    }

    /// Makes the column that follows `h.len()` orthonormal ones orthogonal to them and of norm 1, adds its coefficients
    /// to `h`, and returns the norm that was left. That is zero if it was in their span.
    ///
    /// It is classical Gram-Schmidt, repeated while the norm falls by more than a third.
    pub fn orthonormalize(self, columns: &mut [T], h: &mut [T]) -> T::Real {
        let count = h.len();
        let mut pass = vec![T::zero(); count + 1];
        for _ in 0..3 {
            // The last product is the squared norm.
            self.products((columns, count + 1), (self.column(columns, count), 1), &mut pass);
            let (known, w) = columns[..(count + 1) * self.len].split_at_mut(count * self.len);
            self.subtract_combination(w, known, MatrixRef::<T>::from_column_major(&pass[..count], count, 1));
            h.iter_mut().zip(&pass).for_each(|(sum, &part)| *sum += part);
            let norm = self.norm(w);
            if norm < T::Real::min_positive().sqrt() / T::Real::epsilon().sqrt() {
                break;
            }
            if norm.is_nan() || norm * T::Real::from_f64(1.5) > pass[count].real().sqrt() {
                scale(w, T::Real::one() / norm);
                return norm;
            }
        }
        T::Real::zero()
    }

    /// [`orthonormalize`](Self::orthonormalize), where a random vector takes the place of one that was in the span.
    /// The whole vectors have the length `dimension`.
    pub fn extend(self, columns: &mut [T], h: &mut [T], dimension: usize, random: &mut fastrand::Rng) -> T::Real {
        let norm = self.orthonormalize(columns, h);
        if h.len() == dimension {
            return if norm.is_nan() { norm } else { T::Real::zero() };
        }
        if norm.is_zero() {
            randomize(self.column_mut(columns, h.len()), random);
            self.orthonormalize(columns, &mut vec![T::zero(); h.len()]);
        }
        norm
    }

    /// A lower bound on the norm of a square operator, from a few steps of the power method.
    pub fn estimate_norm(self, a: &Scaled<'_, T>, random: &mut fastrand::Rng) -> T::Real {
        let [mut x, mut y]: [Column<T>; 2] = self.zeros();
        randomize(x.as_mut_slice(), random);
        let (mut length, mut norm) = (self.norm(x.as_slice()), T::Real::zero());
        for _ in 0..6 {
            if length < T::Real::min_positive() {
                break;
            }
            scale(x.as_mut_slice(), T::Real::one() / length);
            a.apply(x.as_slice(), y.as_mut_slice());
            core::mem::swap(&mut x, &mut y);
            length = self.length(x.as_slice());
            norm = larger(norm, length.abs());
        }
        norm
    }
}
