use super::{band_reduction, reduction};
use crate::testing::{Field, assert_eigenpairs, lower_only, real_and_complex, self_adjoint};
use crate::{EigenDecompose, SelfAdjointBand};

real_and_complex!(blocked_reduction, band);

fn blocked_reduction<T: Field>() {
    for panel in [1, 3] {
        let _forced = (reduction::PANEL.force(panel), reduction::MAX_UNBLOCKED.force(panel));
        for n in [4, 9, 14] {
            let a = self_adjoint::<T>(n, n);
            assert_eigenpairs(&lower_only(&a).self_adjoint_eigen().unwrap(), &a);
        }
    }
}

fn band<T: Field>() {
    let _forced = band_reduction::COLS.force(3);
    for bandwidth in [1, 2, 5] {
        let band = SelfAdjointBand::from_lower(self_adjoint::<T>(14, bandwidth), bandwidth);
        assert_eigenpairs(&band.eigen().unwrap(), &band.to_dense());
    }
}
