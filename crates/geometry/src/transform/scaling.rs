//! Scalings about the origin.

use crate::numbers::reciprocal;
use crate::operand::owned;
use crate::types::{Column, Square};
use crate::{Affine, GeometryError, Shaped, Transform};
use core::ops::Mul;
use fusemat_core_expr::{Cast, Const, RealField, vector};

/// The map that multiplies each coordinate by a factor of its own. More methods are those of [`Transform`].
#[doc = example!("assert_eq!(Scaling::new(vector![2.0, -1.0]) * Vector2d::ones(), vector![2.0, -1.0]);")]
#[doc(alias("Scale", "AlignedScaling"))]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaling<T: RealField, const N: usize>(Column<T, N>);

/// The map that multiplies every coordinate by one factor, in any dimension.
#[doc = example!(
    "let zoom: Similarity3d = Isometry3d::identity() * UniformScaling::new(2.0);",
    "assert_eq!(zoom * X, UniformScaling::new(2.0) * X);"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UniformScaling<T>(T);

impl<T: RealField, const N: usize> Scaling<T, N> {
    /// The scaling by these factors.
    #[doc = example!("assert_eq!(Scaling::new(X) * Vector3d::ones(), X);")]
    #[inline]
    #[track_caller]
    pub fn new(factors: impl Shaped<T, Const<N>>) -> Self {
        Self(owned(factors))
    }

    /// The scaling by 1.
    #[doc = example!("assert_eq!(Scaling3::identity() * X, X);")]
    #[inline]
    pub fn identity() -> Self {
        Self(Column::ones())
    }

    /// The factors.
    #[doc = example!("assert_eq!(Scaling::new(X).factors(), X);")]
    #[inline]
    pub const fn factors(self) -> Column<T, N> {
        self.0
    }

    /// The scaling by the reciprocals.
    ///
    /// # Errors
    ///
    /// If a factor is zero or not finite, or its reciprocal overflows.
    #[doc = example!("assert_eq!(Scaling::new(X).inverse(), Err(GeometryError::Singular));")]
    #[inline]
    pub fn inverse(mut self) -> Result<Self, GeometryError> {
        self.0.iter_mut().try_for_each(|factor| reciprocal(*factor).map(|inverse| *factor = inverse))?;
        Ok(self)
    }

    /// The scaling with another scalar type.
    #[doc = example!("assert_eq!(Scaling3d::identity().cast::<f32>(), Scaling3f::identity());")]
    pub fn cast<U: RealField>(self) -> Scaling<U, N>
    where
        T: Cast<U>,
    {
        Scaling(self.0.cast().eval())
    }

    /// Whether the factors are [close](fusemat_core_expr::MatrixBase::is_approx), relative to their norms.
    #[doc = example!("assert!(Scaling::new(X).is_approx(Scaling::new(1.001 * X), 0.01));")]
    pub fn is_approx(self, other: Self, tolerance: T) -> bool {
        self.0.is_approx(other.0, tolerance)
    }
}

impl<T: RealField> UniformScaling<T> {
    /// The scaling by this factor.
    #[doc = example!("assert_eq!(UniformScaling::new(3.0) * X, 3.0 * X);")]
    #[inline]
    pub const fn new(factor: T) -> Self {
        Self(factor)
    }

    /// The scaling by 1.
    #[doc = example!("assert_eq!(UniformScaling::identity() * X, X);")]
    #[inline]
    pub fn identity() -> Self {
        Self(T::one())
    }

    /// The factor.
    #[doc = example!("assert_eq!(UniformScaling::new(3.0).factor(), 3.0);")]
    #[inline]
    pub const fn factor(self) -> T {
        self.0
    }

    /// The scaling by the reciprocal.
    ///
    /// # Errors
    ///
    /// If the factor is zero or not finite, or its reciprocal overflows.
    #[doc = example!("assert_eq!(UniformScaling::new(4.0).inverse()?.factor(), 0.25);")]
    #[inline]
    pub fn inverse(self) -> Result<Self, GeometryError> {
        reciprocal(self.0).map(Self)
    }

    /// The scaling with another scalar type.
    #[doc = example!("assert_eq!(UniformScaling::new(4.0_f64).cast::<f32>().factor(), 4.0);")]
    pub fn cast<U: RealField>(self) -> UniformScaling<U>
    where
        T: Cast<U>,
    {
        UniformScaling(self.0.cast())
    }

    /// Whether the factors are close, relative to their sizes.
    #[doc = example!("assert!(UniformScaling::new(1000.0).is_approx(UniformScaling::new(1001.0), 0.01));")]
    pub fn is_approx(self, other: Self, tolerance: T) -> bool {
        vector![self.0].is_approx(vector![other.0], tolerance)
    }
}

impl<T: RealField, const N: usize> Transform<T, N> for Scaling<T, N> {
    #[inline]
    fn to_affine(self) -> Affine<T, N> {
        Affine::from_linear(Square::<T, N>::from_fn(|i, j| if i == j { self.0[i] } else { T::zero() }))
    }

    #[inline]
    fn transform_point(self, point: impl Shaped<T, Const<N>>) -> Column<T, N> {
        self.transform_vector(point)
    }

    #[inline]
    fn transform_vector(self, vector: impl Shaped<T, Const<N>>) -> Column<T, N> {
        self.0.cwise_product(owned(vector))
    }
}

impl<T: RealField, const N: usize> Transform<T, N> for UniformScaling<T> {
    #[inline]
    fn to_affine(self) -> Affine<T, N> {
        self.into()
    }
}

impl<T: RealField, const N: usize> Mul for Scaling<T, N> {
    type Output = Self;

    #[inline]
    fn mul(self, rhs: Self) -> Self {
        Self(self.0.cwise_product(rhs.0))
    }
}

impl<T: RealField> Mul for UniformScaling<T> {
    type Output = Self;

    #[inline]
    fn mul(self, rhs: Self) -> Self {
        Self(self.0 * rhs.0)
    }
}
