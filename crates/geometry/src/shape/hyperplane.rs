//! Lines in the plane, planes in space, and their kind in any dimension.

use super::{along, point_like};
use crate::error::require;
use crate::numbers::{direction, direction_between, direction_error, finite, is_near, normal_to};
use crate::operand::owned;
use crate::{GeometryError, Hyperplane2, Hyperplane3, Shaped, Transform};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Cast, Const, Dim, Dyn, Operand, RealField, Vector, vector};

/// The points `x` with `n · x + d = 0`, for a unit normal `n` and an offset `d`. Distances are positive on the side
/// that the normal points to. It is `Copy` if its dimension is fixed.
#[doc = example!(
    "let floor = Hyperplane::from_point_normal(2.0 * Z, Z)?;",
    "assert_eq!((floor.offset(), floor.signed_distance(X)), (-2.0, -2.0));"
)]
#[doc(alias = "Plane")]
#[derive(Clone, Debug)]
pub struct Hyperplane<T: RealField, D: Dim = Dyn> {
    pub(crate) normal: Vector<T, D>,
    pub(crate) offset: T,
}

impl<T: RealField, const N: usize> Copy for Hyperplane<T, Const<N>> {}

impl<T: RealField, D: Dim> PartialEq for Hyperplane<T, D> {
    fn eq(&self, other: &Self) -> bool {
        self.normal == other.normal && self.offset == other.offset
    }
}

impl<T: RealField, D: Dim> Hyperplane<T, D> {
    /// The hyperplane `normal · x + offset = 0`. Both are divided by the length of the normal.
    ///
    /// # Errors
    ///
    /// If the normal is zero, an input is not finite, or the offset overflows.
    #[doc = example!("assert_eq!(Hyperplane::new(2.0 * Z, 6.0)?.offset(), 3.0);")]
    pub fn new(normal: impl Operand<Scalar = T, Rows = D, Cols = Const<1>>, offset: T) -> Result<Self, GeometryError> {
        let given: Vector<T, D> = evaluate_as(normal);
        let normal = direction(given.clone())?;
        let largest = given.lp_norm(T::infinity());
        let scaled = offset / given.unscale(largest).norm() / largest;
        finite(Self { normal, offset: scaled }, scaled.is_finite(), offset.is_finite())
    }

    /// The hyperplane through a point, with a normal of any length.
    ///
    /// # Errors
    ///
    /// If the normal is zero, or an input is not finite.
    #[doc = example!("assert_eq!(Hyperplane::from_point_normal(X + Y, 5.0 * Y)?.normal(), Y);")]
    #[track_caller]
    pub fn from_point_normal(
        point: impl Operand<Scalar = T, Rows = D, Cols = Const<1>>,
        normal: impl Shaped<T, D>,
    ) -> Result<Self, GeometryError> {
        let point: Vector<T, D> = evaluate_as(point);
        let normal = direction(point_like(&point, normal))?;
        let offset = -normal.dot(&point);
        finite(Self { normal, offset }, offset.is_finite(), point.all_finite())
    }

    /// The unit normal `n`.
    #[doc = example!("assert_eq!(Hyperplane::new(2.0 * Z, 6.0)?.normal(), Z);")]
    #[inline]
    pub const fn normal(&self) -> &Vector<T, D> {
        &self.normal
    }

    /// The offset `d`, which is the signed distance of the origin.
    #[doc = example!("assert_eq!(Hyperplane::from_point_normal(Z, Z)?.offset(), -1.0);")]
    #[inline]
    pub const fn offset(&self) -> T {
        self.offset
    }

    /// The distance of a point, which is negative behind the normal.
    #[doc = example!("assert_eq!(Hyperplane::new(Z, 0.0)?.signed_distance(X - Z), -1.0);")]
    #[inline]
    #[track_caller]
    pub fn signed_distance(&self, point: impl Shaped<T, D>) -> T {
        self.normal.dot(&point_like(&self.normal, point)) + self.offset
    }

    /// The distance of a point.
    #[doc = example!("assert_eq!(Hyperplane::new(Z, 0.0)?.distance(X - Z), 1.0);")]
    #[doc(alias = "absDistance")]
    #[inline]
    #[track_caller]
    pub fn distance(&self, point: impl Shaped<T, D>) -> T {
        self.signed_distance(point).abs()
    }

