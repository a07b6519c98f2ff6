//! Views of tensors, of expressions, and of results that have yet to be computed.

use super::*;
use crate::support::config;

/// `a` has the values of `values`, in any form.
fn check_views(
    a: &TensorBase<f64, 3, impl TensorNode<f64, 3>>,
    values: &Tensor<f64, 3>,
    keys: Keys<3>,
    cuts: [usize; 3],
) {
    let (shape @ [l, m, n], order) = (values.shape(), order_of(keys));
    let from = |index: [usize; 3]| array::from_fn(|axis| index[order.iter().position(|&k| k == axis).unwrap()]);
    check(a.permute(order), order.map(|axis| shape[axis]), |index| values[from(index)]);
    check(a.reverse([2, 0]), shape, |[i, j, k]| values[[l - 1 - i, j, n - 1 - k]]);
    let [p, q, r]: [usize; 3] = array::from_fn(|axis| cuts[axis] % shape[axis].max(1));
    let stepped = a.slice((p.., ..q, r..)).step_by([2, 1, 3]).reverse([0]);
    let rows = (l - p).div_ceil(2);
    check(stepped, [rows, q, (n - r).div_ceil(3)], |[i, j, k]| values[[p + 2 * (rows - 1 - i), j, r + 3 * k]]);
    check(a.diagonal([2, 0]), [m, l.min(n)], |[j, i]| values[[i, j, i]]);
    if m > 0 {
        check(a.chip(1, q).insert_axis(2), [l, n, 1], |[i, k, _]| values[[i, q, k]]);
        check((a.chip(1, q).insert_axis(1) - values).transpose().chip(1, m - 1), [n, l], |[k, i]| {
            values[[i, q, k]] - values[[i, m - 1, k]]
        });
    }
}

proptest! {

    #![proptest_config(config(4))]

    #[test]
    fn views_of_anything_show_its_values(shape in shapes::<3>(), keys: [Keys<3>; 2], cuts: [usize; 3]) {
        let (a, row) = (digits(shape, keys[0], 1), digits([1, shape[1], 1], keys[1], 2));
        let (a, row) = (a.view(), row.view());
        let (square, taps) =
            (Tensor::from_fn([shape[1]; 2], |index| digit(index, 3).into()), tensor![[1.0, 2.0], [3.0, 5.0]]);
        macro_rules! check_all {
            ($($expression:expr),*) => {$(check_views(&$expression, &$expression.eval(), keys[1], cuts);)*};
        }
        check_all!(a, a * row + 1.0, a.contract(&square, [(1, 0)]), a.correlate(&taps, [2, 0]), a.cumsum_along(1));
        check_all!(
            a.insert_axis(1).tile([1, 2, 1, 1]).sum_over([2]),
            a.pad([(1, 0), (0, 0), (0, 2)], 4.0),
            a.concatenate(a, 1)
        );
    }

    #[test]
    fn writable_views_change_their_own_coefficients_alone(shape in shapes::<3>(), keys: Keys<3>) {
        let mut a = Placed::new(shape, keys, -1, |_| 0);
        a.view_mut().step_by_mut([2, 1, 1]).reverse_mut([1]).slice_mut((.., ..shape[1].min(1), ..)).fill(1);
        let mut view = a.view_mut();
        let mut diagonal = view.diagonal_mut([0, 2]);
        diagonal += 10;
        let expected = |[i, j, k]: [usize; 3]| i32::from(i % 2 == 0 && j + 1 == shape[1]) + 10 * i32::from(i == k);
        prop_assert_eq!(a, Placed::new(shape, keys, -1, expected));
    }
}

#[test]
fn tensors_and_matrices_view_each_other() {
    let mut m = MatrixXd::from_fn(3, 4, |i, j| (10 * i + j) as f64);
    assert_eq!(TensorRef::<f64, 2>::from(&m.transpose()).matrix().as_ptr(), m.as_ptr());
    assert_eq!(TensorRef::<f64, 1>::from(&m.col(2)), tensor![2.0, 12.0, 22.0]);
    TensorMut::<f64, 2>::from(&mut m).chip_mut(0, 1).vector_mut().fill(0.0);
    assert_eq!(m.sum(), 92.0);
    let mut a = Tensor::<f64, 3>::ones([3, 2, 4]);
    a.chip_mut(1, 0).matrix_mut().assign(&m * MatrixXd::identity(4, 4));
    assert_eq!(a.reshaped([6, 4]).matrix().top_rows(3), m);
}

#[test]
fn a_symmetry_sets_each_orbit() {
    let riemann = Symmetry::new().antisymmetric(0, 1).permutation([2, 3, 0, 1]);
    let mut r = Tensor::<f64, 4>::zeros([3; 4]);
    r.set_symmetric(&riemann, [0, 1, 1, 2], 2.0).unwrap();
    assert_eq!(r.abs().sum(), 16.0);
    assert!(r == -r.permute([0, 1, 3, 2]) && r == -r.permute([1, 0, 2, 3]) && r == r.permute([2, 3, 0, 1]));
    assert!(r.set_symmetric(&riemann, [0, 1, 2, 2], 1.0).is_err() && r.abs().sum() == 16.0);
    assert!(r.set_symmetric(&riemann, [0, 1, 2, 2], 0.0).is_ok());

    let (mut h, hermitian) = (Tensor::<Complex<f64>, 2>::zeros([2, 2]), Symmetry::new().hermitian(0, 1));
    assert!(
        h.set_symmetric(&hermitian, [1, 1], Complex::I).is_err()
            && h.set_symmetric(&hermitian, [1, 1], Complex::ONE).is_ok()
    );
}

#[test]
fn views_leave_functions() {
    fn last_row(a: TensorMut<'_, i32, 2>) -> TensorMut<'_, i32, 1> {
        a.into_reverse([0]).into_chip(0, 0)
    }
    fn flat_sum(a: &TensorBase<i32, 2, impl TensorNode<i32, 2>>) -> i32 {
        a.reshaped([a.len()]).sum()
    }
    let mut m = dmatrix![1, 2; 3, 4];
    let mut row = last_row(TensorMut::<_, 2>::from(m.view_mut()).into_transpose());
    row.iter_mut().for_each(|x| *x *= 10);
    let view = TensorRef::<i32, 2>::from(m.transpose().view());
    assert_eq!((view.eval(), flat_sum(&view)), (tensor![[1, 3], [20, 40]], 64));
}
