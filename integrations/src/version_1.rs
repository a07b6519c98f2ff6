//! The files in `version_1/` were written by the first release, commit 7f65a5a, with `serde_json` and with `postcard`,
//! which has no field names. Every later version must read them, so they are never written again.

use fusemat::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fmt::Debug;

/// `Debug` shows every digit.
#[track_caller]
fn check<V: Serialize + DeserializeOwned + Debug>(name: &str, expected: V) {
    let file = |extension: &str| {
        std::fs::read(format!("{}/version_1/{name}.{extension}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    let (text, bytes) = (file("json"), file("postcard"));
    for read in [serde_json::from_slice::<V>(&text).unwrap(), postcard::from_bytes(&bytes).unwrap()] {
        assert_eq!(format!("{read:?}"), format!("{expected:?}"));
        assert_eq!(serde_json::to_vec(&read).unwrap(), text);
    }
}

#[test]
fn dense_values_are_read() {
    let (real, complex) = (
        dmatrix![0.1 + 0.2, -0.0, 5e-324; f64::MAX, 1.0, 2.0],
        matrix![Complex::new(0.1_f32, -2.0), Complex::new(3.0, 4.0)],
    );
    check(
        "dense",
        (
            real,
            complex,
            vector![i64::MIN, 7],
            MatrixXd::zeros(0, 3),
            Permutation::from_indices([1, 2, 0]).unwrap(),
            Polynomial::new(dvector![1.0, 0.5]),
        ),
    );
}

#[test]
fn sparse_values_are_read() {
    let by_columns = CscMatrix::<f64>::from_triplets(4, 3, [(0, 0, 0.1), (3, 0, -1e300), (1, 2, 0.0)]).unwrap();
    let by_rows = CsrMatrix::<Complex<f64>, u16>::from_triplets(2, 3, [(1, 2, Complex::new(1.5, -2.0))]).unwrap();
    check("sparse", (by_columns, by_rows, SparseVector::<i32>::from_dense(vector![0, 7, 0, -1])));
}

#[test]
fn geometry_is_read() {
    let (x, y) = (vector![1.5, -2.0, 0.25], Vector3d::unit_y());
    let turn = UnitQuaternion::from_quaternion_unchecked(Quaternion::new(0.5, -0.5, 0.5, 0.5));
    let (pose, system) =
        (Isometry3d::from_parts(x, turn), EulerSystem::extrinsic(EulerAxis::X, EulerAxis::NegativeY, EulerAxis::Z));
    check(
        "rotations",
        (
            Quaternion::new(1.0, 2.0, 3.0, 4.0),
            turn,
            Rotation3::from(turn),
            Rotation2::<f64>::identity(),
            AngleAxis::new(0.7, y),
            EulerAngles::new(system, 0.1, 0.2, 0.3),
        ),
    );
    check(
        "transforms",
        (
            Translation::new(x),
            Scaling::new(x),
            pose,
            pose * UniformScaling::new(2.0),
            pose.to_affine(),
            Projective::from(pose),
        ),
    );
    check(
        "shapes",
        (
            Hyperplane::new(y, 3.0).unwrap(),
            ParametrizedLine::new(x, y).unwrap(),
            AlignedBox::new(vector![1, 2], vector![3, 4]),
            AlignedVector3::new(1.0, 2.0, 3.0),
        ),
    );
}
