//! Cholesky, LDLT and LBLT.

use crate::matrices::*;
use fusemat::Inertia;
use fusemat::prelude::*;

suites!(cholesky, semidefinite, indefinite, updates);

fn definite<T: Float>(case: Case) -> MatrixX<T> {
    let (a, n) = (case.self_adjoint::<T>(true), case.shape.0);
    let shift = if case.rank::<T>() == Some(n) { 0.0 } else { 0.1 * case.scale::<T>() };
    a + MatrixX::<T>::identity(n, n) * T::from_f64(shift)
}

fn cholesky<T: Float>(case: Case) {
    let a = definite::<T>(case.square());
    let mut placed = case.placed(&poisoned(&a));
    let mut view = placed.view_mut();
    let llt = view.llt_in_place().unwrap();
    assert_close("L Lᴴ", llt.l() * llt.l().adjoint(), &a);
    assert!(llt.l().diagonal().iter().all(|x| x.real() > real::<T>(0.0) && x.imag() == real::<T>(0.0)));
    assert_eq!(view.iter().filter(|x| x.is_nan()).count(), a.nrows() * a.nrows().saturating_sub(1) / 2);
    assert_eq!((-&a).llt().is_err(), !a.is_empty());
}

fn semidefinite<T: Float>(case: Case) {
    let sign = if case.seed.is_multiple_of(3) { -1.0 } else { 1.0 };
    let a = case.square().self_adjoint::<T>(true) * T::from_f64(sign);
    let mut placed = case.placed(&poisoned(&a));
    let mut view = placed.view_mut();
    let ldlt = view.ldlt_in_place().unwrap();
    let (p, d) = (ldlt.p(), ldlt.d().map(T::from_real).eval());
    assert_close("L D Lᴴ", ldlt.l() * d.as_diagonal() * ldlt.l().adjoint(), &p * &a * &p.inverse());
    assert!(if sign > 0.0 { ldlt.is_positive() } else { ldlt.is_negative() });
    assert!(ldlt.rank() >= case.square().rank::<T>().unwrap_or(0));
    let b = (&a * random::<T>(a.nrows(), 2, 1)).eval();
    assert_solves("a consistent system", &a, &ldlt.solve(&b), &b);
}

fn indefinite<T: Float>(case: Case) {
    let (case, n) = (case.square(), case.steps());
    let a = case.self_adjoint::<T>(false);
    let mut placed = case.placed(&poisoned(&a));
    let mut view = placed.view_mut();
    let lblt = view.lblt_in_place().unwrap();
    assert_close("L B Lᴴ", lblt.l() * lblt.b() * lblt.l().adjoint(), &lblt.p() * &a * &lblt.p().inverse());
    if case.rank::<T>() == Some(n) {
        assert_eq!(lblt.inertia(), Inertia { positive: n - (n + 1) / 3, negative: (n + 1) / 3, zero: 0 });
        assert_eq!(matches!(a.ldlt(), Err(FactorError::Indefinite { .. })), n > 1);
    }
}

fn updates<T: Float>(case: Case) {
    let (case, n) = (case.square(), case.steps());
    let (a, v) = (definite::<T>(case), random::<T>(n, 1 + case.seed as usize / 4 % 2, 3));
    let sigma = real::<T>(case.scale::<T>() / n.max(1) as f64);
    let sum = (&a + (&v * v.adjoint()).scale(sigma)).eval();
    let (mut llt, mut ldlt) = (a.llt().unwrap(), a.ldlt().unwrap());
    for (sigma, expected) in [(sigma, &sum), (-sigma, &a)] {
        llt.rank_update(&v, sigma).unwrap();
        ldlt.rank_update(&v, sigma).unwrap();
        for got in [llt.reconstruct(), ldlt.reconstruct()] {
            assert_small::<T>("an update", one_norm(got - expected), one_norm(&sum), n);
        }
    }
    // A downdate that fails changes nothing. This one negates the first pivot, and keeps the others.
    if n > 2 {
        let (before, v) = ((llt.reconstruct(), ldlt.reconstruct()), a.col(0) / a[(0, 0)].sqrt());
        assert!(matches!(llt.rank_update(v, real::<T>(-2.0)), Err(FactorError::NotPositiveDefinite { .. })));
        assert!(matches!(ldlt.rank_update(v, real::<T>(-2.0)), Err(FactorError::Indefinite { .. })));
        assert_eq!(before, (llt.reconstruct(), ldlt.reconstruct()));
    }
}

#[test]
fn a_semidefinite_matrix_gains_and_loses_rank_by_updates() {
    let (v, mut ldlt) = (random::<f64>(5, 3, 1), MatrixXd::zeros(5, 5).ldlt().unwrap());
    for (k, sigma, rank) in [(0, 1.0, 1), (1, 1.0, 2), (2, 1.0, 3), (2, -1.0, 2), (1, -1.0, 1), (0, -1.0, 0)] {
        ldlt.rank_update(v.col(k), sigma).unwrap();
        assert_eq!(ldlt.rank(), rank);
        assert!((ldlt.reconstruct() - v.left_cols(rank) * v.left_cols(rank).transpose()).norm() < 1e-14);
    }
}

#[test]
fn a_saddle_point_matrix_has_the_inertia_of_its_blocks() {
    let (n, m) = (70, 40);
    let (h, c) = (random::<f64>(n, n, 1), random::<f64>(m, n, 2));
    let kkt: MatrixXd = stack![MatrixXd::zeros(m, m), &c; c.transpose(), h.transpose() * &h * 1e-3];
    let (lblt, b) = (kkt.lblt().unwrap(), random::<f64>(n + m, 1, 3));
    assert_eq!(lblt.inertia(), Inertia { positive: n, negative: m, zero: 0 });
    assert_solves("the system", &kkt, &lblt.solve(&b), &b);
}
