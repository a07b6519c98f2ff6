//! The inverses of a batch, by Gauss–Jordan elimination in place, with partial pivoting on equilibrated rows.
//!
//! N. Higham, *Accuracy and Stability of Numerical Algorithms*, 2nd ed., SIAM, 2002, chapter 14.

use super::algorithm::{Algorithm, set_or_nan};
use super::base::Batch;
use super::error::{BatchError, BatchResult};
use super::node::{BatchNode, BatchScalar, group};
use crate::decompose::Decompose;
use crate::error::FactorError;
use crate::jacobi_3x3::swapped;
use fusemat_core_expr::FixedMatrix;
use fusemat_core_expr::internal::lanes::Lanes;

impl<T: BatchScalar, const N: usize, Node: BatchNode<T, N, N>> Batch<T, N, N, Node> {
    /// The inverse of each matrix. They may be at most 8x8.
    ///
    /// # Errors
    ///
    /// For each matrix, those of [`Decompose::inverse`].
    #[doc = batch_example!("assert_eq!(a.inverse()?.get(1), 0.5 * Matrix2d::identity());")]
    pub fn inverse(&self) -> BatchResult<Batch<T, N, N>> {
        let mut inverse = self.try_result()?;
        let failures = self.for_all(&mut Inversion(&mut inverse));
        BatchError::unless_failed(inverse, failures)
    }

    /// The same into a batch that exists, which takes this length. It allocates only if that changes.
    ///
    /// # Errors
    ///
    /// As for [`inverse`](Self::inverse). The matrices that have failed are NaN.
    #[doc = batch_example!(
        "let mut inverse = Batch::zeros(2);",
        "a.inverse_into(&mut inverse)?;",
        "assert_eq!(inverse, a.inverse()?);"
    )]
    pub fn inverse_into(&self, inverse: &mut Batch<T, N, N>) -> BatchResult<()> {
        if inverse.len() != self.len() {
            *inverse = self.try_result()?;
        }
        BatchError::unless_failed((), self.for_all(&mut Inversion(inverse)))
    }
}

struct Inversion<'a, T: BatchScalar, const N: usize>(&'a mut Batch<T, N, N>);

impl<T: BatchScalar, const N: usize> Algorithm<T, N> for Inversion<'_, T, N> {
    #[inline(always)]
    fn in_lanes<V: Lanes<Real = T>>(&mut self, zero: V, first: usize, a: &[[V; N]; N]) -> V::Mask {
        const { assert!(N <= 8, "the matrices of a batch may be at most 8x8 to be inverted") };
        let one = zero.constant(1.0);
        // `S A` has its largest entry in `[1, 2)` in each row, and `A⁻¹ = (S A)⁻¹ S`.
        let [scales] = group!(zero; N, 1; |i, _j| {
            let mut largest = zero;
            for column in a {
                largest = largest.max(column[i].abs());
            }
            one / largest.binade()
        });
        let mut x = group!(zero; N, N; |i, j| a[j][i] * scales[i]);
        let mut swaps = [[zero.less(zero); N]; N];
        unrolled!(k in N => {
            for i in k + 1..N {
                swaps[k][i] = x[k][k].abs().less(x[k][i].abs());
                for column in &mut x {
                    [column[k], column[i]] = swapped(swaps[k][i], column[k], column[i]);
                }
            }
            // Column `k` of the matrix makes way for that of the identity.
            let (multipliers, reciprocal) = (x[k], one / x[k][k]);
            for (j, column) in x.iter_mut().enumerate() {
                let head = if j == k { reciprocal } else { column[k] * reciprocal };
                for (i, entry) in column.iter_mut().enumerate() {
                    let rest = if j == k { -zero } else { *entry };
                    *entry = if i == k { head } else { rest - multipliers[i] * head };
                }
            }
        });
        unrolled!(step in N => {
            let k = N - 1 - step;
            for i in (k + 1..N).rev() {
                for row in 0..N {
                    [x[k][row], x[i][row]] = swapped(swaps[k][i], x[k][row], x[i][row]);
                }
            }
        });
        let (mut size, mut largest_scale) = (zero, zero);
        for (column, &scale) in x.iter().zip(&scales) {
            let mut sum = -zero;
            for entry in column {
                sum = sum + entry.abs();
            }
            (size, largest_scale) = (size + sum, largest_scale.max(scale));
        }
        self.0.node.store(first, &group!(zero; N, N; |i, j| x[j][i] * scales[j]));
        // The inverse of a singular matrix would be near `1 / ε` in size, or not finite.
        size.less(zero.splat(T::one() / T::epsilon().sqrt())) & (size * largest_scale).less(zero.splat(T::infinity()))
    }

    fn alone(&mut self, k: usize, a: &FixedMatrix<T, N, N>) -> Result<(), FactorError> {
        let outcome = a.inverse();
        set_or_nan(self.0, k, &outcome, |inverse, i, j| inverse[(i, j)]);
        outcome.map(drop)
    }
}
