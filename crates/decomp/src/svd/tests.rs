use super::{bidiagonal, driver, two_stage};
use crate::Decompose;
use crate::testing::{Field, assert_factors, assert_orthonormal, dense, product, random, real_and_complex};

real_and_complex!(blocked_and_divided, in_two_stages);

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

fn in_two_stages<T: Field>() {
    for width in [1, 2, 3, 8] {
        for (rows, cols) in [(17, 17), (24, 24), (25, 19), (60, 18), (20, 27)] {
            let (full, deficient) =
                (random::<T>(rows, cols, 3), product(random::<T>(rows, 2, 1), random::<T>(2, cols, 2)));
            for a in [full, deficient] {
                let expected = a.singular_values().unwrap();
                let _forced = (two_stage::BANDWIDTH.force(width), two_stage::MIN_BYTES.force(0));
                assert!(a.singular_values().unwrap().is_approx(&expected, 1e-14), "{width}, {rows}x{cols}");
            }
        }
    }
}
