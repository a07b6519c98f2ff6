//! Rotations of the plane.

use super::{has_drifted, or_fallback};
use crate::error::require;
use crate::numbers::{direction, only_adds_derivatives, pi, real};
use crate::operand::owned;
use crate::{Affine, GeometryError, Rotation, Shaped, Transform};
use core::ops::Mul;
use fusemat_core_expr::{Cast, Const, Matrix2, RealField, Vector2, matrix, vector};

/// A rotation of the plane, active and counterclockwise: a quarter turn takes `x` to `y`.
///
/// It is stored as the cosine and the sine, so whole turns are forgotten, and no product needs a trigonometric
/// function. More methods are those of [`Rotation`] and [`Transform`].
#[doc = example!(
    "assert!((Rotation2::from_angle(FRAC_PI_2) * vector![2.0, 0.0]).is_approx(vector![0.0, 2.0], 1e-15));"
)]
#[doc(alias("Rotation2D", "UnitComplex", "SO2"))]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rotation2<T> {
    pub(crate) cos: T,
    pub(crate) sin: T,
}

impl<T: RealField> Rotation2<T> {
    /// The rotation by an angle in radians, which is the exponential map. One that is not finite gives NaN.
    #[doc = example!("assert_eq!(Rotation2::from_angle(0.0), Rotation2::identity());")]
    #[doc(alias = "exp")]
    #[inline]
    pub fn from_angle(angle: T) -> Self {
        Self { cos: angle.cos(), sin: angle.sin() }
    }

    /// The rotation that turns the direction of `from` into that of `to`. A zero vector gives the identity, and one
    /// that is not finite gives NaN.
    #[doc = example!(
        "assert_eq!(Rotation2::from_two_vectors(vector![2.0, 0.0], vector![0.0, 5.0]).angle(), FRAC_PI_2);"
    )]
    #[track_caller]
    pub fn from_two_vectors(from: impl Shaped<T, Const<2>>, to: impl Shaped<T, Const<2>>) -> Self {
        or_fallback(Self::try_from_two_vectors(from, to))
    }

    /// Like [`from_two_vectors`](Self::from_two_vectors).
    ///
    /// # Errors
    ///
    /// If a vector is zero or not finite.
    #[doc = example!("assert!(Rotation2::try_from_two_vectors(Vector2d::zeros(), Vector2d::ones()).is_err());")]
    #[track_caller]
    pub fn try_from_two_vectors(
        from: impl Shaped<T, Const<2>>,
        to: impl Shaped<T, Const<2>>,
    ) -> Result<Self, GeometryError> {
        let (from, to) = (owned(from), owned(to));
        require(from.all_finite() && to.all_finite(), GeometryError::NotFinite)?;
        let (a, b) = (direction(from)?, direction(to)?);
        Ok(Self { cos: a.dot(b), sin: a.cross2(b) }.normalized())
    }

    /// The angle in `[-π, π]`, which is the logarithm map.
    #[doc = example!("assert!((Rotation2::from_angle(TAU - 1.0).angle() + 1.0).abs() < 1e-15);")]
    #[doc(alias("smallestAngle", "log"))]
    #[inline]
    pub fn angle(self) -> T {
        self.sin.atan2(self.cos)
    }

    /// The angle in `[0, 2π]`.
    #[doc = example!("assert_eq!(Rotation2::from_angle(-FRAC_PI_2).positive_angle(), 1.5 * PI);")]
    #[doc(alias = "smallestPositiveAngle")]
    #[inline]
    pub fn positive_angle(self) -> T {
        let angle = self.angle();
        if angle < T::zero() { angle + pi::<T>() * real(2.0) } else { angle }
    }

    /// The cosine and the sine.
    #[doc = example!("assert_eq!(Rotation2d::identity().cos_sin(), (1.0, 0.0));")]
    #[inline]
    pub const fn cos_sin(self) -> (T, T) {
        (self.cos, self.sin)
    }

    /// The rotation of a cosine and a sine whose squares add up to 1.
    #[doc(hidden)]
    #[inline(always)]
    pub const fn from_cos_sin_unchecked(cos: T, sin: T) -> Self {
        Self { cos, sin }
    }
}

impl<T: RealField> Rotation<T, 2> for Rotation2<T> {
    type With<U: RealField> = Rotation2<U>;

    #[inline]
    fn identity() -> Self {
        Self { cos: T::one(), sin: T::zero() }
    }

    fn from_rotation_matrix(matrix: impl Shaped<T, Const<2>, Const<2>>) -> Self {
        // The trace of Rᵀ M is the dot product of (cos, sin) with this.
        let m = owned(matrix) * real::<T>(0.5);
        let best = direction(vector![m[(0, 0)] + m[(1, 1)], m[(1, 0)] - m[(0, 1)]]);
        or_fallback(best.map(|best| Self { cos: best[0], sin: best[1] }))
    }

    #[inline]
    fn to_rotation_matrix(self) -> Matrix2<T> {
        matrix![self.cos, -self.sin; self.sin, self.cos]
    }

    #[inline]
    fn inverse(self) -> Self {
        let square = self.cos * self.cos + self.sin * self.sin;
        if has_drifted(square) {
            Self { cos: self.cos / square, sin: -self.sin / square }
        } else {
            Self { sin: -self.sin, ..self }
        }
    }

    #[inline]
    fn powf(self, t: T) -> Self {
        Self::from_angle(self.angle() * t)
    }

    #[inline]
    fn angular_distance(self, other: Self) -> T {
        (self.inverse() * other).angle().abs()
    }

    #[inline]
    fn normalized(self) -> Self {
        let [cos, sin] = vector![self.cos, self.sin].normalized().into();
        Self { cos, sin }
    }

    fn cast<U: RealField>(self) -> Rotation2<U>
    where
        T: Cast<U>,
    {
        let cast = Rotation2 { cos: self.cos.cast(), sin: self.sin.cast() };
        if only_adds_derivatives::<T, U>() { cast } else { cast.normalized() }
    }
}

impl<T: RealField> Transform<T, 2> for Rotation2<T> {
    #[inline]
    fn to_affine(self) -> Affine<T, 2> {
        Affine::from_linear(self.to_rotation_matrix())
    }

    #[inline]
    fn transform_point(self, point: impl Shaped<T, Const<2>>) -> Vector2<T> {
        self.transform_vector(point)
    }
}

impl<T: RealField> Mul for Rotation2<T> {
    type Output = Self;

    #[inline]
    fn mul(self, rhs: Self) -> Self {
        Self { cos: self.cos * rhs.cos - self.sin * rhs.sin, sin: self.sin * rhs.cos + self.cos * rhs.sin }
    }
}
