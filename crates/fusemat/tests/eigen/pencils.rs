//! General pairs, by QZ.

use crate::checks::*;
use crate::general::special;
use crate::matrices::*;
use fusemat::prelude::*;

suites!(pairs, infinite_eigenvalues);

fn check<T: Float>(a: &MatrixX<T>, b: &MatrixX<T>) -> GeneralizedEigen<T> {
    let qz = a.qz(b).unwrap();
    assert_close("Q S Z", qz.q() * qz.s() * qz.z(), a);
    assert_close("Q T Z", qz.q() * qz.t() * qz.z(), b);
    assert_orthonormal("Q", qz.q());
    assert_orthonormal("Z", qz.z());
    assert!(blocks(&qz.t().eval()).is_empty() && blocks(&qz.s().eval()).iter().all(|&k| qz.t()[(k, k + 1)].is_zero()));
    assert!(qz.t().diagonal().iter().all(|beta| beta.imag() == real::<T>(0.0) && beta.real() >= real::<T>(0.0)));
    assert_generalized(a, b)
}

fn pairs<T: Float>(case: Case) {
    let (a, n) = (case.square().general::<T>(), case.steps());
    let b = Case { seed: case.seed + 100, extreme: (case.seed / 4 % 3) as i32 - 1, ..case.square() }.general::<T>();
    check(&a, &b);
    check(&random::<T>(n, n, 1), &b);
    // With a unitary `B`, the eigenvalues of a self-adjoint matrix stay well conditioned.
    let (q, s) = (random::<T>(n, n, 2).qr().unwrap().thin_q(), case.square().self_adjoint::<T>(false));
    let options = GeneralEigenOptions::new().without_vectors().sorted();
    let values = wide((&q * &s).generalized_eigen_with(&q, &options).unwrap().eigenvalues());
    assert_small::<T>(
        "the values",
        distance(wide(s.self_adjoint_eigenvalues().unwrap()).as_slice(), &values),
        one_norm(&s),
        n,
    );
}

fn infinite_eigenvalues<T: Float>(case: Case) {
    let (n, is_zero) = (case.steps(), |j: usize| (j + case.seed as usize / 4).is_multiple_of(3));
    let (a, b) = (random::<T>(n, n, case.seed), random::<T>(n, n, case.seed + 1));
    let eigen = check(&a, &MatrixX::from_fn(n, n, |i, j| if is_zero(j) { T::zero() } else { b[(i, j)] }));
    let tiny = real::<T>(30.0 * n as f64 * epsilon::<T>());
    assert_eq!(eigen.betas().iter().filter(|&beta| beta <= tiny).count(), (0..n).filter(|&j| is_zero(j)).count());
    assert!(eigen.eigenvalues().iter().all(|value| !value.is_nan()));
}

fn solve_special<T: Float>(n: usize) {
    let (all, identity) = (special::<T>(n), MatrixX::identity(n, n));
    for (k, a) in all.iter().enumerate() {
        for b in [&identity, &all[(k + 1) % all.len()], &all[(k + 5) % all.len()]] {
            check(a, b);
            check(b, a);
        }
    }
}

#[test]
fn singular_defective_and_cyclic_pairs_get_answers() {
    for n in if cfg!(debug_assertions) { &[0, 1, 2, 3, 4, 7][..] } else { &[0, 1, 2, 3, 4, 5, 6, 8, 11, 30, 70] } {
        solve_special::<f64>(*n);
        solve_special::<f32>(*n);
        solve_special::<Complex<f64>>(*n);
    }
}

#[test]
fn sparse_integer_pairs_converge() {
    for seed in 0..if cfg!(debug_assertions) { 200 } else { 30_000 } {
        let (n, density) = (2 + seed as usize % 6, [0.6, 0.8, 2.0][seed as usize / 6 % 3]);
        let [a, b] = [seed, seed + 99_999].map(|seed| random::<f64>(n, n, seed).map(|x| (x * density).round()).eval());
        check(&a, &b);
        check(&wide(&a), &wide(&b));
    }
}
