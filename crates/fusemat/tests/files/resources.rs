//! Short memory, damaged gzip data, and readers that fail.

use crate::support::{allocations, with_memory};
use crate::*;
use FileFormat::{Csv, MatrixMarket, Npy};
use fusemat::io::FileErrorKind;
use std::io::Read;

/// Gives it more and more memory, until that is enough. A step is smaller than a list of 6000 numbers.
#[track_caller]
fn assert_survives_refusals<X>(read: impl Fn() -> Result<X, FileError>) {
    let errors = (0..).map_while(|step| with_memory(step * 45_000, &read).err());
    assert!(errors.inspect(|error| assert_eq!(error.kind(), FileErrorKind::TooLarge, "{error}")).count() > 1);
    assert!(read().is_ok());
}

#[test]
fn every_reader_reports_that_memory_is_refused() {
    let (options, n) = (ReadOptions::new(), 6000);
    let (mut files, row) = (Vec::new(), MatrixXd::ones(1, n));
    for format in [MatrixMarket, Npy, Csv] {
        let mut bytes = Vec::new();
        io::write_dense(&mut bytes, format, &row).unwrap();
        assert_survives_refusals(|| io::read_dense::<f64, Dyn, Const<1>>(&bytes[..], format, &options));
        files.push(bytes);
    }
    let entries: String = (1..=n).map(|k| format!("{} {} 1\n", k % 40 + 1, k / 40 + 1)).collect();
    let column = "1.5\n".repeat(n);
    let texts = [
        format!("%%MatrixMarket matrix coordinate real symmetric\n200 200 {n}\n{}", entries.replace(" 1\n", " 0\n")),
        format!("%%MatrixMarket matrix coordinate real general\n40 9000 {n}\n{entries}"),
        format!("%%MatrixMarket matrix array real skew-symmetric\n101 101\n{}", "1\n".repeat(5050)),
        format!("# name: a\n# type: matrix\n# rows: {n}\n# columns: 1\n{column}"),
        format!("{}\n{column}", "name".repeat(20_000)),
        format!("{}\n{}", "a,".repeat(n), "1,".repeat(n)),
    ];
    files.extend(texts.map(String::into_bytes));
    files.push([&b"\xe4\r\n"[..], &b"1.5    \r\n".repeat(n)].concat());
    files.push("1.5      \n".repeat(n).encode_utf16().flat_map(u16::to_le_bytes).collect());
    for file in &files {
        assert_survives_refusals(|| io::read_table::<f64>(&file[..], &options));
    }
    for file in files.iter().filter(|file| file.starts_with(b"%%")) {
        assert_survives_refusals(|| io::read_sparse::<f64, ColMajor, u64>(&file[..], Csv, &options));
    }
}

#[test]
fn a_row_takes_no_allocation_even_with_quotes() {
    let count = |rows: usize| {
        let text = (1..=rows).fold("\"\",\"x\"\n".to_owned(), |text, i| text + &format!("\"{i}\",{i}.5\n"));
        allocations(|| assert_eq!(read::<f64>(&text, Csv).unwrap().shape(), (rows, 1)))
    };
    let (few, many) = (count(300), count(3000));
    assert!(many < few + 30, "{few} allocations, and {many} for ten times the rows");
}

#[test]
fn gzip_data_may_have_several_members_and_padding() {
    let packed = [gzip(b"1,2\n"), gzip(b""), gzip(b"3,4\n")].concat();
    for padding in [0, 1, 478, 100_000] {
        assert_eq!(read::<i32>([packed.clone(), vec![0; padding]].concat(), Csv).unwrap(), matrix![1, 2; 3, 4]);
    }
}

#[test]
fn damaged_gzip_data_is_malformed() {
    for format in [MatrixMarket, Npy, Csv] {
        let mut bytes = Vec::new();
        io::write_dense(&mut bytes, format, MatrixXd::random_seeded(20, 20, 1)).unwrap();
        let packed = gzip(&bytes);
        let mut wrong_sum = packed.clone();
        wrong_sum[packed.len() - 6] ^= 1;
        for damaged in
            [&wrong_sum, &packed[..packed.len() - 1], &packed[..5], &[&packed[..], b"\0\0 more text"].concat()]
        {
            let error = read::<f64>(damaged, format).unwrap_err();
            assert_eq!((error.kind(), error.line()), (FileErrorKind::Malformed, None), "{error}");
        }
    }
}

#[test]
fn a_reader_that_fails_under_gzip_is_still_io() {
    struct Failing;
    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            Err(std::io::ErrorKind::InvalidData.into())
        }
    }
    let mut bytes = Vec::new();
    io::write_dense(&mut bytes, Csv, MatrixXd::random_seeded(30, 30, 1)).unwrap();
    let error = io::read_table::<f64>(gzip(&bytes)[..3000].chain(Failing), &ReadOptions::new()).unwrap_err();
    let source = std::error::Error::source(&error).and_then(|source| source.downcast_ref::<std::io::Error>());
    assert_eq!((error.kind(), source.unwrap().kind()), (FileErrorKind::Io, std::io::ErrorKind::InvalidData));
}
