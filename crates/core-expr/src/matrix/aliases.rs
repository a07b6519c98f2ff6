//! Short names for common types.
//!
//! A name is `Matrix`, `Vector`, `RowVector` or `Array`, then the sizes (`X` is dynamic), then the
//! scalar: `f` for `f32`, `d` for `f64`, `cf` and `cd` for their complex types, `i` for `i32`.

use super::{ArrayKind, MatrixBase};
use crate::dim::{Const, Dyn};
use crate::node::{AsDiagonal, ColMajor, Owned, View, ViewMut};
use fusemat_kernels::Complex;

/// A matrix that owns its coefficients, inline unless a dimension is [`Dyn`].
///
/// ```
/// # use fusemat::prelude::*;
/// let points = Matrix::<f32, Dyn, Const<3>, RowMajor>::zeros(100);
/// assert_eq!(points.strides(), (3, 1));
/// ```
pub type Matrix<T, R, C, L = ColMajor> = MatrixBase<T, R, C, Owned<T, R, C, L>>;

/// Like [`Matrix`], but every operator and function acts on each coefficient.
///
/// ```
/// # use fusemat::prelude::*;
/// let x = Array::<f64, Dyn, Const<1>>::lin_spaced(3, 1.0, 3.0);
/// assert_eq!(&x * &x + 1.0, vector![2.0, 5.0, 10.0]);
/// ```
pub type Array<T, R, C, L = ColMajor> = MatrixBase<T, R, C, Owned<T, R, C, L>, ArrayKind>;

/// A matrix that has one column.
///
/// ```
/// # use fusemat::prelude::*;
/// assert_eq!(Vector::<u8, Const<7>>::zeros().shape(), (7, 1));
/// ```
pub type Vector<T, D> = Matrix<T, D, Const<1>>;

/// A view of a column, with any stride.
#[doc = example!("assert_eq!(VectorRef::<i32>::from(&[1, 2][..]).sum(), 3);")]
pub type VectorRef<'a, T, D = Dyn> = MatrixRef<'a, T, D, Const<1>>;

/// A mutable view of a column, with any stride.
#[doc = example!("let mut x = [1, 2];", "VectorMut::<i32>::from(&mut x[..]).fill(7);", "assert_eq!(x, [7, 7]);")]
pub type VectorMut<'a, T, D = Dyn> = MatrixMut<'a, T, D, Const<1>>;

/// A matrix that has one row.
///
/// ```
/// # use fusemat::prelude::*;
/// assert_eq!(RowVector::<u8, Dyn>::zeros(7).shape(), (1, 7));
/// ```
pub type RowVector<T, D> = Matrix<T, Const<1>, D>;

/// An owned matrix of any fixed size.
#[doc = example!("assert_eq!(FixedMatrix::<f64, 2, 5>::ones().sum(), 10.0);")]
#[doc(alias = "SMatrix")]
pub type FixedMatrix<T, const R: usize, const C: usize> = Matrix<T, Const<R>, Const<C>>;

/// An owned column of any fixed length.
#[doc = example!("assert_eq!(FixedVector::<f64, 9>::ones().norm(), 3.0);")]
#[doc(alias = "SVector")]
pub type FixedVector<T, const N: usize> = Vector<T, Const<N>>;

/// A diagonal matrix that owns its diagonal, and stores nothing else. See also [`MatrixBase::as_diagonal`].
///
/// ```
/// # use fusemat::prelude::*;
/// let scales = DiagonalMatrix::from_diagonal(vector![2.0, 3.0]);
/// assert_eq!(&scales * vector![1.0, 1.0], vector![2.0, 3.0]);
/// ```
pub type DiagonalMatrix<T, D = Dyn> = MatrixBase<T, D, D, AsDiagonal<Owned<T, D, Const<1>, ColMajor>>>;

/// A read-only view of memory that has any strides. A function that takes one is not generic.
///
/// ```
/// # use fusemat::prelude::*;
/// fn total(m: MatrixRef<'_, f64>) -> f64 {
///     m.sum()
/// }
/// assert_eq!(total(MatrixRef::from_row_major(&[1.0, 2.0], 1, 2)), 3.0);
/// assert_eq!(total(Matrix3d::ones().view().into_dynamic()), 9.0);
/// ```
#[doc(alias = "Map")]
pub type MatrixRef<'a, T, R = Dyn, C = Dyn> = MatrixBase<T, R, C, View<'a, T>>;

/// A writable view of memory that has any strides.
///
/// ```
/// # use fusemat::prelude::*;
/// let mut data = [1, 2, 3, 4];
/// MatrixMut::from_row_major(&mut data, 2, 2).col_mut(0).fill(0);
/// assert_eq!(data, [0, 2, 0, 4]);
/// ```
pub type MatrixMut<'a, T, R = Dyn, C = Dyn> = MatrixBase<T, R, C, ViewMut<'a, T>>;

