//! LU, and all that every factorization can do.

use crate::matrices::*;
use fusemat::prelude::*;

suites!(eliminations, square_systems, rectangular_systems, ranks);

fn eliminations<T: Float>(case: Case) {
    let a = case.general::<T>();
    let mut placed = case.placed(&a);
    let mut view = placed.view_mut();
    let full = view.full_piv_lu_in_place().unwrap();
    assert_close("P A Q", full.l() * full.u(), &full.p() * &a * &full.q());
    assert!(full.l().iter().all(|x| x.abs() <= real::<T>(1.42)));
    let kernel = full.kernel();
    assert_small::<T>(
        "the kernel",
        one_norm(&a * &kernel),
        one_norm(&a) * one_norm(&kernel),
        case.shape.0.max(case.shape.1),
    );
    assert_eq!((kernel.rank(), full.image(&a).ncols()), (Ok(full.dimension_of_kernel()), full.rank()));

    let a = case.square().general::<T>();
    let mut placed = case.placed(&a);
    match placed.view_mut().lu_in_place() {
        Ok(lu) => assert_close("P A", lu.l() * lu.u(), &lu.p() * &a),
        Err(error) => {
            assert!(matches!(error, FactorError::Singular { .. }) && a.rank().unwrap() < a.nrows(), "{error}")
        }
    }
}

fn check_square<T: Float>(what: &str, f: &impl Factorization<T>, a: &MatrixX<T>, case: Case) {
    let n = a.nrows();
    let b = random::<T>(n, [1, 3, 9][case.seed as usize % 3], 5) * T::from_f64(case.scale::<T>());
    assert_close(what, f.reconstruct(), a);
    assert_solves(what, a, &f.solve(&b), &b);
    assert_solves(what, a, &f.try_solve(&b).unwrap(), &b);
    assert_solves(what, &a.transpose().eval(), &f.solve_transpose(&b), &b);
    assert_solves(what, &a.adjoint().eval(), &f.solve_adjoint(&b), &b);
    assert_solves(what, &a.transpose().eval(), &f.solve_on_the_right(b.transpose()).transpose().eval(), &b);
    let mut placed = case.placed(&b);
    f.solve_in_place(&mut placed.view_mut());
    assert_solves(what, a, &placed.view().eval(), &b);

    let unit = (a / T::from_f64(case.scale::<T>())).eval();
    let condition = one_norm(&unit) * one_norm(unit.inverse().unwrap());
    let excess = if n == 0 { 1.0 } else { f.rcond().to_f64() * condition };
    assert!(excess > 0.9 && excess < if n <= 8 { 1.1 } else { 6.0 }, "{what}: rcond is off by {excess}");
    match f.inverse() {
        Ok(inverse) => assert_solves(what, a, &inverse, &MatrixX::identity(n, n)),
        Err(error) => assert!(error == a.inverse().unwrap_err() && case.extreme < 0),
    }
    let log: f64 = case.values::<T>().unwrap().iter().map(|value| value.ln() + case.scale::<T>().ln()).sum();
    assert_small::<T>(what, (f.log_abs_determinant().to_f64() - log).abs(), condition + log.abs(), n);
    let sign = a.signed_log_determinant().unwrap().0;
    assert_small::<T>(what, (f.determinant_sign() - sign).abs().to_f64(), condition, n);
}

fn square_systems<T: Float>(case: Case) {
    let case = Case { kind: if case.kind == Kind::Graded { Kind::Graded } else { Kind::Clustered }, ..case.square() };
    let a = case.general::<T>();
    check_square("lu", &a.lu().unwrap(), &a, case);
    check_square("full_piv_lu", &a.full_piv_lu().unwrap(), &a, case);
    check_square("qr", &a.qr().unwrap(), &a, case);
    check_square("full_piv_qr", &a.full_piv_qr().unwrap(), &a, case);
    check_square("complete_orthogonal", &a.complete_orthogonal().unwrap(), &a, case);
    check_square("gram_schmidt", &a.gram_schmidt().unwrap(), &a, case);
    check_square("svd", &a.svd().unwrap(), &a, case);
    let (definite, indefinite) = (case.self_adjoint::<T>(true), case.self_adjoint::<T>(false));
    check_square("llt", &definite.llt().unwrap(), &definite, case);
    check_square("ldlt", &definite.ldlt().unwrap(), &definite, case);
    check_square("lblt", &indefinite.lblt().unwrap(), &indefinite, case);
}

/// The residual is orthogonal to the columns.
#[track_caller]
fn assert_least_squares<T: Float>(what: &str, a: &MatrixX<T>, x: &MatrixX<T>, b: &MatrixX<T>) {
    let size = one_norm(a).max(f64::MIN_POSITIVE);
    let unit = a.unscale(real::<T>(size)).eval();
    assert_small::<T>(
        what,
        one_norm(unit.adjoint() * (a * x - b)),
        size * one_norm(x) + one_norm(b),
        a.nrows().max(a.ncols()),
    );
}

