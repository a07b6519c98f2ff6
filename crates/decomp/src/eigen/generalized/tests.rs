use crate::EigenDecompose;
use crate::eigen::nonsymmetric::{back_substitution, bulge_chase, to_complex};
use crate::testing::{Field, assert_near, dense, product, random, real_and_complex, scale_columns};

real_and_complex!(windowed_sweeps);

fn windowed_sweeps<T: Field>() {
    let _chase = (bulge_chase::STEPS.force(3), bulge_chase::ROWS.force(2), bulge_chase::FEW_COLS.force(0));
    let _vectors = (back_substitution::BLOCK.force(2), back_substitution::PANEL.force(3));
    let (a, b) = (random::<T>(13, 13, 1), random::<T>(13, 13, 2));
    let qz = a.qz(&b).unwrap();
    assert_near(&product(product(qz.q(), qz.s()), qz.z()), &a, a.norm());
    assert_near(&product(product(qz.q(), qz.t()), qz.z()), &b, b.norm());

    let eigen = a.generalized_eigen(&b).unwrap();
    let x = dense(eigen.eigenvectors());
    let beta_a_x = scale_columns(&product(a.map(to_complex), &x), |j| eigen.betas()[j].into());
    let alpha_b_x = scale_columns(&product(b.map(to_complex), &x), |j| eigen.alphas()[j]);
    assert_near(&beta_a_x, &alpha_b_x, a.norm() * b.norm());
}
