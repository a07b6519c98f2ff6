//! Rotations, in each of their representations.

mod angle_axis;
mod euler;
mod euler_system;
mod matrix;
mod plane;
mod quaternion_matrix;
mod slerp;
mod unit_quaternion;

pub use angle_axis::AngleAxis;
pub use euler::EulerAngles;
pub use euler_system::{EulerAxis, EulerSystem};
pub use matrix::{RotationMatrix, nearest_rotation};
pub use plane::Rotation2;
pub use unit_quaternion::UnitQuaternion;

use crate::error::require;
use crate::numbers::real;
use crate::operand::owned;
use crate::types::Square;
use crate::{GeometryError, Shaped, Transform};
use core::ops::Mul;
use fusemat_core_expr::{Cast, Const, RealField};
use fusemat_decomp::Decompose;

/// How far an entry of `Mᵀ M` may be from the identity's, for `M` to count as a rotation that has drifted.
const MAX_DRIFT: f64 = 0.25;

/// What the rotations that compute well have in common: [`UnitQuaternion`], [`Rotation2`] and [`RotationMatrix`].
///
/// A rotation is active: it turns vectors and leaves the axes. `a * b` applies `b` first.
#[doc = example!(
    "fn halfway<R: Rotation<f64, N>, const N: usize>(rotation: R) -> R {",
    "    R::identity().slerp(rotation, 0.5)",
    "}",
    "assert!((halfway(Rotation2::from_angle(1.0)).angle() - 0.5).abs() < 1e-15);"
)]
pub trait Rotation<T: RealField, const N: usize>: Transform<T, N> + Mul<Output = Self> + PartialEq {
    /// The same representation with another scalar type.
    type With<U: RealField>: Rotation<U, N>;

    /// The rotation that moves nothing.
    #[doc = example!("assert_eq!(UnitQuaternion::identity() * X, X);")]
    fn identity() -> Self;

