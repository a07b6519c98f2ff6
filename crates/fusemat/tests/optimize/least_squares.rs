//! Least squares in a vector: its forms, its options, and bad input.

use crate::published::cases;
use crate::support::config;
use fusemat::autodiff::*;
use fusemat::optimize::*;
use fusemat::prelude::*;
use fusemat::sparse::CscMatrix;
use proptest::prelude::*;
use std::ops::ControlFlow;

fn solver() -> LevenbergMarquardt {
    LevenbergMarquardt::new()
}

/// The conditions of Karush, Kuhn and Tucker for `‖A x - b‖` within bounds.
fn is_optimal(a: &MatrixXd, b: &VectorXd, x: &VectorXd, (low, high): (f64, f64)) -> bool {
    let (slopes, noise) = ((a.transpose() * (a * x - b)).eval(), 1e-9 * a.norm() * (b.norm() + a.norm() * x.norm()));
    x.iter()
        .zip(slopes.iter())
        .all(|(x, slope)| (low..=high).contains(&x) && (slope >= -noise || x == high) && (slope <= noise || x == low))
}

proptest! {
    #![proptest_config(config(2))]

    #[test]
    fn every_form_solves_a_linear_problem(n in 1..12_usize, more in 2..300_usize, seed in 0..1000_u64) {
        let (a, b, start) =
            (MatrixXd::random_seeded(n + more, n, seed), VectorXd::random_seeded(n + more, 1), VectorXd::zeros(n));
        let (exact, plain) = (a.least_squares(&b).unwrap(), |x: VectorXd| (&a * x - &b).eval());
        let forms = [
            (Residuals::automatic(&start, |x| (a.cast::<Dual<f64, 8>>() * x - &b).eval()), 1e-11),
            (Residuals::numeric(&start, Differences::Central, plain), 1e-6),
            (Residuals::with_jacobian(&start, plain, |_| &a), 1e-11),
            (Residuals::with_sparse_jacobian(&start, plain, |_| CscMatrix::from_dense(&a)), 1e-9),
            (Residuals::by_rows(&start, n + more, |i,
                x| (a.row(i).transpose().dot(x) - b[i], a.row(i).transpose().eval())), 1e-11),
        ];
        for (form, tolerance) in forms {
            let minimum = solver().run(form).unwrap();
            prop_assert!(minimum.x.is_approx(&exact, tolerance) && minimum.iterations <= 12, "{minimum:?}");
            prop_assert!(minimum.absolute_covariance().unwrap().is_approx((a.transpose() * &a).inverse().unwrap(),
                1e-6));
        }
    }

    #[test]
    fn bounds_and_signs_give_an_optimum(m in 0..14_usize, n in 0..9_usize, rank in 1..9_usize, seed in 0..1000_u64) {
        let a = (MatrixXd::random_seeded(m, rank, seed) * MatrixXd::random_seeded(rank, n, seed + 1)).eval();
        let b = VectorXd::random_seeded(m, seed + 2);
        let x = non_negative_least_squares(&a, &b).unwrap();
        prop_assert!(is_optimal(&a, &b, &x, (0.0, f64::INFINITY)), "{x:?}");
        let inside = |x: VectorXd| {
            assert!(x.iter().all(|x| (-0.125..=0.25).contains(&x)));
            (&a * x - &b).eval()
        };
        let bounded = solver().bounds(VectorXd::constant(n, -0.125), VectorXd::constant(n, 0.25));
        let minimum = bounded.run(Residuals::with_jacobian(VectorXd::random_seeded(n, seed), inside, |_| &a)).unwrap();
        prop_assert!(is_optimal(&a, &b, &minimum.x, (-0.125, 0.25)), "{minimum:?}");
        // With nearly equal columns, the noise of differences keeps the last steps from shrinking.
        let alike = a.map(|x| 1.0 + 0.01 * x).eval();
        let signs = solver().bounds(VectorXd::zeros(n), VectorXd::constant(n, f64::INFINITY));
        let cost = signs.minimize_numeric(VectorXd::zeros(n), |x| (&alike * x - &b).eval()).unwrap().cost;
        let least = (&alike * non_negative_least_squares(&alike, &b).unwrap() - &b).squared_norm() / 2.0;
        prop_assert!((cost - least).abs() <= 1e-6 * least + 1e-14, "{cost} for {least}");
    }
}

