//! A type with one fixed column is a sequence. Any other is `rows`, `cols` and the `values`, column by column.

use crate::node::Owned;
use crate::shape::Show;
use crate::{Dim, MatrixBase, Node, Permutation, Scalar, StorageOrder, Vector};
use alloc::vec::Vec;
use serde::de::Error;
use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Matrix", deny_unknown_fields)]
struct Stored<V> {
    rows: usize,
    cols: usize,
    values: V,
}

struct Values<'a, M>(&'a M);

impl<T: Scalar + Serialize, R: Dim, C: Dim, N: Node<T>, K> Serialize for Values<'_, MatrixBase<T, R, C, N, K>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut sequence = serializer.serialize_seq(Some(self.0.len()))?;
        self.0.iter().try_for_each(|value| sequence.serialize_element(&value))?;
        sequence.end()
    }
}

impl<T: Scalar + Serialize, R: Dim, C: Dim, N: Node<T>, K> Serialize for MatrixBase<T, R, C, N, K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match C::FIXED {
            Some(1) => Values(self).serialize(serializer),
            _ => Stored { rows: self.nrows(), cols: self.ncols(), values: Values(self) }.serialize(serializer),
        }
    }
}

impl<'de, T: Scalar + Deserialize<'de>, R: Dim, C: Dim, L: StorageOrder, K> Deserialize<'de>
    for MatrixBase<T, R, C, Owned<T, R, C, L>, K>
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // The values are read before the shape is believed, so a false one takes no memory.
        let Stored { rows, cols, values } = match C::FIXED {
            Some(1) => {
                Vec::<T>::deserialize(deserializer).map(|values| Stored { rows: values.len(), cols: 1, values })?
            }
            _ => Stored::deserialize(deserializer)?,
        };
        let shape = Show((rows, cols));
        if rows.checked_mul(cols) != Some(values.len()) || (rows | cols) > isize::MAX as usize {
            return Err(D::Error::custom(format_args!("a {shape} matrix cannot have {} values", values.len())));
        } else if R::new(rows).is_none() || C::new(cols).is_none() {
            return Err(D::Error::custom(format_args!("a {shape} matrix does not fit the dimensions of this type")));
        }
        Ok(Self::from_fn_shaped((rows, cols), |i, j| values[i + j * rows]))
    }
}

impl<D: Dim> Serialize for Permutation<D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.indices().serialize(serializer)
    }
}

impl<'de, D: Dim> Deserialize<'de> for Permutation<D> {
    fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
        Self::from_vector(Vector::deserialize(deserializer)?).map_err(S::Error::custom)
    }
}
