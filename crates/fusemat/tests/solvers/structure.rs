//! Matrices that are not what a solver assumes.

use crate::matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::*;

#[test]
fn a_stored_zero_does_not_choose_the_triangle() {
    let (a, x) = (grid(4, 2, 0.0), VectorXd::random_seeded(16, 1));
    let upper = a.filter_map(|i, j, x| Some(if i > j { 0.0 } else { x })).eval();
    let (mut stray, b) = (a.upper().eval(), (&a * &x).eval());
    *stray.coeff_mut(9, 2) = 0.0;
    for half in [upper.transpose().eval(), upper, stray] {
        let mut llt = SparseLlt::analyze(&half * 0.0, &FactorOptions::new()).unwrap();
        llt.refactor(&half).unwrap();
        assert!(llt.solve(&b).is_approx(&x, 1e-14) && half.to_csr().ldlt().unwrap().solve(&b).is_approx(&x, 1e-14));
        let whole = IncompleteCholesky::with_fill(&half, 16, 1e-3).unwrap();
        assert_eq!(ConjugateGradient::new().preconditioner(whole).solve(&a, &b).unwrap().iterations, 1);
    }
}

#[test]
fn entries_that_the_lower_triangle_lacks_are_refused() {
    let a = grid(4, 2, 0.0);
    let blocks = a.filter_map(|i, j, x| (i / 4 <= j / 4).then_some(x)).eval();
    let zeroed = a.filter_map(|i, j, x| Some(if (i, j) == (4, 0) { 0.0 } else { x })).eval();
    for a in [blocks, zeroed] {
        for error in [a.llt().err(), a.to_csr().ldlt().err(), IncompleteCholesky::new(&a).err()] {
            assert!(matches!(error, Some(SparseError::NotSelfAdjoint { row: 0, col: 4, .. })), "{error:?}");
        }
        assert!(a.llt_with(&FactorOptions::new().triangle(Triangle::Lower)).is_ok());
    }
    assert!(a.lower().twisted_by(&shuffle(16, 1)).llt().is_err());
}

#[test]
fn the_lower_triangle_is_read_as_in_a_dense_matrix() {
    let (a, b) = (grid(4, 2, 0.0), VectorXd::ones(16));
    let (mut noisy, marked) =
        (a.clone(), MatrixXd::from_fn(16, 16, |i, j| if i < j { f64::NAN } else { a.coeff(i, j) }));
    *noisy.coeff_mut(2, 9) = 1e-16;
    for other in
        [a.filter_map(|i, j, x| Some(if i < j { 99.0 } else { x })).eval(), noisy, CscMatrix::from_dense(marked)]
    {
        assert!(other.llt().unwrap().solve(&b).is_approx(other.to_dense().llt().unwrap().solve(&b), 1e-14));
    }
}

#[test]
fn a_diagonal_that_is_not_real_is_refused() {
    let with = |im: f64| CscMatrix::<Complex<f64>>::from_diagonal(vector![Complex::ONE, Complex::new(1.0, im)]);
    for error in [with(1.0).ldlt().err(), with(1e-9).llt().err(), IncompleteCholesky::new(with(-1.0)).err()] {
        assert!(matches!(error, Some(SparseError::NotSelfAdjoint { row: 1, col: 1, .. })), "{error:?}");
    }
    assert!(with(1e-16).llt().is_ok() && with(1.0).self_adjoint(Triangle::Lower).llt().is_ok());
}

/// Boundary conditions that were set by replacing rows.
#[test]
fn the_storage_order_does_not_decide_an_iteration() {
    let is_fixed = |k: usize| k < 6;
    let a = grid(6, 2, 0.0).filter_map(|i, j, x| if is_fixed(i) { (i == j).then_some(9.0) } else { Some(x) }).eval();
    let b = VectorXd::from_fn(36, |k, _| f64::from(!is_fixed(k)));
    assert!(ConjugateGradient::new().solve(&a, &b).is_ok() && Minres::new().solve(&a, &b).is_ok());
    for a in [a.transpose().eval(), a] {
        let csr = a.to_csr();
        assert_eq!(ConjugateGradient::new().solve(&a, &b), ConjugateGradient::new().solve(&csr, &b));
        assert_eq!(Minres::new().solve(&a, &b), Minres::new().solve(&csr, &b));
        assert_eq!(Lanczos::new().smallest(&a, 1).is_ok(), Lanczos::new().smallest(&csr, 1).is_ok());
    }
}
