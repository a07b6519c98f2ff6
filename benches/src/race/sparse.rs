//! The rows of sparse storage and arithmetic. A sparse result is compared by its product with a vector.

use crate::contender::{Contender, stepper};
use crate::eigen;
use crate::scipy::{self, SciPy};
use crate::table::{Entries, Table};
use crate::triplets::{GRIDS, Triplets};
use faer::sparse::linalg::matmul::{dense_sparse_matmul, sparse_dense_matmul, sparse_sparse_matmul};
use faer::{Accum, Par};
use fusemat::io;
use fusemat::prelude::*;
use std::hint::black_box;

type Faer = faer::sparse::SparseColMat<u32, f64>;
type Sprs = sprs::CsMatI<f64, u32>;

trait Digest {
    fn to_csc(&self) -> CscMatrix<f64>;
}

impl Digest for CscMatrix<f64> {
    fn to_csc(&self) -> CscMatrix<f64> {
        self.clone()
    }
}

impl Digest for Faer {
    fn to_csc(&self) -> CscMatrix<f64> {
        Triplets::collect(self.nrows(), self.triplet_iter().map(|entry| (entry.row, entry.col, *entry.val))).to_csc()
    }
}

impl Digest for Sprs {
    fn to_csc(&self) -> CscMatrix<f64> {
        Triplets::collect(self.rows(), self.iter().map(|(&value, (i, j))| (i as usize, j as usize, value))).to_csc()
    }
}

fn probe(n: usize, width: usize) -> MatrixXd {
    MatrixXd::random_seeded(n, width, 1)
}

/// A step that makes a sparse matrix from its operands.
fn making<A: 'static, M: Digest + 'static>(operands: A, step: impl Fn(&A) -> M + 'static) -> Box<dyn Contender> {
    let digest = |d: &M| (&d.to_csc() * probe(d.to_csc().ncols(), 1)).eval();
    stepper(step(&operands), move |d| *d = step(black_box(&operands)), digest)
}

fn row(table: &mut Table, title: &str, key: &str, (triplets, width): (&Triplets, usize), rust: impl Fn() -> Entries) {
    table.race_entries(title, 1e-12, || {
        let (mut entries, x) = (rust(), probe(triplets.n, width));
        entries.push(("SciPy", Box::new(SciPy::new(key, triplets, &x))));
        if key != "read" {
            entries.extend(eigen::sparse("Eigen", key, triplets, &x));
        }
        entries
    });
}

fn assembly(table: &mut Table, title: &str, t: &Triplets) {
    let n = t.n;
    row(table, title, "assemble", (t, 1), || {
        vec![
            ("fusemat", making(t.clone(), Triplets::to_csc)),
            ("faer", making(t.for_faer(), move |t| Faer::try_new_from_triplets(n, n, t).unwrap())),
            ("sprs", making(t.for_sprs(), |t| -> Sprs { t.to_csc() })),
        ]
    });
}

fn times_dense<O: fusemat::StorageOrder>(table: &mut Table, title: &str, t: &Triplets, width: usize) {
    row(table, title, if O::ROW_MAJOR { "csr" } else { "csc" }, (t, width), || {
        let (n, a, x) = (t.n, SparseMatrix::<f64, O>::from_expression(t.to_csc()), probe(t.n, width));
        let (fa, fx) = (t.to_faer(), faer::Mat::from_fn(n, width, |i, j| x[(i, j)]));
        let fa = if O::ROW_MAJOR { fa.transpose().to_col_major().unwrap() } else { fa };
        let faer = move |d: &mut faer::Mat<f64>| match O::ROW_MAJOR {
            true => dense_sparse_matmul(
                d.as_mut().transpose_mut(),
                Accum::Replace,
                fx.transpose(),
                fa.as_ref(),
                1.0,
                Par::Seq,
            ),
            false => sparse_dense_matmul(d.as_mut(), Accum::Replace, fa.as_ref(), fx.as_ref(), 1.0, Par::Seq),
        };
        let sa: Sprs = if O::ROW_MAJOR { t.for_sprs().to_csr() } else { t.for_sprs().to_csc() };
        let sx = x.to_vec();
        let sprs = move |d: &mut Vec<f64>| {
            d.fill(0.0);
            for (x, d) in sx.chunks(n).zip(d.chunks_mut(n)) {
                match O::ROW_MAJOR {
                    true => sprs::prod::mul_acc_mat_vec_csr(sa.view(), x, d),
                    false => sprs::prod::mul_acc_mat_vec_csc(sa.view(), x, d),
                }
            }
        };
        vec![
            ("fusemat", stepper(x.clone(), move |d| d.assign(&a * &x), MatrixXd::clone)),
            ("faer", stepper(faer::Mat::zeros(n, width), faer, move |d| MatrixXd::from_fn(n, width, |i, j| d[(i, j)]))),
            ("sprs", stepper(vec![0.0; n * width], sprs, move |d| MatrixXd::from_column_major(d, n, width))),
        ]
    });
}

