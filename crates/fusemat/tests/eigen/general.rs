//! General matrices: Hessenberg and Schur forms, reordering, and vectors.

use crate::checks::*;
use crate::matrices::*;
use fusemat::prelude::*;

suites!(forms, vectors, prescribed_spectra, reordering);

fn forms<T: Float>(case: Case) {
    let a = case.square().general::<T>();
    let placed = case.placed(&a);
    let reduced = placed.view().hessenberg().unwrap();
    let q = reduced.q().to_dense();
    assert_close("Q H Qᴴ", &q * &reduced.h() * q.adjoint(), &a);
    assert_schur(&a, &Schur::from_hessenberg(reduced.packed(), q, &SchurOptions::new()).unwrap());
    let schur = placed.view().schur().unwrap();
    assert_schur(&a, &schur);
    assert_eq!(a.schur_with(&SchurOptions::new().without_vectors()).unwrap().t(), schur.t());
}

fn vectors<T: Float>(case: Case) {
    let (a, n) = (case.square().general::<T>(), case.steps());
    assert_general(&a);
    // Rows and columns of many scales, and zeros that isolate eigenvalues.
    let grade = |i: usize| real::<T>(0.5_f64.powi((i * 7 % 20) as i32));
    let is_cut = |i: usize, j: usize| (i % 5 == 1 && j % 5 != 1) || (j == 3 && i != 3);
    assert_general(&MatrixX::from_fn(n, n, |i, j| {
        if is_cut(i, j) { T::zero() } else { a[(i, j)].scale(grade(i)).unscale(grade(j)) }
    }));
    assert_general(&a.upper().eval());
}

/// Normal matrices, whose eigenvalues are well conditioned however close they lie.
fn prescribed_spectra<T: Float>(case: Case) {
    let (n, scale) = (case.steps(), case.scale::<T>());
    let size = |k: usize| case.square().values::<T>().map_or((k % 4) as f64 - 1.5, |values| values[k]) * scale;
    let mut d = MatrixX::from_fn(n, n, |i, j| T::from_f64(if i == j { size(i) } else { 0.0 }));
    let mut expected: Vec<_> = (0..n).map(|k| Complex::from(size(k))).collect();
    for k in (1..n).step_by(3) {
        (d[(k, k)], d[(k - 1, k)], d[(k, k - 1)]) = (d[(k - 1, k - 1)], d[(k, k)], -d[(k, k)]);
        (expected[k - 1], expected[k]) = (Complex::new(size(k - 1), size(k)), Complex::new(size(k - 1), -size(k)));
    }
    let q = random::<T>(n, n, case.seed).qr().unwrap().thin_q();
    let a = (&q * &d * q.adjoint()).eval();
    let sorted = a.eigen_with(&GeneralEigenOptions::new().sorted()).unwrap();
    assert!(sorted.eigenvalues().iter().map(Number::abs).is_sorted());
    let (identity, ones) = (MatrixX::identity(n, n), MatrixX::ones(n, 1));
    assert_pairs::<T>(
        "sorted",
        [&wide(&a), &identity],
        [&wide(sorted.eigenvalues()), &ones],
        &wide(sorted.eigenvectors()),
    );
    for values in [a.eigenvalues().unwrap(), sorted.eigenvalues().eval(), a.complex_schur().unwrap().eigenvalues()] {
        assert_small::<T>("the eigenvalues", distance(&expected, &wide(values)), one_norm(&a), n);
    }
}

fn reordering<T: Float>(case: Case) {
    let (a, n) = (case.square().general::<T>(), case.steps());
    let mut schur = a.schur().unwrap();
    let (before, is_stable) = (schur.eigenvalues(), |value: ComplexOf<T>| value.re < real::<T>(0.0));
    let outcome = schur.select(is_stable);
    assert_schur(&a, &schur);
    if case.kind == Kind::Random {
        let count = before.iter().filter(|&value| is_stable(value)).count();
        assert_eq!(outcome, Ok(count));
        assert!(schur.eigenvalues().iter().enumerate().all(|(k, value)| is_stable(value) == (k < count)));
        let before = wide(schur.eigenvalues());
        schur.reorder(&(0..n).rev().collect::<Vec<_>>()).unwrap();
        assert_schur(&a, &schur);
        let moved = (wide(schur.eigenvalues()) - before.reverse()).real().eval();
        assert!(moved.norm() <= epsilon::<T>().sqrt() * one_norm(&a));
    }
}

