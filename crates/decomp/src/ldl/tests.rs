use super::delayed::{MAX_UNBLOCKED, PANEL};
use crate::Decompose;
use crate::testing::{Field, assert_factors, lower_only, real_and_complex, self_adjoint, semidefinite};

real_and_complex!(delayed_ldlt, delayed_lblt);

fn delayed_ldlt<T: Field>() {
    for panel in [2, 3, 5] {
        let _forced = (PANEL.force(panel), MAX_UNBLOCKED.force(0));
        for (n, rank) in [(1, 2), (6, 12), (13, 26), (13, 7)] {
            let a = semidefinite::<T>(n, rank, n);
            let ldlt = lower_only(&a).ldlt().unwrap();
            assert_eq!(ldlt.rank(), rank.min(n));
            assert_factors(&ldlt, &a);
        }
    }
}

fn delayed_lblt<T: Field>() {
    for panel in [2, 3, 5] {
        let _forced = (PANEL.force(panel), MAX_UNBLOCKED.force(0));
        for n in [2, 7, 14] {
            let mut a = self_adjoint::<T>(n, n);
            assert_factors(&lower_only(&a).lblt().unwrap(), &a);
            // A zero diagonal needs 2x2 pivots.
            a.diagonal_mut().set_zero();
            assert_factors(&lower_only(&a).lblt().unwrap(), &a);
        }
    }
}
