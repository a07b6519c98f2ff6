//! Vectors with one index, and conversions between types.

use crate::support::{allocations, config, labelled};
use fusemat::prelude::*;
use proptest::prelude::*;

proptest! {
    #![proptest_config(config(4))]

    #[test]
    fn one_index_does_what_a_slice_does(values in prop::collection::vec(-5..5, 1..30), seed: usize) {
        let (n, k) = (values.len(), seed % values.len());
        let (mut column, mut row) = (VectorXi::from_slice(&values), RowVectorXi::from_vec(values.clone()));
        prop_assert!(column == VectorXi::from_index_fn(n, |k| values[k]) && row == column.transpose());
        prop_assert_eq!(RowVectorXi::from_index_fn(n, |k| values[k]), &row);
        let first = |value: Option<&i32>| values.iter().position(|x| Some(x) == value).unwrap();
        let extremes = (first(values.iter().min()), first(values.iter().max()));
        prop_assert_eq!([(column.index_min(), column.index_max()), (row.index_min(), row.index_max())], [extremes; 2]);
        prop_assert_eq!(Vec::from(column.subvector(k..)), &values[k..]);
        prop_assert_eq!(row.subvector([k, 0]), matrix![values[k], values[0]]);
        column.subvector_mut(..k).fill(9);
        row.subvector_mut(Vec::from_iter(0..k)).fill(9);
        prop_assert!(row == column.transpose() && column.iter().filter(|&x| x == 9).count() == k);
    }

    #[test]
    fn a_conversion_keeps_the_coefficients_or_names_the_shapes(rows in 0..4_usize, cols in 2..5_usize) {
        let a = labelled(rows, cols);
        let (lazy, stored): (MatrixXi, ArrayXXi) = ((&a + &a).into(), a.transpose().into());
        prop_assert!(lazy == 2 * &a && stored == a.transpose());
        match FixedMatrix::<i32, 2, 3>::try_from(&a) {
            Ok(fixed) => {
                let (dynamic, half_dynamic) = (MatrixXi::from(fixed), Matrix2Xi::from(fixed.view()));
                prop_assert!(fixed == a && dynamic == a && half_dynamic == a);
                prop_assert_eq!(MatrixX3i::from(fixed).try_into(), Ok(fixed));
            }
            Err(error) => prop_assert!(error.found == a.shape() && error.expected == (2, 3) && a.shape() != (2, 3)),
        }
        prop_assert_eq!(Matrix2Xi::try_from(a.view()).map(MatrixXi::from).ok(), (rows == 2).then(|| a.clone()));
        prop_assert_eq!(RowVector3i::try_from(&[7; 4][..cols]).ok(), (cols == 3).then(|| matrix![7, 7, 7]));
    }
}

#[test]
fn a_dynamic_type_takes_over_the_buffer() {
    let v = VectorXd::ones(100);
    assert_eq!(allocations(|| MatrixXd::from(v)), 0);
}

#[test]
fn a_wrong_length_or_index_is_refused() {
    assert_refused!(Vector3i::from_slice(&[1, 2]), "3x1", "2x1");
    assert_refused!(matrix![1, 2].subvector([2]).sum(), "column 2", "1x2");
    assert_refused!(VectorXi::zeros(0).index_max(), "0x1");
}
