//! Pairs whose rows and columns differ widely in scale, tiny masses, and eigenvalues that repeat.

use crate::checks::*;
use crate::matrices::*;
use fusemat::prelude::*;

suites!(scaled_pairs, tiny_masses, repeated_eigenvalues);

fn powers<T: Float>(len: usize, seed: u64) -> VectorX<T> {
    let span = if epsilon::<T>() > 1e-10 { 20.0 } else { 100.0 };
    VectorXd::random_seeded(len, seed).map(move |x| T::from_f64((span * x).round().exp2())).eval()
}

fn springs<T: Float>(n: usize) -> MatrixX<T> {
    MatrixX::from_fn(n, n, |i, j| T::from_f64([2.0, -1.0, 0.0][i.abs_diff(j).min(2)]))
}

fn scaled_pairs<T: Float>(case: Case) {
    let n = case.steps().min(40);
    let h = match case.kind {
        Kind::Sparse | Kind::Graded => springs::<T>(n),
        _ => random::<T>(n, n, case.seed).self_adjoint(Triangle::Lower).eval(),
    };
    let (rows, cols) = (powers::<T>(n, case.seed), powers::<T>(n, case.seed + 1));
    let [a, b] = [&h, &MatrixX::identity(n, n)].map(|m| MatrixX::from_fn(n, n, |i, j| rows[i] * m[(i, j)] * cols[j]));
    let expected = wide(h.self_adjoint_eigenvalues().unwrap());
    let error = distance(expected.as_slice(), &wide(assert_generalized(&a, &b).eigenvalues()));
    assert_small::<T>("the eigenvalues", error, one_norm(&h), n);
}

/// The reciprocals of the eigenvalues are those of `(M, K)`, of which the largest is accurate in any method.
fn tiny_masses<T: Float>(case: Case) {
    let n = case.steps().clamp(2, 30);
    let (stiffness, draws) = (springs::<T>(n) + MatrixX::<T>::identity(n, n), VectorXd::random_seeded(n, case.seed));
    let root = |i: usize| if i > 0 && draws[i] > 0.0 { epsilon::<T>().powf(draws[i]) } else { 1.0 };
    let coupling = if case.kind == Kind::Sparse { 0.0 } else { 0.25 };
    let masses =
        MatrixX::from_fn(n, n, |i, j| T::from_f64(root(i) * root(j) * [1.0, coupling, 0.0][i.abs_diff(j).min(2)]));
    let lowest = 1.0 / masses.generalized_self_adjoint_eigen(&stiffness).unwrap().eigenvalues()[n - 1].to_f64();
    for options in
        [EigenOptions::new(), EigenOptions::new().indices(..1), EigenOptions::new().interval(0.0, 1.01 * lowest)]
    {
        let eigen = stiffness.generalized_self_adjoint_eigen_with(&masses, GeneralizedForm::AxLBx, &options).unwrap();
        assert!((eigen.eigenvalues()[0].to_f64() / lowest - 1.0).abs() < epsilon::<T>().sqrt());
        let (x, value) = (eigen.eigenvectors().col(0), T::from_real(eigen.eigenvalues()[0]));
        assert!((&stiffness * x).is_approx(&masses * x * value, real::<T>(10.0 * epsilon::<T>().sqrt())));
    }
}

#[test]
fn the_lowest_mode_beside_a_tiny_mass() {
    let masses = dvector![1.0, 1.0, 1e-18, 1.0, 1.0];
    let eigen = springs::<f64>(5).generalized_self_adjoint_eigen(masses.as_diagonal()).unwrap();
    assert_small::<f64>("the mode", (eigen.eigenvalues()[0] - (3.0 - 5_f64.sqrt()) / 2.0).abs(), 4.0, 5);
}

/// A multiple of the identity plus a matrix of rank one, whose vectors are far from orthogonal to each other.
fn repeated_eigenvalues<T: Float>(case: Case) {
    let (n, shift) = (case.steps().max(3), T::from_usize(case.seed as usize / 4 % 3));
    let [u, v] =
        [0, 1].map(|k| random::<f64>(n, 1, case.seed + k).map(|x| T::from_f64((3.0 + 2.0 * x).round())).eval());
    let (a, identity) = (&u * v.transpose() + MatrixX::<T>::identity(n, n) * shift, MatrixX::identity(n, n));
    let (eigen, pair) = (assert_general(&a), assert_generalized(&a, &identity));
    for vectors in [eigen.eigenvectors(), eigen.left_eigenvectors(), pair.eigenvectors()] {
        assert!(vectors.singular_values().unwrap()[n - 1].to_f64() > 0.01);
    }
}
