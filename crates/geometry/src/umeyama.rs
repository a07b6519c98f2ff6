//! The similarity that best takes one set of points to another.

use crate::error::require;
use crate::numbers::finite;
use crate::transform::rotation::nearest_rotation;
use crate::types::Column;
use crate::{GeometryError, Isometry, Rotation, Shaped, Similarity};
use core::ops::Range;
use fusemat_core_expr::internal::{check_same, evaluate_as, read_as, try_to_cow};
use fusemat_core_expr::{Const, Dim, Dyn, Matrix, MatrixRef, Operand, PlusOne, RealField, Vector};
use fusemat_decomp::internal::larger;

/// The most points that are summed one by one. Longer sums are pairwise, so that their error grows slowly.
const LEAF: usize = 64;

/// Points, seen from their mean and in units of their spread, so that no sum of squares leaves the range.
struct Cloud<'a, T: RealField, D: Dim> {
    points: MatrixRef<'a, T, D, Dyn>,
    /// The mean less the first point, which keeps its digits however far the cloud is from the origin.
    offset: Vector<T, D>,
    /// How far a coordinate gets from that of the first point.
    spread: T,
}

fn pairwise_sum<T: RealField, R: Dim, C: Dim>(
    range: Range<usize>,
    shape: (usize, usize),
    add: &impl Fn(&mut Matrix<T, R, C>, usize),
) -> Matrix<T, R, C> {
    if range.len() <= LEAF {
        let mut sum = Matrix::zeros_shaped(shape);
        range.for_each(|k| add(&mut sum, k));
        return sum;
    }
    let middle = range.start + range.len() / 2;
    evaluate_as(pairwise_sum(range.start..middle, shape, add) + pairwise_sum(middle..range.end, shape, add))
}

impl<'a, T: RealField, D: Dim> Cloud<'a, T, D> {
    fn new(points: MatrixRef<'a, T, D, Dyn>) -> Result<Self, GeometryError> {
        let (rows, count) = points.shape();
        let spread = (points.colwise() - points.col(0)).lp_norm(T::infinity());
        let mut cloud = finite(
            Self { points, offset: Vector::zeros_shaped((rows, 1)), spread },
            spread.is_finite(),
            points.all_finite(),
        )?;
        let add = |sum: &mut Vector<T, D>, k| (0..rows).for_each(|i| sum[i] += cloud.coordinate(i, k));
        cloud.offset = pairwise_sum(0..count, (rows, 1), &add).unscale(T::from_usize(count)).eval();
        Ok(cloud)
    }

    #[inline]
    fn coordinate(&self, i: usize, k: usize) -> T {
        let unit = if self.spread.is_zero() { T::one() } else { self.spread };
        (self.points[(i, k)] - self.points[(i, 0)]) / unit - self.offset[i]
    }

    fn mean(&self) -> Vector<T, D> {
        evaluate_as(self.points.col(0) + self.offset.scale(self.spread))
    }
}

/// The translation, the rotation and the factor.
#[track_caller]
fn fit<T: RealField, D: Dim>(
    source: impl Operand<Scalar = T>,
    target: impl Operand<Scalar = T>,
    with_scaling: bool,
) -> Result<(Vector<T, D>, Matrix<T, D, D>, T), GeometryError> {
    let (source, target) = (source.into_base(), target.into_base());
    check_same("an alignment of points", source.shape(), target.shape());
    let (rows, count) = source.shape();
    let source = try_to_cow(&source).ok_or(GeometryError::OutOfMemory)?;
    let target = try_to_cow(&target).ok_or(GeometryError::OutOfMemory)?;
    let (source, target) = (read_as::<D, Dyn, _>(source.view()), read_as::<D, Dyn, _>(target.view()));
    require(count > 0 && rows > 0, GeometryError::NoPoints)?;
    let (x, y) = (Cloud::new(source)?, Cloud::new(target)?);

    let covariance: Matrix<T, D, D> = pairwise_sum(0..count, (rows, rows), &|sum, k| {
        (0..rows).for_each(|j| (0..rows).for_each(|i| sum[(i, j)] += y.coordinate(i, k) * x.coordinate(j, k)));
    });
    let rotation = nearest_rotation(&covariance)?;
    let mut factor = T::one();
    if with_scaling {
        require(!x.spread.is_zero(), GeometryError::ZeroLength)?;
        let add = |sum: &mut Column<T, 1>, k| (0..rows).for_each(|i| sum[0] += x.coordinate(i, k).abs2());
        // In one dimension a mirror image has a negative best factor, which would mirror.
        let gain = larger(T::zero(), rotation.dot(&covariance)) / pairwise_sum(0..count, (1, 1), &add)[0];
        factor = gain * (y.spread / x.spread);
    }
    let rotated: Vector<T, D> = evaluate_as(&rotation * &x.mean());
    let translation: Vector<T, D> = evaluate_as(y.mean() - rotated.scale(factor));
    let is_finite = translation.all_finite() && factor.is_finite();
    finite((translation, rotation, factor), is_finite, true)
}

