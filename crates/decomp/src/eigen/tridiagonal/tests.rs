use super::{divide, driver, qr_iteration};
use crate::testing::{assert_eigenpairs, assert_near, dense, random};
use crate::{EigenMethod, EigenOptions, SymmetricTridiagonal};
use fusemat_core_expr::{Dyn, Vector};

/// A random matrix; Wilkinson's, whose eigenvalues come in close pairs; and three of those glued together.
fn matrices() -> [SymmetricTridiagonal<f64>; 3] {
    let of = |d: &dyn Fn(usize) -> f64, e: &dyn Fn(usize) -> f64| {
        SymmetricTridiagonal::new(
            Vector::<f64, Dyn>::from_fn(21, |i, _| d(i)),
            Vector::<f64, Dyn>::from_fn(20, |i, _| e(i)),
        )
    };
    let entries = random::<f64>(21, 2, 1);
    [
        of(&|i| entries[(i, 0)], &|i| entries[(i, 1)]),
        of(&|i| i.abs_diff(10) as f64, &|_| 1.0),
        of(&|i| (i % 7).abs_diff(3) as f64, &|i| if i % 7 == 6 { 1e-9 } else { 1.0 }),
    ]
}

#[test]
fn each_automatic_method() {
    let _choice = (driver::MAX_BY_QR.force(2), driver::MAX_BY_INVERSE_ITERATION.force(3));
    let _divided = (divide::LEAF.force(2), divide::PANEL.force(3));
    for t in matrices() {
        // Divide and conquer, MRRR, and bisection with inverse iteration.
        for wanted in [0..21, 11..21, 18..21] {
            let eigen = t.eigen_with(&EigenOptions::new().indices(wanted.clone())).unwrap();
            assert_eq!(eigen.eigenvalues().len(), wanted.len());
            assert_eigenpairs(&eigen, &t.to_dense());
        }
    }
}

#[test]
fn values_alone() {
    let _forced = (divide::LEAF.force(2), divide::PANEL.force(3), qr_iteration::MIN_DOUBLE_SHIFT.force(2));
    for t in matrices() {
        let expected = dense(t.eigen().unwrap().eigenvalues());
        for method in [EigenMethod::Qr, EigenMethod::DivideAndConquer, EigenMethod::Mrrr, EigenMethod::Bisection] {
            let eigen = t.eigen_with(&EigenOptions::new().method(method).without_vectors()).unwrap();
            assert_near(&dense(eigen.eigenvalues()), &expected, expected.norm());
        }
    }
}
