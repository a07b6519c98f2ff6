//! Matrices from the Harwell-Boeing, NIST and SuiteSparse collections.

use crate::sparse_matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::*;
use std::path::Path;

/// These have no inverse in `f64`.
const SINGULAR: [&str; 2] = ["zenios", "cryg2500"];

fn check<T: Float>(name: &str, a: &CscMatrix<T>) {
    let (x, (rows, cols)) = (MatrixX::<T>::random_seeded(a.ncols(), 1, 1), a.shape());
    let b = (a * &x).eval();
    let assert_error = |solver: &str, x: MatrixX<T>, most: f64| {
        let error = backward_error(a, &x, &b);
        assert!(error <= most, "{name}, {solver}: {error:e}");
    };
    let qr = a.qr().unwrap();
    assert_error("qr", qr.solve(&b), 1e-13);
    assert!(qr.rank() == rows.min(cols) || SINGULAR.contains(&name), "{name}");
    if rows != cols {
        let solution = LeastSquaresConjugateGradient::new()
            .tolerance(1e-13)
            .max_iterations(50_000)
            .solve(a, b.col(0))
            .expect(name);
        return assert_error("least squares", MatrixX::from_expression(solution.x), 1e-8);
    }
    for method in [METHODS[0], METHODS[3], METHODS[4]] {
        match a.lu_with(&FactorOptions::new().ordering(method)) {
            Ok(lu) => assert_error("lu", lu.solve(&b), 1e-14),
            Err(error) => {
                assert!(SINGULAR.contains(&name) && error.to_string().contains("singular"), "{name}: {error}")
            }
        }
    }
    match a.lblt() {
        Ok(lblt) => assert_error("lblt", lblt.solve(&b), 1e-14),
        Err(error) if *a == a.adjoint() => assert!(SINGULAR.contains(&name), "{name}: {error}"),
        Err(error) => {
            assert!(matches!(error, SparseError::NotSelfAdjoint { .. }) && *a != a.transpose(), "{name}: {error}")
        }
    }
    if SINGULAR.contains(&name) {
        return;
    }
    let solution =
        Gmres::new().restart(100).preconditioner(IncompleteLut::new(a).unwrap()).solve(a, b.col(0)).expect(name);
    assert_error("gmres", MatrixX::from_expression(solution.x), 1e-6);
    if *a == a.adjoint() {
        let (llt, ldlt) = (a.llt(), a.ldlt());
        assert!(llt.is_ok() == ldlt.as_ref().is_ok_and(|ldlt| ldlt.d().min_coeff() > real::<T>(0.0)), "{name}");
        assert!(llt.is_ok() || a.diagonal().iter().any(|x| x.real() <= real::<T>(0.0)), "{name}");
        ldlt.into_iter().for_each(|ldlt| assert_error("ldlt", ldlt.solve(&b), 1e-14));
        if rows < 2000 {
            let negative = a.to_dense().lblt().unwrap().inertia().negative;
            assert_eq!(a.lblt().unwrap().inertia().negative, negative, "{name}");
            let diagonal = a.to_dense().inverse().unwrap().diagonal().eval();
            assert!(a.lblt().unwrap().inverse_diagonal().unwrap().is_approx(&diagonal, real::<T>(1e-7)), "{name}");
        }
        let Ok(llt) = llt else { return };
        let solution =
            ConjugateGradient::new().preconditioner(Multigrid::new(a).unwrap()).solve(a, b.col(0)).expect(name);
        assert_error("multigrid", MatrixX::from_expression(solution.x), 1e-6);
        assert_error("llt", llt.solve(&b), 1e-14);
        let solution = ConjugateGradient::new()
            .preconditioner(IncompleteCholesky::new(a).unwrap())
            .solve(a, b.col(0))
            .expect(name);
        assert_error("cg", MatrixX::from_expression(solution.x), 1e-6);
    }
}

#[test]
#[ignore = "needs the folder that FUSEMAT_DATA names"]
fn every_matrix_is_solved_by_each_solver_that_suits_it() {
    let folder = Path::new(&std::env::var_os("FUSEMAT_DATA").unwrap()).join("sparse");
    let problems = fusemat::io::market_folder(folder).unwrap();
    assert!(problems.len() > 20);
    for problem in problems {
        match fusemat::io::load_sparse(&problem.matrix) {
            Ok(a) => check::<f64>(&problem.name, &a),
            Err(_) => check::<Complex<f64>>(&problem.name, &fusemat::io::load_sparse(&problem.matrix).unwrap()),
        }
    }
}