/// The homogeneous matrix of the map `x ↦ s R x + t` that takes each column of `source` nearest to that of `target`, by
/// least squares. Without scaling, `s` is 1. [`Isometry::fit`] and [`Similarity::fit`] give the same as those types.
///
/// `R` never mirrors, even if the points are mirror images or lie in a plane. If they do not fix it, as points on a
/// line in space do not, it is one of the best. For stored points of a fixed dimension, nothing is allocated.
///
/// # Errors
///
/// If there are no points, or one is not finite, or `s` is asked for and the points of `source` coincide.
///
/// # Panics
///
/// If the shapes differ.
#[doc = example!(
    "let (source, target) = (matrix![0.0, 1.0; 0.0, 0.0], matrix![5.0, 5.0; 0.0, 2.0]);",
    "let expected = matrix![0.0, -2.0, 5.0; 2.0, 0.0, 0.0; 0.0, 0.0, 1.0];",
    "assert!(umeyama(source, target, true)?.is_approx(expected, 1e-15));"
)]
///
/// # References
///
/// S. Umeyama, "Least-squares estimation of transformation parameters between two point patterns", IEEE Trans. Pattern
/// Anal. Mach. Intell. 13(4), 1991.
#[doc(alias("kabsch", "procrustes"))]
#[track_caller]
pub fn umeyama<T: RealField, D: PlusOne, C: Dim>(
    source: impl Operand<Scalar = T, Rows = D, Cols = C>,
    target: impl Shaped<T, D, C>,
    with_scaling: bool,
) -> Result<Matrix<T, <D as PlusOne>::Out, <D as PlusOne>::Out>, GeometryError> {
    let (translation, rotation, factor) = fit::<T, D>(source, target, with_scaling)?;
    let n = translation.len();
    Ok(Matrix::from_fn_shaped((n + 1, n + 1), |i, j| match (i < n, j < n) {
        (true, true) => rotation[(i, j)] * factor,
        (true, false) => translation[i],
        (false, is_inside) => T::from_usize((!is_inside).into()),
    }))
}

impl<T: RealField, const N: usize, R: Rotation<T, N>> Isometry<T, N, R> {
    /// The motion that takes each column of `source` nearest to that of `target`; see [`umeyama`].
    ///
    /// # Errors
    ///
    /// If there are no points, or one is not finite.
    #[doc = example!(
        "let (points, pose) = (Matrix3Xd::random_seeded(9, 1), Isometry3d::from_parts(Z, UnitQuaternion::exp(X)));",
        "assert!(Isometry3d::fit(&points, pose * &points)?.is_approx(pose, 1e-14));"
    )]
    #[track_caller]
    pub fn fit(
        source: impl Shaped<T, Const<N>, Dyn>,
        target: impl Shaped<T, Const<N>, Dyn>,
    ) -> Result<Self, GeometryError> {
        let (translation, rotation, _) = fit::<T, Const<N>>(source, target, false)?;
        Ok(Self::from_parts(translation, R::from_rotation_matrix(rotation)))
    }
}

impl<T: RealField, const N: usize, R: Rotation<T, N>> Similarity<T, N, R> {
    /// The similarity that takes each column of `source` nearest to that of `target`; see [`umeyama`].
    ///
    /// # Errors
    ///
    /// If there are no points, or one is not finite, or those of `source` coincide.
    #[doc = example!(
        "let points = Matrix3Xd::random_seeded(9, 1);",
        "assert!((Similarity3d::fit(&points, 3.0 * &points)?.factor() - 3.0).abs() < 1e-14);"
    )]
    #[track_caller]
    pub fn fit(
        source: impl Shaped<T, Const<N>, Dyn>,
        target: impl Shaped<T, Const<N>, Dyn>,
    ) -> Result<Self, GeometryError> {
        let (translation, rotation, factor) = fit::<T, Const<N>>(source, target, true)?;
        Ok(Self::from_parts(translation, R::from_rotation_matrix(rotation), factor))
    }
}
