//! The Krylov-Schur method.

use crate::checks::*;
use crate::matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::{Arnoldi, ComplexEigenPairs, FnOperator, IterationError, StopCause};

suites!(ends_and_shifts);

type Outcome<X> = Result<ComplexEigenPairs<X>, IterationError<ComplexEigenPairs<X>>>;

/// An eigenvalue may be wrong by `condition` times its residual.
fn check_all<T: Float>(a: &CscMatrix<T>, count: usize, condition: f64) {
    let all = wide(a.to_dense().eigenvalues().unwrap().as_slice());
    let check = |what: &str, outcome: Outcome<T::Real>, shift: f64, key: &dyn Fn(Value) -> f64| {
        let pairs = outcome.expect(what);
        let (found, bound) = (wide(pairs.eigenvalues.as_slice()), condition * tolerance::<T>() * (norm(a) + shift));
        assert_general_pairs(a, &pairs, shift);
        assert_least(&found, &all, count, key, bound);
        assert!(found.is_sorted_by(|&x, &y| key(x) <= key(y) + bound), "{what}");
    };
    let arnoldi = Arnoldi::new();
    check("magnitude", arnoldi.largest_magnitude(a, count), 0.0, &|x| -x.norm());
    check("right", arnoldi.largest_real(a, count), 0.0, &|x| -x.re);
    check("left", arnoldi.smallest_real(a, count), 0.0, &|x| x.re);
    check("up", arnoldi.largest_imag(a, count), 0.0, &|x| -x.im);
    check("down", arnoldi.smallest_imag(a, count), 0.0, &|x| x.im);
    // The last shift is an eigenvalue itself.
    let size = norm(a) / (1.0 + a.nrows() as f64).sqrt();
    for shift in [Value::from(0.3 * size), Value::new(0.1, 0.4) * size].into_iter().chain(all.last().copied()) {
        let pairs = arnoldi.nearest(a, Complex::new(real::<T>(shift.re), real::<T>(shift.im)), count);
        check("nearest", pairs, shift.norm(), &|x| (x - shift).norm());
    }
}

fn ends_and_shifts<T: Float>(case: Case) {
    let n = case.n.min(if cfg!(debug_assertions) { 24 } else { 90 });
    let diagonal = CscMatrix::<T>::from_diagonal(VectorX::<T>::random_seeded(n, case.seed + 5));
    let a = case.random::<T>(n, n) + diagonal;
    // The theorem of Bauer and Fike, for our values and for those of the dense solver.
    let sizes = a.to_dense().eigen().unwrap().eigenvectors().singular_values().unwrap();
    let condition = if n == 0 { 1.0 } else { (sizes[0] / sizes[n - 1]).to_f64() };
    check_all(&a, n.min(case.seed as usize / 4 % 6), 2.0 * condition);
}

#[test]
fn degenerate_matrices() {
    for n in [0, 1, 2, 5, 45] {
        for count in [0, n.min(3), n.min(5)] {
            for a in [CscMatrix::zeros(n, n), CscMatrix::identity(n, n), rank_two(n, n, [1, 2])] {
                check_all(&a, count, 10.0);
            }
        }
    }
}

#[test]
fn repeated_eigenvalues_are_all_found_with_independent_vectors() {
    let block = CscMatrix::<f64>::from_dense(MatrixXd::random_seeded(24, 24, 3));
    for (a, count) in [(copies(&block, 3), 7), (grid(4, 3, 0.0), 8)] {
        check_all(&a, count, 10.0);
        let vectors = Arnoldi::new().largest_magnitude(&a, count).unwrap().eigenvectors;
        assert!(vectors.singular_values().unwrap().min_coeff() > 0.05);
    }
}

#[test]
fn a_jordan_block_has_its_eigenvalue_as_often_as_its_order() {
    for order in [2, 3] {
        let diagonal = (0..70).map(|k| (k, k, if k < order { 2.0 } else { (k as f64).cos() }));
        let a = CscMatrix::<f64>::from_triplets(70, 70, diagonal.chain((1..order).map(|k| (k - 1, k, 1.0)))).unwrap();
        for outcome in [Arnoldi::new().largest_real(&a, order), Arnoldi::new().nearest(&a, 2.0, order)] {
            let pairs = outcome.unwrap();
            assert_general_pairs(&a, &pairs, 2.0);
            let bound = tolerance::<f64>().powf(1.0 / order as f64);
            assert_least(pairs.eigenvalues.as_slice(), &vec![Value::from(2.0); order], order, &|x| x.re, bound);
        }
    }
}

