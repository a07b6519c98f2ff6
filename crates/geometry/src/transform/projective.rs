//! Projective maps, as homogeneous matrices.

use crate::numbers::lerp;
use crate::operand::owned;
use crate::types::{Column, Homogeneous, Lifted};
use crate::{GeometryError, Shaped};
use core::ops::Mul;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Cast, Const, Matrix, Operand, PlusOne, RealField, Same, Vector};
use fusemat_decomp::Decompose;

/// Any matrix on the homogeneous coordinates `(x, 1)` of `N`-dimensional space, followed by division by the last.
///
/// It is stored as the matrix, by columns. `a * b` applies `b` first, and `map * x` takes `x` as a point, or as a
/// matrix with a point in each column. It is `Copy` for every `N` that is written out.
#[doc = example!(
    "let map = Projective2d::from_homogeneous(matrix![1.0, 0.0, 0.0; 0.0, 1.0, 0.0; 1.0, 0.0, 1.0]);",
    "assert_eq!(map * vector![1.0, 4.0], vector![0.5, 2.0]);"
)]
#[doc(alias = "Homography")]
#[derive(Clone, Debug, PartialEq)]
#[repr(transparent)]
pub struct Projective<T: RealField, const N: usize>(Homogeneous<T, N>)
where
    Const<N>: PlusOne;

impl<T: RealField, const N: usize> Copy for Projective<T, N>
where
    Const<N>: PlusOne,
    Homogeneous<T, N>: Copy,
{
}

