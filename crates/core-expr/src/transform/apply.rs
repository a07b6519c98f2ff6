//! Multiplication in place.

use crate::dim::Dim;
use crate::ir::Window;
use crate::matrix::MatrixBase;
use crate::matrix::aliases::MatrixMut;
use crate::node::{Broadcast, Diagonal, Lower, Node, Sealed, Stepped, StridedMut, Temporaries, Temporary};
use crate::op::binary::Times;
use crate::product::Product;
use crate::shape;
use crate::shape::Shape;
use core::marker::PhantomData;
use fusemat_kernels::gemm::Structure;
use fusemat_kernels::{Number, Scalar};

/// A square matrix that can multiply another in place: any matrix or expression, a
/// [`Permutation`](crate::Permutation), [`Transpositions`](crate::Transpositions), a
/// [`Householder`](crate::Householder) reflection or a [sequence](crate::HouseholderSequence) of them.
///
/// ```
/// # use fusemat::{prelude::*, Applicable};
/// fn twice(factor: impl Applicable<i32> + Copy, mut x: Vector2i) -> Vector2i {
///     x.apply_on_the_left(factor);
///     x.apply_on_the_left(factor);
///     x
/// }
/// assert_eq!(twice(vector![2, 3].as_diagonal(), vector![1, 1]), vector![4, 9]);
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` cannot multiply a matrix of `{T}` in place")]
pub trait Applicable<T: Scalar>: Sealed {
    #[doc(hidden)]
    fn factor_shape(&self) -> Shape;
    /// Multiplies `m` from the left by this matrix, or by its transpose. The sizes fit, or it panics.
    #[doc(hidden)]
    fn apply<R: Dim, C: Dim>(&self, m: MatrixMut<'_, T, R, C>, transposed: bool);
}

impl<T: Scalar, R: Dim, C: Dim, N: StridedMut<T>> MatrixBase<T, R, C, N> {
    /// Replaces this matrix with `factor * self`. Only a factor that is a full or triangular matrix needs a
    /// temporary of this one's size.
    ///
    /// # Panics
    ///
    /// If the factor is not square, or has other rows than this matrix.
    #[doc = example!(
        "let mut a = matrix![1, 2; 3, 4];",
        "a.apply_on_the_left(&Permutation::from_indices([1, 0]).unwrap());",
        "assert_eq!(a, matrix![3, 4; 1, 2]);"
    )]
    #[doc(alias("applyOnTheLeft", "applyHouseholderOnTheLeft", "laswp", "larf", "ormqr", "permute_rows"))]
    #[inline]
    #[track_caller]
    pub fn apply_on_the_left(&mut self, factor: impl Applicable<T>) {
        if factor.factor_shape() != (self.nrows(), self.nrows()) {
            shape::mismatch("a product with a square factor on the left", factor.factor_shape(), self.shape());
        }
        factor.apply(self.view_mut(), false);
    }

    /// Replaces this matrix with `self * factor`; see [`apply_on_the_left`](Self::apply_on_the_left).
    ///
    /// # Panics
    ///
    /// If the factor is not square, or has other columns than this matrix.
    #[doc = example!(
        "let mut a = matrix![1, 2; 3, 4];",
        "a.apply_on_the_right(vector![1, 10].as_diagonal());",
        "assert_eq!(a, matrix![1, 20; 3, 40]);"
    )]
    #[doc(alias("applyOnTheRight", "applyHouseholderOnTheRight", "permute_columns"))]
    #[inline]
    #[track_caller]
    pub fn apply_on_the_right(&mut self, factor: impl Applicable<T>) {
        if factor.factor_shape() != (self.ncols(), self.ncols()) {
            shape::mismatch("a product with a square factor on the right", self.shape(), factor.factor_shape());
        }
        factor.apply(self.view_mut().transpose_mut().view_mut(), true);
    }
}

impl<T: Number, FR: Dim, FC: Dim, N: Node<T>> Applicable<T> for MatrixBase<T, FR, FC, N> {
    #[inline]
    fn factor_shape(&self) -> Shape {
        self.shape()
    }

    #[inline]
    fn apply<R: Dim, C: Dim>(&self, mut m: MatrixMut<'_, T, R, C>, transposed: bool) {
        shape::check_same("a product in place", self.shape(), (m.nrows(), m.nrows()));
        let whole = Window::whole(self.shape());
        if self.node.structure(&whole) == Structure::Diagonal(0) {
            let operand = Diagonal { operand: self.node.nest(), start: (0, 0) };
            let scales = MatrixBase::<T, R, C, _>::from_node(Broadcast { operand, is_row: false, shape: m.shape() });
            return m.combine(Times::<T, T>::NEW, scales);
        }
        let window = if transposed { whole.transposed() } else { whole };
        let lhs = Stepped { operand: self.node.nest(), window };
        let mut workspace = Temporary::<T, R, C>::empty();
        let product = workspace.fill(&Product::<_, _, R, R, C> { lhs, rhs: m.node.nest(), dims: PhantomData });
        m.assign(MatrixBase::<T, R, C, _>::from_node(product));
    }
}

impl<T: Number, FR: Dim, FC: Dim, N: Node<T>> Applicable<T> for &MatrixBase<T, FR, FC, N> {
    #[inline]
    fn factor_shape(&self) -> Shape {
        self.shape()
    }

    #[inline]
    fn apply<R: Dim, C: Dim>(&self, m: MatrixMut<'_, T, R, C>, transposed: bool) {
        Applicable::apply(*self, m, transposed);
    }
}
