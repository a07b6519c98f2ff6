//! Scalars that are not written out are inferred. It is enough that these compile.

use fusemat::prelude::*;
use fusemat::sparse::{FnOperator, Gmres, Lanczos};

#[test]
fn a_dense_factor_takes_the_scalar_of_the_sparse_one() {
    let (single, double) = (CscMatrix::<f32>::identity(2, 2), CsrMatrix::<f64>::identity(2, 2));
    assert_eq!(size_of_val(&(&single * vector![1.0, 2.0])[0].abs()), 4);
    assert_eq!(size_of_val(&(matrix![1.0, 2.0] * &single)[0].abs()), 4);
    assert_eq!(size_of_val(&(&double * vector![1.0, 2.0])[0].abs()), 8);
    assert_eq!((&double * VectorX::ones(2))[0].sqrt(), 1.0);
    assert_eq!((MatrixX::ones(1, 2) * &double).sum().sqrt(), 2_f64.sqrt());
    assert_eq!((&double * vector![1_i32, 4].cast()).max_coeff().sqrt(), 2.0);
    assert_eq!((CscMatrix::<Complex<f64>>::identity(2, 2) * VectorX::ones(2))[0].im, 0.0);
    assert_eq!((&single * vector![Complex::new(1.0, 2.0), Complex::ZERO])[0].im, 2.0_f32);
}

#[test]
fn a_sparse_factor_takes_the_scalar_of_the_dense_one() {
    assert_eq!((&CscMatrix::<_>::identity(2, 2) * VectorXcd::ones(2)).eval()[0].re, 1.0);
    assert_eq!((&CscMatrix::<_>::identity(2, 2) * VectorXf::ones(2)).eval()[0].abs(), 1.0);
}

#[test]
fn a_closure_needs_no_annotation() {
    let (real, i) = (CscMatrix::<f64>::identity(2, 2), Complex::new(0.0, 1.0));
    let (complex, dense, b) = ((&real * i).eval(), MatrixXcd::identity(2, 2), VectorXcd::ones(2));
    let plain = FnOperator::new(2, 2, |x, mut y| y.assign(&real * x));
    assert_eq!(Lanczos::default().largest(&plain, 1).unwrap().eigenvalues[0].round(), 1.0);
    let shifted = FnOperator::new(2, 2, |x, mut y| y.assign(&complex * x + x));
    let mixed = FnOperator::new_complex(2, 2, |x, mut y| y.assign(&real * x + i * x));
    let mixed = mixed.with_adjoint(|x, mut y| y.assign(real.transpose() * x - i * x));
    assert!(Gmres::new().solve(&shifted, &b).unwrap().x.is_approx(Gmres::new().solve(&mixed, &b).unwrap().x, 1e-14));
    let free = FnOperator::new_complex(2, 2, |x, mut y| y.assign(&dense * x));
    assert_eq!(Lanczos::new().largest(&free, 1).unwrap().eigenvalues[0].round(), 1.0);
    let stencil = FnOperator::new_complex(2, 2, |x, mut y| (0..2).for_each(|k| y[k] = x[k].scale(2.0) + i * x[1 - k]));
    assert!(Gmres::new().solve(&stencil, &b).is_ok());
}
