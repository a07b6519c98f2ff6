//! Lanczos's method, against the dense solver.

use crate::matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::{EigenPairs, Lanczos, StopCause};

suites!(ends_and_shifts, any_start_gives_the_same_values);

/// The wanted values are those with the least keys.
#[track_caller]
fn check<T: Float>(a: &CscMatrix<T>, all: &[f64], count: usize, key: impl Fn(f64) -> f64, pairs: EigenPairs<T>) {
    let sorted = |values: &[f64]| {
        let mut keys: Vec<f64> = values.iter().map(|&x| key(x)).collect();
        keys.sort_by(f64::total_cmp);
        keys
    };
    let bound = 10.0 * epsilon::<T>().powf(2.0 / 3.0) * (a.norm().to_f64() + key(0.0).abs());
    let found: Vec<f64> = pairs.eigenvalues.iter().map(|x| x.to_f64()).collect();
    assert!(found.len() == count && found.is_sorted());
    assert!(sorted(&found).iter().zip(sorted(all)).all(|(x, y)| (x - y).abs() <= bound), "{found:?} of {all:?}");
    let (v, values) = (&pairs.eigenvectors, pairs.eigenvalues.map(T::from_real).eval());
    assert!((a * v - v * values.as_diagonal()).norm().to_f64() <= bound);
    assert!((v.adjoint() * v).is_identity(real::<T>(100.0 * epsilon::<T>())));
}

fn check_all<T: Float>(a: &CscMatrix<T>, count: usize) {
    let all: Vec<f64> = a.to_dense().self_adjoint_eigenvalues().unwrap().iter().map(|x| x.to_f64()).collect();
    check(a, &all, count, |x| x, Lanczos::new().smallest(a, count).unwrap());
    check(a, &all, count, |x| -x, Lanczos::new().largest(a, count).unwrap());
    check(a, &all, count, |x| -x.abs(), Lanczos::new().largest_magnitude(a, count).unwrap());
    // The last shifts are eigenvalues themselves.
    for shift in [0.0].into_iter().chain(all.first().copied()).chain(all.get(all.len() / 2).copied()) {
        check(a, &all, count, |x| (x - shift).abs(), Lanczos::new().nearest(a, real::<T>(shift), count).unwrap());
    }
}

fn ends_and_shifts<T: Float>(case: Case) {
    let n = case.n.min(if cfg!(debug_assertions) { 45 } else { 90 });
    let half = case.random::<T>(n, n);
    check_all(&(&half + half.adjoint()).eval(), n.min(case.seed as usize / 4 % 6));
}

#[test]
fn repeated_eigenvalues_are_all_found() {
    let solid = grid(5, 3, 0.0);
    check_all(&solid, 8);
    check_all(&(&solid - CscMatrix::<f64>::from_diagonal(solid.row_sums())), 4);
    check_all(&CscMatrix::<f64>::identity(60, 60), 5);
    for scale in [1e290, 1e-290] {
        check_all(&(grid(7, 2, 0.0) * scale), 3);
    }
}

#[test]
fn a_failure_keeps_the_best_pairs() {
    let error = Lanczos::new().max_iterations(40).smallest(&grid(2000, 1, 0.0), 2).unwrap_err();
    assert!(
        error.cause() == StopCause::Limit
            && error.best().eigenvalues.len() == 2
            && error.best().residuals.max_coeff() < 0.1
    );
    assert!(Lanczos::new().largest(&grid(9, 2, 0.5), 2).is_err());
    let poisoned = grid(9, 1, f64::NAN);
    for outcome in [Lanczos::new().largest(&poisoned, 1), Lanczos::new().nearest(&poisoned, 0.0, 1)] {
        assert!(matches!(
            outcome.unwrap_err().cause(),
            StopCause::Input(SparseError::NotFinite { row: 1, col: 0, .. })
        ));
    }
}

