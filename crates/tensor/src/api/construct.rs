//! New tensors.

use crate::base::{FixedTensor, Tensor, TensorBase, TensorOperand};
use crate::buffer::Buffer;
use crate::layout::{Raw, TensorError, or_panic};
use crate::node::{Constant, FixedShape, Inline, Lower, Order, Owned, write};
use crate::rank::RankPlus;
use crate::shape;
use alloc::vec::Vec;
use fusemat_core_expr::internal::engine::Role;
use fusemat_core_expr::{ComplexField, Const, Number, Random, Scalar, VectorMut};

/// Checks that so many values suit a shape.
pub fn check_len(shape: &[usize], len: usize) -> Result<(), TensorError> {
    match shape::try_len(shape) {
        None => Err(TensorError::Overflow { shape: shape.into() }),
        Some(needed) if needed != len => Err(TensorError::Length { shape: shape.into(), needed, len }),
        Some(_) => Ok(()),
    }
}

/// # New tensors
///
/// They panic if the size overflows, or the system refuses the memory.
impl<T: Scalar, const R: usize, L: Order> TensorBase<T, R, Owned<T, R, L>> {
    /// # Safety
    ///
    /// `fill` writes every coefficient, or panics.
    #[inline]
    #[track_caller]
    pub(crate) unsafe fn build(shape: [usize; R], fill: impl FnOnce(Raw<T, R>)) -> Self {
        // SAFETY: the shape is checked here, and the rest is the caller's promise.
        Self::from_node(unsafe { Owned::build(shape::checked(shape), fill) })
    }

    /// One value everywhere.
    #[doc = example!("assert_eq!(Tensor::constant([2], 7), tensor![7, 7]);")]
    #[doc(alias("full", "from_elem", "setConstant"))]
    #[track_caller]
    pub fn constant(shape: [usize; R], value: T) -> Self {
        // SAFETY: the memory is new, and a constant stretches to all of it.
        unsafe { Self::build(shape, |raw| write(&Constant(value), (raw, Role::Memory), None)) }
    }

    /// Zero everywhere.
    #[doc = example!("assert_eq!(Tensor::<i32, 1>::zeros([2]), tensor![0, 0]);")]
    #[track_caller]
    pub fn zeros(shape: [usize; R]) -> Self
    where
        T: Number,
    {
        Self::constant(shape, T::zero())
    }

    /// One everywhere.
    #[doc = example!("assert_eq!(Tensor::<i32, 1>::ones([2]), tensor![1, 1]);")]
    #[track_caller]
    pub fn ones(shape: [usize; R]) -> Self
    where
        T: Number,
    {
        Self::constant(shape, T::one())
    }

    /// The value of `entry` at each index. It is called with the first axis moving fastest.
    #[doc = example!("assert_eq!(Tensor::from_fn([2, 2], |[i, j]| i + j), tensor![[0, 1], [1, 2]]);")]
    #[doc(alias("from_shape_fn", "fromfunction", "generate"))]
    #[track_caller]
    pub fn from_fn(shape: [usize; R], mut entry: impl FnMut([usize; R]) -> T) -> Self {
        let mut index = [0; R];
        // SAFETY: the loop writes each index of the new memory.
        unsafe {
            Self::build(shape, |raw| {
                for _ in 0..raw.len() {
                    raw.at(index).write(entry(index));
                    shape::advance(&mut index, &shape);
                }
            })
        }
    }

