//! A fixed size of 100x100 works on the stack that a thread has by default, even without optimization.

use fusemat::prelude::*;

type Large = FixedMatrix<Complex<f64>, 100, 100>;

/// Close to twice the identity.
fn dominant() -> Box<Large> {
    Box::new(Large::from_fn(|i, j| Complex::new(if i == j { 2.0 } else { 1e-4 / (1 + i + j) as f64 }, 0.0)))
}

/// Each call gives about that number, on a thread of its own.
macro_rules! fit {
    ($($name:ident: |$a:ident| $call:expr => $expected:expr;)*) => {$(
        #[test]
        fn $name() {
            let (a, call) = (dominant(), |$a: &Large| Complex::<f64>::from($call));
            let got = std::thread::Builder::new().stack_size(2 << 20).spawn(move || call(&a)).unwrap().join().unwrap();
            assert!((got - $expected).norm() < 1e-2, "{got}");
        }
    )*};
}

fit! {
    llt: |a| a.llt().unwrap().try_solve(a).unwrap()[0] => 1.0;
    ldlt: |a| a.ldlt().unwrap().solve(a)[0] => 1.0;
    lblt: |a| a.lblt().unwrap().inverse().unwrap()[0] => 0.5;
    lu: |a| a.lu().unwrap().solve_on_the_right(a)[0] => 1.0;
    full_piv_qr: |a| a.full_piv_qr().unwrap().reconstruct()[0] => 2.0;
    gram_schmidt: |a| a.gram_schmidt().unwrap().r().coeff(0, 0) => 2.0;
    svd: |a| a.svd().unwrap().singular_values()[0] => 2.0;
    solve: |a| a.solve(a).unwrap()[0] => 1.0;
    inverse: |a| a.inverse().unwrap()[0] => 0.5;
    least_squares: |a| a.least_squares(a).unwrap()[0] => 1.0;
    pseudo_inverse: |a| a.pseudo_inverse().unwrap()[0] => 0.5;
    self_adjoint_eigen: |a| a.self_adjoint_eigen().unwrap().operator_inverse_sqrt().unwrap()[0] => 0.5_f64.sqrt();
    definite_pair: |a| a.generalized_self_adjoint_eigen(a).unwrap().eigenvalues()[0] => 1.0;
    eigen: |a| a.eigen().unwrap().eigenvalues()[0] => 2.0;
    schur: |a| a.schur().unwrap().t()[0] => 2.0;
    generalized_eigen: |a| a.generalized_eigen(a).unwrap().eigenvalues()[0] => 1.0;
    self_adjoint_refactor: |a| {
        let mut eigen = SelfAdjointEigen::<_, Const<100>>::with_shape(100, 100);
        eigen.refactor(a).and_then(|()| eigen.refactor_generalized(a, a)).unwrap();
        eigen.eigenvalues()[0]
    } => 1.0;
    eigen_refactor: |a| {
        let mut eigen = Eigen::<_, Const<100>>::with_shape(100, 100);
        eigen.refactor(a).unwrap();
        eigen.eigenvalues()[0]
    } => 2.0;
    schur_refactor: |a| {
        let mut schur = Schur::<_, Const<100>>::with_shape(100, 100);
        schur.refactor(a).unwrap();
        schur.t()[0]
    } => 2.0;
    exp: |a| a.matrix_exp().unwrap()[0] => 2_f64.exp();
    sin: |a| a.matrix_sin().unwrap()[0] => 2_f64.sin();
    pow: |a| a.matrix_pow(-2.0).unwrap()[0] => 0.25;
}
