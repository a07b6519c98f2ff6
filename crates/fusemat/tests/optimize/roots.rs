//! Powell's hybrid method.

use crate::published::cases;
use crate::support::config;
use fusemat::autodiff::Dual;
use fusemat::optimize::*;
use fusemat::prelude::*;
use proptest::prelude::*;

#[test]
fn the_square_problems_have_roots_or_say_that_they_have_none() {
    let mut faults = Vec::new();
    for (case, factor) in cases()
        .iter()
        .filter(|case| case.1.len() == case.2)
        .flat_map(|case| [1.0, 10.0, 100.0].map(|x| (case, x)))
        .filter(|(case, factor)| *factor == 1.0 || !case.0.starts_with("Chebyquad"))
    {
        let start = (VectorRef::from(&case.1[..]) * factor).eval();
        for outcome in [
            Hybrid::new().solve(&start, |x| case.residuals(x)),
            Hybrid::new().solve_numeric(&start, |x| case.values(x)),
        ] {
            let may_fail = case.4.iter().any(|&least| least > 0.0) || factor > 1.0;
            if outcome.as_ref().map_or(!may_fail, |root| case.values(root.x.clone()).norm() > 1e-8) {
                faults.push(format!("{} from {factor} times its start: {outcome:?}", case.0));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_start_where_the_jacobian_is_zero_is_left() {
    let automatic = Hybrid::new().solve(vector![1.0], |x| vector![x[0] * x[0] - 2.0 * x[0]]);
    for root in [automatic, Hybrid::new().solve_numeric(vector![1.0], |x| vector![x[0] * x[0] - 2.0 * x[0]])] {
        let x: f64 = root.unwrap().x[0];
        assert!(x.abs().min((x - 2.0).abs()) < 1e-11);
    }
}

proptest! {
    #![proptest_config(config(4))]

    #[test]
    fn a_local_minimum_is_no_root(start in -9.0..9.0, centre in -2..3, floor in -9..3, scale in -100..100) {
        let (centre, floor, scale) = (f64::from(centre), 10_f64.powi(floor), 10_f64.powi(scale));
        let outcome = Hybrid::new().solve(vector![start, 1.0],
            |x| vector![scale * ((x[0] - centre).abs2() + floor), x[1] - x[0]]);
        prop_assert!(outcome.as_ref().is_err_and(|error| error.best().is_some()), "{outcome:?}");
        let outcome =
            Hybrid::new().solve_numeric(vector![start], |x| vector![scale * ((x[0] - centre).powi(2) + floor)]);
        prop_assert!(outcome.as_ref().is_err_and(|error| error.cause() == Failure::LocalMinimum), "{outcome:?}");
    }

    #[test]
    fn a_linear_system_takes_a_few_steps_in_any_units(n in 0..14_usize, seed in 0..1000_u64,
        is_homogeneous in any::<bool>()) {
        let units = |seed| VectorXd::random_seeded(n, seed).map(|x| 1e6_f64.powf(x)).eval();
        let (rows, cols) = (units(seed), units(seed + 1));
        let a = (rows.as_diagonal() * (MatrixXd::random_seeded(n, n, seed) + 4.0 * MatrixXd::identity(n, n))
            * cols.as_diagonal()).eval();
        let exact = (VectorXd::random_seeded(n, seed + 2).cwise_quotient(&cols) * f64::from(!is_homogeneous)).eval();
        let (b, start) = ((&a * &exact).eval(), cols.map(f64::recip));
        let root = Hybrid::new().solve(start, |x| (a.cast::<Dual<f64, 8>>() * x - &b).eval()).unwrap();
        prop_assert!((&root.x - exact).cwise_product(&cols).norm() < 1e-10 && root.iterations <= 8, "{root:?}");
    }
}

#[test]
fn a_pole_a_cusp_and_a_narrow_minimum_are_no_roots() {
    assert!(Hybrid::new().solve_numeric(vector![2990_f32], |x| vector![(x[0] - 3000.0).powi(2) + 0.5]).is_err());
    assert!(
        Hybrid::new().solve_numeric(vector![1.7e9 + 100.0_f64], |x| vector![(x[0] - 1.7e9).powi(2) + 1.0]).is_err()
    );
    assert!(Hybrid::new().solve(vector![1.0], |x| vector![x[0].sqrt() + 1.0]).is_err());
    assert!(Hybrid::new().solve(vector![0.0], |x| vector![(x[0] / 1e-9 - 1.0).abs() + 1.0]).is_err());
    let pole = vector![std::f64::consts::FRAC_PI_2];
    assert!(Hybrid::new().solve(pole, |x| vector![x[0].tan() - 1.0]).unwrap().residuals.norm() < 1e-10);
    assert!(LevenbergMarquardt::new().minimize(pole, |x| vector![x[0].tan() - 1.0]).unwrap().cost < 1e-20);
    let tiny = Hybrid::new().solve(vector![1.0], |x| vector![x[0].ln() + 50.0]).unwrap();
    assert!(tiny.x.is_approx(vector![(-50_f64).exp()], 1e-11));
    let double = Hybrid::new().solve(vector![4.0], |x| vector![(x[0] - 0.3).abs2()]).unwrap();
    assert!(double.x.is_approx(vector![0.3], 1e-10));
}