#[test]
fn pseudo_eigenvectors_are_real() {
    let a = random::<f64>(31, 31, 1);
    let eigen = a.eigen_with(&GeneralEigenOptions::new().sorted()).unwrap();
    let v = eigen.pseudo_eigenvectors();
    assert_close("V D", &v * eigen.pseudo_eigenvalue_matrix(), &a * &v);
    assert_eq!(v.rank(), Ok(31));
}

pub fn special<T: Float>(n: usize) -> Vec<MatrixX<T>> {
    let (tiny, grade) = (epsilon::<T>(), |k: usize| 0.5_f64.powi(k as i32 % 90));
    let families: [&dyn Fn(usize, usize) -> f64; 13] = [
        &|_, _| 0.0,
        &|_, _| 1.0,
        &|i, j| f64::from(u8::from(i == j + 1)),
        &|i, j| f64::from(u8::from(i == j || i + 1 == j)),
        &|i, j| f64::from(u8::from(i == (j + 1) % n)),
        &|i, j| f64::from(u8::from(i == (7 * j + 3) % n)),
        &|i, j| if i == j + 1 { 1.0 } else { f64::from(u8::from(i == 0 && j + 1 == n)) * tiny },
        &|i, j| if i == j { i as f64 * tiny } else { f64::from(u8::from(i < j)) },
        // Frank's, Grcar's, a skew one, Day's coupled swaps, and a graded one.
        &|i, j| if i <= j + 1 { (n - i.max(j)) as f64 } else { 0.0 },
        &|i, j| if i == j + 1 { -1.0 } else { f64::from(u8::from((i..i + 4).contains(&j))) },
        &|i, j| if i.abs_diff(j) == 1 { i as f64 - j as f64 } else { 0.0 },
        &|i, j| {
            if i.abs_diff(j) != 1 {
                0.0
            } else if i / 2 == j / 2 {
                1.0
            } else {
                (j as f64 - i as f64) * tiny.sqrt()
            }
        },
        &|i, j| ((i * i + 3 * j) % 7) as f64 * grade(i) * grade(j / 2),
    ];
    families.iter().map(|entry| MatrixX::from_fn(n, n, |i, j| T::from_f64(entry(i, j)))).collect()
}

fn solve_special<T: Float>(n: usize) {
    let q = random::<T>(n, n, 1).qr().unwrap().thin_q();
    for a in special::<T>(n).into_iter().flat_map(|a| [(&q * &a * q.adjoint()).eval(), a.transpose().eval(), a]) {
        assert_schur(&a, &a.schur().unwrap());
        assert_general(&a);
    }
}

#[test]
fn nilpotent_defective_and_cyclic_matrices_get_answers() {
    for n in
        if cfg!(debug_assertions) { &[0, 1, 2, 3, 4, 6, 11][..] } else { &[0, 1, 2, 3, 4, 5, 6, 8, 11, 30, 80, 150] }
    {
        solve_special::<f64>(*n);
        solve_special::<f32>(*n);
        solve_special::<Complex<f64>>(*n);
    }
}

#[test]
fn sparse_integer_matrices_converge() {
    for seed in 0..if cfg!(debug_assertions) { 300 } else { 30_000 } {
        let n = 3 + seed as usize % 6;
        let a = random::<f64>(n, n, seed).map(|x| (x * [0.6, 0.8, 2.0][seed as usize / 6 % 3]).round()).eval();
        assert_general(&a);
        assert_schur(&wide(&a), &a.complex_schur().unwrap());
    }
}

