//! A mesh of triangles with its hierarchy.

use crate::bvh::Bvh;
use crate::error::{SpatialError, collected};
use crate::ray::{Ray, to_array, to_vector};
use crate::triangle::{Corners, Shear, nearest_to_origin};
use alloc::vec::Vec;
use core::array::from_fn;
use fusemat_core_expr::internal::try_evaluate_as;
use fusemat_core_expr::{Const, Dyn, Matrix, MatrixRef, RealField, Vector3};
use fusemat_decomp::internal::{larger, smaller};
use fusemat_geometry::{AlignedBox, Shaped};

/// Where a ray meets a [`TriangleMesh`].
#[doc = example!(mesh;
    "let hit: MeshHit<f64> = mesh.first_hit(&Ray::new(vector![0.75, 0.25, 3.0], -Vector3d::unit_z())?).unwrap();",
    "assert_eq!((hit.triangle, hit.t), (0, 3.0));"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeshHit<T> {
    /// Its index.
    pub triangle: usize,
    /// The parameter of the ray.
    pub t: T,
    /// The barycentric coordinates: the weight of each corner of the triangle.
    pub weights: [T; 3],
}

/// The point of a [`TriangleMesh`] that is closest to another.
#[doc = example!(mesh;
    "let closest: MeshPoint<f64> = mesh.closest_point(vector![4.0, 0.5, 4.0]).unwrap();",
    "assert_eq!((closest.point, closest.distance), (vector![1.0, 0.5, 0.0], 5.0));"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeshPoint<T: RealField> {
    /// The index of its triangle.
    pub triangle: usize,
    /// Where it is.
    pub point: Vector3<T>,
    /// How far it is from the other.
    pub distance: T,
    /// The barycentric coordinates: the weight of each corner of the triangle.
    pub weights: [T; 3],
}

/// Triangles in space, with a [`Bvh`] for rays and closest points. Rays are watertight: none passes between triangles
/// that share an edge or a vertex. Queries allocate nothing.
#[doc = example!(mesh; "assert!(mesh.any_hit(&Ray::new(vector![0.5, 0.5, 1.0], -Vector3d::unit_z())?).is_some());")]
///
/// # References
///
/// S. Woop, C. Benthin and I. Wald, "Watertight ray/triangle intersection", J. Comput. Graph. Tech. 2(1), 2013.
#[doc(alias("TriMesh", "Embree"))]
#[derive(Clone)]
pub struct TriangleMesh<T: RealField> {
    vertices: Matrix<T, Const<3>, Dyn>,
    triangles: Vec<[usize; 3]>,
    /// Its objects are places in `corners` and `indices`, where neighbours in space are near.
    bvh: Bvh<T, 3>,
    corners: Vec<Corners<T>>,
    indices: Vec<u32>,
}

impl<T: RealField> core::fmt::Debug for TriangleMesh<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("TriangleMesh").field("triangles", &self.triangles.len()).finish_non_exhaustive()
    }
}

fn checked<T: RealField>(vertices: impl Shaped<T, Const<3>, Dyn>) -> Result<Matrix<T, Const<3>, Dyn>, SpatialError> {
    let vertices: Matrix<T, Const<3>, Dyn> = try_evaluate_as(vertices).ok_or(SpatialError::OutOfMemory)?;
    let position = vertices.iter().position(|x| !x.is_finite());
    position.map_or(Ok(vertices), |position| Err(SpatialError::NotFinite { index: position / 3 }))
}

fn corners_of<T: RealField>(vertices: &Matrix<T, Const<3>, Dyn>, triangle: [usize; 3]) -> Corners<T> {
    triangle.map(|vertex| from_fn(|axis| vertices[(axis, vertex)]))
}

fn bounds_of<T: RealField>([a, b, c]: Corners<T>) -> [[T; 3]; 2] {
    [from_fn(|k| smaller(smaller(a[k], b[k]), c[k])), from_fn(|k| larger(larger(a[k], b[k]), c[k]))]
}

impl<T: RealField> TriangleMesh<T> {
    /// From a matrix with a vertex in each column, and three of those columns for each triangle. A triangle may be
    /// degenerate.
    ///
    /// # Errors
    ///
    /// `NotFinite`; `NoSuchVertex`; `TooLarge`; `OutOfMemory`.
    #[doc = example!("assert!(TriangleMesh::new(Matrix3d::identity(), [[0, 1, 3]]).is_err());")]
    #[track_caller]
    pub fn new(
        vertices: impl Shaped<T, Const<3>, Dyn>,
        triangles: impl IntoIterator<Item = [usize; 3]>,
    ) -> Result<Self, SpatialError> {
        let vertices = checked(vertices)?;
        let triangles = collected(triangles.into_iter().enumerate().map(|(index, triangle)| {
            let missing = triangle.into_iter().find(|&vertex| vertex >= vertices.ncols());
            missing.map_or(Ok(triangle), |vertex| Err(SpatialError::NoSuchVertex { index, vertex }))
        }))?;
        let boxes = triangles.iter().map(|&triangle| bounds_of(corners_of(&vertices, triangle)).map(to_vector));
        let mut bvh = Bvh::new(boxes.map(|[min, max]| AlignedBox::new(min, max)))?;
        let indices = bvh.renumber()?;
        let corners = collected(indices.iter().map(|&index| Ok(corners_of(&vertices, triangles[index as usize]))))?;
        Ok(Self { vertices, triangles, bvh, corners, indices })
    }

