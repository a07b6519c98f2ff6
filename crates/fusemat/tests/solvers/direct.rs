//! Factorizations, by their backward errors and against the dense ones.

use crate::matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::{CholeskyMethod, FactorOptions};

suites!(cholesky, quasi_definite, lu, least_squares);

#[track_caller]
fn check_solves<T: Float>(case: Case, a: &CscMatrix<T>, factors: &impl SparseFactorization<T>) {
    let (b, bound) = (case.sides::<T>(case.n), 30.0 * epsilon::<T>());
    assert!(backward_error(a, &factors.solve(&b), &b) <= bound);
    assert!(backward_error(&a.adjoint().eval(), &factors.solve_adjoint(&b), &b) <= bound);
    assert!(backward_error(&a.transpose().eval(), &factors.solve_transpose(&b), &b) <= bound);
    let Ok(dense) = a.to_dense().lu() else { return };
    let slack = 100.0 * epsilon::<T>() * (case.n as f64 + 1.0 / dense.rcond().to_f64());
    assert!(
        (factors.log_abs_determinant() - dense.log_abs_determinant()).abs().to_f64() <= slack * (1.0 + case.n as f64)
    );
    assert!((factors.determinant_sign() - dense.determinant_sign()).abs().to_f64() <= slack);
}

#[track_caller]
fn assert_product<T: Float>(a: CscMatrix<T>, l: &CscMatrix<T>, u: &CscMatrix<T>) {
    let bound = (l.map(T::abs) * u.map(T::abs)).norm().to_f64() * 30.0 * epsilon::<T>();
    assert!(l.strictly_upper().nnz() + u.strictly_lower().nnz() == 0 && (&a - l * u).norm().to_f64() <= bound);
}

fn options(case: Case) -> [FactorOptions; 2] {
    [CholeskyMethod::Simplicial, CholeskyMethod::Supernodal].map(|method| case.options().cholesky_method(method))
}

fn cholesky<T: Float>(case: Case) {
    let a = case.self_adjoint::<T>(|_| 1.0);
    for options in options(case) {
        let mut llt = a.lower().llt_with(&options).unwrap();
        check_solves(case, &a, &llt);
        assert_product(a.twisted_by(&llt.p()), &llt.l(), &llt.l().adjoint().eval());
        // The pattern of the factor, by elimination on sets.
        let mut pattern = a.twisted_by(&llt.p()).map(|_| 1).to_dense();
        for (k, j) in (0..case.n).flat_map(|k| (k + 1..case.n).map(move |j| (k, j))) {
            let linked = if pattern[(j, k)] == 1 { j..case.n } else { 0..0 };
            linked.for_each(|i| pattern[(i, j)] |= pattern[(i, k)]);
        }
        assert_eq!(llt.nnz(), pattern.lower().sum() as usize);
        let shifted = (&a + &CscMatrix::<T>::identity(case.n, case.n)).eval();
        llt.refactor(shifted.upper().eval()).unwrap();
        check_solves(case, &shifted, &llt);
        check_solves(case, &shifted, &a.llt_with(&options.shift(1.0).triangle(Triangle::Upper)).unwrap());
    }
}

fn quasi_definite<T: Float>(case: Case) {
    let is_negative = picks(case.n, 2, case.seed);
    let sign = |k: usize| 1.0 - 2.0 * is_negative[k] as f64;
    // Both blocks are definite, and far smaller than what couples them.
    let weak =
        |i: usize, j: usize, x: T| Some(if is_negative[i] == is_negative[j] { x.scale(real::<T>(0.01)) } else { x });
    let a = case.self_adjoint::<T>(sign).filter_map(weak).eval();
    for options in options(case) {
        let ldlt = a.ldlt_with(&options).unwrap();
        let (l, d) = (ldlt.l(), ldlt.d().map(T::from_real).eval());
        check_solves(case, &a, &ldlt);
        assert_product(a.twisted_by(&ldlt.p()), &l, &l.adjoint().scale_rows(&d).eval());
        assert_eq!(d.iter().filter(|d| d.real() < real::<T>(0.0)).count(), is_negative.iter().sum::<usize>());
    }
}

