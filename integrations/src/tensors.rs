//! Tensors with serde and ndarray.

use fusemat::tensor::*;
use ndarray::{Array0, Array3, ShapeBuilder, s};

fn digits([i, j, k]: [usize; 3]) -> i32 {
    (100 * i + 10 * j + k) as i32
}

#[test]
fn every_type_of_tensor_has_one_text() {
    let (a, text) = (tensor![[1, 2, 3], [4, 5, 6]], r#"{"shape":[2,3],"values":[1,4,2,5,3,6]}"#);
    assert_eq!(serde_json::to_string(&a).unwrap(), text);
    assert_eq!(serde_json::to_string(&RowMajorTensor::from_expression(&a)).unwrap(), text);
    assert_eq!(serde_json::to_string(&(&a + 0)).unwrap(), text);
    assert_eq!(serde_json::from_str::<Tensor<i32, 2>>(text).unwrap(), a);
    assert_eq!(serde_json::from_str::<RowMajorTensor<i32, 2>>(text).unwrap(), a);
    let any: DynTensor<i32> = serde_json::from_str(text).unwrap();
    assert_eq!((any.shape(), serde_json::to_string(&any).unwrap().as_str()), (&[2, 3][..], text));
    assert_eq!(postcard::from_bytes::<Tensor<i32, 2>>(&postcard::to_allocvec(&a).unwrap()).unwrap(), a);
    assert_eq!(serde_json::to_string(&Tensor::constant([], 7)).unwrap(), r#"{"shape":[],"values":[7]}"#);
}

#[test]
fn a_false_shape_is_an_error() {
    for text in [
        r#"{"shape":[2,2],"values":[1,2,3]}"#,
        r#"{"shape":[4],"values":[1,2,3,4]}"#,
        r#"{"shape":[4294967296,4294967296],"values":[]}"#,
        r#"{"shape":[1000000,1000000],"values":[1]}"#,
        r#"{"shape":[1,1],"values":[1],"order":"C"}"#,
    ] {
        assert!(serde_json::from_str::<Tensor<i32, 2>>(text).is_err(), "{text}");
    }
}

#[test]
fn views_of_ndarray_keep_their_strides() {
    let mut theirs = Array3::from_shape_fn((3, 4, 5), |index| digits(index.into()));
    let part = theirs.slice(s![..;-1, 1..;2, 3..]);
    let ours = TensorRef::<i32, 3>::from(part);
    assert_eq!(ours, Tensor::from_fn([3, 2, 2], |[i, j, k]| digits([2 - i, 1 + 2 * j, 3 + k])));
    assert_eq!((ours.as_ptr(), ours.as_ndarray()), (part.as_ptr(), part));
    assert!(matches!(TensorRef::<i32, 2>::try_from(part.into_dyn()), Err(TensorError::Rank { .. })));

    TensorMut::<i32, 3>::from(theirs.slice_mut(s![.., ..;-1, ..])).as_ndarray_mut()[[0, 0, 0]] = -1;
    assert_eq!(theirs[[0, 3, 0]], -1);
    assert_eq!(Tensor::<f64, 3>::zeros([2, 0, 3]).as_ndarray().dim(), (2, 0, 3));
}

#[test]
fn owned_arrays_change_hands_without_a_copy() {
    let expected = Tensor::from_fn([3, 4, 5], digits);
    let by_columns = Array3::from_shape_fn((3, 4, 5).f(), |index| digits(index.into()));
    let address = by_columns.as_ptr();
    let ours = Tensor::from(by_columns);
    assert_eq!((ours.as_ptr(), &ours), (address, &expected));
    assert_eq!(Array3::from(ours).as_ptr(), address);

    let by_rows = Array3::from_shape_fn((3, 4, 5), |index| digits(index.into()));
    assert_eq!(Tensor::from(by_rows.clone()), expected);
    assert_eq!(Array3::from(expected.clone()), by_rows);
    let tail = by_rows.slice_move(s![1.., .., ..]);
    let address = tail.as_ptr();
    let ours = RowMajorTensor::from(tail);
    assert!(ours.as_ptr() == address && ours == expected.slice((1.., .., ..)));
    assert_eq!(Tensor::from(Array0::from_elem((), 7))[[]], 7);
}
