//! Views in both directions, for every stride. An owned array changes hands without a copy if its order is the
//! tensor's.

use crate::base::{TensorBase, TensorMut, TensorRef};
use crate::buffer::Buffer;
use crate::layout::{Raw, TensorError};
use crate::node::{Order, Owned, TensorStrided, TensorStridedMut};
use core::array;
use fusemat_core_expr::Scalar;
use ndarray::{
    Array, Array1, ArrayView, ArrayViewD, ArrayViewMut, ArrayViewMutD, Axis, Dim, Dimension, ShapeBuilder, Slice,
    StrideShape,
};

/// ndarray's dimension of a fixed rank, which it has up to 6.
type Ix<const R: usize> = Dim<[usize; R]>;

fn lens<const R: usize>(shape: &[usize]) -> Result<[usize; R], TensorError> {
    shape.try_into().map_err(|_| TensorError::Rank { shape: shape.into(), rank: R })
}

fn dimension<const R: usize>(values: [usize; R]) -> Ix<R>
where
    Ix<R>: Dimension,
{
    let mut dimension = Ix::<R>::zeros(R);
    (0..R).for_each(|k| dimension[k] = values[k]);
    dimension
}

macro_rules! from_views {
    ($($ours:ident $theirs:ident $dynamic:ident $pointer:ident;)*) => {$(
        impl<'a, T: Scalar, const R: usize> From<$theirs<'a, T, Ix<R>>> for $ours<'a, T, R>
        where
            Ix<R>: Dimension,
        {
            fn from(array: $theirs<'a, T, Ix<R>>) -> Self {
                array.into_dyn().try_into().expect("the type has that rank")
            }
        }

        impl<'a, T: Scalar, const R: usize> TryFrom<$dynamic<'a, T>> for $ours<'a, T, R> {
            type Error = TensorError;

            #[allow(unused_mut, reason = "only a writable view needs it")]
            fn try_from(mut array: $dynamic<'a, T>) -> Result<Self, TensorError> {
                let (shape, strides) = (lens(array.shape())?, array::from_fn(|k| array.strides()[k]));
                // SAFETY: these are the array's coefficients, whose borrow is handed on. If that is mutable, they are
                // distinct.
                Ok(unsafe { Self::from_raw_parts(array.$pointer(), shape, strides) })
            }
        }
    )*};
}
from_views! {
    TensorRef ArrayView ArrayViewD as_ptr;
    TensorMut ArrayViewMut ArrayViewMutD as_mut_ptr;
}

impl<T: Scalar, const R: usize, L: Order> From<Array<T, Ix<R>>> for TensorBase<T, R, Owned<T, R, L>>
where
    Ix<R>: Dimension,
{
    fn from(array: Array<T, Ix<R>>) -> Self {
        let view = TensorRef::<T, R>::from(array.view());
        let (raw, shape) = (crate::node::Read::raw(&view.node), view.shape());
        if view.is_empty() || !raw.is_packed(L::ROW_MAJOR) {
            return Self::from_expression(view);
        }
        let (values, start) = array.into_raw_vec_and_offset();
        // SAFETY: from its offset on, the vector holds the coefficients in this order, with no gaps.
        Self::from_node(unsafe { Owned::from_parts(Buffer::from_vec(values, start.unwrap_or(0)), shape) })
    }
}

impl<T: Scalar, const R: usize, L: Order> From<TensorBase<T, R, Owned<T, R, L>>> for Array<T, Ix<R>>
where
    Ix<R>: Dimension,
{
    fn from(tensor: TensorBase<T, R, Owned<T, R, L>>) -> Self {
        let (len, (buffer, shape)) = (tensor.len(), tensor.node.into_parts());
        // SAFETY: the buffer holds all the coefficients.
        let (values, start) = unsafe { buffer.into_vec(len) };
        let order = if L::ROW_MAJOR { ndarray::Order::RowMajor } else { ndarray::Order::ColumnMajor };
        let values = Array1::from_vec(values).slice_axis_move(Axis(0), Slice::from(start..));
        values.into_shape_with_order((dimension(shape), order)).expect("they are contiguous, and as many")
    }
}

/// The lowest address and the layout from there, which is how ndarray builds a view. An empty one gets no strides.
fn from_lowest<T: Scalar, const R: usize>(raw: Raw<T, R>) -> (*mut T, StrideShape<Ix<R>>)
where
    Ix<R>: Dimension,
{
    let lowest = array::from_fn(|k| if raw.steps()[k] < 0 { raw.shape[k].saturating_sub(1) } else { 0 });
    (raw.at(lowest), dimension(raw.shape).strides(dimension(raw.steps().map(isize::unsigned_abs))))
}

/// A view of a tensor's coefficients.
macro_rules! view {
    ($view:ident, $raw:ident, $nothing:expr) => {{
        if $raw.len() == 0 {
            return $view::from_shape(dimension($raw.shape), $nothing).expect("it has no coefficients");
        }
        let (lowest, layout) = from_lowest($raw);
        let mut view = $view::from_shape_ptr(layout, lowest);
        (0..R).filter(|&axis| $raw.steps()[axis] < 0).for_each(|axis| view.invert_axis(Axis(axis)));
        view
    }};
}

impl<T: Scalar, const R: usize, N: TensorStrided<T, R>> TensorBase<T, R, N>
where
    Ix<R>: Dimension,
{
    /// The same coefficients as a view of `ndarray`, without a copy. It needs the feature `ndarray`.
    #[doc = example!("assert_eq!(tensor![[1, 2], [3, 4]].as_ndarray().row(0).sum(), 3);")]
    pub fn as_ndarray(&self) -> ArrayView<'_, T, Ix<R>> {
        let raw = self.node.raw();
        // SAFETY: it has the tensor's coefficients, which nothing writes while `self` is borrowed.
        unsafe { view!(ArrayView, raw, &[]) }
    }

    /// The same, for writing.
    ///
    /// # Panics
    ///
    /// If axes interleave in memory, which only unusual strides can bring about.
    #[doc = example!("let mut a = tensor![1, 2];", "a.as_ndarray_mut().fill(7);", "assert_eq!(a, tensor![7, 7]);")]
    #[track_caller]
    pub fn as_ndarray_mut(&mut self) -> ArrayViewMut<'_, T, Ix<R>>
    where
        N: TensorStridedMut<T, R>,
    {
        let raw = self.node.raw_mut();
        assert!(raw.is_nested(), "ndarray cannot write axes that interleave");
        // SAFETY: it has the tensor's coefficients, which are distinct, and `self` stays borrowed.
        unsafe { view!(ArrayViewMut, raw, &mut []) }
    }
}
