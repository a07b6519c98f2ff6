//! What factorizations allocate.

use crate::matrices::*;
use crate::support::{allocated_bytes, allocations, on_threads};
use fusemat::prelude::*;

fn use_everything<T: Float, D: Dim>(a: &Matrix<T, D, D>) -> Result<(), FactorError> {
    fn check<T: Float, D: Dim>(f: impl Factorization<T, D>, a: &Matrix<T, D, D>) -> Result<(), FactorError> {
        assert!(
            (f.inverse()? * a.view()).is_identity(real::<T>(1e-9)) && f.reconstruct().is_approx(a, real::<T>(1e-12))
        );
        assert!(
            f.rcond() > real::<T>(1e-6) && f.determinant() != T::zero() && f.solve_transpose(a.col(0)).all_finite()
        );
        Ok(())
    }
    let gram = (a.adjoint() * a).eval();
    check(gram.llt()?, &gram)?;
    check(gram.ldlt()?, &gram)?;
    check(gram.lblt()?, &gram)?;
    check(a.lu()?, a)?;
    check(a.full_piv_lu()?, a)?;
    check(a.qr()?, a)?;
    check(a.full_piv_qr()?, a)?;
    check(a.complete_orthogonal()?, a)?;
    check(a.gram_schmidt()?, a)?;
    check(a.svd()?, a)?;
    check(a.jacobi_svd()?, a)?;
    gram.llt()?.rank_update(a.adjoint(), real::<T>(-0.5))?;
    gram.ldlt()?.rank_update(a.adjoint(), real::<T>(-0.5))?;
    assert!(
        a.inverse()?.is_approx(a.pseudo_inverse()?, real::<T>(1e-9))
            && a.solve(a)?.is_approx(a.least_squares(a)?, real::<T>(1e-9))
    );
    Ok(())
}

#[test]
#[cfg_attr(not(feature = "std"), ignore = "without std, the heap comes in sooner")]
fn fixed_and_bounded_sizes_take_none() {
    // On a new thread, no product has left its buffer.
    let count = on_threads(1, || {
        allocations(|| {
            use_everything(&Matrix3d::random_seeded(1)).unwrap();
            use_everything(&Matrix::<Complex<f64>, Const<6>, Const<6>>::random_seeded(1)).unwrap();
            use_everything(&Matrix::<f64, Bounded<32>, Bounded<32>>::random_seeded(31, 31, 1)).unwrap();
            let wide = Matrix::<f64, Const<3>, Const<7>>::random_seeded(1);
            let x = wide.least_squares(Vector3d::ones()).unwrap();
            assert!(x.is_approx(wide.full_svd().unwrap().solve(Vector3d::ones()), 1e-13));
            assert!((wide * wide.full_piv_lu().unwrap().kernel()).norm() < 1e-14);
            assert!(wide.transpose().gram_schmidt().unwrap().full_q().is_unitary(1e-14));
        })
    });
    assert_eq!(count, 0);
}

#[test]
#[cfg_attr(not(feature = "std"), ignore = "without std, the heap comes in sooner")]
fn factoring_again_takes_none() {
    fn check<F: Factorization<f64>>(mut f: F, a: &MatrixXd) {
        // A thread keeps the buffer in which products pack their factors.
        f.refactor(a * 2.0).unwrap();
        assert_eq!(allocations(|| f.refactor(a).unwrap()), 0, "{}", std::any::type_name::<F>());
        assert_close("the new factors", f.reconstruct(), a);
    }
    on_threads(1, || {
        for (m, n) in [(5, 5), (130, 100), (40, 90)] {
            let a = random::<f64>(m, n, 1);
            let gram = (a.transpose() * &a + MatrixXd::identity(n, n)).eval();
            check(Llt::with_shape(n, n), &gram);
            check(Ldlt::with_shape(n, n), &gram);
            check(Lblt::with_shape(n, n), &gram);
            check(Lu::with_shape(n, n), &gram);
            check(FullPivLu::with_shape(m, n), &a);
            check(Qr::with_shape(m, n), &a);
            check(PivotedQr::with_shape(n, 2), &a);
            check(CompleteOrthogonal::with_shape(m, n), &a);
            check(GramSchmidt::with_shape(m, n), &a);
            check(Svd::<f64>::with_shape(m, n), &a);
            check(FullSvd::with_shape(0, 0), &a);
        }
    });
}

#[test]
fn workspace_is_a_few_panels() {
    let n = 600;
    let squares = |bytes: usize| bytes as f64 / (8 * n * n) as f64;
    for bytes in [
        allocated_bytes(|| Ldlt::<f64>::with_shape(n, n)),
        allocated_bytes(|| Lblt::<f64>::with_shape(n, n)),
        allocated_bytes(|| Qr::<f64>::with_shape(n, n)),
        allocated_bytes(|| CompleteOrthogonal::<f64>::with_shape(n, n)),
    ] {
        assert!(squares(bytes) < 1.0 + 150.0 / n as f64);
    }
    assert!(squares(allocated_bytes(|| Svd::<f64>::with_shape(n, n))) < 6.0);
    assert!(squares(allocated_bytes(|| Svd::<Complex<f32>>::with_shape(n, n))) < 6.0);
}
