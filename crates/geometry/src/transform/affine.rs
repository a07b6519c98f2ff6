//! A linear map and a translation.

use crate::error::require;
use crate::numbers::{finite, is_near};
use crate::operand::owned;
use crate::types::{Column, Lifted, Square};
use crate::{GeometryError, Shaped, Transform};
use core::ops::Mul;
use fusemat_core_expr::{Cast, Const, Matrix, PlusOne, RealField};
use fusemat_decomp::Decompose;

/// The map `x ↦ L x + t`, for any matrix `L`.
///
/// It is stored as the columns of `L` and then `t`, without the constant last row of its homogeneous matrix. `a * b`
/// applies `b` first. More methods are those of [`Transform`].
#[doc = example!(
    "let model: Affine3d = Translation::new(Z) * AngleAxis::new(FRAC_PI_2, Z) * Scaling::new(vector![2.0, 1.0, 1.0]);",
    "assert!((model * X).is_approx(2.0 * Y + Z, 1e-15));"
)]
#[doc(alias = "AffineCompact")]
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Affine<T: RealField, const N: usize> {
    linear: Square<T, N>,
    translation: Column<T, N>,
}

impl<T: RealField, const N: usize> Affine<T, N> {
    /// The map that multiplies by `linear`, and then translates.
    #[doc = example!("assert_eq!(Affine::from_parts(Z, 2.0 * Matrix3d::identity()) * X, 2.0 * X + Z);")]
    #[inline]
    #[track_caller]
    pub fn from_parts(translation: impl Shaped<T, Const<N>>, linear: impl Shaped<T, Const<N>, Const<N>>) -> Self {
        Self { linear: owned(linear), translation: owned(translation) }
    }

    /// The map that multiplies by `linear`.
    #[doc = example!("assert_eq!(Affine::from_linear(-Matrix3d::identity()) * X, -X);")]
    #[inline]
    #[track_caller]
    pub fn from_linear(linear: impl Shaped<T, Const<N>, Const<N>>) -> Self {
        Self { linear: owned(linear), translation: Column::zeros() }
    }

    /// The map that moves nothing.
    #[doc = example!("assert_eq!(Affine3::identity() * X, X);")]
    #[inline]
    pub fn identity() -> Self {
        Self::from_linear(Square::<T, N>::identity())
    }

