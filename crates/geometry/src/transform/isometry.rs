//! Rigid motions.

use crate::numbers::{is_near, lerp};
use crate::operand::owned;
use crate::types::{Column, Lifted};
use crate::{Affine, GeometryError, Rotation, RotationMatrix, Shaped, Transform};
use core::ops::Mul;
use fusemat_core_expr::{Cast, Const, PlusOne, RealField};

/// A rigid motion of `N`-dimensional space: `x ↦ R x + t`, a rotation and then a translation. It never mirrors.
///
/// `a * b` applies `b` first. So if `world_from_arm` is the pose of an arm, and `arm_from_tool` that of a tool on it,
/// their product is `world_from_tool`. The rotation is stored first, as an `R`: a quaternion in
/// [`Isometry3`](crate::Isometry3), a cosine and a sine in [`Isometry2`](crate::Isometry2), and a matrix by default.
/// More methods are those of [`Transform`].
#[doc = example!(
    "let pose = Isometry3d::from_parts(Z, UnitQuaternion::from_angle_axis(FRAC_PI_2, Z));",
    "assert!((pose * pose * X).is_approx(2.0 * Z - X, 1e-15));"
)]
#[doc(alias("Pose", "SE2", "SE3", "RigidTransform"))]
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Isometry<T: RealField, const N: usize, R = RotationMatrix<T, N>> {
    rotation: R,
    translation: Column<T, N>,
}

impl<T: RealField, const N: usize, R: Rotation<T, N>> Isometry<T, N, R> {
    /// The motion that rotates, and then translates.
    #[doc = example!("assert_eq!(Isometry3d::from_parts(Z, UnitQuaternion::identity()) * X, X + Z);")]
    #[inline(always)]
    #[track_caller]
    pub fn from_parts(translation: impl Shaped<T, Const<N>>, rotation: R) -> Self {
        Self { rotation, translation: owned(translation) }
    }

    /// The motion that moves nothing.
    #[doc = example!("assert_eq!(Isometry3::identity() * X, X);")]
    #[inline]
    pub fn identity() -> Self {
        Self { rotation: R::identity(), translation: Column::zeros() }
    }

