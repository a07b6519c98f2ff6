//! Hyperplanes, lines and boxes.

use crate::inputs::*;
use fusemat::prelude::*;

real_suites!(planes_hold_their_points, lines_meet_planes_and_lines, boxes_are_sets_of_points);

fn planes_hold_their_points<T: Float>(case: Case) {
    // The third point may be very close to the line through the others.
    let (a, along) = (case.vector::<T, 3>(0), case.axis::<T>(0));
    let (b, c) = (a + along, a + case.rotation::<T>(1) * along * T::from_f64(3.0));
    let plane = match Hyperplane::through_three(a, b, c) {
        Ok(plane) => plane,
        Err(error) => {
            return assert!(
                error == GeometryError::Parallel && (b - a).cross(c - a).norm() < T::epsilon() * T::from_f64(64.0)
            );
        }
    };
    assert_near("the points", Vector3::from([a, b, c].map(|x| plane.signed_distance(x))), Vector3d::zeros());
    let (map, above) = (case.pose::<T>(2) * Scaling::new(vector![1.0, -2.0, 0.5].map(T::from_f64)), a + plane.normal());
    let image = plane.transformed(map).unwrap();
    assert_near("the images", Vector3::from([a, b, c].map(|x| image.signed_distance(map * x))), Vector3d::zeros());
    assert!(image.signed_distance(map * above) > T::zero());
    assert_near("a projection", plane.projection(above), a);
}

fn lines_meet_planes_and_lines<T: Float>(case: Case) {
    let (point, [u, v]) = (case.vector::<T, 3>(0), [0, 1].map(|k| case.axis::<T>(k)));
    let (first, second) =
        (Hyperplane::from_point_normal(point, u).unwrap(), Hyperplane::from_point_normal(point, v).unwrap());
    let (sine, least) = (u.cross(v).norm(), T::epsilon() * T::from_f64(8.0));
    match first.intersection(second) {
        Some(edge) => assert_near(
            "an edge",
            vector![first.distance(edge.point_at(T::one())), second.distance(edge.origin())],
            Vector2d::zeros(),
        ),
        None => assert!(sine < least),
    }
    let (ray, other) =
        (ParametrizedLine::new(point - u, u).unwrap(), ParametrizedLine::through(point + v, point).unwrap());
    match ray.intersection_point(&second) {
        Some(hit) => assert_near("a hit", vector![second.distance(hit), ray.distance(hit)], Vector2d::zeros()),
        None => assert!(u.dot(v).abs() < least),
    }
    match ray.nearest_parameters(&other) {
        Some((s, t)) => assert_near("a crossing", ray.point_at(s), other.point_at(t)),
        None => assert!(sine < least),
    }
}

fn boxes_are_sets_of_points<T: Float>(case: Case) {
    let [a, b] = [0, 1].map(|k| AlignedBox::from_points(Matrix3::<T>::random_seeded(case.seed + k)));
    let point = a.sample_seeded(case.seed).unwrap();
    assert!(a.contains(point) && a.merged(&b).contains_box(&b));
    assert_eq!(a.intersection(&b).contains(point), b.contains(point));
    assert_eq!(a.intersects(&b), a.exterior_distance_to_box(&b) == T::zero());
    let nearest = point.cwise_max(b.min()).cwise_min(b.max());
    assert_near("a distance", vector![b.exterior_distance(point)], vector![(point - nearest).norm()]);
    let map = case.pose::<T>(0) * Scaling::new(case.vector::<T, 3>(3));
    let (image, hull) =
        (a.transformed(map), AlignedBox::from_points(map * Matrix3X::from_fn(8, |i, j| a.corner(j)[i])));
    assert_near("the least corner", image.min(), hull.min());
    assert_near("the greatest corner", image.max(), hull.max());
}

#[test]
fn dimensions_may_be_dynamic() -> Result<(), GeometryError> {
    let plane = Hyperplane::new(VectorXd::ones(4), -2.0)?;
    let line = ParametrizedLine::through(VectorXd::zeros(4), VectorXd::unit(4, 3))?;
    assert_eq!(line.intersection_point(&plane), Some(dvector![0.0, 0.0, 0.0, 2.0]));
    assert_eq!(AlignedBox::from_points(MatrixXd::identity(4, 4)).center(), VectorXd::constant(4, 0.5));
    assert_refused!(plane.distance(VectorXd::zeros(3)), "4x1", "3x1");
    Ok(())
}

#[test]
fn boxes_may_be_empty_unbounded_or_whole() {
    let (empty, unit) = (AlignedBox2d::empty(), AlignedBox::new(Vector2d::zeros(), Vector2d::ones()));
    assert!(!empty.intersects(&unit) && unit.contains_box(&empty) && empty.merged(&unit) == unit);
    assert!(empty.volume() == 0.0 && empty.translated(Vector2d::constant(1e30)).is_empty());
    assert_eq!(*{ unit }.extend(vector![f64::NAN, 5.0]), unit);
    let strip = AlignedBox::new(vector![f64::NEG_INFINITY, 0.0], vector![f64::INFINITY, 0.0]);
    assert_eq!((strip.volume(), strip.sample_seeded(1), strip.transformed(Scaling2::from(2.0))), (0.0, None, strip));
    assert_eq!(strip.center(), Vector2d::zeros());
    assert_eq!(
        AlignedBox::new(vector![i32::MIN, i32::MAX], vector![i32::MAX - 1, i32::MAX]).center(),
        vector![-1, i32::MAX]
    );
    assert_eq!(AlignedBox::new(vector![255_u8, 1], vector![255, 5]).center(), vector![255, 3]);
}