    /// The values of a vector, in this type's order of storage, and in the vector's own memory.
    ///
    /// # Panics
    ///
    /// If their number does not suit the shape.
    #[doc = example!(
        "assert_eq!(Tensor::from_vec(vec![1, 2, 3, 4], [2, 2]), tensor![[1, 3], [2, 4]]);",
        "assert_eq!(RowMajorTensor::from_vec(vec![1, 2, 3, 4], [2, 2]), tensor![[1, 2], [3, 4]]);"
    )]
    #[doc(alias = "from_shape_vec")]
    #[track_caller]
    pub fn from_vec(values: Vec<T>, shape: [usize; R]) -> Self {
        or_panic(Self::try_from_vec(values, shape))
    }

    /// [`from_vec`](Self::from_vec), for a shape that may not suit.
    ///
    /// # Errors
    ///
    /// `Length`; `Overflow`.
    #[doc = example!("assert!(Tensor::try_from_vec(vec![1, 2, 3], [2, 2]).is_err());")]
    pub fn try_from_vec(values: Vec<T>, shape: [usize; R]) -> Result<Self, TensorError> {
        check_len(&shape, values.len())?;
        // SAFETY: the shape and the number of values were just checked.
        Ok(Self::from_node(unsafe { Owned::from_parts(Buffer::from_vec(values, 0), shape) }))
    }

    /// The values in the order of storage, in the same memory.
    #[doc = example!("assert_eq!(tensor![[1, 2], [3, 4]].into_vec(), [1, 3, 2, 4]);")]
    pub fn into_vec(self) -> Vec<T> {
        let (len, (buffer, _)) = (self.len(), self.node.into_parts());
        // SAFETY: the buffer holds all the coefficients.
        let (mut values, start) = unsafe { buffer.into_vec(len) };
        values.drain(..start);
        values
    }

    /// The values of any tensor, view or expression, in this type's order of storage.
    #[doc = example!(
        "assert_eq!(RowMajorTensor::from_expression(&tensor![[1, 2], [3, 4]] * 2).as_slice(), [2, 4, 6, 8]);"
    )]
    #[track_caller]
    pub fn from_expression(source: impl TensorOperand<R, Scalar = T>) -> Self {
        let node = source.into_node();
        // SAFETY: the memory is new, and has the node's shape.
        unsafe { Self::build(node.shape(), |raw| write(&node, (raw, Role::Memory), None)) }
    }

    /// Takes another shape, with zero everywhere.
    #[doc = example!("let mut a = tensor![[1, 2]];", "a.resize([2, 1]);", "assert_eq!(a, tensor![[0], [0]]);")]
    #[track_caller]
    pub fn resize(&mut self, shape: [usize; R])
    where
        T: Default,
    {
        *self = Self::constant(shape, T::default());
    }

    /// Like [`resize`](Self::resize), but each index that remains keeps its coefficient.
    #[doc = example!(
        "let mut a = tensor![[1, 2]];",
        "a.conservative_resize([2, 1]);",
        "assert_eq!(a, tensor![[1], [0]]);"
    )]
    #[track_caller]
    pub fn conservative_resize(&mut self, shape: [usize; R])
    where
        T: Default,
    {
        let common = core::array::from_fn(|k| shape[k].min(self.shape()[k]));
        let mut resized = Self::constant(shape, T::default());
        resized.block_mut([0; R], common).assign(self.block([0; R], common));
        *self = resized;
    }

    /// Tensors of one shape, side by side along a new axis.
    ///
    /// # Panics
    ///
    /// If there are none, if their shapes differ, or if the result has no such axis.
    #[doc = example!(
        "let (a, b) = (tensor![1, 2], tensor![3, 4]);",
        "assert_eq!(Tensor::stack([&a, &b], 1), tensor![[1, 3], [2, 4]]);"
    )]
    #[track_caller]
    pub fn stack<const M: usize>(parts: impl IntoIterator<Item: TensorOperand<M, Scalar = T>>, axis: usize) -> Self
    where
        Const<M>: RankPlus<1, Out = Const<R>>,
    {
        let parts = Vec::from_iter(parts.into_iter().map(TensorOperand::into_base));
        let first = parts.first().expect("`stack` needs at least one tensor");
        assert!(axis < R, "`stack`: tensors of the shape {:?} cannot get an axis {axis}", first.shape());
        let mut shape = first.insert_axis(axis).shape();
        shape[axis] = parts.len();
        if let Some(other) = parts.iter().find(|part| part.shape() != first.shape()) {
            shape::mismatch("`stack`", &first.shape(), &other.shape());
        }
        let fill = |raw: Raw<T, R>| {
            for (k, part) in parts.iter().enumerate() {
                // SAFETY: this part of the new memory has the shape of the view.
                unsafe { write(&part.insert_axis(axis).node, (raw.along(axis, k..k + 1), Role::Memory), None) };
            }
        };
        // SAFETY: the parts cover the memory.
        unsafe { Self::build(shape, fill) }
    }
}

