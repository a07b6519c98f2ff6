//! The LU factorizations, by backward error.

use crate::matrices::{Case, digit, hash, noise};
use crate::support::{Placed, Placement};
use fusemat::prelude::*;
use fusemat::sparse::{BandMatrix, SkylineMatrix};

/// `‖B - A X‖ ≤ 30 ε ‖A‖ ‖X‖`.
#[track_caller]
fn assert_solves<T: ComplexField>(a: MatrixX<T>, x: MatrixX<T>, b: MatrixRef<'_, T>) {
    let (residual, bound) = ((&a * &x - b).norm(), T::Real::epsilon() * a.norm() * x.norm());
    assert!(residual <= bound * T::Real::from_f64(30.0), "{residual:?} against {bound:?}");
}

fn assert_stable<T: ComplexField>(lu: &impl SparseFactorization<T>, a: &MatrixX<T>, case: Case) {
    let nan = T::from_f64(f64::NAN);
    let b = Placed::new((a.nrows(), case.cols), case.placements[0], nan, |i, j| noise(case.seed + 1, i, j));
    assert_solves(a.clone(), lu.try_solve(b.view()).unwrap(), b.view());
    assert_solves(a.transpose().eval(), lu.solve_transpose(b.view()), b.view());
    assert_solves(a.adjoint().eval(), lu.solve_adjoint(b.view()), b.view());
    let (dense, root) = (a.lu(), T::Real::epsilon().sqrt());
    if let Some(dense) = dense.ok().filter(|dense| dense.rcond() > root) {
        assert!((lu.log_abs_determinant() - dense.log_abs_determinant()).abs() < root * T::Real::from_f64(30.0));
        assert!((lu.determinant_sign() - dense.determinant_sign()).abs() < root * T::Real::from_f64(30.0));
    }
}

fn is_well_conditioned<T: ComplexField>(a: &MatrixX<T>) -> bool {
    a.lu().is_ok_and(|lu| lu.rcond() > T::Real::epsilon().sqrt())
}

fn band<T: ComplexField>(a: &MatrixX<T>, case: Case) -> BandMatrix<T> {
    BandMatrix::from_fn(a.nrows(), a.ncols(), case.bandwidths, |i, j| a[(i, j)]).unwrap()
}

fn skyline<T: ComplexField>(a: &MatrixX<T>) -> SkylineMatrix<T> {
    SkylineMatrix::from_sparse(CscMatrix::<T>::from_dense(a)).unwrap()
}

fn random_band<T: ComplexField>(case: Case) -> MatrixX<T> {
    case.square(|i, j| case.is_in_band(i, j).then(|| noise(case.seed, i, j)))
}

fn dominant<T: ComplexField>(a: MatrixX<T>) -> MatrixX<T> {
    let sum = |i: usize| a.row(i).iter().fold(T::one(), |sum, x| sum + T::from_real(x.abs()));
    MatrixX::from_fn(a.nrows(), a.ncols(), |i, j| if i == j { sum(i) } else { a[(i, j)] })
}

pub fn band_lu_is_stable<T: ComplexField>(case: Case) {
    let a = random_band::<T>(case);
    match band(&a, case).lu() {
        Ok(lu) => assert_stable(&lu, &a, case),
        Err(error) => assert!(!is_well_conditioned(&a), "{error}"),
    }
}

pub fn skyline_lu_is_stable_or_refused<T: ComplexField>(case: Case) {
    let tiny = T::from_real((0..=case.seed % 3).fold(T::one().real(), |x, _| x * T::Real::epsilon().sqrt()));
    let a = case.square(|i, j| case.is_in_skyline(i, j).then(|| noise::<T>(case.seed, i, j)));
    let weak = case.square(|i, j| Some(if i == j && i % 5 == 0 { a[(i, j)] * tiny } else { a[(i, j)] }));
    for a in [&a, &weak] {
        match skyline(a).into_lu() {
            Ok(lu) => assert_stable(&lu, a, case),
            Err(error) => assert!(matches!(error, SparseError::Unstable { .. }) || !is_well_conditioned(a), "{error}"),
        }
    }
    let a = dominant(a);
    assert_stable(&skyline(&a).lu().unwrap(), &a, case);
}

