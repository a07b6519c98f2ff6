//! Whole gradients, Jacobians and Hessians: in passes, by colours, and by differences.

use crate::support::{allocations, config};
use fusemat::autodiff::*;
use fusemat::prelude::*;
use proptest::prelude::*;

/// Result `i` depends on inputs `i`, `i + 1` and `3 i`, cyclically.
fn coupled<T: RealField>(x: VectorX<T>) -> VectorX<T> {
    let n = x.len();
    VectorX::from_fn(n, |i, _| x[i].sin() * x[(i + 1) % n] + x[3 * i % n].exp())
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn all_methods_agree_at_any_size(n in 0..30_usize, seed in 0..100_u64) {
        let x = VectorXd::random_seeded(n, seed);
        let (y, dense) = jacobian(&x, coupled);
        prop_assert_eq!(&y, &coupled(x.clone()));
        prop_assert!(dense.is_approx(Differences::Central.jacobian(&x, coupled).1, 1e-8));
        prop_assert!(dense.is_approx(Differences::Forward.jacobian(&x, coupled).1, 1e-5));
        prop_assert!(check_jacobian(&x, coupled, &dense).is_ok());
        // At 0 some entries vanish, but are still in the pattern.
        let coloring = Coloring::detect(VectorXd::zeros(n), coupled);
        prop_assert!(coloring.color_count() <= 9
            && coloring.jacobian(&x, coupled).unwrap().1.to_dense().is_approx(&dense, 1e-15));
        let (_, slope, curvature) = hessian(&x, |x| coupled(x).squared_norm());
        prop_assert!(slope.is_approx(2.0 * dense.transpose() * &y, 1e-14));
        prop_assert!(slope.is_approx(gradient(&x, |x| coupled(x).squared_norm()).1, 1e-14));
        let over_reverse = jacobian(&x, |x| reverse_gradient(x, |x| coupled(x).squared_norm()).1).1;
        prop_assert!(curvature.is_approx(over_reverse, 1e-14));
    }

    #[test]
    fn differences_suit_a_parameter_of_any_size(exponent in -30..4, is_zero in any::<bool>()) {
        let x = if is_zero { 0.0 } else { 10_f64.powi(exponent) };
        for (method, double, single) in [(Differences::Forward, 1e-5, 2e-2), (Differences::Central, 1e-8, 2e-3)] {
            let found = method.jacobian(vector![x], |x| vector![(x[0] + 1.0).sqrt() - 1.0]).1[(0, 0)];
            prop_assert!((found * 2.0 * (x + 1.0).sqrt() - 1.0).abs() < double, "{method:?}: {found}");
            let found = method.jacobian(vector![x as f32], |x| vector![(x[0] + 1.0).sqrt() - 1.0]).1[(0, 0)];
            prop_assert!((f64::from(found) * 2.0 * (x + 1.0).sqrt() - 1.0).abs() < single,
                "{method:?} in f32: {found}");
            // This one does change on the scale of its parameter.
            let found = method.jacobian(vector![x + 1e-35], |x| vector![x[0].ln()]).1[(0, 0)];
            prop_assert!((found * (x + 1e-35) - 1.0).abs() < double, "{method:?} of ln: {found}");
        }
    }
}

#[test]
fn a_wrong_entry_is_named() {
    let x = dvector![0.3, -0.2, 0.9, 1e-9];
    let mut written = jacobian(&x, coupled).1;
    written[(2, 3)] *= 1.001;
    let error = check_jacobian(&x, coupled, &written).unwrap_err();
    assert_eq!((error.row, error.col), (2, 3));
}

#[test]
fn fixed_sizes_allocate_nothing() {
    let x = FixedVector::<f64, 12>::from_fn(|i, _| i as f64);
    let project =
        || jacobian(x, |x| (UnitQuaternion::exp(x.fixed_head::<3>()) * x.fixed_tail::<3>().eval()).hnormalized());
    assert_eq!(allocations(project) + allocations(|| hessian(x, |x| x.norm())), 0);
}
