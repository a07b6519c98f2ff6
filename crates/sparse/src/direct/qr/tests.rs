use super::dense::{MAX_ENTRIES, MAX_PIVOTED_ENTRIES};
use super::factor::ROUNDS_BEFORE_FREEZING;
use super::{DenseRowSolver, dense_rows, fronts};
use crate::direct::panel;
use crate::testing::{C64, ORDERINGS, assert_rounding, assert_solves, dense, force_analysis, residual, unsymmetric};
use crate::{CscMatrix, FactorOptions, SparseFactorization, SparseSolve};
use fastrand::Rng;
use fusemat_core_expr::{ComplexField, MatrixX, RealField};

/// Asserts that the residual is orthogonal to the columns, to within rounding.
#[track_caller]
fn assert_minimizes<T: ComplexField>(a: &CscMatrix<T>, x: &MatrixX<T>, b: &MatrixX<T>) {
    let gradient = residual(&a.adjoint().to_csc(), &residual(a, x, b), &MatrixX::zeros(a.ncols(), b.ncols()));
    assert_rounding(gradient.norm() / (a.norm() * (a.norm() * x.norm() + b.norm())));
}

fn factors_in_tiny_panels<T: ComplexField>() {
    for (seed, ordering) in (0..).zip(ORDERINGS) {
        let _analysis = force_analysis(seed);
        let _blocks = [
            fronts::PANEL_WIDTH.force(2 + seed as usize % 2),
            MAX_ENTRIES.force(0),
            panel::MAX_UNBLOCKED.force(0),
            panel::MIN_BLOCKED_WIDTH.force(2),
        ];
        let rng = &mut Rng::with_seed(seed);
        let options = FactorOptions::new().ordering(ordering);
        let square = unsymmetric::<T>(6, 2.0, rng).to_dense();
        let b = dense::<T>(36, 2, rng);
        for rank in [28, 25] {
            let tall = CscMatrix::<T>::from_dense(MatrixX::from_fn(36, 28, |i, j| square[(i, j % rank)]));
            let qr = tall.qr_with(&options).unwrap();
            assert_eq!(qr.rank(), rank);
            assert_minimizes(&tall, &qr.solve(&b), &b);

            let wide = tall.adjoint().to_csc();
            let c = dense::<T>(28, 2, rng);
            assert_minimizes(&wide, &wide.qr_with(&options).unwrap().solve(&c), &c);
        }
    }
}

#[test]
fn tiny_panels() {
    factors_in_tiny_panels::<f64>();
    factors_in_tiny_panels::<C64>();
}

#[test]
fn a_dense_row_goes_to_the_augmented_system() {
    let _analysis = force_analysis(0);
    let _guard = dense_rows::MAX_SPARSE_ROW.force(4);
    let rng = &mut Rng::with_seed(0);
    let entries = (0..40).flat_map(|k| [(k, k, 1.0 + k as f64), (40, k, 1.0)]);
    let tall = CscMatrix::<f64>::from_triplets(41, 40, entries).unwrap();
    assert!(matches!(DenseRowSolver::new(&tall.node), Ok(Some(DenseRowSolver::Tall(_)))));
    let b = dense::<f64>(41, 2, rng);
    assert_minimizes(&tall, &tall.least_squares(&b).unwrap(), &b);

    let wide = tall.adjoint().to_csc();
    let c = dense::<f64>(40, 2, rng);
    assert_solves(&wide, &wide.least_squares(&c).unwrap(), &c);
}

