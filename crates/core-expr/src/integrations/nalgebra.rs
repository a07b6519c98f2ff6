//! Views in both directions, and copies of owned matrices. The strides of `nalgebra` are never negative.

use crate::{
    Const, Dim, Matrix, MatrixBase, MatrixMut, MatrixRef, MatrixX, Node, Scalar, Strided, StridedMut, VectorX,
};
use nalgebra::{
    DMatrix, DMatrixView, DMatrixViewMut, DVector, Dyn, SMatrix, Storage, StorageMut, U1, ViewStorage, ViewStorageMut,
};

impl<'a, T: Scalar, R: nalgebra::Dim, C: nalgebra::Dim, S: Storage<T, R, C>> From<&'a nalgebra::Matrix<T, R, C, S>>
    for MatrixRef<'a, T>
{
    fn from(matrix: &'a nalgebra::Matrix<T, R, C, S>) -> Self {
        let (down, across) = matrix.strides();
        // SAFETY: a `Storage` holds initialized coefficients at these strides, and stays borrowed.
        unsafe { Self::from_raw_parts(matrix.as_ptr(), matrix.shape(), (down as isize, across as isize)) }
    }
}

impl<'a, T: Scalar, R: nalgebra::Dim, C: nalgebra::Dim, S: StorageMut<T, R, C>>
    From<&'a mut nalgebra::Matrix<T, R, C, S>> for MatrixMut<'a, T>
{
    fn from(matrix: &'a mut nalgebra::Matrix<T, R, C, S>) -> Self {
        let (shape, (down, across)) = (matrix.shape(), matrix.strides());
        // SAFETY: the coefficients must be initialized, distinct and unshared. Those of a `StorageMut` are, at these
        // strides, and it stays borrowed.
        unsafe { Self::from_raw_parts(matrix.as_mut_ptr(), shape, (down as isize, across as isize)) }
    }
}

impl<T: Scalar, const R: usize, const C: usize> From<SMatrix<T, R, C>> for Matrix<T, Const<R>, Const<C>> {
    #[inline]
    fn from(matrix: SMatrix<T, R, C>) -> Self {
        Self::from_fn(|i, j| matrix[(i, j)])
    }
}

impl<T: Scalar, const R: usize, const C: usize> From<Matrix<T, Const<R>, Const<C>>> for SMatrix<T, R, C> {
    #[inline]
    fn from(matrix: Matrix<T, Const<R>, Const<C>>) -> Self {
        Self::from_fn(|i, j| matrix[(i, j)])
    }
}

impl<T: Scalar> From<DMatrix<T>> for MatrixX<T> {
    fn from(matrix: DMatrix<T>) -> Self {
        MatrixRef::<T>::from(&matrix).eval()
    }
}

impl<T: Scalar> From<DVector<T>> for VectorX<T> {
    fn from(vector: DVector<T>) -> Self {
        vector.as_slice().into()
    }
}

impl<T: Scalar> From<MatrixX<T>> for DMatrix<T> {
    fn from(matrix: MatrixX<T>) -> Self {
        matrix.to_nalgebra()
    }
}

impl<T: Scalar> From<VectorX<T>> for DVector<T> {
    fn from(vector: VectorX<T>) -> Self {
        Self::from_column_slice(vector.as_slice())
    }
}

/// The shape and the strides, unless a stride that matters is negative. nalgebra's iterators also need distinct rows.
fn layout((rows, cols): (usize, usize), (down, across): (isize, isize)) -> Option<[(Dyn, Dyn); 2]> {
    let is_empty = rows == 0 || cols == 0;
    let down = if is_empty || rows == 1 { 1 } else { usize::try_from(down).ok().filter(|&down| down > 0)? };
    let across = if is_empty || cols == 1 { rows * down } else { usize::try_from(across).ok()? };
    Some([(Dyn(rows), Dyn(cols)), (Dyn(down), Dyn(across))])
}

