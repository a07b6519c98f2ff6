//! What factorizations refuse, and the places that they name.

use crate::matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::{CholeskyMethod, FactorOptions, SparseLu};

fn changed(mut a: CscMatrix<f64>, (row, col): (usize, usize), value: f64) -> CscMatrix<f64> {
    *a.coeff_mut(row, col) = value;
    a
}

#[test]
fn a_number_that_is_not_finite_is_named() {
    for value in [f64::NAN, f64::INFINITY] {
        let a = changed(grid(5, 2, 0.0), (8, 7), value);
        for error in [a.llt().err(), a.ldlt().err(), a.lu().err(), a.qr().err(), a.middle_rows(0, 9).qr().err()] {
            assert!(matches!(error, Some(SparseError::NotFinite { row: 8, col: 7, .. })), "{error:?}");
        }
        assert!(a.transpose().llt().is_ok());
    }
}

#[test]
fn a_negative_diagonal_is_named_in_the_users_numbering() {
    let a = changed(grid(9, 2, 0.0), (37, 37), -1.0);
    for method in [CholeskyMethod::Simplicial, CholeskyMethod::Supernodal] {
        let error = a.llt_with(&FactorOptions::new().cholesky_method(method)).unwrap_err();
        assert!(matches!(error, SparseError::NotPositiveDefinite { index: 37, .. }), "{error}");
    }
}

#[test]
fn a_singular_matrix_names_a_column_that_is_involved() {
    let a = grid(6, 2, 0.3);
    let crowded = a.filter_map(|i, j, x| (![14, 15].contains(&j) || i == 14).then_some(x));
    assert!(matches!(crowded.lu(), Err(SparseError::StructurallySingular { index: 14 | 15, .. })));
    assert!(matches!(
        a.filter_map(|_, j, x| Some(if j == 9 { 0.0 } else { x })).lu(),
        Err(SparseError::Singular { index: 9, .. })
    ));
    let mut dense = a.to_dense();
    let sum = (0.3 * dense.col(3) + 0.7 * dense.col(30)).eval();
    dense.col_mut(20).assign(&sum);
    let dependent = CscMatrix::<f64>::from_dense(dense);
    assert!(matches!(dependent.lu(), Err(SparseError::Singular { index: 3 | 20 | 30, .. })));
    assert!(matches!(dependent.qr().unwrap().try_solve(&sum), Err(SparseError::Singular { index: 3 | 20 | 30, .. })));
}

/// Rounding gives the last pivot of a floating structure either sign.
#[test]
fn a_matrix_whose_rows_sum_to_zero_is_refused() {
    fn check<T: Float>(side: usize, seed: u64) {
        let weights = VectorXd::random_seeded(side * side, seed);
        let weight = |i: usize, j: usize, _| (i != j).then(|| T::from_f64(-2.0 - weights[i] * weights[j]));
        let links = grid(side, 2, 0.0).filter_map(weight).eval();
        let a = &links - CscMatrix::<T>::from_diagonal(links.row_sums());
        assert!(matches!(a.llt(), Err(SparseError::NotPositiveDefinite { .. })), "{side} {seed}");
        assert!(a.ldlt().is_err() && matches!(a.lu(), Err(SparseError::Singular { .. })), "{side} {seed}");
        assert_eq!(a.qr().unwrap().rank(), side * side - 1);
    }
    for (side, seed) in (2..14).flat_map(|side| (0..4).map(move |seed| (side, seed))) {
        check::<f64>(side, seed);
        check::<f32>(side, seed);
    }
}

