//! Every representation of a rotation, against Rodrigues' formula.

use crate::inputs::*;
use fusemat::prelude::*;
use std::f64::consts::{FRAC_PI_2, PI};

real_suites!(
    every_representation_converts_to_every_other,
    rotations_form_groups,
    euler_angles_of_every_system_round_trip,
    two_vectors_give_the_least_turn,
    slerp_turns_at_constant_speed,
    a_drifted_matrix_gives_the_nearest_rotation,
    quaternions_form_a_division_algebra
);

fn every_representation_converts_to_every_other<T: Float>(case: Case) {
    let (angle, axis) = (T::from_f64(case.angles[0]), case.axis::<T>(0));
    let expected = rodrigues(angle.to_f64(), case.axes[0]);
    macro_rules! to_every_other {
        ($($source:expr),*) => {$({
            let (source, name) = ($source, stringify!($source));
            let (q, turn) = (UnitQuaternion::from(source), AngleAxis::from(source));
            assert_near(name, source.to_rotation_matrix(), expected);
            assert_near(name, source * Matrix3::<T>::identity(), expected);
            assert_near(name, source * case.vector::<T, 3>(0), expected * wide(case.vector::<T, 3>(0)));
            assert_near(name, q.to_rotation_matrix(), expected);
            assert_near(name, turn.to_rotation_matrix(), expected);
            assert_near(name, Rotation3::from(source).matrix(), expected);
            assert_near(name, EulerAngles::from_rotation(EulerSystem::ZYX, source).to_rotation_matrix(), expected);
            assert_near(name, EulerAngles::from_rotation(EulerSystem::ZXZ, source).to_rotation_matrix(), expected);
            assert_near(name, UnitQuaternion::exp(q.log()).to_rotation_matrix(), expected);
            assert_near(name, vector![q.angle(), q.log().norm(), AngleAxis::from(q).angle()],
                Vector3d::constant(wrapped(angle.to_f64()).abs()));
        })*};
    }
    let matrix = expected.map(T::from_f64).eval();
    to_every_other!(
        AngleAxis::new(angle, axis),
        -UnitQuaternion::from_angle_axis(angle, axis),
        UnitQuaternion::exp(axis * angle),
        Rotation3::from_rotation_matrix(matrix),
        EulerAngles::from_rotation_matrix(EulerSystem::YXZ, matrix)
    );
    let plane = Rotation2::from_angle(angle);
    let about_z = rodrigues(angle.to_f64(), Vector3d::unit_z());
    assert_near(
        "the plane",
        Rotation2::from(RotationMatrix::from(plane)).to_rotation_matrix(),
        about_z.top_left_corner(2, 2),
    );
    assert_near("its angle", vector![plane.angle().abs()], vector![wrapped(angle.to_f64()).abs()]);
}

fn group_laws<T: Float, R: Rotation<T, N>, const N: usize>([a, b, c]: [R; 3]) {
    let matrix = |r: R| wide(r.to_rotation_matrix());
    assert_near("a product", (a * b).to_rotation_matrix(), matrix(a) * matrix(b));
    assert_near("associativity", ((a * b) * c).to_rotation_matrix(), matrix(a * (b * c)));
    assert_near("an inverse", (a.inverse() * a).to_rotation_matrix(), matrix(R::identity()));
    let root = a.powf(T::from_f64(0.5));
    assert_near("a square root", (root * root).to_rotation_matrix(), matrix(a));
    assert_near("the end of a slerp", a.slerp(b, T::one()).to_rotation_matrix(), matrix(b));
    assert_near("a distance", vector![(c * a).angular_distance(c * b)], vector![b.angular_distance(a)]);
}

