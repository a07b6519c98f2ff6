//! `From` and `TryFrom`, from expressions to owned matrices, and between fixed and dynamic sizes.

use crate::dim::{Const, Dim, Dyn, VectorShape};
use crate::matrix::MatrixBase;
use crate::node::{self, Node, Owned, StorageOrder};
use crate::product;
use crate::shape::{Shape, Show};
use alloc::vec::Vec;
use core::fmt;
use fusemat_kernels::Scalar;

type Stored<T, R, C, L, K> = MatrixBase<T, R, C, Owned<T, R, C, L>, K>;

/// Every node but `Owned`, for which the standard library has a `From` already.
pub trait NotOwned {}

macro_rules! not_owned {
    ($($module:ident::$name:ident<$($lifetime:lifetime,)? $($parameter:ident),*>;)*) => {$(
        impl<$($lifetime,)? $($parameter),*> NotOwned for $module::$name<$($lifetime,)? $($parameter),*> {}
    )*};
}
not_owned! {
    node::Aliased<'a, T>;
    node::AsDiagonal<N>;
    node::Block<N>;
    node::Broadcast<N>;
    node::Constant<T>;
    node::CwiseBinaryOp<Op, A, B>;
    node::CwiseNullaryOp<F>;
    node::CwiseTernaryOp<Op, A, B, D>;
    node::CwiseUnaryOp<Op, N>;
    node::Diagonal<N>;
    node::Indexed<N, I, A>;
    node::PartialReduction<Op, N, A, Len, Count>;
    node::Replicate<N>;
    node::Reshape<N>;
    node::Reverse<N>;
    node::Select<M, A, B>;
    node::SelfAdjoint<N>;
    node::Stepped<N>;
    node::Transpose<N>;
    node::Triangular<N>;
    node::View<'a, T>;
    node::ViewMut<'a, T>;
    product::Kronecker<T, A, B, Dims>;
    product::Product<A, B, R, I, C>;
}

/// Evaluates a view or an expression.
#[doc = example!(
    "let a = MatrixXd::ones(2, 2);",
    "let twice: MatrixXd = (&a + &a).into();",
    "assert_eq!(twice.sum(), 8.0);"
)]
impl<T: Scalar, R: Dim, C: Dim, N: Node<T> + NotOwned, L: StorageOrder, K, K2> From<MatrixBase<T, R, C, N, K2>>
    for Stored<T, R, C, L, K>
{
    #[inline]
    #[track_caller]
    fn from(source: MatrixBase<T, R, C, N, K2>) -> Self {
        Self::from_node(Owned::evaluate(&source.node))
    }
}

/// The error of a conversion to a type that cannot hold the shape.
#[doc = example!(
    "assert_eq!(Vector2d::try_from(dvector![1.0, 2.0]), Ok(vector![1.0, 2.0]));",
    "let error = Matrix3d::try_from(MatrixXd::zeros(2, 3)).unwrap_err();",
    "assert_eq!(error.to_string(), \"shapes do not match in a conversion: 3x3 against 2x3\");"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShapeError {
    /// The rows and columns that would have fitted.
    pub expected: (usize, usize),
    /// Those that were given.
    pub found: (usize, usize),
}

impl ShapeError {
    fn check<R: Dim, C: Dim>(found: Shape) -> Result<(), Self> {
        let expected = (R::FIXED.unwrap_or(found.0), C::FIXED.unwrap_or(found.1));
        if expected == found { Ok(()) } else { Err(Self { expected, found }) }
    }
}

impl fmt::Display for ShapeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "shapes do not match in a conversion: {} against {}", Show(self.expected), Show(self.found))
    }
}

impl core::error::Error for ShapeError {}

/// Each line has some dimensions, and others that are dynamic where those are fixed.
macro_rules! between_dimensions {
    ($([$($size:ident),*] $rows:ty, $cols:ty => $free_rows:ty, $free_cols:ty;)*) => {$(
        /// Copies a matrix into a type with dynamic sizes.
        impl<T: Scalar, $(const $size: usize,)* N: Node<T>, L: StorageOrder, K, K2>
            From<MatrixBase<T, $rows, $cols, N, K2>> for Stored<T, $free_rows, $free_cols, L, K>
        {
            #[inline]
            #[track_caller]
            fn from(source: MatrixBase<T, $rows, $cols, N, K2>) -> Self {
                Self::from_node(Owned::consume(source.node))
            }
        }

        between_dimensions!(@try [$($size),*] $rows, $cols, MatrixBase<T, $free_rows, $free_cols, N, K2>);
        between_dimensions!(@try [$($size),*] $rows, $cols, &MatrixBase<T, $free_rows, $free_cols, N, K2>);
    )*};
    (@try [$($size:ident),*] $rows:ty, $cols:ty, $source:ty) => {
        /// Copies a matrix into a type with fixed sizes, if it has those.
        impl<T: Scalar, $(const $size: usize,)* N: Node<T>, L: StorageOrder, K, K2> TryFrom<$source>
            for Stored<T, $rows, $cols, L, K>
        {
            type Error = ShapeError;

            #[inline]
            fn try_from(source: $source) -> Result<Self, ShapeError> {
                ShapeError::check::<$rows, $cols>(source.shape()).map(|()| Self::from_node(Owned::evaluate(&source.node)))
            }
        }
    };
}
between_dimensions! {
    [R, C] Const<R>, Const<C> => Dyn, Dyn;
    [R, C] Const<R>, Const<C> => Dyn, Const<C>;
    [R, C] Const<R>, Const<C> => Const<R>, Dyn;
    [R] Const<R>, Dyn => Dyn, Dyn;
    [C] Dyn, Const<C> => Dyn, Dyn;
}

/// Copies a slice into a fixed vector, if it has that length.
#[doc = example!("assert!(Vector3d::try_from(&[1.0, 2.0][..]).is_err());")]
impl<T: Scalar, const R: usize, const C: usize, L: StorageOrder, K> TryFrom<&[T]>
    for Stored<T, Const<R>, Const<C>, L, K>
where
    (Const<R>, Const<C>): VectorShape,
{
    type Error = ShapeError;

    #[inline]
    fn try_from(values: &[T]) -> Result<Self, ShapeError> {
        ShapeError::check::<Const<R>, Const<C>>(<(Const<R>, Const<C>)>::orient(values.len(), 1))?;
        Ok(Self::from_slice(values))
    }
}

/// The entries of a vector.
#[doc = example!("assert_eq!(Vec::from(dvector![1, 2]), [1, 2]);")]
impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> From<MatrixBase<T, R, C, N, K>> for Vec<T>
where
    (R, C): VectorShape,
{
    fn from(vector: MatrixBase<T, R, C, N, K>) -> Self {
        vector.to_vec()
    }
}
