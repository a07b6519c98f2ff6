//! Diagonals, blocks, extremes, sums and mixed scalars, against their dense results. The values are small integers.

use crate::suites::{Case, assert_is, assert_parts, cases, pair};
use crate::support::*;
use fusemat::prelude::*;
use fusemat::sparse::SparseIndex;
use proptest::prelude::*;

fn diagonals<T: ComplexField, O: StorageOrder, I: SparseIndex>(((rows, cols), fill, seed): Case) {
    let rows = rows.min(24);
    let (a, x) = pair::<T, O, I>(((rows, cols), fill, seed));
    let (u, wide) = (digits::<T>((rows, 1), seed).col(0).eval(), digits::<T>((2, cols), seed + 1));
    // A column in memory, and an expression of a row that has gaps.
    let (left, right) = (u.as_sparse_diagonal(), wide.row(1).conjugate().as_sparse_diagonal());
    let (dense_left, dense_right) = (u.as_diagonal().eval(), wide.row(1).conjugate().as_diagonal().eval());
    let (both, expected) = (left * &a * right, times(times(&dense_left, &x), &dense_right));
    let stored: SparseMatrix<T, O, I> = both.eval();
    assert_eq!((stored.starts(), stored.indices()), (a.starts(), a.indices()));
    assert_is(both, expected.clone());
    assert_parts(both, seed);
    assert_is(left * a.clone(), times(&dense_left, &x));
    assert_eq!((both * wide.transpose()).eval(), times(&expected, wide.transpose()));
    assert_eq!((&wide * right).eval(), times(&wide, &dense_right));
    assert_is(*right, dense_right.clone());

    let (s, y) = pair::<T, O, I>(((cols, cols), fill, seed + 2));
    let difference: SparseMatrix<T, O, I> = (right - &s).eval();
    assert_is(difference, (&dense_right - &y).eval());
    assert_parts(s.transpose() + right * right, seed);
    assert_is(&s + right, (&y + &dense_right).eval());
}

fn blocks<T: ComplexField, O: StorageOrder, I: SparseIndex>(((rows, cols), fill, seed): Case) {
    let (heights, widths) = ([rows.min(24), seed as usize % 3, 2], [1, cols, seed as usize / 3 % 3, 3]);
    let block = |i: usize, j: usize| {
        let is_there = (seed >> (8 + 4 * i + j)) & 1 == 1;
        is_there.then(|| pair::<T, O, I>(((heights[i], widths[j]), fill.max(20), seed + (4 * i + j) as u64)))
    };
    let grid: Vec<Vec<_>> = (0..3).map(|i| (0..4).map(|j| block(i, j)).collect()).collect();
    let heights: Vec<_> = (0..3).map(|i| heights[i] * usize::from(grid[i].iter().any(Option::is_some))).collect();
    let widths: Vec<_> = (0..4).map(|j| widths[j] * usize::from(grid.iter().any(|row| row[j].is_some()))).collect();
    let mut expected = MatrixX::<T>::zeros(heights.iter().sum(), widths.iter().sum());
    for (i, j) in indices((3, 4)) {
        if let Some((_, dense)) = &grid[i][j] {
            expected
                .block_mut(heights[..i].iter().sum(), widths[..j].iter().sum(), heights[i], widths[j])
                .assign(dense);
        }
    }
    let listed: Vec<Vec<_>> =
        grid.iter().map(|row| row.iter().map(|block| block.as_ref().map(|pair| &pair.0)).collect()).collect();
    assert_is(CscMatrix::<T>::from_blocks(&listed).unwrap(), expected.clone());
    assert_is(CsrMatrix::<T>::from_blocks(listed).unwrap(), expected);

    let [(a, x), (b, y)] = [0, 2].map(|k| pair::<T, O, I>(((rows, cols), fill, seed + k)));
    let zero = MatrixX::<T>::zeros(rows, cols);
    assert_is(CscMatrix::<T>::hstack([&a, &b]).unwrap(), stack![x, y]);
    assert_is(CscMatrix::<T>::vstack([&a, &b]).unwrap(), stack![x; y]);
    assert_is(CscMatrix::<T>::block_diagonal([a, b]).unwrap(), stack![x, zero; zero, y]);
}

fn reductions<T: ComplexField, O: StorageOrder, I: SparseIndex>((shape, fill, seed): Case) {
    let terms: Vec<_> = (0..seed % 8 + 1).map(|k| pair::<T, O, I>((shape, fill, seed + 2 * k))).collect();
    let expected: MatrixX<T> = terms.iter().map(|term| &term.1).sum();
    assert_is(terms.iter().map(|term| &term.0).sum::<CscMatrix<_>>(), expected.clone());
    let (a, x) = &terms[0];
    assert!(x.is_empty() || a.mean() == x.sum().unscale(T::Real::from_usize(x.len())));
    for p in [T::Real::from_usize(1), T::Real::infinity()] {
        let (b, y) = (a.real(), x.real());
        assert_eq!([b.lp_norm(p), b.eval().lp_norm(p)], [y.lp_norm(p); 2]);
    }
}

