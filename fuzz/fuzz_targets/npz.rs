//! NumPy archives: any bytes, a damaged file, or a sound archive of any arrays that SciPy's sparse matrices have.
#![no_main]

mod archives;
mod files;

use fusemat::io::FileFormat;
use std::io::Write;

const NAMES: [&str; 8] = ["shape", "data", "indices", "indptr", "row", "col", "coords", "offsets"];

#[derive(arbitrary::Arbitrary, Debug)]
struct Array {
    is_fortran: bool,
    /// The lengths of the axes after the first.
    shape: Vec<u8>,
    values: Vec<i8>,
}

#[derive(arbitrary::Arbitrary, Debug)]
enum File<'a> {
    Any(&'a [u8]),
    Damaged(archives::Damaged),
    Sparse(u8, Box<[Option<Array>; NAMES.len()]>),
}

fn sparse(layout: u8, arrays: &[Option<Array>]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let mut add = |name: &str, fields: String, data: &[u8]| {
        let options = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        zip.start_file(format!("{name}.npy"), options).unwrap();
        let len = (fields.len() as u16).to_le_bytes();
        zip.write_all(&[b"\x93NUMPY\x01\x00", &len[..], fields.as_bytes(), data].concat()).unwrap();
    };
    let fields =
        |kind, order, shape: &str| format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': ({shape})}}");
    add("format", fields("|S3", "False", ""), [b"csr", b"csc", b"coo", b"bsr", b"dia"][usize::from(layout % 5)]);
    for (name, array) in NAMES.into_iter().zip(arrays) {
        let Some(Array { is_fortran, shape, values }) = array else { continue };
        let later: Vec<_> = shape.iter().take(2).map(|size| usize::from(size % 4)).collect();
        let step = later.iter().product::<usize>();
        let first = values.len() / step.max(1);
        let shape: String = [first].iter().chain(&later).map(|size| format!("{size}, ")).collect();
        let data: Vec<_> = values[..first * step].iter().map(|value| (value % 8) as u8).collect();
        add(name, fields("|i1", if *is_fortran { "True" } else { "False" }, &shape), &data);
    }
    zip.finish().unwrap().into_inner()
}

libfuzzer_sys::fuzz_target!(|file: File<'_>| {
    let bytes = match file {
        File::Any(bytes) => bytes.to_vec(),
        File::Damaged(file) => file.bytes(FileFormat::Npz),
        File::Sparse(layout, arrays) => sparse(layout, &*arrays),
    };
    archives::check(&bytes, FileFormat::Npz);
});
