//! Each operation against its dense result. The values are small integers, so that every order of the arithmetic is
//! exact.

use crate::support::*;
use fusemat::prelude::*;
use fusemat::sparse::{SparseIndex, SparseRef};
use fusemat::{ColMajor, RowMajor, StorageOrder};
use proptest::prelude::*;

/// A shape, the percentage of places that are filled, and a seed.
pub type Case = ((usize, usize), usize, u64);

pub fn cases() -> impl Strategy<Value = Case> {
    let shapes = prop_oneof![(0..4_usize, 0..4_usize), (1..24_usize, 1..24_usize), (60..200_usize, 1..4_usize)];
    (shapes, prop::sample::select(vec![0, 3, 20, 60, 250]), 0..1_u64 << 40)
}

/// In no order, with repeats and zeros.
fn triplets<T: ComplexField>(((rows, cols), fill, seed): Case) -> Vec<(usize, usize, T)> {
    let len = rows * cols * fill / 100;
    let (places, values) = (MatrixX::<u16>::random_seeded(len, 2, seed), digits::<T>((len, 1), seed + 1));
    (0..len).map(|k| (usize::from(places[(k, 0)]) % rows, usize::from(places[(k, 1)]) % cols, values[(k, 0)])).collect()
}

/// A sparse matrix, and the same one built densely.
pub fn pair<T: ComplexField, O: StorageOrder, I: SparseIndex>(case: Case) -> (SparseMatrix<T, O, I>, MatrixX<T>) {
    let ((rows, cols), triplets) = (case.0, triplets::<T>(case));
    let mut dense = MatrixX::zeros(rows, cols);
    triplets.iter().for_each(|&(i, j, value)| dense[(i, j)] += value);
    (SparseMatrix::from_triplets(rows, cols, &triplets).unwrap(), dense)
}

/// The expression has these coefficients, read lazily or stored either way, in sound arrays.
#[track_caller]
pub fn assert_is<T: ComplexField, N: SparseNode<T>>(sparse: SparseBase<T, N>, dense: MatrixX<T>) {
    let (csc, csr, (rows, cols)) = (sparse.to_csc(), sparse.to_csr(), dense.shape());
    assert_eq!([sparse.to_dense(), csc.to_dense(), csr.to_dense()], [dense.clone(), dense.clone(), dense]);
    assert!(SparseRef::<T, ColMajor, _>::from_slices(rows, cols, csc.starts(), csc.indices(), csc.values()).is_ok());
    assert!(SparseRef::<T, RowMajor, _>::from_slices(rows, cols, csr.starts(), csr.indices(), csr.values()).is_ok());
    assert_eq!([csc.nnz(), csr.nnz()], [sparse.nnz(); 2]);
}

fn assembly<T: ComplexField, O: StorageOrder, I: SparseIndex>(case: Case) {
    let ((a, dense), (rows, cols), triplets) = (pair::<T, O, I>(case), case.0, triplets::<T>(case));
    assert_is(a.view(), dense.clone());
    assert!(indices(case.0).all(|(i, j)| a.coeff(i, j) == dense[(i, j)]));

    let mut last = MatrixX::zeros(rows, cols);
    triplets.iter().for_each(|&(i, j, value)| last[(i, j)] = value);
    assert_is(SparseMatrix::<T, O, I>::from_triplets_with(rows, cols, &triplets, |_, later| later).unwrap(), last);

    let (mut direct, mut roomy) =
        (SparseMatrix::<T, O, I>::zeros(rows, cols), SparseMatrix::zeros(rows, cols).uncompress());
    roomy.reserve(case.2 as usize % 50);
    for &(i, j, value) in &triplets {
        *direct.coeff_mut(i, j) += value;
        *roomy.coeff_mut(i, j) += value;
    }
    for built in [direct, roomy.compress().unwrap()] {
        assert_eq!(built.into_arrays(), a.clone().into_arrays());
    }

    let mut b = a.map(|_| T::one()).eval();
    assert_eq!(allocations(|| b.refill(&triplets).unwrap()), 0);
    assert_eq!(b.values(), a.values());
    b.prune(T::Real::from_f64(0.0));
    assert_eq!(b.clone().into_arrays(), SparseMatrix::<T, O, I>::from_dense(&dense).into_arrays());
    b.conservative_resize(rows / 2, cols + 1);
    assert_is(b, MatrixX::from_fn(rows / 2, cols + 1, |i, j| if j < cols { dense[(i, j)] } else { T::zero() }));
}

