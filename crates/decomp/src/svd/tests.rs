use super::{bidiagonal, driver};
use crate::Decompose;
use crate::testing::{Field, assert_factors, assert_orthonormal, dense, product, random, real_and_complex};

real_and_complex!(blocked_and_divided);

fn blocked_and_divided<T: Field>() {
    let _blocked = (bidiagonal::PANEL.force(2), bidiagonal::CACHED_BYTES.force(0));
    let _divided = (driver::MAX_BY_QR.force(2), driver::LEAF.force(2));
    for (rows, cols) in [(3, 3), (13, 13), (14, 11), (21, 9), (8, 11)] {
        let full = random::<T>(rows, cols, rows);
        // Zero and repeated singular values deflate.
        let deficient = product(random::<T>(rows, 2, 1), random::<T>(2, cols, 2));
        let orthonormal = full.qr().unwrap().thin_q();
        for a in [full, deficient, orthonormal] {
            let svd = a.svd().unwrap();
            assert!(svd.singular_values().iter().is_sorted_by(|x, y| x >= y));
            assert_orthonormal(&dense(svd.u()));
            assert_orthonormal(&dense(svd.v()));
            assert_factors(&svd, &a);
        }
    }
}
