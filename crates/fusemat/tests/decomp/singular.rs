//! Exactly singular matrices, whose pivots rounding has not left at zero.

use crate::matrices::*;
use fusemat::prelude::*;

fn integers<T: Float>(rows: usize, cols: usize, seed: u64) -> MatrixX<T> {
    let round = |x: T::Real| (x * real::<T>(9.0)).round();
    random::<T>(rows, cols, seed).map(|x| T::from_parts(round(x.real()), round(x.imag()))).eval()
}

fn are_refused<T: Float>() {
    for (n, seed) in (2..7).flat_map(|n| (0..120).map(move |seed| (n, seed))) {
        let rank = 1 + seed as usize % (n - 1);
        let [u, v] = [0, 1000].map(|offset| integers::<T>(n, rank, seed + offset));
        let (a, gram, b) = ((&u * v.adjoint()).eval(), (&u * u.adjoint()).eval(), MatrixX::<T>::ones(n, 1));
        assert!(a.qr().unwrap().try_solve(&b).is_err() && a.gram_schmidt().unwrap().try_solve(&b).is_err(), "{a:?}");
        assert!(gram.llt().is_err() && gram.lblt().unwrap().try_solve(&b).is_err(), "{gram:?}");
        assert!(a.lu().is_err() && a.solve(&b).is_err() && gram.ldlt().unwrap().rank() <= rank, "{a:?}");
        let ranks = [a.rank().unwrap(), a.col_piv_qr().unwrap().rank(), a.full_piv_lu().unwrap().rank()];
        assert!(ranks.iter().all(|&found| found <= rank), "{a:?}");
        assert!(gram.lblt().unwrap().inertia().zero > 0, "{gram:?}");
    }
}

#[test]
fn products_of_thin_integer_matrices_are_refused() {
    are_refused::<f32>();
    are_refused::<f64>();
    are_refused::<Complex<f32>>();
    are_refused::<Complex<f64>>();
}

#[test]
fn a_pivot_of_size_two_can_be_noise() {
    let inertia = matrix![9.0, 21.0, 27.0; 21.0, 49.0, 63.0; 27.0, 63.0, 81.0].lblt().unwrap().inertia();
    assert_eq!((inertia.positive, inertia.negative, inertia.zero), (1, 0, 2));
}

/// `U S Uᴴ` has the signs of `S`, if `U` has independent columns. Zeros in `U` let a column of rounding errors come
/// before the end.
fn inertia_is_exact<T: Float>() {
    for (n, seed) in [4, 7, 12, 70].into_iter().flat_map(|n| (0..4000 / n as u64 / n as u64 * 4).map(move |s| (n, s))) {
        let rank = 1 + (seed as usize + n / 2) % (n - 1);
        let (values, mask) = (integers::<T>(n, rank, seed), MatrixXd::random_seeded(n, rank, seed + 9999));
        let u = MatrixX::from_fn(n, rank, |i, j| if mask[(i, j)] > 0.0 { values[(i, j)] } else { T::zero() });
        if u.col_piv_qr().unwrap().with_threshold(real::<T>(0.02)).rank() < rank {
            continue;
        }
        let signs = VectorX::from_fn(rank, |k, _| T::from_f64(if k % 3 == 1 { -1.0 } else { 1.0 }));
        let found = (&u * signs.as_diagonal() * u.adjoint()).lblt().unwrap().inertia();
        assert_eq!((found.negative, found.zero), ((rank + 1) / 3, n - rank), "{u:?}");
    }
}

#[test]
fn the_inertia_counts_every_zero() {
    inertia_is_exact::<f32>();
    inertia_is_exact::<Complex<f64>>();
    // Plain Bunch–Kaufman pivoting pairs a column of rounding errors with a large one here.
    let a = dmatrix![
        -32.0, -18.0, 2.0, 4.0, -4.0, -12.0; -18.0, 85.0, -20.0, -22.0, 18.0, -12.0;
        2.0, -20.0, 79.0, -8.0, -8.0, -50.0; 4.0, -22.0, -8.0, 8.0, -4.0, 12.0;
        -4.0, 18.0, -8.0, -4.0, 0.0, -12.0; -12.0, -12.0, -50.0, 12.0, -12.0, -4.0
    ];
    assert_eq!(a.lblt().unwrap().inertia(), fusemat::Inertia { positive: 2, negative: 2, zero: 2 });
}

#[test]
fn a_matrix_that_is_only_ill_conditioned_is_accepted() {
    let hilbert = MatrixXd::from_fn(11, 11, |i, j| 1.0 / (i + j + 1) as f64);
    for a in [hilbert, dmatrix![1.0, 1.0; 1.0, 1.0 + 4e-15], dmatrix![1e300, 0.5; 0.5, 1e-300]] {
        assert!(a.llt().is_ok() && a.lblt().unwrap().inertia().positive == a.nrows(), "{a}");
    }
}

