//! Coefficient-wise operations on three operands.

use super::cwise::{Outcome, common_shape};
use crate::dim::{Dim, Merged, Same};
use crate::matrix::{MatrixBase, Term};
use crate::node::{CwiseTernaryOp, Either, Node, Ownership, Select};
use crate::op::Closure;
use fusemat_kernels::Scalar;

pub(super) type OwnershipOf<A, B> =
    Either<<A as Term>::Scalar, <A as Term>::Node, <B as Term>::Scalar, <B as Term>::Node>;

/// The result of an operation on `&self` and the terms `A` and `B`.
pub(super) type Triple<T, R, C, N, A, B, K> = Outcome<
    OwnershipOf<A, B>,
    T,
    Merged<Merged<R, <A as Term>::Rows>, <B as Term>::Rows>,
    Merged<Merged<C, <A as Term>::Cols>, <B as Term>::Cols>,
    N,
    K,
>;

impl<R: Dim, C: Dim, N: Node<bool>, K> MatrixBase<bool, R, C, N, K> {
    /// Takes each coefficient from `then` where this mask is true, and from `otherwise` elsewhere.
    /// Either may be a scalar. A branch that could panic, such as an integer division, is computed
    /// only where it is chosen.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!("let a = vector![4, 0].into_array();", "assert_eq!(a.gt(0).select(12 / &a, -1), vector![3, -1]);")]
    #[doc(alias = "where")]
    #[inline]
    #[track_caller]
    pub fn select<A: Term, B: Term<Scalar = A::Scalar>>(
        &self,
        then: A,
        otherwise: B,
    ) -> Triple<A::Scalar, R, C, Select<N::Nested<'_>, A::Node, B::Node>, A, B, K>
    where
        R: Same<A::Rows, Out: Same<B::Rows>>,
        C: Same<A::Cols, Out: Same<B::Cols>>,
    {
        common_shape("`select`", self.own_shape(), then.own_shape());
        let shape = common_shape("`select`", self.own_shape(), otherwise.own_shape());
        MatrixBase::from_node(<OwnershipOf<A, B>>::finish(Select(
            (),
            self.node.nest(),
            then.into_node(shape),
            otherwise.into_node(shape),
        )))
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// Applies a closure to each triple of coefficients, as [`map`](Self::map) does.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!("assert_eq!(vector![1, 9].zip3_map(2, vector![3, 4], i32::clamp), vector![2, 4]);")]
    #[doc(alias("ternaryExpr", "zip_zip_map"))]
    #[inline]
    #[track_caller]
    pub fn zip3_map<A: Term, B: Term, U: Scalar, F>(
        &self,
        second: A,
        third: B,
        function: F,
    ) -> Triple<U, R, C, CwiseTernaryOp<Closure<F, (T, A::Scalar, B::Scalar)>, N::Nested<'_>, A::Node, B::Node>, A, B, K>
    where
        F: Fn(T, A::Scalar, B::Scalar) -> U + Copy + Sync,
        R: Same<A::Rows, Out: Same<B::Rows>>,
        C: Same<A::Cols, Out: Same<B::Cols>>,
    {
        common_shape("`zip3_map`", self.own_shape(), second.own_shape());
        let shape = common_shape("`zip3_map`", self.own_shape(), third.own_shape());
        let op = Closure::<F, (T, A::Scalar, B::Scalar)>::new(function);
        MatrixBase::from_node(<OwnershipOf<A, B>>::finish(CwiseTernaryOp(
            op,
            self.node.nest(),
            second.into_node(shape),
            third.into_node(shape),
        )))
    }
}