/// `A = [W B; C]` for heavy weights `W`, a right-hand side, and the solution `x`. The residual `[-W⁻¹ B⁻ᴴ Cᴴ r; r]` is
/// orthogonal to the columns.
fn weighted_problem<T: ComplexField>(max_exponent: i32, rng: &mut Rng) -> (CscMatrix<T>, MatrixX<T>, MatrixX<T>) {
    let n = 16;
    let (heavy, light) = (unsymmetric::<T>(4, 5.0, rng), unsymmetric::<T>(4, 0.0, rng));
    let (x, r) = (dense::<T>(n, 1, rng), dense::<T>(n, 1, rng));
    let weights = MatrixX::from_fn(n, 1, |_, _| T::from_f64(2_f64.powi(rng.i32(0..=max_exponent))));
    let pull = heavy.lu().unwrap().solve_adjoint(residual(&light.adjoint().to_csc(), &r, &MatrixX::zeros(n, 1)));
    let top = heavy.triplets().map(|(i, j, value)| (i, j, value * weights[(i, 0)]));
    let bottom = light.triplets().map(|(i, j, value)| (n + i, j, value));
    let a = CscMatrix::from_triplets(2 * n, n, top.chain(bottom)).unwrap();
    let minus_ax = residual(&a, &x, &MatrixX::zeros(2 * n, 1));
    let residual_at = |i: usize| if i < n { pull[(i, 0)].quotient(weights[(i, 0)]) } else { r[(i - n, 0)] };
    (a, MatrixX::from_fn(2 * n, 1, |i, _| residual_at(i) - minus_ax[(i, 0)]), x)
}

fn solves_weighted_problems<T: ComplexField>() {
    let _guard = MAX_ENTRIES.force(0);
    for seed in 0..24 {
        let (a, b, x) = weighted_problem::<T>([10, 30, 60, 200][seed as usize % 4], &mut Rng::with_seed(seed));
        let qr = a.qr_with(&FactorOptions::new().ordering(ORDERINGS[seed as usize / 4])).unwrap();
        let error = ((qr.solve(&b) - &x).norm() / x.norm()).to_f64() / f64::EPSILON;
        assert!(error < 2000.0, "seed {seed}: an error of {error:e} ε");
    }
}

#[test]
fn weighted_inconsistent_equations_need_no_dense_fallback() {
    solves_weighted_problems::<f64>();
    solves_weighted_problems::<C64>();
}

#[test]
fn a_column_that_is_not_finite_leaves_the_others_alone() {
    for seed in 0..8 {
        let (a, b, _) = weighted_problem::<f64>([10, 60][seed as usize % 2], &mut Rng::with_seed(seed));
        let qr = a.qr().unwrap();
        let bad = [f64::NAN, f64::INFINITY][seed as usize / 4];
        let x = qr.solve(MatrixX::from_fn(b.nrows(), 2, |i, j| if (i, j) == (3, 0) { bad } else { b[(i, 0)] }));
        let alone = qr.solve(&b);
        assert!(!x.col(0).all_finite());
        assert!(!qr.solver.as_ref().unwrap().is_stiff() || x.as_slice()[a.ncols()..] == *alone.as_slice());
    }
}

#[test]
fn empty_and_zero_matrices() {
    for (rows, cols) in [(0, 0), (0, 3), (3, 0), (3, 2), (2, 3), (1100, 0), (1100, 2)] {
        let qr = CscMatrix::<f32>::zeros(rows, cols).qr().unwrap();
        assert_eq!(qr.rank(), 0);
        for count in [0, 2] {
            assert_eq!(qr.solve(MatrixX::from_fn(rows, count, |_, _| 1.0)), MatrixX::<f32>::zeros(cols, count));
            assert_eq!(qr.solve_adjoint(MatrixX::from_fn(cols, count, |_, _| 1.0)), MatrixX::<f32>::zeros(rows, count));
        }
    }
}

#[test]
fn dense_pivoting_settles_a_rank_that_the_rounds_do_not() {
    // Each of three chains is within 2⁻⁶⁰ of a singular matrix, and has no small pivot.
    let entry = |i: usize, j: usize| {
        f64::from(u8::from(i == j)) - 2.0 * f64::from(u8::from(j == i + 1 && !j.is_multiple_of(60)))
    };
    let a = CscMatrix::<f64>::from_dense(MatrixX::from_fn(180, 180, entry));
    let options = FactorOptions::new().ordering(crate::OrderingMethod::Natural);
    let _rounds = ROUNDS_BEFORE_FREEZING.force(1);
    let (qr, b) = (a.qr_with(&options).unwrap(), dense::<f64>(180, 1, &mut Rng::with_seed(0)));
    assert_eq!(qr.rank(), 177);
    assert_minimizes(&a, &qr.solve(&b), &b);

    let _sparse_only = MAX_PIVOTED_ENTRIES.force(0);
    assert!(matches!(a.qr_with(&options), Err(crate::SparseError::Unstable { .. })));
}
