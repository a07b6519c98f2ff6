//! The one type behind every matrix, view and expression.

use crate::dim;
use crate::dim::Dim;
use crate::node::Node;
use crate::shape::Shape;
use core::marker::PhantomData;
use fusemat_kernels::Scalar;

/// A matrix of `T` with dimensions `R` and `C`. The node `N` is owned storage, a view or an
/// expression tree, and the kind `K` says what `*` means.
///
/// Most code names it through an alias: [`Matrix`](crate::Matrix), [`MatrixXd`](crate::MatrixXd),
/// [`Array`](crate::Array), [`MatrixRef`](crate::MatrixRef), [`MatrixMut`](crate::MatrixMut).
///
/// Borrowed and lazy operands give a lazy, `Copy` expression, which computes nothing until it is
/// assigned, evaluated or reduced. An owned operand passed by value gives an owned result, in the
/// operand's buffer if that fits.
///
/// ```
/// # use fusemat::prelude::*;
/// let (a, b): (VectorXd, VectorXd) = (dvector![1.0, 2.0], dvector![10.0, 20.0]);
/// let lazy = 2.0 * &a + &b;
/// assert_eq!(lazy.sum(), 36.0);
/// let owned: VectorXd = a + &b;
/// assert_eq!(owned, vector![11.0, 22.0]);
/// ```
#[must_use = "an expression computes nothing until it is assigned, evaluated or reduced"]
#[repr(transparent)]
pub struct MatrixBase<T, R, C, N, K = MatrixKind> {
    /// Invariant: `R` and `C` can hold its shape, and any that it could be resized to.
    pub(crate) node: N,
    pub(crate) marker: PhantomData<fn() -> (T, R, C, K)>,
}

impl<T, R, C, N, K> MatrixBase<T, R, C, N, K> {
    /// The caller upholds the invariant of `node`.
    #[inline]
    pub(crate) const fn from_node(node: N) -> Self {
        Self { node, marker: PhantomData }
    }
}

impl<T, R, C, N: Clone, K> Clone for MatrixBase<T, R, C, N, K> {
    #[inline]
    fn clone(&self) -> Self {
        Self::from_node(self.node.clone())
    }
    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.node.clone_from(&source.node);
    }
}

impl<T, R, C, N: Copy, K> Copy for MatrixBase<T, R, C, N, K> {}

/// Marks a matrix: `*` between two of them is the matrix product.
///
/// ```
/// # use fusemat::{prelude::*, MatrixKind};
/// let _: MatrixBase<_, _, _, _, MatrixKind> = ArrayXd::zeros(3).into_matrix();
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MatrixKind {}

/// Marks an array: every operator and function acts on each coefficient, and scalars may be added.
///
/// ```
/// # use fusemat::{prelude::*, ArrayKind};
/// let _: MatrixBase<_, _, _, _, ArrayKind> = VectorXd::zeros(3).into_array();
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ArrayKind {}

/// The kind of a bare scalar among operands.
#[derive(Clone, Copy, Debug)]
pub enum ScalarKind {}

/// # Shape
///
/// ```
/// # use fusemat::prelude::*;
/// let a = MatrixXd::zeros(2, 3);
/// assert_eq!((a.shape(), a.nrows(), a.ncols(), a.len()), ((2, 3), 2, 3, 6));
/// assert!(!a.is_square() && a.top_rows(0).is_empty());
/// ```
impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The numbers of rows and of columns.
    #[inline]
    pub fn shape(&self) -> Shape {
        dim::known::<R, C>(self.node.shape())
    }

    /// The number of rows.
    #[doc(alias = "rows")]
    #[inline]
    pub fn nrows(&self) -> usize {
        self.shape().0
    }

    /// The number of columns.
    #[doc(alias = "cols")]
    #[inline]
    pub fn ncols(&self) -> usize {
        self.shape().1
    }

    /// The number of coefficients.
    #[doc(alias = "size")]
    #[inline]
    pub fn len(&self) -> usize {
        self.nrows() * self.ncols()
    }

    /// Whether there are no coefficients.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether there are as many rows as columns.
    #[inline]
    pub fn is_square(&self) -> bool {
        self.nrows() == self.ncols()
    }
}
