//! Blocks that are made orthonormal through the eigenvectors of their Gram matrix, which shows the dependent columns.
//!
//! A. Stathopoulos and K. Wu, "A block orthogonalization procedure with constant synchronization requirements", SIAM J.
//! Sci. Comput. 23(6), 2002.

use crate::iterative::StopCause;
use crate::iterative::space::{Scaled, Space, rescale};
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixX, Number, RealField};
use fusemat_decomp::EigenDecompose;
use fusemat_decomp::internal::{exponent, larger};
use num_traits::{One, Zero};

/// Packed columns `S`, in the inner product of `B`.
pub struct Block<'a, T: ComplexField> {
    pub space: Space<'a, T>,
    pub s: Vec<T>,
    /// `B` and `B S`, unless `B` is the identity.
    pub metric: Option<(&'a Scaled<'a, T>, Vec<T>)>,
}

impl<T: ComplexField> Block<'_, T> {
    /// `B S`.
    pub fn image(&self) -> &[T] {
        self.metric.as_ref().map_or(&self.s, |metric| &metric.1)
    }

    /// Computes these columns of `B S`.
    pub fn apply_metric(&mut self, columns: core::ops::Range<usize>) {
        if let Some((b, image)) = &mut self.metric {
            columns.for_each(|k| b.apply(self.space.column(&self.s, k), self.space.column_mut(image, k)));
        }
    }

    /// `S ← S C`, for the columns from `first` on.
    pub fn rotate(&mut self, first: usize, c: &MatrixX<T>) {
        for columns in [Some(&mut self.s), self.metric.as_mut().map(|metric| &mut metric.1)].into_iter().flatten() {
            self.space.rotate(&mut columns[first * self.space.len..], c.view());
        }
    }

    /// Makes the `count` columns that follow `known` orthonormal ones orthonormal too. Directions that depend on the
    /// others are dropped, and the number that is left is returned.
    pub fn orthonormalize(&mut self, known: usize, mut count: usize) -> Result<usize, StopCause> {
        let (space, start) = (self.space, known * self.space.len);
        for pass in 0..4 {
            if count == 0 {
                break;
            }
            if pass == 0 {
                self.normalize(known, count);
            }
            let overlap = space.gram((self.image(), known), (&self.s[start..], count));
            let (old, new) = self.s.split_at_mut(start);
            space.subtract_combination(new, old, overlap.view());
            if pass == 0 {
                self.normalize(known, count);
            }
            self.apply_metric(known..known + count);
            let gram = space.gram((&self.s[start..], count), (&self.image()[start..], count));
            let (transform, least) = whitening(&gram, pass == 0)?;
            self.rotate(known, &transform);
            count = transform.ncols();
            // Orthonormal columns that lose little to a projection stay orthogonal to the known ones.
            if pass > 0 && least > T::Real::from_f64(0.5) {
                break;
            }
        }
        Ok(count)
    }

    /// Brings columns to a size at which their squares are in range.
    fn normalize(&mut self, first: usize, count: usize) {
        for k in first..first + count {
            let column = self.space.column_mut(&mut self.s, k);
            let size = self.space.magnitude(column);
            rescale(column, if size.is_zero() || !size.is_finite() { 0 } else { -exponent(size) });
        }
    }
}

/// A `C` with `Cᴴ G C = I`, and the least eigenvalue that it has kept. In the first pass, `G` is scaled to a unit
/// diagonal, and only what is lost in rounding is dropped. Later, the columns were orthonormal before their projection,
/// so a direction that has lost nearly all its length was only rounding error.
fn whitening<T: ComplexField>(gram: &MatrixX<T>, is_first: bool) -> Result<(MatrixX<T>, T::Real), StopCause> {
    let (count, one) = (gram.nrows(), T::Real::one());
    let weight = |size: T::Real| if is_first && size > T::Real::min_positive() { one / size.sqrt() } else { one };
    let weights: Vec<_> = (0..count).map(|k| weight(gram[(k, k)].abs())).collect();
    let scaled = MatrixX::<T>::from_fn(count, count, |i, j| gram[(i, j)].scale(weights[i]).scale(weights[j]));
    let eigen = scaled.self_adjoint_eigen().map_err(|_| StopCause::Breakdown)?;
    let (values, vectors) = (eigen.eigenvalues(), eigen.eigenvectors());
    let (largest, epsilon) = (larger(values[count - 1], one), T::Real::epsilon());
    if values[0] < -epsilon.sqrt() * largest {
        return Err(StopCause::NotPositiveDefinite);
    }
    let floor = if is_first { T::Real::from_usize(16) * epsilon * largest } else { epsilon.sqrt() };
    let dropped = values.iter().take_while(|&value| value <= floor).count();
    let entry = |i: usize, j: usize| vectors[(i, dropped + j)].scale(weights[i] / values[dropped + j].sqrt());
    Ok((MatrixX::from_fn(count, count - dropped, entry), if dropped < count { values[dropped] } else { one }))
}
