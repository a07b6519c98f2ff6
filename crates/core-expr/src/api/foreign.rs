//! Views: of memory that others own, and of matrices, for functions that are not generic.

use crate::dim::{Dim, Dyn};
use crate::ir::{RawView, ViewError};
use crate::matrix::MatrixBase;
use crate::matrix::aliases::{Matrix, MatrixMut, MatrixRef};
use crate::node::{Node, Owned, Strided, StridedMut, View, ViewMut};
use crate::shape;
use fusemat_kernels::Scalar;

#[track_caller]
fn or_panic<V>(view: Result<V, ViewError>) -> V {
    match view {
        Ok(view) => view,
        Err(error) => panic!("{error}"),
    }
}

macro_rules! from_slices {
    ($view:ident, $slice:ty, $borrow:literal $(, $also:literal)?) => {
        impl<'a, T: Scalar> $view<'a, T> {
            /// Views the start of `data` as `rows × cols`, stored column by column.
            ///
            /// # Panics
            ///
            /// If the slice is too short.
            #[doc = example!(concat!(
                "assert_eq!(", stringify!($view), "::from_column_major(", $borrow,
                "[1, 2, 3, 4], 2, 2), matrix![1, 3; 2, 4]);"
            ))]
            #[inline]
            #[track_caller]
            pub fn from_column_major(data: $slice, rows: usize, cols: usize) -> Self {
                Self::from_strided(data, (rows, cols), (1, rows as isize))
            }

            /// Views the start of `data` as `rows × cols`, stored row by row.
            ///
            /// # Panics
            ///
            /// If the slice is too short.
            #[doc = example!(concat!(
                "assert_eq!(", stringify!($view), "::from_row_major(", $borrow,
                "[1, 2, 3, 4], 2, 2), matrix![1, 2; 3, 4]);"
            ))]
            #[inline]
            #[track_caller]
            pub fn from_row_major(data: $slice, rows: usize, cols: usize) -> Self {
                Self::from_strided(data, (rows, cols), (cols as isize, 1))
            }

            /// Views `data` with the given steps from one row to the next, and from one column to the next.
            ///
            /// The view's lowest address is `data[0]`, so a negative stride walks back towards it.
            ///
            /// # Panics
            ///
            /// If a size overflows or the view reaches past the slice.
            $(#[doc = $also])?
            #[doc = example!(concat!(
                "assert_eq!(", stringify!($view), "::from_strided(", $borrow,
                "[1, 2, 3, 4, 5], (2, 2), (-1, 3)), matrix![2, 5; 1, 4]);"
            ))]
            #[inline]
            #[track_caller]
            pub fn from_strided(data: $slice, shape: (usize, usize), strides: (isize, isize)) -> Self {
                or_panic(Self::try_from_strided(data, shape, strides))
            }
        }

        /// Views a slice as a column vector.
        impl<'a, T: Scalar> From<$slice> for $view<'a, T, Dyn, crate::Const<1>> {
            #[inline]
            fn from(data: $slice) -> Self {
                let len = data.len();
                $view::from_column_major(data, len, 1).into_dims()
            }
        }
    };
}
from_slices!(MatrixRef, &'a [T], "&");
from_slices!(MatrixMut, &'a mut [T], "&mut ", "Also if two indices would name one coefficient.");

impl<'a, T: Scalar> MatrixRef<'a, T> {
    /// [`from_strided`](Self::from_strided), for sizes that come from outside the program.
    ///
    /// # Errors
    ///
    /// If a size overflows or the view reaches past the slice.
    #[doc = example!("assert!(MatrixRef::try_from_strided(&[1, 2, 3], (2, 2), (1, 2)).is_err());")]
    #[inline]
    pub fn try_from_strided(data: &'a [T], shape: (usize, usize), strides: (isize, isize)) -> Result<Self, ViewError> {
        let raw = RawView::in_slice(data.as_ptr().cast_mut(), data.len(), shape, strides)?;
        // SAFETY: the view lies in the slice, which is borrowed for `'a`.
        Ok(Self::from_node(unsafe { View::new(raw) }))
    }

    /// Views the memory in which `(i, j)` is at `data + i * strides.0 + j * strides.1`.
    ///
    /// # Safety
    ///
    /// Those values are initialized, aligned and in one allocation, and nothing writes them during `'a`.
    #[doc = example!(
        "let data = [1, 2, 3];",
        "// SAFETY: the view is the array, backwards.",
        "let view = unsafe { MatrixRef::from_raw_parts(data.as_ptr().add(2), (3, 1), (-1, 0)) };",
        "assert_eq!(view, vector![3, 2, 1]);"
    )]
    #[inline]
    #[track_caller]
    pub unsafe fn from_raw_parts(data: *const T, shape: (usize, usize), strides: (isize, isize)) -> Self {
        shape::checked_len(shape);
        // SAFETY: a `View` needs initialized memory that nothing writes, which the contract above says.
        Self::from_node(unsafe { View::new(RawView { data: data.cast_mut(), shape, strides }) })
    }
}

