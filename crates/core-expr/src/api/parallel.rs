//! Parallel iterators over columns and rows.

use super::split::{Part, part};
use crate::dim::{Const, Dim};
use crate::ir::RawView;
use crate::matrix::MatrixBase;
use crate::node::{Block, Node, StridedMut};
use fusemat_kernels::{Scalar, threads};
use rayon::prelude::*;

/// Inside `serial`, rayon gets one piece, which it runs on the calling thread.
fn indices(count: usize) -> impl IndexedParallelIterator<Item = usize> {
    (0..count).into_par_iter().with_min_len(if threads::is_serial() { usize::MAX } else { 1 })
}

/// A matrix that is borrowed mutably, and whose lanes threads take apart.
struct Divided<T>(RawView<T>);

// SAFETY: the pointer stands for a mutable borrow of scalars, which are `Send`.
unsafe impl<T: Scalar> Send for Divided<T> {}
// SAFETY: threads only copy the pointer, and each then reaches lanes that no other does.
unsafe impl<T: Scalar> Sync for Divided<T> {}

impl<T: Scalar> Divided<T> {
    fn raw(&self) -> RawView<T> {
        self.0
    }
}

/// # Parallel iterators
///
/// They need the feature `par-iter`. They are rayon's, so their methods need `use rayon::prelude::*`. Unlike the rest of fusemat, they wait as rayon does,
/// by running other tasks of the pool. So do not hold a lock over them that such a task could want.
impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// [`col_iter`](Self::col_iter), in parallel.
    #[doc = example!(
        "use rayon::prelude::*;",
        "let medians: Vec<f64> = matrix![1.0, 2.0; 3.0, 8.0].par_col_iter().map(|column| column.median()).collect();",
        "assert_eq!(medians, [2.0, 5.0]);"
    )]
    #[doc(alias = "par_column_iter")]
    pub fn par_col_iter<'a>(
        &'a self,
    ) -> impl IndexedParallelIterator<Item = MatrixBase<T, R, Const<1>, Block<N::Nested<'a>>, K>>
    where
        N: Sync,
        N::Nested<'a>: Send,
    {
        indices(self.ncols()).map(|j| self.col(j))
    }

    /// [`row_iter`](Self::row_iter), in parallel.
    #[doc = example!(
        "use rayon::prelude::*;",
        "assert_eq!(matrix![1, 2; 3, 4].par_row_iter().map(|row| row.prod()).sum::<i32>(), 14);"
    )]
    pub fn par_row_iter<'a>(
        &'a self,
    ) -> impl IndexedParallelIterator<Item = MatrixBase<T, Const<1>, C, Block<N::Nested<'a>>, K>>
    where
        N: Sync,
        N::Nested<'a>: Send,
    {
        indices(self.nrows()).map(|i| self.row(i))
    }

    /// [`col_iter_mut`](Self::col_iter_mut), in parallel.
    #[doc = example!(
        "use rayon::prelude::*;",
        "let mut a = Matrix2i::zeros();",
        "a.par_col_iter_mut().enumerate().for_each(|(j, mut column)| column.fill(j as i32));",
        "assert_eq!(a, matrix![0, 1; 0, 1]);"
    )]
    #[doc(alias = "par_column_iter_mut")]
    pub fn par_col_iter_mut(&mut self) -> impl IndexedParallelIterator<Item = Part<'_, T, R, Const<1>, K>>
    where
        N: StridedMut<T>,
    {
        let ((rows, cols), matrix) = (self.shape(), Divided(self.raw_mut()));
        // SAFETY: each column is handed out once, and the matrix stays borrowed.
        indices(cols).map(move |j| unsafe { part(matrix.raw(), (0, j), (rows, 1)) })
    }

    /// [`row_iter_mut`](Self::row_iter_mut), in parallel. It is fastest on a row-major matrix.
    #[doc = example!(
        "use rayon::prelude::*;",
        "let mut a = matrix![2, 1; 4, 3];",
        "a.par_row_iter_mut().for_each(|mut row| row.sort());",
        "assert_eq!(a, matrix![1, 2; 3, 4]);"
    )]
    pub fn par_row_iter_mut(&mut self) -> impl IndexedParallelIterator<Item = Part<'_, T, Const<1>, C, K>>
    where
        N: StridedMut<T>,
    {
        let ((rows, cols), matrix) = (self.shape(), Divided(self.raw_mut()));
        // SAFETY: each row is handed out once, and the matrix stays borrowed.
        indices(rows).map(move |i| unsafe { part(matrix.raw(), (i, 0), (1, cols)) })
    }
}
