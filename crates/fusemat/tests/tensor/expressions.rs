//! Fused arithmetic, stretched axes and overlap.

use super::*;
use crate::support::config;

fn arithmetic<const R: usize>(shape: [usize; R], keys: [Keys<R>; 3], stretches: [[bool; R]; 2]) {
    let shorter = |k: usize| array::from_fn(|axis| if stretches[k][axis] { 1 } else { shape[axis] });
    let (a, b, c) = (digits(shape, keys[0], 1), digits(shorter(0), keys[1], 2), digits(shorter(1), keys[2], 3));
    let (a, b, c) = (a.view(), b.view(), c.view());
    let at = |t: TensorRef<'_, f64, R>, i: [usize; R]| t[array::from_fn(|axis| i[axis] % t.shape()[axis])];
    SimdLevel::for_each(|_| {
        check(2.0 * b * c - a / 4.0, shape, |i| 2.0 * at(b, i) * at(c, i) - a[i] / 4.0);
        check(b.gt(0.0).select(a, c).sin(), shape, |i| ComplexField::sin(if at(b, i) > 0.0 { a[i] } else { at(c, i) }));
    });
    check(a, shape, |i| a[i]);
    check(b.eval() - a, shape, |i| at(b, i) - a[i]);
    check(-(b - a.eval()), shape, |i| a[i] - at(b, i));
    let mut d = digits(shape, keys[1], 1);
    let mut view = d.view_mut();
    view -= b * c;
    view *= 3.0;
    check(d.view(), shape, |i| 3.0 * (a[i] - at(b, i) * at(c, i)));
}

/// Two blocks of one cube, of which the source is permuted and reversed.
fn overlap<const R: usize>(len: usize, corners: [[usize; R]; 2], keys: Keys<R>, is_turned: bool) {
    let before = Tensor::from_fn([len + 2; R], |index| digit(index, 5));
    let order = order_of(if is_turned { keys } else { [0; R] });
    let mut expected = before.clone();
    for index in indices([len; R]) {
        let mut from = corners[1];
        (0..R).for_each(|axis| from[order[axis]] += index[axis]);
        let to = array::from_fn(|axis| corners[0][axis] + index[axis]);
        expected[to] += 2 * before[from] - before[to];
    }
    let mut actual = before.clone();
    let handle = actual.aliased();
    let mut target = handle.block(corners[0], [len; R]);
    target += 2 * handle.block(corners[1], [len; R]).permute(order) - target;
    assert_eq!(actual, expected);
}

macro_rules! at_ranks {
    ($($arithmetic:ident $overlap:ident $rank:literal $most:literal;)*) => {proptest! {
        #![proptest_config(config(4))]
        $(
            #[test]
            fn $arithmetic(shape in shapes::<$rank>(), keys: [Keys<$rank>; 3], stretches: [[bool; $rank]; 2]) {
                arithmetic(shape, keys, stretches);
            }

            #[test]
            fn $overlap(len in 0..$most, corners: [[u8; $rank]; 2], keys: Keys<$rank>, is_turned: bool) {
                overlap(len, corners.map(|corner| corner.map(|i| usize::from(i % 5 / 2))), keys, is_turned);
            }
        )*
    }};
}
at_ranks! {
    arithmetic_of_rank_0 overlap_of_rank_0 0 1_usize;
    arithmetic_of_rank_2 overlap_of_rank_2 2 40_usize;
    arithmetic_of_rank_3 overlap_of_rank_3 3 18_usize;
    arithmetic_of_rank_5 overlap_of_rank_5 5 4_usize;
}

#[test]
fn other_scalars() {
    let (n, z) = (tensor![[1, -2], [3, 4]], tensor![[Complex::new(1.0, 2.0)], [Complex::new(0.0, -1.0)]]);
    assert_eq!((&n & 1) ^ !&n, tensor![[-1, 1], [-3, -5]]);
    assert_eq!(n.lt(2) | n.cwise_equal(4), tensor![[true, true], [false, true]]);
    assert_eq!((z.conjugate() * n.cast::<f64>()).imag(), tensor![[-2.0, 4.0], [3.0, 4.0]]);
    let pairs = Tensor::from_fn([2, 3, 2], |[i, j, k]| (i + j, k == 1));
    check(pairs.transpose(), [2, 3, 2], |[k, j, i]| (i + j, k == 1));
}

#[test]
fn an_update_may_change_the_shape_while_a_handle_lives() {
    let (mut a, mut escaped) = (tensor![[1, 2, 3], [4, 5, 6]], None);
    a.update(|handle| escaped.insert(handle).transpose().tile([1, 2]));
    assert_eq!(escaped.unwrap().sum(), 21);
    assert_eq!(a, tensor![[1, 4, 1, 4], [2, 5, 2, 5], [3, 6, 3, 6]]);
}

