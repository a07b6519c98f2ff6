//! The truncated SVD.

use crate::checks::*;
use crate::matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::{StopCause, TruncatedSvd};

suites!(any_shape);

fn check<T: Float>(a: &CscMatrix<T>, count: usize) {
    let all = wide(a.to_dense().singular_values().unwrap().as_slice());
    let start = VectorX::<T>::from_fn(a.ncols(), |k, _| T::from_f64(f64::from(k == 0)));
    for outcome in [TruncatedSvd::new().largest(a, count), TruncatedSvd::new().start(start).largest(a, count)] {
        let top = outcome.unwrap();
        assert_triplets(a, &top);
        assert_least(&wide(top.singular_values.as_slice()), &all, count, &|x| -x.re, tolerance::<T>() * norm(a));
    }
}

fn any_shape<T: Float>(case: Case) {
    let rows = picks(1, 2 * case.n + 2, case.seed)[0];
    let a = copies(&case.random::<T>(rows, case.n), 1 + case.seed as usize / 64 % 2);
    check(&a, rows.min(case.n).min(case.seed as usize / 4 % 9));
}

#[test]
fn zero_and_repeated_values_have_orthonormal_vectors() {
    for (rows, cols) in [(0, 0), (0, 3), (1, 1), (2, 1), (2, 2), (50, 50), (90, 45), (45, 90)] {
        let most = rows.min(cols);
        for count in [0, most.min(5), most] {
            for a in [CscMatrix::zeros(rows, cols), CscMatrix::identity(rows, cols), rank_two(rows, cols, [1, 2])] {
                check(&a, count);
            }
        }
    }
    check(&grid(7, 3, 0.0), 9);
    check(&copies(&CscMatrix::from_dense(MatrixXd::random_seeded(70, 50, 1)), 4), 10);
}

#[test]
fn graded_values_and_extreme_scales() {
    let graded = VectorXd::from_fn(80, |k, _| 0.1_f64.powi(k as i32));
    let a = CscMatrix::<f64>::from_dense(MatrixXd::random_seeded(120, 80, 1));
    check(&(&a * CscMatrix::<f64>::from_diagonal(graded)).eval(), 20);
    for sign in [1, -1] {
        check(&(&a * 1e300_f64.powi(sign)).eval(), 3);
        check(&a.map(|x| (x * 1e30_f64.powi(sign)) as f32).eval(), 3);
    }
    assert_triplets(&a, &TruncatedSvd::new().basis(0).largest(&a.to_dense(), 3).unwrap());
}

#[test]
fn a_failure_keeps_the_triplets_that_converged() {
    let a = grid(900, 1, 0.1).filter_map(|i, j, x| Some(if i + j == 0 { 9.0 } else { x })).eval();
    let error = TruncatedSvd::new().max_iterations(40).largest(&a, 3).unwrap_err();
    assert!(error.cause() == StopCause::Limit && error.best().singular_values.len() == 1);
    assert_triplets(&a, error.best());
    let cause = TruncatedSvd::new().largest(&grid(9, 1, f64::NAN), 1).unwrap_err().cause();
    assert!(matches!(cause, StopCause::Input(SparseError::NotFinite { row: 1, .. })));
    assert_refused!(TruncatedSvd::new().largest(&CscMatrix::<f64>::zeros(5, 2), 3), "5x2", "3");
}
