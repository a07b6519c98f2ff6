use super::multiply::{MAX_COMPENSATED_ROWS, WORK_PER_THREAD};
use crate::storage::appender::INITIAL_CAPACITY;
use crate::storage::assemble::{LANES_PER_TEST, MAX_RANK_SORT};
use crate::sum::MAX_PLAIN_SUM;
use crate::testing::{C64, assert_solves, dense, unsymmetric};
use crate::{CscMatrix, random};
use alloc::vec::Vec;
use fastrand::Rng;
use fusemat_core_expr::{ComplexField, MatrixX};

fn multiplies<T: ComplexField>() {
    let _guards = [WORK_PER_THREAD.force(16), MAX_PLAIN_SUM.force(3), INITIAL_CAPACITY.force(2)];
    let rng = &mut Rng::with_seed(0);
    let a = unsymmetric::<T>(5, 0.0, rng);
    for (cols, compensated_rows) in [(1, 25), (11, 25), (11, 0)] {
        let _guard = MAX_COMPENSATED_ROWS.force(compensated_rows);
        let x = dense::<T>(25, cols, rng);
        assert_solves(&a, &x, &(&a * &x).eval());
        assert_solves(&a, &x, &(&a.to_csr() * &x).eval());
    }
    assert_solves(&a, &a.to_dense(), &(&a * &a).eval().to_dense());
}

#[test]
fn products_on_threads_and_with_compensated_sums() {
    multiplies::<f32>();
    multiplies::<C64>();
}

#[test]
fn threads_share_the_rows_that_a_band_scatters_into() {
    let (n, rng) = (200, &mut Rng::with_seed(0));
    // The last column reaches the rows of every thread.
    let places = (0..n).flat_map(|j| (j..n.min(j + 4)).map(move |i| (i, j))).chain((0..n).map(|i| (i, n - 1)));
    let a = CscMatrix::<C64>::from_triplets(n, n, Vec::from_iter(places.map(|(i, j)| (i, j, random(rng))))).unwrap();
    assert!(super::band::is_banded(a.node.arrays.slices(), n));
    let x = dense::<C64>(n, 1, rng);
    let both = || ((&a * &x).eval(), (&x - &a * x.conjugate()).eval());
    let expected = both();
    let _guard = WORK_PER_THREAD.force(16);
    assert_eq!(both(), expected);
}

#[test]
fn assembly_trusts_only_entries_that_ascend_strictly() {
    let by_rows = [(0, 0, 1.0), (0, 1, 2.0), (1, 0, 3.0), (1, 1, 4.0)];
    for order in [&[0, 1, 2, 3][..], &[0, 2, 1, 3], &[0, 1, 1, 3], &[0, 0], &[0, 3, 1, 2], &[2, 0, 1, 3]] {
        let mut expected = MatrixX::<f64>::zeros(2, 2);
        order.iter().for_each(|&k| expected[(by_rows[k].0, by_rows[k].1)] += by_rows[k].2);
        let a = CscMatrix::<f64>::from_triplets(2, 2, order.iter().map(|&k| by_rows[k])).unwrap();
        assert!(a.node.arrays.slices().check(a.shape(), false).is_ok());
        assert_eq!(a.to_dense(), expected);
    }
}

#[test]
fn assembly_sorts_long_lanes() {
    let _guards = [MAX_RANK_SORT.force(2), LANES_PER_TEST.force(2), MAX_PLAIN_SUM.force(2)];
    let rng = &mut Rng::with_seed(0);
    // Few rows take the counting sort, and many the sort by comparison.
    for spacing in [1, 100] {
        let triplets: Vec<_> =
            (0..60).map(|_| (spacing * rng.usize(..6), rng.usize(..3), (100.0 * random::<f64>(rng)).round())).collect();
        let mut expected = MatrixX::<f64>::zeros(6 * spacing, 3);
        triplets.iter().for_each(|&(i, j, value)| expected[(i, j)] += value);
        let a = CscMatrix::<f64>::from_triplets(6 * spacing, 3, triplets).unwrap();
        assert!(a.node.arrays.slices().check(a.shape(), false).is_ok());
        assert_eq!(a.to_dense(), expected);
    }
}