fn expressions<T: ComplexField, O: StorageOrder, I: SparseIndex>(case: Case) {
    let ((rows, cols), fill, seed) = case;
    let ((a, x), (b, y)) = (pair::<T, O, I>(case), pair::<T, ColMajor, u32>(((rows, cols), 30, seed + 2)));
    let ((c, z), two) = (pair::<T, O, I>(((cols, rows), fill, seed + 4)), T::one() + T::one());
    assert_is(&a + &b, (&x + &y).eval());
    assert_is(
        -(a.map(|v| v * two) - c.adjoint()) + a.cwise_product(&b),
        (z.adjoint() - x.map(|v| v * two) + x.cwise_product(&y)).eval(),
    );
    assert_is(&a * &c, times(&x, &z));
    assert_is(b.transpose() * (&a - &b), times(y.transpose(), &x - &y));
    let (i, j) = (seed as usize % (rows + 1), (seed >> 20) as usize % (cols + 1));
    let (height, width) = ((rows - i).div_ceil(2), cols - j);
    assert_is((&a + &b).block(i, j, height, width), (&x + &y).block(i, j, height, width).eval());
    assert_is(a.bottom_rows(i).left_cols(j), x.bottom_left_corner(i, j).eval());
    assert_is(a.top_rows(i).right_cols(j), x.top_right_corner(i, j).eval());
    let picks: Vec<usize> = (0..2 * rows).map(|k| (k * k + i) % rows).collect();
    assert_is(a.slice(&picks, j..), x.slice(&picks, j..).eval());
    assert_eq!((a.imag().to_dense(), a.cwise_abs2().sum()), (x.imag().eval(), x.squared_norm()));
    let part = |entry: &dyn Fn(usize, usize) -> Option<T>| {
        MatrixX::from_fn(rows, cols, |i, j| entry(i, j).unwrap_or(T::zero()))
    };
    assert_is(a.unit_lower(), part(&|i, j| (i >= j).then(|| if i == j { T::one() } else { x[(i, j)] })));
    assert_is(a.upper(), part(&|i, j| (i <= j).then(|| x[(i, j)])));

    let scales = digits::<T>((rows, 1), seed).col(0).eval();
    assert_is(a.scale_rows(&scales), part(&|i, j| Some(scales[i] * x[(i, j)])));
    let [p, q] =
        [rows, cols].map(|n| Permutation::from_indices((0..n).map(|k| (k + 1) % n).collect::<Vec<_>>()).unwrap());
    assert_is(&p * &a * &q, (&p * &x * &q).eval());

    assert_eq!(
        (a.sum(), (&a - &b).squared_norm(), a.dot(&b)),
        (x.sum(), (&x - &y).squared_norm(), x.conjugate().cwise_product(&y).sum())
    );
    assert_eq!((a.row_sums(), a.diagonal()), (x.rowwise().sum().eval(), x.diagonal().eval()));
    let mut sum = a.clone();
    sum -= &b;
    assert_is(sum, (&x - &y).eval());
    assert_eq!(&x - &b, &x - &y);
}

/// Parts of a lazy expression, against those of its result.
#[track_caller]
pub fn assert_parts<T: ComplexField, N: SparseNode<T>>(lazy: SparseBase<T, N>, seed: u64) {
    let (whole, (rows, cols)) = (lazy.to_csc(), lazy.shape());
    let pick = |shift: u32, end: usize| (seed >> shift) as usize % (end + 1);
    let (i, j) = (pick(0, rows), pick(10, cols));
    let (height, width) = (pick(20, rows - i), pick(30, cols - j));
    let (block, expected) = (lazy.block(i, j, height, width), whole.block(i, j, height, width));
    assert_eq!((block.diagonal(), block.nnz()), (expected.to_dense().diagonal().eval(), expected.nnz()));
    assert_is(block, expected.to_dense());
    assert_eq!(lazy.trace(), whole.trace());
    let picks: Vec<usize> = (0..cols.min(3)).map(|k| (j + 7 * k * k) % cols).collect();
    assert_eq!(lazy.slice(i.., &picks).to_dense(), whole.to_dense().slice(i.., &picks));
    assert!(i == rows || j == cols || lazy.coeff(i, j) == whole.coeff(i, j));
}

