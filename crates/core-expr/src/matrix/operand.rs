//! What may stand beside an operator or be passed to a method.

use super::{MatrixBase, ScalarKind};
use crate::dim;
use crate::dim::{Dim, Dyn};
use crate::node::{Constant, Node, Sealed};
use crate::shape::Shape;
use fusemat_kernels::Scalar;

/// An [`Operand`], or a scalar, which stands for a constant matrix of whatever shape is needed.
///
/// ```
/// # use fusemat::prelude::*;
/// let a = vector![1.0, 5.0];
/// assert_eq!(a.cwise_min(2.0), vector![1.0, 2.0]);
/// assert_eq!(a.cwise_min(a.reverse()), vector![1.0, 1.0]);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a matrix, a `&` to one, nor a scalar",
    note = "reborrow a `&mut` as `&*m`"
)]
pub trait Term: Sealed + Sized {
    /// The type of the coefficients.
    type Scalar: Scalar;
    /// The dimension of the rows.
    type Rows: Dim;
    /// The dimension of the columns.
    type Cols: Dim;
    /// [`MatrixKind`](crate::MatrixKind) or [`ArrayKind`](crate::ArrayKind), unless it is a scalar.
    type Kind;
    /// The node that the term puts in an expression.
    type Node: Node<Self::Scalar>;

    /// The term's shape; `None` for a scalar.
    #[doc(hidden)]
    fn own_shape(&self) -> Option<Shape>;
    /// Only a scalar uses `shape`.
    #[doc(hidden)]
    fn into_node(self, shape: Shape) -> Self::Node;
}

/// A matrix in any form: owned, borrowed, a view or an expression.
///
/// ```
/// # use fusemat::prelude::*;
/// fn energy(m: impl Operand<Scalar = f64>) -> f64 {
///     m.into_base().squared_norm()
/// }
/// let a = vector![3.0, 4.0];
/// assert_eq!((energy(&a), energy(&a * 2.0), energy(a)), (25.0, 100.0, 25.0));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a matrix nor a `&` to one",
    note = "reborrow a `&mut` as `&*m`"
)]
pub trait Operand: Term {
    /// The operand as a value, on which methods can be called. A reference becomes a view.
    #[inline]
    fn into_base(self) -> MatrixBase<Self::Scalar, Self::Rows, Self::Cols, Self::Node, Self::Kind> {
        MatrixBase::from_node(self.into_node((0, 0)))
    }
}

impl<T: Scalar> Sealed for T {}
impl<T, R, C, N, K> Sealed for MatrixBase<T, R, C, N, K> {}
impl<T, R, C, N, K> Sealed for &MatrixBase<T, R, C, N, K> {}

#[diagnostic::do_not_recommend]
impl<T: Scalar> Term for T {
    type Scalar = T;
    type Rows = Dyn;
    type Cols = Dyn;
    type Kind = ScalarKind;
    type Node = Constant<T>;

    #[inline]
    fn own_shape(&self) -> Option<Shape> {
        None
    }
    #[inline]
    fn into_node(self, shape: Shape) -> Constant<T> {
        Constant::new(self, shape)
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> Term for MatrixBase<T, R, C, N, K> {
    type Scalar = T;
    type Rows = R;
    type Cols = C;
    type Kind = K;
    type Node = N;

    #[inline]
    fn own_shape(&self) -> Option<Shape> {
        Some(dim::known::<R, C>(self.node.shape()))
    }
    #[inline]
    fn into_node(self, _: Shape) -> N {
        self.node
    }
}

impl<'a, T: Scalar, R: Dim, C: Dim, N: Node<T>, K> Term for &'a MatrixBase<T, R, C, N, K> {
    type Scalar = T;
    type Rows = R;
    type Cols = C;
    type Kind = K;
    type Node = N::Nested<'a>;

    #[inline]
    fn own_shape(&self) -> Option<Shape> {
        Some(dim::known::<R, C>(self.node.shape()))
    }
    #[inline]
    fn into_node(self, _: Shape) -> N::Nested<'a> {
        self.node.nest()
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> Operand for MatrixBase<T, R, C, N, K> {}
impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> Operand for &MatrixBase<T, R, C, N, K> {}
