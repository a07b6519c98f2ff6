//! Transforms, against their homogeneous matrices.

use crate::inputs::*;
use crate::support::{Placed, Placement, allocations, config, placements};
use fusemat::prelude::*;
use proptest::prelude::*;
use std::f64::consts::PI;

real_suites!(
    inverses_undo,
    twists_are_logarithms,
    interpolation_joins_the_ends,
    cameras_see_their_frustum,
    umeyama_finds_the_map
);

/// The matrices of every product of two, in both orders.
macro_rules! assert_products {
    ($($all:expr),*) => { assert_products!(@each [$($all),*] [$($all),*]) };
    (@each [$($a:expr),*] $all:tt) => { $(assert_products!(@with $a, $all);)* };
    (@with $a:expr, [$($b:expr),*]) => {
        $(assert_near(concat!(stringify!($a), " * ", stringify!($b)), Projective::from($a * $b).to_homogeneous(),
            matrix_of($a) * matrix_of($b));)*
    };
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn every_kind_composes_with_every_other(case in cases()) {
        fn matrix_of(map: impl Into<Projective3d>) -> Matrix4d {
            map.into().to_homogeneous()
        }
        let (q, turn, matrix) = (case.rotation::<f64>(0), AngleAxis::from(case.rotation::<f64>(1)),
            Rotation3::from(case.rotation::<f64>(2)));
        let euler = EulerAngles::new(EulerSystem::XYX, case.angles[0], case.angles[1], case.angles[2]);
        let (shift, scaling, pose) = (Translation3d::new(case.vector(0)), Scaling3d::new(case.vector(1)),
            case.pose::<f64>(2));
        let (similarity, affine) = (pose * UniformScaling::new(case.t),
            Affine3d::from_homogeneous(Matrix4d::random_seeded(case.seed)));
        let projective = Projective3d::from_homogeneous(Matrix4d::random_seeded(case.seed + 1));
        assert_products!(q, turn, euler, matrix, shift, scaling, pose, similarity, affine, projective);

        let zoom = UniformScaling::new(case.t);
        assert_near("a zoom", matrix_of(zoom * q * zoom * shift),
            matrix_of(zoom) * matrix_of(q) * matrix_of(zoom) * matrix_of(shift));
        let (zoomed, stored): (Similarity3d, Isometry<f64, 3>) = (shift * zoom * q, pose.into());
        let mixed: Similarity3d = [stored; 2].iter().fold(zoomed, |product, next| product * next);
        assert_near("two storages", matrix_of(mixed), matrix_of(zoomed) * matrix_of(pose) * matrix_of(pose));
        assert!([pose].iter().all(|pose| pose * pose * shift.vector() == *pose * *pose * shift.vector()));
        let mut built = affine;
        built.translate(shift.vector()).prerotate(turn).scale(scaling.factors()).prescale(case.t).rotate(q)
            .pretranslate(shift.vector());
        assert_near("steps", matrix_of(built), matrix_of(shift * (zoom * (turn * affine * shift * scaling) * q)));
    }

    #[test]
    fn many_points_move_as_one_does(case in cases(), count in 0..70_usize, from in placements(), to in placements()) {
        check_points::<f32>(case, count, [from, to]);
        check_points::<f64>(case, count, [from, to]);
    }
}

fn check_points<T: Float>(case: Case, count: usize, [from, to]: [Placement; 2]) {
    let (pose, points, nan) =
        (case.pose::<T>(0), Matrix3X::<T>::random_seeded(count, case.seed), T::from_f64(f64::NAN));
    let expected = (wide(pose.to_homogeneous()) * wide(&points).colwise().homogeneous()).colwise().hnormalized();
    SimdLevel::for_each(|_| {
        let mut source = Placed::new(points.shape(), from, nan, |i, j| points[(i, j)]);
        let mut images = Placed::new(points.shape(), to, nan, |_, _| nan);
        pose.transform_points_into(&source.view(), &mut images.view_mut());
        assert_near("into", images.view(), &expected);
        assert_near("an operator", pose * source.view(), &expected);
        assert_near("projective", Projective::from(pose) * source.view(), &expected);
        assert_near("vectors", pose.transform_vectors(source.view()).colwise() + pose.translation(), &expected);
        pose.transform_points_in_place(&mut source.view_mut());
        assert_eq!(source.view(), images.view());
    });
}

fn inverses_undo<T: Float>(case: Case) {
    let (pose, point) = (case.pose::<T>(0), case.vector::<T, 3>(5));
    let similarity = pose * UniformScaling::new(T::from_f64(-0.75));
    let affine = pose * Scaling::new(vector![1.0, -2.0, 0.5].map(T::from_f64)) * case.pose::<T>(1);
    assert_near("a motion", pose.inverse() * (pose * point), point);
    assert_near("a point", pose.inverse_transform_point(pose * point), point);
    assert_near("a similarity", similarity.inverse().unwrap() * (similarity * point), point);
    assert_near("an affine map", affine.inverse().unwrap() * (affine * point), point);
    assert_near("a projective map", Projective::from(affine).inverse().unwrap() * (affine * point), point);
    assert_near("a matrix", Isometry3::<T>::try_from_homogeneous(pose.to_homogeneous()).unwrap() * point, pose * point);

    let ((rotation, right), (left, _)) = (affine.rotation_scaling().unwrap(), affine.scaling_rotation().unwrap());
    assert_near("R S", rotation * right, affine.linear());
    assert_near("S R", left * rotation.matrix(), affine.linear());
    assert!(right == right.transpose() && rotation.matrix().determinant() > T::zero());
}

