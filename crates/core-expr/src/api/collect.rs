//! Matrices that are made of others: from columns or rows, from a diagonal, and as the sum of many.

use crate::dim::{Const, Dim, Same};
use crate::matrix::{MatrixBase, Operand};
use crate::node::{Owned, StorageOrder};
use crate::op::binary::Plus;
use crate::shape::{Show, check_same};
use alloc::vec::Vec;
use core::iter::Sum;
use fusemat_kernels::Number;

impl<T: Number, R: Dim, C: Dim, L: StorageOrder, K> MatrixBase<T, R, C, Owned<T, R, C, L>, K> {
    /// The matrix that has these columns, which may be vectors, references to them or expressions.
    ///
    /// # Panics
    ///
    /// If they differ in length, or the type cannot hold them.
    #[doc = example!(
        "let points = vec![vector![1, 2], vector![3, 4]];",
        "assert_eq!(Matrix2Xi::from_col_vectors(&points), matrix![1, 3; 2, 4]);",
        "assert_eq!(Matrix2i::from_col_vectors([points[1] - points[0], points[0]]), matrix![2, 1; 2, 2]);"
    )]
    #[doc(alias("from_columns", "from_cols", "column_stack"))]
    #[inline]
    #[track_caller]
    pub fn from_col_vectors<E: Operand<Scalar = T, Cols = Const<1>>>(columns: impl IntoIterator<Item = E>) -> Self
    where
        R: Same<E::Rows>,
    {
        Self::from_vectors::<R, C, E::Rows, E>(columns.into_iter(), false)
    }

    /// The matrix that has these rows. For rows that are arrays or slices, there is `from_rows`.
    ///
    /// # Panics
    ///
    /// If they differ in length, or the type cannot hold them.
    #[doc = example!(
        "let a = matrix![1, 2; -3, 4; 5, 6];",
        "assert_eq!(MatrixX2i::from_row_vectors(a.row_iter().filter(|row| row[0] > 0)), matrix![1, 2; 5, 6]);"
    )]
    #[inline]
    #[track_caller]
    pub fn from_row_vectors<E: Operand<Scalar = T, Rows = Const<1>>>(rows: impl IntoIterator<Item = E>) -> Self
    where
        C: Same<E::Cols>,
    {
        Self::from_vectors::<C, R, E::Cols, E>(rows.into_iter(), true)
    }

    /// `Len` and `Count` are the matrix's dimensions along the vectors and across them, and `Own` is their length.
    #[inline]
    #[track_caller]
    fn from_vectors<Len: Dim, Count: Dim, Own: Dim, E: Operand<Scalar = T>>(
        vectors: impl Iterator<Item = E>,
        are_rows: bool,
    ) -> Self {
        let oriented = |along: usize, across: usize| if are_rows { (across, along) } else { (along, across) };
        let mut vectors = vectors.map(E::into_base).peekable();
        let len = vectors.peek().map_or(least::<Len, Own>(), MatrixBase::len);
        // A fixed count needs no list, and so no heap.
        let listed: Vec<_> = if Count::FIXED.is_none() { vectors.by_ref().collect() } else { Vec::new() };
        let (count, mut done) = (Count::FIXED.unwrap_or(listed.len()), 0);
        let mut matrix = Self::zeros_shaped(oriented(len, count));
        for vector in listed.into_iter().chain(vectors) {
            assert!(done < count, "a {} matrix is given more than {count} vectors", Show(matrix.shape()));
            check_same("the vectors of a matrix", oriented(len, 1), vector.shape());
            vector.iter().enumerate().for_each(|(k, value)| matrix[oriented(k, done)] = value);
            done += 1;
        }
        assert!(done == count, "a {} matrix is given only {done} vectors", Show(matrix.shape()));
        matrix
    }
}

/// The size for a result that has no operands: that of either dimension if it is fixed, and otherwise 0.
fn least<D: Dim, E: Dim>() -> usize {
    D::FIXED.or(E::FIXED).unwrap_or(0)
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
/// So that such sums can be added up in turn, as a parallel iterator does, a term of that empty shape counts as zero.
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
        let of_none = (least::<R, E::Rows>(), least::<C, E::Cols>());
        let Some(mut sum) = terms.next().map(Self::from_expression) else {
            return Self::zeros_shaped(of_none);
        };
        let is_neutral = |shape| shape == of_none && (of_none.0 == 0 || of_none.1 == 0);
        for term in terms.map(Operand::into_base) {
            match term.shape() == sum.shape() {
                false if is_neutral(term.shape()) => {}
                false if is_neutral(sum.shape()) => sum = Self::from_expression(term),
                _ => sum.combine(Plus::<T, T>::NEW, term),
            }
        }
        sum
    }
}
