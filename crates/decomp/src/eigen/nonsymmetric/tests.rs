use super::{back_substitution, bulge_chase, early_deflation, hessenberg, inverse_iteration, iteration, to_complex};
use crate::testing::{Field, assert_near, assert_orthonormal, dense, product, random, real_and_complex, scale_columns};
use crate::{EigenDecompose, GeneralEigenOptions};
use fusemat_core_expr::internal::tuning::Forced;
use fusemat_core_expr::{MatrixX, Number};

real_and_complex!(schur_form, eigenvectors);

fn tiny_blocks() -> [Forced; 11] {
    [
        hessenberg::PANEL.force(2),
        hessenberg::CACHED_BYTES.force(0),
        iteration::MIN_MULTISHIFT.force(7),
        iteration::BULGES.force(2),
        early_deflation::STRIP.force(3),
        bulge_chase::STEPS.force(3),
        bulge_chase::ROWS.force(2),
        bulge_chase::FEW_COLS.force(0),
        back_substitution::BLOCK.force(2),
        back_substitution::PANEL.force(3),
        inverse_iteration::PANEL.force(3),
    ]
}

fn schur_form<T: Field>() {
    let _forced = tiny_blocks();
    // A cyclic permutation stalls the standard shifts.
    let cycle = MatrixX::from_fn(12, 12, |i, j| if i == (j + 1) % 12 { T::one() } else { T::zero() });
    for a in [random::<T>(7, 7, 1), random::<T>(20, 20, 2), cycle] {
        let schur = a.schur().unwrap();
        let t = dense(schur.t());
        let depth = if T::IS_COMPLEX { 1 } else { 2 };
        assert!((0..t.ncols()).all(|j| (j + depth..t.nrows()).all(|i| t[(i, j)].is_zero())));
        assert_orthonormal(&dense(schur.u()));
        assert_near(&product(&a, schur.u()), &product(schur.u(), &t), a.norm());
    }
}

fn eigenvectors<T: Field>() {
    let _forced = tiny_blocks();
    let even = random::<T>(17, 17, 3);
    // Balancing scales this one, so its residuals are checked.
    let graded = scale_columns(&even, |j| T::from_usize(1 << j));
    for a in [even, graded] {
        let eigen = a.eigen_with(&GeneralEigenOptions::new().with_left_vectors()).unwrap();
        let values = eigen.eigenvalues();
        let (right, left) = (dense(eigen.eigenvectors()), dense(eigen.left_eigenvectors()));
        let complex = dense(a.map(to_complex));
        assert_near(&product(&complex, &right), &scale_columns(&right, |j| values[j]), a.norm());
        assert_near(&product(complex.adjoint(), &left), &scale_columns(&left, |j| Number::conj(values[j])), a.norm());
        // Without vectors, only the active block is updated.
        let alone = a.eigenvalues().unwrap();
        assert!(values.iter().all(|x| alone.iter().any(|y| Number::abs(x - y) <= 1e-11 * a.norm())));
    }
}
