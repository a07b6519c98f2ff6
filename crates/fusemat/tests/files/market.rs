//! Matrix Market files.

use crate::support::largest_allocation;
use crate::*;
use FileFormat::MatrixMarket;
use fusemat::io::FileErrorKind;

fn banner(rest: &str) -> String {
    format!("%%MatrixMarket {rest}")
}

#[test]
fn one_matrix_is_read_however_it_was_saved() {
    for text in [
        "matrix coordinate real general\n% Zürich\n2 2 3\n1 1 1.5\n2 1 -20\n1 2 -20\n",
        "MATRIX Coordinate Real Symmetric\n\n  2\t2  2\n% between\n\n 2 1 -2.0D+01 \n1 1 +.15d1\n",
        "matrix coordinate real symmetric\n2 2 4\n1 1 1\n1 2 -20\n2 1 -20\n1 1 0.5\n",
        "matrix array real general\n2 2\n1.5\n-20\n-0.2+002\n0\n",
        "matrix array double symmetric\n2 2\n1.5\n-20\n0\n\n",
    ] {
        for saved in saved_variants(&banner(text)) {
            let sparse: CsrMatrix<f64, u64> = io::read_sparse(&saved[..], MatrixMarket, &ReadOptions::new()).unwrap();
            assert_eq!(sparse.to_dense(), matrix![1.5, -20.0; -20.0, 0.0], "{text}");
            assert_eq!(read::<f64>(saved, MatrixMarket).unwrap(), sparse.to_dense());
        }
    }
}

#[test]
fn every_field_and_symmetry_has_its_meaning() {
    let (z, o, l) = (Complex::new(1.0, 2.0), Complex::new(0.0, 0.0), Complex::new(1.0, 0.0));
    for (text, expected) in [
        ("matrix coordinate complex hermitian\n2 2 1\n2 1 1 2", dmatrix![o, z.conj(); z, o]),
        ("matrix coordinate complex symmetric\n2 2 1\n2 1 1 2", dmatrix![o, z; z, o]),
        ("matrix array complex skew-symmetric\n2 2\n1 2", dmatrix![o, -z; z, o]),
        ("matrix coordinate pattern general\n1 2 1\n1 2", dmatrix![o, l]),
        ("vector coordinate integer general\n2 1\n2 1", dmatrix![o; l]),
        ("vector array complex general\n1\n1 2", dmatrix![z]),
    ] {
        assert_eq!(read::<Complex<f64>>(banner(text), MatrixMarket).unwrap(), expected, "{text}");
    }
}

#[test]
fn a_line_may_straddle_any_buffer() {
    let body: String = (1..=60_000).map(|k| format!("{k} 1 {k}.5\r\n")).collect();
    for padding in 0..18 {
        let text =
            banner(&format!("matrix coordinate real general\r\n%{:padding$}\r\n60000 1 60001\r\n{body}1 1 x", ""));
        assert_fails(read::<f64>(text, MatrixMarket), "line 60004: `x`");
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line() {
    for (text, cause) in [
        ("tensor array real general", "line 1: the object"),
        ("matrix coordinate real general\n% only", "ends before its sizes"),
        ("matrix coordinate real general\n2 2\n", "line 2: the banner calls for 3 sizes"),
        ("matrix coordinate real general\n2 -2 1\n", "line 2: `-2` is not a size"),
        ("matrix coordinate real general\n2 2 2\n1 1 1\n", "ends after 1 of its 2"),
        ("matrix coordinate real general\n2 2 1\n1 1 1\n2 2 1\n", "line 4: there are more"),
        ("matrix coordinate real general\n2 2 1\n0 1 1\n", "line 3: the row `0`"),
        ("matrix coordinate real general\n2 2 1\n1 3 1\n", "line 3: the column `3`"),
        ("matrix coordinate real general\n2 2 1\n1 1\n", "line 3: the banner calls for 3"),
        ("matrix coordinate real general\n2 2 1\n1 1 1 2\n", "line 3: the banner calls for 3"),
        ("matrix coordinate real general\n2 2 1\n1 1 1,5\n", "line 3: `1,5` is not a number"),
        ("matrix coordinate real general\n2 2 1\n1 1 1e999\n", "does not fit in f64"),
        ("matrix coordinate complex general\n1 1 1\n1 1 1 2\n", "complex numbers cannot be read as f64"),
        ("matrix coordinate real symmetric\n2 3 0\n", "cannot have a symmetry"),
        ("matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 2\n", "break the symmetry"),
    ] {
        assert_fails(read::<f64>(banner(text), MatrixMarket), cause);
    }
    assert_fails(
        read::<i8>(banner("matrix coordinate integer general\n1 1 2\n1 1 99\n1 1 99"), MatrixMarket),
        "fit in i8",
    );
    assert_fails(read::<i32>(banner("matrix array real general\n1 1\n1.5"), MatrixMarket), "fit in i32");
    let packed = gzip(banner("matrix array real general\n1 1\n1.5\n").as_bytes());
    assert!((0..packed.len()).all(|len| read::<f64>(&packed[..len], MatrixMarket).is_err()));
}

#[test]
fn limits_hold_before_memory_is_taken() {
    let bomb = gzip(banner(&format!("matrix array real general\n%{}\n1 1\n1", " ".repeat(20 << 20))).as_bytes());
    let claims = [
        "array real general\n99999 99999",
        "coordinate real general\n2 2 999999999999",
        "coordinate real general\n1 4000000000 0",
    ];
    for file in claims.map(|claim| banner(&format!("matrix {claim}\n")).into_bytes()).into_iter().chain([bomb]) {
        let largest = largest_allocation(|| {
            let outcome: Result<CscMatrix<f64>, _> =
                io::read_sparse(&file[..], MatrixMarket, &ReadOptions::new().max_bytes(1 << 20));
            assert_eq!(outcome.unwrap_err().kind(), FileErrorKind::TooLarge);
        });
        assert!(largest <= 2 << 20, "{largest}");
    }
}
