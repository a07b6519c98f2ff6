//! Each kind of storage as an operand, against dense arithmetic on small integers.

use crate::matrices::{Case, digit, hash};
use crate::support::{Placed, allocations, indices, on_threads, times};
use fusemat::prelude::*;
use fusemat::sparse::*;

fn agrees<T: ComplexField, N: SparseNode<T>>(a: &SparseLayout<T, N>, dense: &MatrixX<T>, case: Case) {
    let ((rows, cols), Case { seed, placements, .. }) = (dense.shape(), case);
    assert_eq!(a.to_dense(), *dense);
    assert_eq!(a.to_csr().to_dense(), *dense);
    assert_eq!(a.to_csc().to_dense(), *dense);
    assert_eq!(a.diagonal(), dense.diagonal());
    assert!(indices((rows, cols)).step_by(7).all(|(i, j)| a.coeff(i, j) == dense[(i, j)]));
    let part = a.block(rows / 3, cols / 2, rows / 2, cols / 3);
    assert_eq!(part.to_csr().to_dense(), dense.block(rows / 3, cols / 2, rows / 2, cols / 3));
    assert_eq!(part.to_csc(), part.to_csr());

    let (nan, alpha) = (T::from_f64(f64::NAN), digit::<T>(seed, 0, 99));
    let operand = |rows, k: usize| Placed::new((rows, case.cols), placements[k], nan, |i, j| digit(seed + 1, i, j));
    let (x, mut y) = (operand(cols, 0), operand(rows, 1));
    y.view_mut().fill(nan);
    y.view_mut().assign(a * x.view());
    assert_eq!(y.view(), times(dense, x.view()));
    y.view_mut().add_assign(a * x.view().conjugate() * alpha);
    assert_eq!(y.view(), times(dense, x.view()) + times(dense, x.view().conjugate()) * alpha);
    let (x, mut y) = (operand(rows, 0), operand(cols, 1));
    y.view_mut().assign(a.adjoint() * x.view());
    assert_eq!(y.view(), times(dense.adjoint(), x.view()));
    y.view_mut().transpose_mut().assign(x.view().transpose() * a);
    assert_eq!(y.view(), times(dense.transpose(), x.view()));
}

pub fn band_agrees_with_dense<T: ComplexField>(case: Case) {
    let ((rows, cols), entry) = (case.shape, |i, j| digit::<T>(case.seed, i, j));
    let dense = MatrixX::from_fn(rows, cols, |i, j| if case.is_in_band(i, j) { entry(i, j) } else { T::zero() });
    let a = BandMatrix::from_fn(rows, cols, case.bandwidths, entry).unwrap();
    agrees(&a, &dense, case);
    assert_eq!(BandMatrix::from_storage(rows, case.bandwidths, a.storage()).unwrap().storage(), a.storage());
    assert_eq!(BandMatrix::from_sparse(CsrMatrix::<T>::from_dense(&dense)).unwrap().to_dense(), dense);
}

pub fn skyline_agrees_with_dense<T: ComplexField>(case: Case) {
    let dense = case.square(|i, j| case.is_in_skyline(i, j).then(|| digit::<T>(case.seed, i, j)));
    let sparse = CscMatrix::<T>::from_dense(&dense);
    let a = SkylineMatrix::from_sparse(&sparse).unwrap();
    agrees(&a, &dense, case);
    let mut entries: Vec<_> = sparse.triplets().collect();
    entries.sort_by_key(|&(i, j, _)| hash(case.seed, j, i));
    let mut inserted = SkylineMatrix::zeros(dense.nrows()).unwrap();
    entries.into_iter().for_each(|(i, j, value)| inserted.insert(i, j, value).unwrap());
    assert_eq!((inserted.to_dense(), inserted.nnz()), (dense, a.nnz()));
}

pub fn blocks_agree_with_dense<T: ComplexField>(case: Case) {
    let (Case { seed, bandwidths, .. }, counts) = (case, (case.shape.0 / 4, case.shape.1 / 4));
    let sizes = |count: usize, side: usize| -> Vec<usize> {
        let is_variable = (seed >> side & 3) == 3;
        (0..count).map(|k| 1 + if is_variable { hash(seed, k, side) % 5 } else { bandwidths.0 % 8 }).collect()
    };
    let layout = BlockLayout::variable(&sizes(counts.0, 4), &sizes(counts.1, 5));
    let mut dense = MatrixX::<T>::zeros(layout.shape().0, layout.shape().1);
    let triplets: Vec<_> = (0..counts.0 * counts.1 / 2)
        .map(|k| {
            let (i, j) = (hash(seed, k, 0) % counts.0, hash(seed, k, 1) % counts.1);
            let (rows, cols) = layout.ranges(i, j);
            let block = MatrixX::from_fn(rows.len(), cols.len(), |i, j| digit::<T>(seed + k as u64, i, j));
            dense.block_mut(rows.start, cols.start, rows.len(), cols.len()).add_assign(&block);
            (i, j, block)
        })
        .collect();
    let by_cols = BlockSparseMatrix::<T, Dyn>::from_triplets(layout.clone(), triplets).unwrap();
    let by_rows = BlockSparseMatrix::<T, Dyn, RowMajor>::from_sparse_with(layout.clone(), &by_cols).unwrap();
    agrees(&by_cols, &dense, case);
    agrees(&by_rows, &dense, case);
    assert_eq!(by_rows.block_count(), by_cols.block_count());
    for (i, j, block) in by_rows.blocks() {
        let (rows, cols) = layout.ranges(i, j);
        assert_eq!(block, dense.block(rows.start, cols.start, rows.len(), cols.len()));
        assert_eq!(block, by_cols.block_at(i, j).unwrap());
    }
}

