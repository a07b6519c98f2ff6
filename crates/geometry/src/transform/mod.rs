//! Maps of space, from translations to projections.

mod affine;
mod camera;
mod compose;
mod convert;
mod isometry;
mod polar;
mod projective;
pub mod rotation;
mod scaling;
mod similarity;
mod steps;
mod translation;
mod twist;

pub use affine::Affine;
pub use camera::DepthRange;
pub use isometry::Isometry;
pub use projective::Projective;
pub use scaling::{Scaling, UniformScaling};
pub use similarity::Similarity;
pub use translation::Translation;

use crate::operand::owned;
use crate::types::{Column, Homogeneous, Sealed};
use crate::{Rotation2, Shaped, UnitQuaternion};
use fusemat_core_expr::internal::{PointMap, check_same, evaluate_as};
use fusemat_core_expr::{Const, Dim, Matrix, MatrixBase, Operand, PlusOne, RealField, Same, Strided, StridedMut};

/// An affine map `x ↦ L x + t` of `N`-dimensional space: every rotation, and [`Translation`], [`Scaling`],
/// [`Isometry`],
/// [`Similarity`] and [`Affine`]. [`Projective`] has methods of the same names.
///
/// Points and vectors are both columns, and the method says which is meant. `transform * x` takes `x` as a point, or
/// as a matrix with a point in each column. `a * b` applies `b` first, and has the narrowest type that holds both.
#[doc = example!(
    "let pose: Isometry3d = Translation::new(Z) * AngleAxis::new(FRAC_PI_2, Z);",
    "assert!((pose * X).is_approx(Y + Z, 1e-15) && pose.transform_vector(X).is_approx(Y, 1e-15));"
)]
pub trait Transform<T: RealField, const N: usize>: Sealed + Copy + core::fmt::Debug + Send + Sync + 'static {
    /// The same map, as a matrix `L` and a vector `t`.
    #[doc = example!("assert_eq!(Translation::new(Z).to_affine().linear(), Matrix3d::identity());")]
    fn to_affine(self) -> Affine<T, N>;

    /// The matrix `[L t; 0 1]`, which acts on homogeneous coordinates.
    #[doc = example!("assert_eq!(Translation::new(Z).to_homogeneous() * X.homogeneous(), (X + Z).homogeneous());")]
    #[doc(alias("matrix", "to_matrix"))]
    #[inline]
    fn to_homogeneous(self) -> Homogeneous<T, N>
    where
        Const<N>: PlusOne,
    {
        let affine = self.to_affine();
        let linear = affine.linear();
        let translation = affine.translation();
        Matrix::from_fn_shaped((N + 1, N + 1), |i, j| match (i < N, j < N) {
            (true, true) => linear[(i, j)],
            (true, false) => translation[i],
            (false, true) => T::zero(),
            (false, false) => T::one(),
        })
    }

    /// The image `L x + t` of a point.
    #[doc = example!("assert_eq!(Translation::new(Z).transform_point(X), X + Z);")]
    #[inline]
    #[track_caller]
    fn transform_point(self, point: impl Shaped<T, Const<N>>) -> Column<T, N> {
        let affine = self.to_affine();
        affine.linear() * owned(point) + affine.translation()
    }

    /// The image `L v` of a difference of points.
    #[doc = example!("assert_eq!(Translation::new(Z).transform_vector(X), X);")]
    #[inline]
    #[track_caller]
    fn transform_vector(self, vector: impl Shaped<T, Const<N>>) -> Column<T, N> {
        self.to_affine().linear() * owned(vector)
    }

    /// The image of the point in each column. An owned matrix gives up its memory to the result.
    #[doc = example!("assert_eq!(Translation::new(Z).transform_points(Matrix3Xd::zeros(9)).sum(), 9.0);")]
    #[inline]
    #[track_caller]
    fn transform_points<E: Operand<Scalar = T>>(self, points: E) -> Matrix<T, Const<N>, E::Cols>
    where
        Const<N>: Same<E::Rows>,
    {
        let mut images: Matrix<T, Const<N>, E::Cols> = evaluate_as(points);
        if const { matches!(E::Cols::FIXED, Some(1)) } {
            let image = self.transform_point(images.col(0));
            images.as_mut_slice().copy_from_slice(image.as_slice());
        } else {
            self.transform_points_in_place::<Const<N>>(&mut images);
        }
        images
    }

    /// The image of the vector in each column.
    #[doc = example!("assert_eq!(Translation::new(Z).transform_vectors(Matrix3Xd::zeros(9)).sum(), 0.0);")]
    #[inline]
    #[track_caller]
    fn transform_vectors<E: Operand<Scalar = T>>(self, vectors: E) -> Matrix<T, Const<N>, E::Cols>
    where
        Const<N>: Same<E::Rows>,
    {
        Affine::<T, N>::from_linear(self.to_affine().linear()).transform_points(vectors)
    }

    /// Replaces the point in each column with its image.
    #[doc = example!(
        "let mut rows = MatrixX3d::zeros(9);",
        "Translation::new(Z).transform_points_in_place(&mut rows.transpose_mut());",
        "assert_eq!(rows.col(2).sum(), 9.0);"
    )]
    #[track_caller]
    fn transform_points_in_place<R: Dim>(self, points: &mut MatrixBase<T, R, impl Dim, impl StridedMut<T>>)
    where
        Const<N>: Same<R>,
    {
        check_same("a transform of points", (N, points.ncols()), points.shape());
        let map = point_map(self.to_affine());
        match is_packed::<N>(points.strides()).then(|| points.as_contiguous_mut()).flatten() {
            Some(values) => map.apply(None, values.as_chunks_mut().0),
            None => (0..points.ncols()).for_each(|j| {
                let image = map.image(core::array::from_fn(|i| points[(i, j)]));
                (0..N).for_each(|i| points[(i, j)] = image[i]);
            }),
        }
    }

    /// Writes the image of the point in each column to a matrix of the same shape.
    #[doc = example!(
        "let (points, mut images) = (Matrix3Xd::zeros(9), Matrix3Xd::zeros(9));",
        "Translation::new(Z).transform_points_into(&points, &mut images);",
        "assert_eq!(images.col(8), Z);"
    )]
    #[track_caller]
    fn transform_points_into<R: Dim, C: Dim>(
        self,
        points: &MatrixBase<T, R, C, impl Strided<T>>,
        images: &mut MatrixBase<T, impl Dim, impl Dim, impl StridedMut<T>>,
    ) where
        Const<N>: Same<R>,
    {
        check_same("a transform of points", (N, points.ncols()), points.shape());
        check_same("a transform of points", images.shape(), points.shape());
        let map = point_map(self.to_affine());
        let are_packed = [points.strides(), images.strides()].map(is_packed::<N>);
        match (are_packed, points.as_contiguous(), images.as_contiguous_mut()) {
            ([true, true], Some(from), Some(to)) => map.apply(Some(from.as_chunks().0), to.as_chunks_mut().0),
            _ => (0..points.ncols()).for_each(|j| {
                let image = map.image(core::array::from_fn(|i| points[(i, j)]));
                (0..N).for_each(|i| images[(i, j)] = image[i]);
            }),
        }
    }
}

