//! Constructors and resizing.

use crate::support::{catch, labelled};
use fusemat::prelude::*;

#[test]
fn evenly_spaced_values_hit_both_ends() {
    assert_eq!(VectorXd::lin_spaced(1, 2.0, 5.0), vector![5.0]);
    assert_eq!(VectorXd::lin_spaced(0, 2.0, 5.0).len(), 0);
    assert_eq!(Vector3d::lin_spaced(-f64::MAX, f64::MAX), vector![-f64::MAX, 0.0, f64::MAX]);
    assert_eq!(RowVectorX::<i8>::lin_spaced(4, 127, -128), matrix![127, 42, -43, -128]);
    assert!((2..200).all(|n| VectorXd::lin_spaced(n, 0.0, (n - 1) as f64).iter().eq((0..n).map(|k| k as f64))));
    assert!(VectorXf::lin_spaced(30_001, 0.0, 90_000.0).iter().eq((0..30_001).map(|k| 3.0 * k as f32)));
    assert_eq!(VectorXd::lin_spaced(11, 0.0, 1.0).head(4), vector![0.0, 0.1, 0.2, 0.3]);
    let symmetric = VectorXf::lin_spaced(101, -0.3, 0.3);
    assert!(symmetric == -symmetric.reverse() && symmetric.iter().is_sorted());
}

#[test]
fn random_values_fill_their_range_and_ignore_the_order() {
    let a = MatrixXf::random_seeded(100, 100, 5);
    assert!((-1.0..-0.99).contains(&a.min_coeff()) && (0.99..1.0).contains(&a.max_coeff()));
    assert!(a.mean().abs() < 0.03 && (a.squared_norm() / 1e4 - 1.0 / 3.0).abs() < 0.02);
    assert_eq!(a, Matrix::<f32, Dyn, Dyn, RowMajor>::random_seeded(100, 100, 5));
    assert!(a != MatrixXf::random_seeded(100, 100, 6));
    #[cfg(feature = "std")]
    assert_ne!(MatrixXd::random(3, 3), MatrixXd::random(3, 3));
    assert!((4700..5300).contains(&MatrixX::<bool>::random_seeded(100, 100, 1).count()));
}

#[test]
fn literals_go_by_rows_in_either_order() {
    const BY_ROWS: Matrix<i32, Const<2>, Const<3>, RowMajor> =
        Matrix::<_, Const<2>, Const<3>, RowMajor>::from_rows([[0, 1, 2], [10, 11, 12]]);
    assert_eq!((BY_ROWS.as_slice(), BY_ROWS == labelled(2, 3)), (&[0, 1, 2, 10, 11, 12][..], true));
    assert_eq!(dmatrix![0, 1, 2; 10, 11, 12;], labelled(2, 3));
    let (no_matrix, no_vector): (MatrixXd, VectorXd) = (dmatrix![], dvector![]);
    assert_eq!((no_matrix.shape(), no_vector.shape()), ((0, 0), (0, 1)));
    assert_eq!(<[i32; 2]>::from(Vector2i::from([1, 2])), [1, 2]);
}

#[test]
fn blocks_of_any_form_stack() {
    let a = labelled(2, 2);
    let stacked = stack![a, -a.col(1); a.row(0).reverse(), 7];
    assert_eq!(stacked, matrix![0, 1, -1; 10, 11, -11; 1, 0, 7]);
    assert_eq!(
        stack![as Matrix<i32, Dyn, Const<3>, RowMajor>; stacked; stacked.colwise().sum()].row(3),
        matrix![11, 12, -5]
    );
}

#[test]
fn resizing_keeps_what_it_promises() {
    let mut a = labelled(2, 3);
    a.resize(3, 2);
    assert_eq!(a.as_slice(), labelled(2, 3).as_slice());
    let mut by_rows = Matrix::<i32, Bounded<4>, Dyn, RowMajor>::from_expression(labelled(2, 3));
    by_rows.conservative_resize(3, 2);
    assert_eq!(by_rows, matrix![0, 1; 10, 11; 0, 0]);
    a.clone_from(&labelled(7, 1));
    assert_eq!(a, labelled(7, 1));
    assert_eq!(VectorXcd::zeros(100_000).iter().filter(|z| *z != Complex::ZERO).count(), 0);
}

#[test]
fn a_seed_gives_the_published_values_of_its_generator() {
    let expected = vector![0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4, 0x06c4_5d18_8009_454f];
    assert_eq!(Vector3::<u64>::random_seeded(0), expected);
    let draws: Vec<_> = (0..4000).map(Vector3d::random_seeded).collect();
    let covariance = draws.windows(2).map(|pair| pair[0] * pair[1].transpose()).sum::<Matrix3d>() / 4000.0;
    assert!(covariance.is_zero(0.025), "{covariance}");
}

#[test]
fn matrices_are_made_of_columns_diagonals_and_sums() {
    let a = labelled(3, 4);
    assert_eq!(MatrixXi::from_col_vectors(a.col_iter()), a);
    assert_eq!(Matrix::<i32, Const<3>, Dyn, RowMajor>::from_col_vectors(a.col_iter().rev()), a.rowwise().reverse());
    assert_eq!(MatrixXi::from_rows(a.row_iter().map(|row| row.eval()).collect::<Vec<_>>()), a);
    assert_eq!(Matrix3Xi::from_col_vectors(a.left_cols(0).col_iter()).shape(), (3, 0));
    assert_eq!(MatrixXi::from_diagonal(a.col(1)), a.col(1).as_diagonal());
    assert_eq!(a.col_iter().sum::<VectorXi>(), a.rowwise().sum());
    assert_eq!(a.left_cols(0).col_iter().sum::<Vector3i>(), Vector3i::zeros());

    assert_eq!(MatrixXi::from_row_vectors(a.row_iter().filter(|row| row[0] != a[(1, 0)])), a.slice([0, 2], ..));
    let none: [Vector3i; 0] = [];
    assert_eq!((MatrixXi::from_col_vectors(none).shape(), none.iter().sum::<VectorXi>().len()), ((3, 0), 3));
    assert!(catch(|| Matrix3i::from_col_vectors(none)).is_some());

    let ragged = [dvector![1, 2], dvector![3]];
    assert!(
        catch(|| MatrixXi::from_col_vectors(&ragged)).is_some() && catch(|| ragged.iter().sum::<VectorXi>()).is_some()
    );
    assert!(catch(|| Matrix3i::from_col_vectors(a.col_iter())).is_some() && catch(|| a.to_scalar()).is_some());
}

#[test]
fn equal_matrices_hash_alike() {
    use std::hash::{BuildHasher, RandomState};
    let (state, a) = (RandomState::new(), labelled(2, 3));
    assert_eq!(state.hash_one(&a), state.hash_one(Matrix::<i32, Const<2>, Const<3>, RowMajor>::from_expression(&a)));
    assert_ne!(state.hash_one(&a), state.hash_one(a.reshaped(3, 2)));
}

#[test]
fn a_matrix_cannot_pose_as_a_scalar() {
    type Posing = MatrixBase<f64, Dyn, Dyn, fusemat::nodes::Owned<f64, Dyn, Dyn, ColMajor>, <f64 as Term>::Kind>;
    assert!(catch(|| (&MatrixXd::ones(1, 2) * &Posing::ones(2, 40)).eval()).is_some());
    assert!(catch(|| MatrixXd::ones(40, 1).mul_assign(&Posing::ones(1, 1))).is_some());
}
