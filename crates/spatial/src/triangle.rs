//! A ray against a triangle, and the point of a triangle that is nearest to another.

use crate::ray::{Ray, to_array};
use fusemat_core_expr::{Const, RealField, Vector3};
use fusemat_decomp::internal::{exponent, larger, smaller, times_power_of_two};
use fusemat_geometry::Shaped;

pub type Corners<T> = [[T; 3]; 3];

/// Where a ray meets a triangle.
#[doc = example!(
    "let ray = Ray::new(vector![0.5, 0.25, 2.0], -Vector3d::unit_z())?;",
    "let [a, b, c] = [Vector3d::zeros(), Vector3d::unit_x(), Vector3d::unit_y()];",
    "let hit: TriangleHit<f64> = ray.hits_triangle(a, b, c).unwrap();",
    "assert_eq!((hit.t, hit.weights), (2.0, [0.25, 0.5, 0.25]));"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TriangleHit<T> {
    /// The parameter of the ray.
    pub t: T,
    /// The barycentric coordinates: the weight of each corner.
    pub weights: [T; 3],
}

/// The shear that makes a ray the third axis. Each corner is then moved in the same way for all its triangles, and both
/// triangles of an edge compute the same number for it. So no ray passes between them.
///
/// S. Woop, C. Benthin and I. Wald, "Watertight ray/triangle intersection", J. Comput. Graph. Tech. 2(1), 2013.
pub struct Shear<T> {
    axes: [usize; 3],
    origin: [T; 3],
    slopes: [T; 2],
    inverse: T,
    range: [T; 2],
}

/// Twice the signed area between the origin and each edge, which is opposite a corner.
#[inline(always)]
fn areas<T: RealField>([a, b, c]: [[T; 2]; 3]) -> [T; 3] {
    [[b, c], [c, a], [a, b]].map(|[p, q]| p[0] * q[1] - p[1] * q[0])
}

/// The weights of the corners, if the origin is in their triangle.
#[inline(always)]
fn weights<T: RealField>(areas: [T; 3]) -> Option<[T; 3]> {
    let ([u, v, w], zero) = (areas, T::zero());
    let is_inside = ((u >= zero) & (v >= zero) & (w >= zero)) | ((u <= zero) & (v <= zero) & (w <= zero));
    (is_inside && !(u + v + w).is_zero()).then(|| areas.map(|area| area / (u + v + w)))
}

/// The same for areas that rounding has made zero, or that are out of range: scaled, and with exact products.
#[cold]
fn careful_weights<T: RealField>(corners: [[T; 2]; 3]) -> Option<[T; 3]> {
    let corners = corners.map(|corner| corner.map(T::to_f64));
    let largest = corners.as_flattened().iter().fold(f64::MIN_POSITIVE, |largest, x| larger(largest, x.abs()));
    let scaled = corners.map(|corner| corner.map(|x| times_power_of_two(x, (-exponent(largest)).into())));
    let [a, b, c] = scaled;
    let area =
        |[p, q]: [[f64; 2]; 2]| (p[0] * q[1] - p[1] * q[0]) + (product_error(p[0], q[1]) - product_error(p[1], q[0]));
    weights([[b, c], [c, a], [a, b]].map(area)).map(|weights| weights.map(T::from_f64))
}

/// What rounding takes from `x y`, by Dekker's splitting into halves whose products are exact.
fn product_error(x: f64, y: f64) -> f64 {
    let split = |x: f64| {
        let spread = x * 134_217_729.0;
        let high = spread - (spread - x);
        (high, x - high)
    };
    let ((x1, x2), (y1, y2)) = (split(x), split(y));
    ((x1 * y1 - x * y) + x1 * y2 + x2 * y1) + x2 * y2
}

