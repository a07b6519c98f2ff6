//! What the targets for files share. No input may panic, and a matrix that is read must survive being saved.

use fusemat::io::{self, Element, FileFormat, ReadOptions};
use fusemat::prelude::*;

pub fn options() -> ReadOptions {
    ReadOptions::new().max_bytes(1 << 16)
}

/// Text keeps NaN apart from everything else, and tells the two zeros apart.
fn spelled<T: Element>(matrix: &MatrixX<T>) -> String {
    format!("{:?} {:?}", matrix.shape(), matrix.as_slice())
}

fn check_as<T: Element>(bytes: &[u8], format: FileFormat, options: &ReadOptions) {
    let sparse = io::read_sparse::<T, RowMajor, u16>(bytes, format, options);
    let Ok(dense) = io::read_dense::<T, Dyn, Dyn>(bytes, format, options) else { return };
    if let Ok(sparse) = sparse {
        let is_nan = |x: T| x.ne(&x);
        let agree = |(x, y): (&T, &T)| x == y || (is_nan(*x) && is_nan(*y));
        assert!(
            sparse.shape() == dense.shape() && sparse.to_dense().as_slice().iter().zip(dense.as_slice()).all(agree)
        );
    }
    let mut saved = Vec::new();
    io::write_dense(&mut saved, format, &dense).unwrap();
    assert_eq!(
        spelled(&io::read_dense::<T, Dyn, Dyn>(&saved[..], format, &ReadOptions::new()).unwrap()),
        spelled(&dense)
    );
}

pub fn check(bytes: &[u8], format: FileFormat, options: &ReadOptions) {
    check_as::<f64>(bytes, format, options);
    check_as::<Complex<f32>>(bytes, format, options);
    check_as::<i8>(bytes, format, options);
    check_as::<u64>(bytes, format, options);
}
