//! Lines by a point and a direction.

use super::{along, point_like};
use crate::error::require;
use crate::numbers::{direction, direction_between, is_near, is_parallel};
use crate::{GeometryError, Hyperplane, Hyperplane2, ParametrizedLine2, Shaped, Transform};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Cast, Const, Dim, Dyn, Operand, RealField, Vector, vector};

/// The points `o + t d`, for an origin `o` and a unit direction `d`, so `t` is a signed length. It is `Copy` if its
/// dimension is fixed.
#[doc = example!(
    "let ray = ParametrizedLine::new(4.0 * Z, -Z)?;",
    "assert_eq!(ray.intersection_parameter(&Hyperplane::new(Z, -1.0)?), Some(3.0));"
)]
#[doc(alias("Line", "Ray"))]
#[derive(Clone, Debug)]
pub struct ParametrizedLine<T: RealField, D: Dim = Dyn> {
    pub(crate) origin: Vector<T, D>,
    pub(crate) direction: Vector<T, D>,
}

impl<T: RealField, const N: usize> Copy for ParametrizedLine<T, Const<N>> {}

impl<T: RealField, D: Dim> PartialEq for ParametrizedLine<T, D> {
    fn eq(&self, other: &Self) -> bool {
        self.origin == other.origin && self.direction == other.direction
    }
}

impl<T: RealField, D: Dim> ParametrizedLine<T, D> {
    /// The line from a point along a vector of any length.
    ///
    /// # Errors
    ///
    /// If the vector is zero, or an input is not finite.
    #[doc = example!("assert_eq!(ParametrizedLine::new(X, 0.0 * Y), Err(GeometryError::ZeroLength));")]
    #[track_caller]
    pub fn new(
        origin: impl Operand<Scalar = T, Rows = D, Cols = Const<1>>,
        along: impl Shaped<T, D>,
    ) -> Result<Self, GeometryError> {
        let origin: Vector<T, D> = evaluate_as(origin);
        require(origin.all_finite(), GeometryError::NotFinite)?;
        Ok(Self { direction: direction(point_like(&origin, along))?, origin })
    }

    /// The line from one point towards another.
    ///
    /// # Errors
    ///
    /// If the points coincide, or are not finite.
    #[doc = example!("assert_eq!(ParametrizedLine::through(X, X + 5.0 * Y)?.direction(), Y);")]
    #[track_caller]
    pub fn through(
        origin: impl Operand<Scalar = T, Rows = D, Cols = Const<1>>,
        other: impl Shaped<T, D>,
    ) -> Result<Self, GeometryError> {
        let origin: Vector<T, D> = evaluate_as(origin);
        Ok(Self { direction: direction_between(&origin, &point_like(&origin, other))?, origin })
    }

    /// The origin `o`.
    #[doc = example!("assert_eq!(ParametrizedLine::new(X, Y)?.origin(), X);")]
    #[inline]
    pub const fn origin(&self) -> &Vector<T, D> {
        &self.origin
    }

    /// The unit direction `d`.
    #[doc = example!("assert_eq!(ParametrizedLine::new(X, 2.0 * Y)?.direction(), Y);")]
    #[inline]
    pub const fn direction(&self) -> &Vector<T, D> {
        &self.direction
    }

    /// The point `o + t d`.
    #[doc = example!("assert_eq!(ParametrizedLine::new(X, Y)?.point_at(-2.0), X - 2.0 * Y);")]
    #[inline]
    pub fn point_at(&self, t: T) -> Vector<T, D> {
        along(&self.origin, &self.direction, t)
    }

    /// The `t` of the point of the line that is nearest to `point`.
    #[doc = example!("assert_eq!(ParametrizedLine::new(X, Y)?.parameter(3.0 * Y), 3.0);")]
    #[inline]
    #[track_caller]
    pub fn parameter(&self, point: impl Shaped<T, D>) -> T {
        self.direction.dot(&self.relative(point))
    }

    #[inline]
    #[track_caller]
    fn relative(&self, point: impl Shaped<T, D>) -> Vector<T, D> {
        evaluate_as(point_like(&self.origin, point) - &self.origin)
    }

    /// The part of a vector that is orthogonal to the line.
    #[inline]
    fn across(&self, vector: &Vector<T, D>) -> Vector<T, D> {
        along(vector, &self.direction, -self.direction.dot(vector))
    }

    /// The point of the line that is nearest to `point`.
    #[doc = example!("assert_eq!(ParametrizedLine::new(X, Y)?.projection(3.0 * Y), X + 3.0 * Y);")]
    #[inline]
    #[track_caller]
    pub fn projection(&self, point: impl Shaped<T, D>) -> Vector<T, D> {
        self.point_at(self.parameter(point))
    }

