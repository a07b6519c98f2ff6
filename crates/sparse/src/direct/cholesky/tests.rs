use super::{structure, supernodal};
use crate::direct::{panel, sparse_rhs};
use crate::testing::{C64, ORDERINGS, assert_solves, dense, force_analysis, self_adjoint};
use crate::{CholeskyMethod, CscMatrix, FactorOptions, SparseError, SparseFactorization};
use fastrand::Rng;
use fusemat_core_expr::ComplexField;

fn factors_in_tiny_panels<T: ComplexField>() {
    for (seed, ordering) in (0..12).zip(ORDERINGS.iter().flat_map(|&ordering| [ordering; 2])) {
        let _analysis = force_analysis(seed);
        let _blocks = [
            structure::MAX_PANEL_WIDTH.force(3 + seed as usize % 5),
            structure::MAX_SIMPLICIAL_FLOPS.force(0),
            supernodal::MAX_UNBLOCKED.force(4),
            panel::MAX_FULL_UPDATE.force(1),
            panel::MAX_UNBLOCKED.force(0),
            panel::MIN_BLOCKED_WIDTH.force(2),
        ];
        let rng = &mut Rng::with_seed(seed);
        let options = FactorOptions::new().ordering(ordering).refinement_steps(0);
        let b = dense::<T>(49, 3, rng);

        let definite = self_adjoint::<T>(7, true, rng);
        let llt = definite.llt_with(&options).unwrap();
        assert_eq!(llt.method(), CholeskyMethod::Supernodal);
        assert_solves(&definite, &llt.solve(&b), &b);

        let indefinite = self_adjoint::<T>(7, false, rng);
        assert!(matches!(indefinite.llt_with(&options), Err(SparseError::NotPositiveDefinite { .. })));
        for method in [CholeskyMethod::Supernodal, CholeskyMethod::Simplicial] {
            let ldlt = indefinite.ldlt_with(&options.clone().cholesky_method(method)).unwrap();
            assert_solves(&indefinite, &ldlt.solve(&b), &b);
        }
    }
}

#[test]
fn tiny_panels() {
    factors_in_tiny_panels::<f64>();
    factors_in_tiny_panels::<C64>();
}

#[test]
fn sparse_right_hand_sides_reach_the_explicit_factors() {
    let _guards = [sparse_rhs::BATCH.force(1), sparse_rhs::MIN_SPARSITY.force(1)];
    let a = self_adjoint::<f64>(4, false, &mut Rng::with_seed(0));
    let b = CscMatrix::<f64>::identity(16, 5);
    for x in [a.ldlt().unwrap().solve_sparse(&b), a.lu().unwrap().solve_sparse(&b), a.qr().unwrap().solve_sparse(&b)] {
        assert_solves(&a, &x.unwrap().to_dense(), &b.to_dense());
    }
}
