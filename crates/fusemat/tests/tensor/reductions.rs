//! Reductions over each choice of axes, and running totals.

use super::*;
use crate::support::config;

/// The coefficients that have the index `at` along the axes that are not listed, column-major.
fn lane<const R: usize>(a: TensorRef<'_, f64, R>, axes: &[usize], at: &[usize]) -> Vec<f64> {
    let mut at = at.iter();
    let corner: [usize; R] = array::from_fn(|axis| if axes.contains(&axis) { 0 } else { *at.next().unwrap() });
    let lens: [usize; R] = array::from_fn(|axis| if axes.contains(&axis) { a.shape()[axis] } else { 1 });
    indices(lens).map(|index| a[array::from_fn(|axis| corner[axis] + index[axis])]).collect()
}

macro_rules! check_over {
    ($a:ident, $axes:expr) => {{
        let (axes, mut lens) = ($axes, (0..4).filter(|axis| !$axes.contains(axis)).map(|axis| $a.shape()[axis]));
        let shape = array::from_fn(|_| lens.next().unwrap());
        let sum = |at: &[usize]| lane($a, &axes, at).iter().fold(0.0, |sum, x| sum + x);
        check($a.sum_over(axes), shape, |at| sum(&at));
        check(($a * $a).gt(70.0).any_over(axes), shape, |at| lane($a, &axes, &at).iter().any(|x| x * x > 70.0));
        let mut sums = Tensor::constant(shape, 1.0);
        sums += $a.sum_over(axes);
        check(&sums, shape, |at| 1.0 + sum(&at));
        if axes.iter().all(|&axis| $a.shape()[axis] > 0) {
            let in_order = |x: f64, y: f64| (2.0 * x + y) % 1000.0;
            check($a.max_over(axes), shape, |at| lane($a, &axes, &at).into_iter().reduce(f64::max).unwrap());
            check($a.mean_over(axes), shape, |at| sum(&at) / lane($a, &axes, &at).len() as f64);
            check($a.reduce_over(axes, in_order), shape, |at| {
                lane($a, &axes, &at).into_iter().reduce(in_order).unwrap()
            });
        }
    }};
}

proptest! {

    #![proptest_config(config(2))]

    #[test]
    fn any_axes_are_reduced(shape in shapes::<4>(), keys: Keys<4>, choice: Keys<4>, count in 0..5) {
        let (a, [p, q, r, s]) = (digits(shape, keys, 1), order_of(choice));
        let a = a.view();
        match count {
            0 => check_over!(a, [0_usize; 0]),
            1 => check_over!(a, [p]),
            2 => check_over!(a, [p, q]),
            3 => check_over!(a, [p, q, r]),
            _ => check_over!(a, [p, q, r, s]),
        }
        prop_assert_eq!((a + 1.0).sum(), a.iter().map(|x| x + 1.0).sum::<f64>());
        prop_assert_eq!(a.gt(0.0).count(), a.iter().filter(|&x| x > 0.0).count());
        if !a.is_empty() {
            let least = a.iter().reduce(f64::min).unwrap();
            prop_assert_eq!(
                (a.min_coeff(), a.argmin()),
                (least, indices(shape).find(|&index| a[index] == least).unwrap())
            );
        }
    }

    #[test]
    fn any_axis_is_scanned(shape in shapes::<3>(), keys: Keys<3>, axis in 0..3_usize) {
        let a = digits(shape, keys, 1);
        let a = a.view();
        let before = |index: [usize; 3]| {
            (0..index[axis]).map(move |i| a[array::from_fn(|k| if k == axis { i } else { index[k] })])
        };
        check(a.cumsum_along(axis), shape, |index| before(index).sum::<f64>() + a[index]);
        check(a.sign().exclusive_cumprod_along(axis), shape, |index| before(index).map(Number::sign).product());
        if shape[axis] > 0 {
            check(a.argmax_along(axis), a.sum_over([axis]).shape(), |at| {
                let lane = lane(a, &[axis], &at);
                lane.iter().position(|x| lane.iter().all(|y| x >= y)).unwrap()
            });
        }
    }
}

#[test]
fn long_sums_keep_their_digits() {
    // No two axes join, so there are many slabs.
    let values = Tensor::<f32, 4>::constant([9, 3, 301, 400], 0.1);
    let a = values.slice((..8, ..2, ..300, ..));
    assert!((a.sum() / (0.1 * a.len() as f32) - 1.0).abs() < 16.0 * f32::EPSILON);
    for sums in [a.sum_over([0, 2, 3]).eval(), a.sum_over([1, 2, 3]).eval()] {
        assert!((sums[[0]] * sums.len() as f32 / (0.1 * a.len() as f32) - 1.0).abs() < 16.0 * f32::EPSILON);
    }
}

#[test]
fn wide_results_go_strip_by_strip() {
    let a = Tensor::from_fn([1500, 3, 2, 20], |index| i64::from(digit(index, 1)));
    check(a.sum_over([1, 3]), [1500, 2], |[i, k]| indices([3, 20]).map(|[j, l]| a[[i, j, k, l]]).sum());
}

#[test]
fn results_in_range_do_not_overflow_on_the_way() {
    let a = tensor![[f64::MAX, 1.0], [f64::MAX, 2.0], [f64::MAX, f64::INFINITY]];
    assert_eq!(a.mean_over([0]), tensor![f64::MAX, f64::INFINITY]);
    assert_eq!(tensor![[i32::MAX, -1], [i32::MAX, -4]].mean_over([0]), tensor![i32::MAX, -2]);
    assert_eq!(tensor![[3e-200], [4e-200]].transpose().norm(), 5e-200);
    assert!(tensor![[1.0, f64::NAN]].max_over([1]).coeff([0]).is_nan());
    assert_eq!(Tensor::<f64, 2>::zeros([2, 0]).logsumexp_over([1]), Tensor::constant([2], f64::NEG_INFINITY));
}

#[test]
fn short_axes_of_any_length_are_reduced() {
    fn with<T: Number + Default + PartialOrd>(of: impl Fn(i32) -> T) {
        for shape @ [l, m, n] in (2..=37).chain([128, 129]).map(|l| [l, 1 + 700 / l, 3]) {
            let a = Tensor::from_fn(shape, |index| of(digit(index, 1)));
            let sum =
                |lens, at: &dyn Fn([usize; 2]) -> [usize; 3]| indices(lens).fold(T::zero(), |sum, i| sum + a[at(i)]);
            SimdLevel::for_each(|_| {
                assert_eq!(a.sum_over([0]), Tensor::from_fn([m, n], |[j, k]| sum([l, 1], &|[i, _]| [i, j, k])));
                assert_eq!(a.sum_over([1]), Tensor::from_fn([l, n], |[i, k]| sum([m, 1], &|[j, _]| [i, j, k])));
                let mut twice = a.sum_over([0, 2]).eval();
                twice += a.sum_over([0, 2]);
                assert_eq!(twice, Tensor::from_fn([m], |[j]| of(2) * sum([l, n], &|[i, k]| [i, j, k])));
                let larger = |x: T, y: T| if y > x { y } else { x };
                assert_eq!(a.max_over([0]), a.reduce_over([0], larger));
            });
        }
    }
    with(f64::from);
    with(|x| x as f32);
    with(|x| x as i16);
}
