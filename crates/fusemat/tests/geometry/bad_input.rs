//! What has no answer.

use GeometryError::*;
use fusemat::prelude::*;

const X: Vector3d = vector![1.0, 0.0, 0.0];
const O: Vector3d = vector![0.0, 0.0, 0.0];

#[test]
fn a_zero_vector_is_an_error_or_the_identity() {
    assert_eq!(UnitQuaternion::try_from_angle_axis(1.0, O), Err(ZeroLength));
    assert_eq!(UnitQuaternion::try_from_two_vectors(O, X), Err(ZeroLength));
    assert_eq!(Quaternion::from_parts(0.0, O).inverse(), Err(ZeroLength));
    assert_eq!(Hyperplane::new(O, 1.0), Err(ZeroLength));
    assert_eq!(ParametrizedLine::through(X, X), Err(ZeroLength));
    assert_eq!(Isometry3::look_at(X, X, X), Err(ZeroLength));
    assert_eq!(Similarity3d::fit(Matrix3d::constant(0.1), Matrix3d::identity()), Err(ZeroLength));
    let identities = [
        UnitQuaternion::from_angle_axis(1.0, O),
        UnitQuaternion::from_two_vectors(X, O),
        UnitQuaternion::from_rotation_matrix(Matrix3d::zeros()),
        AngleAxis::new(1.0, O).into(),
        Isometry3d::fit(X, -X).unwrap().rotation(),
    ];
    assert_eq!(identities, [UnitQuaternion::identity(); 5]);
}

#[test]
fn what_is_not_finite_is_an_error_or_stays_so() {
    for bad in [f64::NAN, f64::INFINITY] {
        let (v, m) = (vector![0.0, bad, 0.0], Matrix3d::identity() * bad);
        assert_eq!(UnitQuaternion::try_from_angle_axis(bad, O), Err(NotFinite));
        assert_eq!(UnitQuaternion::try_from_two_vectors(O, v), Err(NotFinite));
        assert_eq!(Rotation3::try_from_rotation_matrix(m), Err(NotFinite));
        assert_eq!(Affine::from_parts(v, Matrix3d::identity()).inverse(), Err(NotFinite));
        assert_eq!(Affine::from_linear(m).rotation(), Err(NotFinite));
        assert_eq!(Isometry3::look_at(v, O, X), Err(NotFinite));
        assert_eq!(Hyperplane::through_three(O, X, v), Err(NotFinite));
        assert_eq!(umeyama(Matrix3d::identity(), m, false), Err(NotFinite));
        let poisoned = UnitQuaternion::from_angle_axis(1.0, v);
        for q in [poisoned, UnitQuaternion::from_rotation_matrix(m), UnitQuaternion::identity().slerp(poisoned, 0.5)] {
            assert!(q.coeffs().has_nan() && q.angle().is_nan() && !q.is_approx(q, 1.0));
        }
    }
}

#[test]
fn singular_transforms_have_no_inverse() {
    let flat = Affine::from_linear(matrix![0.1, 0.2, 0.3; 0.4, 0.5, 0.6; 0.7, 0.8, 0.9]);
    assert_eq!((flat.inverse(), Projective::from(flat).inverse()), (Err(Singular), Err(Singular)));
    assert_eq!(Hyperplane::new(X, 0.0).unwrap().transformed(flat), Err(Singular));
    assert_eq!(Similarity3d::from(UniformScaling::new(0.0)).inverse(), Err(Singular));
    assert_eq!(UniformScaling::new(1e-320).inverse(), Err(Overflow));
    assert!(
        Affine3d::from(UniformScaling::new(1e-200))
            .inverse()
            .unwrap()
            .is_approx(UniformScaling::new(1e200).into(), 1e-15)
    );
}

#[test]
fn what_is_parallel_does_not_meet() {
    let [a, b] = [(0.1, 0.0), (0.3, 1.0)].map(|(x, offset)| Hyperplane::new(vector![x, 3.0 * x], offset).unwrap());
    assert_eq!(a.intersection(b), None);
    let [p, q, r] = [vector![5.1, 1.2, 7.3], vector![5.2, 1.4, 7.6], vector![5.3, 1.6, 7.9]];
    assert_eq!(Hyperplane::through_three(p, q, r), Err(Parallel));
    assert_eq!(Isometry3::look_at(p, q, vector![1.0, 2.0, 3.0]), Err(Parallel));
    assert_eq!(Hyperplane::through_three(X * 0.1, X * 0.2, X * 0.7), Err(Parallel));
    assert_eq!(Isometry3::look_at(O, vector![0.1, 0.2, 0.3], vector![-1.0, -2.0, -3.0]), Err(Parallel));
}

#[test]
fn other_refusals_say_why() {
    assert_eq!(Isometry3d::try_from_homogeneous(Scaling3d::from(2.0).to_homogeneous()), Err(NotARotation));
    assert_eq!(Affine3d::identity().interpolate(Scaling3::from(-1.0).into(), 0.5), Err(OppositeOrientations));
    assert_eq!(umeyama(Matrix3Xd::zeros(0), Matrix3Xd::zeros(0), false), Err(NoPoints));
    for (angle, aspect, near, far) in
        [(0.0, 1.0, 1.0, 2.0), (60.0, 1.0, 1.0, 2.0), (1.0, 0.0, 1.0, 2.0), (1.0, 1.0, 0.0, 2.0), (1.0, 1.0, 2.0, 2.0)]
    {
        assert_eq!(Projective3d::perspective(angle, aspect, near, far, DepthRange::ZeroToOne), Err(EmptyFrustum));
    }
}

#[test]
fn wrong_shapes_panic_at_the_caller() {
    let (pose, long) = (Isometry3d::identity(), VectorXd::ones(4));
    assert_refused!(pose * &long, "4x1");
    assert_refused!(pose.transform_point(&long), "4x1");
    assert_refused!(pose.transform_points_into(&Matrix3Xd::zeros(2), &mut Matrix3Xd::zeros(3)), "3x2", "3x3");
    assert_refused!(X.cross(&long), "3 coefficients", "4x1");
    assert_refused!(umeyama(Matrix3Xd::zeros(2), Matrix3Xd::zeros(3), true), "3x2", "3x3");
    assert_refused!(EulerSystem::intrinsic(EulerAxis::X, EulerAxis::NegativeX, EulerAxis::Y), "must differ");
}