/// The dense matrices are stored by rows, as SciPy wants them.
fn times_rows<O: fusemat::StorageOrder>(table: &mut Table, title: &str, t: &Triplets, width: usize) {
    row(table, title, if O::ROW_MAJOR { "csr by rows" } else { "csc by rows" }, (t, width), || {
        let a = SparseMatrix::<f64, O>::from_expression(t.to_csc());
        let x = Matrix::<f64, Dyn, Dyn, RowMajor>::from_expression(probe(t.n, width));
        vec![("fusemat", stepper(x.clone(), move |d| d.assign(&a * &x), |d| MatrixXd::from_expression(d)))]
    });
}

fn arithmetic(table: &mut Table, grid: &str, t: &Triplets) {
    let all = |t: &Triplets| -> (_, _, Sprs) { (t.to_csc(), t.to_faer(), t.for_sprs().to_csc()) };
    row(table, &format!("A + A², both stored, {grid}"), "sum", (t, 1), || {
        let a = all(t);
        let b = all(&Triplets::collect(t.n, (&a.0 * &a.0).eval().triplets()));
        vec![
            ("fusemat", making((a.0, b.0), |(a, b)| (a + b).eval())),
            ("faer", making((a.1, b.1), |(a, b)| a + b)),
            ("sprs", making((a.2, b.2), |(a, b)| a + b)),
        ]
    });
    row(table, &format!("transpose, {grid}"), "transpose", (t, 1), || {
        let a = all(t);
        vec![
            ("fusemat", making(a.0, |a| a.transpose().eval())),
            ("faer", making(a.1, |a| a.transpose().to_col_major().unwrap())),
            ("sprs", making(a.2, |a| a.transpose_view().to_csc())),
        ]
    });
    row(table, &format!("A·A, {grid}"), "square", (t, 1), || {
        let a = all(t);
        vec![
            ("fusemat", making(a.0, |a| (a * a).eval())),
            ("faer", making(a.1, |a| sparse_sparse_matmul(a.as_ref(), a.as_ref(), 1.0, Par::Seq).unwrap())),
            ("sprs", making(a.2, |a| a * a)),
        ]
    });
}

/// A grid whose file has 100 MB, with random values.
fn reading(table: &mut Table) {
    let (mut t, path) = (Triplets::laplacian(775, 2), scipy::folder().join("a.mtx"));
    t.values = VectorXd::random_seeded(t.values.len(), 2).to_vec();
    row(table, "Matrix Market file of 100 MB to CSC", "read", (&t, 1), || {
        io::save_sparse(&path, t.to_csc()).unwrap();
        vec![("fusemat", making(path.clone(), |path| -> CscMatrix<f64> { io::load_sparse(path).unwrap() }))]
    });
}

pub fn race(table: &mut Table) {
    for (grid, side, dimensions) in GRIDS {
        let t = Triplets::laplacian(side, dimensions);
        assembly(table, &format!("assembly, row by row, {grid}"), &t);
        assembly(table, &format!("assembly, shuffled, {grid}"), &t.shuffled());
        for (dense, width) in [("vector", 1), ("8 columns", 8)] {
            times_dense::<ColMajor>(table, &format!("CSC · {dense}, {grid}"), &t, width);
            times_dense::<RowMajor>(table, &format!("CSR · {dense}, {grid}"), &t, width);
        }
        times_rows::<ColMajor>(table, &format!("CSC · 8 columns, row-major, {grid}"), &t, 8);
        times_rows::<RowMajor>(table, &format!("CSR · 8 columns, row-major, {grid}"), &t, 8);
        arithmetic(table, grid, &t);
    }
    reading(table);
}
