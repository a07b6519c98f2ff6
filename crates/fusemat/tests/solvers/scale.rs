//! Powers of two on the rows and columns leave the unscaled answer as it was.

use crate::matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::*;

suites!(square_systems, least_squares, chains, zeros_in_the_solution, weighted_equations, low_rank);

/// Their exponents reach from a few to a fifth of the range.
fn powers<T: Float>(case: Case, len: usize, salt: u64) -> VectorX<T> {
    let reach = if epsilon::<T>() < 1e-10 { [8, 40, 200] } else { [4, 12, 25] }[case.seed as usize / 8 % 3];
    picks(len, 2 * reach + 1, case.seed + salt).iter().map(|&e| T::from_f64((e as f64 - reach as f64).exp2())).collect()
}

/// Its singular values are within a small factor of each other.
fn well_conditioned<T: Float>(case: Case, rows: usize, cols: usize) -> CscMatrix<T> {
    let a = case.random::<T>(rows, cols);
    let sums = [a.map(T::abs).row_sums(), a.map(T::abs).col_sums()]
        .map(|sums| sums.iter().fold(1.0, |most, x| x.to_f64().max(most)));
    let diagonal = T::from_f64(2.0 * (sums[0] * sums[1]).sqrt());
    &shuffle(rows, case.seed) * (a + CscMatrix::<T>::identity(rows, cols).map(move |_| diagonal).eval())
}

#[track_caller]
fn assert_near<T: Float>(found: VectorX<T>, scales: &VectorX<T>, expected: &VectorX<T>, tolerance: f64) {
    let error = (found.cwise_product(scales) - expected).norm().to_f64();
    assert!(error <= tolerance * expected.norm().to_f64(), "{error:e}");
}

fn square_systems<T: Float>(case: Case) {
    let (n, tolerance) = (case.n, 200.0 * epsilon::<T>());
    let (x, rows, cols) = (VectorX::<T>::random_seeded(n, 1), powers::<T>(case, n, 5), powers::<T>(case, n, 6));
    let system = |a: &CscMatrix<T>, rows: &VectorX<T>| {
        (a.scale_rows(rows).scale_cols(&cols).eval(), (a * &x).cwise_product(rows).eval())
    };
    let (a, b) = system(&well_conditioned(case, n, n), &rows);
    assert_near(a.lu_with(&case.options()).unwrap().solve(&b), &cols, &x, tolerance);
    assert_near(a.qr_with(&case.options()).unwrap().try_solve(&b).unwrap(), &cols, &x, 10.0 * tolerance);
    let definite = case.self_adjoint::<T>(|_| 1.0) + CscMatrix::<T>::identity(n, n);
    let (a, b) = system(&definite, &cols);
    assert_near(a.llt_with(&case.options()).unwrap().solve(&b), &cols, &x, tolerance);
    let signs = VectorX::<T>::from_fn(n, |k, _| T::from_f64([1.0, -1.0][k % 2]));
    let (a, b) =
        system(&(case.self_adjoint::<T>(|k| [1.0, -1.0][k % 2]) + CscMatrix::<T>::from_diagonal(signs)), &cols);
    assert_near(a.ldlt_with(&case.options()).unwrap().solve(&b), &cols, &x, tolerance);
    // The tolerance of an iteration is on the residual, whose rows keep their weights.
    let ((a, b), goal) = (system(&definite, &VectorX::<T>::ones(n)), epsilon::<T>().sqrt());
    for outcome in [Gmres::new().solve(&a, &b), BiCgStab::new().solve(&a, &b), Idrs::new().solve(&a, &b)] {
        assert_near(outcome.unwrap().x, &cols, &x, 30.0 * goal);
    }
}

fn least_squares<T: Float>(case: Case) {
    let (n, tolerance) = (case.n.min(120), 2000.0 * epsilon::<T>());
    let m = n + 1 + case.seed as usize % (n + 1);
    let (x, rows, cols) = (VectorX::<T>::random_seeded(n, 1), powers::<T>(case, m, 5), powers::<T>(case, n, 6));
    let plain = well_conditioned::<T>(case, m, n);
    let a = plain.scale_rows(&rows).scale_cols(&cols).eval();
    let qr = a.qr_with(&case.options()).unwrap();
    assert_near(qr.try_solve((&plain * &x).cwise_product(&rows)).unwrap(), &cols, &x, tolerance);
    let r = qr.r();
    let r = MatrixX::from_fn(m, n, |i, j| if i < n { r.coeff(i, j) } else { T::zero() });
    let (product, expected) = (qr.q_times(&r), (&a * &qr.p().inverse()).to_dense());
    assert!((0..n).all(|j| product.col(j).is_approx(expected.col(j), real::<T>(tolerance))));

    // Only the columns may be scaled where the equations are not consistent, and only the rows of a wide matrix.
    let (b, a) = (VectorX::<T>::random_seeded(m, 2), plain.scale_cols(&cols).eval());
    assert_near(a.least_squares(&b).unwrap(), &cols, &plain.least_squares(&b).unwrap(), tolerance);
    let shortest = plain.adjoint().least_squares(&x).unwrap();
    assert_near(
        a.adjoint().least_squares(x.cwise_product(&cols)).unwrap(),
        &VectorX::<T>::ones(m),
        &shortest,
        tolerance,
    );
}

