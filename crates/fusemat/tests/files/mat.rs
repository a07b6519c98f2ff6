//! `.mat` files as MATLAB writes them, and as nothing should.

use crate::archives::open;
use crate::support::largest_allocation;
use crate::*;
use FileFormat::Mat;
use fusemat::io::{FileErrorKind, VariableKind};

const CELL: u32 = 1;
const STRUCT: u32 = 2;
const TEXT: u32 = 4;
const SPARSE: u32 = 5;
const DOUBLE: u32 = 6;
const LOGICAL: u32 = 1 << 9;

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// Up to four bytes share the tag.
fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let len = data.len() as u32;
    let mut bytes =
        [&if (1..=4).contains(&len) { words(&[len << 16 | kind]) } else { words(&[kind, len]) }, data].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn integers(values: &[u32]) -> Vec<u8> {
    element(5, &words(values))
}

fn array(name: &str, flags: u32, shape: &[u32], parts: &[Vec<u8>]) -> Vec<u8> {
    element(
        14,
        &[element(6, &words(&[flags, 0])), integers(shape), element(1, name.as_bytes()), parts.concat()].concat(),
    )
}

/// A double that is stored in a byte.
fn number(name: &str, value: u8) -> Vec<u8> {
    array(name, DOUBLE, &[1, 1], &[element(2, &[value])])
}

fn file(variables: &[u8]) -> Vec<u8> {
    [format!("{:124}\0\x01IM", "MATLAB 5.0").as_bytes(), variables].concat()
}

fn compressed(variable: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(variable).unwrap();
    let bytes = packer.finish().unwrap();
    [words(&[15, bytes.len() as u32]), bytes].concat()
}

#[test]
fn logical_and_empty_sparse_matrices_are_read() {
    let sparse = |flags, rows: &[u32], starts: &[u32], values| {
        read::<f64>(file(&array("a", SPARSE | flags, &[2, 2], &[integers(rows), integers(starts), values])), Mat)
    };
    // MATLAB tags the bytes as doubles, and SciPy as bytes.
    for kind in [9, 2] {
        assert_eq!(sparse(LOGICAL, &[1, 0], &[0, 1, 2], element(kind, &[1, 1])).unwrap(), matrix![0.0, 1.0; 1.0, 0.0]);
    }
    // MATLAB keeps room for one entry.
    assert_eq!(sparse(0, &[0], &[0, 0, 0], element(9, &[])).unwrap(), Matrix2d::zeros());
    assert_eq!(sparse(0, &[7], &[0, 0, 0], element(9, &[255; 8])).unwrap(), Matrix2d::zeros());
    assert_eq!(sparse(LOGICAL, &[], &[0, 0, 0], element(2, &[])).unwrap(), Matrix2d::zeros());
    assert_fails(sparse(0, &[0, 2], &[0, 1, 2], element(2, &[1, 1])), "outside");
    assert_fails(sparse(0, &[0, 1], &[0, 2, 1], element(2, &[1, 1])), "pointers");
    assert_fails(sparse(0, &[0, 1], &[0, 1, 2], element(2, &[1])), "pointers");
}

#[test]
fn structs_and_cells_are_listed_by_their_parts() {
    let text = array("", TEXT, &[1, 2], &[element(16, b"hi")]);
    let cell = array("", CELL, &[1, 2], &[number("", 3), element(14, &[])]);
    let fields = [integers(&[4]), element(1, b"b\0\0\0A\0\0\0nameaux\0"), number("", 1), number("", 2), text, cell];
    let bytes = file(&compressed(&array("Problem", STRUCT, &[1, 1], &fields)));
    let archive = open(&bytes, Mat).unwrap();
    let names: Vec<_> = archive.variables().iter().map(|variable| variable.name()).collect();
    assert_eq!(names, ["Problem.b", "Problem.A", "Problem.name", "Problem.aux{1}", "Problem.aux{2}"]);
    assert_eq!(archive.variables()[2].kind(), VariableKind::Other);
    assert_eq!(archive.dense::<i32, Dyn, Dyn>("Problem.aux{1}").unwrap(), vector![3]);
    assert_fails(archive.dense::<f64, Dyn, Dyn>("Problem.name"), "no numbers");
    assert_eq!(read::<f64>(&bytes, Mat).unwrap(), vector![2.0]);
}

#[test]
fn deep_nesting_is_refused() {
    let nested = |depth: usize| file(&(0..depth).fold(number("", 7), |inner, _| array("c", CELL, &[1, 1], &[inner])));
    assert_eq!(read::<f64>(nested(32), Mat).unwrap(), vector![7.0]);
    assert_fails(read::<f64>(nested(33), Mat), "nested more than 32 deep");
    assert_fails(read::<f64>(nested(3000), Mat), "nested more than 32 deep");
}

#[test]
fn a_header_that_claims_too_much_takes_no_memory() {
    let huge = [i32::MAX as u32; 2];
    let files = [
        file(&array("a", DOUBLE, &huge, &[element(2, &[1])])),
        file(&array("a", CELL, &huge, &[number("", 1)])),
        file(&array("a", STRUCT, &huge, &[integers(&[1]), element(1, b"x")])),
        file(&array("a", SPARSE, &[huge[0], 1], &[integers(&[]), integers(&[0, 0]), element(9, &[])])),
        file(&array("a", SPARSE, &[1, 1], &[integers(&[0]), integers(&[0, huge[0]]), element(2, &[1])])),
        file(&words(&[14, u32::MAX])),
        file(&compressed(&words(&[14, u32::MAX]))),
        file(&compressed(&words(&[14, 1 << 30]))),
        file(&compressed(&[number("a", 1), vec![0; 1 << 22]].concat())),
        [words(&[0, huge[0], huge[1], 0, 2]), b"a\0".into()].concat(),
        words(&[0, 1, 1, 0, u32::MAX]),
    ];
    for (k, bytes) in files.iter().enumerate() {
        assert!(largest_allocation(|| assert!(read::<f64>(bytes, Mat).is_err(), "file {k}")) < 1 << 21, "file {k}");
    }
}

#[test]
fn version_7_3_says_how_to_save_it_again() {
    for bytes in [format!("{:124}\0\x02IM", "MATLAB 7.3 MAT-file").as_bytes(), b"\x89HDF\r\n\x1a\n"] {
        assert_eq!(read::<f64>(bytes, Mat).unwrap_err().kind(), FileErrorKind::Unsupported);
        assert_fails(read::<f64>(bytes, Mat), "`-v7`");
    }
}
