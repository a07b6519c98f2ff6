//! Rows and columns of widely different sizes, and the ends of the range.

use crate::matrices::*;
use fusemat::prelude::*;

/// Powers of two, from 1 down to `2^-span`, in a scrambled order.
fn grades(n: usize, span: usize) -> VectorXd {
    VectorXd::from_fn(n, |i, _| 0.5_f64.powi((i * 7 % n * span / (n - 1)) as i32))
}

fn well_conditioned(n: usize) -> MatrixXd {
    Case::plain((n, n), Kind::Clustered).general()
}

#[test]
fn scaled_rows_and_columns_cost_a_solve_nothing() -> Result<(), FactorError> {
    for n in [2, 3, 4, 10, 40] {
        let (a, x) = (well_conditioned(n), random::<f64>(n, 2, 1));
        let (b, inverse, (sign, log)) = ((&a * &x).eval(), a.inverse()?, a.signed_log_determinant()?);
        let (wide, narrow, ones) =
            (grades(n, 1000).map(|x| (x * 2_f64.powi(500)).powi(2)).eval(), grades(n, 400), VectorXd::ones(n));
        for (rows, cols) in [(&wide, &ones), (&ones, &wide), (&narrow, &narrow)] {
            let scaled = (rows.as_diagonal() * &a * cols.as_diagonal()).eval();
            assert!((cols.as_diagonal() * scaled.solve(rows.as_diagonal() * &b)?).is_approx(&x, 1e-12));
            assert!((cols.as_diagonal() * scaled.inverse()? * rows.as_diagonal()).is_approx(&inverse, 1e-12));
            let (scaled_sign, scaled_log) = scaled.signed_log_determinant()?;
            assert!(
                scaled_sign == sign
                    && (scaled_log - log - rows.array().ln().sum() - cols.array().ln().sum()).abs() < 1e-10
            );
        }
    }
    Ok(())
}

#[test]
fn each_column_of_qr_is_accurate_by_itself() -> Result<(), FactorError> {
    for (m, n) in [(6, 6), (50, 40), (5, 9)] {
        let a = random::<f64>(m, n, 1) * VectorXd::from_fn(n, |j, _| [1.0, 1e300, 1e-300][j % 3]).as_diagonal();
        let (gram_schmidt, qr, pivoted) = (a.gram_schmidt()?, a.qr()?, a.col_piv_qr()?);
        for (q, r) in [
            (gram_schmidt.thin_q().eval(), gram_schmidt.r().eval()),
            (qr.thin_q(), qr.r().eval()),
            (pivoted.thin_q(), pivoted.r() * pivoted.p().inverse()),
        ] {
            assert_orthonormal("Q", &q);
            (0..n).for_each(|j| assert_close("a column", &q * r.col(j), a.col(j)));
        }
    }
    Ok(())
}

#[test]
fn the_units_of_the_unknowns_do_not_matter_to_least_squares() -> Result<(), FactorError> {
    let (a, b, units) = (random::<f64>(30, 6, 1), random::<f64>(30, 1, 2), grades(6, 900));
    assert!(
        (units.as_diagonal() * (&a * units.as_diagonal()).least_squares(&b)?).is_approx(a.least_squares(&b)?, 1e-14)
    );
    Ok(())
}

#[test]
fn full_pivoting_keeps_the_rows_of_small_weight() -> Result<(), FactorError> {
    let a = matrix![0.0, 2.0, 1.0; 1e20, 1e20, 0.0; 1e20, 0.0, 1e20; 0.0, 1.0, 1.0];
    let x = a.full_piv_qr()?.with_threshold(0.0).solve(a * Vector3d::ones());
    assert!(x.is_approx(Vector3d::ones(), 1e-14), "{x}");
    Ok(())
}

/// The product of the values is the determinant, and the reciprocal of the smallest is the norm of the inverse.
#[test]
fn jacobi_finds_tiny_values_to_high_relative_accuracy() -> Result<(), FactorError> {
    for n in [2, 3, 6, 15] {
        let (a, scales, ones) = (well_conditioned(n), grades(n, 300), VectorXd::ones(n));
        for (rows, cols) in [(&scales, &ones), (&ones, &scales), (&scales, &scales)] {
            let values = (rows.as_diagonal() * &a * cols.as_diagonal()).jacobi_svd()?.singular_values().eval();
            let log = a.signed_log_determinant()?.1 + rows.array().ln().sum() + cols.array().ln().sum();
            assert!((values.array().ln().sum() - log).abs() < 1e-11);
            let inverse = cols.map(f64::recip).as_diagonal() * a.inverse()? * rows.map(f64::recip).as_diagonal();
            assert!((values[n - 1] * inverse.operator_norm()? - 1.0).abs() < 1e-11);
        }
    }
    Ok(())
}

