//! Views of memory that others own, and of tensors and matrices as each other.

use super::construct::check_len;
use crate::base::{TensorBase, TensorMut, TensorRef};
use crate::layout::{Raw, TensorError, or_panic};
use crate::node::{TensorStrided, TensorStridedMut, View, ViewMut};
use crate::shape;
use fusemat_core_expr::internal::view_as;
use fusemat_core_expr::{
    Const, Dim, MatrixBase, MatrixMut, MatrixRef, Scalar, Strided, StridedMut, VectorMut, VectorRef,
};

macro_rules! from_slices {
    ($view:ident, $slice:ty, $borrow:literal, $pointer:ty, $node:ident, $contract:literal) => {
        impl<'a, T: Scalar, const R: usize> $view<'a, T, R> {
            /// A view of values that lie column-major. For row-major ones, list the lengths backwards and `transpose`.
            ///
            /// # Panics
            ///
            /// If their number does not suit the shape.
            #[doc = example!(
                "let mut values = [1, 2];",
                concat!("let a = ", stringify!($view), "::from_slice(", $borrow, "values, [1, 2]);"),
                "assert_eq!(a, tensor![[1, 2]]);"
            )]
            #[inline]
            #[track_caller]
            pub fn from_slice(data: $slice, shape: [usize; R]) -> Self {
                or_panic(check_len(&shape, data.len()));
                or_panic(Self::try_from_strided(data, shape, Raw::<T, R>::nowhere(shape).strides))
            }

            /// A view of the coefficients at `data` and its strides.
            ///
            /// # Safety
            ///
            /// They are initialized, aligned and in one allocation. For `'a`,
            #[doc = $contract]
            ///
            /// # Panics
            ///
            /// If the size overflows.
            #[doc = example!(
                "let mut values = [1, 2, 3];",
                "// SAFETY: both coefficients are in the array, which nothing else uses meanwhile.",
                concat!("let a = unsafe { ", stringify!($view), "::from_raw_parts(values.as_mut_ptr(), [2], [2]) };"),
                "assert_eq!(a, tensor![1, 3]);"
            )]
            #[inline]
            #[track_caller]
            pub unsafe fn from_raw_parts(data: $pointer, shape: [usize; R], strides: [isize; R]) -> Self {
                let raw = Raw { data: data as *mut T, shape: shape::checked(shape), strides };
                // SAFETY: the shape was just checked, and the rest is the caller's promise.
                Self::from_node(unsafe { $node::new(raw) })
            }
        }
    };
}
from_slices!(TensorRef, &'a [T], "&", *const T, View, "nothing writes them.");
from_slices!(TensorMut, &'a mut [T], "&mut ", *mut T, ViewMut, "nothing else reaches them, and they are distinct.");

impl<'a, T: Scalar, const R: usize> TensorRef<'a, T, R> {
    /// A view with any strides. The slice starts at its lowest address, so a negative stride runs back towards that.
    ///
    /// # Errors
    ///
    /// `Length`, if it reaches past the slice; `Overflow`.
    #[doc = example!("assert_eq!(TensorRef::try_from_strided(&[1, 2, 3], [2, 2], [1, -1])?, tensor![[2, 1], [3, 2]]);")]
    pub fn try_from_strided(data: &'a [T], shape: [usize; R], strides: [isize; R]) -> Result<Self, TensorError> {
        let raw = Raw::in_slice(data.as_ptr().cast_mut(), data.len(), shape, strides)?;
        // SAFETY: the view lies in the slice, which is borrowed for `'a`.
        Ok(Self::from_node(unsafe { View::new(raw) }))
    }
}

impl<'a, T: Scalar, const R: usize> TensorMut<'a, T, R> {
    /// As for a [`TensorRef`], but each axis must step past all that the axes of shorter strides reach.
    ///
    /// # Errors
    ///
    /// `Length`; `Overflow`; `Overlapping`.
    #[doc = example!("assert!(TensorMut::try_from_strided(&mut [1, 2, 3], [2, 2], [1, 1]).is_err());")]
    pub fn try_from_strided(data: &'a mut [T], shape: [usize; R], strides: [isize; R]) -> Result<Self, TensorError> {
        let raw = Raw::in_slice(data.as_mut_ptr(), data.len(), shape, strides)?;
        if !raw.is_nested() {
            return Err(TensorError::Overlapping { shape: shape.into(), strides: strides.into() });
        }
        // SAFETY: the coefficients are distinct and lie in the slice, which is borrowed for `'a`.
        Ok(Self::from_node(unsafe { ViewMut::new(raw) }))
    }
}

/// A vector has one axis, and a matrix two.
macro_rules! with_matrices {
    ($(
        $rank:literal: [$($cols:ident)?] $dim:ty,
        $name:ident $name_mut:ident -> $view:ident $view_mut:ident, $example:literal;
    )*) => {$(
        impl<T: Scalar, N: TensorStrided<T, $rank>> TensorBase<T, $rank, N> {
            #[doc = concat!("The same coefficients as a ", stringify!($name), ", without a copy.")]
            #[doc = example!(concat!("assert_eq!(", $example, ".", stringify!($name), "(), vector![1, 2]);"))]
            #[inline]
            pub fn $name<'s, 'v>(&'s self) -> $view<'v, T>
            where
                N::Nested<'s>: 'v,
            {
                let (data, shape, strides) = as_matrix(self.node.raw());
                // SAFETY: by the contract of `Read`, nothing writes the coefficients while `N::Nested<'s>` could live.
                unsafe { MatrixRef::from_raw_parts(data, shape, strides) }.into_dims()
            }
        }

        impl<T: Scalar, N: TensorStridedMut<T, $rank>> TensorBase<T, $rank, N> {
            #[doc = concat!("[`", stringify!($name), "`](Self::", stringify!($name), "), for writing.")]
            #[doc = example!(
                concat!("let mut a = ", $example, ";"),
                concat!("a.", stringify!($name_mut), "().assign(vector![3, 4]);"),
                "assert_eq!(a.sum(), 7);"
            )]
            #[inline]
            pub fn $name_mut(&mut self) -> $view_mut<'_, T> {
                let (data, shape, strides) = as_matrix(self.node.raw_mut());
                // SAFETY: the coefficients are distinct, and `self` stays borrowed.
                view_as(unsafe { MatrixMut::from_raw_parts(data, shape, strides) })
            }
        }

        impl<'a, T: Scalar, D: Dim, $($cols: Dim,)? N: Strided<T>, K> From<&'a MatrixBase<T, D, $dim, N, K>>
            for TensorRef<'a, T, $rank>
        {
            #[inline]
            fn from(matrix: &'a MatrixBase<T, D, $dim, N, K>) -> Self {
                // SAFETY: these are the matrix's coefficients, which nothing writes while it is borrowed.
                unsafe { Self::from_raw_parts(matrix.as_ptr(), first(matrix.shape()), first(matrix.strides())) }
            }
        }

        impl<'a, T: Scalar, D: Dim, $($cols: Dim,)? N: StridedMut<T>, K> From<&'a mut MatrixBase<T, D, $dim, N, K>>
            for TensorMut<'a, T, $rank>
        {
            #[inline]
            fn from(matrix: &'a mut MatrixBase<T, D, $dim, N, K>) -> Self {
                let (shape, strides) = (first(matrix.shape()), first(matrix.strides()));
                // SAFETY: these are the matrix's coefficients, which are distinct, and whose borrow is handed on.
                unsafe { Self::from_raw_parts(matrix.as_mut_ptr(), shape, strides) }
            }
        }

        impl<'a, T: Scalar, D: Dim, $($cols: Dim)?> From<MatrixRef<'a, T, D, $dim>> for TensorRef<'a, T, $rank> {
            #[inline]
            fn from(matrix: MatrixRef<'a, T, D, $dim>) -> Self {
                // SAFETY: these are the view's coefficients, which nothing writes during `'a`.
                unsafe { Self::from_raw_parts(matrix.as_ptr(), first(matrix.shape()), first(matrix.strides())) }
            }
        }

        impl<'a, T: Scalar, D: Dim, $($cols: Dim)?> From<MatrixMut<'a, T, D, $dim>> for TensorMut<'a, T, $rank> {
            #[inline]
            fn from(mut matrix: MatrixMut<'a, T, D, $dim>) -> Self {
                let (shape, strides) = (first(matrix.shape()), first(matrix.strides()));
                // SAFETY: these are the view's coefficients, which are distinct, and the view is given up.
                unsafe { Self::from_raw_parts(matrix.as_mut_ptr(), shape, strides) }
            }
        }
    )*};
}
with_matrices! {
    1: [] Const<1>, vector vector_mut -> VectorRef VectorMut, "tensor![1, 2]";
    2: [C] C, matrix matrix_mut -> MatrixRef MatrixMut, "tensor![[1], [2]]";
}

#[inline]
fn first<X: Copy, const R: usize>(pair: (X, X)) -> [X; R] {
    core::array::from_fn(|k| [pair.0, pair.1][k])
}

#[inline]
fn as_matrix<T: Scalar, const R: usize>(raw: Raw<T, R>) -> (*mut T, (usize, usize), (isize, isize)) {
    let (cols, across) = raw.shape.get(1).zip(raw.strides.get(1)).map_or((1, 0), |(&cols, &across)| (cols, across));
    (raw.data, (raw.shape[0], cols), (raw.strides[0], across))
}
