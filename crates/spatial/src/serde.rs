//! A tree is stored as what it was built from, and is built again when it is read. That checks the data, and leaves the
//! layout of the trees free to change.

use crate::bvh::Bvh;
use crate::kd_tree::KdTree;
use crate::mesh::TriangleMesh;
use alloc::vec::Vec;
use fusemat_core_expr::{Const, Dim, Dyn, Matrix, RealField};
use fusemat_geometry::AlignedBox;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Serialize, Deserialize)]
#[serde(rename = "KdTree", deny_unknown_fields)]
struct StoredPoints<P> {
    points: P,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Bvh", deny_unknown_fields)]
struct StoredBoxes<B> {
    boxes: Vec<B>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "TriangleMesh", deny_unknown_fields)]
struct StoredMesh<V, I> {
    vertices: V,
    triangles: I,
}

impl<T: RealField + Serialize, D: Dim> Serialize for KdTree<T, D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredPoints { points: self.points() }.serialize(serializer)
    }
}

impl<'de, T: RealField + Deserialize<'de>, D: Dim> Deserialize<'de> for KdTree<T, D> {
    fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
        let StoredPoints::<Matrix<T, D, Dyn>> { points } = StoredPoints::deserialize(deserializer)?;
        // No data vouches for the other size of an empty matrix, which the tree would take memory for.
        if points.is_empty() && points.nrows().max(points.ncols()) > u16::MAX.into() {
            return Err(S::Error::custom("an empty set of points claims a huge size"));
        }
        Self::new(&points).map_err(S::Error::custom)
    }
}

impl<T: RealField + Serialize, const N: usize> Serialize for Bvh<T, N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredBoxes { boxes: self.boxes() }.serialize(serializer)
    }
}

impl<'de, T: RealField + Deserialize<'de>, const N: usize> Deserialize<'de> for Bvh<T, N> {
    fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
        Self::new(StoredBoxes::<AlignedBox<T, Const<N>>>::deserialize(deserializer)?.boxes).map_err(S::Error::custom)
    }
}

impl<T: RealField + Serialize> Serialize for TriangleMesh<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredMesh { vertices: self.vertices().eval(), triangles: self.triangles() }.serialize(serializer)
    }
}

impl<'de, T: RealField + Deserialize<'de>> Deserialize<'de> for TriangleMesh<T> {
    fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
        let stored = StoredMesh::<Matrix<T, Const<3>, Dyn>, Vec<[usize; 3]>>::deserialize(deserializer)?;
        Self::new(stored.vertices, stored.triangles).map_err(S::Error::custom)
    }
}
