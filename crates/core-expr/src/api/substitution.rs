//! Triangular systems, inverses and determinants.

use crate::dim::{Dim, Dyn, Merged, Same};
use crate::matrix::aliases::Matrix;
use crate::matrix::{MatrixBase, Operand};
use crate::node::{Node, Owned, StridedMut, Transpose, Triangle, TriangularNode, Write};
use crate::op::scaled::product_of;
use crate::{product, shape};
use core::fmt;
use fusemat_kernels::{ComplexField, Number};

/// A triangular or diagonal matrix has a zero on its diagonal, and so no inverse.
///
/// ```
/// # use fusemat::prelude::*;
/// let error = matrix![1.0, 0.0; 5.0, 0.0].lower().inverse().unwrap_err();
/// assert_eq!(error.index(), 1);
/// assert_eq!(error.to_string(), "the matrix is singular: its diagonal is zero at (1, 1)");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Singular {
    index: usize,
}

impl Singular {
    /// The row and column of the first zero.
    pub fn index(&self) -> usize {
        self.index
    }

    pub(super) fn check<T: Number>(mut diagonal: impl Iterator<Item = T>) -> Result<(), Self> {
        diagonal.position(|x| x.is_zero()).map_or(Ok(()), |index| Err(Self { index }))
    }
}

impl fmt::Display for Singular {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the matrix is singular: its diagonal is zero at ({0}, {0})", self.index)
    }
}

impl core::error::Error for Singular {}

/// # Triangular systems
///
/// These are the methods of a [triangular view](Self::lower), and of its transpose and adjoint. Substitution
/// is backward stable, and costs `n²` flops for each right-hand side.
///
/// # Panics
///
/// If the view is not square, or the right-hand side does not fit it.
impl<T: Number, R: Dim, C: Dim, N: Node<T> + TriangularNode> MatrixBase<T, R, C, N> {
    /// The product of the diagonal. For floats it overflows or underflows only if the result does.
    #[doc = example!("assert_eq!(matrix![2, 9; 1, 4].lower().determinant(), 8);")]
    #[track_caller]
    pub fn determinant(&self) -> T {
        shape::check_square("a determinant", self.shape());
        product_of(self.diagonal_at(0).iter())
    }

