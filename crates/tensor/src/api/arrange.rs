//! The same coefficients in other places: reshaped, padded, repeated or joined.

use super::concatenation::Concatenation;
use super::reductions::Computed;
use crate::base::{Tensor, TensorBase, TensorMut, TensorOperand};
use crate::job::arrange::{Concatenate, Spread, Tile};
use crate::node::{Deferred, Lower, Owned, Packing, TensorNode, TensorStridedMut, ViewMut};
use crate::shape;
use core::array;
use core::marker::PhantomData;
use fusemat_core_expr::{Number, Scalar};

#[inline]
#[track_caller]
fn check_size(from: &[usize], to: &[usize]) {
    assert!(shape::try_len(from) == shape::try_len(to), "a tensor of the shape {from:?} cannot be reshaped to {to:?}");
}

/// The shape of two tensors that are joined along an axis.
#[track_caller]
fn joined<const R: usize>(axis: usize, a: [usize; R], b: [usize; R]) -> [usize; R] {
    shape::marked("`concatenate`", &[axis], a);
    assert!(
        (0..R).all(|k| k == axis || a[k] == b[k]),
        "`concatenate` cannot join the shapes {a:?} and {b:?} along axis {axis}"
    );
    shape::checked(array::from_fn(|k| if k == axis { a[k] + b[k] } else { a[k] }))
}

/// # Other arrangements
///
/// Assigned on its own, each is written straight into the destination. Inside an expression it takes a temporary, but
/// for a reshape that strides can do. They panic if the size of the result overflows.
impl<T: Scalar, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {
    /// The same coefficients in the same column-major order, under another shape. Of a [`Tensor`], it is a
    /// [`TensorRef`](crate::TensorRef).
    ///
    /// # Panics
    ///
    /// If the sizes differ.
    #[doc = example!("assert_eq!(tensor![1, 2, 3, 4].reshaped([2, 2]), tensor![[1, 3], [2, 4]]);")]
    #[doc(alias("reshape", "to_shape"))]
    #[inline]
    #[track_caller]
    pub fn reshaped<const M: usize>(
        &self,
        shape: [usize; M],
    ) -> TensorBase<T, M, <N::Packing as Packing>::Reshaped<'_, T, R, N, M>> {
        check_size(&self.shape(), &shape);
        // SAFETY: the shape was just checked.
        TensorBase::from_node(unsafe { N::Packing::reshape(&self.node, shape) })
    }

    /// This tensor, with so many of `value` before and after it along each axis.
    #[doc = example!("assert_eq!(tensor![1, 2].pad([(1, 2)], 0), tensor![0, 1, 2, 0, 0]);")]
    #[inline]
    #[track_caller]
    pub fn pad(&self, widths: [(usize, usize); R], value: T) -> Computed<'_, Spread<T, R>, T, R, T, R, N> {
        let shape = array::from_fn(|k| self.shape()[k].saturating_add(widths[k].0).saturating_add(widths[k].1));
        let job = Spread {
            before: widths.map(|width| width.0),
            steps: [1; R],
            changed: widths.map(|width| width != (0, 0)),
            value,
        };
        // SAFETY: the result holds the operand and its margins.
        unsafe { self.deferred(job, shape) }
    }

    /// This tensor, with `steps[k] - 1` zeros between neighbours along axis `k`. It undoes [`step_by`](Self::step_by).
    ///
    /// # Panics
    ///
    /// If a step is 0.
    #[doc = example!("assert_eq!(tensor![1, 2].inflate([3]), tensor![1, 0, 0, 2]);")]
    #[inline]
    #[track_caller]
    pub fn inflate(&self, steps: [usize; R]) -> Computed<'_, Spread<T, R>, T, R, T, R, N>
    where
        T: Number,
    {
        let lens = self.shape();
        assert!(!steps.contains(&0), "`inflate` cannot take the steps {steps:?} in a tensor of the shape {lens:?}");
        let steps: [usize; R] = array::from_fn(|k| if lens[k] > 1 { steps[k] } else { 1 });
        let shape = array::from_fn(|k| {
            lens[k].checked_sub(1).map_or(0, |last| last.saturating_mul(steps[k]).saturating_add(1))
        });
        // SAFETY: the result ends with the operand's last coefficient.
        unsafe {
            self.deferred(
                Spread { before: [0; R], steps, changed: steps.map(|step| step > 1), value: T::zero() },
                shape,
            )
        }
    }

    /// This tensor, repeated `counts[k]` times along axis `k`. An axis of length 1 stretches without this.
    #[doc = example!("assert_eq!(tensor![1, 2].tile([2]), tensor![1, 2, 1, 2]);")]
    #[doc(alias("broadcast", "replicate", "repmat"))]
    #[inline]
    #[track_caller]
    pub fn tile(&self, counts: [usize; R]) -> Computed<'_, Tile<T, R>, T, R, T, R, N> {
        // SAFETY: the result has these lengths.
        unsafe {
            self.deferred(Tile(counts, PhantomData), array::from_fn(|k| self.shape()[k].saturating_mul(counts[k])))
        }
    }

    /// This tensor, and then the other along an axis.
    ///
    /// # Panics
    ///
    /// If there is no such axis, or another length differs.
    #[doc = example!("assert_eq!(tensor![[1, 2]].concatenate(tensor![[3]], 1), tensor![[1, 2, 3]]);")]
    #[inline]
    #[track_caller]
    pub fn concatenate<E: TensorOperand<R, Scalar = T>>(
        &self,
        other: E,
        axis: usize,
    ) -> TensorBase<T, R, Deferred<Concatenate<T>, N::Nested<'_>, E::Node, R, R, R>> {
        let other = other.into_node();
        let shape = joined(axis, self.shape(), other.shape());
        // SAFETY: the shapes were just checked.
        TensorBase::from_node(unsafe {
            Deferred::new(Concatenate(axis, PhantomData), (self.node.nest(), other), shape)
        })
    }
}

