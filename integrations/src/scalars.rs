//! Scalars from other crates, through expressions, products, LU, QR and the self-adjoint eigen-solver.

use autodiff::F1;
use fusemat::Foreign;
use fusemat::prelude::*;
use xprec::Df64;

type Wide = Foreign<Df64>;
type Dual = Foreign<F1>;

/// On both sides of the sizes at which algorithms change their method.
const SIZES: [usize; 6] = [1, 2, 3, 7, 20, 50];

#[test]
fn double_doubles_have_backward_errors_of_their_own_precision() -> Result<(), FactorError> {
    assert!(Wide::epsilon().to_f64() < 1e-30);
    for n in SIZES {
        let three = Wide::from_f64(3.0);
        let a = (MatrixX::<Wide>::random_seeded(n, n, 1) / three).eval();
        let (b, bound) = (a.rowwise().sum().eval(), Wide::from_usize(30 * n) * Wide::epsilon());
        assert!((three * &a - &a - &a).is_approx(&a, bound));
        assert!((&a * VectorX::<Wide>::ones(n)).is_approx(&b, bound));
        for x in [a.lu()?.solve(&b), a.qr()?.solve(&b)] {
            assert!((&a * &x - &b).norm() <= bound * a.norm() * x.norm());
        }
        let symmetric = (&a + a.transpose()).eval();
        let eigen = symmetric.self_adjoint_eigen()?;
        let (values, vectors) = (eigen.eigenvalues(), eigen.eigenvectors());
        assert!((vectors * values.as_diagonal() * vectors.transpose()).is_approx(&symmetric, bound));
        assert!(vectors.is_unitary(bound));
        for method in [EigenMethod::DivideAndConquer, EigenMethod::Bisection] {
            let other = symmetric.self_adjoint_eigen_with(&EigenOptions::new().method(method))?;
            assert!(other.eigenvalues().is_approx(values, bound));
        }
    }
    Ok(())
}

/// Its own `epsilon` is the least positive number, with which no iteration would stop.
#[test]
fn a_sum_of_doubles_gets_the_precision_of_its_arithmetic() {
    assert_eq!(Foreign::<twofloat::TwoFloat>::epsilon().to_f64(), f64::EPSILON * f64::EPSILON);
}

#[test]
fn double_doubles_find_the_eigenvalue_that_doubles_lose() -> Result<(), FactorError> {
    let hilbert = MatrixX::from_fn(12, 12, |i, j| Wide::from_f64(1.0) / Wide::from_usize(i + j + 1));
    // From mpmath, at 60 digits.
    assert!(
        (hilbert.self_adjoint_eigen()?.eigenvalues()[0].to_f64() / 1.047_946_397_962_226_7e-16 - 1.0).abs() < 1e-13
    );
    Ok(())
}

/// `a + t da`, at `t = 0`.
fn dual(a: &MatrixXd, da: &MatrixXd) -> MatrixX<Dual> {
    a.zip_map(da, |x, dx| Foreign(F1::new(x, dx))).eval()
}

/// Matrices with directions to differentiate along. In the last two, zeros have derivatives.
fn paths() -> impl Iterator<Item = (MatrixXd, MatrixXd)> {
    SIZES.into_iter().flat_map(|n| {
        let diagonal = MatrixXd::from_diagonal(VectorXd::lin_spaced(n, 1.0, n as f64) * n as f64);
        let full = MatrixXd::random_seeded(n, n, 2) + &diagonal;
        [full.clone(), full.upper().eval(), diagonal].map(|a| (a, MatrixXd::random_seeded(n, n, 3)))
    })
}

#[test]
fn dual_numbers_differentiate_products_and_solves() -> Result<(), FactorError> {
    for (a, da) in paths() {
        let (duals, b) = (dual(&a, &da), VectorXd::random_seeded(a.nrows(), 4));
        assert!((&duals * &duals).map(|x| x.0.dx).is_approx(&a * &da + &da * &a, 1e-13));

        let (expected, b) = (-a.solve(&da * a.solve(&b)?)?, b.cast::<Dual>().eval());
        for x in [duals.lu()?.solve(&b), duals.qr()?.solve(&b), duals.solve(&b)?] {
            assert!(x.map(|x| x.0.dx).is_approx(&expected, 1e-12), "{a}");
        }
    }
    Ok(())
}

#[test]
fn dual_numbers_differentiate_simple_eigenvalues() -> Result<(), FactorError> {
    for (a, da) in paths() {
        let [a, da] = [a, da].map(|m| m.self_adjoint(Triangle::Lower).eval());
        let (plain, duals) = (a.self_adjoint_eigen()?, dual(&a, &da));
        let expected = (plain.eigenvectors().transpose() * &da * plain.eigenvectors()).diagonal().eval();
        let lowest = duals.self_adjoint_eigen_with(&EigenOptions::new().indices(..1).without_vectors())?;
        let all = duals.self_adjoint_eigen()?;
        for values in [all.eigenvalues(), duals.self_adjoint_eigenvalues()?.view(), lowest.eigenvalues()] {
            let error = (values.map(|x| x.0.dx) - expected.head(values.len())).norm();
            // A QR sweep is not forward stable, so its intermediate derivatives can be far larger than the result.
            assert!(error <= 1e-10 * expected.norm(), "{error} at size {}", a.nrows());
        }
    }
    Ok(())
}