#[test]
fn units_do_not_change_the_result() {
    for case in cases().iter().filter(|case| case.1.iter().all(|&x| x != 0.0) && case.1.len() <= 6) {
        let start = VectorRef::from(&case.1[..]);
        let units = VectorXd::from_fn(start.len(), |j, _| 2_f64.powi([-80, 50, 0][j % 3]));
        let plain = solver().minimize(start, |x| case.residuals(x)).unwrap();
        let other = solver().minimize(start.cwise_quotient(&units), |x| {
            case.residuals(x.zip_map(&units, |x, unit| x * unit).eval()) * Dual::constant(2_f64.powi(-300))
        });
        let other = other.unwrap_or_else(|error| panic!("{}: {error}", case.0)).x.cwise_product(&units).eval();
        assert!(other.is_approx(&plain.x, 1e-7), "{}: {other:?} for {plain:?}", case.0);
    }
}

/// Each start is so far off that a term has vanished, or would after a full step.
#[test]
fn distant_starts_find_a_curve() {
    type Model = fn(f64, &VectorX<Dual<f64, 8>>) -> Dual<f64, 8>;
    let curves: [(Model, VectorXd, VectorXd, [f64; 2]); 5] = [
        (|t, p| p[0] * (1.0 - (-p[1] * t).exp()), dvector![200.0, 0.5], dvector![1.0, 1.0], [1.0, 10.0]),
        (
            |t, p| p[0] / p[1] * (-0.5 * ((t - p[2]) / p[1]).abs2()).exp(),
            dvector![1.5, 4.0, 450.0],
            dvector![1.0, 10.0, 500.0],
            [400.0, 500.0],
        ),
        (
            |t, p| p[0] / (1.0 + (p[1] - p[2] * t).exp()).powf(1.0 / p[3]),
            dvector![700.0, 5.0, 0.75, 1.3],
            dvector![100.0, 10.0, 1.0, 1.0],
            [1.0, 15.0],
        ),
        (
            |t, p| p[0] + p[1] * (-t * p[3]).exp() + p[2] * (-t * p[4]).exp(),
            dvector![0.4, 2.0, -1.5, 0.013, 0.022],
            dvector![50.0, 150.0, -100.0, 1.0, 2.0],
            [0.0, 320.0],
        ),
        (
            |t, p| (p[0] + (p[1] + (p[2] + p[3] * t) * t) * t) / (1.0 + (p[4] + (p[5] + p[6] * t) * t) * t),
            dvector![1.0, -0.12, 4e-3, -1.4e-6, -5.8e-3, 2.4e-4, -1.2e-7],
            dvector![10.0, -1.0, 0.05, -1e-5, -0.05, 1e-3, -1e-6],
            [14.0, 850.0],
        ),
    ];
    for (model, truth, start, [first, last]) in curves {
        let t = VectorXd::lin_spaced(33, first, last);
        let y = t.map(|t| model(t, &truth.cast().eval()).value()).eval();
        let y = (&y + 1e-3 * y.max_coeff() * VectorXd::random_seeded(33, 1)).eval();
        let (near, far) = (curve_fit(&t, &y, &truth, model).unwrap(), curve_fit(&t, &y, &start, model));
        assert!(far.as_ref().is_ok_and(|far| far.x.is_approx(&near.x, 1e-7)), "{far:?} for {near:?}");
    }
}

