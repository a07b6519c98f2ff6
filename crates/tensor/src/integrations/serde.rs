//! A tensor is its `shape` and its `values`, with the first axis moving fastest, whatever its type.

use crate::api::DynTensor;
use crate::base::{FixedTensor, RowMajorTensor, Tensor, TensorBase};
use crate::node::{FixedShape, TensorNode};
use alloc::vec::Vec;
use fusemat_core_expr::Scalar;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Tensor", deny_unknown_fields)]
struct Stored<S, V> {
    shape: S,
    values: V,
}

impl<T: Scalar + Serialize, const R: usize, N: TensorNode<T, R>> Serialize for TensorBase<T, R, N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.with_values(|values| Stored { shape: &self.shape()[..], values }.serialize(serializer))
    }
}

impl<T: Scalar + Serialize> Serialize for DynTensor<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Stored { shape: self.shape(), values: self.as_slice() }.serialize(serializer)
    }
}

impl<'de, T: Scalar + Deserialize<'de>> Deserialize<'de> for DynTensor<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // The values are read before the shape is believed, so a false one takes no memory.
        let Stored::<Vec<usize>, Vec<T>> { shape, values } = Stored::deserialize(deserializer)?;
        Self::try_from_vec(values, &shape).map_err(D::Error::custom)
    }
}

impl<'de, T: Scalar + Deserialize<'de>, const R: usize> Deserialize<'de> for Tensor<T, R> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        DynTensor::deserialize(deserializer)?.into_rank().map_err(D::Error::custom)
    }
}

impl<'de, T: Scalar + Deserialize<'de>, const R: usize> Deserialize<'de> for RowMajorTensor<T, R> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Tensor::<T, R>::deserialize(deserializer).map(Self::from_expression)
    }
}

impl<'de, T: Scalar + Default + Deserialize<'de>, const R: usize, S: FixedShape<R>> Deserialize<'de>
    for FixedTensor<T, R, S>
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Tensor::<T, R>::deserialize(deserializer)? {
            tensor if tensor.shape() == S::SHAPE => Ok(Self::from_expression(tensor)),
            tensor => {
                Err(D::Error::custom(format_args!("the shape {:?} is not this type's, {:?}", tensor.shape(), S::SHAPE)))
            }
        }
    }
}
