//! Self-adjoint views, and their rank updates.

use crate::dim::{Dim, Same};
use crate::matrix::{MatrixBase, Operand};
use crate::node::{Lower, Node, NodeMut, SelfAdjoint, Triangle};
use crate::shape;
use fusemat_kernels::{ComplexField, Number};

impl<T: Number, R: Dim, C: Dim, N: Node<T>> MatrixBase<T, R, C, N> {
    /// The symmetric or Hermitian matrix that has this triangle.
    ///
    /// Neither the other triangle nor the imaginary part of the diagonal reaches a result. Products
    /// read the triangle where it lies, and [`eval`](Self::eval) gives the full matrix.
    ///
    /// # Panics
    ///
    /// If the matrix is not square.
    #[doc = example!(
        "let a = matrix![2.0, f64::NAN; 1.0, 4.0];",
        "assert_eq!(a.self_adjoint(Triangle::Lower) * vector![1.0, 2.0], vector![4.0, 9.0]);"
    )]
    #[doc(alias("selfadjointView", "symmetric", "hermitian", "symm", "hemm", "symv", "hemv"))]
    #[inline]
    #[track_caller]
    pub fn self_adjoint(&self, triangle: Triangle) -> MatrixBase<T, R, C, SelfAdjoint<N::Nested<'_>>> {
        shape::check_square("a self-adjoint view", self.shape());
        MatrixBase::from_node(SelfAdjoint { operand: self.node.nest(), triangle })
    }

    /// [`self_adjoint`](Self::self_adjoint), for writing. Assignment computes and writes the triangle alone.
    ///
    /// # Panics
    ///
    /// If the matrix is not square.
    #[doc = example!(
        "let mut a = Matrix2i::zeros();",
        "a.self_adjoint_mut(Triangle::Upper).assign(matrix![1, 2; 2, 3]);",
        "assert_eq!(a, matrix![1, 2; 0, 3]);"
    )]
    #[inline]
    #[track_caller]
    pub fn self_adjoint_mut(&mut self, triangle: Triangle) -> MatrixBase<T, R, C, SelfAdjoint<N::NestedMut<'_>>>
    where
        N: NodeMut<T>,
    {
        shape::check_square("a self-adjoint view", self.shape());
        MatrixBase::from_node(SelfAdjoint { operand: self.node.nest_mut(), triangle })
    }
}

/// # Rank updates
///
/// Each computes and writes the stored triangle alone, and leaves its diagonal real.
///
/// # Panics
///
/// If `u` or `v` has other rows than this matrix, or their columns differ.
impl<T: ComplexField, R: Dim, C: Dim, N: NodeMut<T>> MatrixBase<T, R, C, SelfAdjoint<N>> {
    /// Adds `alpha * u * u.adjoint()`, for a vector or a matrix `u`.
    #[doc = example!(
        "let mut a = Matrix2d::identity();",
        "a.self_adjoint_mut(Triangle::Lower).rank_update(vector![1.0, 2.0], 10.0);",
        "assert_eq!(a, matrix![11.0, 0.0; 20.0, 41.0]);"
    )]
    #[doc(alias("rankUpdate", "syrk", "herk", "syr", "her"))]
    #[inline]
    #[track_caller]
    pub fn rank_update<U: Operand<Scalar = T>>(&mut self, u: U, alpha: T::Real)
    where
        R: Same<U::Rows>,
    {
        let u = u.into_base().into_matrix();
        self.check_update(u.shape(), u.shape());
        let u = MatrixBase::<T, R, U::Cols, _>::from_node(u.node.nest());
        let u_adjoint = MatrixBase::<T, U::Cols, C, _>::from_node(u.adjoint().node);
        *self += u * u_adjoint * alpha;
        self.drop_imaginary_diagonal();
    }

    /// Adds `alpha * u * v.adjoint()` and its adjoint, for two vectors or two matrices.
    #[doc = example!(
        "let mut a = Matrix2d::zeros();",
        "a.self_adjoint_mut(Triangle::Lower).rank2_update(vector![1.0, 2.0], vector![1.0, 0.0], 1.0);",
        "assert_eq!(a, matrix![2.0, 0.0; 2.0, 0.0]);"
    )]
    #[doc(alias("syr2k", "her2k", "syr2", "her2"))]
    #[inline]
    #[track_caller]
    pub fn rank2_update<U: Operand<Scalar = T>, V: Operand<Scalar = T>>(&mut self, u: U, v: V, alpha: T)
    where
        R: Same<U::Rows> + Same<V::Rows>,
        U::Cols: Same<V::Cols>,
    {
        let (u, v) = (u.into_base(), v.into_base());
        self.check_update(u.shape(), v.shape());
        let u = MatrixBase::<T, R, U::Cols, _>::from_node(u.node.nest());
        let v_adjoint = MatrixBase::<T, U::Cols, C, _>::from_node(v.adjoint().node);
        let term = u * v_adjoint * alpha;
        *self += term + MatrixBase::<T, R, C, _>::from_node(term.adjoint().node);
        self.drop_imaginary_diagonal();
    }

    #[inline]
    #[track_caller]
    fn check_update(&self, u: shape::Shape, v: shape::Shape) {
        if u.0 != self.nrows() {
            shape::mismatch("a rank update, whose factors have the matrix's rows", self.shape(), u);
        }
        shape::check_same("a rank update", u, v);
    }

    #[inline]
    fn drop_imaginary_diagonal(&mut self) {
        for k in 0..if T::IS_COMPLEX { self.nrows() } else { 0 } {
            // Reading through the view takes the real part.
            self.set(k, k, self.coeff(k, k));
        }
    }
}
