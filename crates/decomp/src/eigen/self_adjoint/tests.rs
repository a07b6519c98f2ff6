use super::{band_reduction, reduction, two_stage};
use crate::testing::{Field, assert_eigenpairs, lower_only, real_and_complex, self_adjoint};
use crate::{EigenDecompose, SelfAdjointBand};

real_and_complex!(blocked_reduction, band, in_two_stages);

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

fn in_two_stages<T: Field>() {
    for (width, n) in [(1, 6), (2, 9), (3, 12), (3, 13), (5, 23), (8, 9)] {
        let a = self_adjoint::<T>(n, n);
        let expected = a.self_adjoint_eigen().unwrap();
        let _forced = (two_stage::BANDWIDTH.force(width), two_stage::MIN_BYTES.force(0));
        let values = lower_only(&a).self_adjoint_eigenvalues().unwrap();
        assert!(values.is_approx(expected.eigenvalues(), 1e-14), "{width}, {n}");
    }
}