/// Symmetric and positive definite, with five diagonals.
fn definite(n: usize) -> CscMatrix<f64> {
    let rows = |j: usize| j.saturating_sub(2)..n.min(j + 3);
    let entries = (0..n).flat_map(|j| rows(j).map(move |i| (i, j, if i == j { 5.0 + (j % 3) as f64 } else { -1.0 })));
    CscMatrix::from_triplets(n, n, entries).unwrap()
}

#[test]
fn they_mix_with_sparse_and_complex_operands() -> Result<(), SparseError> {
    let a = definite(12);
    let blocks = BlockSparseMatrix::<f64, Const<3>>::from_sparse(&a)?;
    let (band, skyline) = (BandMatrix::from_sparse(&a)?, SkylineMatrix::from_sparse(&a)?);
    assert_eq!((2.0 * &blocks - &band + &a - &skyline).eval(), a);
    assert_eq!((&band * &skyline + -&blocks / 2.0).to_dense(), times(a.to_dense(), a.to_dense()) - a.to_dense() / 2.0);
    assert_eq!(MatrixXd::identity(12, 12) + &band, MatrixXd::identity(12, 12) + &a);
    let z = VectorXcd::from_fn(12, |i, _| digit(1, i, 0));
    let expected = (&a * &z).eval();
    assert!(&blocks * &z == expected && &band * &z == expected && &skyline * &z == expected);
    assert_eq!([blocks.to_sparse().nnz(), band.to_sparse().nnz(), skyline.to_sparse().nnz()], [a.nnz(); 3]);
    Ok(())
}

#[test]
fn they_are_operators_with_a_known_diagonal() -> Result<(), SparseError> {
    fn solves(operator: &impl AdjointOperator<f64>, a: &CscMatrix<f64>) {
        let x = VectorXd::from_fn(a.nrows(), |i, _| digit(2, i, 0));
        let b = (a * &x).eval();
        assert_eq!(operator.known_diagonal(), Some(a.diagonal()));
        assert!(ConjugateGradient::new().tolerance(1e-12).solve(operator, &b).unwrap().x.is_approx(&x, 1e-10));
        let least = LeastSquaresConjugateGradient::new().tolerance(1e-12).solve(operator, &b);
        assert!(least.unwrap().x.is_approx(&x, 1e-9));
    }
    let a = definite(60);
    solves(&BlockSparseMatrix::<f64, Const<3>>::from_sparse(&a)?, &a);
    solves(&BandMatrix::from_sparse(&a)?, &a);
    solves(&SkylineMatrix::from_sparse(&a)?, &a);
    Ok(())
}

#[test]
fn products_allocate_nothing_and_threads_change_no_bit() -> Result<(), SparseError> {
    let a = definite(60_000);
    let blocks = BlockSparseMatrix::<f64, Const<3>, RowMajor>::from_sparse(&a)?;
    let (band, skyline) = (BandMatrix::from_sparse(&a)?, SkylineMatrix::from_sparse(&a)?);
    let x = MatrixXd::from_fn(60_000, 3, |i, j| crate::matrices::noise(3, i, j));
    let products = || [(&blocks * &x).eval(), (&band * &x).eval(), (&skyline * &x).eval()];
    let alone = on_threads(1, products);
    assert!(alone == on_threads(3, products) && alone.iter().all(|y| y.is_approx(&a * &x, 1e-15)));
    let mut y = x.clone();
    let assign = || (y.assign(&blocks * &x), y.assign(&band * &x), y.assign(&skyline * &x));
    assert_eq!(on_threads(1, || allocations(assign)), 0);
    Ok(())
}

#[test]
fn long_sums_in_single_precision_keep_their_digits() -> Result<(), SparseError> {
    let n = 400_000;
    let (row, x) = (CsrMatrix::<f32>::from_dense(MatrixXf::constant(2, n, 0.1)), VectorXf::ones(n));
    let sums = [
        (&BlockSparseMatrix::<f32, Const<2>>::from_sparse(&row)? * &x).eval(),
        (&BlockSparseMatrix::<f32, Const<2>, RowMajor>::from_sparse(&row)? * &x).eval(),
        (BandMatrix::from_sparse(row.transpose())?.transpose() * &x).eval(),
    ];
    assert!(sums.iter().all(|sum| (sum[0] / 40_000.0 - 1.0).abs() < 1e-6), "{sums:?}");
    Ok(())
}
