//! What is written reads back, and a failure loses nothing.

use crate::support::config;
use crate::*;
use proptest::prelude::*;
use std::fs;

/// `Debug` tells all values apart but NaNs, so also the two zeros.
fn round_trip<T: Element>(values: &[T], (rows, cols): (usize, usize)) {
    let a = MatrixX::from_fn(rows, cols, |i, j| values[i * cols + j]);
    let spelt = |a: &MatrixX<T>| format!("{:?} {:?}", a.shape(), a.as_slice());
    for format in [FileFormat::MatrixMarket, FileFormat::Npy, FileFormat::Csv, FileFormat::Tsv] {
        let mut bytes = Vec::new();
        io::write_dense(&mut bytes, format, a.transpose().eval().transpose()).unwrap();
        assert_eq!(spelt(&read(&bytes, format).unwrap()), spelt(&a), "{}", String::from_utf8_lossy(&bytes));
    }
    let (sparse, mut bytes) = (CsrMatrix::<T>::from_dense(&a), Vec::new());
    io::write_sparse(&mut bytes, FileFormat::MatrixMarket, &sparse).unwrap();
    let back: CsrMatrix<T> = io::read_sparse(&bytes[..], FileFormat::MatrixMarket, &ReadOptions::new()).unwrap();
    assert_eq!(format!("{back:?}"), format!("{sparse:?}"));
}

proptest! {
    #![proptest_config(config(1))]

    #[test]
    fn every_scalar_reads_back_bit_for_bit(
        shape in (0..4_usize, 0..4_usize),
        doubles in prop::array::uniform9(prop::num::f64::ANY),
        singles in prop::array::uniform10(prop::num::f32::ANY),
        integers in prop::array::uniform9(prop_oneof![any::<i64>(), 0..3_i64, 1..1200_i64, 2019..2022_i64]),
    ) {
        round_trip(&doubles, shape);
        round_trip(&singles, shape);
        round_trip(&std::array::from_fn::<_, 9, _>(|k| Complex::new(singles[k], singles[k + 1])), shape);
        round_trip(&doubles.map(|x| Complex::new(-x, x)), shape);
        round_trip(&integers, shape);
        round_trip(&integers.map(|x| x as u64), shape);
        round_trip(&integers.map(|x| x as f64), shape);
    }
}

#[test]
fn a_failed_save_leaves_the_old_file_and_no_other() {
    let folder = std::env::temp_dir().join(format!("fusemat-saving-{}", std::process::id()));
    let (path, a) = (folder.join("A.CSV.Gz"), MatrixXd::random_seeded(3, 2, 1));
    fs::create_dir_all(&folder).unwrap();
    io::save_dense(&path, &a).unwrap();
    assert_fails(io::save_sparse(&path, CscMatrix::<f64>::identity(2, 2)), "A.CSV.Gz: this format is not sparse");
    assert!(crate::support::catch(|| io::save_dense(&path, a.map(|x| if x > 9.0 { x } else { panic!() }))).is_some());
    assert_fails(io::save_dense(folder.join("absent/a.csv"), &a), "a.csv");
    assert_fails(io::load_dense::<f64, Const<2>, Const<2>>(&path), "A.CSV.Gz: the matrix is 3x2");
    assert_eq!(io::load_dense::<f64, Dyn, Dyn>(&path).unwrap(), a);
    assert!(fs::read(&path).unwrap().starts_with(&[0x1f, 0x8b]) && folder.read_dir().unwrap().count() == 1);
    assert!(io::write_dense(&mut [0; 9][..], FileFormat::Npy, &a).is_err());
    fs::remove_dir_all(folder).unwrap();
}
