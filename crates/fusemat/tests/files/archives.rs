//! What `.npz` and `.mat` files have in common.

use crate::support::with_memory;
use crate::*;
use FileFormat::{Mat, Npz};
use fusemat::io::{Archive, ArchiveWriter, FileErrorKind, VariableKind};

pub fn open(bytes: &[u8], format: FileFormat) -> Result<Archive, FileError> {
    Archive::read(bytes, format, &ReadOptions::new())
}

pub fn written(writer: Result<ArchiveWriter, FileError>, format: FileFormat) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    writer?.write(&mut bytes, format).inspect_err(|_| assert!(bytes.is_empty())).map(|()| bytes)
}

fn styles() -> impl Iterator<Item = (ArchiveWriter, FileFormat)> {
    [ArchiveWriter::new(), ArchiveWriter::new().big_endian()].into_iter().flat_map(|new| {
        let plain = new.clone().uncompressed();
        [(new.clone(), Npz), (plain.clone(), Npz), (new.clone(), Mat), (plain, Mat), (new.level_4(), Mat)]
    })
}

#[test]
fn every_type_survives_a_round_trip_in_every_style() {
    fn check<T: Element>(values: [T; 3]) {
        let a = MatrixX::from_fn(3, 5, |i, j| values.get((i + 2 * j) % 5).copied().unwrap_or(T::zero()));
        for (writer, format) in styles() {
            for a in [a.clone(), MatrixX::zeros(0, 3), MatrixX::zeros(3, 0), MatrixX::zeros(2, 2)] {
                let bytes = written(writer.clone().dense("a", &a).and_then(|w| w.dense("t", a.transpose())), format);
                let archive = open(&bytes.unwrap(), format).unwrap();
                let [first, second] = ["a", "t"].map(|name| archive.dense::<T, Dyn, Dyn>(name).unwrap());
                assert_eq!(format!("{first:?} {:?}", second.transpose().eval()), format!("{a:?} {a:?}"));
                let sparse = CsrMatrix::<T>::from_dense(&a);
                let bytes = written(writer.clone().sparse("A", &sparse), format).unwrap();
                let same: CsrMatrix<T> = io::read_sparse(&bytes[..], format, &ReadOptions::new()).unwrap();
                assert_eq!(format!("{same:?}"), format!("{sparse:?}"));
                let variable = open(&bytes, format).unwrap().variables()[0].clone();
                assert_eq!((variable.kind(), variable.shape()), (VariableKind::Sparse, &[a.nrows(), a.ncols()][..]));
            }
        }
    }
    macro_rules! integers {
        ($($type:ty)*) => { $(check([<$type>::MIN, <$type>::MAX, 1]);)* };
    }
    integers!(i8 u8 i16 u16 i32 u32);
    check([i64::MIN, 1 << 53, -1]);
    check([1_u64 << 63, 1, 2]);
    check([-0.0, f64::NAN, 5e-324]);
    check([f32::MAX, f32::NEG_INFINITY, 0.1]);
    check([(1.0_f32, -2.5), (0.0, 0.1), (3.0, 0.0)].map(|(re, im)| Complex::new(re, im)));
    check([(1.0_f64, -2.5), (0.0, 0.1), (3.0, 0.0)].map(|(re, im)| Complex::new(re, im)));
}

#[test]
fn a_variable_is_picked_by_name_or_is_the_only_one() {
    for format in [Npz, Mat] {
        let two = ArchiveWriter::new().dense("x", vector![1.5]).and_then(|w| w.dense("y", vector![2.0]));
        let bytes = written(two, format).unwrap();
        assert_eq!(read::<f64>(&bytes, format).unwrap_err().kind(), FileErrorKind::Ambiguous);
        assert_fails(read::<f64>(&bytes, format), "`x`, `y`");
        let archive = open(&bytes, format).unwrap();
        assert_fails(archive.dense::<f64, Dyn, Dyn>("z"), "the names are `x`, `y`");
        assert_fails(archive.dense::<i32, Dyn, Dyn>("x"), "1.5 does not fit");
        assert_fails(read::<f64>(written(Ok(ArchiveWriter::new()), format).unwrap(), format), "no variable");
    }
}

#[test]
fn what_a_format_cannot_hold_is_refused_before_anything_is_written() {
    let named = |name: &str, format| written(ArchiveWriter::new().dense(name, vector![1]), format);
    for name in ["", "..", "../x", "/x", "a\\b", "c:x", "a\0b", &"n".repeat(70_000)] {
        [Npz, Mat].into_iter().for_each(|format| assert_fails(named(name, format), "cannot hold the name"));
    }
    for name in ["2x", "_x", "a b", "a.npy", "größe", &"n".repeat(64)] {
        assert_fails(named(name, Mat), "cannot hold the name");
        assert_eq!(open(&named(name, Npz).unwrap(), Npz).unwrap().variables()[0].name(), name);
    }
    let one = || ArchiveWriter::new().dense("x", vector![i64::MAX]).unwrap();
    assert_fails(written(one().dense("x", vector![1]), Mat), "twice");
    assert_fails(written(one().sparse("A", CscMatrix::<f64>::identity(1, 1)), Npz), "of its own");
    assert_fails(written(Ok(one().level_4()), Mat), "would round");
    assert_eq!(read::<i64>(written(Ok(one()), Mat).unwrap(), Mat).unwrap(), vector![i64::MAX]);
}

#[test]
fn truncation_and_damage_give_an_error_or_the_same_matrix() {
    let a = matrix![1.0, 0.0, 2.0; 0.0, 3.0, 4.0];
    for (k, (writer, format)) in styles().enumerate() {
        for writer in [writer.clone().dense("A", a), writer.sparse("A", CscMatrix::<f64>::from_dense(a))] {
            let bytes = written(writer, format).unwrap();
            for position in 0..bytes.len() {
                let error = read::<f64>(&bytes[..position], format).expect_err("the file is truncated");
                assert_ne!(error.kind(), FileErrorKind::Io, "{error}");
                let mut damaged = bytes.clone();
                damaged[position] ^= 1 << (position % 8);
                // A `.mat` file has a checksum only if it is compressed.
                match io::read_dense::<f64, Dyn, Dyn>(&damaged[..], format, &ReadOptions::new().max_bytes(1 << 16)) {
                    Ok(same) => assert!(k % 5 > 2 || same == a, "style {k}, byte {position}: {same:?}"),
                    Err(error) => assert_ne!(error.kind(), FileErrorKind::Io, "{error}"),
                }
            }
        }
    }
}

#[test]
fn expansion_is_limited_and_refused_memory_is_an_error() {
    for format in [Npz, Mat] {
        let zeros = MatrixXd::zeros(200, 200);
        let bytes =
            written(ArchiveWriter::new().dense("x", &zeros).and_then(|w| w.dense("y", &zeros)), format).unwrap();
        let limited = Archive::read(&bytes[..], format, &ReadOptions::new().max_bytes(500_000));
        assert!(bytes.len() < 5000 && limited.unwrap_err().kind() == FileErrorKind::TooLarge);
        let attempt = || open(&bytes, format)?.dense::<f64, Dyn, Dyn>("y");
        let errors = (0..).map_while(|step| with_memory(step * 45_000, attempt).err());
        assert!(errors.inspect(|error| assert_eq!(error.kind(), FileErrorKind::TooLarge, "{error}")).count() > 1);
        assert_eq!(attempt().unwrap(), zeros);
    }
}