fn duplicates_share_their_weight<T: Float>() {
    for (rows, seed) in (2..4).flat_map(|rows| (0..400).map(move |seed| (rows, seed))) {
        let (column, b) = (random::<T>(rows, 1, seed), random::<T>(rows, 1, seed + 1000));
        let x = MatrixX::from_fn(rows, 2, |i, _| column[(i, 0)]).least_squares(&b).unwrap();
        let half = (column.adjoint() * &b).sum().unscale(column.squared_norm() * real::<T>(2.0));
        assert_small::<T>("x", one_norm(x - MatrixX::constant(2, 1, half)), one_norm(&b) / one_norm(&column), rows);
    }
}

#[test]
fn short_duplicate_columns_get_the_least_norm() {
    duplicates_share_their_weight::<f32>();
    duplicates_share_their_weight::<Complex<f64>>();
}

#[test]
fn a_huge_singular_matrix_has_no_infinite_determinant() {
    let a = dmatrix![1.0, 2.0, 3.0; 4.0, 5.0, 6.0; 7.0, 8.0, 9.0] * 2_f64.powi(400);
    assert_eq!((a.determinant(), Matrix3d::from_expression(&a).determinant()), (0.0, 0.0));
}

#[test]
fn a_pivot_can_be_noise_without_having_cancelled() {
    // The last pivot is a multiplier that should have been zero, times 3.
    let a = dmatrix![5.0, 0.0, 1.0, 0.0; 4.0, -5.0, -3.0, 0.0; 0.0, -2.0, 5.0, -3.0; -6.0, -5.0, -5.0, 0.0];
    assert!(matches!(a.inverse(), Err(FactorError::Singular { index: 3, .. })) && a.cast::<f32>().lu().is_err());
    // Here the small pivot before the last magnifies its error.
    let w = dmatrix![-15.0_f32, 20.0; 13.0, -17.0; -16.0, 3.0];
    assert!(matches!((&w * w.transpose()).llt(), Err(FactorError::NotPositiveDefinite { index: 2, .. })));
    assert_eq!((vector![19.0_f32, -94.0] * matrix![89.0, 84.0]).col_piv_qr().unwrap().rank(), 1);
}

fn downdates_are_refused<T: Float>() {
    for (n, seed) in (2..6).flat_map(|n| (0..100).map(move |seed| (n, seed))) {
        let w = integers::<T>(n, n, seed);
        let gram = (&w * w.adjoint()).eval();
        let (Ok(mut llt), Ok(mut ldlt)) = (gram.llt(), gram.ldlt()) else { continue };
        assert!(llt.rank_update(w.col(0), real::<T>(-1.0)).is_err(), "{w:?}");
        assert!(ldlt.rank_update(w.col(0), real::<T>(-1.0)).is_err() || ldlt.rank() < n, "{w:?}");
    }
}

#[test]
fn a_downdate_cannot_hide_that_it_leaves_a_singular_matrix() {
    downdates_are_refused::<f32>();
    downdates_are_refused::<Complex<f64>>();
}

#[test]
fn the_rank_of_a_tall_matrix_is_neither_cut_nor_raised() {
    SimdLevel::for_each(|_| tall_matrices().unwrap());
}

fn tall_matrices() -> Result<(), FactorError> {
    let n = if cfg!(debug_assertions) { 40_000 } else { 2_000_000 };
    for mean in [10.0, 300.0] {
        let a = MatrixXf::from_fn(n, 2, |i, j| if j == 0 { 1.0 } else { mean + ((i * 37 % 101) as f32 - 50.0) / 64.0 });
        // The condition number and the right-hand side both grow as the mean.
        assert!(
            a.least_squares(&a * vector![3.0, 2.0])?.is_approx(vector![3.0, 2.0], 2.0 * mean * mean * f32::EPSILON)
        );
        assert!(mean > 10.0 || (a.rank()?, a.col_piv_qr()?.rank()) == (2, 2));
    }
    // Sums of equal terms have the largest errors.
    let a = MatrixXf::from_fn(n, 3, |i, j| [0.1, 0.7, (i % 7) as f32][j]);
    let mut by_rows = Matrix::<f32, Dyn, Dyn, RowMajor>::from_expression(&a);
    assert_eq!([a.rank()?, a.col_piv_qr()?.rank(), by_rows.col_piv_qr_in_place()?.rank()], [2; 3]);
    assert!(a.least_squares(VectorXf::ones(n))?.is_approx(vector![0.2, 1.4, 0.0], 1e-4));
    Ok(())
}
