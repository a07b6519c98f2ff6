//! `lblt`, on matrices that need its pairs and delays.

use crate::matrices::*;
use crate::support::{on_threads, with_memory};
use fusemat::prelude::*;
use fusemat::sparse::{FactorOptions, SparseLblt};

type C = Complex<f64>;

suites!(solves_saddle_points, solves_complex_symmetric_matrices);

/// `[H, Bᴴ; B, 0]` in a random order, where `H` is indefinite and mostly has no diagonal.
fn saddle<T: Float>(case: Case, mirror: impl Fn(T) -> T) -> CscMatrix<T> {
    let (n, half) = (case.n, case.n / 2);
    let mut lower = Vec::from_iter(case.random::<T>(n, n).triplets().filter(|&(i, j, _)| i >= j && j < n - half));
    lower.extend(
        (0..half).map(|k| (n - half + k, k, T::from_f64(2.0))).chain((half..n - half).map(|k| (k, k, T::one()))),
    );
    let both = lower.into_iter().flat_map(|(i, j, x)| [(i, j, x), (j, i, mirror(x))]);
    CscMatrix::from_triplets(n, n, both).unwrap().twisted_by(&shuffle(n, case.seed))
}

/// The factors, unless the dense singular values agree that the matrix is nearly singular.
fn factors<T: Float>(a: &CscMatrix<T>, options: &FactorOptions) -> Option<SparseLblt<T>> {
    let is_nearly_singular = || {
        let values = a.to_dense().singular_values().unwrap();
        values[values.len() - 1].to_f64() < values[0].to_f64() * 100.0 * epsilon::<T>()
    };
    a.lblt_with(options).inspect_err(|error| assert!(is_nearly_singular(), "{error}")).ok()
}

fn solves_saddle_points<T: Float>(case: Case) {
    let (a, b) = (saddle::<T>(case, T::conj), case.sides::<T>(case.n));
    let Some(mut lblt) = factors(&a, &case.options()) else { return };
    assert!(lblt.is_self_adjoint() && backward_error(&a, &lblt.solve(&b), &b) < 8.0 * epsilon::<T>());
    let values = a.to_dense().self_adjoint_eigenvalues().unwrap();
    let sizes = values.map(|x| x.abs().to_f64()).eval();
    if case.n == 0 || sizes.min_coeff() < sizes.max_coeff() * epsilon::<T>().sqrt() {
        return;
    }
    let negative = values.iter().filter(|x| x.to_f64() < 0.0).count();
    assert_eq!(lblt.inertia(), fusemat::Inertia { positive: case.n - negative, negative, zero: 0 });
    assert!(
        (lblt.log_abs_determinant().to_f64() - sizes.iter().map(f64::ln).sum::<f64>()).abs()
            < 1e3 * epsilon::<T>().sqrt()
    );
    assert_eq!(lblt.determinant_sign().real().to_f64() < 0.0, negative % 2 == 1);
    lblt.refactor(-&a).unwrap();
    assert_eq!(lblt.inertia().positive, negative);
    assert_eq!(a.upper().lblt().unwrap().inertia().negative, negative);
}

fn solves_complex_symmetric_matrices<T: Float>(case: Case) {
    let (a, b) = (saddle::<T>(case, |x| x), case.sides::<T>(case.n));
    let Some(lblt) = factors(&a, &case.options()) else { return };
    assert_eq!(lblt.is_self_adjoint(), a == a.adjoint());
    assert!(backward_error(&a, &lblt.solve(&b), &b) < 8.0 * epsilon::<T>());
    assert!(backward_error(&a.adjoint().eval(), &lblt.solve_adjoint(&b), &b) < 8.0 * epsilon::<T>());
    for half in [a.lower().eval(), a.upper().eval()] {
        let x = half.lblt_with(&case.options().complex_symmetric()).unwrap().solve(&b);
        assert!(backward_error(&a, &x, &b) < 8.0 * epsilon::<T>());
    }
}

fn shifted_grid(side: usize, shift: f64) -> CscMatrix<f64> {
    grid(side, 2, 0.0) - CscMatrix::<f64>::identity(side * side, side * side) * shift
}

#[test]
fn the_inertia_counts_the_eigenvalues_below_a_shift() {
    let (side, a) = (30, grid(30, 2, 0.0));
    let line = |k: usize| 2.0 - 2.0 * ((k + 1) as f64 * std::f64::consts::PI / 31.0).cos();
    for shift in [0.01, 1.1, 3.99, 4.01, 7.0] {
        let below = (0..side * side).filter(|k| line(k / side) + line(k % side) < shift).count();
        assert_eq!(a.lblt_with(&FactorOptions::new().shift(-shift)).unwrap().inertia().negative, below);
    }
    assert!(matches!(shifted_grid(side, 4.0).lblt(), Err(SparseError::Singular { .. })));
}

