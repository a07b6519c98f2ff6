//! NumPy files: any bytes, or a header that is sound but for its parts.
#![no_main]

mod files;

#[derive(arbitrary::Arbitrary, Debug)]
enum File<'a> {
    Any(&'a [u8]),
    AnyHeader(&'a [u8], &'a [u8]),
    Parts { order: u8, letter: u8, size: u8, is_fortran: bool, shape: Vec<u8>, data: &'a [u8] },
}

fn assemble(header: &[u8], data: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header, data].concat()
}

libfuzzer_sys::fuzz_target!(|file: File<'_>| {
    let bytes = match file {
        File::Any(bytes) => bytes.to_vec(),
        File::AnyHeader(header, data) => assemble(header, data),
        File::Parts { order, letter, size, is_fortran, shape, data } => {
            let pick = |choices: &[u8], choice: u8| char::from(choices[usize::from(choice) % choices.len()]);
            let kind = format!("{}{}{}", pick(b"<>|=", order), pick(b"fciubO", letter), 1 << (size % 6));
            let shape: String = shape.iter().map(|size| format!("{}, ", size % 8)).collect();
            let is_fortran = if is_fortran { "True" } else { "False" };
            assemble(
                format!("{{'descr': '{kind}', 'fortran_order': {is_fortran}, 'shape': ({shape}), }}\n").as_bytes(),
                data,
            )
        }
    };
    files::check(&bytes, fusemat::io::FileFormat::Npy, &files::options());
});
