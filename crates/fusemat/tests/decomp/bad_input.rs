//! Errors say what and where, and misuse panics at the caller.

use fusemat::prelude::*;

/// The error of each method that reads the whole matrix, and then of those that read a triangle of a square one.
fn errors<T: ComplexField>(a: &MatrixX<T>) -> Vec<Option<FactorError>> {
    let b = MatrixX::<T>::ones(a.nrows(), 1);
    let mut errors =
        vec![a.full_piv_lu().err(), a.qr().err(), a.col_piv_qr().err(), a.full_piv_qr().err(), a.gram_schmidt().err()];
    errors.extend([
        a.complete_orthogonal().err(),
        a.svd().err(),
        a.full_svd().err(),
        a.jacobi_svd().err(),
        a.singular_values().err(),
    ]);
    errors.extend([a.rank().err(), a.pseudo_inverse().err(), a.least_squares(&b).err(), a.operator_norm().err()]);
    if a.is_square() {
        errors.extend([a.lu().err(), a.solve(&b).err(), a.inverse().err(), a.signed_log_determinant().err()]);
        errors.extend([a.llt().err(), a.ldlt().err(), a.lblt().err()]);
    }
    errors
}

#[test]
fn what_is_not_finite_is_found_and_located() {
    for ((rows, cols), place) in
        [((1, 1), (0, 0)), ((3, 3), (2, 1)), ((37, 37), (36, 20)), ((2, 19), (1, 17)), ((19, 2), (8, 0))]
    {
        for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            let (mut real, mut complex) = (MatrixXd::identity(rows, cols), MatrixXcf::identity(rows, cols));
            (real[place], complex[place].im) = (bad, bad as f32);
            SimdLevel::for_each(|_| {
                for error in errors(&real).into_iter().chain(errors(&complex)) {
                    assert_eq!(error.unwrap().to_string(), format!("the matrix is not finite at {place:?}"));
                }
            });
        }
    }
    for (place, bad) in (0..16).flat_map(|k| [f32::NAN, f32::INFINITY].map(|bad| ((k % 4, k / 4), bad))) {
        let mut a = Matrix4f::identity();
        a[place] = bad;
        assert!(matches!(a.inverse(), Err(FactorError::NotFinite { row, col, .. }) if (row, col) == place));
        assert!(a.determinant().is_nan());
    }
}

#[test]
fn a_bad_right_hand_side_or_result_is_refused() {
    let (a, b) = (Matrix2d::identity(), vector![1.0, f64::NAN]);
    let mut llt = a.llt().unwrap();
    for error in [a.solve(b).err(), a.least_squares(b).err(), llt.try_solve(b).err(), llt.rank_update(b, 1.0).err()] {
        assert!(matches!(error, Some(FactorError::OperandNotFinite { row: 1, col: 0, .. })));
    }
    let (tiny, huge, full) = (a * 1e-310, vector![1e300, 1.0], Matrix2d::constant(f64::MAX));
    for error in
        [tiny.solve(huge).err(), tiny.least_squares(huge).err(), tiny.inverse().err(), tiny.pseudo_inverse().err()]
    {
        assert!(matches!(error, Some(FactorError::Overflow { .. })));
    }
    for error in [full.qr().err(), full.gram_schmidt().err(), full.svd().err()] {
        assert!(matches!(error, Some(FactorError::Overflow { .. })));
    }
}

#[test]
fn a_singular_matrix_has_no_inverse_and_no_checked_solution() -> Result<(), FactorError> {
    fn refuses(f: impl Factorization<f64>) {
        assert!(matches!(f.inverse(), Err(FactorError::Singular { index: 1, .. })));
        assert!(matches!(f.try_solve(vector![1.0, 1.0]), Err(FactorError::Singular { index: 1, .. })));
        assert_eq!(f.rcond(), 0.0);
    }
    let a = dmatrix![0.1, 0.3; 0.3, 0.9];
    refuses(a.ldlt()?);
    refuses(a.lblt()?);
    refuses(a.full_piv_lu()?);
    refuses(a.qr()?);
    refuses(a.col_piv_qr()?);
    refuses(a.gram_schmidt()?);
    refuses(a.complete_orthogonal()?);
    refuses(a.svd()?);
    Ok(())
}

#[test]
fn empty_and_zero_matrices_work() -> Result<(), FactorError> {
    for (rows, cols) in [(0, 0), (0, 3), (3, 0), (1, 1), (4, 2), (35, 40)] {
        let zero = MatrixXd::zeros(rows, cols);
        assert_eq!(
            (zero.rank()?, zero.operator_norm()?, zero.pseudo_inverse()?),
            (0, 0.0, MatrixXd::zeros(cols, rows))
        );
        assert_eq!(zero.least_squares(VectorXd::ones(rows))?, VectorXd::zeros(cols));
        assert_eq!(zero.full_piv_lu()?.kernel(), MatrixXd::identity(cols, cols));
        assert!(zero.full_svd()?.u().is_unitary(1e-15) && zero.gram_schmidt()?.full_q().is_unitary(1e-15));
    }
    let empty = MatrixXd::zeros(0, 0);
    assert!(errors(&empty).iter().all(Option::is_none));
    assert_eq!(
        (empty.determinant(), empty.lu()?.rcond(), Matrix::<f64, Const<0>, Const<0>>::zeros().determinant()),
        (1.0, 1.0, 1.0)
    );
    Ok(())
}

#[test]
fn misuse_panics_at_the_caller() {
    let (wide, square, b) = (MatrixXd::ones(2, 3), MatrixXd::identity(2, 2), VectorXd::ones(3));
    assert_refused!(wide.llt(), "square", "2x3");
    assert_refused!(wide.lu(), "square", "2x3");
    assert_refused!(wide.clone().lblt_in_place().is_ok(), "square", "2x3");
    assert_refused!(wide.determinant(), "square", "2x3");
    assert_refused!(wide.solve(VectorXd::ones(2)), "least_squares", "2x3");
    assert_refused!(wide.qr().unwrap().inverse(), "square", "2x3");
    assert_refused!(wide.svd().unwrap().rcond(), "square", "2x3");
    assert_refused!(wide.least_squares(&b), "2x3", "3x1");
    assert_refused!(square.solve(&b), "2x2", "3x1");
    assert_refused!(square.lu().unwrap().solve(&b), "2x2", "3x1");
    assert_refused!(square.lu().unwrap().solve_in_place(&mut b.clone()), "2x2", "3x1");
    assert_refused!(square.llt().unwrap().rank_update(&b, 1.0), "2x2", "3x1");
    assert_refused!(square.ldlt().unwrap().refactor(&wide), "square", "2x3");
    assert_refused!(Llt::<f64>::with_shape(2, 3), "square", "2x3");
    assert_refused!(MatrixXd::zeros(3, 3).qr().unwrap().solve(&b), "singular", "try_solve");
    assert_refused!(square.svd().unwrap().with_threshold(-1.0), "threshold");
    assert_refused!(square.svd_with(&SvdOptions::new().without_u()).unwrap().u().len(), "without U");
}

#[test]
fn a_failed_refactor_leaves_no_stale_factors() {
    let mut llt = MatrixXd::identity(2, 2).llt().unwrap();
    assert!(llt.refactor(MatrixXd::ones(2, 2)).is_err());
    assert_refused!(llt.solve(vector![1.0, 1.0]), "no factors");
    assert_refused!(Qr::<f64>::with_shape(2, 2).r().len(), "no factors");
    llt.refactor(dmatrix![4.0]).unwrap();
    assert_eq!(llt.solve(vector![8.0]), vector![2.0]);
}
