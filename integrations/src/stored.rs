//! The serde format. The texts here must stay readable in every later version.

use fusemat::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fmt::Debug;

/// Asserts that the value is written as the text and read from it, and also survives a format without field names.
#[track_caller]
fn assert_stored<V: Serialize + DeserializeOwned + PartialEq + Debug>(value: V, text: &str) {
    assert_eq!(serde_json::to_string(&value).unwrap(), text);
    assert_eq!(serde_json::from_str::<V>(text).unwrap(), value);
    assert_round_trip(value);
}

#[track_caller]
fn assert_round_trip<V: Serialize + DeserializeOwned + PartialEq + Debug>(value: V) {
    let bytes = postcard::to_allocvec(&value).unwrap();
    assert_eq!(postcard::from_bytes::<V>(&bytes).unwrap(), value);
    assert!((0..bytes.len()).all(|len| postcard::from_bytes::<V>(&bytes[..len]).is_err()));
}

#[track_caller]
fn assert_refused<V: DeserializeOwned + Debug>(text: &str, reason: &str) {
    let message = serde_json::from_str::<V>(text).unwrap_err().to_string();
    assert!(message.contains(reason), "{message}");
}

#[test]
fn matrices_have_one_text_for_every_type() {
    let (a, text) = (matrix![1, 2, 3; 4, 5, 6], r#"{"rows":2,"cols":3,"values":[1,4,2,5,3,6]}"#);
    assert_stored(a, text);
    assert_stored(Matrix::<i32, Dyn, Bounded<3>, RowMajor>::from_expression(a), text);
    assert_eq!(serde_json::to_string(&(&a * 1)).unwrap(), text);
    assert_stored(MatrixXi::zeros(0, 7), r#"{"rows":0,"cols":7,"values":[]}"#);
    assert_stored(vector![1.5, 2.0], "[1.5,2.0]");
    assert_stored(dvector![Complex::new(1.0, -2.0)], "[[1.0,-2.0]]");
    assert_stored(Permutation::from_indices([1, 2, 0]).unwrap(), "[1,2,0]");
    assert_eq!(serde_json::from_str::<Polynomial<f64>>("[1.0,10.0]").unwrap().evaluate(2.0), 21.0);
    assert_eq!(serde_json::to_string(&Polynomial::new(vector![1.0, 10.0])).unwrap(), "[1.0,10.0]");
}

#[test]
fn sparse_matrices_keep_their_arrays() {
    let text = r#"{"rows":2,"cols":2,"by_rows":false,"starts":[0,2,3],"indices":[0,1,1],"values":[1,2,3]}"#;
    let a = CscMatrix::<i32>::from_dense(matrix![1, 0; 2, 3]);
    assert_eq!(serde_json::to_string(&a).unwrap(), text);
    assert_eq!(serde_json::from_str::<CscMatrix<i32, u16>>(text).unwrap().to_dense(), a.to_dense());
    let bytes = postcard::to_allocvec(&a.to_csr()).unwrap();
    assert_eq!(postcard::from_bytes::<CsrMatrix<i32, i64>>(&bytes).unwrap().to_dense(), a.to_dense());
    assert_refused::<CsrMatrix<i32>>(text, "stored as a CscMatrix");

    let text = r#"{"len":9,"indices":[4],"values":[7]}"#;
    assert_eq!(serde_json::to_string(&serde_json::from_str::<SparseVector<i32>>(text).unwrap()).unwrap(), text);
}

#[test]
fn geometry_has_named_fields() -> Result<(), GeometryError> {
    let (x, y) = (Vector2d::unit_x(), Vector2d::unit_y());
    let (turn, identity) = (r#"{"cos":1.0,"sin":0.0}"#, r#"{"rows":2,"cols":2,"values":[1.0,0.0,0.0,1.0]}"#);
    assert_stored(Quaternion::new(1.0, 2.0, 3.0, 4.0), r#"{"w":1.0,"x":2.0,"y":3.0,"z":4.0}"#);
    assert_stored(UnitQuaterniond::identity(), r#"{"w":1.0,"x":0.0,"y":0.0,"z":0.0}"#);
    assert_stored(AngleAxis::new(7.0, Vector3d::unit_z()), r#"{"angle":7.0,"axis":[0.0,0.0,1.0]}"#);
    let angles =
        EulerAngles::new(EulerSystem::extrinsic(EulerAxis::X, EulerAxis::NegativeY, EulerAxis::Z), 1.0, 2.0, 3.0);
    assert_stored(angles, r#"{"axes":["X","NegativeY","Z"],"extrinsic":true,"angles":[1.0,2.0,3.0]}"#);
    assert_stored(RotationMatrix::<f64, 2>::identity(), identity);
    assert_stored((Translation::new(x), Scaling::new(y), UniformScaling::new(2.0)), "[[1.0,0.0],[0.0,1.0],2.0]");
    assert_stored(AlignedVector3::new(1.0, 2.0, 3.0), "[1.0,2.0,3.0]");
    assert_stored(Isometry2d::from(Translation::new(x)), &format!(r#"{{"translation":[1.0,0.0],"rotation":{turn}}}"#));
    let similarity = Translation::new(x) * UniformScaling::new(2.0);
    assert_stored(similarity, &format!(r#"{{"translation":[1.0,0.0],"rotation":{turn},"factor":2.0}}"#));
    assert_stored(Affine2d::from(Translation::new(x)), &format!(r#"{{"translation":[1.0,0.0],"linear":{identity}}}"#));
    assert_stored(Projective::<f64, 1>::identity(), identity);
    assert_stored(Hyperplane::new(y, 3.0)?, r#"{"normal":[0.0,1.0],"offset":3.0}"#);
    assert_stored(ParametrizedLine::new(x, y)?, r#"{"origin":[1.0,0.0],"direction":[0.0,1.0]}"#);
    assert_stored(AlignedBox::new(vector![1, 2], vector![3, 4]), r#"{"min":[1,2],"max":[3,4]}"#);
    for q in (0..50).map(UnitQuaternionf::random_seeded) {
        assert_round_trip((q * q * q, Rotation3::from(q), AngleAxis::from(q), Hyperplane::new(q.vector(), 1.0)?));
    }
    Ok(())
}

#[test]
fn bad_data_is_an_error() {
    assert_refused::<MatrixXd>(r#"{"rows":4000000000,"cols":4000000000,"values":[1.0]}"#, "cannot have 1 values");
    assert_refused::<MatrixXd>(r#"{"rows":4294967296,"cols":4294967296,"values":[]}"#, "cannot have 0 values");
    assert_refused::<MatrixXd>(r#"{"rows":0,"cols":18446744073709551615,"values":[]}"#, "cannot have 0 values");
    assert_refused::<MatrixXd>(r#"{"rows":1,"cols":1,"values":[1.0],"by_rows":true}"#, "unknown field");
    assert_refused::<Vector3d>("[1.0,2.0]", "2x1 matrix does not fit");
    assert_refused::<Permutation>("[0,0]", "0");
    assert_refused::<SparseVector<f64, u16>>(r#"{"len":9,"indices":[65540],"values":[7]}"#, "65540");
    assert_refused::<SparseVector<f64>>(r#"{"len":9,"indices":[9],"values":[7]}"#, "9");
    assert_refused::<UnitQuaterniond>(r#"{"w":0.0,"x":0.0,"y":0.0,"z":0.0}"#, "length 1");
    assert_refused::<RotationMatrix<f64, 2>>(r#"{"rows":2,"cols":2,"values":[0.0,1.0,1.0,0.0]}"#, "not a rotation");
    assert_refused::<EulerAnglesd>(r#"{"axes":["X","X","Z"],"extrinsic":true,"angles":[1.0,2.0,3.0]}"#, "must differ");
    assert_refused::<AlignedBox<f64>>(r#"{"min":[1,2],"max":[3]}"#, "differ in length");

    let typed: UnitQuaterniond = serde_json::from_str(r#"{"w":0.71,"x":0.71,"y":0.0,"z":0.0}"#).unwrap();
    assert!((typed.coeffs().norm() - 1.0).abs() < 1e-15);
    let empty: MatrixXd = serde_json::from_str(r#"{"rows":0,"cols":4000000000000000000,"values":[]}"#).unwrap();
    assert!(serde_json::to_string(&empty).unwrap().ends_with("[]}"));
}

#[test]
fn drift_is_kept_until_it_is_mended_or_refused() {
    let step = UnitQuaterniond::random_seeded(1);
    let chain = (0..10_000).fold((step, Rotation3::from(step)), |(q, m), _| (q * step, m * Rotation3::from(step)));
    assert_round_trip(chain);

    let plane: Hyperplane<f64> = serde_json::from_str(r#"{"normal":[0.0,1.01],"offset":-101.0}"#).unwrap();
    assert!(plane.distance(dvector![5.0, 100.0]) < 1e-13);
    assert_refused::<RotationMatrix<f64, 2>>(r#"{"rows":2,"cols":2,"values":[1.1,0.0,0.0,1.0]}"#, "not a rotation");
    let endless = postcard::to_allocvec(&(vector![1.0], f64::INFINITY)).unwrap();
    assert!(postcard::from_bytes::<Hyperplane<f64>>(&endless).is_err());

    let shrunk = UnitQuaternion::from_quaternion_unchecked(Quaternion::new(0.9, 0.0, 0.0, 0.0));
    assert!(serde_json::to_string(&shrunk).unwrap_err().to_string().contains("length 1"));
}

#[test]
fn a_foreign_scalar_is_stored_as_what_it_wraps() {
    assert_stored(vector![fusemat::Foreign(1.5)], "[1.5]");
}