fn is_packed<const N: usize>(strides: (isize, isize)) -> bool {
    N > 0 && strides == (1, N as isize)
}

fn point_map<T: RealField, const N: usize>(affine: Affine<T, N>) -> PointMap<T, N> {
    let linear = affine.linear();
    PointMap { columns: core::array::from_fn(|j| linear.col(j).eval().into()), shift: affine.translation().into() }
}

aliases! {
    Translation2 = Translation<T, 2>, " [`Translation`] of the plane": Translation2f Translation2d;
    Translation3 = Translation<T, 3>, " [`Translation`] of space": Translation3f Translation3d;
    Scaling2 = Scaling<T, 2>, " [`Scaling`] of the plane": Scaling2f Scaling2d;
    Scaling3 = Scaling<T, 3>, " [`Scaling`] of space": Scaling3f Scaling3d;
    Isometry2 = Isometry<T, 2, Rotation2<T>>, "n [`Isometry`] of the plane": Isometry2f Isometry2d;
    Isometry3 = Isometry<T, 3, UnitQuaternion<T>>, "n [`Isometry`] of space, with a quaternion": Isometry3f Isometry3d;
    Similarity2 = Similarity<T, 2, Rotation2<T>>, " [`Similarity`] of the plane": Similarity2f Similarity2d;
    Similarity3 = Similarity<T, 3, UnitQuaternion<T>>, " [`Similarity`] of space, with a quaternion":
        Similarity3f Similarity3d;
    Affine2 = Affine<T, 2>, "n [`Affine`] map of the plane": Affine2f Affine2d;
    Affine3 = Affine<T, 3>, "n [`Affine`] map of space": Affine3f Affine3d;
    Projective2 = Projective<T, 2>, " [`Projective`] map of the plane": Projective2f Projective2d;
    Projective3 = Projective<T, 3>, " [`Projective`] map of space": Projective3f Projective3d;
}