fn rotations_form_groups<T: Float>(case: Case) {
    let (space, plane) =
        ([0, 1, 2].map(|k| case.rotation::<T>(k)), case.angles.map(|x| Rotation2::from_angle(T::from_f64(x))));
    group_laws(space);
    group_laws(space.map(Rotation3::from));
    group_laws(plane);
    // Two planes of five dimensions, in a random basis.
    let basis = RotationMatrix::<T, 5>::from_rotation_matrix(Matrix::<T, Const<5>, Const<5>>::random_seeded(case.seed));
    group_laws([0, 1, 2].map(|k| {
        let mut blocks = Matrix::<T, Const<5>, Const<5>>::identity();
        blocks.fixed_block_mut::<3, 3>(0, 0).assign(space[k].to_rotation_matrix());
        blocks.fixed_block_mut::<2, 2>(3, 3).assign(plane[(k + 1) % 3].to_rotation_matrix());
        basis * RotationMatrix::from_matrix_unchecked(blocks) * basis.inverse()
    }));
}

fn euler_angles_of_every_system_round_trip<T: Float>(case: Case) {
    use EulerAxis::*;
    let all = [X, Y, Z, NegativeX, NegativeY, NegativeZ];
    let digit = |place: u32| (case.seed / 6_u64.pow(place) % 6) as usize;
    let other_than = |axis: usize, choice: usize| (axis + 1 + choice % 2) % 3 + 3 * (choice / 3);
    let second = other_than(digit(0), digit(1));
    let indices = [digit(0), second, other_than(second, digit(2))];
    let ([a, b, c], angles) = (indices.map(|k| all[k]), case.angles.map(T::from_f64));
    let turns = [0, 1, 2].map(|k| {
        rodrigues(angles[k].to_f64(), Vector3d::unit(indices[k] % 3) * if indices[k] < 3 { 1.0 } else { -1.0 })
    });
    for (system, expected) in [
        (EulerSystem::intrinsic(a, b, c), turns[0] * turns[1] * turns[2]),
        (EulerSystem::extrinsic(a, b, c), turns[2] * turns[1] * turns[0]),
    ] {
        let given = EulerAngles::new(system, angles[0], angles[1], angles[2]);
        let (found, other) = (EulerAngles::from_rotation(system, given), given.with_nonnegative_alpha());
        [given, found, other].iter().for_each(|angles| assert_near("angles", angles.to_rotation_matrix(), expected));
        assert_near("the inverse", given.inverse().to_rotation_matrix(), expected.transpose());

        let (pi, [alpha, beta, gamma]) = (T::from_f64(PI), <[T; 3]>::from(found.angles()));
        let low = if system.is_tait_bryan() {
            -FRAC_PI_2
        } else if second < 3 {
            0.0
        } else {
            -PI
        };
        assert!(
            alpha.abs() <= pi && gamma.abs() <= pi && (T::from_f64(low)..=T::from_f64(low + PI)).contains(&beta),
            "{found:?}"
        );
        assert!(other.angles()[0] >= T::zero() && other.angles().iter().all(|x| x.abs() <= pi), "{other:?}");
        assert_eq!(other.with_nonnegative_alpha(), other);
        if case.angles[1] == low {
            assert_eq!(gamma, T::zero(), "{found:?}");
        }
    }
}

fn two_vectors_give_the_least_turn<T: Float>(case: Case) {
    let from = case.axes[0];
    let to = rodrigues(case.angles[0], rodrigues(case.angles[1], from) * from.unit_orthogonal()) * from;
    for scale in [1.0, 1e-30, 1e30] {
        let q = UnitQuaternion::from_two_vectors((from * scale).map(T::from_f64), (to / scale).map(T::from_f64));
        assert_near("the image", q * case.axis::<T>(0), to);
        assert_near("the angle", vector![q.angle(), q.coeffs().norm()], vector![wrapped(case.angles[0]).abs(), 1.0]);
    }
}