fn lu<T: Float>(case: Case) {
    let options = case.options().pivot_threshold([0.01, 0.5, 1.0][case.seed as usize % 3]);
    let a = case.general::<T>();
    // New values that have nothing to do with the first choice of pivots.
    let mut other = a.clone();
    other.values_mut().copy_from_slice(VectorX::<T>::random_seeded(a.nnz(), case.seed).as_slice());
    let mut lu = fusemat::sparse::SparseLu::analyze(&a, &options).unwrap();
    for a in [a, other] {
        if lu.refactor(&a).is_err() {
            assert!(a.to_dense().lu().map_or(0.0, |lu| lu.rcond().to_f64()) < 100.0 * epsilon::<T>());
            continue;
        }
        check_solves(case, &a, &lu);
        assert_product(&lu.p() * &a * &lu.q().inverse(), &lu.l(), &lu.u());
    }
}

fn least_squares<T: Float>(case: Case) {
    let (n, tolerance) = (case.n.min(120), real::<T>(100.0 * epsilon::<T>()));
    for (rows, cols) in [(n, n), (2 * n + 1, n), (n / 2, n)] {
        // Whole numbers, so that columns which depend on others do so exactly.
        let whole = |x: T::Real| (x * real::<T>(3.0)).round();
        let a = case.random::<T>(rows, cols).map(move |x| T::from_parts(whole(x.real()), whole(x.imag()))).eval();
        let copy = (0..cols).flat_map(|j| {
            [(j - usize::from(j % 7 == 6), j, T::one()), (j / 2, j, T::from_usize(usize::from(j % 7 == 6)))]
        });
        let a = if case.seed % 8 < 4 { a } else { a * CscMatrix::<T>::from_triplets(cols, cols, copy).unwrap() };
        let (qr, b, dense) = (a.qr_with(&case.options()).unwrap(), case.sides::<T>(rows), a.to_dense());
        let (x, tall) = (qr.solve(&b), if rows < cols { a.adjoint().eval() } else { a.clone() });
        let r = MatrixX::from_fn(tall.nrows(), tall.ncols(), {
            let r = qr.r();
            move |i, j| if i < r.nrows() { r.coeff(i, j) } else { T::zero() }
        });
        assert!(
            (qr.q_times(&r) - (&tall * &qr.p().inverse()).to_dense()).norm() <= tolerance * real::<T>(4.0) * a.norm()
        );
        assert!((qr.q_adjoint_times(qr.q_times(&r)) - &r).norm() <= tolerance * r.norm());
        assert!((a.adjoint() * (&b - &a * &x)).norm() <= tolerance * a.norm() * (a.norm() * x.norm() + b.norm()));
        let values = dense.singular_values().unwrap();
        let above =
            |factor: f64| values.iter().filter(|&value| value > a.norm() * real::<T>(factor * epsilon::<T>())).count();
        assert!((above(1e3)..=above(0.5)).contains(&qr.rank()), "{} of {values:?}", qr.rank());
        if rows < cols && epsilon::<T>() < 1e-10 && above(1e10) == above(10.0) {
            assert!((&x - dense.svd().unwrap().solve(&b)).norm() <= real::<T>(1e-7) * (x.norm() + b.norm()));
        } else if rows == cols && above(1e3) == n {
            check_solves(Case { n, ..case }, &a, &qr);
        }
    }
}

/// These have supernodes that are cut into panels, and fronts of several panels with delayed pivots.
#[test]
fn wide_blocks_are_right() {
    let case = Case { n: 330, density: 40, border: 0, method: Default::default(), seed: 2 };
    let b = MatrixXd::random_seeded(case.n, 3, 1);
    let (definite, mixed) = (case.self_adjoint::<f64>(|_| 1.0), case.self_adjoint::<f64>(|k| [1.0, -1.0][k % 2]));
    assert!(backward_error(&definite, &definite.llt().unwrap().solve(&b), &b) < 1e-15);
    assert!(backward_error(&mixed, &mixed.ldlt().unwrap().solve(&b), &b) < 1e-15);
    let (a, options) =
        (Case { density: 9, ..case }.general::<f64>(), FactorOptions::new().pivot_threshold(0.9).refinement_steps(0));
    assert!(backward_error(&a, &a.lu_with(&options).unwrap().solve(&b), &b) < 1e-14);
}

