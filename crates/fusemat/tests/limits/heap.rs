//! A call that returns a `Result` gives an error when memory is refused.

use crate::support::{with_exact_memory, with_memory};
use fusemat::prelude::*;
use std::error::Error;

macro_rules! assert_out_of_memory {
    ($bytes:expr; $($call:expr),* $(,)?) => {$(
        let error = with_memory($bytes, || $call.err().map(|error| error.to_string())).unwrap();
        assert!(error.starts_with("out of memory"), "{}: {error}", stringify!($call));
    )*};
}

#[test]
fn a_matrix_that_has_no_room_for_a_copy() {
    let a = MatrixXcd::identity(1100, 1100);
    let (b, mut factors) = (a.col(0), MatrixXcd::identity(2, 2).lu().unwrap());
    let sides = MatrixXcd::zeros(2, 600_000);
    assert_out_of_memory!(
        2 << 20;
        a.llt(), a.ldlt(), a.lblt(), a.lu(), a.full_piv_lu(), a.qr(), a.col_piv_qr(), a.full_piv_qr(),
        a.complete_orthogonal(), a.gram_schmidt(), a.svd(), a.singular_values(), a.rank(), a.pseudo_inverse(),
        a.solve(b), a.least_squares(b), a.inverse(), a.signed_log_determinant(),
        factors.try_solve(&sides), factors.refactor(&a),
        a.self_adjoint_eigen(), a.generalized_self_adjoint_eigen(&a), a.tridiagonalize(), a.eigen(), a.schur(),
        a.hessenberg(), a.balance(), a.generalized_eigen(&a), a.qz(&a),
        a.matrix_exp(), a.matrix_sin(), a.matrix_log(), a.matrix_sqrt(), a.matrix_pow(2.0), a.matrix_tanh(),
    );
}

#[test]
fn a_result_that_is_far_larger_than_its_input() {
    let (n, one) = (20_000, Complex::new(1.0, 0.0));
    let (column, band) = (MatrixXcd::ones(n, 1), SelfAdjointBand::from_fn(n, 2, |_, _| one));
    let tridiagonal = SymmetricTridiagonal::new(VectorXd::ones(n), VectorXd::ones(n - 1));
    assert_out_of_memory!(
        64 << 20;
        column.full_svd(), (&column * column.adjoint()).lu(), band.eigen(), tridiagonal.eigen(),
        Polynomial::new(VectorXcd::ones(n)).roots(),
    );
    assert_eq!(with_memory(64 << 20, || column.svd().map(|svd| svd.rank())), Ok(1));
}

/// Raises the limit in small steps until the call succeeds, on a new thread each time, which has no buffer yet.
fn is_refused_until_it_fits<E: Error + Send>(name: &str, call: &(dyn Fn() -> Option<E> + Sync)) {
    let mut bytes = 0;
    let attempt = |bytes| std::thread::scope(|scope| scope.spawn(|| with_exact_memory(bytes, call)).join());
    while let Some(error) = attempt(bytes).unwrap_or_else(|_| panic!("{name} panics within {bytes} bytes")) {
        let text = error.to_string();
        assert!(text.starts_with("out of memory") || text.ends_with("which the system refuses"), "{name}: {text}");
        bytes += 64 + bytes / 48;
    }
    assert!(bytes > 0, "{name} needs no memory");
}

macro_rules! check {
    ($($call:expr),* $(,)?) => {$(
        is_refused_until_it_fits(stringify!($call), &|| $call.err());
    )*};
}

#[test]
fn no_limit_on_a_small_or_middle_size_is_fatal() {
    for n in [1, 3, 7, 20, 32, 33, 60] {
        let random = MatrixXcd::random_seeded(n, n, 1);
        let (a, b) = ((&random * random.adjoint() / n as f64 + MatrixXcd::identity(n, n)).eval(), random.col(0));
        let scales = VectorXcd::from_fn(n, |i, _| Complex::from(2_f64.powi(i as i32 % 5 * 40)));
        let graded = (scales.as_diagonal() * &a * scales.as_diagonal()).eval();
        check!(graded.lu(), graded.lblt(), graded.ldlt(), graded.solve(b), graded.least_squares(b), graded.inverse());
        let (llt, lblt, huge) = (a.llt().unwrap(), a.lblt().unwrap(), (&random * 1e200).eval());
        check!(llt.try_solve(b), llt.inverse(), lblt.try_solve(&huge), a.solve(&huge), graded.solve(&random));
        check!(
            a.llt(),
            a.ldlt(),
            a.lblt(),
            a.lu(),
            a.full_piv_lu(),
            a.qr(),
            a.col_piv_qr(),
            a.full_piv_qr(),
            a.complete_orthogonal(),
            a.gram_schmidt(),
            a.svd(),
            a.singular_values(),
            a.rank(),
            a.pseudo_inverse(),
            a.solve(b),
            a.least_squares(b),
            a.inverse(),
            a.signed_log_determinant(),
            a.self_adjoint_eigen(),
            a.generalized_self_adjoint_eigen(&a),
            a.tridiagonalize(),
            random.eigen(),
            random.schur(),
            a.hessenberg(),
            a.balance(),
            random.generalized_eigen(&a),
            random.qz(&a),
            a.matrix_exp(),
            a.matrix_sin(),
            a.matrix_log(),
            a.matrix_sqrt(),
            a.matrix_pow(0.3),
            a.matrix_tanh(),
        );
    }
}

