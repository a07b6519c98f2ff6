//! Errors say what and where, and keep what has converged.

use crate::checks::*;
use crate::matrices::*;
use fusemat::prelude::*;

#[test]
fn what_is_not_finite_is_found_and_located() {
    for ((n, place), bad) in [(1, (0, 0)), (2, (1, 0)), (3, (2, 1)), (3, (1, 1)), (40, (21, 20))]
        .into_iter()
        .flat_map(|case| [f64::NAN, f64::INFINITY].map(|bad| (case, bad)))
    {
        let (good, mut a) = (MatrixXd::identity(n, n), random::<f64>(n, n, 1));
        a[place] = bad;
        let t = SymmetricTridiagonal::new(a.diagonal(), VectorXd::from_fn(n - 1, |i, _| a[(i + 1, i)]));
        let errors = [
            a.self_adjoint_eigen().unwrap_err().cause(),
            a.self_adjoint_eigenvalues().unwrap_err().cause(),
            a.generalized_self_adjoint_eigen(&good).unwrap_err().cause(),
            a.tridiagonalize().unwrap_err(),
            t.eigen().unwrap_err().cause(),
            t.count_eigenvalues(0.0, 1.0).unwrap_err(),
            SelfAdjointBand::from_lower(&a, 3).eigenvalues().unwrap_err().cause(),
            a.eigen().unwrap_err().cause(),
            a.schur().unwrap_err().cause(),
            a.hessenberg().unwrap_err(),
            a.balance().unwrap_err(),
            a.qz(&good).unwrap_err().cause(),
        ];
        assert!(
            errors.iter().all(|error| matches!(*error, FactorError::NotFinite { row, col, .. } if (row, col) == place))
        );
        for error in [
            good.generalized_eigen(&a).unwrap_err().cause(),
            good.generalized_self_adjoint_eigen(&a).unwrap_err().cause(),
        ] {
            assert!(matches!(error, FactorError::OperandNotFinite { row, col, .. } if (row, col) == place));
        }
    }
}

#[test]
#[expect(clippy::reversed_empty_ranges, reason = "it is the bad input")]
fn bad_subsets_and_masses_are_refused() {
    let (a, options) = (Matrix4d::identity(), EigenOptions::new());
    let message = |options: EigenOptions| a.self_adjoint_eigen_with(&options).unwrap_err().to_string();
    assert_eq!(message(options.indices(2..5)), "2..5 is not a range of 4 eigenvalues");
    assert_eq!(message(options.indices(3..1)), "3..1 is not a range of 4 eigenvalues");
    assert!(
        message(options.indices(..=usize::MAX)).contains("not a range")
            && message(options.indices(5..)).contains("5..4")
    );
    for (low, high) in [(1.0, 1.0), (2.0, 1.0), (f64::NAN, 1.0), (0.0, f64::NAN)] {
        assert!(message(options.interval(low, high)).contains("low < high"));
    }
    assert_eq!(a.self_adjoint_eigen_with(&options.indices(4..)).unwrap().eigenvectors().shape(), (4, 0));
    let error = a.generalized_self_adjoint_eigen(Matrix4d::ones()).unwrap_err().cause();
    assert!(matches!(error, FactorError::NotPositiveDefinite { index: 1, .. }));
    assert!(matches!(a.schur().unwrap().reorder(&[4]), Err(FactorError::BadIndices { .. })));
}

#[test]
fn only_a_result_that_does_not_fit_overflows() {
    let (half, all) = (Matrix4d::random_seeded(1) * (f64::MAX / 4.0), Matrix4d::ones() * f64::MAX);
    assert!(half.self_adjoint_eigen().is_ok() && half.eigen().is_ok() && half.schur().is_ok() && half.qz(half).is_ok());
    for error in [
        all.self_adjoint_eigen().unwrap_err().cause(),
        all.eigen().unwrap_err().cause(),
        all.schur().unwrap_err().cause(),
    ] {
        assert!(matches!(error, FactorError::Overflow { .. }));
    }
    let least = Matrix4d::ones() * 5e-324;
    assert_eq!((least.self_adjoint_eigenvalues().unwrap()[3], least.eigenvalues().unwrap().sum().re), (2e-323, 2e-323));
}

#[test]
fn what_has_converged_is_kept() {
    let (a, b, n) = (random::<f64>(30, 30, 1), random::<f64>(30, 30, 2), 30);
    let s = a.self_adjoint(Triangle::Lower).eval();
    let error = s.self_adjoint_eigen_with(&EigenOptions::new().max_iterations(1)).unwrap_err();
    let (partial, done) = (error.partial().unwrap(), n - error.unconverged());
    let (values, vectors) = (partial.eigenvalues().tail(done), partial.eigenvectors().right_cols(done));
    assert!((1..n).contains(&done));
    assert_close("A V", &s * vectors, vectors * values.as_diagonal());

    let some = EigenOptions::new().max_iterations(1).indices(20..25);
    assert_eq!(s.self_adjoint_eigen_with(&some).unwrap_err().unconverged(), 5);

    let iterated = EigenOptions::new().method(EigenMethod::Bisection).max_iterations(1);
    let last_iterates = s.self_adjoint_eigen_with(&iterated).unwrap_err().into_partial().unwrap();
    assert!(last_iterates.eigenvectors().is_unitary(1e-8));

    let (all, limit) = (a.eigenvalues().unwrap(), GeneralEigenOptions::new().max_iterations(1));
    let error = a.eigen_with(&limit).unwrap_err();
    let values = error.partial().unwrap().eigenvalues().tail(n - error.unconverged());
    assert!(!values.is_empty() && values.iter().all(|value| all.iter().any(|other| (other - value).norm() < 1e-12)));

    let error = a.schur_with(&SchurOptions::new().max_iterations(1)).unwrap_err();
    assert_close("a partial form", error.partial().unwrap().reconstruct(), &a);
    let error = a.qz_with(&b, &SchurOptions::new().max_iterations(1)).unwrap_err();
    let (qz, done) = (error.partial().unwrap(), n - error.unconverged());
    assert_close("a partial form", qz.q() * qz.s() * qz.z(), &a);
    assert!(done > 0 && blocks(&qz.s().bottom_right_corner(done, done).eval()).len() <= done / 2);
}

#[test]
fn misuse_panics_at_the_caller() {
    let (wide, square) = (MatrixXd::ones(2, 3), MatrixXd::ones(2, 2));
    assert_refused!(wide.eigen(), "2x3");
    assert_refused!(wide.self_adjoint_eigen(), "2x3");
    assert_refused!(square.qz(&wide).is_ok(), "2x3");
    assert_refused!(SelfAdjointBand::from_lower(&wide, 1), "2x3");
    assert_refused!(SymmetricTridiagonal::new(vector![1.0, 2.0], vector![1.0, 2.0]), "needs 1 beside it");
    assert_refused!(square.eigen().unwrap().left_eigenvectors().sum(), "without left vectors");
    assert_refused!(
        square.self_adjoint_eigen_with(&EigenOptions::new().indices(..1)).unwrap().operator_sqrt(),
        "all the"
    );
}