fn extremes<O: StorageOrder>((shape, fill, seed): Case) {
    let [(a, _), (b, y)] = [0, 2].map(|k| pair::<f64, O, u32>((shape, fill, seed + k)));
    let changes: [fn(f64) -> f64; 4] =
        [|x| x, |x| -1.0 - x.abs(), |x| if x > 1.0 { f64::NAN } else { x }, |_| f64::NAN];
    let a = a.map(changes[seed as usize % 4]).eval();
    let (x, known) = (a.to_dense(), |x: f64| if x.is_nan() { 99.0 } else { x });
    assert_eq!(a.has_nan(), x.has_nan());
    assert_is(a.cwise_max(&b).map(known), x.cwise_max(&y).map(known).eval());
    assert_is(b.cwise_min(&a).map(known), y.cwise_min(&x).map(known).eval());
    for policy in [NanPolicy::Propagate, NanPolicy::Skip].into_iter().filter(|_| !x.is_empty()) {
        let expected = [x.min_coeff_with(policy), x.max_coeff_with(policy)].map(known);
        assert_eq!([a.min_coeff_with(policy), a.max_coeff_with(policy)].map(known), expected);
        assert_eq!([a.conjugate().min_coeff_with(policy), a.conjugate().max_coeff_with(policy)].map(known), expected);
        assert_eq!((a.argmin_with(policy), a.argmax_with(policy)), (x.argmin_with(policy), x.argmax_with(policy)));
    }
}

fn mixed<X: RealField, O: StorageOrder>(case: Case, width: usize, placements: [Placement; 2])
where
    Complex<X>: ComplexField,
{
    let (((rows, cols), _, seed), (a, x)) = (case, pair::<X, O, u32>(case));
    let (x, i, nan) = (x.map(Complex::from).eval(), Complex::<X>::i(), Complex::from(X::zero() / X::zero()));
    let (v, w) = (digits::<Complex<X>>((cols, width), seed), digits::<Complex<X>>((rows, width), seed + 9));
    let placed = Placed::new(v.shape(), placements[0], nan, |i, j| v[(i, j)]);
    let mut out = Placed::new(w.shape(), placements[1], nan, |_, _| nan);
    assert_eq!(allocations(|| out.view_mut().assign(&w - &a * placed.view().conjugate() * i)), 0);
    assert_eq!(out.view(), &w - times(&x, v.conjugate()) * i);
    assert_eq!((w.adjoint() * &a).eval(), times(w.adjoint(), &x));
    assert_eq!((a.transpose() * &a * &v).eval(), times(x.transpose(), times(&x, &v)));
    assert_eq!((&a * &v).bottom_rows(rows / 2).eval(), times(&x, &v).bottom_rows(rows / 2));
    let complex = SparseMatrix::<Complex<X>, O>::from_dense(&w);
    assert_eq!((complex.transpose() * a.to_dense()).eval(), times(w.transpose(), &x));
    assert_eq!(a * &v, times(&x, &v));
}

proptest! {
    #![proptest_config(config(4))]

    #[test]
    fn real_by_rows(case in cases()) {
        diagonals::<f64, RowMajor, u64>(case);
        blocks::<f64, RowMajor, u64>(case);
        reductions::<f64, RowMajor, u64>(case);
        extremes::<RowMajor>(case);
    }

    #[test]
    fn complex_by_columns(case in cases()) {
        diagonals::<Complex<f32>, ColMajor, u64>(case);
        blocks::<Complex<f32>, ColMajor, u64>(case);
        reductions::<Complex<f32>, ColMajor, u64>(case);
        extremes::<ColMajor>(case);
    }

    #[test]
    fn real_beside_complex(case in cases(), width in 0..10_usize, placements in [placements(), placements()]) {
        mixed::<f64, RowMajor>(case, width, placements);
        mixed::<f32, ColMajor>(case, width, placements);
    }
}

#[test]
fn a_diagonal_takes_scalars_and_references() {
    let (a, v) = (CscMatrix::<f64>::identity(2, 2), vector![2.0, 4.0]);
    let (d, i) = (&v.as_sparse_diagonal(), Complex::new(0.0, 1.0));
    assert_eq!((&a - 0.5 * d + -d * 2.0 + d / 2.0 + d * &a * d).diagonal(), vector![1.0, 9.0]);
    assert_eq!(((i * d).trace(), (d * vector![i, i]).sum(), d.nnz()), (6.0 * i, 6.0 * i, 2));
}

#[test]
fn empty_and_huge_reductions() {
    let (a, none) = (CscMatrix::<i32>::identity(2, 3), std::iter::empty::<CscMatrix<i32>>().sum::<CscMatrix<_>>());
    assert_eq!([none.clone(), a.clone(), none].into_iter().sum::<CscMatrix<_>>(), a);
    assert_eq!(CscMatrix::<i32>::hstack([&a; 0]).unwrap().shape(), (0, 0));
    assert_eq!(CscMatrix::<f64>::from_dense(vector![1e308, 1e308, 0.0, 0.0]).mean(), 5e307);
    let tall = CscMatrix::<f64, usize>::from_triplets(isize::MAX as usize, 4, [(0, 0, -1.0)]).unwrap();
    assert_eq!((tall.max_coeff(), tall.argmax(), tall.mean() < 0.0), (0.0, (1, 0), true));
}
