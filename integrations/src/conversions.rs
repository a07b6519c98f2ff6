//! Conversions, and the traits of other crates.

use approx::{abs_diff_eq, assert_relative_eq, assert_ulps_eq};
use fusemat::prelude::*;
use fusemat::strategies;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::distr::{Distribution, StandardUniform};
use rand::{SeedableRng, rngs::SmallRng};

fn strides() -> impl Strategy<Value = (isize, isize)> {
    proptest::sample::select(vec![(1, 5), (5, 1), (-1, 5), (2, -11), (-7, -1), (4, 1)])
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    #[expect(deprecated)]
    fn views_share_their_memory(a in strategies::matrices(1..99, 0..5, 0..5), strides in strides()) {
        let mut data = [0; 64];
        let mut view = MatrixMut::from_strided(&mut data, a.shape(), strides);
        view.as_ndarray_mut().assign(&a.to_ndarray());
        prop_assert_eq!(view.view(), &a);
        prop_assert!(view.as_ndarray().indexed_iter().all(|(place, x)| std::ptr::eq(x, &view[place])));
        prop_assert_eq!(MatrixRef::<i32>::from(view.as_ndarray()), &a);
        MatrixMut::<i32>::from(view.as_ndarray_mut()).mul_assign(2);

        let runs_backwards = !a.is_empty() && ((strides.0 < 0 && a.nrows() > 1) || (strides.1 < 0 && a.ncols() > 1));
        prop_assert_eq!(view.as_nalgebra().is_none(), runs_backwards);
        match view.as_nalgebra_mut() {
            Some(mut theirs) => {
                prop_assert_eq!(theirs.clone_owned(), (&a * 2).to_nalgebra());
                MatrixMut::<i32>::from(&mut theirs).sub_assign(&a);
            }
            None => view -= &a,
        }
        prop_assert_eq!(view.view(), &a);
        prop_assert_eq!(data.iter().sum::<i32>(), a.sum());
        prop_assert_eq!(MatrixX::from(a.to_ndarray().reversed_axes()), a.transpose());
        prop_assert_eq!(MatrixX::from(nalgebra::DMatrix::from(a.clone())), a);
    }

    #[test]
    fn nalgebra_computes_with_every_view_that_it_gets(a in strategies::matrices(1..99, 0..5, 0..5), strides in strides()) {
        let mut data = [0; 64];
        let mut view = MatrixMut::from_strided(&mut data, a.shape(), strides);
        view.assign(&a);
        let is_by_columns = a.is_empty() || ((strides.0 == 1 || a.nrows() == 1) && (strides.1 > 0 || a.ncols() == 1));
        prop_assert_eq!(view.as_nalgebra_view().is_some(), is_by_columns);
        prop_assert_eq!(view.as_nalgebra_view_mut().is_some(), is_by_columns);
        prop_assume!(is_by_columns);

        let (ones, copy) = (nalgebra::DVector::repeat(a.ncols(), 1), a.to_nalgebra());
        prop_assert_eq!(VectorX::from(view.as_nalgebra_view().unwrap() * ones), &a * VectorXi::ones(a.ncols()));
        for (mut column, other) in view.as_nalgebra_view_mut().unwrap().column_iter_mut().zip(copy.column_iter()) {
            column.axpy(2, &other, 1);
        }
        prop_assert_eq!(view.view(), &a * 3);
        prop_assert_eq!(data.iter().sum::<i32>(), 3 * a.sum());
    }

    #[test]
    fn motions_mean_the_same(q in strategies::unit_quaternions::<f64>(),
        [t, x] in [0; 2].map(|_| strategies::fixed::<f64, 3, 1>(-9.0..9.0))) {
        let pose = Isometry3d::from_parts(t, q);
        let theirs = nalgebra::Isometry3::from(pose);
        assert_relative_eq!(Vector3d::from((theirs * nalgebra::Point3::from(<[f64; 3]>::from(x))).coords), pose * x,
            epsilon = 1e-13);
        prop_assert_eq!(Isometry3d::from(theirs), pose);
        assert_relative_eq!(UnitQuaternion::from(mint::Quaternion::from(q)), -q, epsilon = 1e-14);
    }

    #[test]
    fn strategies_keep_their_bounds(a in strategies::square_matrices(0..9, 2..4), v in strategies::vectors(0..9, 3),
        s in strategies::sparse_matrices(1..9, 0..4, 5, 6)) {
        prop_assert!(a.is_square() && (2..4).contains(&a.nrows()) && v.len() == 3);
        prop_assert!(s.nrows() < 4 && s.ncols() == 5 && s.nnz() <= 6);
    }
}

#[test]
fn vectors_convert() {
    let mut array = ndarray::Array1::from(vec![1, 2, 3]);
    VectorMut::<i32>::from(array.view_mut()).reverse_in_place();
    assert_eq!(VectorX::from(nalgebra::DVector::from(VectorX::from(array))), vector![3, 2, 1]);
}