fn parts<T: ComplexField, O: StorageOrder, I: SparseIndex>(((rows, cols), fill, seed): Case) {
    let rows = rows.min(24);
    let (a, b) = (pair::<T, O, I>(((rows, cols), fill, seed)).0, pair::<T, O, I>(((cols, rows), 30, seed + 2)).0);
    assert_parts(&a * &b * &a, seed);
    let product = &a * (&b * b.adjoint());
    let weighted = product.filter_map(|i, j, x| (i != 2 * j).then(|| x * T::from_usize(i + 2 * j)));
    assert_parts(weighted.unit_lower() - b.transpose(), seed);
}

fn products<T: ComplexField, O: StorageOrder, I: SparseIndex>(case: Case, width: usize, placements: [Placement; 2]) {
    let ((rows, cols), fill, seed) = case;
    let ((a, x), (b, y)) = (pair::<T, O, I>(case), pair::<T, ColMajor, u32>(((cols, rows), fill, seed + 2)));
    let (nan, v, w) = (T::zero() / T::zero(), digits::<T>((cols, width), seed), digits::<T>((rows, width), seed + 9));
    let placed = Placed::new(v.shape(), placements[0], nan, |i, j| v[(i, j)]);
    let mut out = Placed::new(w.shape(), placements[1], nan, |_, _| nan);
    assert_eq!(allocations(|| out.view_mut().assign(&a * placed.view())), 0);
    assert_eq!(out.view(), times(&x, &v));
    assert_eq!(allocations(|| out.view_mut().assign(&w - b.adjoint() * placed.view().conjugate())), 0);
    assert_eq!(out.view(), &w - times(y.adjoint(), v.conjugate()));
    assert_eq!((w.adjoint() * &a).eval(), times(w.adjoint(), &x));
    assert_eq!(((&a - b.transpose()) * &v).eval(), times(&x - y.transpose(), &v));
    assert_eq!((&a * &b * &w).eval(), times(times(&x, &y), &w));
    assert_eq!((&a * &v).bottom_rows(rows / 2).eval(), times(&x, &v).bottom_rows(rows / 2));
    assert_eq!((&a * &v).diagonal().eval(), times(&x, &v).diagonal());

    let (s, dense) = pair::<T, O, I>(((rows.min(30), rows.min(30)), fill, seed + 4));
    let mut r = w.top_rows(s.nrows()).eval();
    let expected = (&r + times(&dense, &r)).eval();
    r.update(|r| r + &s * r);
    assert_eq!(r, expected);
    for triangle in [Triangle::Lower, Triangle::Upper] {
        let full = dense.self_adjoint(triangle).eval();
        assert_is(s.self_adjoint(triangle), full.clone());
        assert_eq!((s.self_adjoint(triangle) * &r).eval(), times(&full, &r));
    }
}

fn solves<T: ComplexField, O: StorageOrder, I: SparseIndex>(((n, _), fill, seed): Case) {
    let n = n.min(24);
    let ((a, _), (x, expected)) = (pair::<T, O, I>(((n, n), fill, seed)), pair::<T, O, I>(((n, 3), 30, seed + 2)));
    let pivots = (0..n).map(|k| T::from_usize(1 << (k % 3))).collect::<VectorX<T>>();
    let a = (a.strictly_lower() + a.strictly_upper() + SparseMatrix::<T, O, I>::from_diagonal(pivots)).eval();
    macro_rules! check {
        ($($triangle:expr),*) => {$(
            assert_eq!($triangle.solve(times($triangle.to_dense(), &expected)), expected);
            assert_is($triangle.solve_sparse($triangle * &x).unwrap(), expected.clone());
        )*};
    }
    check!(a.lower(), a.unit_upper(), a.lower().adjoint());
}

macro_rules! suites {
    ($($name:ident: $scalar:ty, $order:ty, $index:ty;)*) => {$(
        proptest! {
            #![proptest_config(config(4))]

            #[test]
            fn $name(case in cases(), width in 0..8_usize, placements in [placements(), placements()]) {
                assembly::<$scalar, $order, $index>(case);
                expressions::<$scalar, $order, $index>(case);
                parts::<$scalar, $order, $index>(case);
                products::<$scalar, $order, $index>(case, width, placements);
                solves::<$scalar, $order, $index>(case);
            }
        }
    )*};
}
suites! {
    csc_of_f64_and_u32: f64, ColMajor, u32;
    csr_of_f32_and_u64: f32, RowMajor, u64;
    csc_of_c32_and_u64: Complex<f32>, ColMajor, u64;
    csr_of_c64_and_u32: Complex<f64>, RowMajor, u32;
}