#[test]
fn a_huge_diagonal_that_fixes_an_unknown_costs_no_accuracy() {
    let plain = grid(12, 2, 0.0);
    let expected = plain.block(1, 1, 143, 143).to_dense().self_adjoint_eigenvalues().unwrap();
    let penalized = plain.filter_map(|i, j, x| Some(if i + j == 0 { 1e20 } else { x }));
    assert!(Lanczos::new().nearest(penalized, 0.0, 3).unwrap().eigenvalues.is_approx(expected.head(3), 1e-12));
}

/// Two blocks, of which the start has a part in only one, as a whole or as one eigenvector.
fn any_start_gives_the_same_values<T: Float>(case: Case) {
    let n = case.n.clamp(1, 24);
    let half = case.random::<T>(n, n);
    let inner = (&half + half.adjoint()).eval();
    let outer = inner.map(|x| x.scale(real::<T>(3.0))).eval();
    let a = CscMatrix::<T>::block_diagonal([&inner, &outer]).unwrap();
    let all: Vec<f64> = a.to_dense().self_adjoint_eigenvalues().unwrap().iter().map(|x| x.to_f64()).collect();
    let mut start = VectorX::<T>::zeros(2 * n);
    match case.seed / 32 % 2 {
        0 => start.head_mut(n).fill(T::one()),
        _ => start.head_mut(n).assign(inner.to_dense().self_adjoint_eigen().unwrap().eigenvectors().col(n / 2)),
    }
    let (lanczos, count) = (Lanczos::new().start(&start), n.min(case.seed as usize / 4 % 4));
    check(&a, &all, count, |x| x, lanczos.smallest(&a, count).unwrap());
    check(&a, &all, count, |x| -x.abs(), lanczos.largest_magnitude(&a, count).unwrap());
    check(&a, &all, count, |x| (x - all[0]).abs(), lanczos.nearest(&a, real::<T>(all[0]), count).unwrap());
}

#[test]
fn a_start_that_sees_no_wanted_eigenvector_does_no_harm() {
    let values = VectorXd::lin_spaced(200, 1.0, 200.0);
    let a = CscMatrix::<f64>::from_diagonal(&values);
    let inside = VectorXd::from_fn(200, |k, _| f64::from((50..150).contains(&k)));
    let own = VectorXd::from_fn(200, |k, _| f64::from(k == 100));
    let nearly = |rest: f64| own.cwise_max(rest).eval();
    for start in [inside.clone() * 1e308, inside * 5e-324, nearly(0.0), nearly(1e-60), nearly(1e-12)] {
        for count in [1, 3] {
            let (lanczos, all) = (Lanczos::new().start(&start), values.as_slice());
            check(&a, all, count, |x| -x, lanczos.largest(&a, count).unwrap());
            for shift in [7.0, 99.2] {
                check(&a, all, count, |x| (x - shift).abs(), lanczos.nearest(&a, shift, count).unwrap());
            }
        }
    }
}

#[test]
fn a_good_start_saves_products() {
    let a = grid(20, 2, 0.0);
    let cold = Lanczos::new().smallest(&a, 1).unwrap();
    let warm = Lanczos::new().start(cold.eigenvectors.col(0)).smallest(&a, 1).unwrap();
    assert!(warm.eigenvalues.is_approx(&cold.eigenvalues, 1e-12));
    assert!(warm.iterations < cold.iterations, "{} against {}", warm.iterations, cold.iterations);
}

#[test]
fn a_bad_start_is_refused() {
    let a = grid(3, 1, 0.0);
    assert_refused!(Lanczos::new().start(Vector2d::ones()).largest(&a, 1), "starting vector", "3x3", "2x1");
    assert_refused!(Lanczos::new().start(Vector4d::ones()).nearest(&a, 0.0, 1), "3x3", "4x1");
    let cause = |start: Vector3d| Lanczos::new().start(start).smallest(&a, 1).unwrap_err().cause();
    assert!(matches!(cause(Vector3d::zeros()), StopCause::Input(SparseError::ZeroStart { .. })));
    for bad in [f64::NAN, f64::INFINITY] {
        assert!(matches!(
            cause(vector![1.0, bad, 0.0]),
            StopCause::Input(SparseError::OperandNotFinite { row: 1, .. })
        ));
    }
}