/// Powers of two for the rows and the columns, which span a good part of the range. Either may be all ones.
fn scales<T: ComplexField>(case: Case) -> [VectorX<T>; 2] {
    let most = if size_of::<T::Real>() == 4 { 24 } else { 200 };
    [0, 1].map(|side| {
        let spread = [0, 5, most, most][hash(case.seed, 99, side) % 4];
        let exponent = |i: usize| (hash(case.seed, i, side) % (2 * spread + 1)) as i32 - spread as i32;
        VectorX::from_fn(case.shape.0, |i, _| T::from_f64(2_f64.powi(exponent(i))))
    })
}

pub fn scales_do_not_matter<T: ComplexField>(case: Case) {
    let [rows, cols] = scales::<T>(case);
    let b = MatrixX::<T>::from_fn(case.shape.0, 1, |i, j| noise(case.seed + 1, i, j));
    let scale = |x: &MatrixX<T>, by: &VectorX<T>| MatrixX::from_fn(x.nrows(), 1, |i, _| x[(i, 0)] * by[i]);
    for (a, has_pivots) in [(random_band::<T>(case), false), (dominant(random_band(case)), true)] {
        if !is_well_conditioned(&a) {
            continue;
        }
        let scaled = case.square(|i, j| Some(a[(i, j)] * rows[i] * cols[j]));
        let lu = band(&scaled, case).lu().unwrap();
        assert_solves(a.clone(), scale(&lu.solve(scale(&b, &rows)), &cols), b.view());
        assert_solves(a.adjoint().eval(), scale(&lu.solve_adjoint(scale(&b, &cols)), &rows), b.view());
        if has_pivots {
            assert_solves(a, scale(&skyline(&scaled).solve(scale(&b, &rows)).unwrap(), &cols), b.view());
        }
    }
}

/// Each row sums to exactly zero, which rounding hides from the elimination.
pub fn singular_is_refused<T: ComplexField>(case: Case) {
    let off = case.square(|i, j| (i != j && case.is_in_band(i, j)).then(|| digit::<T>(case.seed, i, j)));
    let [rows, cols] = scales::<T>(case);
    let a = case.square(|i, j| Some(if i == j { -off.row(i).sum() } else { off[(i, j)] } * rows[i] * cols[j]));
    assert_eq!(band(&a, case).lu().is_ok(), a.is_empty());
    assert_eq!(skyline(&a).lu().is_ok(), a.is_empty());
}

/// A band matrix with these entries, and the powers of two up to `±spreads` for its rows and its columns.
fn with_scales<T: RealField>(
    (seed, n, (below, above)): (u64, usize, (usize, usize)),
    spreads: [usize; 2],
    entry: impl Fn(usize, usize) -> T,
) -> (MatrixX<T>, [VectorX<T>; 2]) {
    let exponent =
        |i, side: usize| (hash(seed, i, 2000 + side) % (2 * spreads[side] + 1)) as i32 - spreads[side] as i32;
    let a = MatrixX::from_fn(n, n, |i, j| if i <= j + below && j <= i + above { entry(i, j) } else { T::zero() });
    (a, [0, 1].map(|side| VectorX::from_fn(n, |i, _| T::from_f64(2_f64.powi(exponent(i, side))))))
}

#[test]
fn scales_that_mislead_both_the_matching_and_equilibration() {
    let entry = |i, j| noise::<f64>(27683, i, j) + if i == j { 10.0 } else { 0.0 };
    let (a, [rows, cols]) = with_scales((27676, 30, (7, 1)), [200, 200], entry);
    let lu = CscMatrix::<f64>::from_dense(rows.as_diagonal() * &a * cols.as_diagonal()).lu().unwrap();
    let b = MatrixXd::from_fn(30, 1, |i, _| noise(27683, i, 999));
    let x = (cols.as_diagonal() * lu.solve((rows.as_diagonal() * &b).eval())).eval();
    let y = (rows.as_diagonal() * lu.solve_adjoint((cols.as_diagonal() * &b).eval())).eval();
    assert_solves(a.transpose().eval(), y, b.view());
    assert_solves(a, x, b.view());
}

