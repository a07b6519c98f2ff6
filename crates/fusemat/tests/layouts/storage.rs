//! Reading and writing what is stored.

use fusemat::prelude::*;
use fusemat::sparse::{BandMatrix, BlockLayout, BlockSparseMatrix, SkylineMatrix};

#[test]
fn a_block_is_a_view_in_either_order() {
    fn check<O: fusemat::StorageOrder>() {
        let places = [(1, 0), (0, 2), (1, 0)];
        let mut a =
            BlockSparseMatrix::<i32, Const<2>, O>::from_structure(BlockLayout::uniform(2, 3, 2), places).unwrap();
        assert!(a.block_count() == 2 && a.block_at(0, 0).is_none() && a.block_at_mut(1, 1).is_none());
        a.block_at_mut(1, 0).unwrap().assign(matrix![1, 2; 3, 4]);
        a.block_at_mut(0, 2).unwrap()[(0, 1)] = 5;
        assert_eq!(a.to_dense(), matrix![0, 0, 0, 0, 0, 5; 0, 0, 0, 0, 0, 0; 1, 2, 0, 0, 0, 0; 3, 4, 0, 0, 0, 0]);
        assert_eq!(&a * vector![1, 1, 1, 1, 1, 2], vector![10, 0, 3, 7]);
    }
    check::<ColMajor>();
    check::<RowMajor>();
}

#[test]
fn the_corners_of_band_storage_are_not_read() {
    let nan = f64::NAN;
    let a = BandMatrix::from_storage(3, (1, 1), matrix![nan, 1.0, 2.0; 4.0, 5.0, 6.0; 7.0, 8.0, nan]).unwrap();
    assert_eq!(a.to_dense(), matrix![4.0, 1.0, 0.0; 7.0, 5.0, 2.0; 0.0, 8.0, 6.0]);
    assert_eq!(a.storage(), matrix![0.0, 1.0, 2.0; 4.0, 5.0, 6.0; 7.0, 8.0, 0.0]);
    assert!((a.lu().unwrap().determinant() - 14.0).abs() < 1e-13);
}

#[test]
fn insertion_inside_the_profiles_moves_nothing() {
    let mut a = SkylineMatrix::with_profiles(&[0, 0, 2], &[0, 1, 1]).unwrap();
    let fill = || [(2, 0, 1), (1, 2, 2), (2, 0, 3)].map(|(i, j, value)| a.insert(i, j, value).unwrap());
    assert_eq!(crate::support::allocations(fill), 0);
    assert_eq!((a.lower_profile(2), a.upper_profile(2), a.nnz()), (&[3, 0][..], &[2][..], 7));
}
