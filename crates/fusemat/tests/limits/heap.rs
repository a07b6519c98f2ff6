//! A call that returns a `Result` gives an error when memory is refused.

use crate::support::with_memory;
use fusemat::prelude::*;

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