#[test]
fn no_limit_on_an_eigen_solver_that_is_computed_again_is_fatal() {
    for n in [3, 20, 40] {
        let random = MatrixXd::random_seeded(n, n, 1);
        let a = (&random * random.adjoint() + MatrixXd::identity(n, n)).eval();
        let llt = a.llt().unwrap();
        check!(SelfAdjointEigen::from_cholesky(&random, &llt, GeneralizedForm::AxLBx, &EigenOptions::new()));
        // The solvers start empty, so that they hold no memory.
        let empty = MatrixXd::zeros(0, 0);
        let (symmetric, eigen, schur) =
            (empty.self_adjoint_eigen().unwrap(), empty.eigen().unwrap(), empty.schur().unwrap());
        let (pencil, qz) = (empty.generalized_eigen(&empty).unwrap(), empty.qz(&empty).unwrap());
        check!(symmetric.clone().refactor(&a), symmetric.clone().refactor_generalized(&random, &a));
        check!(eigen.clone().refactor(&random), schur.clone().refactor(&random));
        check!(pencil.clone().refactor(&random, &a), qz.clone().refactor(&random, &a));
    }
}

#[test]
fn no_limit_on_the_temporaries_of_an_operand_is_fatal() {
    for n in [3, 34] {
        // The temporaries are far larger than the matrix.
        let (x, empty) = (MatrixXd::random_seeded(n, 30_000 / n, 1), MatrixXd::zeros(0, 0));
        let a = || (&x - x.colwise().mean().replicate(n, 1) * 0.5) * x.transpose() / x.ncols() as f64;
        let (plain, ones) = (a().eval(), VectorXd::ones(x.ncols()));
        let b = || (&x + &x).cwise_abs() * (&ones + &ones).as_diagonal() * x.transpose();
        check!(a().llt(), a().lblt(), a().lu(), a().col_piv_qr(), a().svd(), a().rank(), a().inverse());
        check!(a().solve(b()), plain.solve(b()), plain.least_squares(b()), a().least_squares(&plain));
        check!(a().signed_log_determinant(), a().self_adjoint_eigen(), a().eigen(), a().schur(), a().hessenberg());
        check!(plain.generalized_self_adjoint_eigen(a()), plain.generalized_eigen(a()), plain.qz(a()));
        check!(a().matrix_exp(), a().matrix_sqrt(), a().matrix_pow(2.0));
        let lu = std::sync::Mutex::new(plain.lu().unwrap());
        check!(lu.lock().unwrap().refactor(a()), lu.lock().unwrap().try_solve(b()));
        let (symmetric, eigen) = (empty.self_adjoint_eigen().unwrap(), empty.eigen().unwrap());
        let (svd, qz) = (empty.svd().unwrap(), empty.qz(&empty).unwrap());
        check!(symmetric.clone().refactor(a()), symmetric.clone().refactor_generalized(b(), a()));
        check!(eigen.clone().refactor(a()), svd.clone().refactor(a()), qz.clone().refactor(&plain, a()));
    }
    let x = Matrix::<f64, Const<3>, Dyn>::from_col_vectors((0..5000).map(|k| Vector3d::random_seeded(k)));
    check!((x.cwise_abs() * x.cwise_abs().transpose()).llt(), (x.cwise_abs() * x.transpose()).inverse());
    check!(Isometry3d::fit(&x * 2.0, x.cwise_abs()));
}

#[test]
fn no_limit_on_a_band_system_is_fatal() {
    for (n, diagonal) in [(4, 0.0), (300, 0.0), (300, 1e300)] {
        let t = SymmetricTridiagonal::new(VectorXd::constant(n, diagonal), VectorXd::ones(n - 1));
        let band = SelfAdjointBand::from_fn(n, 2, |i, j| {
            [diagonal, 1.0, 0.25][i - j] * 2_f64.powi(-(((i % 3 + j % 3) * 20) as i32))
        });
        let (b, lu) = (VectorXd::ones(n), t.lu().unwrap());
        check!(t.solve(&b), t.lu(), lu.try_solve(&b), band.solve(&b), band.lu());
    }
}

#[test]
fn no_limit_on_a_small_sparse_system_is_fatal() {
    for n in [2, 9, 40] {
        let entries = (0..n).flat_map(|i| [(i, i, 4.0), (i, (i + 1) % n, -1.0), ((i + 1) % n, i, -1.0)]);
        let (a, b) = (CscMatrix::<f64>::from_triplets(n, n, entries).unwrap(), VectorXd::ones(n));
        let (llt, lu, qr) = (a.llt().unwrap(), a.lu().unwrap(), a.qr().unwrap());
        check!(a.llt(), a.lu(), a.qr(), (&a * &a).try_eval(), a.lower().try_solve(&b));
        check!(llt.try_solve(&b), lu.try_solve(&b), qr.try_solve(&b));
    }
}

#[test]
fn products_and_solvers_do_without_their_buffer() {
    let n = 130;
    let a = (MatrixXd::random_seeded(n, n, 1) + MatrixXd::identity(n, n) * 20.0).eval();
    let run = |bytes: isize| {
        let (mut product, mut lu, mut eigen) = (a.clone(), Lu::<f64>::with_shape(n, n), Eigen::<f64>::with_shape(n, n));
        let work = || {
            product.assign(a.transpose() * a.upper());
            lu.refactor(&a).unwrap();
            lu.solve_in_place(&mut product);
            eigen.refactor(&a).unwrap();
        };
        // A new thread has no buffer yet.
        std::thread::scope(|scope| drop(scope.spawn(|| fusemat::serial(|| with_memory(bytes, work)))));
        (product, eigen.into_parts())
    };
    assert!(run(16 << 10) == run(1 << 30));
}
