//! Problems of many variables, against the dense solver and against differences.

use crate::support::{config, on_threads};
use fusemat::autodiff::Differences;
use fusemat::optimize::*;
use fusemat::prelude::*;
use proptest::prelude::*;

fn exactly() -> LevenbergMarquardt {
    LevenbergMarquardt::new().tolerance(1e-15)
}

/// Poses that each see some points. The first pose is fixed.
struct Survey {
    poses: Vec<Isometry3d>,
    points: Vec<Vector3d>,
    sightings: Vec<(usize, usize, Vector3d)>,
}

impl Survey {
    fn new(poses: usize, points: usize, seed: u64) -> Self {
        let noise = |k: usize| Vector6d::random_seeded(seed * 100_000 + k as u64);
        let (pose, point) = (|i| Isometry3d::exp(noise(i)), |j: usize| (3.0 * noise(100 + j).fixed_head::<3>()).eval());
        let pairs = (0..points).flat_map(|j| (0..poses).filter(move |i| j < 3 || (i + j) % 3 > 0).map(move |i| (i, j)));
        let seen = |i, j| (pose(i).inverse() * point(j) + 0.01 * noise(i * j + 7).fixed_tail::<3>()).eval();
        Self {
            poses: (0..poses).map(|i| pose(i) * Isometry3d::exp(0.1 * noise(50 + i))).collect(),
            points: (0..points).map(|j| (point(j) + 0.1 * noise(j).fixed_tail::<3>()).eval()).collect(),
            sightings: pairs.map(|(i, j)| (i, j, seen(i, j))).collect(),
        }
    }

    fn problem(&self) -> (Problem<'static>, Vec<Variable<Isometry3d>>, Vec<Variable<Vector3d>>) {
        let mut problem = Problem::new();
        let poses: Vec<_> = self.poses.iter().map(|&pose| problem.add_variable(pose)).collect();
        let points: Vec<_> = self.points.iter().map(|&point| problem.add_variable(point)).collect();
        problem.fix(poses[0]);
        for &(i, j, seen) in &self.sightings {
            problem
                .add_residual((points[j], poses[i]), move |(point, pose)| pose.inverse() * point - seen)
                .weight(1.0 + i as f64);
        }
        (problem, poses, points)
    }

    /// After a step of all but the first pose, and of all points.
    fn residuals(&self, step: &VectorXd) -> VectorXd {
        let pose = |i: usize| {
            self.poses[i] * Isometry3d::exp(Vector6d::from_fn(|k, _| if i == 0 { 0.0 } else { step[6 * i - 6 + k] }))
        };
        let point =
            |j: usize| (self.points[j] + Vector3d::from_fn(|k, _| step[6 * self.poses.len() - 6 + 3 * j + k])).eval();
        let each = |&(i, j, seen): &(usize, usize, Vector3d)| {
            ((pose(i).inverse() * point(j) - seen) * (1.0 + i as f64)).to_vec()
        };
        self.sightings.iter().flat_map(each).collect()
    }
}

