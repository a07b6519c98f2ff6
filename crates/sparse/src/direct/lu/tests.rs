use super::{blocks, dense as front};
use crate::direct::panel;
use crate::testing::{C64, ORDERINGS, assert_solves, dense, force_analysis, unsymmetric};
use crate::{FactorOptions, SparseFactorization};
use fastrand::Rng;
use fusemat_core_expr::ComplexField;

fn factors_in_tiny_panels<T: ComplexField>() {
    for (seed, ordering) in (0..12).zip(ORDERINGS.iter().flat_map(|&ordering| [ordering; 2])) {
        let _analysis = force_analysis(seed);
        let _blocks = [
            front::PANEL_WIDTH.force(4),
            front::UNBLOCKED_PANEL_WIDTH.force(2),
            front::MAX_UNBLOCKED.force(8),
            blocks::MAX_DENSE_BLOCK.force(2),
            panel::MAX_UNBLOCKED.force(0),
            panel::MIN_BLOCKED_WIDTH.force(2),
        ];
        let rng = &mut Rng::with_seed(seed);
        let a = unsymmetric::<T>(7, 0.0, rng);
        let b = dense::<T>(49, 3, rng);
        // A high threshold delays many pivots. Neither refinement nor a second attempt may hide a fault.
        let checked = FactorOptions::new().ordering(ordering);
        let unchecked = checked.clone().pivot_threshold(0.7).refinement_steps(0).allow_near_singular();
        for options in [unchecked, checked] {
            let lu = a.lu_with(&options).unwrap();
            assert_solves(&a, &lu.solve(&b), &b);
            assert_solves(&a.adjoint().to_csc(), &lu.solve_adjoint(&b), &b);
        }
    }
}

#[test]
fn tiny_panels() {
    factors_in_tiny_panels::<f64>();
    factors_in_tiny_panels::<C64>();
}