    /// The rotation that is nearest to a matrix, in the Frobenius norm, so drift is taken out. Every finite matrix has
    /// one, even one that mirrors. Any other gives NaN.
    #[doc = example!(
        "let drifted = matrix![0.0, -1.01, 0.0; 0.98, 0.0, 0.0; 0.0, 0.0, 1.0];",
        "assert!((UnitQuaternion::from_rotation_matrix(drifted) * X).is_approx(Y, 1e-15));"
    )]
    #[doc(alias = "from_matrix")]
    #[track_caller]
    fn from_rotation_matrix(matrix: impl Shaped<T, Const<N>, Const<N>>) -> Self;

    /// Like [`from_rotation_matrix`](Self::from_rotation_matrix), for a matrix `M` that should be a rotation.
    ///
    /// # Errors
    ///
    /// If `M` is not finite, or mirrors, or an entry of `Mᵀ M` is more than 0.25 from the identity's.
    #[doc = example!(
        "assert_eq!(UnitQuaternion::try_from_rotation_matrix(-Matrix3d::identity()), Err(GeometryError::NotARotation));"
    )]
    #[track_caller]
    fn try_from_rotation_matrix(matrix: impl Shaped<T, Const<N>, Const<N>>) -> Result<Self, GeometryError> {
        let matrix = owned(matrix);
        require(matrix.all_finite(), GeometryError::NotFinite)?;
        require(matrix.is_unitary(real(MAX_DRIFT)) && matrix.determinant() > T::zero(), GeometryError::NotARotation)?;
        Ok(Self::from_rotation_matrix(matrix))
    }

    /// The orthogonal matrix whose columns are the rotated axes.
    #[doc = example!(
        "assert!(Rotation2::from_angle(PI).to_rotation_matrix().is_approx(-Matrix2d::identity(), 1e-15));"
    )]
    fn to_rotation_matrix(self) -> Square<T, N>;

    /// The rotation that undoes this one.
    #[doc = example!("assert_eq!(Rotation2::from_angle(1.0).inverse(), Rotation2::from_angle(-1.0));")]
    #[doc(alias = "conjugate")]
    fn inverse(self) -> Self;

    /// The rotation by `t` times the angle, which is taken as at most π, about the same axis.
    #[doc = example!("assert!(Rotation2::from_angle(1.0).powf(3.0).is_approx(Rotation2::from_angle(3.0), 1e-15));")]
    fn powf(self, t: T) -> Self;

    /// The rotation a fraction `t` of the way to `other`, at constant speed along the shorter arc. Outside `[0, 1]` it
    /// goes on. Half a turn away, the arcs are equally long, and it takes one.
    #[doc = example!(
        "let quarter = UnitQuaternion::identity().slerp(UnitQuaternion::from_angle_axis(PI, Z), 0.5);",
        "assert!((quarter * X).is_approx(Y, 1e-15));"
    )]
    #[inline]
    fn slerp(self, other: Self, t: T) -> Self {
        self * (self.inverse() * other).powf(t)
    }

    /// The angle of the rotation from this one to `other`, in `[0, π]`, and accurate at both ends. In four dimensions
    /// and more, that turns in several planes, and this is the norm of their angles.
    #[doc = example!(
        "assert_eq!(UnitQuaternion::from_angle_axis(1e-20, Z).angular_distance(Rotation::identity()), 1e-20);"
    )]
    #[doc(alias("angle_to", "angle_between"))]
    fn angular_distance(self, other: Self) -> T;

    /// Whether the [angle between](Self::angular_distance) the rotations is at most `tolerance`.
    #[doc = example!("assert!(UnitQuaternion::from_angle_axis(TAU, Z).is_approx(Rotation::identity(), 1e-15));")]
    fn is_approx(self, other: Self, tolerance: T) -> bool {
        self.angular_distance(other) <= tolerance
    }

    /// The rotation without the drift that a long chain of products leaves, which is about `ε` for each.
    #[doc = example!(
        "let long = (0..10_000).fold(UnitQuaternion::identity(), |q, _| q * UnitQuaternion::exp(X + Y));",
        "assert!((long.normalized().quaternion().norm() - 1.0).abs() < 1e-15);"
    )]
    #[doc(alias = "renormalize")]
    fn normalized(self) -> Self;

    /// The rotation with another scalar type, normalized in that.
    #[doc = example!("assert_eq!(Rotation2d::identity().cast::<f32>(), Rotation2f::identity());")]
    fn cast<U: RealField>(self) -> Self::With<U>
    where
        T: Cast<U>;
}

/// The answer of a checked form, or else the identity if a vector was zero, and NaN if one was not finite.
pub fn or_fallback<T: RealField, R: Rotation<T, N>, const N: usize>(checked: Result<R, GeometryError>) -> R {
    checked.unwrap_or_else(|error| match error {
        GeometryError::ZeroLength => R::identity(),
        _ => R::identity().powf(real(f64::NAN)),
    })
}

/// Whether rounding has moved a squared length this far from 1. The conjugate or the transpose is then not the inverse:
/// it has the same error, where the inverse has the opposite one. In a loop like `b * (a.inverse() * b)`, the errors
/// would add up, and grow exponentially.
#[inline(always)]
fn has_drifted<T: RealField>(square: T) -> bool {
    let is_drifted = (square - T::one()).abs() > T::epsilon() * real(16.0);
    if is_drifted {
        fusemat_core_expr::internal::rarely();
    }
    is_drifted
}

aliases! {
    @UnitQuaternion: UnitQuaternionf UnitQuaterniond;
    @AngleAxis: AngleAxisf AngleAxisd;
    @EulerAngles: EulerAnglesf EulerAnglesd;
    @Rotation2: Rotation2f Rotation2d;
    Rotation3 = RotationMatrix<T, 3>, " [`RotationMatrix`] in space": Rotation3f Rotation3d;
}
