//! A rotation of space as an angle and an axis.

use crate::error::require;
use crate::numbers::{direction, real};
use crate::operand::owned;
use crate::{Affine, GeometryError, Quaternion, Rotation, Shaped, Transform, UnitQuaternion};
use fusemat_core_expr::{Cast, Const, Matrix3, RealField, Vector3};

/// A rotation of space by an angle in radians about a unit axis, active and right-handed.
///
/// It keeps the angle that it was given. One that is converted from another representation has an angle in `[0, π]`,
/// and for the identity the axis `x`. `a * b` applies `b` first, and is a [`UnitQuaternion`].
///
/// The axis has no derivative at the identity, where that of dual numbers is NaN. To differentiate there, use
/// [`UnitQuaternion::exp`] and its `log`.
#[doc = example!(
    "let both = AngleAxis::from(AngleAxis::new(2.0, Z) * AngleAxis::new(2.0, Z));",
    "assert!((both.angle() - (TAU - 4.0)).abs() < 1e-15 && both.axis() == -Z);"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AngleAxis<T: RealField> {
    pub(crate) angle: T,
    pub(crate) axis: Vector3<T>,
}

impl<T: RealField> AngleAxis<T> {
    /// The rotation about an axis of any length. A zero axis gives the identity, and input that is not finite gives
    /// NaN.
    #[doc = example!("assert_eq!(AngleAxis::new(1.0, 5.0 * Y).axis(), Y);")]
    #[inline]
    #[track_caller]
    pub fn new(angle: T, axis: impl Shaped<T, Const<3>>) -> Self {
        Self::try_new(angle, axis).unwrap_or_else(|error| match error {
            GeometryError::ZeroLength => Self::identity(),
            _ => Self { angle: real(f64::NAN), axis: Vector3::constant(real(f64::NAN)) },
        })
    }

    /// Like [`new`](Self::new).
    ///
    /// # Errors
    ///
    /// If the axis is zero, or the input is not finite.
    #[doc = example!("assert_eq!(AngleAxis::try_new(1.0, 0.0 * Y), Err(GeometryError::ZeroLength));")]
    #[inline]
    #[track_caller]
    pub fn try_new(angle: T, axis: impl Shaped<T, Const<3>>) -> Result<Self, GeometryError> {
        require(angle.is_finite(), GeometryError::NotFinite)?;
        Ok(Self { angle, axis: direction(owned(axis))? })
    }

    /// No turn, about `x`.
    #[doc = example!("assert_eq!(AngleAxis::identity() * Y, Y);")]
    #[inline]
    pub fn identity() -> Self {
        Self { angle: T::zero(), axis: Vector3::unit_x() }
    }

    /// The [nearest rotation](Rotation::from_rotation_matrix) to a matrix.
    #[doc = example!(
        "assert_eq!(AngleAxis::from_rotation_matrix(vector![-1.0, -1.0, 1.0].as_diagonal()).angle(), PI);"
    )]
    #[track_caller]
    pub fn from_rotation_matrix(matrix: impl Shaped<T, Const<3>, Const<3>>) -> Self {
        UnitQuaternion::from_rotation_matrix(matrix).into()
    }

    /// The angle.
    #[doc = example!("assert_eq!(AngleAxis::new(-7.0, Y).angle(), -7.0);")]
    #[inline]
    pub const fn angle(self) -> T {
        self.angle
    }

    /// The unit axis.
    #[doc = example!("assert_eq!(AngleAxis::new(-7.0, Y).axis(), Y);")]
    #[inline]
    pub const fn axis(self) -> Vector3<T> {
        self.axis
    }

    /// The rotation by the opposite angle.
    #[doc = example!("assert_eq!(AngleAxis::new(1.0, Y).inverse(), AngleAxis::new(-1.0, Y));")]
    #[inline]
    pub fn inverse(self) -> Self {
        Self { angle: -self.angle, ..self }
    }

    /// The orthogonal matrix whose columns are the rotated axes.
    #[doc = example!("assert!(AngleAxis::new(FRAC_PI_2, Z).to_rotation_matrix().col(0).is_approx(Y, 1e-15));")]
    #[inline]
    pub fn to_rotation_matrix(self) -> Matrix3<T> {
        UnitQuaternion::from(self).to_rotation_matrix()
    }

    /// The rotation with another scalar type.
    #[doc = example!("assert_eq!(AngleAxis::new(0.5, Y).cast::<f32>().angle(), 0.5);")]
    pub fn cast<U: RealField>(self) -> AngleAxis<U>
    where
        T: Cast<U>,
    {
        AngleAxis::new(self.angle.cast(), self.axis.cast::<U>())
    }

    /// Whether the angle between the rotations is at most `tolerance`.
    #[doc = example!("assert!(AngleAxis::new(PI, Y).is_approx(AngleAxis::new(PI, -Y), 1e-15));")]
    pub fn is_approx(self, other: Self, tolerance: T) -> bool {
        UnitQuaternion::from(self).is_approx(other.into(), tolerance)
    }
}

impl<T: RealField> UnitQuaternion<T> {
    /// Like [`from_angle_axis`](Self::from_angle_axis).
    ///
    /// # Errors
    ///
    /// If the axis is zero, or the input is not finite.
    #[doc = example!("assert_eq!(UnitQuaternion::try_from_angle_axis(f64::NAN, X), Err(GeometryError::NotFinite));")]
    #[inline]
    #[track_caller]
    pub fn try_from_angle_axis(angle: T, axis: impl Shaped<T, Const<3>>) -> Result<Self, GeometryError> {
        AngleAxis::try_new(angle, axis).map(Self::from)
    }
}

impl<T: RealField> Transform<T, 3> for AngleAxis<T> {
    #[inline]
    fn to_affine(self) -> Affine<T, 3> {
        UnitQuaternion::from(self).to_affine()
    }
}

impl<T: RealField> From<AngleAxis<T>> for UnitQuaternion<T> {
    #[inline]
    fn from(AngleAxis { angle, axis }: AngleAxis<T>) -> Self {
        let half = angle * real(0.5);
        Self::from_quaternion_unchecked(Quaternion::from_parts(half.cos(), axis * half.sin()))
    }
}

impl<T: RealField> From<UnitQuaternion<T>> for AngleAxis<T> {
    #[inline]
    fn from(q: UnitQuaternion<T>) -> Self {
        let has_derivatives = || T::DERIVATIVE_ORDER > 0 && !q.vector().iter().all(T::is_identically_zero);
        let stand_in = || if has_derivatives() { Vector3::constant(real(f64::NAN)) } else { Vector3::unit_x() };
        Self { angle: q.angle(), axis: q.axis().unwrap_or_else(stand_in) }
    }
}
