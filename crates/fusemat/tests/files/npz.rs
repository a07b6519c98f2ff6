//! `.npz` files that this library does not write.

use crate::archives::open;
use crate::support::largest_allocation;
use crate::*;
use FileFormat::Npz;
use fusemat::io::FileErrorKind;

fn npy(kind: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

/// Little-endian numbers, each with its bytes.
fn fields(numbers: &[(u64, usize)]) -> Vec<u8> {
    numbers.iter().flat_map(|&(number, size)| number.to_le_bytes().into_iter().take(size)).collect()
}

/// An archive of stored entries, with every size and offset in the fields of ZIP64. Each claims `excess` more bytes.
fn zip64(entries: &[(&str, Vec<u8>)], excess: u64) -> Vec<u8> {
    const WIDE: (u64, usize) = (u32::MAX as u64, 4);
    let (mut bytes, mut directory) = (Vec::new(), Vec::new());
    for (name, data) in entries {
        let (name, len, offset) = (format!("{name}.npy").into_bytes(), data.len() as u64, bytes.len() as u64);
        let mut crc = flate2::Crc::new();
        crc.update(data);
        let common = fields(&[(45, 2), (0, 6), (33, 2), (crc.sum().into(), 4), WIDE, WIDE, (name.len() as u64, 2)]);
        let extra = fields(&[(1, 2), (16, 2), (len + excess, 8), (len, 8)]);
        bytes.extend([b"PK\x03\x04", &common[..], &[20, 0], &name, &extra, data].concat());
        let extra = fields(&[(1, 2), (24, 2), (len + excess, 8), (len, 8), (offset, 8)]);
        let rest = fields(&[(28, 2), (0, 6), (0, 4), WIDE]);
        directory.extend([b"PK\x01\x02\x2d\x00", &common[..], &rest, &name, &extra].concat());
    }
    let [count, len, start] = [entries.len(), directory.len(), bytes.len()].map(|size| (size as u64, 8));
    let end = fields(&[(0x0606_4b50, 4), (44, 8), (45, 2), (45, 2), (0, 8), count, count, len, start]);
    let locator = fields(&[(0x0706_4b50, 4), (0, 4), (start.0 + len.0, 8), (1, 4)]);
    [bytes, directory, end, locator, fields(&[(0x0605_4b50, 4), (0, 4), WIDE, WIDE, WIDE, (0, 2)])].concat()
}

fn sparse(layout: &str, data: (&str, &[u8]), arrays: &[(&str, &[i8])]) -> Result<MatrixXd, FileError> {
    let list =
        |values: &[i8]| npy("|i1", &format!("{},", values.len()), &values.iter().map(|&x| x as u8).collect::<Vec<_>>());
    let mut entries = vec![("format", npy("|S3", "", layout.as_bytes())), ("data", npy("|u1", data.0, data.1))];
    entries.extend([("shape", &[2, 4][..])].iter().chain(arrays).map(|&(name, values)| (name, list(values))));
    read(zip64(&entries, 0), Npz)
}

#[test]
fn zip64_is_read_and_a_name_is_only_a_name() {
    let entries = [("../../x", npy("|u1", "2,", &[1, 2])), ("/y", npy(">i2", "", &[1, 0])), ("z", b"text".into())];
    let archive = open(&zip64(&entries, 0), Npz).unwrap();
    assert!(archive.variables().iter().map(|variable| variable.name()).eq(["../../x", "/y", "z"]));
    assert_eq!(archive.dense::<i32, Dyn, Dyn>("../../x").unwrap(), vector![1, 2]);
    assert_eq!(archive.dense::<i32, Dyn, Dyn>("/y").unwrap(), vector![256]);
}

#[test]
fn each_sparse_layout_of_scipy_is_read() -> Result<(), FileError> {
    let (a, values) = (matrix![1.0, 2.0, 0.0, 0.0; 0.0, 3.0, 0.0, 0.0], ("3,", &[1, 2, 3][..]));
    assert_eq!(sparse("csr", values, &[("indptr", &[0, 2, 3]), ("indices", &[0, 1, 1])])?, a);
    assert_eq!(sparse("csc", values, &[("indptr", &[0, 1, 3, 3, 3]), ("indices", &[0, 0, 1])])?, a);
    assert_eq!(sparse("coo", ("4,", &[2, 2, 1, 1]), &[("row", &[1, 0, 0, 1]), ("col", &[1, 1, 0, 1])])?, a);
    assert_eq!(sparse("bsr", ("1, 2, 2", &[1, 2, 0, 3]), &[("indptr", &[0, 1]), ("indices", &[0])])?, a);
    assert_eq!(sparse("dia", ("2, 2", &[1, 3, 9, 2]), &[("offsets", &[0, 1])])?, a);
    assert_fails(sparse("csr", values, &[("indptr", &[0, 2, 3]), ("indices", &[0, -1, 1])]), "outside");
    assert_fails(sparse("csr", values, &[("indptr", &[0, 2, 4]), ("indices", &[0, 1, 1])]), "pointers");
    assert_fails(sparse("coo", values, &[("row", &[0]), ("col", &[0])]), "fit together");
    assert_fails(sparse("csr", values, &[]), "lacks");
    assert_fails(sparse("lil", values, &[]), "unknown");
    Ok(())
}

#[test]
fn a_pickle_says_how_to_save_it_again_and_leaves_the_others_readable() {
    let (pickle, numbers) = (("p", npy("|O", "1,", b"\x80\x04.")), ("x", npy("|u1", "1,", &[5])));
    assert_fails(read::<f64>(zip64(std::slice::from_ref(&pickle), 0), Npz), "save");
    let bytes = zip64(&[pickle, numbers], 0);
    assert_fails(open(&bytes, Npz).unwrap().dense::<f64, Dyn, Dyn>("p"), "pickle");
    assert_eq!(read::<f64>(bytes, Npz).unwrap(), vector![5.0]);
}

#[test]
fn a_header_that_claims_too_much_takes_no_memory() {
    let claims = [("1,", 1 << 40, true), ("1000000, 1000000", 0, true), ("10000, 10000", 0, false)];
    for (shape, excess, is_too_large) in claims {
        let bytes = zip64(&[("x", npy("<f8", shape, &[0; 8]))], excess);
        let mut kind = None;
        assert!(largest_allocation(|| kind = read::<f64>(&bytes, Npz).err().map(|error| error.kind())) < 1 << 21);
        assert!(kind == Some(FileErrorKind::TooLarge) || (!is_too_large && kind == Some(FileErrorKind::Malformed)));
    }
}