fn twists_are_logarithms<T: Float>(case: Case) {
    let (v, omega) = (case.vector::<T, 3>(0), case.axis::<T>(0) * T::from_f64(case.angles[0]));
    let mut generator = Matrix4d::zeros();
    generator.top_left_corner_mut(3, 3).assign(wide(omega.cross_matrix()));
    generator.top_right_corner_mut(3, 1).assign(wide(v));
    let pose = Isometry3::exp(vector![v[0], v[1], v[2], omega[0], omega[1], omega[2]]);
    assert_near("exp", pose.to_homogeneous(), generator.matrix_exp().unwrap());
    assert_near("log", Isometry3::exp(pose.log()).to_homogeneous(), pose.to_homogeneous());
    assert!(pose.log().tail(3).norm().to_f64() < PI + 1e-6);

    let (angle, other) = (T::from_f64(case.angles[1]), Isometry2::exp(case.vector::<T, 3>(1)));
    let (flat, o) = (Isometry2::exp(vector![v[0], v[1], angle]), T::zero());
    let generator = Matrix3d::from_expression(wide(matrix![o, -angle, v[0]; angle, o, v[1]; o, o, o]));
    assert_near("exp in the plane", flat.to_homogeneous(), generator.matrix_exp().unwrap());
    assert_near("log in the plane", Isometry2::exp(flat.log()).to_homogeneous(), flat.to_homogeneous());
    assert_near(
        "the adjoint",
        Isometry2::exp(other.adjoint() * flat.log()).to_homogeneous(),
        (other * flat * other.inverse()).to_homogeneous(),
    );
}

fn interpolation_joins_the_ends<T: Float>(case: Case) {
    let (a, b, half) = (case.pose::<T>(0), case.pose::<T>(1), T::from_f64(0.5));
    let step = a.inverse() * a.screw_interpolate(b, half);
    assert_near("two half screws", (a * step * step).to_homogeneous(), b.to_homogeneous());
    let (flat, whole) = (a * Scaling::new(vector![T::one(), T::one(), T::zero()]), Projective::from(a));
    assert_near("a flat end", b.to_affine().interpolate(flat, T::one()).unwrap().to_compact(), flat.to_compact());
    assert_near(
        "the negative",
        whole.interpolate(Projective3::from_homogeneous(-whole.matrix()), half).matrix(),
        whole.matrix(),
    );
    for sign in [1.0, -1.0] {
        let (from, to) = (
            a * Scaling::new(vector![1.0, 2.0, sign].map(T::from_f64)),
            b * Scaling::new(vector![sign, 1.0, 1.5].map(T::from_f64)),
        );
        assert_near("the start", from.interpolate(to, T::zero()).unwrap().to_compact(), from.to_compact());
        assert_near("the end", from.interpolate(to, T::one()).unwrap().to_compact(), to.to_compact());
        assert!(from.interpolate(to, half).unwrap().linear().determinant().to_f64() * sign > 0.99);
    }
}

fn cameras_see_their_frustum<T: Float>(case: Case) {
    let (eye, real) = (case.vector::<T, 3>(0), T::from_f64);
    let (target, up) = (eye + case.axis::<T>(0) * real(2.0), case.axis::<T>(1));
    match Isometry3::look_at(eye, target, up) {
        Ok(view) => {
            assert_near("the target", view * target, vector![0.0, 0.0, -2.0]);
            assert_near(
                "the eye and up",
                vector![(view * eye).norm(), view.transform_vector(up)[0]],
                Vector2d::zeros(),
            );
            assert!(view.transform_vector(up)[1] > -T::epsilon() * real(4.0));
        }
        Err(error) => {
            assert!(error == GeometryError::Parallel && case.axis::<T>(0).cross(up).norm() < T::epsilon() * real(8.0))
        }
    }
    let ([x, y], near, far) = ([[-1.0, 3.0], [0.5, 2.0]].map(|range| range.map(real)), real(2.0), real(8.0));
    for (depth, first, last) in
        [(DepthRange::MinusOneToOne, -1.0, 1.0), (DepthRange::ZeroToOne, 0.0, 1.0), (DepthRange::OneToZero, 1.0, 0.0)]
    {
        let expected = matrix![-1.0, 1.0; -1.0, 1.0; first, last];
        let corners = |growth: f64| matrix![x[0], x[1] * real(growth); y[0], y[1] * real(growth); -near, -far];
        assert_near("a frustum", Projective3::frustum(x, y, near, far, depth).unwrap() * corners(4.0), expected);
        assert_near("a box", Projective3::orthographic(x, y, near, far, depth).unwrap() * corners(1.0), expected);
        assert_near(
            "no far plane",
            Projective3::frustum(x, y, near, T::infinity(), depth).unwrap() * (corners(4.0).col(1) * real(1e20)),
            expected.col(1),
        );
    }
}

