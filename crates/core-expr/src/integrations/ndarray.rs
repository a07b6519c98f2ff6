//! Views in both directions, for every stride, and copies of owned arrays, whose allocations differ from ours.

use crate::internal::view_as;
use crate::{
    Const, Dim, Dyn, MatrixBase, MatrixMut, MatrixRef, MatrixX, Node, Scalar, Strided, StridedMut, VectorMut,
    VectorRef, VectorX,
};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut1, ArrayViewMut2, Axis, ShapeBuilder};

impl<'a, T: Scalar> From<ArrayView2<'a, T>> for MatrixRef<'a, T> {
    fn from(array: ArrayView2<'a, T>) -> Self {
        // SAFETY: these are the array's coefficients, which it borrows for `'a`.
        unsafe { Self::from_raw_parts(array.as_ptr(), array.dim(), (array.strides()[0], array.strides()[1])) }
    }
}

impl<'a, T: Scalar> From<ArrayViewMut2<'a, T>> for MatrixMut<'a, T> {
    fn from(mut array: ArrayViewMut2<'a, T>) -> Self {
        // SAFETY: these are the array's coefficients, which are distinct, and whose borrow is handed on.
        unsafe { Self::from_raw_parts(array.as_mut_ptr(), array.dim(), (array.strides()[0], array.strides()[1])) }
    }
}

impl<'a, T: Scalar> From<ArrayView1<'a, T>> for VectorRef<'a, T> {
    fn from(array: ArrayView1<'a, T>) -> Self {
        MatrixRef::<T>::from(array.insert_axis(Axis(1))).into_dims()
    }
}

impl<'a, T: Scalar> From<ArrayViewMut1<'a, T>> for VectorMut<'a, T> {
    fn from(array: ArrayViewMut1<'a, T>) -> Self {
        view_as::<Dyn, Const<1>, T>(MatrixMut::<T>::from(array.insert_axis(Axis(1))))
    }
}

impl<T: Scalar> From<Array2<T>> for MatrixX<T> {
    fn from(array: Array2<T>) -> Self {
        MatrixRef::<T>::from(array.view()).eval()
    }
}

impl<T: Scalar> From<Array1<T>> for VectorX<T> {
    fn from(array: Array1<T>) -> Self {
        VectorRef::<T>::from(array.view()).eval()
    }
}

/// The length and the stride of each axis. The stride along a single row or column means nothing, and becomes zero.
fn axes(shape: (usize, usize), strides: (isize, isize)) -> [(usize, isize); 2] {
    [(shape.0, strides.0), (shape.1, strides.1)].map(|(len, stride)| (len, if len == 1 { 0 } else { stride }))
}

/// A view with these axes, which must be built from its lowest address and then turned.
macro_rules! view {
    ($view:ident, $data:expr, $axes:ident) => {{
        let lowest: isize = $axes.iter().map(|&(len, stride)| (len as isize - 1) * stride.min(0)).sum();
        let layout = ($axes[0].0, $axes[1].0).strides(($axes[0].1.unsigned_abs(), $axes[1].1.unsigned_abs()));
        let mut view = $view::from_shape_ptr(layout, $data.offset(lowest));
        (0..2).filter(|&axis| $axes[axis].1 < 0).for_each(|axis| view.invert_axis(Axis(axis)));
        view
    }};
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The same coefficients as a view of `ndarray`, without a copy. It needs the feature `ndarray`.
    #[doc = example!(
        "assert_eq!(matrix![1, 2; 3, 4].as_ndarray().row(0).sum(), 3);"
    )]
    pub fn as_ndarray(&self) -> ArrayView2<'_, T>
    where
        N: Strided<T>,
    {
        if self.is_empty() {
            return ArrayView2::from_shape(self.shape(), &[]).expect("it has no coefficients");
        }
        let axes = axes(self.shape(), self.strides());
        // SAFETY: it has the matrix's coefficients, which nothing writes while `self` is borrowed.
        unsafe { view!(ArrayView2, self.as_ptr(), axes) }
    }

    /// Like [`as_ndarray`](Self::as_ndarray), for writing.
    ///
    /// # Panics
    ///
    /// If neither the rows nor the columns lie one after the other, which only unusual strides can bring about.
    #[doc = example!(
        "let mut a = matrix![1, 2];",
        "a.as_ndarray_mut().fill(7);",
        "assert_eq!(a, matrix![7, 7]);"
    )]
    #[track_caller]
    pub fn as_ndarray_mut(&mut self) -> ArrayViewMut2<'_, T>
    where
        N: StridedMut<T>,
    {
        if self.is_empty() {
            return ArrayViewMut2::from_shape(self.shape(), &mut []).expect("it has no coefficients");
        }
        let axes = axes(self.shape(), self.strides());
        let is_inside = |(len, inner): (usize, isize), (_, outer): (usize, isize)| {
            inner.unsigned_abs() * (len - 1) < outer.unsigned_abs()
        };
        assert!(
            self.len() == 1 || is_inside(axes[0], axes[1]) || is_inside(axes[1], axes[0]),
            "ndarray cannot write rows and columns that interleave"
        );
        // SAFETY: it has the matrix's coefficients, which are distinct, and `self` stays borrowed.
        unsafe { view!(ArrayViewMut2, self.as_mut_ptr(), axes) }
    }

    /// The values, as an array of `ndarray` that is stored by columns. It needs the feature `ndarray`.
    #[doc = example!(
        "assert_eq!(matrix![1, 2].transpose().to_ndarray().dim(), (2, 1));"
    )]
    pub fn to_ndarray(&self) -> Array2<T> {
        Array2::from_shape_vec(self.shape().f(), self.to_vec()).expect("the shape has that many coefficients")
    }
}
