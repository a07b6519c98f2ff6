//! The type of a batch: how to fill it, read it and assign to it.

use super::node::{BatchNode, BatchScalar, Compute, Stored};
use core::fmt;
use core::marker::PhantomData;
use fusemat_core_expr::internal::lanes::{LaneJob, Lanes};
use fusemat_core_expr::{Const, FixedMatrix, Operand, Same};

/// Any number of `R × C` matrices, or a lazy expression that gives so many. See [the module](super).
///
/// Operators act on each matrix in turn. `+`, `-` and `*` take two batches of one length, and `*` and `/` a scalar.
/// An expression is one pass over memory, with no temporary.
#[doc = batch_example!(
    "let mut d = (&a * &a - 2.0 * &a).eval();",
    "d += a.transpose();",
    "assert_eq!(d.matrix(1), 2.0 * Matrix2d::identity());"
)]
///
/// # Panics
///
/// An operator, if the lengths differ.
#[derive(Clone, Copy)]
#[must_use = "an expression computes nothing until it is assigned or evaluated"]
pub struct Batch<T: BatchScalar, const R: usize, const C: usize, N = Stored<T, R, C>> {
    pub(super) node: N,
    scalar: PhantomData<T>,
}

impl<T: BatchScalar, const R: usize, const C: usize, N: BatchNode<T, R, C>> Batch<T, R, C, N> {
    #[inline]
    pub(super) fn from_node(node: N) -> Self {
        Self { node, scalar: PhantomData }
    }

    /// The number of matrices.
    #[doc = batch_example!("assert_eq!((&a * &a).len(), 2);")]
    #[inline]
    pub fn len(&self) -> usize {
        self.node.len()
    }

    /// Whether there is no matrix.
    #[doc = batch_example!("assert!(!a.is_empty());")]
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Computes the expression into a new batch.
    #[doc = batch_example!("assert_eq!((&a + &a).eval().matrix(0), a.matrix(1));")]
    #[track_caller]
    pub fn eval(&self) -> Batch<T, R, C> {
        let mut result = Batch::zeros(self.len());
        result.write::<false>(&self.node);
        result
    }
}

impl<T: BatchScalar, const R: usize, const C: usize> Batch<T, R, C> {
    /// So many zero matrices.
    #[doc = batch_example!("assert_eq!(Batch::zeros(2), (&a - &a).eval());")]
    ///
    /// # Panics
    ///
    /// If the system refuses the memory.
    #[track_caller]
    pub fn zeros(len: usize) -> Self {
        match Stored::try_zeros(len) {
            Ok(stored) => Self::from_node(stored),
            Err(error) => panic!("a batch of {len} matrices of {R}x{C}: {error}"),
        }
    }

    /// The batch whose matrix `k` is `matrix(k)`.
    #[doc = batch_example!("assert_eq!(Batch::from_fn(2, |k| a.matrix(k)), a);")]
    #[track_caller]
    pub fn from_fn(len: usize, mut matrix: impl FnMut(usize) -> FixedMatrix<T, R, C>) -> Self {
        let mut batch = Self::zeros(len);
        (0..len).for_each(|k| batch.set(k, matrix(k)));
        batch
    }

    /// A copy of the matrices.
    #[doc = batch_example!("assert_eq!(Batch::from_slice(&[a.matrix(0), a.matrix(1)]), a);")]
    #[track_caller]
    pub fn from_slice(matrices: &[FixedMatrix<T, R, C>]) -> Self {
        Self::from_fn(matrices.len(), |k| matrices[k])
    }

    /// A copy of matrix `k`.
    #[doc = batch_example!("assert_eq!(a.matrix(0), Matrix2d::identity());")]
    ///
    /// # Panics
    ///
    /// If there is no such matrix.
    #[inline]
    #[track_caller]
    pub fn matrix(&self, k: usize) -> FixedMatrix<T, R, C> {
        self.check_index(k);
        FixedMatrix::from_fn_shaped((R, C), |i, j| self.node.get(k, i, j))
    }

    /// Replaces matrix `k`.
    #[doc = batch_example!("let mut a = a;", "a.set(0, Matrix2d::ones());", "assert_eq!(a.matrix(0).sum(), 4.0);")]
    ///
    /// # Panics
    ///
    /// If there is no such matrix, or the shapes differ.
    #[inline]
    #[track_caller]
    pub fn set<E: Operand<Scalar = T>>(&mut self, k: usize, matrix: E)
    where
        Const<R>: Same<E::Rows>,
        Const<C>: Same<E::Cols>,
    {
        self.check_index(k);
        let matrix = FixedMatrix::<T, R, C>::from_expression(matrix);
        self.node.set(k, |i, j| matrix[(i, j)]);
    }

    /// Copies of the matrices, in their order.
    #[doc = batch_example!("assert_eq!(a.iter().map(|a| a.trace()).sum::<f64>(), 6.0);")]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = FixedMatrix<T, R, C>> + DoubleEndedIterator + Clone {
        (0..self.len()).map(|k| self.matrix(k))
    }

    #[inline]
    #[track_caller]
    fn check_index(&self, k: usize) {
        assert!(k < self.len(), "there is no matrix {k} in a batch of {}", self.len());
    }

    /// Writes or adds a node of this length.
    #[inline]
    pub(super) fn write<const ADDS: bool>(&mut self, source: &impl Compute<T, R, C>) {
        T::run_in_lanes(Write::<_, _, R, C, ADDS> { target: &mut self.node, source });
    }
}

struct Write<'a, T: BatchScalar, N, const R: usize, const C: usize, const ADDS: bool> {
    target: &'a mut Stored<T, R, C>,
    source: &'a N,
}

impl<T: BatchScalar, N: Compute<T, R, C>, const R: usize, const C: usize, const ADDS: bool> LaneJob<T>
    for Write<'_, T, N, R, C, ADDS>
{
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes<Real = T>>(self, zero: V) {
        for first in (0..self.target.len()).step_by(V::LEN) {
            let mut values = self.source.group(zero, first);
            if ADDS {
                let old = self.target.group(zero, first);
                values = super::node::group!(zero; R, C; |i, j| old[j][i] + values[j][i]);
            }
            self.target.store(first, &values);
        }
    }
}

impl<T: BatchScalar, const R: usize, const C: usize> FromIterator<FixedMatrix<T, R, C>> for Batch<T, R, C> {
    fn from_iter<I: IntoIterator<Item = FixedMatrix<T, R, C>>>(matrices: I) -> Self {
        Self::from_slice(&matrices.into_iter().collect::<alloc::vec::Vec<_>>())
    }
}

impl<T: BatchScalar, const R: usize, const C: usize> PartialEq for Batch<T, R, C> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl<T: BatchScalar, const R: usize, const C: usize> fmt::Debug for Batch<T, R, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