fn rectangular_systems<T: Float>(case: Case) {
    let case = Case { kind: if case.kind == Kind::Deficient { Kind::Deficient } else { Kind::Clustered }, ..case };
    let ((m, n), a) = (case.shape, case.general::<T>());
    let [b, c] =
        [m, n].map(|rows| random::<T>(rows, [1, 9][case.seed as usize / 4 % 2], 5) * T::from_f64(case.scale::<T>()));
    let threshold = real::<T>(1e-4);
    let (svd, complete) =
        (a.svd().unwrap().with_threshold(threshold), a.complete_orthogonal().unwrap().with_threshold(threshold));
    let (x, y) = (svd.solve(&b), svd.solve_adjoint(&c));
    assert_least_squares("svd", &a, &x, &b);
    assert_least_squares("the adjoint", &a.adjoint().eval(), &y, &c);
    assert_least_squares("col_piv_qr", &a, &a.col_piv_qr().unwrap().with_threshold(threshold).solve(&b), &b);
    let mut padded = MatrixX::<T>::constant(m.max(n), b.ncols(), T::from_f64(f64::NAN));
    padded.top_rows_mut(m).assign(&b);
    complete.solve_in_place(&mut padded);
    let mut same = vec![
        complete.solve(&b),
        padded.top_rows(n).eval(),
        (complete.pseudo_inverse().unwrap() * &b),
        (svd.pseudo_inverse().unwrap() * &b),
    ];
    if case.kind == Kind::Clustered {
        same.push(a.least_squares(&b).unwrap());
        same.extend(
            (m >= n).then(|| [a.qr().unwrap().solve(&b), a.gram_schmidt().unwrap().solve(&b)]).into_iter().flatten(),
        );
    }
    // The error is about the condition number, which is 100, times the solution, and its square times the residual.
    let size = |x: &MatrixX<T>| 100.0 * one_norm(x) + 1e4;
    same.iter().for_each(|other| assert_small::<T>("the least norm", one_norm(other - &x), size(&x), m.max(n)));
    assert_small::<T>("the adjoint", one_norm(complete.solve_adjoint(&c) - &y), size(&y), m.max(n));

    let (full, consistent) = (a.full_piv_lu().unwrap().with_threshold(threshold), (&a * &x).eval());
    assert_solves("full_piv_lu", &a, &full.solve(&consistent), &consistent);
}

fn ranks<T: Float>(case: Case) {
    let (Some(rank), a) = (case.rank::<T>(), case.general::<T>()) else { return };
    // The matrix itself has errors of a few ε, which small sizes would count.
    let threshold = real::<T>(epsilon::<T>() * case.shape.0.max(case.shape.1).clamp(30, 300) as f64);
    let got = [
        a.svd().unwrap().with_threshold(threshold).rank(),
        a.full_piv_lu().unwrap().with_threshold(threshold).rank(),
        a.col_piv_qr().unwrap().with_threshold(threshold).rank(),
        a.full_piv_qr().unwrap().with_threshold(threshold).rank(),
    ];
    assert_eq!(got, [rank; 4]);
}

fn cofactors_agree_with_elimination<T: Float + RealField, const N: usize>() {
    for seed in 0..500 {
        let mut a = Matrix::<T, Const<N>, Const<N>>::random_seeded(seed);
        // Every third is close to rank one, where cofactors cancel.
        if seed % 3 == 0 {
            a = (a.col(0) * a.row(1) + a.scale(real::<T>(0.3_f64.powi(seed as i32 % 7)))).eval();
        }
        let wide = MatrixXd::from_expression(a.map(T::to_f64));
        let (exact, determinant) = (wide.inverse().unwrap(), wide.determinant());
        let condition = one_norm(&wide) * one_norm(&exact);
        assert_small::<T>(
            "the inverse",
            one_norm(a.inverse().unwrap().map(T::to_f64) - &exact),
            condition * one_norm(&exact),
            1,
        );
        assert_small::<T>("the determinant", (a.determinant().to_f64() / determinant - 1.0).abs(), condition, 1);
    }
}

#[test]
fn small_fixed_inverses_and_determinants_are_as_accurate_as_elimination() {
    cofactors_agree_with_elimination::<f32, 2>();
    cofactors_agree_with_elimination::<f32, 3>();
    cofactors_agree_with_elimination::<f32, 4>();
    cofactors_agree_with_elimination::<f64, 2>();
    cofactors_agree_with_elimination::<f64, 3>();
    cofactors_agree_with_elimination::<f64, 4>();
}

#[test]
fn rounding_does_not_hide_that_a_matrix_is_singular() {
    for (n, seed) in [2, 3, 4, 5, 8, 20, 60].into_iter().flat_map(|n| (0..40).map(move |seed| (n, seed))) {
        let digits = |rows, cols, seed| (random::<f64>(rows, cols, seed) * 9.0).map(f64::round).eval();
        let low_rank = digits(n, n - 1, seed) * digits(n - 1, n, seed + 99);
        let mut repeated = random::<f64>(n, n, seed);
        repeated.update(|a| a.slice((0..n).map(|i| i % (n - 1)).collect::<Vec<_>>(), ..).eval());
        for a in [low_rank, repeated.transpose().eval(), repeated] {
            assert!(matches!(a.inverse(), Err(FactorError::Singular { .. })), "{a}");
        }
    }
}

#[test]
fn an_ill_conditioned_matrix_is_not_singular() {
    for n in 1..=12 {
        let hilbert = MatrixXd::from_fn(n, n, |i, j| 1.0 / (i + j + 1) as f64);
        let b = hilbert.rowwise().sum().into_dynamic().eval();
        assert_solves("Hilbert's matrix", &hilbert, &hilbert.solve(&b).unwrap(), &b);
    }
}
