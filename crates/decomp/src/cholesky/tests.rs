use super::factor::RECURSION_CUTOFF;
use crate::operator::TRIANGLE_BLOCK;
use crate::testing::{Field, assert_factors, lower_only, real_and_complex, semidefinite};
use crate::{Decompose, FactorError};

real_and_complex!(recursive);

fn recursive<T: Field>() {
    let _forced = (RECURSION_CUTOFF.force(8), TRIANGLE_BLOCK.force(3));
    for n in [8, 9, 16, 21, 35] {
        let mut a = semidefinite::<T>(n, 2 * n, n);
        assert_factors(&lower_only(&a).llt().unwrap(), &a);
        a[(n - 2, n - 2)] = -T::one();
        assert_eq!(a.llt().unwrap_err(), FactorError::NotPositiveDefinite { index: n - 2 });
    }
}
