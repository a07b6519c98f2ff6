//! `TriangleMesh`.

use crate::boxes::vectors;
use crate::{Case, assert_close};
use fusemat::prelude::*;
use fusemat::spatial::{Ray, SpatialError, TriangleMesh};

fn mesh<T: RealField>(
    vertices: &[Vector3<T>],
    triangles: impl IntoIterator<Item = [usize; 3]>,
    scale: T,
) -> TriangleMesh<T> {
    TriangleMesh::new(MatrixX::from_fn(3, vertices.len(), |i, j| vertices[j][i] * scale), triangles).unwrap()
}

/// A strip of random triangles, some of which have no area on a grid.
fn strip<T: RealField>(case: Case) -> (Vec<Vector3<T>>, TriangleMesh<T>) {
    let vertices = vectors::<T>(case, case.len + 2, 0);
    let mesh = mesh(&vertices, (0..case.len).map(|k| [k, k + 1, k + 2]), case.scale());
    (vertices, mesh)
}

pub fn rays_hit_the_first_triangle<T: RealField>(case: Case) {
    let ((vertices, mesh), scale) = (strip::<T>(case), case.scale::<T>());
    for (origin, direction) in vectors::<T>(case, 8, 1).into_iter().zip(vectors::<T>(case, 8, 2)) {
        let Ok(ray) = Ray::new(origin * scale, direction * scale) else { continue };
        let hits = vertices.windows(3).filter_map(|v| ray.hits_triangle(v[0] * scale, v[1] * scale, v[2] * scale));
        let first = hits.map(|hit| hit.t).reduce(|x, y| if y < x { y } else { x });
        assert_eq!(mesh.any_hit(&ray).is_some(), first.is_some());
        assert_eq!(mesh.first_hit(&ray).map(|hit| hit.t), first);
        if let Some(hit) = mesh.first_hit(&ray) {
            let on_triangle =
                (0..3).fold(Vector3::<T>::zeros(), |sum, k| sum + vertices[hit.triangle + k] * hit.weights[k]);
            assert!((origin + direction * hit.t - on_triangle).norm() < T::epsilon().sqrt());
        }
    }
}

pub fn closest_points_are_closest<T: RealField>(case: Case) {
    let ((vertices, whole), scale) = (strip::<T>(case), case.scale::<T>());
    let singles = Vec::from_iter(vertices.windows(3).map(|corners| mesh(corners, [[0, 1, 2]], T::one())));
    for point in vectors::<T>(case, 2, 1) {
        let Some(closest) = whole.closest_point(point * scale) else { return assert_eq!(case.len, 0) };
        let (offset, distance, size) = (point - closest.point / scale, closest.distance / scale, T::from_f64(4.0));
        assert_close(offset.norm(), distance, size);
        assert!(closest.weights.iter().all(|&weight| weight >= T::zero()));
        // A point of a convex set is the closest if no corner lies beyond it.
        for corner in &vertices[closest.triangle..][..3] {
            assert!((corner - closest.point / scale).dot(offset) < T::epsilon().sqrt());
        }
        let distances = singles.iter().map(|single| single.closest_point(point).unwrap().distance);
        assert_close(distances.fold(T::infinity(), |x, y| if y < x { y } else { x }), distance, size);
    }
}

/// Rays from inside a bipyramid, at its vertices and along its edges.
pub fn closed_meshes_are_watertight<T: RealField>(case: Case) {
    let (n, scale, noise) = (3 + case.len % 20, case.scale::<T>(), vectors::<T>(case, 25, 1));
    let ring = (0..n).map(|k| std::f64::consts::TAU * k as f64 / n as f64).map(|angle| [angle.cos(), angle.sin(), 0.0]);
    let exact = ring.chain([[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]]).map(|point| Vector3::<T>::from(point.map(T::from_f64)));
    let vertices = Vec::from_iter(exact.zip(&noise).map(|(point, noise)| point + noise * T::from_f64(0.02)));
    let mesh = mesh(&vertices, (0..2 * n).map(|k| [k % n, (k + 1) % n, n + k / n]), scale);
    let origin = noise[24] * T::from_f64(0.1);
    for (&[a, b, c], along) in mesh.triangles().iter().zip([0.0, 0.5, 0.3].map(T::from_f64).into_iter().cycle()) {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let target = vertices[from] + (vertices[to] - vertices[from]) * along;
            let hit = mesh.first_hit(&Ray::new(origin * scale, (target - origin) * scale).unwrap()).unwrap();
            assert_close(hit.t, T::one(), T::from_f64(4.0));
        }
    }
}

#[test]
fn bad_meshes_are_named() {
    let missing = TriangleMesh::new(Matrix3d::identity(), [[0, 1, 2], [0, 3, 1]]);
    assert!(matches!(missing, Err(SpatialError::NoSuchVertex { index: 1, vertex: 3, .. })));
    let endless = TriangleMesh::new(Matrix3d::from_diagonal(vector![1.0, 1.0, f64::INFINITY]), [[0, 1, 2]]);
    assert!(matches!(endless, Err(SpatialError::NotFinite { index: 2, .. })));
}