macro_rules! aliases {
    (
        $($base:ident $rows:ty, $cols:ty, $what:literal: $any:ident $f:ident $d:ident $cf:ident $cd:ident $i:ident;)*
    ) => {$(
        #[doc = concat!("A ", $what, ".")]
        pub type $any<T> = $base<T, $rows, $cols>;
        aliases!(@scalars $any $what: $f f32, $d f64, $cf Complex<f32>, $cd Complex<f64>, $i i32);
    )*};
    (@scalars $any:ident $what:literal: $($name:ident $scalar:ty),*) => {$(
        #[doc = concat!("A ", $what, " of `", stringify!($scalar), "`.")]
        pub type $name = $any<$scalar>;
    )*};
}

aliases! {
    Matrix Const<2>, Const<2>, "2x2 matrix": Matrix2 Matrix2f Matrix2d Matrix2cf Matrix2cd Matrix2i;
    Matrix Const<3>, Const<3>, "3x3 matrix": Matrix3 Matrix3f Matrix3d Matrix3cf Matrix3cd Matrix3i;
    Matrix Const<4>, Const<4>, "4x4 matrix": Matrix4 Matrix4f Matrix4d Matrix4cf Matrix4cd Matrix4i;
    Matrix Const<6>, Const<6>, "6x6 matrix": Matrix6 Matrix6f Matrix6d Matrix6cf Matrix6cd Matrix6i;
    Matrix Dyn, Dyn, "dynamic matrix": MatrixX MatrixXf MatrixXd MatrixXcf MatrixXcd MatrixXi;
    Matrix Const<2>, Dyn, "2-row matrix": Matrix2X Matrix2Xf Matrix2Xd Matrix2Xcf Matrix2Xcd Matrix2Xi;
    Matrix Dyn, Const<2>, "2-column matrix": MatrixX2 MatrixX2f MatrixX2d MatrixX2cf MatrixX2cd MatrixX2i;
    Matrix Const<3>, Dyn, "3-row matrix": Matrix3X Matrix3Xf Matrix3Xd Matrix3Xcf Matrix3Xcd Matrix3Xi;
    Matrix Dyn, Const<3>, "3-column matrix": MatrixX3 MatrixX3f MatrixX3d MatrixX3cf MatrixX3cd MatrixX3i;
    Matrix Const<4>, Dyn, "4-row matrix": Matrix4X Matrix4Xf Matrix4Xd Matrix4Xcf Matrix4Xcd Matrix4Xi;
    Matrix Dyn, Const<4>, "4-column matrix": MatrixX4 MatrixX4f MatrixX4d MatrixX4cf MatrixX4cd MatrixX4i;
    Matrix Const<2>, Const<1>, "2-vector": Vector2 Vector2f Vector2d Vector2cf Vector2cd Vector2i;
    Matrix Const<3>, Const<1>, "3-vector": Vector3 Vector3f Vector3d Vector3cf Vector3cd Vector3i;
    Matrix Const<4>, Const<1>, "4-vector": Vector4 Vector4f Vector4d Vector4cf Vector4cd Vector4i;
    Matrix Const<6>, Const<1>, "6-vector": Vector6 Vector6f Vector6d Vector6cf Vector6cd Vector6i;
    Matrix Dyn, Const<1>, "dynamic vector": VectorX VectorXf VectorXd VectorXcf VectorXcd VectorXi;
    Matrix Const<1>, Const<2>, "1x2 row": RowVector2 RowVector2f RowVector2d RowVector2cf RowVector2cd RowVector2i;
    Matrix Const<1>, Const<3>, "1x3 row": RowVector3 RowVector3f RowVector3d RowVector3cf RowVector3cd RowVector3i;
    Matrix Const<1>, Const<4>, "1x4 row": RowVector4 RowVector4f RowVector4d RowVector4cf RowVector4cd RowVector4i;
    Matrix Const<1>, Dyn, "dynamic row": RowVectorX RowVectorXf RowVectorXd RowVectorXcf RowVectorXcd RowVectorXi;
    Array Const<2>, Const<1>, "2x1 array": Array2 Array2f Array2d Array2cf Array2cd Array2i;
    Array Const<3>, Const<1>, "3x1 array": Array3 Array3f Array3d Array3cf Array3cd Array3i;
    Array Const<4>, Const<1>, "4x1 array": Array4 Array4f Array4d Array4cf Array4cd Array4i;
    Array Dyn, Const<1>, "dynamic one-column array": ArrayX ArrayXf ArrayXd ArrayXcf ArrayXcd ArrayXi;
    Array Const<2>, Const<2>, "2x2 array": Array22 Array22f Array22d Array22cf Array22cd Array22i;
    Array Const<3>, Const<3>, "3x3 array": Array33 Array33f Array33d Array33cf Array33cd Array33i;
    Array Const<4>, Const<4>, "4x4 array": Array44 Array44f Array44d Array44cf Array44cd Array44i;
    Array Dyn, Dyn, "dynamic array": ArrayXX ArrayXXf ArrayXXd ArrayXXcf ArrayXXcd ArrayXXi;
}