#[test]
fn a_dense_matrix_with_no_diagonal_takes_only_pairs() {
    let half = MatrixXd::random_seeded(150, 150, 1);
    let a = CscMatrix::<f64>::from_dense(MatrixXd::from_fn(300, 300, |i, j| match (i < 150, j < 150) {
        (true, false) => half[(i, j - 150)],
        (false, true) => half[(j, i - 150)],
        _ => 0.0,
    }));
    let (lblt, b) = (a.lblt().unwrap(), MatrixXd::random_seeded(300, 2, 2));
    assert!(lblt.inertia().negative == 150 && backward_error(&a, &lblt.solve(&b), &b) < 1e-15);
}

#[test]
fn scales_change_nothing() {
    for seed in 0..20 {
        let case = Case { n: 40, density: 3, border: 0, method: METHODS[0], seed };
        let (a, x) = (saddle::<f64>(case, |x| x), VectorXd::random_seeded(40, seed));
        let scales = VectorXd::from_iter(picks(40, 800, seed + 9).into_iter().map(|e| 2_f64.powi(e as i32 - 400)));
        let lblt = a.scale_rows(&scales).scale_cols(&scales).lblt().unwrap();
        assert_eq!(lblt.inertia(), a.lblt().unwrap().inertia());
        assert!(lblt.solve((&a * &x).cwise_product(&scales)).cwise_product(&scales).is_approx(&x, 1e-9), "{seed}");
    }
}

#[test]
fn a_constraint_on_the_mean_causes_no_fill() {
    let (n, a) = (10_000, grid(100, 2, 0.0));
    let floating = &a - CscMatrix::<f64>::from_diagonal(a.row_sums());
    let border = (0..n).flat_map(|k| [(k, n, 1.0), (n, k, 1.0)]);
    let bordered = CscMatrix::<f64>::from_triplets(n + 1, n + 1, floating.triplets().chain(border)).unwrap();
    let (lblt, b) = (bordered.lblt().unwrap(), MatrixXd::random_seeded(n + 1, 1, 1));
    assert!(lblt.nnz() < a.llt().unwrap().nnz() * 5 / 4 && lblt.inertia().negative == 1);
    assert!(backward_error(&bordered, &lblt.solve(&b), &b) < 1e-15);
}

#[test]
fn triangles_that_disagree_are_refused() {
    let sparse = |a: Matrix2d| CscMatrix::<f64>::from_dense(a);
    let lopsided = sparse(matrix![1.0, 2.0; 2.5, 1.0]);
    assert!(matches!(lopsided.lblt(), Err(SparseError::NotSelfAdjoint { row: 0, col: 1, .. })));
    assert_eq!(lopsided.lblt_with(&FactorOptions::new().triangle(Triangle::Upper)).unwrap().determinant(), -3.0);
    assert!(matches!(sparse(matrix![1.0, 2.0; f64::NAN, 1.0]).lblt(), Err(SparseError::NotFinite { row: 1, .. })));
    assert!(matches!(sparse(matrix![1.0, 0.0; 0.0, 0.0]).lblt(), Err(SparseError::StructurallySingular { .. })));
    assert!(matches!(sparse(matrix![0.1, 0.3; 0.3, 0.9]).lblt(), Err(SparseError::Singular { .. })));

    let damped = CscMatrix::<C>::from_dense(matrix![C::I, C::ONE; C::ONE, C::I]);
    assert!(matches!(damped.lower().lblt(), Err(SparseError::NotSelfAdjoint { .. })));
    let lblt = damped.lblt().unwrap();
    assert_refused!(lblt.inertia(), "complex symmetric");
}

#[test]
fn threads_change_no_bit_and_refused_memory_is_an_error() {
    let (a, b) = (shifted_grid(90, 1.3), VectorXd::ones(8100));
    // Other tests change the level meanwhile, unless this one holds it.
    let solve = || a.lblt().unwrap().solve(&b);
    fusemat::SimdLevel::for_each(|_| assert!(on_threads(1, solve) == on_threads(3, solve)));
    let outcomes =
        Vec::from_iter((0..12).map(|k| fusemat::serial(|| with_memory(k * 1_000_000, || a.lblt().map(drop)))));
    assert!(outcomes[0].is_err() && outcomes[11].is_ok());
    assert!(outcomes.iter().all(|outcome| matches!(outcome, Ok(()) | Err(SparseError::OutOfMemory { .. }))));
}
