//! Views and projections. A camera is right-handed: `x` is to its right, `y` up, and it looks along `-z`.

use crate::error::require;
use crate::numbers::{direction, direction_between, direction_error, finite, normal_to, pi, real};
use crate::operand::owned;
use crate::{GeometryError, Isometry3, Projective3, Rotation, Shaped, UnitQuaternion};
use fusemat_core_expr::{Const, Matrix3, RealField, matrix};

/// The depths that a projection gives to its near and its far plane. Its sides go to `x = ±1` and `y = ±1`, with `y`
/// up.
#[doc = example!(
    "let camera = Projective3d::perspective(1.0, 1.5, 0.5, f64::INFINITY, DepthRange::OneToZero)?;",
    "assert_eq!(camera * (-0.5 * Z), Z);"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DepthRange {
    /// As in OpenGL.
    MinusOneToOne,
    /// As in Direct3D, Metal, Vulkan and WebGPU.
    ZeroToOne,
    /// Reversed, which uses the precision of a floating-point depth buffer best.
    OneToZero,
}

impl DepthRange {
    fn ends<T: RealField>(self) -> (T, T) {
        match self {
            Self::MinusOneToOne => (-T::one(), T::one()),
            Self::ZeroToOne => (T::zero(), T::one()),
            Self::OneToZero => (T::one(), T::zero()),
        }
    }
}

impl<T: RealField> Isometry3<T> {
    /// The view of a camera at `eye`, from the world's coordinates to its own. It is right-handed: `eye` goes to the
    /// origin, `target` to the **negative `z`** axis, and `up` into the half plane of positive `y`. The inverse is the
    /// pose of the camera.
    ///
    /// # Errors
    ///
    /// If `eye` is `target`, `up` is zero or along the line of sight, or an input is not finite.
    #[doc = example!(
        "let view = Isometry3d::look_at(5.0 * X, 0.0 * X, Z)?;",
        "assert!((view * Z).is_approx(vector![0.0, 1.0, -5.0], 1e-15));"
    )]
    #[doc(alias = "look_at_rh")]
    #[track_caller]
    pub fn look_at(
        eye: impl Shaped<T, Const<3>>,
        target: impl Shaped<T, Const<3>>,
        up: impl Shaped<T, Const<3>>,
    ) -> Result<Self, GeometryError> {
        let (eye, target) = (owned(eye), owned(target));
        let back = direction_between(&target, &eye)?;
        let up = direction(owned(up))?;
        require(up.cross(back).norm() > direction_error(eye, target), GeometryError::Parallel)?;
        let right = normal_to(up, back)?;
        let rotation =
            UnitQuaternion::from_rotation_matrix(Matrix3::from_rows([right, back.cross(right), back].map(Into::into)));
        let translation = -(rotation * eye);
        finite(Self::from_parts(translation, rotation), translation.all_finite(), true)
    }
}

/// The slope and the offset of the map that takes `low` to -1 and `high` to 1.
fn centred<T: RealField>([low, high]: [T; 2]) -> Result<(T, T), GeometryError> {
    require(low.is_finite() && high.is_finite(), GeometryError::NotFinite)?;
    require(low != high, GeometryError::EmptyFrustum)?;
    let (low, high) = (low * real(0.5), high * real(0.5));
    Ok((T::one() / (high - low), (high + low) / (low - high)))
}

