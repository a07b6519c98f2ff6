//! `KdTree`.

use crate::{Case, assert_close};
use fusemat::prelude::*;
use fusemat::spatial::{KdTree, SpatialError};

pub fn neighbours_are_the_nearest<T: RealField>(case: Case) {
    let (axes, scale) = (1 + (case.seed / 2 % 5) as usize, case.scale::<T>());
    let (points, queries) = (case.points::<T>((axes, case.len), 0), case.points::<T>((axes, 4), 1));
    let tree = KdTree::new(&points * scale).unwrap();
    assert_eq!(tree.points(), &points * scale);
    for (query, k) in queries.col_iter().zip([0, 1, 7, case.len + 1]) {
        let distances: Vec<T> = points.col_iter().map(|point| (point - query).norm()).collect();
        let mut sorted = distances.clone();
        sorted.sort_by(|x, y| x.partial_cmp(y).unwrap());
        let radius = T::from_f64(if case.grid == 0 { 0.7 } else { 1.0 });
        let lists = [
            (Vec::from_iter(tree.nearest(query * scale)), case.len.min(1)),
            (tree.k_nearest(query * scale, k), case.len.min(k)),
            (tree.within(query * scale, radius * scale), sorted.partition_point(|&distance| distance <= radius)),
        ];
        for (found, len) in lists {
            let indices: std::collections::BTreeSet<_> = found.iter().map(|neighbor| neighbor.index).collect();
            assert_eq!((found.len(), indices.len()), (len, len));
            for (neighbor, &least) in found.iter().zip(&sorted) {
                assert_close(neighbor.distance / scale, least, least);
                assert_close(distances[neighbor.index], least, least);
            }
        }
    }
}

#[test]
fn batches_and_fixed_dimensions_give_the_single_answers() {
    let (points, queries) = (Matrix3Xd::random_seeded(500, 1), Matrix3Xd::random_seeded(1100, 2));
    let (tree, dynamic) = (KdTree::new(&points).unwrap(), KdTree::new(points.view().into_dynamic()).unwrap());
    let (nearest, three) = (tree.nearest_each(&queries), tree.k_nearest_each(&queries, 3));
    let within = tree.within_each(&queries, 0.2);
    for (j, query) in queries.col_iter().enumerate() {
        assert_eq!(nearest[j], dynamic.nearest(query));
        assert_eq!(three[j], dynamic.k_nearest(query, 3));
        assert_eq!(within[j], dynamic.within(query, 0.2));
    }
}

#[test]
fn many_equal_points() {
    let tree = KdTree::new(MatrixXf::ones(2, 200_000)).unwrap();
    for query in MatrixXf::random_seeded(2, 2000, 1).col_iter() {
        let distance = (query - Vector2f::ones()).norm();
        assert_close(tree.k_nearest(query, 3)[2].distance, distance, distance);
    }
}

#[test]
fn what_is_not_finite_is_refused_or_finds_nothing() {
    for bad in [f64::NAN, f64::INFINITY] {
        let error = KdTree::new(matrix![0.0, 1.0, 2.0; 0.0, 1.0, bad]).unwrap_err();
        assert!(matches!(error, SpatialError::NotFinite { index: 2, .. }));
        let tree = KdTree::new(Matrix2d::identity()).unwrap();
        assert!(tree.nearest(vector![bad, 0.0]).is_none() && tree.within(vector![0.0, bad], 9.0).is_empty());
    }
}
