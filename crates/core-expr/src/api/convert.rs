//! Changes of type that cost nothing, and conversions from Rust's collections.

use super::cwise::Outcome;
use crate::dim;
use crate::dim::{Const, Dim, Dyn, Same, VectorShape};
use crate::matrix::aliases::MatrixRef;
use crate::matrix::{ArrayKind, MatrixBase, MatrixKind};
use crate::node::{Node, NodeMut, Owned, Ownership, StorageOrder};
use alloc::vec::Vec;
use fusemat_kernels::Scalar;

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The same coefficients as an array, on which `*`, `/` and functions act one by one.
    #[doc = example!("let a = matrix![1, 2; 3, 4];", "assert_eq!(a.array() * a.array() + 1, matrix![2, 5; 10, 17]);")]
    #[inline]
    pub fn array(&self) -> MatrixBase<T, R, C, N::Nested<'_>, ArrayKind> {
        MatrixBase::from_node(self.node.nest())
    }

    /// The same coefficients as a matrix.
    #[doc = example!("let a = vector![1, 2];", "assert_eq!((a.array() + 1).matrix() + &a, vector![3, 5]);")]
    #[inline]
    pub fn matrix(&self) -> MatrixBase<T, R, C, N::Nested<'_>, MatrixKind> {
        MatrixBase::from_node(self.node.nest())
    }

    /// [`array`](Self::array), for writing.
    #[doc = example!("let mut a = vector![1, 2];", "a.array_mut().add_assign(10);", "assert_eq!(a, vector![11, 12]);")]
    #[inline]
    pub fn array_mut(&mut self) -> MatrixBase<T, R, C, N::NestedMut<'_>, ArrayKind>
    where
        N: NodeMut<T>,
    {
        MatrixBase::from_node(self.node.nest_mut())
    }

    /// [`matrix`](Self::matrix), for writing.
    #[doc = example!(
        "let mut a = Array2i::ones();",
        "a.matrix_mut().add_assign(vector![1, 2]);",
        "assert_eq!(a, vector![2, 3]);"
    )]
    #[inline]
    pub fn matrix_mut(&mut self) -> MatrixBase<T, R, C, N::NestedMut<'_>, MatrixKind>
    where
        N: NodeMut<T>,
    {
        MatrixBase::from_node(self.node.nest_mut())
    }

    /// [`array`](Self::array), by value: an owned matrix becomes an owned array.
    #[doc = example!("let a: ArrayXd = dvector![1.0, 2.0].into_array();", "assert_eq!(a.square().sum(), 5.0);")]
    #[inline]
    pub fn into_array(self) -> MatrixBase<T, R, C, N, ArrayKind> {
        MatrixBase::from_node(self.node)
    }

    /// [`matrix`](Self::matrix), by value.
    #[doc = example!("let a: VectorXd = ArrayXd::ones(2).into_matrix();", "assert_eq!(a.len(), 2);")]
    #[inline]
    pub fn into_matrix(self) -> MatrixBase<T, R, C, N, MatrixKind> {
        MatrixBase::from_node(self.node)
    }

    /// The same view or expression with other dimension types. An owned matrix is copied, since they
    /// decide its storage.
    ///
    /// # Panics
    ///
    /// If they cannot hold the shape.
    #[doc = example!(
        "let points = MatrixRef::from_column_major(&[0.0; 12], 3, 4).into_dims::<Const<3>, Dyn>();",
        "let _: Vector3d = points.rowwise().mean().eval();"
    )]
    #[inline]
    #[track_caller]
    pub fn into_dims<R2: Dim, C2: Dim>(self) -> Outcome<N::Ownership, T, R2, C2, N, K>
    where
        R: Same<R2>,
        C: Same<C2>,
    {
        dim::checked_dims::<R2, C2>(self.shape());
        // A node that can be resized must never sit under stricter dimensions than its own.
        MatrixBase::from_node(N::Ownership::finish(self.node))
    }

    /// The same view or expression with both dimensions dynamic.
    #[doc = example!("let a = Vector3d::ones();", "let _: MatrixRef<'_, f64> = a.view().into_dynamic();")]
    #[inline]
    pub fn into_dynamic(self) -> MatrixBase<T, Dyn, Dyn, N, K> {
        MatrixBase::from_node(self.node)
    }
}

macro_rules! dynamic_vectors {
    ($($rows:ty, $cols:ty, |$len:ident| $shape:expr;)*) => {$(
        impl<T: Scalar, L: StorageOrder, K> From<&[T]> for MatrixBase<T, $rows, $cols, Owned<T, $rows, $cols, L>, K> {
            fn from(values: &[T]) -> Self {
                let $len = values.len();
                let (rows, cols) = $shape;
                Self::from_expression(MatrixRef::from_column_major(values, rows, cols))
            }
        }

        /// The values are copied, since a vector's memory is aligned to a cache line.
        impl<T: Scalar, L: StorageOrder, K> From<Vec<T>> for MatrixBase<T, $rows, $cols, Owned<T, $rows, $cols, L>, K> {
            fn from(values: Vec<T>) -> Self {
                values.as_slice().into()
            }
        }

        impl<T: Scalar, L: StorageOrder, K, const N: usize> From<[T; N]>
            for MatrixBase<T, $rows, $cols, Owned<T, $rows, $cols, L>, K>
        {
            fn from(values: [T; N]) -> Self {
                values.as_slice().into()
            }
        }

        impl<T: Scalar, L: StorageOrder, K> FromIterator<T>
            for MatrixBase<T, $rows, $cols, Owned<T, $rows, $cols, L>, K>
        {
            fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
                Vec::from_iter(values).into()
            }
        }
    )*};
}
dynamic_vectors! {
    Dyn, Const<1>, |len| (len, 1);
    Const<1>, Dyn, |len| (1, len);
}

type FixedColumn<T, const N: usize, L, K> = MatrixBase<T, Const<N>, Const<1>, Owned<T, Const<N>, Const<1>, L>, K>;

impl<T: Scalar, const N: usize, L: StorageOrder, K> From<[T; N]> for FixedColumn<T, N, L, K> {
    #[inline]
    fn from(values: [T; N]) -> Self {
        Self::from_rows(values.map(|value| [value]))
    }
}

impl<T: Scalar, const N: usize, L: StorageOrder, K> From<FixedColumn<T, N, L, K>> for [T; N] {
    #[inline]
    fn from(vector: FixedColumn<T, N, L, K>) -> Self {
        core::array::from_fn(|i| vector[i])
    }
}

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder, K> AsRef<[T]> for MatrixBase<T, R, C, Owned<T, R, C, L>, K>
where
    (R, C): VectorShape,
{
    fn as_ref(&self) -> &[T] {
        self.as_slice()
    }
}

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder, K> AsMut<[T]> for MatrixBase<T, R, C, Owned<T, R, C, L>, K>
where
    (R, C): VectorShape,
{
    fn as_mut(&mut self) -> &mut [T] {
        self.as_mut_slice()
    }
}
