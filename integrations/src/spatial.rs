//! Spatial trees with serde.

use fusemat::prelude::*;
use fusemat::spatial::{Bvh, KdTree, TriangleMesh};

#[test]
fn trees_are_read_back() {
    let points = Matrix3Xd::random_seeded(50, 1);
    let bytes = postcard::to_allocvec(&KdTree::new(&points).unwrap()).unwrap();
    assert_eq!(postcard::from_bytes::<KdTree<f64>>(&bytes).unwrap().points(), points);

    let boxes = [0.0, 2.0].map(|x| AlignedBox2d::new(vector![x, 0.0], vector![x + 1.0, 1.0]));
    let text = serde_json::to_string(&Bvh::new(boxes).unwrap()).unwrap();
    assert_eq!(serde_json::from_str::<Bvh<f64, 2>>(&text).unwrap().boxes(), boxes);
}

#[test]
fn a_stored_mesh_is_checked() {
    let text = serde_json::to_string(&TriangleMesh::new(Matrix3d::identity(), [[0, 1, 2]]).unwrap()).unwrap();
    assert_eq!(serde_json::from_str::<TriangleMesh<f64>>(&text).unwrap().triangles(), [[0, 1, 2]]);
    let error = serde_json::from_str::<TriangleMesh<f64>>(&text.replace("[0,1,2]", "[0,1,3]")).unwrap_err();
    assert!(error.to_string().contains("vertex 3"), "{error}");
}
