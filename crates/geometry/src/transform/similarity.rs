//! Similarities: a rotation, a uniform scaling and a translation.

use crate::numbers::{finite, reciprocal};
use crate::types::Column;
use crate::{Affine, GeometryError, Isometry, Rotation, RotationMatrix, Shaped, Transform, UniformScaling};
use core::ops::Mul;
use fusemat_core_expr::{Cast, Const, RealField};

/// The map `x ↦ s R x + t`: a uniform scaling, then a rotation, then a translation. In an odd dimension, a negative `s`
/// mirrors.
///
/// `a * b` applies `b` first. The rotation is stored as in an [`Isometry`]. More methods are those of [`Transform`].
#[doc = example!("assert_eq!(Similarity3d::from_parts(Z, UnitQuaternion::identity(), 2.0) * X, 2.0 * X + Z);")]
#[doc(alias = "Sim3")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Similarity<T: RealField, const N: usize, R = RotationMatrix<T, N>> {
    isometry: Isometry<T, N, R>,
    factor: T,
}

impl<T: RealField, const N: usize, R: Rotation<T, N>> Similarity<T, N, R> {
    /// The map that scales by `factor`, rotates, and then translates.
    #[doc = example!(
        "assert_eq!(Similarity2d::from_parts(Vector2d::zeros(), Rotation2::identity(), 3.0).factor(), 3.0);"
    )]
    #[inline]
    #[track_caller]
    pub fn from_parts(translation: impl Shaped<T, Const<N>>, rotation: R, factor: T) -> Self {
        Self { isometry: Isometry::from_parts(translation, rotation), factor }
    }

    /// The map that moves nothing.
    #[doc = example!("assert_eq!(Similarity3::identity() * X, X);")]
    #[inline]
    pub fn identity() -> Self {
        Self { isometry: Isometry::identity(), factor: T::one() }
    }

    /// The motion that follows the scaling.
    #[doc = example!("assert_eq!(Similarity3d::from(UniformScaling::new(2.0)).isometry(), Isometry3::identity());")]
    #[inline]
    pub const fn isometry(self) -> Isometry<T, N, R> {
        self.isometry
    }

    /// The rotation.
    #[doc = example!("assert_eq!(Similarity2d::identity().rotation().angle(), 0.0);")]
    #[inline]
    pub const fn rotation(self) -> R {
        self.isometry.rotation()
    }

    /// The translation, which is where the origin goes.
    #[doc = example!("assert_eq!(Similarity3d::from(Translation::new(X)).translation(), X);")]
    #[inline]
    pub const fn translation(self) -> Column<T, N> {
        self.isometry.translation()
    }

    /// The factor `s` of the scaling.
    #[doc = example!("assert_eq!(Similarity3d::identity().factor(), 1.0);")]
    #[doc(alias = "scaling")]
    #[inline]
    pub const fn factor(self) -> T {
        self.factor
    }

    /// The map that undoes this one.
    ///
    /// # Errors
    ///
    /// If the factor is zero, the map is not finite, or the inverse overflows.
    #[doc = example!(
        "assert_eq!(Similarity3d::from_parts(Z, UnitQuaternion::identity(), 2.0).inverse()? * (3.0 * Z), Z);"
    )]
    #[inline]
    pub fn inverse(self) -> Result<Self, GeometryError> {
        let factor = reciprocal(self.factor)?;
        let motion = self.isometry.inverse();
        let inverse = Self::from_parts(motion.translation() * factor, motion.rotation(), factor);
        finite(inverse, inverse.translation().all_finite(), motion.translation().all_finite())
    }

    /// The map a fraction `t` of the way to `other`. The motion is [interpolated](Isometry::interpolate), and the
    /// factor grows at a constant rate. If one factor is zero, or their signs differ, it changes linearly.
    #[doc = example!(
        "let end = Similarity3d::from(UniformScaling::new(4.0));",
        "assert_eq!(Similarity3::identity().interpolate(end, 0.5).factor(), 2.0);"
    )]
    pub fn interpolate(self, other: Self, t: T) -> Self {
        let from = self.factor;
        let to = other.factor;
        let rest = T::one() - t;
        let factor = match from.sign() * to.sign() > T::zero() {
            true => (from.abs().pow(rest) * to.abs().pow(t)).copysign(from),
            false => from * rest + to * t,
        };
        Self { isometry: self.isometry.interpolate(other.isometry, t), factor }
    }

    /// The map with its rotation [normalized](Rotation::normalized).
    #[doc = example!("assert_eq!(Similarity3d::identity().normalized(), Similarity3d::identity());")]
    #[inline]
    pub fn normalized(self) -> Self {
        Self { isometry: self.isometry.normalized(), ..self }
    }

    /// The map with another scalar type.
    #[doc = example!("assert_eq!(Similarity3d::identity().cast::<f32>(), Similarity3f::identity());")]
    pub fn cast<U: RealField>(self) -> Similarity<U, N, R::With<U>>
    where
        T: Cast<U>,
    {
        Similarity { isometry: self.isometry.cast(), factor: self.factor.cast() }
    }

    /// Whether the [motions](Isometry::is_approx) and the [factors](UniformScaling::is_approx) are close.
    #[doc = example!(
        "assert!(!Similarity3d::from(UniformScaling::new(1.1)).is_approx(Similarity3::identity(), 0.01));"
    )]
    pub fn is_approx(self, other: Self, tolerance: T) -> bool {
        self.isometry.is_approx(other.isometry, tolerance)
            && UniformScaling::new(self.factor).is_approx(UniformScaling::new(other.factor), tolerance)
    }
}

impl<T: RealField, const N: usize, R: Rotation<T, N>> Transform<T, N> for Similarity<T, N, R> {
    #[inline]
    fn to_affine(self) -> Affine<T, N> {
        Affine::from_parts(self.translation(), self.rotation().to_rotation_matrix() * self.factor)
    }

    #[inline]
    fn transform_point(self, point: impl Shaped<T, Const<N>>) -> Column<T, N> {
        self.transform_vector(point) + self.translation()
    }

    #[inline]
    fn transform_vector(self, vector: impl Shaped<T, Const<N>>) -> Column<T, N> {
        self.isometry.transform_vector(vector) * self.factor
    }
}

impl<T: RealField, const N: usize, R: Rotation<T, N>> Mul for Similarity<T, N, R> {
    type Output = Self;

    #[inline]
    fn mul(self, rhs: Self) -> Self {
        Self::from_parts(
            self.transform_point(rhs.translation()),
            self.rotation() * rhs.rotation(),
            self.factor * rhs.factor,
        )
    }
}
