//! `.npy` files of any rank.

use super::*;
use fusemat::io::{self, FileErrorKind, ReadOptions};

fn file(header: &str, values: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), values].concat()
}

fn read<X: io::FromFile>(bytes: &[u8]) -> Result<X, io::FileError> {
    io::read_tensor(bytes, &ReadOptions::new())
}

proptest! {

    #![proptest_config(crate::support::config(8))]

    #[test]
    fn a_tensor_reads_back(shape in shapes::<4>(), keys: Keys<4>) {
        let (a, mut bytes) = (digits(shape, keys, 1), Vec::new());
        io::write_tensor(&mut bytes, a.view()).unwrap();
        prop_assert_eq!(read::<Tensor<f64, 4>>(&bytes).unwrap(), a.view());
        prop_assert_eq!(read::<RowMajorTensor<f64, 4>>(&bytes).unwrap(), a.view());
        prop_assert_eq!(read::<DynTensor<i8>>(&bytes).unwrap(), DynTensor::from(a.view().cast::<i8>().eval()));
    }

    #[test]
    fn a_file_in_the_order_of_c_keeps_its_indices(shape @ [_, m, n] in shapes::<3>()) {
        let header = format!("{{'descr': '>u2', 'fortran_order': False, 'shape': {:?}, }}", (shape[0], m, n));
        let values = Vec::from_iter((0..shape.iter().product::<usize>() as u16).flat_map(u16::to_be_bytes));
        let (bytes, number) = (file(&header, &values), |[i, j, k]: [usize; 3]| (i * m + j) * n + k);
        check(read::<Tensor<f32, 3>>(&bytes).unwrap(), shape, |index| number(index) as f32);
        check(read::<RowMajorTensor<usize, 3>>(&bytes).unwrap(), shape, number);
    }
}

#[test]
fn headers_are_tuples_of_python() {
    for (tensor, text) in [
        (DynTensor::from(Tensor::constant([], 1_u8)), "()"),
        (tensor![1, 2].into(), "(2,)"),
        (tensor![[[1, 2]]].into(), "(1, 1, 2)"),
    ] {
        let mut bytes = Vec::new();
        io::write_tensor(&mut bytes, &tensor).unwrap();
        assert!(String::from_utf8_lossy(&bytes).contains(&format!("'shape': {text}, }}")));
        assert_eq!((read::<DynTensor<u8>>(&bytes).unwrap(), (bytes.len() - tensor.as_slice().len()) % 64), (tensor, 0));
    }
}

#[test]
fn bad_files_are_refused_before_memory_is_taken() {
    let with = |shape: &str| file(&format!("{{'descr': '|u1', 'fortran_order': False, 'shape': {shape}}}"), &[1, 2]);
    for (shape, kind) in [
        ("(1, 2)", FileErrorKind::Mismatch),
        ("(1, 1, 1)", FileErrorKind::Malformed),
        ("(1000, 1000, 100)", FileErrorKind::Malformed),
        ("(4294967296, 4294967296, 2)", FileErrorKind::TooLarge),
        ("(0, 4294967296, 4294967296)", FileErrorKind::TooLarge),
    ] {
        let outcome = crate::support::with_memory(1 << 20, || read::<Tensor<u8, 3>>(&with(shape)));
        assert_eq!(outcome.unwrap_err().kind(), kind, "{shape}");
    }
    assert_eq!(io::save_tensor("a.csv", tensor![1]).unwrap_err().kind(), FileErrorKind::Unsupported);
}

#[test]
fn masks_indices_and_empty_tensors_read_back() {
    fn saved(tensor: impl io::ToFile) -> Vec<u8> {
        let mut bytes = Vec::new();
        io::write_tensor(&mut bytes, tensor).unwrap();
        bytes
    }
    let a = tensor![[1.0, 5.0], [3.0, 2.0]];
    assert!(String::from_utf8_lossy(&saved(a.gt(2.0))).contains("'|b1'"));
    assert_eq!(read::<Tensor<bool, 2>>(&saved(a.gt(2.0))).unwrap(), a.gt(2.0));
    assert_eq!(read::<Tensor<usize, 1>>(&saved(a.argmax_along(0))).unwrap(), tensor![1, 0]);
    assert_eq!(read::<Tensor<bool, 2>>(&saved(&a)).unwrap_err().kind(), FileErrorKind::Mismatch);
    let shape = [0, 40_000, 40_000];
    assert_eq!(read::<DynTensor<f64>>(&saved(Tensor::<f64, 3>::zeros(shape))).unwrap().shape(), shape);
    let deep = file(&format!("{{'descr': '|u1', 'fortran_order': True, 'shape': ({})}}", "1,".repeat(9999)), &[1]);
    assert_eq!(read::<DynTensor<u8>>(&deep).unwrap_err().kind(), FileErrorKind::TooLarge);
}
