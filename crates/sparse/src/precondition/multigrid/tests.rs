use super::Multigrid;
use super::rows::MIN_PARALLEL;
use crate::testing::{C64, dense};
use crate::{ConjugateGradient, CscMatrix, Preconditioner};
use fastrand::Rng;
use fusemat_core_expr::internal::threads;
use fusemat_core_expr::{ComplexField, RealField, VectorX};

/// A grid with a weak magnetic field, whose points are numbered with this step.
fn grid<T: ComplexField>(side: usize, step: usize) -> CscMatrix<T> {
    let (n, link) = (side * side, T::from_parts(T::Real::from_f64(-0.999), T::Real::from_f64(0.01)));
    let edges = (0..n).flat_map(|k| [(k % side > 0).then(|| (k, k - 1)), (k >= side).then(|| (k, k - side))]).flatten();
    let entries =
        edges.flat_map(|(i, j)| [(i, j, link), (j, i, link.conj())]).chain((0..n).map(|k| (k, k, T::from_f64(4.0))));
    CscMatrix::from_triplets(n, n, entries.map(|(i, j, value)| (i * step % n, j * step % n, value))).unwrap()
}

/// The matrix is cut into blocks, and with a large step it is renumbered.
fn works_in_small_blocks<T: ComplexField>() {
    let _guard = MIN_PARALLEL.force(64);
    for step in [1, 1237] {
        let a = grid::<T>(64, step);
        let cycle = |multigrid: &Multigrid<T>, r: &VectorX<T>| {
            let mut z = VectorX::<T>::zeros(r.len());
            multigrid.apply(r.view(), z.view_mut());
            z
        };
        let multigrid = Multigrid::new(&a).unwrap();
        assert_eq!(multigrid.order.is_some(), step > 1);
        let [x, y] = [0, 1].map(|seed| dense::<T>(a.nrows(), 1, &mut Rng::with_seed(seed)).col(0).eval());
        let (own, other) = (y.dot(cycle(&multigrid, &x)), cycle(&multigrid, &y).dot(&x));
        assert!((own - other).abs().to_f64() < 1e-11 * own.abs().to_f64());
        assert!(threads::serial(|| cycle(&Multigrid::new(&a).unwrap(), &x)) == cycle(&multigrid, &x));
        assert!(ConjugateGradient::new().preconditioner(&multigrid).solve(&a, &x).unwrap().iterations <= 15);
    }
}

#[test]
fn small_blocks() {
    works_in_small_blocks::<f64>();
    works_in_small_blocks::<C64>();
}
