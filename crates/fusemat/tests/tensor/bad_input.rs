//! Misuse panics at the caller's line, with the shapes.

use super::*;
use crate::support::catch;

macro_rules! assert_panics {
    ($($call:expr => $text:literal;)*) => {$(
        let (message, file, _) = catch(|| drop($call)).expect(stringify!($call));
        assert!(message.contains($text) && file == file!(), "{}: {message}, in {file}", stringify!($call));
    )*};
}

#[test]
#[expect(dropping_copy_types, reason = "most views are")]
fn shapes_axes_and_indices_are_checked() {
    let (a, mut b) = (Tensor::<f64, 3>::ones([2, 3, 4]), Tensor::<f64, 3>::ones([2, 4, 1]));
    let (empty, huge) = (Tensor::<f64, 2>::zeros([0, 2]), usize::MAX / 4);
    assert_panics! {
        &a + &b => "`+` cannot combine the shapes [2, 3, 4] and [2, 4, 1]";
        b.view_mut().assign(&a) => "[2, 4, 1] and [2, 3, 4]";
        b += a.chip(1, 0).insert_axis(1) => "[2, 4, 1] and [2, 1, 4]";
        a.gt(0.0).select(1.0, &b) => "`select`";
        a[[0, 3, 0]] => "the index [0, 3, 0] is outside a tensor of the shape [2, 3, 4]";
        (&a + 1.0).coeff([2, 0, 0]) => "outside";
        a.permute([0, 1, 1]) => "the axes [0, 1, 1] of a tensor of the shape [2, 3, 4] repeat 1";
        a.sum_over([3]) => "a tensor of the shape [2, 3, 4] has no axis 3";
        a.chip(1, 3) => "the index 3 is outside axis 1";
        a.slice((.., 1..=3, ..)) => "the range 1..4 is outside axis 1";
        a.block([0, 0, usize::MAX], [1, 1, 2]) => "outside axis 2";
        a.step_by([1, 0, 1]) => "steps [1, 0, 1]";
        a.reshaped([5, 5]) => "[2, 3, 4] cannot be reshaped to [5, 5]";
        b.transpose_mut().reshaped_mut([8]) => "no strides";
        a.contract(&b, [(1, 0)]) => "the axes [(1, 0)] of the shapes [2, 3, 4] and [2, 4, 1]";
        a.contract(&a, [(0, 0), (0, 0)]) => "repeat 0";
        a.correlate(tensor![1.0], [3]) => "no axis 3";
        a.concatenate(&b, 0) => "along axis 0";
        empty.max_over([0]) => "`max_over` has no result";
        empty.mean() => "[0, 2]";
        tensor![[1, 2], [3]] => "`tensor!` has lists of the shapes [2] and [1]";
        Tensor::stack([&a, &a], 4) => "`stack`";
        a.trace_over([0, 0]) => "`trace_over`";
        a.dot(&b) => "`dot`";
        a.to_scalar() => "[2, 3, 4]";
        a.insert_axis(3).image_patches(&Patches::new([1, 1]).steps([0, 1])) => "step";
        Tensor::from_vec(vec![1], [2]) => "needs 2 values, but there are 1";
        Tensor::<u8, 3>::zeros([huge, 0, 8]) => "overflows";
        a.tile([huge, 2, 1]) => "overflows";
        a.pad([(usize::MAX, 1); 3], 0.0) => "overflows";
        a.inflate([usize::MAX; 3]) => "overflows";
        b.stretched([2, 4, huge / 8]).contract(&a, []) => "overflows";
    }
    #[cfg(feature = "std")]
    assert_panics! {
        a.fft([1, 1]) => "repeat 1";
        a.rfft([0]).irfft([0], 5) => "length 5 needs a spectrum of the shape [3, 3, 4], not [2, 3, 4]";
    }
}

#[test]
fn foreign_memory_is_checked() {
    let mut values = [0; 12];
    assert!(matches!(
        TensorRef::try_from_strided(&values, [3, 4], [1, -4]),
        Err(TensorError::Length { needed: 15, .. })
    ));
    assert!(matches!(TensorRef::try_from_strided(&values, [3, 3], [isize::MIN; 2]), Err(TensorError::Overflow { .. })));
    assert!(matches!(TensorMut::try_from_strided(&mut values, [3, 2], [1, 2]), Err(TensorError::Overlapping { .. })));
    assert!(matches!(TensorMut::try_from_strided(&mut values, [2], [0]), Err(TensorError::Overlapping { .. })));
    // Strides that are never taken may be anything.
    let mut view = TensorMut::try_from_strided(&mut values, [1, 3, 1], [isize::MIN, 2, isize::MAX]).unwrap();
    view.update(|view| view.reverse([0, 1, 2]).cumsum_along(0) + 1);
    assert_eq!((view.contract(&view, [(0, 2)]).sum(), view.max_over([0, 2]).sum()), (9, 3));
}

#[test]
fn an_empty_tensor_with_long_axes_takes_no_time() {
    let a = Tensor::<f64, 3>::zeros([1 << 15, 0, 1 << 15]);
    assert_eq!(
        ((&a + 1.0).transpose().eval().sum(), a.to_string(), a.sum_over([0, 2]).eval().len()),
        (0.0, "[]".into(), 0)
    );
}

#[test]
fn an_empty_view_has_an_aligned_address() {
    let a = Tensor::<f64, 2>::zeros([0, 3]);
    let address = a.reverse([1]).slice((.., 3..)).as_ptr();
    assert!(!address.is_null() && address.is_aligned());
}

#[test]
fn a_rank_at_run_time_is_limited() {
    assert!(DynTensor::try_from_vec(vec![1], &[1; 64]).is_ok());
    assert!(matches!(DynTensor::try_from_vec(vec![1], &[1; 65]), Err(TensorError::TooManyAxes { rank: 65, .. })));
}

#[test]
fn an_antisymmetric_diagonal_refuses_nan() {
    let mut a = Tensor::<f64, 2>::zeros([2, 2]);
    assert!(a.set_symmetric(&Symmetry::new().antisymmetric(0, 1), [1, 1], f64::NAN).is_err());
    assert!(a.set_symmetric(&Symmetry::new().antisymmetric(0, 1), [0, 1], f64::NAN).is_ok());
    assert!(a.set_symmetric(&Symmetry::new().hermitian(0, 1), [1, 1], f64::NAN).is_ok());
}
