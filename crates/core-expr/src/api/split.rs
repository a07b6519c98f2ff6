//! Disjoint mutable parts of one matrix. They can be used together, and sent to other threads.

use crate::dim::{Const, Dim, Dyn};
use crate::ir::{RawView, Window};
use crate::matrix::MatrixBase;
use crate::node::{StridedMut, ViewMut};
use crate::shape;
use crate::shape::Shape;
use fusemat_kernels::Scalar;

pub(super) type Part<'a, T, R, C, K> = MatrixBase<T, R, C, ViewMut<'a, T>, K>;

/// # Safety
///
/// The block lies inside `raw`, nothing else reaches it during `'a`, and `R` and `C` hold its shape.
#[inline]
pub(super) unsafe fn part<'a, T: Scalar, R, C, K>(
    raw: RawView<T>,
    corner: (usize, usize),
    shape: Shape,
) -> Part<'a, T, R, C, K> {
    // SAFETY: a `ViewMut` must be exclusive, and this function's contract says that of the block.
    MatrixBase::from_node(unsafe { ViewMut::new(raw.through(&Window::block(corner, shape))) })
}

impl<T: Scalar, R: Dim, C: Dim, N: StridedMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// The rows before row `i`, and the rest.
    ///
    /// # Panics
    ///
    /// If `i` exceeds the number of rows.
    #[doc = example!(
        "let mut a = matrix![1, 2; 3, 4];",
        "let (top, mut bottom) = a.split_at_row_mut(1);",
        "bottom -= &top * 3;",
        "assert_eq!(a, matrix![1, 2; 0, -2]);"
    )]
    #[inline]
    #[track_caller]
    pub fn split_at_row_mut(&mut self, i: usize) -> (Part<'_, T, Dyn, C, K>, Part<'_, T, Dyn, C, K>) {
        let (top, _, bottom, _) = self.split_at_mut(i, self.ncols());
        (MatrixBase::from_node(top.node), MatrixBase::from_node(bottom.node))
    }

    /// The columns before column `j`, and the rest.
    ///
    /// # Panics
    ///
    /// If `j` exceeds the number of columns.
    #[doc = example!(
        "let mut a = matrix![1, 2; 3, 4];",
        "let (mut left, right) = a.split_at_col_mut(1);",
        "left.assign(&right);",
        "assert_eq!(a, matrix![2, 2; 4, 4]);"
    )]
    #[inline]
    #[track_caller]
    pub fn split_at_col_mut(&mut self, j: usize) -> (Part<'_, T, R, Dyn, K>, Part<'_, T, R, Dyn, K>) {
        let (left, right, _, _) = self.split_at_mut(self.nrows(), j);
        (MatrixBase::from_node(left.node), MatrixBase::from_node(right.node))
    }

    /// The blocks `(a11, a12, a21, a22)`, where `a11` is `i × j`.
    ///
    /// # Panics
    ///
    /// If `a11` does not fit.
    #[doc = example!(
        "let mut a = matrix![1, 2; 3, 4];",
        "let (a11, a12, a21, mut a22) = a.split_at_mut(1, 1);",
        "a22 += &a11 + &a12 + &a21;",
        "assert_eq!(a[(1, 1)], 10);"
    )]
    #[inline]
    #[track_caller]
    pub fn split_at_mut(
        &mut self,
        i: usize,
        j: usize,
    ) -> (Part<'_, T, Dyn, Dyn, K>, Part<'_, T, Dyn, Dyn, K>, Part<'_, T, Dyn, Dyn, K>, Part<'_, T, Dyn, Dyn, K>) {
        shape::check_block((0, 0), (i, j), self.shape());
        let (below, beside) = (self.nrows() - i, self.ncols() - j);
        let raw = self.raw_mut();
        // SAFETY: the four blocks divide the matrix, which stays borrowed.
        unsafe {
            let (a11, a12) = (part(raw, (0, 0), (i, j)), part(raw, (0, j), (i, beside)));
            (a11, a12, part(raw, (i, 0), (below, j)), part(raw, (i, j), (below, beside)))
        }
    }

    /// The rows, for writing.
    #[doc = example!(
        "let mut a = Matrix2i::zeros();",
        "for (i, mut row) in a.row_iter_mut().enumerate() {",
        "    row.fill(i as i32);",
        "}",
        "assert_eq!(a, matrix![0, 0; 1, 1]);"
    )]
    #[inline]
    pub fn row_iter_mut(&mut self) -> impl DoubleEndedIterator<Item = Part<'_, T, Const<1>, C, K>> + ExactSizeIterator {
        let raw = self.raw_mut();
        // SAFETY: each row is handed out once, and the matrix stays borrowed.
        (0..raw.shape.0).map(move |i| unsafe { part(raw, (i, 0), (1, raw.shape.1)) })
    }

    /// The columns, for writing.
    #[doc = example!(
        "let mut a = matrix![3.0, 0.0; 4.0, 2.0];",
        "a.col_iter_mut().for_each(|mut col| col.normalize());",
        "assert_eq!(a, matrix![0.6, 0.0; 0.8, 1.0]);"
    )]
    #[doc(alias = "column_iter_mut")]
    #[inline]
    pub fn col_iter_mut(&mut self) -> impl DoubleEndedIterator<Item = Part<'_, T, R, Const<1>, K>> + ExactSizeIterator {
        let raw = self.raw_mut();
        // SAFETY: each column is handed out once, and the matrix stays borrowed.
        (0..raw.shape.1).map(move |j| unsafe { part(raw, (0, j), (raw.shape.0, 1)) })
    }
}
