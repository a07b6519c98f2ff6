//! The derivatives of eigenpairs, singular triplets and Schur forms.

use crate::differences::*;
use crate::support::config;
use fusemat::autodiff::*;
use fusemat::prelude::*;
use fusemat::{EigenOptions, GeneralEigenOptions};
use proptest::prelude::*;

/// The values are well apart. With the seed 0 it is diagonal, so an iteration would end before it began.
fn start<T: ComplexField>((rows, cols): (usize, usize), seed: u64) -> MatrixX<T> {
    let steps = MatrixX::from_fn(rows, cols, |i, j| T::from_usize(if i == j { 3 * i + 3 } else { 0 }));
    (steps + noise::<T>((rows, cols), seed).scale(T::Real::from_f64(0.2 * seed.min(1) as f64))).eval()
}

/// Depends on each column, but not on its phase.
fn of_columns<T: ComplexField>(left: MatrixRef<'_, T>, right: MatrixRef<'_, T>) -> T::Real {
    let weights = VectorX::from_fn(left.ncols(), |k, _| T::from_usize(k + 1));
    mixed(left * weights.as_diagonal() * right.adjoint())
}

fn self_adjoint_pairs<T: ComplexField>(t: T::Real, method: usize, n: usize, seed: u64) -> T::Real {
    let a = self_adjoint(curve(start::<T>((n, n), seed), t));
    let b = self_adjoint(curve(MatrixX::<T>::identity(n, n), t * T::Real::from_f64(0.3)));
    let eigen = match method {
        0 => return mixed(a.self_adjoint_eigenvalues().unwrap()),
        1 => a.self_adjoint_eigen().unwrap(),
        2 => a.self_adjoint_eigen_with(&EigenOptions::new().indices(n / 2..)).unwrap(),
        3 => a.generalized_self_adjoint_eigen(&b).unwrap(),
        _ => SelfAdjointBand::from_lower(&a, 1).eigen().unwrap(),
    };
    mixed(eigen.eigenvalues()) + of_columns(eigen.eigenvectors(), eigen.eigenvectors())
}

fn triplets<T: ComplexField>(t: T::Real, method: usize, shape: (usize, usize), seed: u64) -> T::Real {
    let a = curve(start::<T>(shape, seed), t);
    let (svd, full) = (a.svd().unwrap(), a.full_svd().unwrap());
    let rest = |m: MatrixRef<'_, T>| mixed(m * m.adjoint());
    let steps = shape.0.min(shape.1);
    match method {
        0 => mixed(a.singular_values().unwrap()),
        1 => mixed(svd.singular_values()) + of_columns(svd.u(), svd.v()),
        2 => rest(full.u().right_cols(shape.0 - steps).view()) + rest(full.v().right_cols(shape.1 - steps).view()),
        _ => mixed(a.pseudo_inverse().unwrap()),
    }
}

fn general<T: ComplexField>(t: T::Real, method: usize, n: usize, seed: u64) -> T::Real {
    let mut a = curve(start::<T>((n, n), seed), t);
    // A conjugate pair.
    if n > 2 {
        a.top_left_corner_mut(2, 2).add_assign(matrix![0.0, 4.0; -4.0, -3.0].map(T::from_f64));
    }
    let b = curve(MatrixX::<T>::identity(n, n), t * T::Real::from_f64(0.3));
    let options = GeneralEigenOptions::new().with_left_vectors();
    // Each pair has a weight that depends on its value, and not on its place.
    let pairs = |values: VectorX<Complex<T::Real>>, sides: [MatrixRef<'_, Complex<T::Real>>; 2]| {
        let weighted = |v: MatrixRef<'_, _>| mixed(v * values.as_diagonal() * v.adjoint());
        weighted(sides[0]) + weighted(sides[1]) + values.map(ComplexField::ln).sum().re
    };
    match method {
        0 => a
            .eigen_with(&options)
            .map(|e| pairs(e.eigenvalues().eval(), [e.eigenvectors(), e.left_eigenvectors()]))
            .unwrap(),
        1 => {
            let e = a.generalized_eigen_with(&b, &options).unwrap();
            pairs(e.eigenvalues(), [e.eigenvectors(), e.left_eigenvectors()])
        }
        2 => {
            let mut schur = a.schur().unwrap();
            let count = schur.select(|z| z.re < T::Real::from_f64(4.5)).unwrap();
            let basis = schur.u().left_cols(count);
            mixed(basis * basis.adjoint()) + mixed(schur.reconstruct()) + schur.eigenvalues().cwise_abs().sum()
        }
        _ => {
            let qz = a.qz(&b).unwrap();
            mixed(qz.q() * qz.s() * qz.z()) + mixed(qz.q() * qz.t().upper() * qz.z()) + mixed(qz.q() * qz.q().adjoint())
        }
    }
}

