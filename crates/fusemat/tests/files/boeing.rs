//! Harwell-Boeing and Rutherford-Boeing files.

use crate::support::largest_allocation;
use crate::*;
use FileFormat::{HarwellBoeing, RutherfordBoeing};
use fusemat::io::FileErrorKind;

fn file(kind: &str, [rows, lists, entries]: [u64; 3], format: &str, body: &str) -> String {
    format!("A title\n 3 1 1 1\n{kind} {rows} {lists} {entries} 0\n(8I2) (8I2) {format}\n{body}")
}

fn column(format: &str, count: u64, values: &str) -> Result<Vec<f64>, FileError> {
    let rows: String = (1..=count).map(|row| format!(" {row}")).collect();
    let text = file("RRA", [count, 1, count], format, &format!(" 1 {}\n{rows}\n{values}\n", count + 1));
    read::<f64>(text, HarwellBoeing).map(|a| a.to_vec())
}

#[test]
fn every_type_survives_a_round_trip() {
    fn check<T: Element>(values: [T; 4]) {
        let a = MatrixX::from_fn(9, 5, |i, j| values.get((i + 3 * j) % 6).copied().unwrap_or(T::zero()));
        for format in [HarwellBoeing, RutherfordBoeing] {
            for a in [a.clone(), MatrixX::zeros(0, 3), MatrixX::zeros(3, 0), MatrixX::zeros(2, 2)] {
                let (sparse, mut bytes) = (CsrMatrix::<T>::from_dense(&a), [Vec::new(), Vec::new()]);
                io::write_dense(&mut bytes[0], format, &a).unwrap();
                io::write_sparse(&mut bytes[1], format, &sparse).unwrap();
                assert!(bytes.concat().split(|&byte| byte == b'\n').all(|line| line.len() <= 80));
                assert_eq!(format!("{:?}", read::<T>(&bytes[0], format).unwrap()), format!("{a:?}"));
                let same: CsrMatrix<T> = io::read_sparse(&bytes[1][..], format, &ReadOptions::new()).unwrap();
                assert_eq!(format!("{same:?}"), format!("{sparse:?}"));
            }
        }
    }
    check([1.0, -f64::MIN_POSITIVE, 5e-324, -f64::MAX]);
    check([-0.0, f64::NAN, f64::NEG_INFINITY, 1e22]);
    check([0.1, 100.0, f32::MAX, -1e-45]);
    check([(1.0, -2.5), (0.0, 1e-300), (-0.0, 3.0), (1e15, 1e16)].map(|(re, im)| Complex::new(re, im)));
    check([i64::MIN, i64::MAX, 1, -1]);
    check([u64::MAX, 1, 2, 3]);
    check([i8::MIN, i8::MAX, 1, -1]);
}

#[test]
fn numbers_are_read_as_fortran_reads_them() -> Result<(), FileError> {
    assert_eq!(column("(1P,3E10.3)", 3, " 1.500E+02      25.0      1500")?, [150.0, 2.5, 0.15]);
    assert_eq!(column("(1P2D8.1)", 2, "-1.5D+01-2.5d-01")?, [-15.0, -0.25]);
    assert_eq!(column("(-2P,2F5.1)", 2, "  1.5   25")?, [150.0, 250.0]);
    assert_eq!(column("(3E9.3)", 3, "0.150-101-.250+1200.100E 01")?, [0.15e-101, -0.25e120, 1.0]);
    assert_eq!(column("(2(1X,F3.1))", 3, " 1.5 2.5\n 3.5")?, [1.5, 2.5, 3.5]);
    assert_eq!(column("(2ES9.1E3)", 2, "1.0 2.000000000000e0")?, [1.0, 2.0]);
    assert_eq!(column("(2F4.1)", 2, &format!("{:72}CARD0007", "-1.5-2.5"))?, [-1.5, -2.5]);
    assert_fails(column("(2F4.1)", 2, " 1.5"), "line 7");
    assert_fails(column("(2F4.1)", 2, " 1.5 2.5 3.5"), "calls for 2 values");
    assert_fails(column("(2F4.1)", 2, " 1.5 2.x"), "not a number");
    assert_fails(column("(1E9.1)", 1, "1.0+999"), "does not fit");
    for format in ["(A8)", "(0F4.1)", "(99999999999F4.1)", "((((((F4.1))))))", "(99(99(99F4.1)))", "(F4.1", "()"] {
        assert_fails(column(format, 1, " 1.5"), "not a Fortran format");
    }
    Ok(())
}