/// The same, if each column is contiguous and starts after the one before it. With any other row stride, nalgebra's
/// `axpy` and products run out of bounds: <https://github.com/dimforge/nalgebra/issues/1616>.
fn column_major_layout(shape: (usize, usize), strides: (isize, isize)) -> Option<((Dyn, Dyn), (U1, Dyn))> {
    let [shape, (Dyn(down), across)] = layout(shape, strides)?;
    (down == 1 && across.0 >= shape.0.0).then_some((shape, (U1, across)))
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The same coefficients as a view of `nalgebra`, without a copy, if each column is contiguous and starts after
    /// the one before it. For any other layout, copy with [`to_nalgebra`](Self::to_nalgebra). It needs the feature
    /// `nalgebra`.
    #[doc = example!(
        "let a = matrix![1, 2; 3, 4];",
        "assert_eq!(a.as_nalgebra_view().unwrap().row(0).sum(), 3);",
        "assert!(a.transpose().as_nalgebra_view().is_none());"
    )]
    pub fn as_nalgebra_view(&self) -> Option<DMatrixView<'_, T>>
    where
        N: Strided<T>,
    {
        let (shape, strides) = column_major_layout(self.shape(), self.strides())?;
        // SAFETY: the coefficients are initialized, and nothing writes them while `self` is borrowed.
        Some(nalgebra::Matrix::from_data(unsafe { ViewStorage::from_raw_parts(self.as_ptr(), shape, strides) }))
    }

    /// Like [`as_nalgebra_view`](Self::as_nalgebra_view), for writing.
    #[doc = example!(
        "let mut a = matrix![1, 2];",
        "a.as_nalgebra_view_mut().unwrap().fill(7);",
        "assert_eq!(a, matrix![7, 7]);"
    )]
    pub fn as_nalgebra_view_mut(&mut self) -> Option<DMatrixViewMut<'_, T>>
    where
        N: StridedMut<T>,
    {
        let (shape, strides) = column_major_layout(self.shape(), self.strides())?;
        // SAFETY: the coefficients are initialized and distinct, and `self` stays borrowed.
        Some(nalgebra::Matrix::from_data(unsafe { ViewStorageMut::from_raw_parts(self.as_mut_ptr(), shape, strides) }))
    }

    /// The same coefficients as a view of `nalgebra`, without a copy, unless they run backwards or one row is
    /// repeated. Unless its row stride is 1, the view may be indexed and iterated, but must not be given to
    /// nalgebra's arithmetic. It needs the feature `nalgebra`.
    #[doc = example!(
        "assert_eq!(matrix![1, 2; 3, 4].as_nalgebra().unwrap().row(0).sum(), 3);"
    )]
    #[deprecated = "nalgebra 0.35 reads out of bounds if the row stride is not 1; use `as_nalgebra_view`"]
    pub fn as_nalgebra(&self) -> Option<DMatrixView<'_, T, Dyn, Dyn>>
    where
        N: Strided<T>,
    {
        let [shape, strides] = layout(self.shape(), self.strides())?;
        // SAFETY: the coefficients are initialized, and nothing writes them while `self` is borrowed.
        Some(nalgebra::Matrix::from_data(unsafe { ViewStorage::from_raw_parts(self.as_ptr(), shape, strides) }))
    }

    /// Like [`as_nalgebra`](Self::as_nalgebra), for writing.
    #[doc = example!(
        "let mut a = matrix![1, 2];",
        "a.as_nalgebra_mut().unwrap().fill(7);",
        "assert_eq!(a, matrix![7, 7]);"
    )]
    #[deprecated = "nalgebra 0.35 writes out of bounds if the row stride is not 1; use `as_nalgebra_view_mut`"]
    pub fn as_nalgebra_mut(&mut self) -> Option<DMatrixViewMut<'_, T, Dyn, Dyn>>
    where
        N: StridedMut<T>,
    {
        let [shape, strides] = layout(self.shape(), self.strides())?;
        // SAFETY: the coefficients are initialized and distinct, and `self` stays borrowed.
        Some(nalgebra::Matrix::from_data(unsafe { ViewStorageMut::from_raw_parts(self.as_mut_ptr(), shape, strides) }))
    }

    /// The values, as a matrix of `nalgebra`. It needs the feature `nalgebra`.
    #[doc = example!(
        "assert_eq!(matrix![1, 2].reverse().to_nalgebra()[(0, 0)], 2);"
    )]
    pub fn to_nalgebra(&self) -> DMatrix<T> {
        DMatrix::from_vec(self.nrows(), self.ncols(), self.to_vec())
    }
}