#[test]
fn what_is_not_finite_is_named_at_the_start_and_avoided_later() {
    let cause = |start: Vector2d| solver().minimize(start, |x| vector![x[0], x[1].sqrt()]).unwrap_err().cause();
    assert!(matches!(cause(vector![1.0, f64::NAN]), Failure::StartNotFinite { parameter: 1, .. }));
    assert!(matches!(cause(vector![1.0, -1.0]), Failure::ResidualNotFinite { residual: 1, .. }));
    assert!(matches!(cause(vector![1.0, 0.0]), Failure::JacobianNotFinite { residual: 1, parameter: 1, .. }));
    let minimum = solver().initial_radius(1e6).minimize(vector![100.0], |x| vector![x[0].ln() + 3.0]).unwrap();
    assert!(minimum.x.is_approx(vector![(-3_f64).exp()], 1e-14));
}

#[test]
fn a_deficient_jacobian_converges_but_has_no_covariance() {
    let t = VectorXd::lin_spaced(9, 0.0, 2.0);
    let y = (t.map(|t| 3.0 * (-t).exp()) + 0.01 * VectorXd::random_seeded(9, 1)).eval();
    let regular = curve_fit(&t, &y, vector![1.0, 2.0], |t, p| p[0] * (-p[1] * t).exp()).unwrap();
    let fit = curve_fit(&t, &y, vector![1.0, 2.0, 0.5, 7.0], |t, p| p[0] * (p[2] - p[1] * t).exp()).unwrap();
    assert!((fit.cost / regular.cost - 1.0).abs() < 1e-12 && fit.x[3] == 7.0);
    assert!(matches!(fit.standard_errors(), Err(CovarianceError::RankDeficient { .. })));
    let flat = solver().minimize(vector![1.0], |x| vector![x[0] * x[0] - 2.0 * x[0]]).unwrap();
    assert!(flat.cost < 1e-28, "{flat:?}");
}

#[test]
fn a_failure_carries_the_best_point() {
    let valley = || Residuals::automatic(vector![-1.2, 1.0], |x| vector![10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]);
    let error = solver().max_evaluations(4).run(valley()).unwrap_err();
    assert!(error.cause() == Failure::TooManyEvaluations && error.best().unwrap().cost < 12.1);
    let error = solver().run_monitored(valley(), |_| ControlFlow::Break(())).unwrap_err();
    assert!(error.cause() == Failure::Stopped && error.best().unwrap().iterations == 1);
    let wrong = Residuals::with_jacobian(vector![1.0], |x| x + vector![1.0], |_| matrix![-1.0]);
    assert_eq!(solver().run(wrong).unwrap_err().cause(), Failure::Stalled);
}

#[test]
fn losses_resist_outliers_in_f32_too() {
    let t = VectorX::<f32>::lin_spaced(40, 0.0, 4.0);
    let y = VectorX::from_fn(40, |i, _| 2.5 * (-1.3 * t[i]).exp() + if i % 9 == 4 { 3.0 } else { 0.0 });
    for (loss, tolerance) in
        [(Loss::Huber(0.01), 0.02), (Loss::SoftL1(0.01), 0.02), (Loss::Cauchy(0.01), 1e-3), (Loss::Tukey(1.0), 1e-5)]
    {
        let fit = solver().loss(loss).curve_fit(&t, &y, vector![2.0, 1.0], |t, p| p[0] * (-p[1] * t).exp()).unwrap();
        assert!(fit.x.is_approx(vector![2.5, 1.3], tolerance), "{loss:?}: {fit:?}");
    }
}

#[test]
fn a_bound_with_an_infinite_slope_holds_only_its_own_parameter() {
    let bounded = solver().bounds(vector![0.0, -9.0], vector![9.0, 9.0]);
    let minimum = bounded.minimize(vector![1.0, 0.0], |x| vector![x[0].sqrt() + 1.0, x[1] - 5.0]).unwrap();
    assert!(minimum.x.is_approx(vector![0.0, 5.0], 1e-12), "{minimum:?}");
    let unbounded = solver().minimize(vector![1.0, 0.0], |x| vector![x[0].sqrt() + 1.0, x[1] - 5.0]);
    assert!(unbounded.as_ref().map_or(true, |minimum| minimum.cost < 0.51), "{unbounded:?}");
}

