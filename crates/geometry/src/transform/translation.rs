//! Translations.

use crate::numbers::{is_near, lerp};
use crate::operand::owned;
use crate::types::{Column, Square};
use crate::{Affine, Shaped, Transform};
use core::ops::Mul;
use fusemat_core_expr::{Cast, Const, RealField};

/// The map `x ↦ x + t`. More methods are those of [`Transform`].
#[doc = example!("assert_eq!(Translation::new(X) * Translation::new(Y) * Z, Vector3d::ones());")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Translation<T: RealField, const N: usize>(Column<T, N>);

impl<T: RealField, const N: usize> Translation<T, N> {
    /// The translation by a vector.
    #[doc = example!("assert_eq!(Translation::new(vector![1.0, 2.0]) * Vector2d::ones(), vector![2.0, 3.0]);")]
    #[inline]
    #[track_caller]
    pub fn new(vector: impl Shaped<T, Const<N>>) -> Self {
        Self(owned(vector))
    }

    /// The translation by zero.
    #[doc = example!("assert_eq!(Translation3::identity() * X, X);")]
    #[inline]
    pub fn identity() -> Self {
        Self(Column::zeros())
    }

    /// The vector `t`.
    #[doc = example!("assert_eq!(Translation::new(X).vector(), X);")]
    #[inline]
    pub const fn vector(self) -> Column<T, N> {
        self.0
    }

    /// The translation back.
    #[doc = example!("assert_eq!(Translation::new(X).inverse().vector(), -X);")]
    #[inline]
    pub fn inverse(self) -> Self {
        Self(-self.0)
    }

    /// The translation a fraction `t` of the way to `other`.
    #[doc = example!("assert_eq!(Translation::new(X).interpolate(Translation::new(3.0 * X), 0.5).vector(), 2.0 * X);")]
    #[inline]
    pub fn interpolate(self, other: Self, t: T) -> Self {
        Self(lerp(&self.0, &other.0, t))
    }

    /// The translation with another scalar type.
    #[doc = example!("assert_eq!(Translation::new(X).cast::<f32>().vector(), Vector3f::unit_x());")]
    pub fn cast<U: RealField>(self) -> Translation<U, N>
    where
        T: Cast<U>,
    {
        Translation(self.0.cast().eval())
    }

    /// Whether the vectors differ by at most `tolerance`, relative to their lengths or to 1 if that is more.
    #[doc = example!("assert!(Translation::new(1e-20 * X).is_approx(Translation::identity(), 1e-15));")]
    pub fn is_approx(self, other: Self, tolerance: T) -> bool {
        is_near(&self.0, &other.0, tolerance)
    }
}

impl<T: RealField, const N: usize> Transform<T, N> for Translation<T, N> {
    #[inline]
    fn to_affine(self) -> Affine<T, N> {
        Affine::from_parts(self.0, Square::<T, N>::identity())
    }

    #[inline]
    fn transform_point(self, point: impl Shaped<T, Const<N>>) -> Column<T, N> {
        owned(point) + self.0
    }

    #[inline]
    fn transform_vector(self, vector: impl Shaped<T, Const<N>>) -> Column<T, N> {
        owned(vector)
    }
}

impl<T: RealField, const N: usize> Mul for Translation<T, N> {
    type Output = Self;

    #[inline]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "translations compose by adding")]
    fn mul(self, rhs: Self) -> Self {
        Self(self.0 + rhs.0)
    }
}