#[test]
fn reductions_and_contractions_of_a_handle_read_the_old_values() {
    let mut a = tensor![[1, 2], [3, 4]];
    a.update(|a| a.contract(a, [(1, 0)]));
    a.update(|a| a - a.min_over([0]).insert_axis(0));
    a.update(|a| a.cumsum_along(1).reverse([0]));
    assert_eq!(a, tensor![[8, 20], [0, 0]]);
}

#[test]
fn either_order_and_fixed_shapes_hold_the_same_values() {
    let a = Tensor::from_fn([2, 3, 4], |index| digit(index, 1));
    let mut by_rows = RowMajorTensor::<i32, 3>::zeros([1, 1, 1]);
    by_rows.assign(&a);
    let fixed = FixedTensor::<i32, 3, (Const<2>, Const<3>, Const<4>)>::from_expression(&by_rows);
    assert_eq!((by_rows.strides(), fixed.strides()), ([12, 4, 1], [1, 2, 6]));
    assert!(fixed == a && by_rows == a && by_rows.reshaped([24]) == fixed.reshaped([24]));
    let address = by_rows.as_ptr();
    by_rows = -(-by_rows - fixed);
    assert!(by_rows == &a * 2 && by_rows.as_ptr() == address);
    let by_columns: Tensor<i32, 3> = a.block([0; 3], [1, 3, 4]).eval() + by_rows;
    check(by_columns, [2, 3, 4], |[i, j, k]| a[[0, j, k]] + 2 * a[[i, j, k]]);
    assert_eq!(fixed.as_slice(), a.as_slice());
}

#[test]
fn text_is_laid_out_as_by_numpy() {
    let a = Tensor::from_fn([2, 2, 2], |[i, j, k]| 100 * i + 10 * j + k);
    assert_eq!(a.to_string(), "[[[  0   1]\n  [ 10  11]]\n\n [[100 101]\n  [110 111]]]");
    assert_eq!(format!("{:?}", a.chip(0, 0)), "[2, 2] [[0, 1], [10, 11]]");
    assert_eq!(format!("{:.1} {}", Tensor::constant([], 0.25), Tensor::<f32, 2>::zeros([3, 0])), "0.2 []");
    let long = Tensor::from_fn([2, 600], |[_, j]| j);
    assert_eq!(long.to_string(), "[[  0   1   2 ... 597 598 599]\n [  0   1   2 ... 597 598 599]]");
    assert_eq!(DynTensor::from(long.clone()).to_string(), long.to_string());
    assert!(!format!("{long:#}").contains("..."));
}

#[test]
fn any_operands_may_stretch_along_the_first_axis() {
    fn with<T: Number + Default>(of: impl Fn(i32) -> T) {
        for (rows, choice) in [16, 37, 256, 600].into_iter().flat_map(|rows| (1..7).map(move |k| (rows, k))) {
            let shape = |k: usize| [if choice >> k & 1 == 1 { 1 } else { rows }, 5, 1 + k % 2 * 2];
            let [a, b, c] = [0, 1, 2].map(|k| Tensor::from_fn(shape(k), |index| of(digit(index, k))));
            let at = |t: &Tensor<T, 3>, i: [usize; 3]| t[array::from_fn(|axis| i[axis] % t.shape()[axis])];
            SimdLevel::for_each(|_| {
                let mut d = ((&a - &b) * &c).eval();
                check(&d, [rows, 5, 3], |i| (at(&a, i) - at(&b, i)) * at(&c, i));
                d += a.cwise_equal(&b).select(&c, &a);
                let chosen = |i| at(if at(&a, i) == at(&b, i) { &c } else { &a }, i);
                check(&d, [rows, 5, 3], |i| (at(&a, i) - at(&b, i)) * at(&c, i) + chosen(i));
            });
        }
    }
    with(f64::from);
    with(|x| x as i16);
    with(|x| Complex::new(x as f32, 1.0 - x as f32));
}

#[test]
fn the_plan_of_an_assignment_has_the_shape_that_it_will_take() {
    let (mut d, a) = (Tensor::<f64, 2>::zeros([2, 2]), Tensor::<f64, 2>::ones([30, 3]));
    assert_eq!(d.explain_assign(&a + 1.0).flops(), 90);
    assert_eq!(d.explain_assign(a.block([0, 0], [1, 2]) + 1.0).flops(), 2);
}