    /// The map that scales along the axes, then applies `orientation`, and then moves the origin to `position`.
    #[doc = example!(
        "let model = Affine3d::from_position_orientation_scale(Z, AngleAxis::new(PI, Z), vector![2.0, 1.0, 1.0]);",
        "assert!((model * X).is_approx(Z - 2.0 * X, 1e-15));"
    )]
    #[doc(alias = "from_scale_rotation_translation")]
    #[inline]
    #[track_caller]
    pub fn from_position_orientation_scale(
        position: impl Shaped<T, Const<N>>,
        orientation: impl Transform<T, N>,
        scale: impl Shaped<T, Const<N>>,
    ) -> Self {
        let linear = orientation.to_affine().linear;
        let scale = owned(scale);
        Self::from_parts(position, Square::<T, N>::from_fn(|i, j| linear[(i, j)] * scale[j]))
    }

    /// The map of a matrix `[L t; 0 1]`, whose last row is not read.
    #[doc = example!(
        "assert_eq!(Affine2d::from_homogeneous(Matrix3d::ones()).to_homogeneous().row(2), Z.transpose());"
    )]
    #[doc(alias = "makeAffine")]
    #[inline]
    #[track_caller]
    pub fn from_homogeneous(matrix: impl Shaped<T, Lifted<N>, Lifted<N>>) -> Self
    where
        Const<N>: PlusOne,
    {
        let matrix = owned(matrix);
        Self { linear: Square::from_fn(|i, j| matrix[(i, j)]), translation: Column::from_fn(|i, _| matrix[(i, N)]) }
    }

    /// Like [`from_homogeneous`](Self::from_homogeneous).
    ///
    /// # Errors
    ///
    /// If the matrix is not finite, or its last row is further than the
    /// [default tolerance](RealField::default_tolerance) from `(0, …, 0, 1)`.
    #[doc = example!("assert_eq!(Affine2d::try_from_homogeneous(Matrix3d::ones()), Err(GeometryError::NotAffine));")]
    #[track_caller]
    pub fn try_from_homogeneous(matrix: impl Shaped<T, Lifted<N>, Lifted<N>>) -> Result<Self, GeometryError>
    where
        Const<N>: PlusOne,
    {
        let matrix = owned(matrix);
        require(matrix.all_finite(), GeometryError::NotFinite)?;
        let is_near = |j: usize| (matrix[(N, j)] - T::from_usize((j == N).into())).abs() <= T::default_tolerance();
        require((0..=N).all(is_near), GeometryError::NotAffine).map(|()| Self::from_homogeneous(matrix))
    }

    /// The matrix `L`.
    #[doc = example!("assert_eq!(Affine3d::identity().linear(), Matrix3d::identity());")]
    #[inline]
    pub const fn linear(self) -> Square<T, N> {
        self.linear
    }

    /// The matrix `L`, to change.
    #[doc = example!(
        "let mut map = Affine3d::identity();",
        "map.linear_mut()[(1, 0)] = 1.0;",
        "assert_eq!(map * X, X + Y);"
    )]
    #[inline]
    pub const fn linear_mut(&mut self) -> &mut Square<T, N> {
        &mut self.linear
    }

    /// The translation, which is where the origin goes.
    #[doc = example!("assert_eq!(Affine3d::from(Translation::new(X)).translation(), X);")]
    #[inline]
    pub const fn translation(self) -> Column<T, N> {
        self.translation
    }

    /// The translation, to change.
    #[doc = example!(
        "let mut map = Affine3d::identity();",
        "map.translation_mut()[2] = 1.0;",
        "assert_eq!(map * X, X + Z);"
    )]
    #[inline]
    pub const fn translation_mut(&mut self) -> &mut Column<T, N> {
        &mut self.translation
    }

    /// The matrix `[L t]`.
    #[doc = example!("assert_eq!(Affine2d::identity().to_compact(), matrix![1.0, 0.0, 0.0; 0.0, 1.0, 0.0]);")]
    #[doc(alias = "affine")]
    #[inline]
    pub fn to_compact(self) -> Matrix<T, Const<N>, Lifted<N>>
    where
        Const<N>: PlusOne,
    {
        Matrix::from_fn_shaped((N, N + 1), |i, j| if j < N { self.linear[(i, j)] } else { self.translation[i] })
    }

    /// The map that undoes this one. An [`Isometry`](crate::Isometry) has a cheaper one.
    ///
    /// # Errors
    ///
    /// If `L` is singular to working precision, the map is not finite, or the inverse overflows.
    #[doc = example!("assert_eq!(Affine3d::from(Scaling::new(X + Y)).inverse(), Err(GeometryError::Singular));")]
    #[inline]
    pub fn inverse(self) -> Result<Self, GeometryError> {
        let linear = self.linear.inverse()?;
        let translation = -(linear * self.translation);
        finite(Self { linear, translation }, translation.all_finite(), self.translation.all_finite())
    }

    /// The map with another scalar type.
    #[doc = example!("assert_eq!(Affine3d::identity().cast::<f32>(), Affine3f::identity());")]
    pub fn cast<U: RealField>(self) -> Affine<U, N>
    where
        T: Cast<U>,
    {
        Affine::from_parts(self.translation.cast::<U>(), self.linear.cast::<U>())
    }

    /// Whether the [matrices](fusemat_core_expr::MatrixBase::is_approx) and the
    /// [translations](crate::Translation::is_approx) are close.
    #[doc = example!("assert!(AngleAxis::new(TAU, X).to_affine().is_approx(Affine3::identity(), 1e-15));")]
    pub fn is_approx(self, other: Self, tolerance: T) -> bool {
        self.linear.is_approx(other.linear, tolerance) && is_near(&self.translation, &other.translation, tolerance)
    }
}

impl<T: RealField, const N: usize> Transform<T, N> for Affine<T, N> {
    #[inline]
    fn to_affine(self) -> Self {
        self
    }
}

impl<T: RealField, const N: usize> Mul for Affine<T, N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, rhs: Self) -> Self {
        Self { linear: self.linear * rhs.linear, translation: self.linear * rhs.translation + self.translation }
    }
}
