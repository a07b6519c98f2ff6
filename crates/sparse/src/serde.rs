//! A compressed matrix is stored as its arrays, with indices that do not depend on its index type.

use crate::api::{SparseMatrix, SparseVector};
use crate::index::SparseIndex;
use alloc::vec::Vec;
use fusemat_core_expr::{Number, StorageOrder};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Serialize, Deserialize)]
#[serde(rename = "SparseMatrix", deny_unknown_fields)]
struct Stored<I, V> {
    rows: usize,
    cols: usize,
    by_rows: bool,
    starts: I,
    indices: I,
    values: V,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "SparseVector", deny_unknown_fields)]
struct StoredVector<I, V> {
    len: usize,
    indices: I,
    values: V,
}

struct Wide<'a, I>(&'a [I]);

impl<I: SparseIndex> Serialize for Wide<'_, I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|index| index.get()))
    }
}

fn narrow<I: SparseIndex, E: Error>(indices: Vec<usize>) -> Result<Vec<I>, E> {
    indices.into_iter().map(I::check).collect::<Result<_, _>>().map_err(E::custom)
}

impl<T: Number + Serialize, O: StorageOrder, I: SparseIndex> Serialize for SparseMatrix<T, O, I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (rows, cols) = self.shape();
        let starts = Wide(self.starts());
        let indices = Wide(self.indices());
        Stored { rows, cols, by_rows: O::ROW_MAJOR, starts, indices, values: self.values() }.serialize(serializer)
    }
}

impl<'de, T: Number + Deserialize<'de>, O: StorageOrder, I: SparseIndex> Deserialize<'de> for SparseMatrix<T, O, I> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { rows, cols, by_rows, starts, indices, values } = Stored::deserialize(deserializer)?;
        // Converting would take memory for a size that nothing in the data vouches for.
        if by_rows != O::ROW_MAJOR {
            let own = if by_rows { "CsrMatrix" } else { "CscMatrix" };
            return Err(D::Error::custom(format_args!(
                "the matrix was stored as a {own}; read it as that, and convert it"
            )));
        }
        Self::from_arrays(rows, cols, narrow(starts)?, narrow(indices)?, values).map_err(D::Error::custom)
    }
}

impl<T: Number + Serialize, I: SparseIndex> Serialize for SparseVector<T, I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredVector { len: self.nrows(), indices: Wide(self.indices()), values: self.values() }.serialize(serializer)
    }
}

impl<'de, T: Number + Deserialize<'de>, I: SparseIndex> Deserialize<'de> for SparseVector<T, I> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredVector { len, indices, values } = StoredVector::deserialize(deserializer)?;
        Self::from_arrays(len, narrow(indices)?, values).map_err(D::Error::custom)
    }
}
