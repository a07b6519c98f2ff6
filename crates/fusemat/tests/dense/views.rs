//! Views name the right coefficients, for reading and for writing.

use crate::support::{config, labelled};
use fusemat::prelude::*;
use proptest::prelude::*;

proptest! {
    #![proptest_config(config(1))]

    #[test]
    fn a_sequence_is_its_list_of_indices(first in 0..9_usize, last in 0..9_usize, step in
        (-4..5_isize).prop_filter("", |s| *s != 0)) {
        let indices = std::iter::successors(Some(first as isize), |k| Some(k + step));
        let list: Vec<usize> = indices.take_while(|&k| (last as isize - k) * step >= 0).map(|k| k as usize).collect();
        let (mut a, sequence) = (labelled(9, 9), seq(first, LAST - (8 - last)).step(step));
        prop_assert_eq!(a.slice(sequence, 2..4),
            MatrixXi::from_fn(list.len(), 2, |i, j| (10 * list[i] + j + 2) as i32));
        prop_assert_eq!(a.slice(.., sequence), a.slice(.., &list));
        prop_assert_eq!(a.slice(.., seq_n(first, list.len()).step(step)), a.slice(.., list.clone()));

        let mut b = a.clone();
        a.slice_mut(sequence, sequence).mul_assign(-1);
        b.slice_mut(&list, &list).mul_assign(-1);
        prop_assert_eq!(a, b);
    }

    #[test]
    fn an_iterator_meets_itself_from_both_ends(rows in 0..5_usize, cols in 0..5_usize, ends: [bool; 12]) {
        let a = Matrix::<i32, Dyn, Dyn, RowMajor>::from_expression(labelled(rows, cols));
        let (mut ours, mut expected) = (a.iter(), labelled(rows, cols).as_slice().to_vec().into_iter());
        for from_back in ends {
            let step = |iterator: &mut dyn DoubleEndedIterator<Item = i32>|
                if from_back { iterator.next_back() } else { iterator.next() };
            prop_assert_eq!((step(&mut ours), ours.len()), (step(&mut expected), expected.len()));
            prop_assert_eq!(ours.clone().fold(1, |hash, x| (hash * 7 + x) % 1009),
                expected.clone().fold(1, |hash, x| (hash * 7 + x) % 1009));
        }
    }
}

#[test]
fn reshaping_goes_by_columns_whatever_the_storage() {
    let mut by_rows = Matrix::<i32, Dyn, Dyn, RowMajor>::from_expression(labelled(2, 3));
    assert_eq!(by_rows.reshaped(3, 2), matrix![0, 11; 10, 2; 1, 12]);
    assert_eq!(by_rows.reshaped_by_rows(3, 2), matrix![0, 1; 2, 10; 11, 12]);
    by_rows.reshaped_mut(3, 2).row_mut(1).fill(-1);
    assert_eq!(by_rows, matrix![0, 1, -1; -1, 11, 12]);
    assert_eq!([by_rows[1], by_rows[3]], [1, -1]);

    let mut a = labelled(4, 4);
    a.block_mut(1, 1, 2, 2).flattened_mut().add_assign(vector![100, 200, 300, 400]);
    assert_eq!(a.block(1, 1, 2, 2), matrix![111, 312; 221, 422]);
}

#[test]
fn writable_views_compose() {
    let mut a = labelled(4, 5);
    a.transpose_mut().reverse_mut().block_mut(1, 1, 3, 3).diagonal_mut().fill(-1);
    assert_eq!(a.diagonal_at(1), vector![-1, -1, -1, 34]);
    a.slice_mut([3, 0], [4, 0]).transpose_mut().row_mut(0).assign(matrix![-2, -3]);
    assert_eq!(a.col(4), vector![-3, 14, 24, -2]);

    let mut z = Matrix2cd::zeros();
    z.adjoint_mut().row_mut(0).add_assign(matrix![Complex::I, Complex::new(2.0, 3.0)]);
    z.imag_mut().col_mut(1).fill(5.0);
    assert_eq!(z, matrix![-Complex::I, Complex::new(0.0, 5.0); Complex::new(2.0, -3.0), Complex::new(0.0, 5.0)]);
}

#[test]
fn strides_may_be_negative_zero_or_unused() {
    let data = [1, 2, 3, 4, 5, 6];
    assert_eq!(MatrixRef::from_strided(&data, (2, 3), (-3, -1)), matrix![6, 5, 4; 3, 2, 1]);
    assert_eq!(MatrixRef::from_strided(&data, (2, 3), (0, 2)), matrix![1, 3, 5; 1, 3, 5]);
    for unused in [isize::MIN, isize::MAX, 0] {
        let mut data: Vec<f64> = (0..300).map(f64::from).collect();
        let mut row = MatrixMut::from_strided(&mut data, (1, 300), (unused, 1));
        row.update(|row| row.reverse() + row.transpose().reshaped(1, 300));
        row.transpose_mut().add_assign(MatrixRef::from_strided(&[1.0], (300, 1), (0, unused)));
        assert_eq!((row.sum(), row.reverse().rowwise().max_coeff().coeff(0, 0)), (90_000.0, 300.0));
        assert_eq!(row.diagonal().array().exp().ln().sum().round(), 300.0);
    }
}

#[test]
fn a_strided_vector_sorts_in_place() {
    let mut a = matrix![3.0, f64::NAN, -1.0, 2.0; 0.0, 0.0, 0.0, 0.0];
    a.row_mut(0).sort();
    assert!(a.row(0).head(3) == matrix![-1.0, 2.0, 3.0] && a[(0, 3)].is_nan() && a.row(1).is_zero(0.0));
}