/// Functions of repeated values, which have derivatives although the vectors have none.
fn repeated<T: RealField>(t: T, method: usize, values: &[f64]) -> T {
    let n = values.len();
    let q = noise::<f64>((n, n), 5).qr().unwrap().thin_q().map(T::from_f64).eval();
    let a = curve((&q * diagonal::<T>(values) * q.transpose()).eval(), t);
    let (svd, eigen) = (a.svd().unwrap(), self_adjoint(a.clone()).self_adjoint_eigen().unwrap());
    match method {
        0 => svd.singular_values().sum() + eigen.eigenvalues().squared_norm(),
        1 => mixed(svd.u() * svd.v().transpose()),
        2 => mixed(svd.solve(&q)) + mixed(svd.pseudo_inverse().unwrap()),
        3 => mixed(a.left_cols(n - 1).pseudo_inverse().unwrap()) + mixed(a.top_rows(n - 1).pseudo_inverse().unwrap()),
        4 => mixed(eigen.operator_sqrt().unwrap()) + mixed(eigen.operator_inverse_sqrt().unwrap()),
        _ => a.eigenvalues().unwrap().map(ComplexField::ln).sum().re,
    }
}

macro_rules! real_and_complex {
    ($function:ident($shape:ty)) => {
        fn real<T: RealField>(t: T, method: usize, shape: $shape, seed: u64) -> T {
            $function::<T>(t, method, shape, seed)
        }
        fn complex<T: RealField>(t: T, method: usize, shape: $shape, seed: u64) -> T {
            $function::<Complex<T>>(t, method, shape, seed)
        }
    };
}

proptest! {
    #![proptest_config(config(32))]

    #[test]
    fn self_adjoint_eigenpairs(n in 1..6_usize, seed in 0..4_u64) {
        real_and_complex!(self_adjoint_pairs(usize));
        for method in 0..5 {
            check!(first second reverse: real, method, n, seed);
            check!(first: complex, method, n, seed);
        }
    }

    #[test]
    fn singular_triplets(shape in (1..6_usize, 1..6_usize), seed in 0..4_u64) {
        real_and_complex!(triplets((usize, usize)));
        for method in 0..4 {
            check!(first second reverse: real, method, shape, seed);
            check!(first: complex, method, shape, seed);
        }
    }

    #[test]
    fn general_eigenpairs_and_schur_forms(n in 1..6_usize, seed in 0..4_u64) {
        real_and_complex!(general(usize));
        for method in 0..4 {
            check!(first second: real, method, n, seed);
            check!(first: complex, method, n, seed);
        }
    }
}

#[test]
fn values_that_repeat_keep_the_derivatives_of_their_functions() {
    for values in [&[1.0, 1.0, 1.0][..], &[1.0, 2.0, 2.0, 3.0], &[2.0, 2.0 + 1e-13, 5.0]] {
        (0..6).for_each(|method| check!(first: repeated, method, values));
    }
    let nuclear = reverse_gradient(MatrixXd::identity(3, 3), |a| a.singular_values().unwrap().sum()).1;
    assert!(nuclear.is_identity(1e-15));
}

#[test]
fn a_derivative_that_does_not_exist_is_an_error() {
    let is_refused = |error: FactorError| matches!(error, FactorError::NotDifferentiable { .. });
    let (t, one) = (Dual::<f64, 1>::variable(0.0, 0), Dual::constant(1.0));
    assert!(is_refused(dmatrix![one, one; t, one].eigenvalues().unwrap_err().cause()));
    assert!(is_refused(dmatrix![one, one; t, one].schur().unwrap_err().cause()));
    let (t, one) = (Dual::<_, 1>::variable(t, 0), Dual::constant(one));
    assert!(is_refused(dmatrix![one, t; t, one].self_adjoint_eigen().unwrap_err().cause()));
}