fn umeyama_finds_the_map<T: Float>(case: Case) {
    let (count, truth) = (4 + case.seed as usize % 150, case.pose::<T>(0) * UniformScaling::new(T::from_f64(2.5)));
    let mut points = Matrix3X::<T>::random_seeded(count, case.seed);
    points.left_cols_mut(3).assign(Matrix3::<T>::identity() * T::from_f64(2.0));
    // In space, then in a plane, then on a line.
    for row in [2, 1, 0] {
        let source = case.rotation::<T>(1) * &points;
        let target = truth * &source;
        let found = Similarity3::fit(&source, &target).unwrap();
        assert_near("the images", found * &source, &target);
        if row > 0 {
            assert_near("the map", umeyama(&source, &target, true).unwrap(), truth.to_homogeneous());
        }
        // No rotation nearby fits the mirror image better.
        let mirrored = Scaling::new(vector![1.0, 1.0, -1.0].map(T::from_f64)) * &target;
        let best = Affine3::<T>::from_homogeneous(umeyama(&source, &mirrored, false).unwrap());
        let error = |map: Affine3<T>| (map * &source - &mirrored).norm().to_f64();
        assert_near("the determinant", vector![best.linear().determinant()], vector![1.0]);
        assert!(error(best) <= error(UnitQuaternion::exp(case.axis::<T>(2) * T::from_f64(0.05)) * best) * (1.0 + 1e-5));
        points.row_mut(row).set_zero();
    }
}

#[test]
fn umeyama_takes_any_dimension_scale_and_offset() {
    let noise = MatrixXd::random_seeded(6, 6, 1);
    let turn = (&noise - noise.transpose()).matrix_exp().unwrap();
    let source = MatrixXd::random_seeded(6, 20, 2);
    for (from, to) in [(1.0, 1.0), (1e-200, 1e-190), (1e200, 1e190)] {
        let map = umeyama(&source * from, &turn * &source * to, true).unwrap();
        assert!(map.top_left_corner(6, 6).is_approx(&turn * (to / from), 1e-14));
    }
    let far = Matrix2Xf::from_fn(3000, |i, j| 65536.0 + ((j * (7 + 4 * i)) % 101) as f32 / 64.0);
    let swapped = Matrix2Xf::from_fn(3000, |i, j| if i == 0 { -far[(1, j)] } else { far[(0, j)] });
    assert!((Isometry2f::fit(&far, &swapped).unwrap().rotation().angle() - std::f32::consts::FRAC_PI_2).abs() < 1e-6);
}

#[test]
fn fixed_sizes_allocate_nothing() {
    let (mut points, mut images) = (Matrix3Xd::random_seeded(500, 1), Matrix3Xd::zeros(500));
    let count = allocations(|| {
        let pose = Isometry3d::exp(Vector6d::random_seeded(1));
        pose.transform_points_into(&points, &mut images);
        pose.transform_points_in_place(&mut points);
        let affine = Similarity3d::fit(&points, &images).unwrap() * Scaling::new(vector![1.0, 2.0, 3.0]);
        let plane = Hyperplane::through_three(points.col(0), points.col(1), points.col(2)).unwrap().transformed(affine);
        let wide = RotationMatrix::<f64, 5>::from_rotation_matrix(Matrix::<f64, Const<5>, Const<5>>::random_seeded(1));
        let bounds = AlignedBox::from_points(&points).transformed(pose);
        (
            affine.interpolate(pose.into(), 0.3),
            Projective::from(affine).inverse(),
            plane,
            wide.powf(0.3),
            bounds.sample_seeded(1),
        )
    });
    assert_eq!(count, 0);
}

/// Constant-velocity prediction feeds each pose back twice, which would make the errors of a conjugate grow
/// exponentially.
#[test]
fn a_pose_that_is_fed_back_stays_rigid() {
    const STEPS: usize = 1000;
    fn predicted<X: Copy + std::ops::Mul<Output = X>>(start: [X; 2], inverse: fn(X) -> X) -> X {
        (1..STEPS).fold(start, |[a, b], _| [b, b * (inverse(a) * b)])[1]
    }
    let twist = vector![0.1, 0.0, 0.02, 0.01, 0.02, 0.03];
    let (step, end) = (Isometry3d::exp(twist), Isometry3d::exp(twist * STEPS as f64));
    assert!(predicted([Isometry3d::identity(), step], Isometry3d::inverse).is_approx(end, 1e-8));
    let matrix = predicted([Rotation3::identity(), step.rotation().into()], Rotation3::<f64>::inverse);
    assert!(matrix.matrix().is_approx(end.rotation().to_rotation_matrix(), 1e-8));
    let (cos, sin) = predicted([0.0, 0.03].map(Rotation2::from_angle), Rotation2::<f64>::inverse).cos_sin();
    assert!(vector![cos, sin].is_approx(vector![30_f64.cos(), 30_f64.sin()], 1e-8));
}