    /// The distance of a point.
    #[doc = example!("assert_eq!(ParametrizedLine::new(2.0 * X, Y)?.distance(3.0 * Y), 2.0);")]
    #[inline]
    #[track_caller]
    pub fn distance(&self, point: impl Shaped<T, D>) -> T {
        self.across(&self.relative(point)).norm()
    }

    /// The square of the distance of a point.
    #[doc = example!("assert_eq!(ParametrizedLine::new(2.0 * X, Y)?.squared_distance(3.0 * Y), 4.0);")]
    #[inline]
    #[track_caller]
    pub fn squared_distance(&self, point: impl Shaped<T, D>) -> T {
        self.across(&self.relative(point)).squared_norm()
    }

    /// The `t` at which the line meets a hyperplane. If they are parallel to working precision there is none, even if
    /// the line lies in it.
    #[doc = example!(
        "assert_eq!(ParametrizedLine::new(Z, X)?.intersection_parameter(&Hyperplane::new(Z, 0.0)?), None);"
    )]
    #[inline]
    #[track_caller]
    pub fn intersection_parameter(&self, hyperplane: &Hyperplane<T, D>) -> Option<T> {
        let sine = self.direction.dot(hyperplane.normal());
        let t = -hyperplane.signed_distance(&self.origin) / sine;
        (!is_parallel(sine) && t.is_finite()).then_some(t)
    }

    /// The point at the [`intersection_parameter`](Self::intersection_parameter).
    #[doc = example!(
        "assert_eq!(ParametrizedLine::new(X + Z, Z)?.intersection_point(&Hyperplane::new(Z, 0.0)?), Some(X));"
    )]
    #[inline]
    #[track_caller]
    pub fn intersection_point(&self, hyperplane: &Hyperplane<T, D>) -> Option<Vector<T, D>> {
        self.intersection_parameter(hyperplane).map(|t| self.point_at(t))
    }

    /// The `t` on each line at which they come nearest, or cross. Lines that are parallel to working precision have
    /// none.
    #[doc = example!(
        "let (a, b) = (ParametrizedLine::new(-2.0 * X, X)?, ParametrizedLine::new(Z + 3.0 * Y, Y)?);",
        "assert_eq!((a.nearest_parameters(&b), a.nearest_parameters(&a)), (Some((2.0, -3.0)), None));"
    )]
    #[track_caller]
    pub fn nearest_parameters(&self, other: &Self) -> Option<(T, T)> {
        // Seen along this line, it is a point, and the other a line that passes it.
        let start = self.across(&self.relative(&other.origin));
        let velocity = self.across(&other.direction);
        let second = -start.dot(&velocity) / velocity.squared_norm();
        let first = self.parameter(other.point_at(second));
        (!is_parallel(velocity.norm()) && first.is_finite()).then_some((first, second))
    }

    /// The line with another scalar type.
    #[doc = example!("assert_eq!(ParametrizedLine::new(X, Y)?.cast::<f32>().origin(), Vector3f::unit_x());")]
    pub fn cast<U: RealField>(&self) -> ParametrizedLine<U, D>
    where
        T: Cast<U>,
    {
        ParametrizedLine { origin: self.origin.cast().eval(), direction: self.direction.cast::<U>().normalized() }
    }

    /// Whether the origins and the directions differ by at most `tolerance`, relative to their lengths or to 1 if that
    /// is more.
    #[doc = example!("assert!(!ParametrizedLine::new(X, Y)?.is_approx(&ParametrizedLine::new(X, -Y)?, 0.1));")]
    #[track_caller]
    pub fn is_approx(&self, other: &Self, tolerance: T) -> bool {
        is_near(&self.origin, &other.origin, tolerance) && is_near(&self.direction, &other.direction, tolerance)
    }
}

impl<T: RealField, const N: usize> ParametrizedLine<T, Const<N>> {
    /// The image of the line.
    ///
    /// # Errors
    ///
    /// If that is a point, or is not finite.
    #[doc = example!("assert_eq!(ParametrizedLine::new(X, Y)?.transformed(Translation::new(Z))?.origin(), X + Z);")]
    #[doc(alias = "transform")]
    pub fn transformed(self, transform: impl Transform<T, N>) -> Result<Self, GeometryError> {
        Self::new(transform.transform_point(self.origin), transform.transform_vector(self.direction))
    }
}

/// The same line, whose direction has the normal on its left.
impl<T: RealField> From<Hyperplane2<T>> for ParametrizedLine2<T> {
    fn from(line: Hyperplane2<T>) -> Self {
        let normal = *line.normal();
        Self { origin: normal * -line.offset(), direction: vector![normal[1], -normal[0]] }
    }
}