#[test]
fn scales_that_hide_a_singular_matrix() {
    fn is_refused<T: RealField>(band: (u64, usize, (usize, usize)), spreads: [usize; 2]) -> bool {
        let (off, [rows, cols]) =
            with_scales(band, spreads, |i, j| if i == j { T::zero() } else { digit(band.0, i, j) });
        let entry = |i, j| if i == j { -off.row(i).sum() } else { off[(i, j)] } * rows[i] * cols[j];
        let a = BandMatrix::from_fn(band.1, band.1, band.2, entry).unwrap();
        a.lu().is_err() && a.to_sparse().lu().is_err()
    }
    assert!(is_refused::<f32>((22054, 20, (2, 2)), [24, 5]));
    assert!(is_refused::<f64>((160586, 38, (2, 13)), [200, 0]));
}

#[test]
fn wide_bands_are_stable() {
    for (n, bandwidths) in [(200, (45, 3)), (301, (70, 90)), (150, (149, 149)), (330, (130, 0)), (90, (20, 500))] {
        let case = Case { shape: (n, n), bandwidths, cols: 2, placements: [Placement::PACKED; 2], seed: n as u64 };
        // A random band that is far from symmetric is nearly singular.
        let shift = if bandwidths.1 < 9 { 6.0 } else { 0.0 };
        let real = random_band::<f64>(case) + MatrixXd::identity(n, n) * shift;
        assert_stable(&band(&real, case).lu().unwrap(), &real, case);
        let complex = random_band::<Complex<f32>>(case) + MatrixXcf::identity(n, n) * shift as f32;
        assert_stable(&band(&complex, case).lu().unwrap(), &complex, case);
    }
}

#[test]
fn a_long_chain_is_solved_at_any_scale() {
    let n = 20_000;
    for stencil in [[-1.0, 2.0, -1.0], [-1.0, 4.0, -2.0], [1.0, 0.0, 1.0], [0.0, 1.0, -1.0]] {
        for spread in [0, 3, 100] {
            let scale = |k: usize, side| 2_f64.powi((hash(7, k, side) % (2 * spread + 1)) as i32 - spread as i32);
            let a = BandMatrix::from_fn(n, n, (1, 1), |i, j| stencil[j + 1 - i] * scale(i, 0) * scale(j, 1)).unwrap();
            let x = VectorXd::from_fn(n, |j, _| 1.0 / scale(j, 1));
            let error = (a.solve(&a * &x).unwrap().cwise_quotient(&x) - VectorXd::ones(n)).norm();
            assert!(error < 1e-5, "{error} for {stencil:?} at {spread}");
        }
    }
}

/// Partial pivoting doubles the last column of Wilkinson's matrix at each step.
#[test]
fn growth_is_mended_or_refused() {
    for n in [30, 60, 120] {
        let entry = |i: usize, j: usize| if i == j || j == n - 1 { 1.0 } else { -f64::from(i > j) };
        let (a, b) =
            (BandMatrix::from_fn(n, n, (n, n), entry).unwrap(), MatrixXd::from_fn(n, 1, |i, j| noise(1, i, j)));
        match a.solve(&b) {
            Ok(x) => assert_solves(a.to_dense(), x, b.view()),
            Err(error) => assert!(n > 30 && matches!(error, SparseError::Unstable { .. }), "{error}"),
        }
    }
}

#[test]
fn refactoring_keeps_the_structure() -> Result<(), SparseError> {
    fn check(mut lu: impl SparseFactorization<f64>, a: &CscMatrix<f64>) {
        assert!(matches!(lu.refactor(a.transpose()), Err(SparseError::PatternChanged { row: 0, col: 1, .. })));
        assert_eq!((lu.determinant(), lu.nnz()), (8.0, 3));
        assert!(lu.refactor(a * 0.0).is_err());
        lu.refactor(a * 2.0).unwrap();
        assert_eq!(lu.solve_sparse(a).unwrap().to_dense(), Matrix2d::identity() / 2.0);
    }
    let a = CscMatrix::<f64>::from_dense(matrix![2.0, 0.0; 1.0, 4.0]);
    check(BandMatrix::from_sparse(&a)?.lu()?, &a);
    check(SkylineMatrix::from_sparse(&a)?.lu()?, &a);
    Ok(())
}
