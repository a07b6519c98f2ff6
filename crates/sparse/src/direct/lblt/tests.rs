use super::dense;
use crate::direct::panel;
use crate::testing::{C64, ORDERINGS, dense, force_analysis, self_adjoint};
use crate::{CscMatrix, FactorOptions, SparseFactorization};
use fastrand::Rng;
use fusemat_core_expr::{ComplexField, RealField};
use fusemat_decomp::EigenDecompose;

/// With a weak diagonal, many pivots are pairs, and many are delayed.
fn factors_in_tiny_blocks<T: ComplexField>() {
    for (seed, ordering) in (0..12).zip(ORDERINGS.iter().flat_map(|&ordering| [ordering; 2])) {
        let _analysis = force_analysis(seed);
        let _blocks = [dense::MAX_UNBLOCKED.force(2 + seed as usize % 3), panel::MAX_FULL_UPDATE.force(1)];
        let rng = &mut Rng::with_seed(seed);
        let weight =
            |i: usize, j: usize| T::Real::from_f64(if i == j { [0.0, 1e-3, 0.1][seed as usize % 3] } else { 1.0 });
        let a: CscMatrix<T> = self_adjoint::<T>(8, false, rng).filter_map(|i, j, x| Some(x.scale(weight(i, j)))).eval();
        let lblt =
            a.lblt_with(&FactorOptions::new().ordering(ordering).pivot_threshold(0.25).refinement_steps(0)).unwrap();
        let (l, b) = (lblt.l(), lblt.b());
        let bound = (l.map(T::abs) * b.map(T::abs)).eval() * l.map(T::abs).transpose();
        let error = (a.twisted_by(&lblt.p()) - (&l * &b).eval() * l.adjoint()).norm();
        crate::testing::assert_rounding(error / bound.norm());
        let x = dense::<T>(64, 2, rng);
        assert!(lblt.solve(&a * &x).is_approx(&x, T::Real::from_f64(1e-10)));
        let values = a.to_dense().self_adjoint_eigenvalues().unwrap();
        assert_eq!(lblt.inertia().negative, values.iter().filter(|value| value.to_f64() < 0.0).count());
    }
}

#[test]
fn tiny_blocks() {
    factors_in_tiny_blocks::<f64>();
    factors_in_tiny_blocks::<C64>();
}