    /// The motion of a matrix `[R t; 0 1]`, with the drift of `R` taken out.
    ///
    /// # Errors
    ///
    /// If the matrix is not finite or [not affine](Affine::try_from_homogeneous), or `R` is
    /// [not a rotation](Rotation::try_from_rotation_matrix).
    #[doc = example!(
        "assert_eq!(Isometry3d::try_from_homogeneous(Translation::new(X).to_homogeneous())?.translation(), X);"
    )]
    #[track_caller]
    pub fn try_from_homogeneous(matrix: impl Shaped<T, Lifted<N>, Lifted<N>>) -> Result<Self, GeometryError>
    where
        Const<N>: PlusOne,
    {
        let affine = Affine::<T, N>::try_from_homogeneous(matrix)?;
        Ok(Self { rotation: R::try_from_rotation_matrix(affine.linear())?, translation: affine.translation() })
    }

    /// The rotation.
    #[doc = example!("assert_eq!(Isometry2d::identity().rotation().angle(), 0.0);")]
    #[inline(always)]
    pub const fn rotation(self) -> R {
        self.rotation
    }

    /// The rotation, to change.
    #[doc = example!(
        "let mut pose = Isometry2d::identity();",
        "*pose.rotation_mut() = Rotation2::from_angle(PI);",
        "assert_eq!(pose.rotation().angle(), PI);"
    )]
    #[inline]
    pub const fn rotation_mut(&mut self) -> &mut R {
        &mut self.rotation
    }

    /// The translation, which is where the origin goes.
    #[doc = example!("assert_eq!(Isometry3d::from(Translation::new(X)).translation(), X);")]
    #[inline(always)]
    pub const fn translation(self) -> Column<T, N> {
        self.translation
    }

    /// The translation, to change.
    #[doc = example!(
        "let mut pose = Isometry3d::identity();",
        "pose.translation_mut()[2] = 1.0;",
        "assert_eq!(pose * X, X + Z);"
    )]
    #[inline]
    pub const fn translation_mut(&mut self) -> &mut Column<T, N> {
        &mut self.translation
    }

    /// The motion that undoes this one.
    #[doc = example!(
        "let pose = Isometry3d::from_parts(X, UnitQuaternion::exp(Y));",
        "assert!((pose.inverse() * pose).is_approx(Isometry3::identity(), 1e-15));"
    )]
    #[inline(always)]
    pub fn inverse(self) -> Self {
        let rotation = self.rotation.inverse();
        Self { rotation, translation: -rotation.transform_vector(self.translation) }
    }

    /// The point whose image is `point`.
    #[doc = example!("assert_eq!(Isometry3d::from(Translation::new(X)).inverse_transform_point(X + Y), Y);")]
    #[inline]
    #[track_caller]
    pub fn inverse_transform_point(self, point: impl Shaped<T, Const<N>>) -> Column<T, N> {
        self.rotation.inverse().transform_vector(owned(point) - self.translation)
    }

    /// The motion a fraction `t` of the way to `other`. The origin moves on a straight line, and the rotation by
    /// [`slerp`](Rotation::slerp).
    #[doc = example!(
        "let end = Isometry3d::from_parts(2.0 * X, UnitQuaternion::from_angle_axis(PI, Z));",
        "assert!((Isometry3::identity().interpolate(end, 0.5) * X).is_approx(X + Y, 1e-15));"
    )]
    #[doc(alias = "lerp_slerp")]
    #[inline]
    pub fn interpolate(self, other: Self, t: T) -> Self {
        Self {
            rotation: self.rotation.slerp(other.rotation, t),
            translation: lerp(&self.translation, &other.translation, t),
        }
    }

    /// The motion with its rotation [normalized](Rotation::normalized).
    #[doc = example!("assert_eq!(Isometry3d::identity().normalized(), Isometry3d::identity());")]
    #[inline]
    pub fn normalized(self) -> Self {
        Self { rotation: self.rotation.normalized(), ..self }
    }

    /// The motion with another scalar type.
    #[doc = example!("assert_eq!(Isometry3d::identity().cast::<f32>(), Isometry3f::identity());")]
    pub fn cast<U: RealField>(self) -> Isometry<U, N, R::With<U>>
    where
        T: Cast<U>,
    {
        Isometry { rotation: self.rotation.cast(), translation: self.translation.cast().eval() }
    }

    /// Whether the [rotations](Rotation::is_approx) and the [translations](crate::Translation::is_approx) are close.
    #[doc = example!("assert!(Isometry3d::from(AngleAxis::new(TAU, X)).is_approx(Isometry3::identity(), 1e-15));")]
    pub fn is_approx(self, other: Self, tolerance: T) -> bool {
        self.rotation.is_approx(other.rotation, tolerance) && is_near(&self.translation, &other.translation, tolerance)
    }
}

impl<T: RealField, const N: usize, R: Rotation<T, N>> Transform<T, N> for Isometry<T, N, R> {
    #[inline]
    fn to_affine(self) -> Affine<T, N> {
        Affine::from_parts(self.translation, self.rotation.to_rotation_matrix())
    }

    #[inline(always)]
    fn transform_point(self, point: impl Shaped<T, Const<N>>) -> Column<T, N> {
        self.rotation.transform_vector(point) + self.translation
    }

    #[inline(always)]
    fn transform_vector(self, vector: impl Shaped<T, Const<N>>) -> Column<T, N> {
        self.rotation.transform_vector(vector)
    }
}

impl<T: RealField, const N: usize, R: Rotation<T, N>> Mul for Isometry<T, N, R> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, rhs: Self) -> Self {
        Self { rotation: self.rotation * rhs.rotation, translation: self.transform_point(rhs.translation) }
    }
}