#[test]
fn scale_alone_changes_nothing() {
    let (spd, windy, x) = (grid(7, 2, 0.0), grid(7, 2, 0.7), VectorXd::random_seeded(49, 1));
    for scale in [1e300, 1e-300] {
        let (a, w) = ((&spd * scale).eval(), (&windy * scale).eval());
        assert!(
            a.llt().unwrap().solve(&a * &x).is_approx(&x, 1e-13)
                && a.ldlt().unwrap().solve(&a * &x).is_approx(&x, 1e-13)
        );
        assert!(
            w.lu().unwrap().solve(&w * &x).is_approx(&x, 1e-13) && w.qr().unwrap().solve(&w * &x).is_approx(&x, 1e-13)
        );
    }
    for seed in 0..20 {
        let [rows, cols] =
            [seed, seed + 99].map(|seed| VectorXd::random_seeded(49, seed).map(|x| 10_f64.powf(60.0 * x)).eval());
        let (y, a) = (x.cwise_quotient(&cols).eval(), spd.scale_rows(&cols).scale_cols(&cols).eval());
        let (w, tall) = (windy.scale_rows(&rows).scale_cols(&cols).eval(), windy.scale_cols(&cols).eval());
        for found in
            [a.llt().unwrap().solve(&a * &y), w.lu().unwrap().solve(&w * &y), tall.qr().unwrap().solve(&tall * &y)]
        {
            assert!(found.cwise_product(&cols).is_approx(&x, 1e-12), "{seed}");
        }
        let mut even = w.clone();
        even.equilibrate().unwrap();
        let dense = even.to_dense().cwise_abs().eval();
        assert!(
            dense.max_coeff() < 2.0
                && dense.rowwise().max_coeff().min_coeff() >= 0.25
                && dense.colwise().max_coeff().min_coeff() >= 0.25
        );
    }
}

/// No diagonal of `R` is small, though each column is nearly a combination of the others.
#[test]
fn qr_finds_a_rank_that_no_pivot_shows() {
    for n in [80, 1200] {
        let a =
            CscMatrix::<f64>::from_triplets(n, n, (0..n).flat_map(|k| [(k, k, 1.0), (k.max(1) - 1, k, -2.0)])).unwrap();
        assert_eq!(a.qr_with(&FactorOptions::new().ordering(METHODS[1])).unwrap().rank(), n - 1);
    }
}

#[test]
fn a_sparse_right_hand_side_gives_the_dense_result() {
    let (a, b) = (grid(6, 2, 0.3), CscMatrix::<f64>::identity(36, 20));
    let lu = a.lu().unwrap();
    assert!(lu.solve_sparse(&b).unwrap().to_dense().is_approx(lu.solve(b.to_dense()), 1e-15));
}

#[test]
fn single_solves_agree_with_the_dense_ones() {
    let (a, b) = (grid(6, 2, 0.3), MatrixXd::random_seeded(36, 2, 1));
    assert!(a.solve(&b).unwrap().is_approx(a.to_dense().solve(&b).unwrap(), 1e-13));
    assert!((a.lu().unwrap().solve_on_the_right(b.transpose()) * &a).is_approx(b.transpose(), 1e-13));
    let repeated = a.slice(0..36, [0, 5, 9, 5]);
    let best = repeated.to_dense() * repeated.to_dense().least_squares(&b).unwrap();
    assert!((&repeated * repeated.least_squares(&b).unwrap()).is_approx(best, 1e-13));
    assert!(matches!(a.least_squares(&b / 0.0), Err(SparseError::OperandNotFinite { row: 0, col: 0, .. })));
}