#[test]
fn a_pair_whose_block_spans_the_range_has_vectors() {
    let a = dmatrix![0.0, -1e282; 1e-155, 0.0];
    let eigen = a.eigen_with(&GeneralEigenOptions::new().without_balancing()).unwrap();
    assert!(eigen.eigenvectors().row(0).cwise_abs().is_approx(matrix![1.0, 1.0], 1e-15));
}

#[test]
fn vectors_cost_a_companion_matrix_no_digits_of_its_roots() {
    for seed in 0..if cfg!(debug_assertions) { 100 } else { 3000 } {
        let n = 3 + seed as usize % 4;
        let powers = random::<f64>(n, 1, seed);
        let roots: Vec<f64> = (0..n)
            .map(|k| [1.0, -2.0, 3.0, 5.0, -7.0, -1.5][k] * 10_f64.powi((4.0 * powers[(k, 0)]) as i32 - 2))
            .collect();
        let mut polynomial = vec![1.0];
        for root in &roots {
            polynomial.push(0.0);
            (1..polynomial.len()).rev().for_each(|k| polynomial[k] -= root * polynomial[k - 1]);
        }
        let a =
            MatrixXd::from_fn(n, n, |i, j| if i == 0 { -polynomial[j + 1] } else { f64::from(u8::from(i == j + 1)) });
        let (exact, largest) =
            (roots.iter().map(Complex::from).collect::<Vec<_>>(), VectorXd::from(roots).lp_norm(f64::INFINITY));
        assert!(distance(&exact, &wide(assert_general(&a).eigenvalues())) < 1e-13 * largest, "{exact:?}");
    }
}

#[test]
fn two_close_pairs_do_not_stall_the_shifts() {
    for seed in 0..if cfg!(debug_assertions) { 200 } else { 20_000 } {
        let r = random::<f64>(3, 1, seed);
        let [a, b, c] = [(0, 2.0), (1, 2.5), (2, 9.5)].map(|(k, power)| 10_f64.powf(power + r[(k, 0)]).round());
        let m = matrix![0.0, a, 0.0, b; -c, 0.0, -b, 0.0; 0.0, -b, 0.0, c; 0.0, 0.0, -a, 0.0];
        assert_general(&m);
        assert_schur(&dense(m), &m.schur().unwrap());
        assert_generalized(&m, &Matrix4d::identity());
    }
}

#[test]
fn balancing_is_exact_and_recovers_the_digits() {
    let (a, grade) = (random::<f64>(12, 12, 1), |i: usize| 2_f64.powi(i as i32 * 5 % 12 * 80 - 440));
    let wild = MatrixXd::from_fn(12, 12, |i, j| a[(i, j)] * grade(i) / grade(j));
    assert!(distance(a.eigenvalues().unwrap().as_slice(), &wide(assert_general(&wild).eigenvalues())) < 1e-13);
    let a = MatrixXd::from_fn(12, 12, |i, j| {
        if i % 4 == 1 && i != j { 0.0 } else { a[(i, j)] * 16_f64.powi(i as i32 - j as i32) }
    });
    let balanced = a.balance().unwrap();
    let basis = (&balanced.p() * balanced.scales().as_diagonal().eval()).eval();
    assert_eq!((&a * &basis).eval(), &basis * balanced.matrix());
    assert_eq!(balanced.active(), 0..9);
}

#[test]
#[cfg_attr(debug_assertions, ignore = "slow unless optimized")]
fn large_matrices() {
    for kind in [Kind::Random, Kind::Graded, Kind::Clustered, Kind::Deficient, Kind::Sparse] {
        // It compares bits, so no other test may change the level meanwhile.
        SimdLevel::for_each(|_| forms::<f64>(Case::plain((420, 420), kind)));
        vectors::<Complex<f32>>(Case::plain((260, 260), kind));
        vectors::<f64>(Case::plain((301, 301), kind));
        prescribed_spectra::<f32>(Case::plain((330, 330), kind));
    }
}