impl<T: RealField> Shear<T> {
    #[inline(always)]
    pub fn new(ray: &Ray<T, 3>) -> Self {
        let axes = [1, 2, 0].map(|k| (ray.main_axis + k) % 3);
        let slopes = [0, 1].map(|k| ray.direction[axes[k]] / ray.direction[axes[2]]);
        Self {
            axes,
            origin: axes.map(|axis| ray.origin[axis]),
            slopes,
            inverse: ray.inverse[axes[2]],
            range: ray.range,
        }
    }

    #[inline(always)]
    pub fn hit(&self, corners: &Corners<T>) -> Option<TriangleHit<T>> {
        let offset = |corner: usize, k: usize| corners[corner][self.axes[k].min(2)] - self.origin[k];
        let depths = [0, 1, 2].map(|corner| offset(corner, 2));
        let flat = [0, 1, 2].map(|corner| [0, 1].map(|k| offset(corner, k) - self.slopes[k] * depths[corner]));
        let (areas, most) = (areas(flat), T::max_finite() * T::from_f64(0.25));
        let is_plain =
            areas.iter().fold(true, |all, area| all & (area.abs() >= T::min_positive()) & (area.abs() <= most));
        let weights = if is_plain { weights(areas) } else { careful_weights(flat) }?;
        // Relative to one corner, a triangle that faces the main axis has no rounding error in its depth.
        let t =
            (depths[0] + weights[1] * (depths[1] - depths[0]) + weights[2] * (depths[2] - depths[0])) * self.inverse;
        (t >= self.range[0] && t <= self.range[1]).then_some(TriangleHit { t, weights })
    }
}

impl<T: RealField> Ray<T, 3> {
    /// Where it meets a triangle, from either side. The edges count as inside, and a ray through an edge or a corner
    /// that triangles share meets at least one of them. A ray in the plane of the triangle misses it.
    #[doc = example!(
        "let ray = Ray::new(Vector3d::zeros(), Vector3d::ones())?;",
        "assert!(ray.hits_triangle(Vector3d::unit_x(), Vector3d::unit_y(), Vector3d::unit_z()).is_some());"
    )]
    #[track_caller]
    pub fn hits_triangle(
        &self,
        a: impl Shaped<T, Const<3>>,
        b: impl Shaped<T, Const<3>>,
        c: impl Shaped<T, Const<3>>,
    ) -> Option<TriangleHit<T>> {
        Shear::new(self).hit(&[to_array(a), to_array(b), to_array(c)])
    }
}

/// The square of the distance from the origin to a triangle, which may be degenerate, and the weights of its nearest
/// point. That is the foot of the normal, if it is inside, and otherwise lies on an edge.
#[inline(always)]
pub fn nearest_to_origin<T: RealField>(corners: [Vector3<T>; 3]) -> (T, [T; 3]) {
    let edges: [Vector3<T>; 3] = [0, 1, 2].map(|k| corners[(k + 1) % 3] - corners[k]);
    let normal = edges[0].cross(edges[1]);
    // The side of each edge on which the foot lies.
    let sides = [0, 1, 2].map(|k| corners[k].cross(edges[k]).dot(normal));
    let mut best = (T::infinity(), [T::one(), T::zero(), T::zero()]);
    if let Some(weights) = weights([sides[1], sides[2], sides[0]]) {
        best = ((corners[0] + edges[0] * weights[1] - edges[2] * weights[2]).squared_norm(), weights);
        // Only in a sliver can the errors of the weights make an edge the better.
        if normal.squared_norm() > edges[0].squared_norm() * edges[1].squared_norm() * T::from_f64(0.01) {
            return best;
        }
    }
    for k in 0..3 {
        let along = -corners[k].dot(edges[k]) / larger(edges[k].squared_norm(), T::min_positive());
        let along = smaller(larger(along, T::zero()), T::one());
        let square = (corners[k] + edges[k] * along).squared_norm();
        if square < best.0 {
            best = (square, [T::zero(); 3]);
            (best.1[k], best.1[(k + 1) % 3]) = (T::one() - along, along);
        }
    }
    best
}
