//! `A x = λ B x`, by Lanczos's method and by LOBPCG.

use crate::checks::*;
use crate::matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::{EigenPairs, IncompleteCholesky, IterationError, Lanczos, Lobpcg, StopCause};

suites!(definite_pencils);

type Outcome<T> = Result<EigenPairs<T>, IterationError<EigenPairs<T>>>;

fn check_all<T: Float>(a: &CscMatrix<T>, b: &CscMatrix<T>, count: usize) {
    let all = wide(a.to_dense().generalized_self_adjoint_eigen(b.to_dense()).unwrap().eigenvalues().eval().as_slice());
    let size = all.iter().fold(0.0, |size, x| x.norm().max(size));
    let check = |what: &str, outcome: Outcome<T>, key: &dyn Fn(Value) -> f64| {
        let pairs = outcome.expect(what);
        assert_pencil_pairs(a, b, &pairs);
        assert_least(&wide(pairs.eigenvalues.as_slice()), &all, count, key, 10.0 * tolerance::<T>() * size);
    };
    check("smallest", Lanczos::new().smallest_generalized(a, b, count), &|x| x.re);
    check("largest", Lanczos::new().largest_generalized(a, b, count), &|x| -x.re);
    check("smallest block", Lobpcg::new().smallest_generalized(a, b, count), &|x| x.re);
    check("largest block", Lobpcg::new().largest_generalized(a, b, count), &|x| -x.re);
    if *b == CscMatrix::<T>::identity(a.nrows(), a.nrows()) {
        check("smallest standard", Lobpcg::new().smallest(a, count), &|x| x.re);
        check("largest standard", Lobpcg::new().largest(a, count), &|x| -x.re);
    }
    // The last shift is an eigenvalue itself.
    for shift in [0.0].into_iter().chain(all.get(all.len() / 2).map(|x| x.re)) {
        check("nearest", Lanczos::new().nearest_generalized(a, b, real::<T>(shift), count), &|x| (x - shift).norm());
    }
}

fn definite_pencils<T: Float>(case: Case) {
    let n = case.n.min(if cfg!(debug_assertions) { 20 } else { 90 });
    let half = case.random::<T>(n, n);
    let b = Case { n, seed: case.seed + 7, ..case }.self_adjoint::<T>(|_| 2.0);
    let b = if (case.seed / 64).is_multiple_of(3) { CscMatrix::identity(n, n) } else { b };
    check_all(&(&half + half.adjoint()).eval(), &b, n.min(case.seed as usize / 4 % 6));
}

#[test]
fn degenerate_matrices_and_wide_blocks() {
    for n in [0, 1, 2, 5, 16] {
        for count in [0, n.min(3), n / 2, n] {
            for a in [CscMatrix::zeros(n, n), CscMatrix::identity(n, n), rank_two(n, n, [1, 1]), grid(n, 1, 0.0)] {
                check_all(&a, &CscMatrix::identity(n, n), count);
            }
        }
    }
}

#[test]
fn repeated_eigenvalues_and_extreme_scales() {
    let (a, b) = (grid(3, 3, 0.0), grid(3, 3, 0.0).map(|x| x.abs() + f64::from(x > 0.0)).eval());
    check_all(&a, &b, 8);
    for (x, y) in [(1e300, 1.0), (1e-300, 1.0), (1.0, 1e300), (1e-300, 3e-300)] {
        check_all(&(&a * x).eval(), &(&b * y).eval(), 2);
    }
    for (x, y) in [(1e30, 1.0), (1e-30, 1.0), (1e30, 1e30)] {
        check_all(&a.map(|a| (a * x) as f32).eval(), &b.map(|b| (b * y) as f32).eval(), 2);
    }
}