impl<'a, T: Scalar> MatrixMut<'a, T> {
    /// [`from_strided`](Self::from_strided), for sizes that come from outside the program.
    ///
    /// # Errors
    ///
    /// If a size overflows, the view reaches past the slice, or two indices would name one coefficient.
    #[doc = example!("assert!(MatrixMut::try_from_strided(&mut [1, 2, 3], (2, 2), (1, 1)).is_err());")]
    #[inline]
    pub fn try_from_strided(
        data: &'a mut [T],
        shape: (usize, usize),
        strides: (isize, isize),
    ) -> Result<Self, ViewError> {
        let raw = RawView::in_slice(data.as_mut_ptr(), data.len(), shape, strides)?.without_overlap()?;
        // SAFETY: the view's coefficients are distinct and lie in the slice, which is borrowed for `'a`.
        Ok(Self::from_node(unsafe { ViewMut::new(raw) }))
    }

    /// Views the memory in which `(i, j)` is at `data + i * strides.0 + j * strides.1`.
    ///
    /// # Safety
    ///
    /// Those values are initialized, aligned, distinct and in one allocation, and nothing else reaches
    /// them during `'a`.
    #[doc = example!(
        "let mut data = [1, 2, 3];",
        "// SAFETY: the view is the first and the last value of the array.",
        "unsafe { MatrixMut::from_raw_parts(data.as_mut_ptr(), (2, 1), (2, 0)) }.fill(0);",
        "assert_eq!(data, [0, 2, 0]);"
    )]
    #[inline]
    #[track_caller]
    pub unsafe fn from_raw_parts(data: *mut T, shape: (usize, usize), strides: (isize, isize)) -> Self {
        shape::checked_len(shape);
        // SAFETY: a `ViewMut` needs initialized, distinct and exclusive coefficients, which the contract above says.
        Self::from_node(unsafe { ViewMut::new(RawView { data, shape, strides }) })
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Strided<T>, K> MatrixBase<T, R, C, N, K> {
    /// This matrix as a [`MatrixRef`]. It borrows the coefficients, not the temporaries that led to them.
    #[doc = example!(
        "let a = MatrixXd::ones(3, 3);",
        "let corner: MatrixRef<'_, f64> = a.block(1, 1, 2, 2).view();",
        "assert_eq!(corner.sum(), 4.0);"
    )]
    #[doc(alias("as_ref", "as_view"))]
    #[inline]
    pub fn view<'s, 'v>(&'s self) -> MatrixBase<T, R, C, View<'v, T>, K>
    where
        N::Nested<'s>: 'v,
    {
        // SAFETY: by the contract of `Read`, nothing writes the coefficients while `N::Nested<'s>` could live.
        MatrixBase::from_node(unsafe { View::new(self.raw()) })
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: StridedMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// This matrix as a [`MatrixMut`].
    #[doc = example!(
        "fn clear(mut m: MatrixMut<'_, f64>) {",
        "    m.set_zero();",
        "}",
        "let mut a = MatrixXd::ones(3, 3);",
        "clear(a.top_rows_mut(2).view_mut());",
        "assert_eq!(a.sum(), 3.0);"
    )]
    #[doc(alias("as_mut", "as_view_mut", "rb_mut"))]
    #[inline]
    pub fn view_mut(&mut self) -> MatrixBase<T, R, C, ViewMut<'_, T>, K> {
        // SAFETY: the coefficients are distinct, and `self` stays borrowed.
        MatrixBase::from_node(unsafe { ViewMut::new(self.raw_mut()) })
    }
}

