//! Long sums in single precision, and sums of values that are not finite.

use fusemat::prelude::*;

/// A plain sum of so many tenths is wrong in its third digit.
const LEN: usize = 400_000;

#[track_caller]
fn assert_near(found: &[f32], expected: f64) {
    assert!(found.iter().all(|&x| (f64::from(x) / expected - 1.0).abs() < 2e-6), "{found:?}, not {expected}");
}

#[test]
fn long_lanes_keep_their_digits() {
    let (ones, expected) = (VectorXf::ones(LEN), 0.1 * LEN as f64);
    let csc = CscMatrix::<f32>::from_dense(&ones * 0.1);
    let (csr, unit) = (csc.to_csr(), CscMatrix::<f32>::from_dense(&ones));
    let complex = csr.map(|x| Complex::new(0.0, x)).eval();
    assert_near(&[csc.col_sums()[0], csr.col_sums()[0], complex.col_sums()[0].im, (&csr * 1.0).sum()], expected);
    assert_near(&[csc.dot_dense(&ones), csr.dot(&unit)], expected);
    assert_near(&[(csc.transpose() * &ones).eval()[0], (csr.transpose() * &ones).eval()[0]], expected);
    let product = csc.transpose() * &unit;
    assert_near(&[product.eval().sum(), product.to_csr().sum(), product.trace(), product.coeff(0, 0)], expected);
    assert_near(&[(&csr * 1.0).squared_norm(), (&csc * 1.0).norm().powi(2)], 0.1 * expected);
}

#[test]
fn many_duplicates_keep_their_digits() {
    let triplets: Vec<_> = (0..2 * LEN).map(|k| (k % 2, 0, 0.1_f32)).collect();
    let mut a = CscMatrix::<f32>::from_triplets(2, 1, &triplets).unwrap();
    assert_near(a.values(), 0.1 * LEN as f64);
    a.refill(&triplets).unwrap();
    assert_near(a.values(), 0.1 * LEN as f64);
}

#[test]
fn an_infinity_stays_one() {
    let a = CscMatrix::<f64>::from_dense(matrix![1.0, f64::INFINITY, 1.0; f64::MAX, f64::MAX, 1.0]);
    assert!(a.row_sums().iter().chain(a.to_csr().row_sums().iter()).all(|sum| sum == f64::INFINITY));
    assert_eq!(((&a * 1.0).sum(), (&a * 1.0).norm()), (f64::INFINITY, f64::INFINITY));
    assert!((&a * 0.0).norm().is_nan());
}

#[test]
fn is_approx_agrees_with_the_dense_one_at_the_ends_of_the_range() {
    let values = [0.0, 1.0, 1e308, -1e308, f64::MAX, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    for (x, y) in values.into_iter().flat_map(|x| values.map(|y| (x, y))) {
        let (a, b) = (dmatrix![x, x, x, 1.0], dmatrix![y, y, y, 1.0]);
        let is_near = CscMatrix::<f64>::from_dense(&a).is_approx(CsrMatrix::<f64>::from_dense(&b), 1e-12);
        assert_eq!((is_near, a.is_approx(&b, 1e-12)), (x == y && x.is_finite(), is_near), "{x} {y}");
    }
}