#[test]
fn unstable_pivots_give_an_error_or_a_right_answer() {
    let b = MatrixXd::ones(3, 1);
    for tiny in [0.0, 1e-300, 1e-30, 1e-17, 1e-13, 1e-9] {
        let a = CscMatrix::<f64>::from_dense(matrix![tiny, 1.0, 0.7; 1.0, tiny, 0.3; 0.7, 0.3, tiny]);
        assert!(a.ldlt().map_or(tiny < 1e-10, |ldlt| backward_error(&a, &ldlt.solve(&b), &b) < 1e-15), "{tiny}");
        assert!(backward_error(&a, &a.lu().unwrap().solve(&b), &b) < 1e-15);
    }
    // Partial pivoting doubles the last column of this at each step.
    for n in [40, 70, 150] {
        let a = CscMatrix::<f64>::from_dense(MatrixXd::from_fn(n, n, |i, j| {
            if i == j || j == n - 1 { 1.0 } else { -f64::from(i > j) }
        }));
        let (b, lu) = (MatrixXd::random_seeded(n, 1, 1), a.lu_with(&FactorOptions::new().ordering(METHODS[1])));
        let error = lu.map(|lu| backward_error(&a, &lu.solve(&b), &b));
        assert!(matches!(error, Ok(..1e-14) | Err(SparseError::Unstable { .. })), "{n}: {error:?}");
    }
}

#[test]
fn a_changed_pattern_is_named_and_leaves_the_factors() {
    fn check(a: &CscMatrix<f64>, mut factors: impl SparseFactorization<f64>) {
        let (x, fewer) = (VectorXd::ones(16), a.filter_map(|i, j, x| ((i, j) != (6, 5)).then_some(x)));
        assert!(matches!(
            factors.refactor(changed(a.clone(), (9, 2), 1.0)),
            Err(SparseError::PatternChanged { row: 9, col: 2, .. })
        ));
        assert!(matches!(factors.refactor(fewer), Err(SparseError::PatternChanged { row: 6, col: 5, .. })));
        assert!(matches!(factors.refactor(grid(3, 2, 0.0)), Err(SparseError::ShapeChanged { .. })));
        assert!(factors.solve(a * &x).is_approx(&x, 1e-14));
        assert_refused!(factors.solve(VectorXd::ones(3)), "16x16", "3x1");
    }
    let a = grid(4, 2, 0.0);
    check(&a, a.llt().unwrap());
    check(&a, a.lu().unwrap());
    check(&a, a.qr().unwrap());
    let mut lu = SparseLu::analyze(&a * 0.0, &FactorOptions::new()).unwrap();
    assert!(lu.refactor(&a * 0.0).is_err() && lu.refactor(&a).is_ok());
    assert_refused!(a.middle_rows(0, 3).lu(), "3x16");
    assert_refused!(a.llt_with(&FactorOptions::new().permutation(Permutation::identity(3))), "16x16", "3x3");
}

#[test]
#[cfg(target_pointer_width = "64")]
fn sizes_past_the_limits_are_refused() {
    assert!(matches!(CscMatrix::<f64, u64>::zeros(1 << 40, 1).qr(), Err(SparseError::TooLarge { .. })));
    let n = 1 << 20;
    let hub = CscMatrix::<f64>::from_triplets(n, n, (0..n).map(|i| (i, 0, 1.0))).unwrap();
    // A system that overcommits without bound grants even four terabytes, which the analysis does not touch.
    let outcome = fusemat::sparse::SparseLlt::analyze(&hub, &FactorOptions::new().ordering(METHODS[1]));
    assert!(outcome.map_or_else(|error| matches!(error, SparseError::OutOfMemory { .. }), |llt| llt.nnz() > 1 << 38));
}

/// The rounding errors of the stiff springs reach the last pivot, which belongs to a soft one.
#[test]
fn a_free_chain_of_graded_springs_is_refused() {
    for n in [30, 60, 300] {
        let spring = |k: usize| {
            let weight = 10_f64.powf(15.0 * k as f64 / n as f64).round();
            [(k, k, weight), (k + 1, k + 1, weight), (k + 1, k, -weight)]
        };
        let a = CscMatrix::<f64>::from_triplets(n, n, (0..n - 1).flat_map(spring)).unwrap();
        assert!(a.llt().is_err() && a.ldlt().is_err());
    }
}