#[test]
fn mint_keeps_rows_and_columns_apart() {
    let a = matrix![1, 2; 3, 4];
    let (by_columns, by_rows) = (mint::ColumnMatrix2::from(a), mint::RowMatrix2::from(a));
    assert_eq!((by_columns.x.y, by_rows.x.y), (3, 2));
    assert_eq!([Matrix2i::from(by_columns), Matrix2i::from(by_rows)], [a; 2]);
    assert_eq!(Vector3i::from(mint::Point3::from(vector![1, 2, 3])), vector![1, 2, 3]);
    assert_eq!(mint::Quaternion::from(Quaternion::new(1.0, 2.0, 3.0, 4.0)).s, 1.0);
}

#[test]
fn plain_values_cast_to_their_coefficients() {
    assert_eq!(bytemuck::cast_slice::<Vector3f, f32>(&[Vector3f::ones(); 2]), [1.0; 6]);
    assert_eq!(bytemuck::cast::<_, [i32; 4]>(matrix![1, 2; 3, 4]), [1, 3, 2, 4]);
    assert_eq!(bytemuck::cast::<_, [f64; 2]>(vector![Complex::new(1.0, 2.0)]), [1.0, 2.0]);
    let pose = Isometry3f::from(Translation::new(vector![5.0, 6.0, 7.0]));
    assert_eq!(bytemuck::cast::<_, [f32; 7]>(pose), [0.0, 0.0, 0.0, 1.0, 5.0, 6.0, 7.0]);
    assert_eq!(bytemuck::cast::<_, [f32; 12]>(pose.to_affine())[9..], [5.0, 6.0, 7.0]);
    assert_eq!(bytemuck::cast::<_, [f32; 16]>(Projective::from(pose))[12..], [5.0, 6.0, 7.0, 1.0]);
}

#[test]
fn approx_compares_each_coefficient() {
    let a = matrix![0.1, 1e9];
    assert_ulps_eq!(&a * 3.0, dmatrix![0.3, 3e9]);
    assert_relative_eq!(vector![Complex::new(0.1, 1.0) * 3.0], vector![Complex::new(0.3, 3.0)]);
    assert!(!abs_diff_eq!(a, matrix![0.2, 1e9], epsilon = 0.01) && !abs_diff_eq!(a, dmatrix![0.1; 1e9]));
    assert!(!abs_diff_eq!(Isometry2d::from(Translation::new(Vector2d::ones())), Isometry2d::identity()));
}

#[test]
fn approx_takes_a_missing_entry_for_zero() {
    let random = |seed| MatrixXd::random_seeded(3, 2, seed).map(|x| (1.5 * x).round()).eval();
    for seed in 0..200 {
        let (x, y) = (random(seed), random(seed + 1000));
        let (a, b) = (CscMatrix::<f64>::from_dense(&x), CsrMatrix::<f64, u16>::from_dense(&y));
        assert_eq!(abs_diff_eq!(a, b, epsilon = 1.0), abs_diff_eq!(x, y, epsilon = 1.0));
        assert_eq!(approx::relative_eq!(b, a, max_relative = 1.0), approx::relative_eq!(y, x, max_relative = 1.0));
        assert_ulps_eq!(&a + &b - &b, a);
    }
    let a = CscMatrix::<Complex<f64>>::from_dense(vector![Complex::new(0.1, 1.0), Complex::ZERO]);
    assert_relative_eq!(&a * 3.0, CsrMatrix::<_>::from_dense(vector![Complex::new(0.3, 3.0), Complex::ZERO]));
    assert!(!abs_diff_eq!(a, a.top_rows(1)) && !abs_diff_eq!(&a * f64::NAN, &a * f64::NAN));
}

#[test]
fn rand_draws_the_same_in_either_order() {
    let generator = || SmallRng::seed_from_u64(1);
    let by_columns: Matrix3d = StandardUniform.sample(&mut generator());
    let by_rows: Matrix<f64, Const<3>, Const<3>, RowMajor> = StandardUniform.sample(&mut generator());
    assert!(by_columns == by_rows && by_columns.min_coeff() >= 0.0 && by_columns[(0, 0)] != by_columns[(1, 0)]);
    let rotations = StandardUniform.sample_iter(generator()).take(4000);
    assert!(rotations.fold(Matrix3d::zeros(), |sum, q: UnitQuaterniond| sum + q.to_rotation_matrix()).norm() < 250.0);
}

#[test]
#[expect(deprecated)]
fn nalgebra_gets_no_view_that_its_iterators_would_overrun() {
    assert!(MatrixRef::from_strided(&[1, 2], (8, 2), (0, 1)).as_nalgebra().is_none());
    let repeated_column = MatrixRef::from_strided(&[1, 2], (2, 3), (1, 0));
    assert!(repeated_column.as_nalgebra().unwrap().iter().eq(&[1, 2, 1, 2, 1, 2]));
    assert!(repeated_column.as_nalgebra_view().is_none());
}