proptest! {
    #![proptest_config(config(32))]

    #[test]
    fn the_minimum_and_its_covariance_are_those_of_the_dense_problem(count in (2..5_usize, 4..12_usize),
        seed in 0..100_u64) {
        let mut survey = Survey::new(count.0, count.1, seed);
        let (mut problem, poses, points) = survey.problem();
        let report = problem.solve(&exactly()).unwrap();
        prop_assert!(count.1 < 2 * count.0 || report.eliminated == count.1);
        survey.poses = poses.iter().map(|&pose| problem.value(pose)).collect();
        survey.points = points.iter().map(|&point| problem.value(point)).collect();
        let (r, j, _) =
            Differences::Central.jacobian(VectorXd::zeros(6 * count.0 - 6 + 3 * count.1), |x| survey.residuals(&x));
        prop_assert!((r.squared_norm() / report.cost - 2.0).abs() < 1e-10
            && (j.transpose() * &r).norm() < 1e-7 * j.norm() * r.norm());
        let (dense, covariance) = ((j.transpose() * &j).inverse().unwrap(), problem.covariance().unwrap());
        prop_assert!(covariance.of(poses[1]).is_approx(dense.top_left_corner(6, 6), 1e-6)
            && covariance.of(poses[0]).is_zero(0.0));
        prop_assert!(covariance.between(poses[1], points[count.1 - 1]).is_approx(dense.top_right_corner(6, 3), 1e-6));
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let survey = Survey::new(8, 800, 1);
    let [one, three] =
        [1, 3].map(|threads| on_threads(threads, || survey.problem().0.solve(&LevenbergMarquardt::new()).unwrap()));
    assert!(one == three && one.eliminated == 800);
}

#[test]
fn a_problem_with_no_anchor_converges_but_has_no_covariance() {
    let (mut problem, poses, _) = Survey::new(4, 9, 2).problem();
    let anchored = Survey::new(4, 9, 2).problem().0.solve(&exactly()).unwrap();
    problem.unfix(poses[0]);
    let unused = problem.add_variable(vector![1.0, 2.0]);
    assert!((problem.solve(&exactly()).unwrap().cost / anchored.cost - 1.0).abs() < 1e-9);
    assert_eq!(problem.value(unused), vector![1.0, 2.0]);
    problem.fix(unused);
    assert!(matches!(problem.covariance(), Err(CovarianceError::RankDeficient { .. })));
}

#[test]
fn every_kind_of_variable_reaches_its_goal() {
    macro_rules! reaches {
        ($($goal:expr, $point:expr;)*) => {$({
            let (goal, mut problem) = ($goal, Problem::new());
            let x = problem.add_variable(goal.inverse() * goal);
            for point in (0..4).map($point) {
                problem.add_residual(x, move |x| x * point.cast().eval() - (goal * point));
            }
            let report = problem.solve(&LevenbergMarquardt::new()).unwrap();
            assert!(problem.value(x).is_approx(goal, 1e-12) && report.iterations < 12, "{goal:?}: {report:?}");
        })*};
    }
    let (plane, space) =
        (Isometry2d::exp(vector![1.0, 2.0, 1.5]), Isometry3d::exp(vector![1.0, 2.0, 3.0, 0.5, -1.0, 0.7]));
    reaches! {
        plane, Vector2d::random_seeded;
        plane.rotation(), Vector2d::random_seeded;
        RotationMatrix::<f64, 2>::from(plane.rotation()), Vector2d::random_seeded;
        space, Vector3d::random_seeded;
        space.rotation(), Vector3d::random_seeded;
        Rotation3::from(space.rotation()), Vector3d::random_seeded;
    }
}

#[test]
fn bad_blocks_are_named_and_bad_steps_are_shortened() {
    let mut problem = Problem::<f32>::new();
    assert_eq!(problem.solve(&LevenbergMarquardt::new()).unwrap().cost, 0.0);
    let [x, y] = [1.0, -1.0].map(|start: f32| problem.add_variable(start));
    problem.add_residual(x, |x| x - 2.0);
    problem.add_residual(y, |y| y.ln() + 3.0);
    let mut cause = |start: f32| {
        problem.set_value(y, start);
        problem.solve(&LevenbergMarquardt::new()).map_err(|error| error.cause()).err()
    };
    assert!(matches!(cause(-1.0), Some(Failure::ResidualNotFinite { residual: 1, .. })));
    assert!(matches!(cause(f32::NAN), Some(Failure::StartNotFinite { parameter: 1, .. })));
    assert_eq!(cause(100.0), None);
    assert!((problem.value(y).ln() + 3.0).abs() < 1e-5 && (problem.value(x) - 2.0).abs() < 1e-5);
}

#[test]
fn a_start_where_the_jacobian_is_zero_is_left() {
    let mut problem = Problem::new();
    let x = problem.add_variable(1.0);
    problem.add_residual(x, |x| x * x - 2.0 * x);
    assert!(problem.solve(&LevenbergMarquardt::new()).unwrap().cost < 1e-20);
}

#[test]
fn neither_a_constant_block_nor_a_unit_ends_the_solve_early() {
    let mut problem = Problem::new();
    let (x, held) = (problem.add_variable(vector![-1.2, 1.0]), problem.add_variable(1e4));
    problem.fix(held);
    problem.add_residual(held, |held| held);
    problem.add_residual(x, |x| vector![10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]);
    assert!(problem.solve(&LevenbergMarquardt::new()).unwrap().cost == 5e7 && problem.value(x).is_constant(1.0, 1e-9));
    let mut problem = Problem::new();
    let x = problem.add_variable(1e-26_f64);
    problem.add_residual(x, |x| (x / 1e-27).abs2() - 4.0);
    problem.solve(&LevenbergMarquardt::new()).unwrap();
    assert!(vector![problem.value(x)].is_approx(vector![2e-27], 1e-12));
}

#[test]
fn the_rounding_of_many_blocks_does_not_hide_a_lost_rank() {
    for k in 1..9 {
        let mut problem = Problem::new();
        let [a, b] = [0.5, 0.5].map(|start: f64| problem.add_variable(start));
        for t in VectorXd::random_seeded(3000, k).iter() {
            problem.add_residual((a, b), move |(a, b)| (0.3 * a + 0.37 * k as f64 * b) * t - 1.0);
        }
        assert!(matches!(problem.covariance(), Err(CovarianceError::RankDeficient { .. })));
    }
}