/// # Random tensors
///
/// A seed gives the values that a vector of the same length gets from it, on every platform and in every release. They
/// go in the order of storage.
impl<T: Scalar, const R: usize, L: Order> TensorBase<T, R, Owned<T, R, L>> {
    #[track_caller]
    fn filled_as_vector(shape: [usize; R], start: T, fill: impl FnOnce(&mut VectorMut<'_, T>)) -> Self {
        let mut tensor = Self::constant(shape, start);
        fill(&mut VectorMut::from(tensor.as_mut_slice()));
        tensor
    }

    /// Uniform values from a seed: floats in `[-1, 1)`, and integers of any value.
    #[doc = example!(
        "assert_eq!(Tensor::<f64, 2>::random_seeded([2, 3], 7).matrix(), MatrixXd::random_seeded(2, 3, 7));"
    )]
    #[track_caller]
    pub fn random_seeded(shape: [usize; R], seed: u64) -> Self
    where
        T: Random,
    {
        Self::filled_as_vector(shape, T::default(), |values| values.set_random_seeded(seed))
    }

    /// Standard normal values from a seed.
    #[doc = example!("assert!(Tensor::<f64, 3>::random_normal_seeded([20, 20, 20], 1).mean().abs() < 0.1);")]
    #[track_caller]
    pub fn random_normal_seeded(shape: [usize; R], seed: u64) -> Self
    where
        T: ComplexField,
    {
        Self::filled_as_vector(shape, T::zero(), |values| values.set_random_normal_seeded(seed))
    }

    /// [`random_seeded`](Self::random_seeded), with a new seed each time.
    #[doc = example!("assert!(Tensor::<f32, 3>::random([2, 3, 4]).abs().le(1.0).all());")]
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn random(shape: [usize; R]) -> Self
    where
        T: Random,
    {
        Self::filled_as_vector(shape, T::default(), |values| values.set_random())
    }

    /// [`random_normal_seeded`](Self::random_normal_seeded), with a new seed each time.
    #[doc = example!("assert!(Tensor::<f32, 3>::random_normal([2, 3, 4]).all_finite());")]
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn random_normal(shape: [usize; R]) -> Self
    where
        T: ComplexField,
    {
        Self::filled_as_vector(shape, T::zero(), |values| values.set_random_normal())
    }
}

#[doc = example!("assert_eq!((1..4).collect::<Tensor<i32, 1>>(), tensor![1, 2, 3]);")]
impl<T: Scalar> FromIterator<T> for Tensor<T, 1> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let values = Vec::from_iter(values);
        let len = values.len();
        Self::from_vec(values, [len])
    }
}

/// # New tensors of a fixed shape
#[doc = example!(
    "type Pair = FixedTensor<i32, 2, (Const<1>, Const<2>)>;",
    "let a = Pair::from_fn(|[_, j]| j as i32);",
    "assert_eq!(Pair::from_expression(a + Pair::constant(5) - Pair::zeros()), tensor![[5, 6]]);"
)]
impl<T: Scalar, const R: usize, S: FixedShape<R>> FixedTensor<T, R, S> {
    /// One value everywhere.
    #[inline]
    #[track_caller]
    pub fn constant(value: T) -> Self {
        shape::checked(S::SHAPE);
        Self::from_node(Inline(S::filled(value)))
    }

    /// Zero everywhere.
    #[inline]
    pub fn zeros() -> Self
    where
        T: Number,
    {
        Self::constant(T::zero())
    }

    /// One everywhere.
    #[inline]
    pub fn ones() -> Self
    where
        T: Number,
    {
        Self::constant(T::one())
    }

    /// The value of `entry` at each index. It is called with the first axis moving fastest.
    #[inline]
    pub fn from_fn(mut entry: impl FnMut([usize; R]) -> T) -> Self
    where
        T: Default,
    {
        let (mut tensor, mut index) = (Self::constant(T::default()), [0; R]);
        for _ in 0..tensor.len() {
            tensor[index] = entry(index);
            shape::advance(&mut index, &S::SHAPE);
        }
        tensor
    }

    /// The values of any tensor, view or expression.
    ///
    /// # Panics
    ///
    /// If it does not stretch to this shape.
    #[inline]
    #[track_caller]
    pub fn from_expression(source: impl TensorOperand<R, Scalar = T>) -> Self
    where
        T: Default,
    {
        let mut tensor = Self::constant(T::default());
        tensor.assign(source);
        tensor
    }
}
