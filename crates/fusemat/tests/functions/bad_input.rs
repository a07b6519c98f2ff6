//! What has no answer.

use fusemat::prelude::*;

type Function = fn(&MatrixXd) -> Result<MatrixXd, FunctionError>;

const ALL: [Function; 15] = [
    MatrixXd::matrix_exp,
    MatrixXd::matrix_log,
    MatrixXd::matrix_sqrt,
    MatrixXd::matrix_sin,
    MatrixXd::matrix_cos,
    MatrixXd::matrix_tan,
    MatrixXd::matrix_sinh,
    MatrixXd::matrix_cosh,
    MatrixXd::matrix_tanh,
    MatrixXd::matrix_asinh,
    MatrixXd::matrix_acosh,
    MatrixXd::matrix_atanh,
    |a| a.matrix_pow(0.0),
    |a| a.matrix_function(|z, _| z.exp()),
    |a| a.exp_action(1.0, a.map(|_| 1.0)),
];

#[test]
fn the_first_coefficient_that_is_not_finite_is_named() {
    for (function, bad) in ALL.iter().flat_map(|function| [(function, f64::NAN), (function, f64::NEG_INFINITY)]) {
        let error = function(&dmatrix![1.0, 0.0; bad, 1.0]).unwrap_err();
        assert_eq!(error.to_string(), "the input is not finite at (1, 0)");
    }
    let a = dmatrix![2.0];
    assert_eq!(a.matrix_pow(f64::NAN), Err(FunctionError::OperandNotFinite));
    assert_eq!(a.exp_action(1.0, dvector![f64::NAN]), Err(FunctionError::OperandNotFinite));
}

#[test]
fn every_scale_gives_a_finite_result_or_an_error() {
    for (scale, seed) in
        [f64::MAX, 1e300, 1e100, 1e20, 1e3, 1e-160, 1e-310].into_iter().flat_map(|scale| [(scale, 1), (scale, 2)])
    {
        let a = MatrixXd::random_seeded(3, 3, seed) * scale;
        for a in [a.upper().eval(), a.cwise_abs().lower().eval(), a] {
            assert!(ALL.iter().all(|function| function(&a).ok().is_none_or(|result| result.all_finite())));
        }
    }
    assert!(ALL.iter().all(|function| function(&MatrixXd::zeros(0, 0)).unwrap().is_empty()));
}

#[test]
fn errors_say_why() {
    let (negative, ones) = (dmatrix![1.0, 2.0; 3.0, 1.0], MatrixXd::ones(2, 2));
    for result in [
        negative.matrix_log(),
        negative.matrix_sqrt(),
        negative.matrix_pow(1.5),
        negative.matrix_atanh(),
        negative.matrix_function(|z, _| z.sqrt()),
    ] {
        assert_eq!(result, Err(FunctionError::NotReal));
    }
    for result in [ones.matrix_log(), ones.matrix_pow(-0.5), ones.matrix_pow(-2.0)] {
        assert_eq!(result, Err(FunctionError::Singular));
    }
    for result in [(&ones * 400.0).matrix_exp(), ones.matrix_pow(1e300), ones.exp_action(400.0, &ones)] {
        assert_eq!(result, Err(FunctionError::Overflow));
    }
    assert_eq!(dmatrix![1.0, 5.0; 0.0, 0.5].matrix_atanh(), Err(FunctionError::Undefined));
    assert_eq!(
        dmatrix![0.0, 1.0; 0.0, 0.0].matrix_function(|z, k| if k == 0 { z.sqrt() } else { z.inv() }),
        Err(FunctionError::Undefined)
    );
}

#[test]
fn wrong_shapes_panic_at_the_caller() {
    assert_refused!(MatrixXd::zeros(2, 3).matrix_exp(), "square", "2x3");
    assert_refused!(MatrixXd::zeros(2, 3).matrix_log(), "square", "2x3");
    assert_refused!(MatrixXd::zeros(2, 2).exp_action(1.0, VectorXd::zeros(3)), "2x2", "3x1");
}
