//! A tensor whose rank is known only at run time.

use super::construct::check_len;
use super::format::{Lists, debug, display};
use crate::base::{Tensor, TensorMut, TensorRef};
use crate::layout::TensorError;
use crate::shape;
use alloc::vec::Vec;
use core::fmt::{self, Debug, Display, Formatter};
use fusemat_core_expr::Scalar;

/// A column-major tensor whose rank is known only at run time, as that of a file is. It holds values and takes part in
/// [`einsum`](Self::einsum). For all else, fix its rank, which copies nothing.
#[doc = example!(
    "let a = DynTensor::from(tensor![[1, 2], [3, 4]]);",
    "let total = match a.rank() {",
    "    2 => a.view::<2>()?.trace(),",
    "    _ => a.as_slice().iter().sum(),",
    "};",
    "assert_eq!((total, a.shape()), (5, &[2, 2][..]));"
)]
#[doc(alias("ArrayD", "IxDyn"))]
#[derive(Clone, PartialEq, Eq)]
pub struct DynTensor<T> {
    /// Invariant: the two suit each other.
    shape: Vec<usize>,
    values: Vec<T>,
}

/// The most axes, as in NumPy.
pub const MAX_RANK: usize = 64;

impl<T: Scalar> DynTensor<T> {
    /// The values of a vector, with the first axis moving fastest.
    ///
    /// # Errors
    ///
    /// `Length`; `Overflow`; `TooManyAxes`.
    #[doc = example!("assert_eq!(DynTensor::try_from_vec(vec![1, 2], &[1, 2])?.get(&[0, 1]), Some(&2));")]
    pub fn try_from_vec(values: Vec<T>, shape: &[usize]) -> Result<Self, TensorError> {
        if shape.len() > MAX_RANK {
            return Err(TensorError::TooManyAxes { rank: shape.len() });
        }
        check_len(shape, values.len()).map(|()| Self { shape: shape.into(), values })
    }

    /// The length of each axis.
    #[doc = example!("assert_eq!(DynTensor::from(tensor![[1, 2]]).shape(), [1, 2]);")]
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The number of axes.
    #[doc = example!("assert_eq!(DynTensor::from(tensor![[1, 2]]).rank(), 2);")]
    pub fn rank(&self) -> usize {
        self.shape.len()
    }

    /// The number of coefficients.
    #[doc = example!("assert_eq!(DynTensor::from(tensor![[1, 2]]).len(), 2);")]
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there are no coefficients.
    #[doc = example!("assert!(DynTensor::from(Tensor::<f64, 2>::zeros([3, 0])).is_empty());")]
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The coefficient, if the index has this rank and is inside the tensor.
    #[doc = example!("assert_eq!(DynTensor::from(tensor![[1, 2]]).get(&[1]), None);")]
    pub fn get(&self, index: &[usize]) -> Option<&T> {
        let place = || index.iter().zip(&self.shape).rev().fold(0, |place, (i, len)| place * len + i);
        shape::is_inside(index, &self.shape).then(|| &self.values[place()])
    }

    /// The coefficients, with the first axis moving fastest.
    #[doc = example!("assert_eq!(DynTensor::from(tensor![[1, 2], [3, 4]]).as_slice(), [1, 3, 2, 4]);")]
    pub fn as_slice(&self) -> &[T] {
        &self.values
    }

    /// The same, for writing.
    #[doc = example!("DynTensor::from(tensor![2, 1]).as_mut_slice().sort();")]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.values
    }

    /// The values in that order, in the same memory.
    #[doc = example!("assert_eq!(DynTensor::from(tensor![[1, 2], [3, 4]]).into_vec(), [1, 3, 2, 4]);")]
    pub fn into_vec(self) -> Vec<T> {
        self.values
    }

    fn lens<const R: usize>(&self) -> Result<[usize; R], TensorError> {
        self.shape[..].try_into().map_err(|_| TensorError::Rank { shape: self.shape.clone(), rank: R })
    }

    /// A view of the rank `R`.
    ///
    /// # Errors
    ///
    /// `Rank`.
    #[doc = example!("assert!(DynTensor::from(tensor![1, 2]).view::<2>().is_err());")]
    pub fn view<const R: usize>(&self) -> Result<TensorRef<'_, T, R>, TensorError> {
        Ok(TensorRef::from_slice(&self.values, self.lens()?))
    }

    /// The same, for writing.
    ///
    /// # Errors
    ///
    /// `Rank`.
    #[doc = example!("DynTensor::from(tensor![1, 2]).view_mut::<1>()?.fill(0);")]
    pub fn view_mut<const R: usize>(&mut self) -> Result<TensorMut<'_, T, R>, TensorError> {
        let shape = self.lens()?;
        Ok(TensorMut::from_slice(&mut self.values, shape))
    }

    /// The tensor of the rank `R`, in the same memory.
    ///
    /// # Errors
    ///
    /// `Rank`.
    #[doc = example!("assert_eq!(DynTensor::from(tensor![1, 2]).into_rank::<1>()?, tensor![1, 2]);")]
    #[doc(alias = "into_dimensionality")]
    pub fn into_rank<const R: usize>(self) -> Result<Tensor<T, R>, TensorError> {
        let shape = self.lens()?;
        Tensor::try_from_vec(self.values, shape)
    }

    fn write(
        &self,
        f: &mut Formatter<'_>,
        spell: impl Fn(T) -> alloc::string::String,
        is_one_line: bool,
    ) -> fmt::Result {
        Lists { shape: &self.shape, text: &|index| spell(*self.get(index).expect("it is inside")) }
            .write(f, is_one_line)
    }
}

impl<T: Scalar, const R: usize> From<Tensor<T, R>> for DynTensor<T> {
    fn from(tensor: Tensor<T, R>) -> Self {
        Self { shape: tensor.shape().into(), values: tensor.into_vec() }
    }
}

impl<T: Scalar + Display> Display for DynTensor<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, display(f), false)
    }
}

impl<T: Scalar> Debug for DynTensor<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, debug(f), true)
    }
}