    /// Moves the vertices, and [refits](Bvh::refit) the hierarchy.
    ///
    /// # Errors
    ///
    /// `CountChanged`; `NotFinite`; `OutOfMemory`. They leave the mesh as it was.
    #[doc = example!(mesh;
        "let mut mesh = mesh;", "mesh.refit(corners * 2.0)?;", "assert_eq!(mesh.bounds().max()[0], 2.0);"
    )]
    #[track_caller]
    pub fn refit(&mut self, vertices: impl Shaped<T, Const<3>, Dyn>) -> Result<(), SpatialError> {
        let vertices = checked(vertices)?;
        if vertices.ncols() != self.vertices.ncols() {
            return Err(SpatialError::CountChanged { count: vertices.ncols(), expected: self.vertices.ncols() });
        }
        for (corners, &index) in self.corners.iter_mut().zip(&self.indices) {
            *corners = corners_of(&vertices, self.triangles[index as usize]);
        }
        self.bvh.refit_with(|place| bounds_of(self.corners[place]));
        self.vertices = vertices;
        Ok(())
    }

    /// A vertex in each column.
    #[doc = example!(mesh; "assert_eq!(mesh.vertices(), corners);")]
    pub fn vertices(&self) -> MatrixRef<'_, T, Const<3>, Dyn> {
        self.vertices.view()
    }

    /// The vertices of each triangle.
    #[doc = example!(mesh; "assert_eq!(mesh.triangles()[1], [0, 2, 3]);")]
    pub fn triangles(&self) -> &[[usize; 3]] {
        &self.triangles
    }

    /// The least box around the triangles.
    #[doc = example!(mesh; "assert_eq!(mesh.bounds().sizes(), vector![1.0, 1.0, 0.0]);")]
    pub fn bounds(&self) -> AlignedBox<T, Const<3>> {
        self.bvh.root().bounds()
    }

    /// The first triangle that a ray meets, from either side.
    #[doc = example!(mesh; "assert_eq!(mesh.first_hit(&Ray::new(vector![0.5, 0.5, 1.0], Vector3d::unit_z())?), None);")]
    #[doc(alias("cast_ray", "raycast"))]
    pub fn first_hit(&self, ray: &Ray<T, 3>) -> Option<MeshHit<T>> {
        let shear = Shear::new(ray);
        let (place, _) = self.bvh.first_hit(ray, |place| shear.hit(&self.corners[place]).map(|hit| hit.t))?;
        let hit = shear.hit(&self.corners[place])?;
        Some(MeshHit { triangle: self.indices[place] as usize, t: hit.t, weights: hit.weights })
    }

    /// Any triangle that a ray meets, as a shadow needs.
    #[doc = example!(mesh;
        "assert_eq!(mesh.any_hit(&Ray::new(vector![0.1, 0.9, -1.0], Vector3d::unit_z())?), Some(1));"
    )]
    #[doc(alias = "occluded")]
    pub fn any_hit(&self, ray: &Ray<T, 3>) -> Option<usize> {
        let shear = Shear::new(ray);
        self.bvh
            .any_hit(ray, |place| shear.hit(&self.corners[place]).is_some())
            .map(|place| self.indices[place] as usize)
    }

    /// The closest point on the triangles, if there are any, and the given point is finite.
    #[doc = example!(mesh; "assert_eq!(mesh.closest_point(vector![0.5, 0.25, -2.0]).unwrap().distance, 2.0);")]
    #[doc(alias = "project_point")]
    #[track_caller]
    pub fn closest_point(&self, point: impl Shaped<T, Const<3>>) -> Option<MeshPoint<T>> {
        let from = Some(to_array(point)).filter(|point| point.iter().all(|x| x.is_finite()))?;
        let scale = self.bvh.scale_around(&from);
        let offsets =
            |place: usize| self.corners[place].map(|corner| to_vector(from_fn(|k| (corner[k] - from[k]) * scale)));
        let place = self.bvh.least_square(from, scale, |place| nearest_to_origin(offsets(place)).0)?;
        let ((square, weights), [a, b, c]) = (nearest_to_origin(offsets(place)), self.corners[place].map(to_vector));
        let point = a * weights[0] + b * weights[1] + c * weights[2];
        Some(MeshPoint { triangle: self.indices[place] as usize, point, distance: square.sqrt() / scale, weights })
    }
}
