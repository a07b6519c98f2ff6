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

/// The first row and column are full, so its square is dense.
fn arrow(n: usize) -> CscMatrix<f64> {
    CscMatrix::from_triplets(n, n, (1..n).flat_map(|i| [(i, i, 1.0), (0, i, 1.0), (i, 0, 1.0)])).unwrap()
}

#[test]
fn a_part_of_a_product_does_not_form_the_rest() {
    let (n, a) = (1500, arrow(1500));
    let (b, square) = (a.to_csr(), &a * &a);
    let parts: [(&dyn Fn() -> f64, f64); 11] = [
        (&|| square.trace(), 3.0 * 1499.0),
        (&|| (2.0 * square.transpose() + &b).trace(), 7.0 * 1499.0),
        (&|| square.block(1, 2, n - 2, n - 2).diagonal().sum(), 1498.0),
        (&|| square.col(7).eval().sum(), 1501.0),
        (&|| square.row(7).eval().sum(), 1501.0),
        (&|| (&b * &a).col(7).sum(), 1501.0),
        (&|| square.coeff(7, 7), 2.0),
        (&|| square.lower().block(5, 5, 2, 2).sum(), 5.0),
        (&|| square.slice([3, n - 1], [n - 1, 7]).sum(), 5.0),
        (&|| (square * &a).coeff(n - 1, n - 1), 3.0),
        (&|| (&a * square).row(n - 1).sum(), 4499.0),
    ];
    for (k, (part, expected)) in parts.into_iter().enumerate() {
        let bytes = allocated_bytes(|| assert_eq!(part(), expected, "{k}"));
        assert!(bytes < 1000 * n, "{k}: {bytes}");
    }
}

#[test]
fn a_small_part_costs_only_its_own_entries() {
    let (a, reads) = (arrow(100_000), std::sync::atomic::AtomicUsize::new(0));
    let counted = a.map(|x| {
        reads.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        x
    });
    let bytes = allocated_bytes(|| {
        assert_eq!(counted.slice(10..20, 10..20).nnz(), 10);
        assert_eq!(a.slice([5, 99_999, 5], [99_999, 5]).nnz(), 3);
        assert_eq!((counted + counted.transpose()).block(90_000, 0, 10, 10).sum(), 20.0);
        assert_eq!((counted * counted).coeff(50_000, 60_000), 1.0);
    });
    assert!(bytes < 1 << 17 && reads.into_inner() < 100, "{bytes}");
}

#[test]
fn a_users_scalar_stays_on_the_calling_thread() {
    use fusemat::Foreign;
    let (a, x) = (band(60_000).to_csr().map(Foreign).eval(), MatrixX::<Foreign<f64>>::ones(60_000, 4));
    on_threads(4, || {
        let caller = std::thread::current().id();
        let here = move |value: Foreign<f64>| {
            assert_eq!(std::thread::current().id(), caller);
            value
        };
        let own = (a.map(here) * &x).eval();
        assert_eq!((a.map(move |value| here(value).0) * MatrixXd::ones(60_000, 4)).eval(), own.map(|value| value.0));
    });
}

#[test]
fn a_diagonal_scales_in_place_of_a_product() {
    let (a, d, mut y) = (band(1000).to_csr(), VectorXd::random_seeded(1000, 1), VectorXd::zeros(1000));
    let scaled = d.as_sparse_diagonal() * &a * d.as_sparse_diagonal();
    assert_eq!(allocations(|| (scaled + d.as_sparse_diagonal()).norm()), 0);
    assert_eq!(allocations(|| y.assign(scaled * &d)), 0);
    // An expression is computed once.
    assert_eq!(allocations(|| (&a * (&a * &d).as_sparse_diagonal()).sum()), 1);
}

#[test]
fn many_terms_or_blocks_cost_little_more_than_their_entries() {
    let (k, a) = (500, band(500).to_csr());
    let terms =
        (0..k).map(|j| CscMatrix::<f64>::from_triplets(k * 10, 1, (0..10).map(|i| (i * k + j, 0, 1.0))).unwrap());
    let terms: Vec<_> = terms.collect();
    assert!(allocated_bytes(|| terms.iter().sum::<CscMatrix<_>>()) < 40 * 12 * 10 * k);
    assert!(allocated_bytes(|| CscMatrix::<f64>::vstack((0..k).map(|i| a.row(i)))) < 1000 * k);
}

#[test]
fn real_entries_multiply_each_part_on_any_number_of_threads() {
    let (csc, mut z) = (band(60_000), VectorXcd::random_seeded(60_000, 2));
    z[7].im = f64::INFINITY;
    let csr = csc.to_csr();
    for threads in [1, 3] {
        let (by_cols, by_rows) = on_threads(threads, || ((&csc * &z).eval(), (&csr * &z).eval()));
        assert!(by_cols.real() == &csc * z.real() && by_rows.real() == &csr * z.real());
        assert!(by_cols.imag() == &csc * z.imag() && by_rows.imag() == &csr * z.imag());
    }
}