fn slerp_turns_at_constant_speed<T: Float>(case: Case) {
    let (start, step, t) = (case.rotation::<T>(0), case.rotation::<T>(1), T::from_f64(case.t));
    let angle = wrapped(T::from_f64(case.angles[1]).to_f64());
    for end in [start * step, -(start * step)] {
        let middle = start.slerp(end, t);
        assert_near("the length", vector![middle.coeffs().norm()], vector![1.0]);
        assert_near(
            "the distance",
            vector![start.angular_distance(middle)],
            vector![wrapped(t.to_f64() * angle).abs()],
        );
        // Half a turn away, either arc is right.
        if angle.abs() < PI - 1e-5 {
            assert_near(
                "slerp",
                middle.to_rotation_matrix(),
                wide(start.to_rotation_matrix()) * rodrigues(t.to_f64() * angle, case.axes[1]),
            );
        }
    }
}

fn a_drifted_matrix_gives_the_nearest_rotation<T: Float>(case: Case) {
    // A positive definite factor does not move the nearest rotation.
    let (noise, expected) = (Matrix3d::random_seeded(case.seed), rodrigues(case.angles[0], case.axes[0]));
    let stretch =
        Matrix3d::identity() + (noise + noise.transpose()) * 10_f64.powf(-1.0 - (case.seed % 160) as f64 / 10.0);
    for scale in [1.0, 1e-30, 1e30] {
        let drifted = (expected * stretch * scale).map(T::from_f64).eval();
        assert_near("a quaternion", UnitQuaternion::from_rotation_matrix(drifted).to_rotation_matrix(), expected);
        assert_near("a matrix", Rotation3::from_rotation_matrix(drifted).matrix(), expected);
        assert_near("the polar factor", Affine::from_linear(drifted).rotation().unwrap().matrix(), expected);
    }
    let mirrored = (expected * vector![1.0, 2.0, -0.25].as_diagonal()).map(T::from_f64).eval();
    assert_near("a mirror", UnitQuaternion::from_rotation_matrix(mirrored).to_rotation_matrix(), expected);
}

fn quaternions_form_a_division_algebra<T: Float>(case: Case) {
    let [p, q] = [0, 1].map(|k| Quaternion::from_coeffs(case.vector::<T, 4>(k)));
    let expected = Quaternion::from_parts(
        p.w() * q.w() - p.vector().dot(q.vector()),
        q.vector() * p.w() + p.vector() * q.w() + p.vector().cross(q.vector()),
    );
    assert_near("a product", (p * q).coeffs(), expected.coeffs());
    assert_near("a logarithm", p.ln().exp().coeffs(), p.coeffs());
    for scale in [1.0, 1e-30, 1e30].map(T::from_f64) {
        assert_near("an inverse", ((p * scale).inverse().unwrap() * (p * scale)).coeffs(), Vector4d::unit_w());
    }
}

#[test]
fn tiny_angles_keep_their_digits() {
    for angle in [1e-300, 1e-100, 1e-9, 1e-4, 2e-4] {
        let v = vector![1.0, -2.0, 2.0] * (angle / 3.0);
        let q = UnitQuaterniond::exp(v);
        assert!(q.log().is_approx(v, 4e-16) && (q.angle() / angle - 1.0).abs() < 5e-16);
        assert!(UnitQuaternion::from_rotation_matrix(q.to_rotation_matrix()).log().is_approx(v, 1e-15));
        let angles = EulerAngles::new(EulerSystem::ZYX, 0.0, angle, 0.0);
        assert!(EulerAngles::from_rotation(EulerSystem::ZYX, angles).angles().is_approx(angles.angles(), 1e-15));
    }
}

#[test]
fn random_rotations_are_uniform() {
    // Each entry of a uniform rotation is uniform in [-1, 1].
    let (mut mean, mut square) = (Matrix3d::zeros(), Matrix3d::zeros());
    for matrix in (0..4000).map(|seed| UnitQuaterniond::random_seeded(seed).to_rotation_matrix()) {
        (mean, square) = (mean + matrix / 4000.0, square + matrix.cwise_product(matrix) / 4000.0);
    }
    assert!(
        mean.iter().all(|x| x.abs() < 0.04) && square.iter().all(|x| (x - 1.0 / 3.0).abs() < 0.02),
        "{mean}\n{square}"
    );
}