impl<T: RealField> Projective3<T> {
    /// The perspective projection of a right-handed camera that looks along `-z`. `field_of_view` is the whole vertical
    /// angle in radians, and `aspect` the width over the height. `near` and `far` are distances, and `far` may be
    /// infinite.
    ///
    /// # Errors
    ///
    /// Unless the angle is in `(0, π)`, `aspect` is positive and finite, and `0 < near < far`.
    #[doc = example!(
        "let camera = Projective3d::perspective(FRAC_PI_2, 2.0, 1.0, 3.0, DepthRange::MinusOneToOne)?;",
        "assert!((camera * vector![6.0, 3.0, -3.0]).is_approx(Vector3d::ones(), 1e-15));"
    )]
    #[doc(alias("perspective_rh", "new_perspective"))]
    pub fn perspective(field_of_view: T, aspect: T, near: T, far: T, depth: DepthRange) -> Result<Self, GeometryError> {
        require(field_of_view.is_finite() && aspect.is_finite(), GeometryError::NotFinite)?;
        require(field_of_view > T::zero() && field_of_view < pi() && aspect > T::zero(), GeometryError::EmptyFrustum)?;
        let top = (field_of_view * real(0.5)).tan();
        Self::from_slopes([-top * aspect, top * aspect], [-top, top], near, far, depth)
    }

    /// The perspective projection whose window on the near plane spans `[left, right]` and `[bottom, top]`.
    ///
    /// # Errors
    ///
    /// Unless the window is finite and has an area, and `0 < near < far`.
    #[doc = example!(
        "let camera = Projective3d::frustum([0.0, 2.0], [-1.0, 1.0], 2.0, 4.0, DepthRange::ZeroToOne)?;",
        "assert_eq!(camera * (-2.0 * Z), -X);"
    )]
    pub fn frustum(
        left_right: [T; 2],
        bottom_top: [T; 2],
        near: T,
        far: T,
        depth: DepthRange,
    ) -> Result<Self, GeometryError> {
        Self::from_slopes(left_right.map(|x| x / near), bottom_top.map(|y| y / near), near, far, depth)
    }

    fn from_slopes(
        horizontal: [T; 2],
        vertical: [T; 2],
        near: T,
        far: T,
        depth: DepthRange,
    ) -> Result<Self, GeometryError> {
        require(near.is_finite() && !far.is_nan(), GeometryError::NotFinite)?;
        require(T::zero() < near && near < far, GeometryError::EmptyFrustum)?;
        let ((a, b), (c, d)) = (centred(horizontal)?, centred(vertical)?);
        let (first, last) = depth.ends::<T>();
        let o = T::zero();
        // The depth at a distance z is last + (first - last) (near / z) (far - z) / (far - near).
        let excess = (first - last) * (near / (far - near));
        let matrix =
            matrix![a, o, -b, o; o, c, -d, o; o, o, excess - last, (first - last + excess) * near; o, o, -T::one(), o];
        finite(Self::from_homogeneous(matrix), matrix.all_finite(), true)
    }

    /// The parallel projection of a right-handed camera that looks along `-z`, and sees `[left, right]` and
    /// `[bottom, top]` between the distances `near` and `far`. A range that is reversed mirrors the picture.
    ///
    /// # Errors
    ///
    /// If a bound is not finite, or equals its opposite.
    #[doc = example!(
        "let camera = Projective3d::orthographic([0.0, 8.0], [0.0, 4.0], 1.0, 3.0, DepthRange::ZeroToOne)?;",
        "assert_eq!(camera * vector![8.0, 0.0, -2.0], vector![1.0, -1.0, 0.5]);"
    )]
    #[doc(alias("orthographic_rh", "new_orthographic"))]
    pub fn orthographic(
        left_right: [T; 2],
        bottom_top: [T; 2],
        near: T,
        far: T,
        depth: DepthRange,
    ) -> Result<Self, GeometryError> {
        let (a, b) = centred(left_right)?;
        let (c, d) = centred(bottom_top)?;
        let (e, f) = centred([-near, -far])?;
        let (first, last) = depth.ends::<T>();
        let o = T::zero();
        let (radius, middle) = ((last - first) * real(0.5), (last + first) * real(0.5));
        let matrix = matrix![a, o, o, b; o, c, o, d; o, o, e * radius, f * radius + middle; o, o, o, T::one()];
        finite(Self::from_homogeneous(matrix), matrix.all_finite(), true)
    }
}
