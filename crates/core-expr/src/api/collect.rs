//! Matrices that are made of others: from columns, from a diagonal, and as the sum of many.

use crate::base::MatrixBase;
use crate::dim::{Const, Dim, Same};
use crate::node::Operand;
use crate::op::binary::Plus;
use crate::storage::{Owned, StorageOrder};
use core::iter::Sum;
use fusemat_kernels::{Number, Scalar};

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder, K> MatrixBase<T, R, C, Owned<T, R, C, L>, K> {
    /// The matrix that has these columns, which may be vectors, references to them or expressions.
    ///
    /// # Panics
    ///
    /// If they differ in length, or the type cannot hold them.
    #[doc = example!(
        "let points = vec![vector![1, 2], vector![3, 4]];",
        "assert_eq!(Matrix2Xi::from_cols(&points), matrix![1, 3; 2, 4]);",
        "assert_eq!(Matrix2i::from_cols([points[1] - points[0], points[0]]), matrix![2, 1; 2, 2]);"
    )]
    #[doc(alias("from_columns", "column_stack"))]
    #[inline]
    #[track_caller]
    pub fn from_cols<E>(columns: impl IntoIterator<Item = E, IntoIter: ExactSizeIterator>) -> Self
    where
        T: Number,
        R: Same<E::Rows>,
        E: Operand<Scalar = T, Cols = Const<1>>,
    {
        let mut columns = columns.into_iter().map(E::into_base).peekable();
        let rows = columns.peek().map_or(R::LEAST.get(), MatrixBase::nrows);
        let mut matrix = Self::zeros_shaped((rows, columns.len()));
        for (j, column) in columns.enumerate() {
            matrix.col_mut(j).assign(column);
        }
        matrix
    }
}

impl<T: Number, D: Dim, L: StorageOrder, K> MatrixBase<T, D, D, Owned<T, D, D, L>, K> {
    /// The square matrix that has this diagonal, with its zeros stored; `as_diagonal` stores none.
    #[doc = example!("assert_eq!(Matrix2i::from_diagonal(vector![1, 2]), matrix![1, 0; 0, 2]);")]
    #[doc(alias = "diag")]
    #[inline]
    #[track_caller]
    pub fn from_diagonal<E: Operand<Scalar = T, Cols = Const<1>>>(diagonal: E) -> Self
    where
        D: Same<E::Rows>,
    {
        let diagonal = diagonal.into_base();
        let mut matrix = Self::zeros_shaped((diagonal.len(), diagonal.len()));
        matrix.diagonal_mut().assign(diagonal.into_dynamic());
        matrix
    }
}

/// The sum of matrices, references to them or expressions. That of none is zero, and empty where a size is dynamic.
#[doc = example!(
    "let points = [vector![1.0, 2.0], vector![3.0, 4.0]];",
    "assert_eq!(points.iter().sum::<Vector2d>(), vector![4.0, 6.0]);",
    "assert_eq!(points.iter().map(|x| x * x.transpose()).sum::<Matrix2d>().trace(), 30.0);"
)]
impl<T: Number, R, C, L: StorageOrder, K, E: Operand<Scalar = T>> Sum<E> for MatrixBase<T, R, C, Owned<T, R, C, L>, K>
where
    R: Dim + Same<E::Rows>,
    C: Dim + Same<E::Cols>,
{
    #[inline]
    #[track_caller]
    fn sum<I: Iterator<Item = E>>(mut terms: I) -> Self {
        let Some(mut sum) = terms.next().map(Self::from_expression) else {
            return Self::zeros_shaped((R::LEAST.get(), C::LEAST.get()));
        };
        for term in terms {
            sum.combine(Plus::<T, T>::NEW, term);
        }
        sum
    }
}