    /// The point of the hyperplane that is nearest to `point`.
    #[doc = example!("assert_eq!(Hyperplane::new(Z, 0.0)?.projection(X - Z), X);")]
    #[inline]
    #[track_caller]
    pub fn projection(&self, point: impl Shaped<T, D>) -> Vector<T, D> {
        let point = owned(point);
        along(&point, &self.normal, -self.signed_distance(&point))
    }

    /// The hyperplane with another scalar type.
    #[doc = example!("assert_eq!(Hyperplane::new(Z, 2.0)?.cast::<f32>().offset(), 2.0);")]
    pub fn cast<U: RealField>(&self) -> Hyperplane<U, D>
    where
        T: Cast<U>,
    {
        Hyperplane { normal: self.normal.cast::<U>().normalized(), offset: self.offset.cast() }
    }

    /// Whether the normals and the offsets differ by at most `tolerance`, relative to their sizes or to 1 if that is
    /// more. Hyperplanes that face opposite ways are not close.
    #[doc = example!("assert!(Hyperplane::new(Z, 1e-20)?.is_approx(&Hyperplane::new(Z, 0.0)?, 1e-15));")]
    #[track_caller]
    pub fn is_approx(&self, other: &Self, tolerance: T) -> bool {
        is_near(&self.normal, &other.normal, tolerance)
            && is_near(&vector![self.offset], &vector![other.offset], tolerance)
    }
}

impl<T: RealField, const N: usize> Hyperplane<T, Const<N>> {
    /// The image of the hyperplane. Points stay on their side of it.
    ///
    /// # Errors
    ///
    /// If the transform is singular or not finite.
    #[doc = example!("assert_eq!(Hyperplane::new(Z, -1.0)?.transformed(Scaling3::from(2.0))?.offset(), -2.0);")]
    #[doc(alias = "transform")]
    pub fn transformed(self, transform: impl Transform<T, N>) -> Result<Self, GeometryError> {
        let inverse = transform.to_affine().inverse()?;
        Self::new(inverse.linear().transpose() * self.normal, self.signed_distance(inverse.translation()))
    }
}

impl<T: RealField> Hyperplane2<T> {
    /// The line through two points. Going from the first to the second, the normal points left.
    ///
    /// # Errors
    ///
    /// If the points coincide, or are not finite.
    #[doc = example!(
        "assert_eq!(Hyperplane::through_two(vector![0.0, 1.0], vector![3.0, 1.0])?.normal(), vector![0.0, 1.0]);"
    )]
    #[doc(alias = "Through")]
    #[track_caller]
    pub fn through_two(a: impl Shaped<T, Const<2>>, b: impl Shaped<T, Const<2>>) -> Result<Self, GeometryError> {
        let a = owned(a);
        Self::from_point_normal(a, direction_between(&a, &owned(b))?.unit_orthogonal())
    }
}

impl<T: RealField> Hyperplane3<T> {
    /// The plane through three points. Seen from the side of the normal, they go counterclockwise.
    ///
    /// # Errors
    ///
    /// If the points are on a line, to working precision, or are not finite.
    #[doc = example!("assert_eq!(Hyperplane::through_three(0.0 * X, X, Y)?.normal(), Z);")]
    #[doc(alias = "Through")]
    #[track_caller]
    pub fn through_three(
        a: impl Shaped<T, Const<3>>,
        b: impl Shaped<T, Const<3>>,
        c: impl Shaped<T, Const<3>>,
    ) -> Result<Self, GeometryError> {
        // The corner that faces the longest side has the largest sine.
        let mut corners = [owned(a), owned(b), owned(c)];
        let sides = [0, 1, 2].map(|k| (corners[(k + 1) % 3] - corners[(k + 2) % 3]).norm());
        corners.rotate_left((1..3).fold(0, |best, k| if sides[k] > sides[best] { k } else { best }));
        let [a, b, c] = corners;
        let (u, v) = (direction_between(&a, &b)?, direction_between(&a, &c)?);
        require(u.cross(v).norm() > direction_error(a, b) + direction_error(a, c), GeometryError::Parallel)?;
        Self::from_point_normal(a, normal_to(u, v)?)
    }
}
