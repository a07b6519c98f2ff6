//! The Cholesky factors of a batch, and their solves.

use super::algorithm::{Algorithm, set_or_nan};
use super::base::Batch;
use super::error::{BatchError, BatchResult};
use super::expressions::{BatchOperand, check_lengths};
use super::node::{BatchNode, BatchScalar, Compute, Group, Nest, Stored, group};
use crate::decompose::Decompose;
use crate::error::FactorError;
use crate::rounding::small_pivot_threshold;
use fusemat_core_expr::FixedMatrix;
use fusemat_core_expr::internal::lanes::Lanes;

/// The factorization `A = L Lᵀ` of each matrix of a batch, from [`Batch::llt`].
#[doc = batch_example!(
    "let llt: BatchLlt<f64, 2> = (&a * &a).llt()?;",
    "assert_eq!(llt.solve(Batch::repeat(2, vector![4.0, 8.0])).eval().matrix(1), vector![1.0, 2.0]);"
)]
#[derive(Clone, Debug)]
pub struct BatchLlt<T: BatchScalar, const N: usize> {
    l: Batch<T, N, N>,
}

impl<T: BatchScalar, const N: usize, Node: BatchNode<T, N, N>> Batch<T, N, N, Node> {
    /// The Cholesky factorization of each matrix, of which it reads the lower triangle.
    ///
    /// # Errors
    ///
    /// For each matrix, those of [`Decompose::llt`].
    #[doc = batch_example!("assert_eq!((&a * &a).llt()?.l(), &a);")]
    pub fn llt(&self) -> BatchResult<BatchLlt<T, N>> {
        let mut llt = BatchLlt { l: self.try_result()? };
        let failures = self.for_all(&mut llt);
        BatchError::unless_failed(llt, failures)
    }
}

impl<T: BatchScalar, const N: usize> BatchLlt<T, N> {
    /// The lower triangular factors.
    #[doc = batch_example!("assert_eq!(a.llt()?.l().matrix(0), Matrix2d::identity());")]
    pub fn l(&self) -> &Batch<T, N, N> {
        &self.l
    }

    /// Factors other matrices, in the same memory if they are as many.
    ///
    /// # Errors
    ///
    /// As for [`Batch::llt`]. The factors of the matrices that have failed are NaN. After `OutOfMemory`, none is of
    /// use.
    #[doc = batch_example!("let mut llt = a.llt()?;", "llt.refactor(&a * &a)?;", "assert_eq!(llt.l(), &a);")]
    pub fn refactor(&mut self, a: impl BatchOperand<T, N, N>) -> BatchResult<()> {
        let a = a.into_batch();
        if a.len() != self.l.len() {
            self.l = a.try_result()?;
        }
        BatchError::unless_failed((), a.for_all(self))
    }

    /// The solution of `A X = B` for each matrix, as a lazy expression.
    ///
    /// # Panics
    ///
    /// If the lengths differ.
    #[doc = batch_example!("assert!(a.llt()?.solve(&a).eval().matrix(1).is_approx(Matrix2d::identity(), 1e-15));")]
    #[inline]
    #[track_caller]
    pub fn solve<E: BatchOperand<T, N, K>, const K: usize>(&self, b: E) -> Batch<T, N, K, Solve<'_, T, N, E::Node>> {
        let b = b.into_batch();
        check_lengths("`solve`", self.l.len(), b.len());
        Batch::from_node(Solve(&self.l.node, b.node))
    }
}

impl<T: BatchScalar, const N: usize> Algorithm<T, N> for BatchLlt<T, N> {
    /// `lⱼⱼ² = aⱼⱼ - Σₖ lⱼₖ²`, and `lᵢⱼ = (aᵢⱼ - Σₖ lᵢₖ lⱼₖ) / lⱼⱼ`.
    #[inline(always)]
    fn in_lanes<V: Lanes<Real = T>>(&mut self, zero: V, first: usize, a: &Group<V, N, N>) -> V::Mask {
        let mut l = group!(zero; N, N; |i, j| if i >= j { a[j][i] } else { zero });
        let (threshold, least) = (zero.splat(small_pivot_threshold(N)), zero.splat(T::min_positive() / T::epsilon()));
        let mut is_trusted = !zero.less(zero);
        for_each_column!(j in N => {
            for k in 0..j {
                for i in j..N {
                    l[j][i] = l[j][i] - l[k][i] * l[k][j];
                }
            }
            // An entry that is not finite fails this, in its own column or in that of its row.
            is_trusted = is_trusted & least.max(threshold * a[j][j]).less(l[j][j]);
            l[j][j] = l[j][j].sqrt();
            let reciprocal = zero.constant(1.0) / l[j][j];
            for entry in &mut l[j][j + 1..] {
                *entry = *entry * reciprocal;
            }
        });
        self.l.node.store(first, &l);
        is_trusted
    }

    fn alone(&mut self, k: usize, a: &FixedMatrix<T, N, N>) -> Result<(), FactorError> {
        let outcome = a.llt().map(|llt| llt.l().eval());
        set_or_nan(&mut self.l, k, &outcome, |l, i, j| l[(i, j)]);
        outcome.map(drop)
    }
}

/// Runs the body for each column. For the first eight the index is a constant, so that the loops inside unroll.
macro_rules! for_each_column {
    ($j:ident in $count:expr => $body:block) => {
        unrolled!($j in $count.min(8) => $body);
        for $j in 8..$count $body
    };
}
use for_each_column;

/// The node of `(L Lᵀ)⁻¹ B`.
#[derive(Clone, Copy)]
pub struct Solve<'a, T: BatchScalar, const N: usize, B>(&'a Stored<T, N, N>, B);

impl<'l, T: BatchScalar, const N: usize, const K: usize, B: Compute<T, N, K>> Nest<T, N, K> for Solve<'l, T, N, B> {
    type Nested<'a> = Solve<'l, T, N, B::Nested<'a>>;
}

impl<T: BatchScalar, const N: usize, const K: usize, B: Compute<T, N, K>> Compute<T, N, K> for Solve<'_, T, N, B> {
    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        Solve(self.0, self.1.nest())
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn group<V: Lanes<Real = T>>(&self, zero: V, first: usize) -> Group<V, N, K> {
        let (l, mut sides) = (self.0.group(zero, first), self.1.group(zero, first));
        let [reciprocals] = group!(zero; N, 1; |i, _j| zero.constant(1.0) / l[i][i]);
        for x in &mut sides {
            for_each_column!(j in N => {
                x[j] = x[j] * reciprocals[j];
                for i in j + 1..N {
                    x[i] = x[i] - l[j][i] * x[j];
                }
            });
            for_each_column!(step in N => {
                let j = N - 1 - step;
                for i in j + 1..N {
                    x[j] = x[j] - l[j][i] * x[i];
                }
                x[j] = x[j] * reciprocals[j];
            });
        }
        sides
    }
}
