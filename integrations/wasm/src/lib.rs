//! Tests what could panic on `wasm32-unknown-unknown`, which has no files, threads, clock or process id.

use fusemat::io::{self, FileErrorKind, FileFormat, ReadOptions};
use fusemat::prelude::*;

/// Large enough that a product would use threads, if there were any.
const N: usize = 300;

#[unsafe(no_mangle)]
extern "C" fn check() {
    let ones = MatrixXd::ones(N, N);
    assert_eq!((&ones * &ones).eval(), &ones * N as f64);

    let a = MatrixXd::random(3, 3);
    assert_ne!(a, MatrixXd::random(3, 3));
    assert_eq!(io::save_dense("a.csv", &a).unwrap_err().kind(), FileErrorKind::Io);
    let mut text = Vec::new();
    io::write_dense(&mut text, FileFormat::Csv, &a).unwrap();
    assert_eq!(io::read_table::<f64>(&text[..], &ReadOptions::new()).unwrap().values, a);
}
