//! MATLAB files: any bytes, a damaged file, or a tree of elements of level 5.
#![no_main]

mod archives;
mod files;

use fusemat::io::FileFormat;

#[derive(arbitrary::Arbitrary, Debug)]
enum Element {
    Bytes(u8, Vec<u8>),
    Integers(Vec<u8>),
    Array { class: u8, flags: u8, shape: Vec<u8>, parts: Vec<Element> },
}

#[derive(arbitrary::Arbitrary, Debug)]
enum File<'a> {
    Any(&'a [u8]),
    Damaged(archives::Damaged),
    Elements(Vec<Element>),
}

fn tagged(kind: u32, data: &[u8]) -> Vec<u8> {
    let padding = &[0; 8][..data.len().next_multiple_of(8) - data.len()];
    [&kind.to_le_bytes(), &(data.len() as u32).to_le_bytes(), data, padding].concat()
}

fn integers(values: &[u8]) -> Vec<u8> {
    tagged(5, &values.iter().flat_map(|value| [value % 4, 0, 0, 0]).collect::<Vec<_>>())
}

fn encode(elements: &[Element]) -> Vec<u8> {
    let each = elements.iter().map(|element| match element {
        Element::Bytes(kind, bytes) => tagged(u32::from(kind % 19), bytes),
        Element::Integers(values) => integers(values),
        Element::Array { class, flags, shape, parts } => {
            let flags = tagged(6, &[class % 18, *flags, 0, 0, 0, 0, 0, 0]);
            tagged(14, &[flags, integers(shape), tagged(1, b"a"), encode(parts)].concat())
        }
    });
    each.flatten().collect()
}

libfuzzer_sys::fuzz_target!(|file: File<'_>| {
    let bytes = match file {
        File::Any(bytes) => bytes.to_vec(),
        File::Damaged(file) => file.bytes(FileFormat::Mat),
        File::Elements(elements) => [format!("{:124}\0\x01IM", "MATLAB").into_bytes(), encode(&elements)].concat(),
    };
    archives::check(&bytes, FileFormat::Mat);
});