#[test]
fn extreme_scales() {
    let a = CscMatrix::<f64>::from_dense(MatrixXd::random_seeded(20, 20, 1));
    for sign in [1, -1] {
        check_all(&(&a * 1e300_f64.powi(sign)).eval(), 3, 10.0);
        check_all(&a.map(|x| (x * 1e30_f64.powi(sign)) as f32).eval(), 3, 10.0);
    }
}

#[test]
fn a_split_pair_keeps_the_positive_imaginary_part() {
    let a = CscMatrix::<f64>::from_dense(matrix![0.0, -2.0, 1.0; 2.0, 0.0, 1.0; 0.0, 0.0, -1.5]);
    for outcome in [Arnoldi::new().largest_magnitude(&a, 1), Arnoldi::new().nearest(&a, 3.0, 1)] {
        assert!(outcome.unwrap().eigenvalues.is_approx(vector![Value::new(0.0, 2.0)], 1e-12));
    }
}

#[test]
fn a_start_or_a_small_basis_does_not_change_the_answer() {
    let a = CscMatrix::<f64>::from_diagonal(VectorXd::lin_spaced(100, 1.0, 100.0));
    let own = VectorXd::from_fn(100, |k, _| f64::from(k == 50));
    let inside = VectorXd::from_fn(100, |k, _| f64::from(k < 70) * 1e300);
    for (start, basis) in [(&own, 30), (&inside, 30), (&inside, 0)] {
        let arnoldi = Arnoldi::new().start(start).basis(basis);
        let expected = vector![100.0, 99.0, 98.0];
        assert!(arnoldi.largest_real(&a, 3).unwrap().eigenvalues.real().is_approx(expected, 1e-10));
        assert!(arnoldi.nearest(&a, Value::new(99.8, 1.0), 3).unwrap().eigenvalues.real().is_approx(expected, 1e-10));
    }
}

#[test]
fn an_operator_with_its_own_inverse() {
    let a = grid(9, 2, 0.1);
    let lu = (&a - CscMatrix::<f64>::identity(81, 81)).lu().unwrap();
    let operator = FnOperator::new(81, 81, |x, mut y| y.assign(&a * x));
    let pairs = Arnoldi::new().nearest_with(&operator, 1.0, &lu, 4).unwrap();
    assert_general_pairs(&a, &pairs, 1.0);
    assert!(pairs.eigenvalues.is_approx(Arnoldi::new().nearest(&a, 1.0, 4).unwrap().eigenvalues, 1e-10));
    let error = Arnoldi::new().nearest_with(&operator, 2.0, &lu, 4).unwrap_err();
    assert!(error.cause() == StopCause::Stagnation && error.best().eigenvalues.is_empty());
}

#[test]
fn a_failure_keeps_the_pairs_that_converged() {
    let a = grid(900, 1, 0.001).filter_map(|i, j, x| Some(if i + j == 0 { 9.0 } else { x })).eval();
    let error = Arnoldi::new().max_iterations(40).largest_magnitude(&a, 3).unwrap_err();
    assert!(error.cause() == StopCause::Limit && error.best().eigenvalues.len() == 1);
    assert_general_pairs(&a, error.best(), 0.0);
    let poisoned = grid(9, 1, f64::NAN);
    for outcome in [Arnoldi::new().largest_real(&poisoned, 1), Arnoldi::new().nearest(&poisoned, 0.0, 1)] {
        assert!(matches!(outcome.unwrap_err().cause(), StopCause::Input(SparseError::NotFinite { row: 1, .. })));
    }
    let calls = std::cell::Cell::new(0);
    let failing = FnOperator::new(900, 900, |x, mut y| {
        y.assign(&a * x * if calls.replace(calls.get() + 1) < 20 { 1.0 } else { f64::NAN })
    });
    assert_eq!(Arnoldi::new().largest_real(&failing, 2).unwrap_err().cause(), StopCause::Breakdown);
    assert_refused!(Arnoldi::new().largest_real(&poisoned, 10), "9x9", "10");
    assert_refused!(Arnoldi::new().nearest(CscMatrix::<f64>::zeros(2, 3), 0.0, 1), "2x3");
}
