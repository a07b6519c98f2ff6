//! Derivatives of rotations and motions, at the identity and on both sides of the end of each series.

use crate::differences::*;
use crate::support::config;
use fusemat::prelude::*;
use proptest::prelude::*;

fn moved<T: RealField>(t: T, which: usize, angle: f64) -> T {
    let start = dmatrix![0.5; -1.0; 2.0; 0.6 * angle; 0.0; 0.8 * angle].map(T::from_f64).eval();
    let twist = curve(start, t);
    let twist = Vector6::from_fn(|i, _| twist[(i, 0)]);
    let (v, omega) = (twist.fixed_head::<3>().eval(), twist.fixed_tail::<3>().eval());
    let (q, motion) = (UnitQuaternion::exp(omega), Isometry3::exp(twist));
    let skewed = |size: f64| (q.to_rotation_matrix() + v * v.transpose() * (t + T::from_f64(size))).eval();
    match which {
        0 => mixed(q.coeffs()) + mixed(motion.translation()),
        1 => mixed(Isometry3::from_parts(v, q).log()),
        2 => mixed(Quaternion::from_parts(T::from_f64(2.0) + t, omega).ln().coeffs()),
        3 => mixed(Quaternion::from_parts(t, omega).exp().coeffs()),
        4 => mixed(UnitQuaternion::identity().slerp(q, T::from_f64(0.3) + t).coeffs()),
        5 => mixed(UnitQuaternion::from_rotation_matrix(skewed(0.0)).coeffs()),
        6 => mixed(UnitQuaternion::from_rotation_matrix(skewed(0.05)).coeffs()),
        7 => mixed(Rotation3::exp(omega).powf(T::from_f64(0.4)).log()),
        8 => mixed(UnitQuaternion::from_two_vectors(v, q * v).coeffs()),
        9 => mixed(Isometry2::exp(vector![v[0], v[1], omega[0]]).translation()),
        _ => mixed(Isometry2::from_parts(vector![v[0], v[1]], Rotation2::from_angle(omega[2])).log()),
    }
}

#[test]
fn the_identity_has_derivatives() {
    (0..11).for_each(|which| check!(first second reverse: moved, which, 0.0));
}

#[test]
fn a_direction_at_the_origin_is_not_passed_off_as_a_constant() {
    fn turned<T: RealField>(v: Vector3<T>, which: usize) -> T {
        let rotation = match which {
            0 => return (v.normalized() * v.norm())[0],
            1 => return (v.colwise().normalized() * v.norm())[0],
            2 => UnitQuaternion::from_angle_axis(v.norm(), v),
            3 => AngleAxis::new(v.norm(), v).into(),
            _ => AngleAxis::from(UnitQuaternion::exp(v)).into(),
        };
        rotation.y()
    }
    for which in 0..5 {
        let forward = fusemat::autodiff::gradient(Vector3d::zeros(), |v| turned(v, which));
        let reverse = fusemat::autodiff::reverse_gradient(Vector3d::zeros(), |v| turned(v, which));
        assert!(forward.0.is_nan() && reverse.0.is_nan(), "{which}");
        // A constant zero keeps the answer that floats get.
        let zero = Vector3::<fusemat::autodiff::Dual<f64, 1>>::zeros();
        let constant = fusemat::autodiff::derivative(1.0, |t| t + turned(zero, which));
        assert_eq!(constant, (1.0, 1.0), "{which}");
    }
}

proptest! {
    #![proptest_config(config(4))]

    #[test]
    fn every_angle_has_derivatives(exponent in prop_oneof![-12.0..0.4_f64, -1.5..-0.5_f64]) {
        (0..11).for_each(|which| check!(first second: moved, which, 10_f64.powf(exponent)));
    }
}
