//! Updates of a Cholesky factor, and entries of an inverse.

use crate::matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::CholeskyMethod;

suites!(updates_and_downdates, inverts_selected_entries);

fn method(case: Case) -> fusemat::sparse::FactorOptions {
    case.options()
        .cholesky_method([CholeskyMethod::Simplicial, CholeskyMethod::Supernodal][case.seed as usize / 32 % 2])
}

fn updates_and_downdates<T: Float>(case: Case) {
    let (a, b) = (case.self_adjoint::<T>(|_| 1.0), case.sides::<T>(case.n));
    let v = Case { seed: case.seed + 7, border: 0, ..case }.random::<T>(case.n, 3);
    let sum = (&a + &v * v.adjoint() * real::<T>(0.5)).eval();
    let mut llt = a.llt_with(&method(case)).unwrap();
    let assert_factors = |llt: &fusemat::sparse::SparseLlt<T>, expected: &CscMatrix<T>| {
        let error = (expected.twisted_by(&llt.p()) - llt.l() * llt.l().adjoint()).norm().to_f64();
        assert!(error <= 30.0 * epsilon::<T>() * sum.norm().to_f64());
    };
    llt.rank_update(&v, real::<T>(0.5)).unwrap();
    assert_factors(&llt, &sum);
    assert!(backward_error(&sum, &llt.solve(&b), &b) < 30.0 * epsilon::<T>());
    let diagonal = sum.to_dense().inverse().unwrap().diagonal().eval();
    assert!(llt.inverse_diagonal().unwrap().is_approx(&diagonal, real::<T>(1e3 * epsilon::<T>())));
    // The first columns succeed, and are undone.
    let too_much = CscMatrix::<T>::from_diagonal(VectorX::<T>::from_fn(case.n, |k, _| {
        T::from_f64(if k + 1 == case.n { 1e3 } else { 0.1 })
    }));
    assert_eq!(llt.rank_update(too_much, real::<T>(-1.0)).is_ok(), case.n == 0);
    assert_factors(&llt, &sum);
    llt.rank_update(&v, real::<T>(-0.5)).unwrap();
    assert_factors(&llt, &a);
    llt.refactor(&a).unwrap();
    assert!(llt.l() == a.llt_with(&method(case)).unwrap().l());
}

fn inverts_selected_entries<T: Float>(case: Case) {
    let definite = case.self_adjoint::<T>(|_| 1.0);
    // Exchanging its halves takes the diagonal away.
    let swapped = definite.triplets().flat_map(|(i, j, x)| [(i + case.n, j, x), (j, i + case.n, x.conj())]);
    let hollow = CscMatrix::<T>::from_triplets(2 * case.n, 2 * case.n, swapped).unwrap();
    let symmetric = (hollow.lower() + hollow.lower().transpose()).eval();
    let check = |a: &CscMatrix<T>, invert: &dyn Fn(&CscMatrix<T>) -> CscMatrix<T>| {
        let (pattern, inverse) = (a + case.random::<T>(a.nrows(), a.nrows()), a.to_dense().inverse().unwrap());
        for pattern in [a, &pattern] {
            let expected = pattern.filter_map(|i, j, _| Some(inverse[(i, j)])).eval();
            assert!((invert(pattern) - expected).norm().to_f64() <= 1e3 * epsilon::<T>() * inverse.norm().to_f64());
        }
    };
    check(&definite, &|pattern| definite.llt_with(&method(case)).unwrap().selected_inverse(pattern).unwrap());
    for a in [&hollow, &symmetric] {
        check(a, &|pattern| a.lblt_with(&case.options()).unwrap().selected_inverse(pattern).unwrap());
    }
}

#[test]
fn a_downdate_to_a_singular_matrix_is_refused() {
    for (side, weight) in [(5, 1.0), (20, 0.3), (60, 7.0), (61, 1e-3)] {
        let a = grid(side, 2, 0.0) * 0.7;
        let anchor = SparseVector::<f64>::from_entries(side * side, [(3, 1.0)]).unwrap();
        let floating = &a - CscMatrix::<f64>::from_diagonal(a.row_sums());
        let mut llt = (&floating + &anchor * anchor.transpose() * weight).llt().unwrap();
        assert!(matches!(llt.rank_update(&anchor, -weight), Err(SparseError::NotPositiveDefinite { .. })), "{side}");
        llt.rank_update(&anchor, -0.9999 * weight).unwrap();
        assert!(matches!(llt.rank_update(&anchor * f64::NAN, 1.0), Err(SparseError::OperandNotFinite { row: 3, .. })));
    }
}
