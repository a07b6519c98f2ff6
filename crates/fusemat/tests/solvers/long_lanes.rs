//! A few long rows or columns cause no work out of proportion. Memory stands in for it.

use crate::matrices::*;
use crate::support::{allocated_bytes, on_threads};
use fusemat::prelude::*;

/// The last equation fixes the sum of the unknowns.
fn with_sum(a: &CscMatrix<f64>) -> CscMatrix<f64> {
    let n = a.nrows();
    CscMatrix::from_triplets(n, n, a.top_rows(n - 1).eval().triplets().chain((0..n).map(|j| (n - 1, j, 1.0)))).unwrap()
}

#[test]
fn a_dense_row_or_column_fills_nothing() {
    let (n, b) = (3000, MatrixXd::random_seeded(3000, 1, 1));
    for a in [0.0, 0.1, -0.1].map(|wind| with_sum(&grid(n, 1, wind))) {
        for a in [a.transpose().eval(), a] {
            let bytes =
                on_threads(1, || allocated_bytes(|| assert!(backward_error(&a, &a.solve(&b).unwrap(), &b) < 1e-15)));
            assert!(bytes < 4000 * n && a.lu().unwrap().nnz() < 5 * n, "{bytes}");
        }
    }
}

#[test]
fn least_squares_form_no_dense_r() {
    let (n, square) = (3000, with_sum(&grid(3000, 1, 0.0)));
    let tall =
        CscMatrix::<f64>::from_triplets(2 * n, n, square.triplets().chain((0..n).map(|k| (n + k, k, 0.5)))).unwrap();
    for a in [tall.transpose().eval(), tall, square] {
        let (b, mut x) = (VectorXd::random_seeded(a.nrows(), 1), VectorXd::zeros(0));
        let bytes = on_threads(1, || allocated_bytes(|| x = a.least_squares(&b).unwrap()));
        let gradient = (a.transpose() * (&b - &a * &x)).norm();
        assert!(bytes < 8000 * n && gradient < 1e-15 * a.norm() * (a.norm() * x.norm() + b.norm()), "{bytes}");
    }
}

/// Beside its dense row, this matrix is singular but for rounding.
#[test]
fn a_dense_row_still_stops_a_tiny_pivot() {
    let links = grid(20, 2, 0.0).filter_map(|i, j, x| (i != j).then(|| x * (1.0 + ((i + j) % 7) as f64 / 3.0))).eval();
    let floating = &links - CscMatrix::<f64>::from_diagonal(links.row_sums());
    let border = (0..400).flat_map(|k| [(400, k, 1.0), (k, 400, 1.0)]);
    let (a, b) =
        (CscMatrix::<f64>::from_triplets(401, 401, floating.triplets().chain(border)).unwrap(), MatrixXd::ones(401, 1));
    let lu = a.lu().unwrap();
    assert!(backward_error(&a, &lu.solve(&b), &b) < 1e-15);
    assert!((lu.log_abs_determinant() - a.to_dense().lu().unwrap().log_abs_determinant()).abs() < 1e-10);
}

fn check_inverse<T: Float>(a: &CscMatrix<T>, factors: impl SparseFactorization<T> + Sync) {
    let (n, mut inverse) = (a.nrows(), CscMatrix::<T>::default());
    let bytes = allocated_bytes(|| inverse = factors.solve_sparse(CscMatrix::<T>::identity(n, n)).unwrap());
    // Whole solves would take several dense matrices.
    assert!(bytes < n * n * size_of::<T>(), "{bytes}");
    assert!((&inverse * a).is_approx(CscMatrix::<T>::identity(a.ncols(), a.ncols()), real::<T>(20.0 * epsilon::<T>())));
}

#[test]
fn a_sparse_inverse_costs_what_it_reaches() {
    fn check<T: Float>() {
        let (n, order) = (1500, shuffle(1500, 1));
        let blocks = |sign: fn(usize) -> f64| {
            let block = Case { n: 5, density: 3, border: 0, method: METHODS[0], seed: 1 }.self_adjoint::<T>(sign);
            let copies = (0..n).step_by(5).flat_map(|k| block.triplets().map(move |(i, j, x)| (k + i, k + j, x)));
            CscMatrix::<T>::from_triplets(n, n, copies).unwrap().twisted_by(&order)
        };
        let (definite, mixed) = (blocks(|_| 1.0), blocks(|k| [1.0, -1.0][k % 2]));
        check_inverse(&definite, definite.llt().unwrap());
        check_inverse(&mixed, mixed.ldlt().unwrap());
        let general = &order * (&mixed - mixed.strictly_lower() * real::<T>(0.5));
        check_inverse(&general, general.lu().unwrap());
        check_inverse(&general, general.qr().unwrap());
        let tall = general.left_cols(n - 200).eval();
        check_inverse(&tall, tall.qr().unwrap());
        // All columns reach the first row.
        let arrow = (0..n).flat_map(|k| [(k, k, T::one()), (0, k, T::from_f64(0.25))]);
        let arrow = CscMatrix::<T>::from_triplets(n, n, arrow).unwrap();
        check_inverse(&arrow, arrow.lu().unwrap());
    }
    check::<f64>();
    check::<Complex<f32>>();
}