/// Scales can make all entries of a chain alike, and its unknowns then differ exponentially.
fn chains<T: Float>(case: Case) {
    let n = case.n.clamp(2, 70);
    let m = n + 1 + case.seed as usize % n;
    let (x, rows, cols) = (VectorX::<T>::random_seeded(n, 1), powers::<T>(case, m, 5), powers::<T>(case, n, 6));
    let beside = VectorX::<T>::random_seeded(m, case.seed);
    let plain = MatrixX::from_fn(m, n, |i, j| match j.checked_sub(i % n) {
        Some(0) => T::from_f64(if i < n { 3.0 } else { 1.0 }),
        Some(1) => beside[i],
        _ => T::zero(),
    });
    let (a, b) = (MatrixX::from_fn(m, n, |i, j| plain[(i, j)] * rows[i] * cols[j]), (&plain * &x).cwise_product(&rows));
    let (b, tolerance) = (b.eval(), 2000.0 * epsilon::<T>());
    assert_near(a.least_squares(&b).unwrap(), &cols, &x, tolerance);
    assert_near(CscMatrix::<T>::from_dense(&a).qr_with(&case.options()).unwrap().solve(&b), &cols, &x, tolerance);
}

/// Equations whose terms are all zero give no hint of their scale.
fn zeros_in_the_solution<T: Float>(case: Case) {
    let n = case.n.clamp(2, 60);
    let m = n + 1 + case.seed as usize % n;
    let (mut x, rows, cols) = (VectorX::<T>::random_seeded(n, 1), powers::<T>(case, m, 5), powers::<T>(case, n, 6));
    (1..n).step_by(3).for_each(|j| x[j] = T::zero());
    let plain = well_conditioned::<T>(case, m, n);
    let (a, b) = (plain.scale_rows(&rows).scale_cols(&cols).eval(), (&plain * &x).cwise_product(&rows).eval());
    let tolerance = 2000.0 * epsilon::<T>();
    assert_near(a.to_dense().least_squares(&b).unwrap(), &cols, &x, tolerance);
    assert_near(a.qr_with(&case.options()).unwrap().solve(&b), &cols, &x, tolerance);
}

/// `A = [W B; C]` for heavy weights `W`. The residual `[-W⁻¹ B⁻ᴴ Cᴴ r; r]` is orthogonal to its columns, so `x` is the
/// solution.
fn weighted_equations<T: Float>(case: Case) {
    let n = case.n.clamp(2, 40);
    let (x, cols) = (VectorX::<T>::random_seeded(n, 1), powers::<T>(case, n, 6));
    let weights = powers::<T>(case, n, 5).map(|w| if w.abs().to_f64() < 1.0 { T::one() } else { w }).eval();
    let heavy = well_conditioned::<T>(case, n, n).to_dense();
    let (light, r) = (case.random::<T>(n, n).to_dense(), VectorX::<T>::random_seeded(n, 2));
    let pull = heavy.adjoint().solve(light.adjoint() * &r).unwrap();
    let sides = [((&heavy * &x).cwise_product(&weights) - pull.cwise_quotient(&weights)).eval(), &light * &x + r];
    let a =
        MatrixX::from_fn(2 * n, n, |i, j| if i < n { heavy[(i, j)] * weights[i] } else { light[(i - n, j)] } * cols[j]);
    let b = VectorX::from_fn(2 * n, |i, _| sides[i / n][i % n]);
    let tolerance = 2000.0 * epsilon::<T>();
    assert_near(a.least_squares(&b).unwrap(), &cols, &x, tolerance);
    assert_near(CscMatrix::<T>::from_dense(&a).qr_with(&case.options()).unwrap().solve(&b), &cols, &x, tolerance);
}

fn low_rank<T: Float>(case: Case) {
    let n = case.n.clamp(2, 120);
    let m = n + case.seed as usize % n;
    let plain = well_conditioned::<T>(case, m, n - 1).slice(.., (0..n).map(|j| j % (n - 1)).collect::<Vec<_>>());
    let (b, rows, cols) = ((&plain * VectorX::<T>::ones(n)).eval(), powers::<T>(case, m, 5), powers::<T>(case, n, 6));
    let a = plain.scale_rows(&rows).scale_cols(&cols).eval();
    let qr = a.qr_with(&case.options()).unwrap();
    let x = qr.solve(b.cwise_product(&rows)).cwise_product(&cols).eval();
    let error = ((&plain * &x - &b).norm() / b.norm()).to_f64() / epsilon::<T>();
    assert!(qr.rank() == n - 1 && error < 2000.0, "rank {} of {m}x{n}, {error:e}", qr.rank());
    assert!(a.top_rows(n).lu().is_err());
}