/// The diagonal is tiny, and the rest has a low rank. Scaled to be pivots, the diagonal would lose everything.
#[test]
fn a_matrix_near_to_a_repeated_eigenvalue_is_solved() {
    for tiny in [1e-13, 1e-11, 1e-8] {
        let (a, b) =
            (grid(5, 3, 0.0).map(move |x| if x > 0.0 { tiny } else { x }).eval(), MatrixXd::random_seeded(125, 1, 1));
        assert!(backward_error(&a, &a.lu().unwrap().solve(&b), &b) < 1e-14);
        assert!(a.ldlt().map_or(true, |ldlt| backward_error(&a, &ldlt.solve(&b), &b) < 1e-14));
    }
}

/// Ordered as one pattern, these blocks would fill in almost wholly.
#[test]
fn a_block_triangular_matrix_gets_no_fill() {
    let (n, others) = (4000, picks(4000, 1 << 30, 1));
    let row = |i: usize| [(i, i, 1.0), (i, i ^ 1, 3.0), (i, others[i] % (i | 1), 0.5)];
    let blocks = CscMatrix::<f64>::from_triplets(n, n, (0..n).flat_map(row)).unwrap();
    // A large block lies among them.
    let middle = grid(12, 2, 0.2);
    let middle =
        CscMatrix::<f64>::from_triplets(n, n, middle.triplets().map(|(i, j, x)| (i + 2000, j + 2000, x))).unwrap();
    let (a, b) = ((blocks + middle).twisted_by(&shuffle(n, 2)), MatrixXd::random_seeded(n, 1, 1));
    let (_, kept) = crate::support::on_threads(1, || crate::support::peak_and_kept_bytes(|| a.lu().unwrap()));
    assert!(kept < 100 * a.nnz() as isize && backward_error(&a, &a.lu().unwrap().solve(&b), &b) < 1e-15, "{kept}");
}

/// Products of two sparse factors. Many early columns reach some direction only faintly.
#[test]
#[cfg_attr(debug_assertions, ignore = "slow unless it is optimized")]
fn qr_finds_a_low_rank_in_single_precision() {
    for seed in 0..24 {
        let factor = |rows: usize, seed: u64| {
            let (cols, values) = (picks(4 * rows, 250, seed), picks(4 * rows, 513, seed + 100));
            let entries = (0..4 * rows).map(|k| (k / 4, cols[k], values[k] as f32 / 256.0 - 1.0));
            CscMatrix::<f32>::from_triplets(rows, 250, entries).unwrap()
        };
        let a = (factor(1400, seed) * factor(700, seed + 50).transpose().eval()).eval();
        let (qr, b) = (a.qr().unwrap(), (&a * VectorXf::ones(700)).eval());
        assert!(qr.rank() == 250 && (&a * qr.solve(&b)).is_approx(&b, 1e-3), "{seed}: {}", qr.rank());
    }
}

#[test]
fn qr_keeps_the_rank_of_a_tall_matrix_in_single_precision() {
    let a =
        MatrixXf::from_fn(200_000, 2, |i, j| if j == 0 { 1.0 } else { 10.0 + ((i * 37 % 101) as f32 - 50.0) / 512.0 });
    let x = CscMatrix::<f32>::from_dense(&a).least_squares(&a * vector![3.0, 2.0]).unwrap();
    assert!(x.is_approx(vector![3.0, 2.0], 1e-3), "{x}");
}

#[test]
fn exactly_singular_matrices_are_refused_in_single_precision() {
    for (n, seed) in (2..9).flat_map(|n| (0..30).map(move |seed| (n, seed))) {
        let whole = |seed: u64| MatrixXf::random_seeded(n, n - 1, seed).map(|x| (20.0 * x).round()).eval();
        let (u, v) = (CscMatrix::<f32>::from_dense(whole(seed)), CscMatrix::<f32>::from_dense(whole(seed + 99)));
        let (a, gram) = ((&u * v.transpose()).eval(), (&u * u.transpose()).eval());
        assert!(a.lu().is_err() && gram.llt().is_err() && gram.ldlt().is_err(), "{n} {seed}");
        assert!(a.qr().unwrap().rank() < n, "{n} {seed}");
    }
}
