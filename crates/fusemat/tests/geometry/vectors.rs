//! Cross products, homogeneous coordinates and padded vectors.

use crate::inputs::*;
use fusemat::prelude::*;

real_suites!(cross_products_are_orthogonal, aligned_vectors_are_vectors);

fn cross_products_are_orthogonal<T: Float>(case: Case) {
    let [a, b] = [0, 1].map(|k| Vector3::<Complex<T>>::random_seeded(case.seed + k));
    let (normal, unit) = (a.cross(b), a.unit_orthogonal());
    assert_near("dot products", vector![normal.dot(a), normal.dot(b), unit.dot(a)].cwise_abs(), Vector3d::zeros());
    assert_near(
        "lengths",
        vector![normal.squared_norm() + a.dot(b).abs2(), unit.norm()],
        vector![a.squared_norm() * b.squared_norm(), T::one()],
    );

    let (points, v) = (Matrix3X::<T>::random_seeded(5, case.seed), case.axis::<T>(0));
    assert_near("each column", points.colwise().cross(v), -v.cross_matrix() * &points);
    assert_eq!(points.transpose().rowwise().cross(v), points.colwise().cross(v).transpose());
    assert_eq!(points.transpose().row(1).cross(v), points.col(1).cross(v).transpose());
    assert_eq!(points.transpose().rowwise().homogeneous().rowwise().hnormalized(), points.transpose());
    assert_eq!(points.row(0).homogeneous().hnormalized(), points.row(0));
    for scale in [0.0, 1e-42, 1e38].map(T::from_f64) {
        let unit = (v * scale).unit_orthogonal();
        assert_near("a unit vector", vector![unit.norm(), unit.dot((v * scale).normalized())], vector![1.0, 0.0]);
    }
}

fn aligned_vectors_are_vectors<T: Float>(case: Case) {
    let ([a, b], q, t) = ([0, 1].map(|k| case.vector::<T, 3>(k)), case.rotation::<T>(0), T::from_f64(case.t));
    let (u, v) = (AlignedVector3::from(a), AlignedVector3::from(b));
    assert_eq!(*(q * (u.cross(v) - u * t + -v)), q * (a.cross(b) - a * t + -b));
    assert_near("a dot product", vector![u.dot(v)], vector![a.dot(b)]);
}