impl<T: Scalar, const R: usize, N: TensorStridedMut<T, R>> TensorBase<T, R, N> {
    /// [`reshaped`](Self::reshaped), for writing.
    ///
    /// # Panics
    ///
    /// If the sizes differ, or if axes that have gaps between them would have to be joined.
    #[doc = example!(
        "let mut a = tensor![1, 2, 3, 4];",
        "a.reshaped_mut([2, 2]).chip_mut(0, 1).fill(0);",
        "assert_eq!(a, tensor![1, 0, 3, 0]);"
    )]
    #[inline]
    #[track_caller]
    pub fn reshaped_mut<const M: usize>(&mut self, shape: [usize; M]) -> TensorMut<'_, T, M> {
        let raw = self.node.raw_mut();
        check_size(&raw.shape, &shape);
        let Some(view) = raw.reshaped(shape) else {
            panic!("no strides show a view of the shape {:?} and the strides {:?} as {shape:?}", raw.shape, raw.strides)
        };
        // SAFETY: these are the same coefficients, and `self` stays borrowed.
        TensorBase::from_node(unsafe { ViewMut::new(view) })
    }

    /// [`concatenate`](Self::concatenate), for writing.
    ///
    /// # Panics
    ///
    /// If there is no such axis, or another length differs.
    #[doc = example!(
        "let (mut a, mut b) = (tensor![0], tensor![0, 0]);",
        "a.concatenate_mut(&mut b, 0).fill(7);",
        "assert_eq!(a.sum() + b.sum(), 21);"
    )]
    #[track_caller]
    pub fn concatenate_mut<'a>(
        &'a mut self,
        other: &'a mut TensorBase<T, R, impl TensorStridedMut<T, R>>,
        axis: usize,
    ) -> Concatenation<'a, T, R> {
        Concatenation {
            shape: joined(axis, self.shape(), other.shape()),
            parts: [self.view_mut(), other.view_mut()],
            axis,
        }
    }
}

impl<T: Scalar, const R: usize> Tensor<T, R> {
    /// [`reshaped`](Self::reshaped), which keeps the memory.
    ///
    /// # Panics
    ///
    /// If the sizes differ.
    #[doc = example!("assert_eq!(tensor![1, 2].into_shape([1, 2]), tensor![[1, 2]]);")]
    #[track_caller]
    pub fn into_shape<const M: usize>(self, shape: [usize; M]) -> Tensor<T, M> {
        check_size(&self.shape(), &shape);
        // SAFETY: the buffer holds as many coefficients as the shape, which was just checked.
        TensorBase::from_node(unsafe { Owned::from_parts(self.node.into_buffer(), shape) })
    }
}