#[test]
fn an_equation_in_tiny_units_is_kept() {
    for unit in [1e-8, 1e-15, 1e-100, 1e15] {
        let a = CscMatrix::<f64>::from_dense(matrix![unit, 2.0 * unit; 1.0, 1.0]);
        assert!(a.least_squares(vector![5.0 * unit, 3.0]).unwrap().is_approx(vector![1.0, 2.0], 1e-14));
        assert!((a.qr().unwrap().determinant() / unit + 1.0).abs() < 1e-14);
    }
}

/// The heavy row is a constraint, `x + y + z = 3`, and the nearest point to `(1, 2, 3)` on that plane is `(0, 1, 2)`.
#[test]
fn weights_still_count() {
    for weight in [1e9, 1e20, 1e100] {
        let a =
            CscMatrix::<f64>::from_dense(matrix![1.0, 0.0, 0.0; 0.0, 1.0, 0.0; weight, weight, weight; 0.0, 0.0, 1.0]);
        let x = a.least_squares(vector![1.0, 2.0, 3.0 * weight, 3.0]).unwrap();
        assert!(x.is_approx(vector![0.0, 1.0, 2.0], 1e-14), "{x}");
    }
    // These heavy rows contradict each other, and their rounding errors are far more than the light one.
    let a = CscMatrix::<f64>::from_dense(matrix![0.3, 0.3; 0.7, 0.7; 0.9, 0.9; 1e-30, 0.0]);
    let x = a.least_squares(vector![1.0, 1.0, 1.0, 0.0]).unwrap();
    assert!((x.sum() - 1.9 / 1.39).abs() < 1e-14 && x.norm() < 2.0, "{x}");
}

#[test]
fn small_eigenvalues_are_resolved_or_refused() {
    for huge in [1e4, 1e8, 1e12, 1e14, 1e16, 1e20, 1e30] {
        let diagonal = CscMatrix::<f64>::from_diagonal((1..200).map(f64::from).chain([huge]).collect::<VectorXd>());
        let fixed = grid(200, 1, 0.0).filter_map(|i, j, x| Some(if i + j == 0 { huge } else { x })).eval();
        let least = 2.0 - 2.0 * (std::f64::consts::PI / 200.0).cos();
        for (outcome, expected, reach) in [
            (Lanczos::new().smallest(&diagonal, 2), 1.0, 1e12),
            (Lanczos::new().largest(&diagonal, 2), 199.0, 1e12),
            (Lanczos::new().smallest(&fixed, 1), least, 1e8),
            (Lanczos::new().nearest(&fixed, 0.0, 1), least, 1e30),
        ] {
            let found = outcome.map(|pairs| pairs.eigenvalues[0] / expected);
            assert!(found.as_ref().map_or(huge > reach, |ratio| (ratio - 1.0).abs() < 1e-3), "{huge}: {found:?}");
        }
    }
    let with_zero = CscMatrix::<f64>::from_diagonal(VectorXd::lin_spaced(200, 0.0, 199.0));
    assert!(Lanczos::new().smallest(&with_zero, 2).unwrap().eigenvalues.is_approx(vector![0.0, 1.0], 1e-12));
}

/// Equilibration alone leaves this matrix unknowns so huge that they hide its repeated column from LU.
#[test]
fn a_badly_scaled_singular_matrix_is_refused() {
    low_rank::<f64>(Case { n: 25, density: 2, border: 0, method: METHODS[0], seed: 888_678_383_251 });
}

/// The columns are 200 rounding errors apart, and a sum of 100,000 terms may have more.
#[test]
fn close_columns_of_a_tall_matrix_keep_their_rank() {
    let (first, apart) = (VectorXf::random_seeded(100_000, 1), VectorXf::random_seeded(100_000, 2));
    for (distance, rank) in [(200.0 * f32::EPSILON, 2), (0.0, 1)] {
        let a = MatrixXf::from_fn(100_000, 2, |i, j| [first[i], 3.0 * (first[i] + distance * apart[i])][j]);
        assert_eq!(CscMatrix::<f32>::from_dense(&a).qr().unwrap().rank(), rank);
    }
}

/// Each equation is there twice, with errors that cancel. So the solution is `x`, whatever the weights of the pairs.
#[test]
fn repeated_measurements_of_any_weight() {
    for (seed, n) in (0..60).zip((2..14).cycle()) {
        let case = Case { n, density: 2, border: 0, method: METHODS[0], seed: 24 * seed + 8 * (1 + seed % 2) };
        let (x, errors) = (VectorXd::random_seeded(n, 1), VectorXd::random_seeded(n, 2));
        let (plain, weights) = (well_conditioned::<f64>(case, n, n).to_dense(), powers::<f64>(case, n, 5));
        let a = MatrixXd::from_fn(2 * n, n, |i, j| plain[(i / 2, j)] * weights[i / 2]);
        let exact = (&plain * &x).eval();
        let b = VectorXd::from_fn(2 * n, |i, _| (exact[i / 2] + errors[i / 2] * [1.0, -1.0][i % 2]) * weights[i / 2]);
        assert!(a.least_squares(&b).unwrap().is_approx(&x, 1e-9));
        assert!(CscMatrix::<f64>::from_dense(&a).least_squares(&b).unwrap().is_approx(&x, 1e-9), "{case:?}");
    }
}