impl<T: RealField, const N: usize> Projective<T, N>
where
    Const<N>: PlusOne,
{
    /// The map with this matrix.
    #[doc = example!("assert_eq!(Projective3d::from_homogeneous(2.0 * Matrix4d::identity()) * X, X);")]
    #[inline]
    #[track_caller]
    pub fn from_homogeneous(matrix: impl Shaped<T, Lifted<N>, Lifted<N>>) -> Self {
        Self(owned(matrix))
    }

    /// The map that moves nothing.
    #[doc = example!("assert_eq!(Projective3::identity() * X, X);")]
    #[inline]
    pub fn identity() -> Self {
        Self(Matrix::identity_shaped((N + 1, N + 1)))
    }

    /// The matrix.
    #[doc = example!("assert_eq!(Projective3d::identity().to_homogeneous(), Matrix4d::identity());")]
    #[inline]
    pub fn to_homogeneous(&self) -> Homogeneous<T, N> {
        self.0.clone()
    }

    /// The matrix, without a copy.
    #[doc = example!("assert_eq!(Projective3f::identity().matrix().as_slice().len(), 16);")]
    #[inline]
    pub const fn matrix(&self) -> &Homogeneous<T, N> {
        &self.0
    }

    /// The matrix, to change.
    #[doc = example!(
        "let mut map = Projective3d::identity();",
        "map.matrix_mut()[(3, 3)] = 0.5;",
        "assert_eq!(map * X, 2.0 * X);"
    )]
    #[inline]
    pub const fn matrix_mut(&mut self) -> &mut Homogeneous<T, N> {
        &mut self.0
    }

    /// The homogeneous image of `(x, last)`, as its first `N` coordinates and its last.
    #[inline(always)]
    fn image(&self, x: Column<T, N>, last: T) -> (Column<T, N>, T) {
        let lifted = Vector::<T, Lifted<N>>::from_fn_shaped((N + 1, 1), |i, _| if i < N { x[i] } else { last });
        let image: Vector<T, Lifted<N>> = evaluate_as(&self.0 * &lifted);
        (Column::from_fn(|i, _| image[i]), image[N])
    }

    /// The image of a point. One that goes to infinity gives what the division by zero does: infinities and NaN.
    #[doc = example!("assert_eq!(Projective3d::from(Translation::new(Z)).transform_point(X), X + Z);")]
    #[doc(alias = "project_point")]
    #[inline]
    #[track_caller]
    pub fn transform_point(&self, point: impl Shaped<T, Const<N>>) -> Column<T, N> {
        let (image, weight) = self.image(owned(point), T::one());
        image / weight
    }

    /// The image of a point, if it is finite.
    #[doc = example!(
        "let camera = Projective3d::perspective(1.0, 1.0, 0.1, 10.0, DepthRange::ZeroToOne)?;",
        "assert_eq!(camera.try_transform_point(X), None); // beside the eye"
    )]
    #[inline]
    #[track_caller]
    pub fn try_transform_point(&self, point: impl Shaped<T, Const<N>>) -> Option<Column<T, N>> {
        Some(self.transform_point(point)).filter(|image| image.all_finite())
    }

    /// The image of a vector that starts at `point`, by the derivative of the map. Unless the map is affine, that
    /// differs from point to point.
    #[doc = example!("assert_eq!(Projective3d::from(Translation::new(Z)).transform_vector_at(Y, X), X);")]
    #[doc(alias = "transform_vector")]
    #[inline]
    #[track_caller]
    pub fn transform_vector_at(
        &self,
        point: impl Shaped<T, Const<N>>,
        vector: impl Shaped<T, Const<N>>,
    ) -> Column<T, N> {
        let (image, weight) = self.image(owned(point), T::one());
        let (change, growth) = self.image(owned(vector), T::zero());
        (change - image * (growth / weight)) / weight
    }

    /// The image of the point in each column. An owned matrix gives up its memory to the result.
    #[doc = example!(
        "assert_eq!(Projective3d::from(Translation::new(Z)).transform_points(Matrix3Xd::zeros(9)).sum(), 9.0);"
    )]
    #[inline]
    #[track_caller]
    pub fn transform_points<E: Operand<Scalar = T>>(&self, points: E) -> Matrix<T, Const<N>, E::Cols>
    where
        Const<N>: Same<E::Rows>,
    {
        let mut images: Matrix<T, Const<N>, E::Cols> = evaluate_as(points);
        for point in images.as_mut_slice().as_chunks_mut::<N>().0 {
            *point = self.transform_point(Column::<T, N>::from(*point)).into();
        }
        images
    }

    /// The map that undoes this one.
    ///
    /// # Errors
    ///
    /// If the matrix is singular to working precision or not finite, or the inverse overflows.
    #[doc = example!("assert_eq!(Projective3d::from(Translation::new(Z)).inverse()? * Z, 0.0 * Z);")]
    #[inline]
    pub fn inverse(&self) -> Result<Self, GeometryError> {
        Ok(Self(self.0.inverse()?))
    }

    /// The map whose matrix is a fraction `t` of the way to that of `other`, or to its negative if that is nearer. It
    /// depends on their scales, and may be singular.
    #[doc = example!(
        "let end = Projective3d::from(Translation::new(2.0 * Z));",
        "assert_eq!(Projective3::identity().interpolate(end, 0.5) * X, X + Z);"
    )]
    #[inline]
    pub fn interpolate(self, other: Self, t: T) -> Self {
        let sign = T::one().copysign(self.0.normalized().dot(other.0.normalized()));
        Self(lerp(&self.0, &other.0.scale(sign).eval(), t))
    }

    /// The map with another scalar type.
    #[doc = example!("assert_eq!(Projective3d::identity().cast::<f32>(), Projective3f::identity());")]
    pub fn cast<U: RealField>(&self) -> Projective<U, N>
    where
        T: Cast<U>,
    {
        Projective(self.0.cast().eval())
    }

    /// Whether the matrices are [close](fusemat_core_expr::MatrixBase::is_approx), apart from a factor, which does not
    /// change the map. A large translation hides differences in the other entries.
    #[doc = example!(
        "assert!(Projective2::from_homogeneous(-5.0 * Matrix3d::identity()).is_approx(Projective2::identity(), 1e-15));"
    )]
    pub fn is_approx(&self, other: Self, tolerance: T) -> bool {
        let (a, b) = (self.0.normalized(), other.0.normalized());
        a.is_approx(&b, tolerance) || a.is_approx(-&b, tolerance)
    }
}

impl<T: RealField, const N: usize> Mul for Projective<T, N>
where
    Const<N>: PlusOne,
{
    type Output = Self;

    #[inline]
    fn mul(self, rhs: Self) -> Self {
        Self(evaluate_as(&self.0 * &rhs.0))
    }
}
