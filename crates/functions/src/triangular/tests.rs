use super::{COLUMNS, Upper, divide, log, sqrt, sylvester};
use fusemat_core_expr::Complex;

/// Its eigenvalues lie around 2.
fn triangle(n: usize, seed: u64) -> Upper<f64> {
    crate::support::shifted(Upper::<f64>::random_seeded(n, n, seed).upper(), Complex::from(2.0))
}

#[track_caller]
fn assert_product(a: &Upper<f64>, x: &Upper<f64>, b: &Upper<f64>) {
    assert!((a * x - b).norm() <= 30.0 * a.nrows() as f64 * f64::EPSILON * a.norm() * x.norm());
}

#[test]
fn recursive_square_root() {
    let _forced = sylvester::LEAF.force(1);
    for n in [2, 7, 12] {
        let t = triangle(n, 1);
        let root = sqrt(t.clone());
        assert_product(&root, &root, &t);
    }
}

#[test]
fn blocked_division() {
    let _forced = (COLUMNS.force(3), sylvester::LEAF.force(2));
    let (a, b) = (triangle(11, 1), triangle(11, 2));
    let mut x = b.clone();
    divide(&a, &mut x);
    assert_product(&a, &x, &b);
    // log A = 2 log √A.
    assert!(log(a.clone()).unwrap().is_approx(log(sqrt(a)).unwrap().scale(2.0), 1e-13));
}