/// Views any matrix in memory, whatever its dimensions or kind.
impl<'a, T: Scalar, R: Dim, C: Dim, N: Strided<T>, K> From<&'a MatrixBase<T, R, C, N, K>> for MatrixRef<'a, T> {
    #[inline]
    fn from(matrix: &'a MatrixBase<T, R, C, N, K>) -> Self {
        matrix.view().into_matrix().into_dynamic()
    }
}

/// Views any writable matrix in memory, whatever its dimensions or kind.
impl<'a, T: Scalar, R: Dim, C: Dim, N: StridedMut<T>, K> From<&'a mut MatrixBase<T, R, C, N, K>> for MatrixMut<'a, T> {
    #[inline]
    fn from(matrix: &'a mut MatrixBase<T, R, C, N, K>) -> Self {
        matrix.view_mut().into_matrix().into_dynamic()
    }
}

/// A matrix whose columns are contiguous: borrowed if they already were, and copied otherwise.
///
/// It suits a function that hands pointers to C, or wants slices.
///
/// ```
/// # use fusemat::prelude::*;
/// let a = MatrixXd::ones(4, 4);
/// assert!(a.block(1, 1, 2, 2).to_cow().is_borrowed());
/// let copy = a.transpose().to_cow();
/// assert!(!copy.is_borrowed() && copy.view().strides() == (1, 4));
/// ```
#[doc(alias = "Ref")]
#[derive(Clone, Debug)]
pub struct MatrixCow<'a, T: Scalar, R: Dim = Dyn, C: Dim = Dyn>(Result<MatrixRef<'a, T, R, C>, Matrix<T, R, C>>);

impl<T: Scalar, R: Dim, C: Dim> MatrixCow<'_, T, R, C> {
    /// The matrix. Its row stride is 1.
    #[inline]
    pub fn view(&self) -> MatrixRef<'_, T, R, C> {
        self.0.as_ref().map_or_else(|copy| copy.view(), |view| *view)
    }

    /// Whether no copy was made.
    pub fn is_borrowed(&self) -> bool {
        self.0.is_ok()
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// This matrix with contiguous columns; see [`MatrixCow`].
    #[doc = example!(
        "let a = Vector3d::ones();",
        "assert!(a.to_cow().is_borrowed() && !(&a + &a).to_cow().is_borrowed());"
    )]
    pub fn to_cow<'s, 'v>(&'s self) -> MatrixCow<'v, T, R, C>
    where
        N::Nested<'s>: 'v,
    {
        Self::borrowed_cow::<'s, 'v>(self)
            .unwrap_or_else(|| MatrixCow(Err(MatrixBase::from_node(Owned::evaluate(&self.node)))))
    }

    /// [`to_cow`](Self::to_cow), unless the system refuses the memory.
    #[inline]
    pub(crate) fn try_to_cow<'s, 'v>(&'s self) -> Option<MatrixCow<'v, T, R, C>>
    where
        N::Nested<'s>: 'v,
    {
        Self::borrowed_cow::<'s, 'v>(self)
            .or_else(|| Some(MatrixCow(Err(MatrixBase::from_node(Owned::try_evaluate(&self.node)?)))))
    }

    #[inline]
    fn borrowed_cow<'s, 'v>(&'s self) -> Option<MatrixCow<'v, T, R, C>>
    where
        N::Nested<'s>: 'v,
    {
        let raw = self.node.memory().filter(|raw| raw.strides.0 == 1 || raw.shape.0 <= 1)?;
        // SAFETY: nothing writes a node's `memory` while `N::Nested<'s>` could live.
        let view = unsafe { View::new(RawView { strides: (1, raw.strides.1), ..raw }) };
        Some(MatrixCow(Ok(MatrixBase::from_node(view))))
    }
}
