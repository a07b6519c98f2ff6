//! Reshapes, padding, tiles, joins and patches.

use super::*;
use crate::support::config;

proptest! {

    #![proptest_config(config(4))]

    #[test]
    fn a_reshape_keeps_the_order(shape @ [l, m, n] in shapes::<3>(), keys: Keys<3>) {
        let a = digits(shape, keys, 1);
        let (a, values) = (a.view(), Vec::from_iter(a.view().iter()));
        check(a.reshaped([l * m, n]), [l * m, n], |[i, k]| values[i + l * m * k]);
        check((a * 2.0).reshaped([n, 1, l, m]), [n, 1, l, m], |[k, _, i, j]| 2.0 * values[k + n * (i + l * j)]);
        check(a.eval().reshaped([m, l * n]), [m, l * n], |[j, k]| values[j + m * k]);
    }

    #[test]
    fn coefficients_go_to_their_places(
        shape in shapes::<3>(),
        keys: Keys<3>,
        counts in prop::array::uniform3(0..3_usize),
        axis in 0..3_usize,
    ) {
        let a = digits(shape, keys, 1);
        let (a, steps) = (a.view(), counts.map(|count| count + 1));
        let each = |f: &dyn Fn(usize) -> usize| -> [usize; 3] { array::from_fn(f) };
        let padded = a.pad(array::from_fn(|k| (counts[k], k)), 0.5);
        check(padded, each(&|k| shape[k] + counts[k] + k), |i| {
            *a.get(each(&|k| i[k].wrapping_sub(counts[k]))).unwrap_or(&0.5)
        });
        check(a.tile(counts), each(&|k| shape[k] * counts[k]), |i| a[each(&|k| i[k] % shape[k])]);
        check(a.inflate(steps), each(&|k| (shape[k] * steps[k]).saturating_sub(counts[k])), |i| {
            if (0..3).all(|k| i[k] % steps[k] == 0) { a[each(&|k| i[k] / steps[k])] } else { 0.0 }
        });
        let joined = a.concatenate(a + 100.0, axis);
        check(joined, each(&|k| shape[k] * (1 + usize::from(k == axis))), |i| {
            a[each(&|k| i[k] % shape[k])] + if i[axis] < shape[axis] { 0.0 } else { 100.0 }
        });
        let (mut first, mut second) = (Tensor::zeros(shape), RowMajorTensor::zeros(shape));
        first.concatenate_mut(&mut second, axis).assign(joined);
        prop_assert!(first == a && second == a + 100.0);
    }

    #[test]
    fn patches_are_the_blocks(shape in shapes::<2>(), keys: Keys<2>, lens in prop::array::uniform2(0..4_usize)) {
        let a = digits(shape, keys, 1);
        let [rows, cols] = [0, 1].map(|k| (shape[k] + 1).saturating_sub(lens[k]));
        check(a.view().patches(lens), [lens[0], lens[1], rows * cols], |[i, j, p]| {
            a.view()[[i + p % rows, j + p / rows]]
        });
    }

    #[test]
    fn image_patches_step_and_dilate(
        shape in shapes::<4>(),
        keys: Keys<4>,
        is_same: bool,
        [lens, steps, dilations] in prop::array::uniform3(prop::array::uniform2(1..4_usize)),
    ) {
        let (a, padding) = (digits(shape, keys, 1), if is_same { Padding::Same } else { Padding::Valid });
        let spans = [0, 1].map(|k| (lens[k] - 1) * dilations[k] + 1);
        let counts = [0, 1]
            .map(|k| (0..shape[k + 1]).step_by(steps[k]).filter(|i| is_same || i + spans[k] <= shape[k + 1]).count());
        let source = |k: usize, patch: usize, i: usize| {
            let zeros = ((counts[k] - 1) * steps[k] + spans[k]).saturating_sub(shape[k + 1]);
            (patch * steps[k] + i * dilations[k]).wrapping_sub(zeros / 2)
        };
        let patches = a.view().image_patches(&Patches::new(lens).steps(steps).dilations(dilations).padding(padding));
        check(patches, [shape[0], lens[0], lens[1], counts[0] * counts[1], shape[3]], |[c, i, j, p, b]| {
            *a.view().get([c, source(0, p % counts[0], i), source(1, p / counts[0], j), b]).unwrap_or(&0.0)
        });
    }
}

#[test]
fn volume_patches_count_planes_first() {
    let a = Tensor::from_fn([2, 3, 2, 4, 1], |index| digit(index, 1));
    check(a.volume_patches(&Patches::new([2, 2, 3])), [2, 2, 2, 3, 4, 1], |[c, i, j, k, p, b]| {
        a[[c, i + p % 2, j, k + p / 2, b]]
    });
}

#[test]
fn a_large_permutation_goes_block_by_block() {
    let a = Tensor::from_fn([19, 6, 33, 5, 21], |[i, j, k, l, m]| (i + 19 * (j + 6 * (k + 33 * (l + 5 * m)))) as u32);
    check(a.permute([2, 4, 0, 3, 1]), [33, 21, 19, 5, 6], |[k, m, i, l, j]| a[[i, j, k, l, m]]);
    check(a.permute([0, 3, 2, 1, 4]), [19, 5, 33, 6, 21], |[i, l, k, j, m]| a[[i, j, k, l, m]]);
}

#[test]
fn one_coefficient_needs_no_others() {
    let (a, huge) = (tensor![1, 2], isize::MAX as usize / 4);
    assert_eq!(a.tile([huge]).coeff([huge | 1]), 2);
    assert_eq!([0, huge + 1].map(|i| a.pad([(huge, 1)], 7).coeff([i])), [7, 2]);
    assert_eq!([1, huge].map(|i| a.inflate([huge]).coeff([i])), [0, 2]);
    assert_eq!((a.tile([huge]) * 2).reshaped([2, huge]).coeff([1, 9]), 4);
    assert_eq!(a.tile([huge]).concatenate(tensor![9], 0).coeff([2 * huge]), 9);
    assert!(tensor![1].stretched([1 << 30]).reshaped([1 << 15, 1 << 15]).to_string().contains("..."));
}

#[test]
fn a_concatenation_is_updated_as_one() {
    let (mut a, mut b) = (tensor![[1], [2]], tensor![[3, 4], [5, 6]]);
    let mut both = a.concatenate_mut(&mut b, 1);
    both *= tensor![[1], [10]];
    both -= tensor![[1, 2, 3]];
    both[[0, 1]] = both[[1, 0]];
    assert_eq!((a, b), (tensor![[0], [19]], tensor![[19, 1], [48, 57]]));
}
