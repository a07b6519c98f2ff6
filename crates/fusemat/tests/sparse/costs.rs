//! Memory, plans and threads.

use crate::support::*;
use fusemat::prelude::*;

fn band(n: usize) -> CscMatrix<f64> {
    let values = MatrixXd::random_seeded(n, 5, 1);
    CscMatrix::from_triplets(n, n, indices((n, 5)).map(|(i, k)| (i, (i + 7 * k) % n, values[(i, k)]))).unwrap()
}

#[test]
fn a_product_joins_the_plan_of_a_sum() {
    let (a, x, mut r) = (band(100), VectorXd::ones(100), VectorXd::zeros(100));
    for (plan, products, temporaries) in [
        ((&x - &a * &x).explain(), 1, 0),
        ((2.0 * a.transpose() * &x).explain(), 1, 0),
        ((&a * &a * &x).explain(), 2, 1),
    ] {
        assert_eq!((plan.products(), plan.temporaries()), (products, temporaries), "{plan}");
        assert!(plan.to_string().contains("sparse"), "{plan}");
    }
    assert_eq!(allocations(|| r.assign(&x - (&a + a.transpose()) * &x + a.self_adjoint(Triangle::Lower) * &x)), 0);
    assert_eq!(allocations(|| (2.0 * &a - &a).norm()), 0);
}

#[test]
fn a_huge_empty_matrix_costs_its_sides_alone() {
    let n = 10_000_000;
    let bytes = allocated_bytes(|| {
        let a = CscMatrix::<f32>::from_triplets(n, n, [(n - 1, 0, 2.0), (0, n - 1, 3.0)]).unwrap();
        assert_eq!((&a * &a).eval().triplets().collect::<Vec<_>>(), [(0, 0, 6.0), (n - 1, n - 1, 6.0)]);
        assert!(a.spy().to_string().len() < 10_000);
    });
    assert!(bytes < 20 * n, "{bytes}");
}

#[test]
fn threads_give_the_same_bits() {
    let (csc, x) = (band(60_000), MatrixXd::random_seeded(60_000, 9, 2));
    let csr = csc.to_csr();
    let products = || ((&csr * x.col(0)).eval(), (&csr * &x).eval(), (&csc * &x).eval());
    let alone = on_threads(1, products);
    assert!(on_threads(2, products) == alone && on_threads(5, products) == alone);
}

#[test]
fn spy_shows_the_pattern() {
    let a = CscMatrix::<i32>::from_dense(matrix![1, 1, 0; 0, 0, 1]);
    assert!(a.spy().to_string().contains("⠉⠂"), "{}", a.spy());
    assert!(a.spy().to_svg().contains("M0 0h2v1h-2zM2 1h1v1h-1z"));
    assert!(CscMatrix::<i32>::zeros(0, 5).spy().to_svg().trim_end().ends_with("</svg>"));
}
