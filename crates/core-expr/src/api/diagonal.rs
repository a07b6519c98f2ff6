//! Diagonals, as column vectors.

use crate::dim::{Const, Dim};
use crate::matrix::MatrixBase;
use crate::node::{Diagonal, Node, NodeMut, Sealed};
use crate::shape::{Shape, Show};
use fusemat_kernels::Scalar;

#[inline]
#[track_caller]
fn start_of_diagonal(k: isize, shape: Shape) -> (usize, usize) {
    let start = if k < 0 { (k.unsigned_abs(), 0) } else { (0, k.unsigned_abs()) };
    assert!(start.0 <= shape.0 && start.1 <= shape.1, "diagonal {k} is outside a {} matrix", Show(shape));
    start
}

/// If both dimensions are one type, the diagonal has that type too: that of a `Matrix3d` is a `Vector3d`.
impl<T: Scalar, D: Dim, N: Node<T>, K> MatrixBase<T, D, D, N, K> {
    /// The main diagonal. Other pairs of dimensions get this method from [`RectangularDiagonal`].
    #[doc = example!("assert_eq!(matrix![1, 2; 3, 4].diagonal(), vector![1, 4]);")]
    #[inline]
    pub fn diagonal(&self) -> MatrixBase<T, D, Const<1>, Diagonal<N::Nested<'_>>, K> {
        MatrixBase::from_node(Diagonal { operand: self.node.nest(), start: (0, 0) })
    }

    /// The main diagonal, for writing.
    #[doc = example!(
        "let mut a = Matrix2i::ones();",
        "a.diagonal_mut().fill(5);",
        "assert_eq!(a, matrix![5, 1; 1, 5]);"
    )]
    #[inline]
    pub fn diagonal_mut(&mut self) -> MatrixBase<T, D, Const<1>, Diagonal<N::NestedMut<'_>>, K>
    where
        N: NodeMut<T>,
    {
        MatrixBase::from_node(Diagonal { operand: self.node.nest_mut(), start: (0, 0) })
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The diagonal `k` places above the main one, or below it if `k` is negative.
    ///
    /// # Panics
    ///
    /// If it starts more than one place past the last row or column.
    #[doc = example!("assert_eq!(matrix![1, 2, 3; 4, 5, 6].diagonal_at(1), vector![2, 6]);")]
    #[inline]
    #[track_caller]
    pub fn diagonal_at(&self, k: isize) -> MatrixBase<T, R::AtMost, Const<1>, Diagonal<N::Nested<'_>>, K> {
        MatrixBase::from_node(Diagonal { operand: self.node.nest(), start: start_of_diagonal(k, self.shape()) })
    }

    /// [`diagonal_at`](Self::diagonal_at), for writing.
    #[doc = example!(
        "let mut a = Matrix2i::zeros();",
        "a.diagonal_at_mut(-1).fill(5);",
        "assert_eq!(a, matrix![0, 0; 5, 0]);"
    )]
    #[inline]
    #[track_caller]
    pub fn diagonal_at_mut(&mut self, k: isize) -> MatrixBase<T, R::AtMost, Const<1>, Diagonal<N::NestedMut<'_>>, K>
    where
        N: NodeMut<T>,
    {
        let start = start_of_diagonal(k, self.shape());
        MatrixBase::from_node(Diagonal { operand: self.node.nest_mut(), start })
    }
}

/// `diagonal` for a matrix whose two dimensions are different types. It is in the prelude.
///
/// Rust cannot take the smaller of two constants, so the length is only bounded.
///
/// ```
/// # use fusemat::prelude::*;
/// let mut a = matrix![1, 2, 3; 4, 5, 6];
/// a.diagonal_mut().mul_assign(10);
/// assert_eq!(a.diagonal(), vector![10, 50]);
/// ```
pub trait RectangularDiagonal<T: Scalar, R: Dim, N: Node<T>, K>: Sealed {
    /// The main diagonal.
    fn diagonal(&self) -> MatrixBase<T, R::AtMost, Const<1>, Diagonal<N::Nested<'_>>, K>;
    /// The main diagonal, for writing.
    fn diagonal_mut(&mut self) -> MatrixBase<T, R::AtMost, Const<1>, Diagonal<N::NestedMut<'_>>, K>
    where
        N: NodeMut<T>;
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> RectangularDiagonal<T, R, N, K> for MatrixBase<T, R, C, N, K> {
    #[inline]
    fn diagonal(&self) -> MatrixBase<T, R::AtMost, Const<1>, Diagonal<N::Nested<'_>>, K> {
        self.diagonal_at(0)
    }
    #[inline]
    fn diagonal_mut(&mut self) -> MatrixBase<T, R::AtMost, Const<1>, Diagonal<N::NestedMut<'_>>, K>
    where
        N: NodeMut<T>,
    {
        self.diagonal_at_mut(0)
    }
}
