//! The exponential and logarithm maps of rigid motions.
//!
//! The twist `(v, ω)` moves the origin to `V v`, where `V` is the mean of `exp(s ω)` over `s` in `[0, 1]`. The
//! coefficients of `ω × (ω × v)` below cancel for a small angle `θ`, but their error `ε / θ²` is multiplied by `θ²`
//! again.

use crate::numbers::{cos_and_sinc, is_tiny, real, series, takes_series};
use crate::operand::owned;
use crate::{Isometry2, Isometry3, Quaternion, Rotation, Rotation2, Shaped, UnitQuaternion};
use fusemat_core_expr::{Const, Matrix3, Matrix6, RealField, Vector3, Vector6, matrix, vector};

impl<T: RealField> Isometry3<T> {
    /// The exponential map: the motion after unit time at a constant twist `(v, ω)`. The **linear velocity `v` comes
    /// first**, and the angular velocity `ω` last.
    #[doc = example!(
        "let half_circle = Isometry3d::exp(vector![PI, 0.0, 0.0, 0.0, 0.0, PI]);",
        "assert!(half_circle.translation().is_approx(2.0 * Y, 1e-15));"
    )]
    #[track_caller]
    pub fn exp(twist: impl Shaped<T, Const<6>>) -> Self {
        let twist = owned(twist);
        let v = twist.fixed_head::<3>().eval();
        let omega = twist.fixed_tail::<3>().eval();
        let (cos, sinc) = cos_and_sinc(omega * real::<T>(0.5));
        let square = omega.squared_norm();
        let translation = if takes_series(square) || is_tiny(square) {
            let third = match takes_series(square) {
                true => series(square, [1.0 / 6.0, -1.0 / 120.0, 1.0 / 5040.0, -1.0 / 362880.0, 1.0 / 39916800.0]),
                false => (T::one() - square / real(20.0)) / real(6.0),
            };
            v + omega.cross(v * (sinc * sinc * real(0.5)) + omega.cross(v) * third)
        } else {
            // With the unit axis, no power of a large angle overflows.
            let axis = omega.normalized();
            v + axis.cross(v * (sinc * (sinc * omega.norm()) * real(0.5)) + axis.cross(v) * (T::one() - sinc * cos))
        };
        let rotation = Quaternion::from_parts(cos, omega * (sinc * real(0.5)));
        Self::from_parts(translation, UnitQuaternion::from_quaternion_unchecked(rotation))
    }

    /// The logarithm map: the twist `(v, ω)` with `|ω| ≤ π` whose [exponential](Self::exp) this is.
    #[doc = example!(
        "let twist = vector![1.0, 2.0, 3.0, 0.1, 0.2, 0.3];",
        "assert!(Isometry3d::exp(twist).log().is_approx(twist, 1e-15));"
    )]
    pub fn log(self) -> Vector6<T> {
        let t = self.translation();
        let omega = self.rotation().log();
        let square = omega.squared_norm();
        let second = if takes_series(square) {
            series(square, [1.0 / 12.0, 1.0 / 720.0, 1.0 / 30240.0, 1.0 / 1209600.0, 1.0 / 47900160.0])
        } else if is_tiny(square) {
            (T::one() + square / real(60.0)) / real(12.0)
        } else {
            let (cos, sinc) = cos_and_sinc(omega * real::<T>(0.5));
            (T::one() - cos / sinc) / square
        };
        let v = t + omega.cross(omega.cross(t) * second - t * real::<T>(0.5));
        vector![v[0], v[1], v[2], omega[0], omega[1], omega[2]]
    }

    /// The matrix that takes a twist `(v, ω)` in the moved frame to the same twist in the fixed one.
    #[doc = example!(
        "let (pose, twist) = (Isometry3d::exp(Vector6d::random_seeded(1)), Vector6d::random_seeded(2));",
        "assert!((Isometry3d::exp(pose.adjoint() * twist) * pose).is_approx(pose * Isometry3d::exp(twist), 1e-14));"
    )]
    pub fn adjoint(self) -> Matrix6<T> {
        let rotation = self.rotation().to_rotation_matrix();
        let mut adjoint = Matrix6::zeros();
        adjoint.fixed_block_mut::<3, 3>(0, 0).assign(rotation);
        adjoint.fixed_block_mut::<3, 3>(0, 3).assign(self.translation().cross_matrix() * rotation);
        adjoint.fixed_block_mut::<3, 3>(3, 3).assign(rotation);
        adjoint
    }

    /// The motion a fraction `t` of the way to `other` at a constant twist, which is a screw. Unlike
    /// [`interpolate`](Self::interpolate), it does not depend on where the origin of the body is.
    #[doc = example!(
        "let end = Isometry3d::exp(vector![2.0, 0.0, 0.0, 0.0, 0.0, 2.0]);",
        "let middle = Isometry3::identity().screw_interpolate(end, 0.5);",
        "assert!((middle * middle).is_approx(end, 1e-15));"
    )]
    #[doc(alias = "sclerp")]
    pub fn screw_interpolate(self, other: Self, t: T) -> Self {
        self * Self::exp((self.inverse() * other).log() * t)
    }
}

impl<T: RealField> Isometry2<T> {
    /// The exponential map: the motion after unit time at the constant twist `(vx, vy, ω)`.
    #[doc = example!(
        "assert!(Isometry2d::exp(vector![PI, 0.0, PI]).translation().is_approx(vector![0.0, 2.0], 1e-15));"
    )]
    #[track_caller]
    pub fn exp(twist: impl Shaped<T, Const<3>>) -> Self {
        // The chord of the arc is turned by half the angle.
        let [x, y, angle] = owned(twist).into();
        let half = angle * real(0.5);
        let chord = Rotation2::from_angle(half) * vector![x, y] * cos_and_sinc(vector![half]).1;
        Self::from_parts(chord, Rotation2::from_angle(angle))
    }

    /// The logarithm map: the twist `(vx, vy, ω)` with `|ω| ≤ π` whose exponential this is.
    #[doc = example!(
        "assert!(Isometry2d::exp(vector![1.0, 2.0, 3.0]).log().is_approx(vector![1.0, 2.0, 3.0], 1e-15));"
    )]
    pub fn log(self) -> Vector3<T> {
        let angle = self.rotation().angle();
        let half = angle * real(0.5);
        let v = Rotation2::from_angle(-half) * self.translation() / cos_and_sinc(vector![half]).1;
        vector![v[0], v[1], angle]
    }

    /// The matrix that takes a twist `(vx, vy, ω)` in the moved frame to the same twist in the fixed one.
    #[doc = example!("assert_eq!(Isometry2d::from(Translation::new(vector![1.0, 0.0])).adjoint() * Z, Z - Y);")]
    pub fn adjoint(self) -> Matrix3<T> {
        let (cos, sin) = self.rotation().cos_sin();
        let [x, y] = self.translation().into();
        matrix![cos, -sin, y; sin, cos, -x; T::zero(), T::zero(), T::one()]
    }

    /// The motion a fraction `t` of the way to `other` at a constant twist, along a circle.
    #[doc = example!(
        "let middle = Isometry2::identity().screw_interpolate(Isometry2d::exp(vector![2.0, 0.0, 2.0]), 0.5);",
        "assert!(middle.log().is_approx(vector![1.0, 0.0, 1.0], 1e-15));"
    )]
    pub fn screw_interpolate(self, other: Self, t: T) -> Self {
        self * Self::exp((self.inverse() * other).log() * t)
    }
}
