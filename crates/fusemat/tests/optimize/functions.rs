//! The derivatives of functions of matrices, and of the roots of polynomials.

use crate::differences::*;
use fusemat::autodiff::Dual;
use fusemat::functions::*;
use fusemat::prelude::*;

fn function<T: RealField>(t: T, which: usize, start: &MatrixXd) -> T {
    let (a, n) = (curve(start.map(T::from_f64).eval(), t), start.nrows());
    let shifted = (&a + MatrixX::<T>::identity(n, n) * T::from_f64(2.0)).eval();
    let value = match which {
        0 => a.matrix_exp(),
        1 => a.scale(T::from_f64(9.0)).matrix_exp_m1(),
        2 => a.matrix_sin(),
        3 => a.matrix_cosh(),
        4 => shifted.matrix_log(),
        5 => shifted.scale(T::from_f64(0.5)).matrix_log(),
        6 => shifted.matrix_sqrt(),
        7 => shifted.matrix_pow(T::from_f64(-1.3) + t),
        8 => MatrixPower::new(&shifted).unwrap().pow(T::from_f64(2.0) + t),
        9 => a.matrix_tan(),
        10 => a.matrix_tanh(),
        11 => a.matrix_asinh(),
        12 => shifted.matrix_acosh(),
        13 => a.matrix_atanh(),
        _ => a.matrix_function(|z, _| ComplexField::exp(z)),
    };
    mixed(value.unwrap())
}

#[test]
fn matrix_functions_have_derivatives_at_repeated_and_defective_eigenvalues() {
    let starts = [
        MatrixXd::zeros(2, 2),
        dmatrix![0.3],
        diagonal(&[0.5, -0.25, 0.5]),
        dmatrix![0.25, 1.0, 0.0; 0.0, 0.25, 1.0; 0.0, 0.0, 0.25],
        dmatrix![0.0, 0.5; -0.5, 0.0],
        noise::<f64>((4, 4), 1) * 0.3,
    ];
    for (start, which) in starts.iter().flat_map(|start| (0..15).map(move |which| (start, which))) {
        check!(first: function, which, start);
        if start.nrows() <= 2 {
            check!(second: function, which, start);
        }
    }
}

#[test]
fn roots_move_with_their_coefficients() {
    fn roots<T: RealField>(t: T) -> T {
        let coefficients = dvector![t, T::from_f64(2.0) + t * t, -t, T::one() + t];
        Polynomial::new(coefficients)
            .roots()
            .unwrap()
            .all()
            .iter()
            .fold(T::zero(), |sum, &z| sum + ComplexField::exp(z).re)
    }
    check!(first second: roots);
    let (t, one) = (Dual::<f64, 1>::variable(0.0, 0), Dual::constant(1.0));
    assert_eq!(
        Polynomial::new(dvector![one + t, one + one, one]).roots().unwrap_err(),
        FunctionError::NotDifferentiable
    );
    assert_eq!(dmatrix![t, t; t, one].matrix_sqrt().unwrap_err(), FunctionError::NotDifferentiable);
}