#[test]
fn symmetries_patterns_and_elements_are_expanded() {
    let real = |kind, sizes, body| read::<f64>(file(kind, sizes, "(9F3.0)", body), HarwellBoeing).unwrap();
    assert_eq!(real("RSA", [2, 2, 2], " 1 3 3\n 1 2\n 1. 2.\n"), matrix![1.0, 2.0; 2.0, 0.0]);
    assert_eq!(real("rza", [2, 2, 1], " 1 2 2\n 2\n 2.\n"), matrix![0.0, -2.0; 2.0, 0.0]);
    assert_eq!(real("PSA", [2, 2, 1], " 1 2 2\n 2\n"), matrix![0.0, 1.0; 1.0, 0.0]);
    assert_eq!(real("RUE", [2, 2, 3], " 1 3 4\n 2 1 1\n 1. 2. 3. 4. 5.\n"), matrix![9.0, 2.0; 3.0, 1.0]);
    assert_eq!(real("RSE", [2, 2, 4], " 1 3 5\n 2 1 1 2\n 1. 2. 3. 4. 5. 6.\n"), matrix![7.0, 7.0; 7.0, 7.0]);
    let hermitian = file("CHA", [2, 2, 1], "(9F3.0)", " 1 2 2\n 2\n 1. 2.\n");
    assert_eq!(read::<Complex<f64>>(&hermitian, HarwellBoeing).unwrap()[(0, 1)], Complex::new(1.0, -2.0));
    assert_fails(read::<f64>(&hermitian, HarwellBoeing), "complex");
}

#[test]
fn every_way_to_save_the_text_gives_the_same() {
    for bytes in saved_variants(&file("RUA", [2, 2, 2], "(2F4.1)", " 1 2 3\n 2 1\n-1.5-2.5\n")) {
        assert_eq!(read::<f64>(bytes, HarwellBoeing).unwrap(), matrix![0.0, -2.5; -1.5, 0.0]);
    }
}

#[test]
fn damage_is_an_error() {
    let fails =
        |kind, sizes, body, cause| assert_fails(read::<f64>(file(kind, sizes, "(9F3.0)", body), HarwellBoeing), cause);
    fails("RUA", [2, 2, 2], " 0 1 2\n 1 2\n 1. 2.\n", "pointers must rise");
    fails("RUA", [2, 2, 2], " 1 3 2\n 1 2\n 1. 2.\n", "pointers must rise");
    fails("RUA", [2, 2, 2], " 1 2 3\n 1 3\n 1. 2.\n", "index 3");
    fails("RUA", [2, 2, 2], " 1 2 3\n 1 2\n 1. 2.\n 3.\n", "goes on");
    fails("RSA", [3, 2, 2], " 1 2 3\n 1 2\n 1. 2.\n", "symmetry");
    fails("XYZ", [2, 2, 2], "", "type of matrix");
    let mut bytes = Vec::new();
    io::write_dense(&mut bytes, HarwellBoeing, matrix![1.5, 2.5; 3.5, 4.5]).unwrap();
    let last_number = bytes.iter().rposition(|&byte| byte == b' ').unwrap() + 1;
    for len in 0..=last_number {
        assert_eq!(read::<f64>(&bytes[..len], HarwellBoeing).unwrap_err().kind(), FileErrorKind::Malformed);
    }
}

#[test]
fn a_header_that_claims_too_much_takes_no_memory() {
    for sizes in [[1 << 40, 1 << 40, 1], [9, 9, 1 << 40], [9, u64::MAX, u64::MAX], [9, 9, 1 << 25]] {
        for kind in ["RUA", "RUE", "PUA"] {
            let text = file(kind, sizes, "(9F3.0)", " 1\n");
            assert!(largest_allocation(|| assert!(read::<f64>(&text, HarwellBoeing).is_err())) < 1 << 20);
        }
    }
    let element = format!("t\n1 1 1\nPUE 1 1 50000 0\n(1I6) (1I1)\n1\n50001\n{}", "1\n".repeat(50_000));
    assert_eq!(read::<f64>(element, HarwellBoeing).unwrap_err().kind(), FileErrorKind::TooLarge);
}