/// The finite eigenvalues are the reciprocals of those of `B x = μ A x` that are not zero.
#[test]
fn a_singular_mass_matrix() {
    let a = (grid(12, 2, 0.0) + CscMatrix::<f64>::identity(144, 144) * 3.0).eval();
    for every in [3, 20] {
        let lumped = CscMatrix::<f64>::from_diagonal(VectorXd::from_fn(144, |k, _| f64::from(k % every == 0)));
        let ends = (0..143).step_by(every).flat_map(|k| [(k, k), (k, k + 1), (k + 1, k), (k + 1, k + 1)]);
        let coupled = CscMatrix::<f64>::from_triplets(144, 144, ends.map(|(i, j)| (i, j, 0.3))).unwrap();
        for b in [lumped, coupled] {
            let inverses = b.to_dense().generalized_self_adjoint_eigen(a.to_dense()).unwrap().eigenvalues().eval();
            let all: Vec<_> = inverses.iter().filter(|&x| x > 1e-10).map(|x| Value::from(1.0 / x)).collect();
            for (shift, count) in [(0.0, 1), (0.0, 6), (7.5, 4), (0.0, all.len())] {
                let pairs = Lanczos::new().nearest_generalized(&a, &b, shift, count).unwrap();
                assert_pencil_pairs(&a, &b, &pairs);
                assert_least(&wide(pairs.eigenvalues.as_slice()), &all, count, &|x| (x - shift).norm(), 1e-9);
            }
            let error = Lanczos::new().nearest_generalized(&a, &b, 0.0, all.len() + 1).unwrap_err();
            assert!(error.cause() == StopCause::Breakdown && error.best().eigenvalues.len() == all.len());
        }
    }
}

#[test]
fn bad_input_is_refused() {
    let a = grid(30, 1, 0.0);
    let indefinite = a.map(|x| if x > 0.0 { 1.5 } else { x }).eval();
    for outcome in [
        Lanczos::new().smallest_generalized(&a, &indefinite, 2),
        Lanczos::new().nearest_generalized(&a, &indefinite, 0.0, 2),
    ] {
        assert!(matches!(outcome.unwrap_err().cause(), StopCause::Input(SparseError::NotPositiveDefinite { .. })));
    }
    assert_eq!(
        Lobpcg::new().largest_generalized(&a, &indefinite, 2).unwrap_err().cause(),
        StopCause::NotPositiveDefinite
    );
    let poisoned = grid(30, 1, f64::NAN);
    for (a, b) in [(&a, &poisoned), (&poisoned, &a)] {
        let lanczos = [Lanczos::new().largest_generalized(a, b, 1), Lanczos::new().nearest_generalized(a, b, 0.0, 1)];
        for outcome in lanczos.into_iter().chain([Lobpcg::new().smallest_generalized(a, b, 1)]) {
            assert!(matches!(outcome.unwrap_err().cause(), StopCause::Input(SparseError::NotFinite { row: 1, .. })));
        }
    }
    assert_refused!(Lanczos::new().nearest_generalized(&a, grid(3, 1, 0.0), 0.0, 1), "30x30", "3x3");
    assert_refused!(Lobpcg::new().smallest_generalized(&a, &grid(3, 1, 0.0), 1), "30x30", "3x3");
    assert_refused!(Lobpcg::new().start(MatrixXd::ones(4, 2)).smallest(&a, 1), "30x30", "4x2");
}

#[test]
fn a_preconditioner_or_a_start_changes_only_the_work() {
    let a = grid(16, 2, 0.0);
    let plain = Lobpcg::new().smallest(&a, 3).unwrap();
    let helped = Lobpcg::new().preconditioner(IncompleteCholesky::new(&a).unwrap()).smallest(&a, 3).unwrap();
    let warm = Lobpcg::new().start(&plain.eigenvectors).smallest(&a, 3).unwrap();
    assert!(2 * helped.iterations < plain.iterations && warm.iterations < plain.iterations);
    let unwanted = Lobpcg::new().largest(&a, 5).unwrap().eigenvectors;
    let misled = [unwanted, MatrixXd::zeros(256, 2)].map(|start| Lobpcg::new().start(start).smallest(&a, 3).unwrap());
    for pairs in misled.into_iter().chain([helped, warm]) {
        assert!(pairs.eigenvalues.is_approx(&plain.eigenvalues, 1e-12));
    }
}

#[test]
fn a_failure_keeps_the_pairs_that_converged() {
    let a = grid(400, 1, 0.0).filter_map(|i, j, x| Some(if i + j == 0 { 9.0 } else { x })).eval();
    let b = CscMatrix::<f64>::identity(400, 400);
    for outcome in [
        Lobpcg::new().max_iterations(30).largest(&a, 3),
        Lanczos::new().max_iterations(30).largest_generalized(&a, &b, 3),
    ] {
        let error = outcome.unwrap_err();
        assert!(error.cause() == StopCause::Limit && error.best().eigenvalues.len() == 1);
        assert_pencil_pairs(&a, &b, error.best());
    }
}
