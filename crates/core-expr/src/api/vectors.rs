//! The forms of constructors, searches and slices that take or give one index.

use super::Selector;
use super::slicing::Pick;
use crate::dim::{Const, Dim, NotOne, RuntimeDim, VectorShape};
use crate::matrix::MatrixBase;
use crate::matrix::aliases::MatrixRef;
use crate::node::{Colwise, Node, NodeMut, Owned, Rowwise, StorageOrder};
use alloc::vec::Vec;
use fusemat_kernels::Scalar;

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder, K> MatrixBase<T, R, C, Owned<T, R, C, L>, K> {
    /// The vector that has these entries. For a matrix, use `from_row_major` or `from_column_major`.
    ///
    /// # Panics
    ///
    /// If the type cannot hold so many.
    #[doc = example!("assert_eq!(VectorXi::from_slice(&[1, 2, 3]), Vector3i::from_slice(&[1, 2, 3]));")]
    #[inline]
    #[track_caller]
    pub fn from_slice(values: &[T]) -> Self
    where
        (R, C): VectorShape,
    {
        let (rows, cols) = <(R, C)>::orient(values.len(), 1);
        Self::from_expression(MatrixRef::from_column_major(values, rows, cols))
    }

    /// [`from_slice`](Self::from_slice) for a `Vec`. The values are copied, since a vector starts on a cache line.
    #[doc = example!("assert_eq!(RowVectorXi::from_vec(vec![1, 2]), matrix![1, 2]);")]
    #[track_caller]
    pub fn from_vec(values: Vec<T>) -> Self
    where
        (R, C): VectorShape,
    {
        Self::from_slice(&values)
    }
}

macro_rules! from_index_fn {
    ($([$($generics:tt)*] $rows:ty, $cols:ty, ($($len:ident)?) => $shape:expr; $call:literal)*) => {$(
        impl<T: Scalar, $($generics)*, L: StorageOrder, K> MatrixBase<T, $rows, $cols, Owned<T, $rows, $cols, L>, K>
        where
            ($rows, $cols): VectorShape,
        {
            /// The vector whose entry `k` is `entry(k)`, called in order.
            #[doc = example!(concat!("assert_eq!(", $call, "|k| (k * k) as i32).as_slice(), [0, 1, 4]);"))]
            #[doc(alias = "tabulate")]
            #[inline]
            #[track_caller]
            pub fn from_index_fn($($len: usize,)? mut entry: impl FnMut(usize) -> T) -> Self {
                Self::from_fn_shaped($shape, |i, j| entry(i + j))
            }
        }
    )*};
}
from_index_fn! {
    [const R: usize, const C: usize] Const<R>, Const<C>, () => (R, C); "Vector3i::from_index_fn("
    [R: RuntimeDim] R, Const<1>, (len) => (len, 1); "VectorXi::from_index_fn(3, "
    [C: RuntimeDim] Const<1>, C, (len) => (1, len); "RowVectorXi::from_index_fn(3, "
}

impl<T: Scalar + PartialOrd, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// [`argmin`](Self::argmin) of a vector, as one index.
    #[doc = example!("assert_eq!(vector![5, 2, 7].index_min(), 1);")]
    #[doc(alias("imin", "argmin_index", "position_min"))]
    #[inline]
    #[track_caller]
    pub fn index_min(&self) -> usize
    where
        (R, C): VectorShape,
    {
        let (i, j) = self.argmin();
        i + j
    }

    /// [`argmax`](Self::argmax) of a vector, as one index.
    #[doc = example!("assert_eq!(matrix![5, 2, 7].index_max(), 2);")]
    #[doc(alias("imax", "argmax_index", "position_max"))]
    #[inline]
    #[track_caller]
    pub fn index_max(&self) -> usize
    where
        (R, C): VectorShape,
    {
        let (i, j) = self.argmax();
        i + j
    }
}

macro_rules! subvectors {
    (
        $([$($generics:tt)*] $rows:ty, $cols:ty $(where $fixed:ty)? => $new_rows:ty, $new_cols:ty, $axis:ty;
            $literal:literal)*
    ) => {$(
        impl<T: Scalar, $($generics)*, N: Node<T>, K> MatrixBase<T, $rows, $cols, N, K>
        $(where $fixed: NotOne)?
        {
            /// [`slice`](Self::slice) of a vector, which takes one [`Selector`].
            ///
            /// # Panics
            ///
            /// If an index is outside the vector.
            #[doc = example!(concat!("assert_eq!(", $literal, ".subvector([2, 0]).to_vec(), [7, 5]);"))]
            #[doc(alias("entries_at", "gather"))]
            #[inline]
            #[track_caller]
            pub fn subvector<I: Selector>(
                &self,
                indices: I,
            ) -> MatrixBase<T, $new_rows, $new_cols, <I as Pick>::Node<T, N::Nested<'_>, $axis>, K> {
                MatrixBase::from_node(indices.pick(self.node.nest(), self.shape()))
            }

            /// [`subvector`](Self::subvector), for writing, as in [`slice_mut`](Self::slice_mut).
            #[doc = example!(
                concat!("let mut v = ", $literal, ";"),
                "v.subvector_mut(1..).fill(0);",
                "assert_eq!(v.to_vec(), [5, 0, 0]);"
            )]
            #[inline]
            #[track_caller]
            pub fn subvector_mut<I: Selector>(
                &mut self,
                indices: I,
            ) -> MatrixBase<T, $new_rows, $new_cols, <I as Pick>::Node<T, N::NestedMut<'_>, $axis>, K>
            where
                N: NodeMut<T>,
            {
                let whole = self.shape();
                MatrixBase::from_node(indices.pick(self.node.nest_mut(), whole))
            }
        }
    )*};
}
subvectors! {
    [R: Dim] R, Const<1> => <I as Pick>::Dim<R>, Const<1>, Rowwise; "vector![5, 6, 7]"
    [C: RuntimeDim] Const<1>, C => Const<1>, <I as Pick>::Dim<C>, Colwise; "RowVectorXi::from([5, 6, 7])"
    [const C: usize] Const<1>, Const<C> where Const<C> => Const<1>, <I as Pick>::Dim<Const<C>>, Colwise;
        "matrix![5, 6, 7]"
}