#[test]
fn differences_adapt_to_noise_and_to_an_offset() {
    let t = VectorXd::lin_spaced(30, 0.0, 3.0);
    for (seed, grain) in (0..6).flat_map(|seed| [(seed, 1e-10), (seed, 1e-7)]) {
        let y = (t.map(|t| 2.0 * (-t).exp()) + 0.01 * VectorXd::random_seeded(30, seed)).eval();
        let exact = curve_fit(&t, &y, vector![1.0, 2.0], |t, p| p[0] * (-p[1] * t).exp()).unwrap();
        let rounded = |p: Vector2d| (t.map(|t| (p[0] * (-p[1] * t).exp() / grain).round() * grain) - &y).eval();
        let fit = solver().minimize_numeric(vector![1.0, 2.0], rounded);
        assert!(fit.as_ref().is_ok_and(|fit| fit.x.is_approx(exact.x, 1e-3)), "{grain}: {fit:?}");
    }
    let peak = |centre: f64| t.map(move |t| (-((1.7e9 + 10.0 * t - centre) / 5.0).powi(2)).exp()).eval();
    let fit = solver().minimize_numeric(vector![1.7e9 + 12.0], |p| peak(p[0]) - peak(1.7e9 + 15.0)).unwrap();
    assert!((fit.x[0] - 1.7e9 - 15.0).abs() < 1e-3, "{fit:?}");
}

#[test]
fn the_rank_is_judged_by_the_true_error_of_the_jacobian() {
    let t = VectorXd::lin_spaced(30, 0.0, 3.0);
    let y = (t.map(|t| 2.0 * (-t).exp()) + 0.01 * VectorXd::random_seeded(30, 1)).eval();
    for base in [0.0, 100.0, 1e4] {
        let redundant = |p: Vector3d| t.zip_map(&y, |t, y| (base + p[0] * (p[1] - p[2] * t).exp()) - (base + y)).eval();
        let fit = solver().minimize_numeric(vector![1.0, 0.5, 2.0], redundant).unwrap();
        assert!(matches!(fit.standard_errors(), Err(CovarianceError::RankDeficient { .. })), "{base}");
    }
    let held = solver().bounds(vector![0.0, 1.0], vector![9.0, 1.0]);
    let held = held.curve_fit(&t, &y, vector![1.0, 1.0], |t, p| p[0] * (-p[1] * t).exp()).unwrap();
    let alone = curve_fit(&t, &y, vector![1.0], |t, p| p[0] * (-t).exp()).unwrap().standard_errors().unwrap();
    assert!(held.standard_errors().unwrap().is_approx(vector![alone[0], 0.0], 1e-10));
}

#[test]
fn a_flat_start_is_left_in_any_unit_or_is_an_error() {
    for unit in [1e-12, 1.0, 1e12] {
        assert!(
            solver().minimize(vector![0.0], |x| vector![(x[0] / unit).abs2() - 4.0]).unwrap().cost < 1e-25,
            "{unit}"
        );
    }
    let error = solver().loss(Loss::Tukey(1.0)).minimize(vector![0.0], |x| vector![x[0] - 5.0]).unwrap_err();
    assert_eq!(error.cause(), Failure::NoInliers);
    let (t, y) = (VectorXd::zeros(5), dvector![1.0, 1.0, 1.0, 1.0, 1e20]);
    let fit = solver().loss(Loss::Huber(0.1)).curve_fit(&t, &y, vector![0.0], |_, p| p[0]).unwrap();
    assert!((fit.x[0] - 1.025).abs() < 1e-3, "{fit:?}");
}