    /// The `X` for which `self * X == b`.
    ///
    /// It divides by the diagonal as `/` does, so a zero there gives infinities or NaNs;
    /// [`try_solve`](Self::try_solve) gives an error instead.
    #[doc = example!(
        "let a = matrix![2.0, f64::NAN; 1.0, 4.0];",
        "assert_eq!(a.lower().solve(vector![2.0, 9.0]), vector![1.0, 2.0]);",
        "assert_eq!(a.lower().transpose().solve(vector![4.0, 8.0]), vector![1.0, 2.0]);"
    )]
    #[doc(alias("trsm", "trsv", "solve_triangular", "solve_lower_triangular", "solve_upper_triangular"))]
    #[inline]
    #[track_caller]
    pub fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, E::Rows, E::Cols>
    where
        T: ComplexField,
        R: Same<E::Rows>,
    {
        let mut x = MatrixBase::from_node(Owned::consume(b.into_base().node));
        self.solve_in_place(&mut x);
        x
    }

    /// [`solve`](Self::solve), after a look at the diagonal.
    ///
    /// # Errors
    ///
    /// [`Singular`], if that has a zero.
    #[doc = example!("assert!(Matrix2d::zeros().upper().try_solve(vector![1.0, 1.0]).is_err());")]
    #[track_caller]
    pub fn try_solve<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, E::Rows, E::Cols>, Singular>
    where
        T: ComplexField,
        R: Same<E::Rows>,
    {
        shape::check_square("a triangular solve", self.shape());
        Singular::check(self.diagonal_at(0).iter())?;
        Ok(self.solve(b))
    }

    /// Overwrites `b` with the result of [`solve`](Self::solve).
    #[doc = example!(
        "let mut b = matrix![2.0, 0.0; 9.0, 0.0];",
        "matrix![2.0, 0.0; 1.0, 4.0].lower().solve_in_place(&mut b.col_mut(0));",
        "assert_eq!(b, matrix![1.0, 0.0; 2.0, 0.0]);"
    )]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn solve_in_place<R2: Dim, C2: Dim>(&self, b: &mut MatrixBase<T, R2, C2, impl StridedMut<T>>)
    where
        T: ComplexField,
        R: Same<R2>,
    {
        if !self.is_square() || self.ncols() != b.nrows() {
            shape::mismatch("a triangular solve, whose matrix is square", self.shape(), b.shape());
        }
        let is_lower = self.node.triangle() == Triangle::Lower;
        // SAFETY: the shapes were just checked, and `b` is borrowed mutably.
        unsafe { product::solve::<T, Merged<R, R2>, C2, N>(&self.node, is_lower, b.node.raw_mut()) }
    }

    /// The `X` for which `X * self == b`. A zero on the diagonal gives infinities or NaNs.
    #[doc = example!(
        "let a = matrix![2.0, 0.0; 1.0, 4.0];",
        "assert_eq!(a.lower().solve_on_the_right(matrix![4.0, 8.0]), matrix![1.0, 2.0]);"
    )]
    #[doc(alias = "OnTheRight")]
    #[inline]
    #[track_caller]
    pub fn solve_on_the_right<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, E::Rows, E::Cols>
    where
        T: ComplexField,
        C: Same<E::Cols>,
    {
        let mut x = MatrixBase::from_node(Owned::consume(b.into_base().node));
        self.solve_on_the_right_in_place(&mut x);
        x
    }

    /// Overwrites `b` with the result of [`solve_on_the_right`](Self::solve_on_the_right).
    #[doc = example!(
        "let mut b = matrix![4.0, 8.0];",
        "matrix![2.0, 0.0; 1.0, 4.0].lower().solve_on_the_right_in_place(&mut b);",
        "assert_eq!(b, matrix![1.0, 2.0]);"
    )]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn solve_on_the_right_in_place<R2: Dim, C2: Dim>(&self, b: &mut MatrixBase<T, R2, C2, impl StridedMut<T>>)
    where
        T: ComplexField,
        C: Same<C2>,
    {
        if !self.is_square() || self.nrows() != b.ncols() {
            shape::mismatch("a triangular solve on the right, whose matrix is square", self.shape(), b.shape());
        }
        // X A = B is Aᵀ Xᵀ = Bᵀ.
        let (a, is_lower) = (Transpose { operand: self.node.nest() }, self.node.triangle() == Triangle::Upper);
        // SAFETY: the shapes were just checked, and `b` is borrowed mutably.
        unsafe { product::solve::<T, Merged<C, C2>, R2, _>(&a, is_lower, b.node.raw_mut().transposed()) }
    }

    /// The inverse, which has the same triangle.
    ///
    /// # Errors
    ///
    /// [`Singular`], if the diagonal has a zero.
    #[doc = example!("assert_eq!(matrix![2.0, 7.0; 1.0, 4.0].lower().inverse(), Ok(matrix![0.5, 0.0; -0.125, 0.25]));")]
    #[doc(alias = "trtri")]
    #[track_caller]
    pub fn inverse(&self) -> Result<Matrix<T, R, C>, Singular>
    where
        T: ComplexField,
    {
        /// The columns that are solved for together, each group with the part of the matrix that it needs.
        const GROUP: usize = 96;
        shape::check_square("an inverse", self.shape());
        Singular::check(self.diagonal_at(0).iter())?;
        let (n, triangle, mut inverse) = (self.nrows(), self.node.triangle(), Matrix::identity_shaped(self.shape()));
        if R::MAX.is_some() || C::MAX.is_some() {
            self.solve_in_place(&mut inverse);
            return Ok(inverse);
        }
        for (j, cols) in (0..n).step_by(GROUP).map(|j| (j, GROUP.min(n - j))) {
            let (i, rows) = if triangle == Triangle::Lower { (j, n - j) } else { (0, j + cols) };
            let (a, mut x) = (self.block(i, i, rows, rows), inverse.block_mut(i, j, rows, cols));
            // SAFETY: a block on the diagonal is square and triangular too, and `x` has as many rows.
            unsafe { product::solve::<T, Dyn, Dyn, _>(&a.node, triangle == Triangle::Lower, x.node.raw_mut()) };
        }
        Ok(inverse)
    }
}
