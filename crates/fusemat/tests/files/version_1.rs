//! The files in `version_1/` were written by the first release, commit 7f65a5a. Every later version must read them, so
//! they are never written again.

use crate::*;
use std::path::{Path, PathBuf};

/// With the least and the greatest floats, one that needs all its digits, and both zeros.
fn real() -> MatrixXd {
    dmatrix![0.1 + 0.2, -0.0, 5e-324; f64::MAX, f64::NEG_INFINITY, 0.0]
}

fn complex() -> MatrixX<Complex<f32>> {
    dmatrix![Complex::new(0.1, -2.5e-30), Complex::new(0.0, 0.0); Complex::new(-3.0, 4.0), Complex::new(f32::MAX, -0.0)]
}

fn integer() -> MatrixX<i64> {
    dmatrix![i64::MIN, 0; 7, i64::MAX; 0, -1]
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/version_1").join(name)
}

/// `Debug` tells the two zeros apart.
#[track_caller]
fn assert_holds<T: Element>(name: &str, expected: MatrixX<T>) {
    let read: MatrixX<T> = io::load_dense(path(name)).unwrap();
    assert_eq!(
        format!("{:?} {:?}", read.shape(), read.as_slice()),
        format!("{:?} {:?}", expected.shape(), expected.as_slice()),
        "{name}"
    );
}

#[test]
fn dense_files_have_their_values() {
    for extension in ["mtx", "npy", "csv", "tsv"] {
        assert_holds(&format!("real.{extension}"), real());
        assert_holds(&format!("real.{extension}.gz"), real());
        assert_holds(&format!("complex.{extension}"), complex());
        assert_holds(&format!("integer.{extension}"), integer());
        assert_holds(&format!("vector.{extension}"), dmatrix![1.5; f64::NAN; -2.0]);
        assert_holds(&format!("empty.{extension}"), MatrixXd::zeros(0, 3));
    }
}

#[test]
fn sparse_files_have_their_entries() {
    for name in ["sparse_real.mtx", "sparse_real.mtx.gz"] {
        let a: CscMatrix<f64> = io::load_sparse(path(name)).unwrap();
        assert_eq!(a.shape(), (4, 3));
        assert!(a.triplets().eq([(0, 0, 0.1), (3, 0, -1e300), (1, 2, 0.0)]), "{a:?}");
    }
    let a: CsrMatrix<Complex<f32>> = io::load_sparse(path("sparse_complex.mtx")).unwrap();
    assert!(a.nnz() == 3 && a.to_dense() == complex(), "{a:?}");
}