#[test]
fn the_ends_of_the_range_change_only_the_scale() -> Result<(), FactorError> {
    let a: Matrix3d = matrix![4.0, 1.0, 0.0; 1.0, 3.0, 1.0; 0.0, 1.0, 2.0];
    let (x, values) = (vector![0.5, -0.25, 1.0], a.singular_values()?);
    for scale in [f64::MAX / 5.0, f64::MIN_POSITIVE, f64::MIN_POSITIVE / 1024.0] {
        let (big, b) = (a * scale, a * x * scale);
        for got in [
            big.solve(b)?,
            big.least_squares(b)?,
            big.llt()?.try_solve(b)?,
            big.ldlt()?.try_solve(b)?,
            big.lblt()?.try_solve(b)?,
            big.lu()?.try_solve(b)?,
            big.full_piv_lu()?.try_solve(b)?,
            big.qr()?.try_solve(b)?,
            big.gram_schmidt()?.try_solve(b)?,
            big.complete_orthogonal()?.try_solve(b)?,
            big.svd()?.try_solve(b)?,
            big.jacobi_svd()?.try_solve(b)?,
        ] {
            assert!(got.is_approx(x, 1e-11), "{got} at {scale:e}");
        }
        assert!(big.singular_values()?.unscale(scale).is_approx(values, 1e-12));
        assert!((big.lu()?.rcond() / a.lu()?.rcond() - 1.0).abs() < 1e-9);
        assert_eq!(big.rank(), Ok(3));
    }
    Ok(())
}

#[test]
fn a_determinant_leaves_the_range_only_if_it_must() {
    let a = dvector![1e300, 1e300, -1e-290, 1e-300].as_diagonal().eval();
    for determinant in [a.determinant(), Matrix4d::from_expression(&a).determinant(), a.qr().unwrap().determinant()] {
        assert!((determinant / -1e10 - 1.0).abs() < 1e-15);
    }
    assert_eq!([1e200, 1e-200].map(|scale| (Matrix2d::identity() * scale).determinant()), [f64::INFINITY, 0.0]);
}

#[test]
fn terms_that_overflow_and_cancel_cost_a_solve_nothing() -> Result<(), FactorError> {
    let (a, b) = (matrix![1.0, 1.0; 1.0, 1.0 + 2_f64.powi(-30)], vector![0.0, 1.0]);
    let (huge, exact) = (2_f64.powi(1000), vector![-1.0, 1.0] * 2_f64.powi(30));
    assert_eq!((a * huge).solve(b * huge)?, exact);
    assert!((a * huge).least_squares(b * huge)?.is_approx(exact, 1e-6));
    Ok(())
}

#[test]
fn unknowns_may_span_the_whole_range() -> Result<(), FactorError> {
    for (diagonal, b) in [(vector![1e300, 1e-300], vector![1.0, 1.0]), (vector![1.0, 1e-10], vector![1e200, 1e-200])] {
        let x: Vector2d = diagonal.as_diagonal().eval().solve(b)?;
        assert!(x.cwise_product(diagonal).cwise_quotient(b).is_approx(Vector2d::ones(), 1e-15));
    }
    Ok(())
}

#[test]
fn jacobi_with_column_pivoting_keeps_the_tiny_values_of_scaled_columns() -> Result<(), FactorError> {
    for n in [2, 3, 6, 15] {
        let (a, scales) = (well_conditioned(n), grades(n, 300));
        let svd =
            (&a * scales.as_diagonal()).svd_with(&SvdOptions::new().method(SvdMethod::Jacobi(QrPivoting::Columns)))?;
        let log = a.signed_log_determinant()?.1 + scales.array().ln().sum();
        assert!((svd.singular_values().array().ln().sum() - log).abs() < 1e-11);
    }
    Ok(())
}
