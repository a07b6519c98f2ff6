//! Solvers that are computed again: their results, their allocations, and their state after a failure.

use crate::checks::{METHODS, assert_self_adjoint, dense};
use crate::matrices::*;
use crate::support::{allocations, on_threads, peak_and_kept_bytes};
use fusemat::prelude::*;
use fusemat::{Hessenberg, Tridiagonalization};
use std::fmt::Debug;

suites!(gives_what_a_new_solver_gives, from_a_cholesky_factor, self_adjoint_views);

const FORMS: [GeneralizedForm; 3] = [GeneralizedForm::AxLBx, GeneralizedForm::ABxLx, GeneralizedForm::BAxLx];

fn definite<T: Float>(n: usize, seed: u64) -> MatrixX<T> {
    let m = random::<T>(n, n, seed);
    (&m * m.adjoint() + MatrixX::<T>::identity(n, n) * T::from_usize(n)).eval()
}

/// Rows and columns of such different scales that balancing, and then a repair, come in.
fn graded<T: Float>(n: usize, seed: u64) -> MatrixX<T> {
    let m = random::<T>(n, n, seed);
    MatrixX::from_fn(n, n, |i, j| m[(i, j)].scale(real::<T>(2_f64.powi((i % 5 * 6) as i32 - (j % 3 * 9) as i32))))
}

/// Asserts that `refactor` on a solver that was made for `old` has the outcome of a new one, bit for bit.
macro_rules! assert_same {
    ($method:ident($old:expr; $new:expr; $($more:expr),*), $refactor:ident($($second:expr)?), $parts:expr) => {{
        let mut solver = $old.$method($($more),*).unwrap();
        for _ in 0..2 {
            let outcome = solver.$refactor($new $(, $second)?);
            match $new.$method($($more),*) {
                Ok(new) => assert_eq!(outcome.map(|()| $parts(&solver)), Ok($parts(&new)), stringify!($method)),
                Err(error) => assert_eq!(outcome, Err(error.into()), stringify!($method)),
            }
        }
    }};
}

fn gives_what_a_new_solver_gives<T: Float>(case: Case) {
    let case = case.square();
    let (n, seed) = (case.shape.0, case.seed);
    let (old, b) = (definite::<T>(n, seed + 1), definite::<T>(n, seed + 2));
    let a = poisoned(&case.self_adjoint::<T>(false));
    let all = EigenOptions::new().method(METHODS[seed as usize / 4 % 5]);
    for options in [EigenOptions::new(), all.indices(n / 3..n / 2), all.interval(0.0, f64::INFINITY)] {
        let parts = |eigen: &SelfAdjointEigen<T>| eigen.clone().into_parts();
        assert_same!(self_adjoint_eigen_with(&old; &a; &options), refactor(), parts);
        let form = FORMS[seed as usize % 3];
        assert_same!(
            generalized_self_adjoint_eigen_with(&old; &a; &b, form, &options), refactor_generalized(&b), parts
        );
    }
    let values = |eigen: &SelfAdjointEigen<T>| dense(eigen.eigenvalues());
    assert_same!(self_adjoint_eigen_with(&old; &a; &all.without_vectors()), refactor(), values);
    assert_same!(tridiagonalize(&old; &a;), refactor(), |t: &Tridiagonalization<T>| (t.t(), t.q().to_dense()));

    let a = if seed % 3 == 0 { graded::<T>(n, seed) } else { case.general::<T>() };
    let options = GeneralEigenOptions::new().with_left_vectors().sorted();
    let parts = |eigen: &Eigen<T>| (dense(eigen.left_eigenvectors()), eigen.clone().into_parts());
    assert_same!(eigen_with(&old; &a; &options), refactor(), parts);
    let parts = |eigen: &GeneralizedEigen<T>| (dense(eigen.left_eigenvectors()), eigen.clone().into_parts());
    assert_same!(generalized_eigen_with(&old; &a; &b, &options), refactor(&b), parts);
    assert_same!(schur(&old; &a;), refactor(), |schur: &Schur<T>| schur.clone().into_parts());
    assert_same!(qz(&old; &a; &b), refactor(&b), |qz: &Qz<T>| qz.clone().into_parts());
    assert_same!(hessenberg(&old; &a;), refactor(), |h: &Hessenberg<T>| h.clone().into_parts());
    assert_same!(svd(&old; &a;), refactor(), |svd: &Svd<T>| svd.clone().into_parts());
    if let Ok(schur) = Schur::complex(&a, &SchurOptions::new().without_vectors()) {
        assert_eq!(schur.t(), a.complex_schur().unwrap().t());
    }
}

fn from_a_cholesky_factor<T: Float>(case: Case) {
    let case = Case { extreme: 0, ..case.square() };
    let (n, a) = (case.shape.0, case.self_adjoint::<T>(false));
    let (b, form) = (definite::<T>(n, case.seed), FORMS[case.seed as usize % 3]);
    // The same problem in other units.
    let scale = |i: usize| real::<T>(2_f64.powi(i as i32 % 7 * 8 - 24));
    let scaled = |m: &MatrixX<T>, is_inverse: bool| {
        let by = if is_inverse { T::unscale } else { T::scale };
        poisoned(&MatrixX::from_fn(n, n, |i, j| by(m[(i, j)], scale(i) * scale(j))))
    };
    let (scaled_a, llt) = (scaled(&a, form != GeneralizedForm::AxLBx), scaled(&b, false).llt().unwrap());
    let mut eigen = SelfAdjointEigen::from_cholesky(&scaled_a, &llt, form, &EigenOptions::new()).unwrap();
    let (values, x) = eigen.clone().into_parts();
    eigen.refactor_from_cholesky(&scaled_a, &llt).unwrap();
    assert!(eigen.eigenvalues() == values && eigen.eigenvectors() == x);
    let by = if form == GeneralizedForm::BAxLx { T::unscale } else { T::scale };
    let x = MatrixX::from_fn(n, n, |i, j| by(x[(i, j)], scale(i)));
    let times_values = MatrixX::from_fn(n, n, |i, j| x[(i, j)].scale(values[j]));
    let (residual, size) = match form {
        GeneralizedForm::AxLBx => ((&a * &x - &b * &times_values).eval(), one_norm(&a)),
        GeneralizedForm::ABxLx => ((&a * &b * &x - &times_values).eval(), one_norm(&a) * one_norm(&b)),
        GeneralizedForm::BAxLx => ((&b * &a * &x - &times_values).eval(), one_norm(&a) * one_norm(&b)),
    };
    assert_small::<T>("the residual", one_norm(residual), size * one_norm(&x), n);
    let weighted = if form == GeneralizedForm::BAxLx { b.solve(&x).unwrap() } else { (&b * &x).eval() };
    assert_close("the normalization", x.adjoint() * &weighted, MatrixX::<T>::identity(n, n));
}

fn self_adjoint_views<T: Float>(case: Case) {
    let a = case.square().self_adjoint::<T>(false);
    let (lower, expected) = (poisoned(&a), a.self_adjoint_eigenvalues().unwrap());
    for (stored, triangle) in [(lower.adjoint().eval(), Triangle::Upper), (lower, Triangle::Lower)] {
        let view = stored.self_adjoint(triangle);
        assert_self_adjoint("a view", &a, &view.self_adjoint_eigen().unwrap());
        assert_close::<T>(
            "values",
            view.self_adjoint_eigenvalues().unwrap().map(T::from_real),
            expected.map(T::from_real),
        );
    }
}

fn takes_no_memory<T: Float>(n: usize) {
    let (identity, b) = (MatrixX::<T>::identity(n, n), definite::<T>(n, 1));
    let mut light = b.clone();
    light.row_mut(0).mul_assign(real::<T>(1e-6));
    light.col_mut(0).mul_assign(real::<T>(1e-6));
    let (llt, matrices) = (light.llt().unwrap(), [random::<T>(n, n, 2), graded::<T>(n, 3)]);
    macro_rules! check {
        ($($solver:expr => $refactor:ident($($second:expr)?);)*) => {$(
            let mut solver = $solver;
            for a in &matrices {
                let count = allocations(|| solver.$refactor(a.scale(real::<T>(2.0)) $(, $second)?).unwrap());
                assert_eq!(count, 0, "{} of order {n}", stringify!($solver => $refactor));
            }
        )*};
    }
    // Its first `refactor` sees the simplest matrix, and must still leave room for any.
    macro_rules! used {
        ($solver:expr, $refactor:ident($($second:expr)?)) => {{
            let mut solver = $solver.unwrap();
            solver.$refactor(&identity $(, $second)?).unwrap();
            solver
        }};
    }
    let (options, both) = (EigenOptions::new(), GeneralEigenOptions::new().with_left_vectors().sorted());
    check! {
        SelfAdjointEigen::<T>::with_shape(n, n) => refactor();
        SelfAdjointEigen::<T>::with_shape(n, n) => refactor_generalized(&b);
        SelfAdjointEigen::<T>::with_shape(n, n) => refactor_from_cholesky(&llt);
        Eigen::<T>::with_shape(n, n) => refactor();
        Schur::<T>::with_shape(n, n) => refactor();
        GeneralizedEigen::<T>::with_shape(n, n) => refactor(&b);
        Qz::<T>::with_shape(n, n) => refactor(&b);
        Hessenberg::<T>::with_shape(n, n) => refactor();
        Tridiagonalization::<T>::with_shape(n, n) => refactor();
        Svd::<T>::with_shape(n, n) => refactor();
        used!(identity.self_adjoint_eigen(), refactor()) => refactor();
        used!(identity.self_adjoint_eigen_with(&options.without_vectors()), refactor()) => refactor();
        used!(identity.self_adjoint_eigen_with(&options.indices(..1)), refactor()) => refactor();
        used!(identity.self_adjoint_eigen_with(&options.indices(n / 2..)), refactor()) => refactor();
        used!(identity.svd_with(&SvdOptions::new().without_u().without_v()), refactor()) => refactor();
        used!(identity.eigen_with(&both), refactor()) => refactor();
        used!(identity.eigen_with(&both.without_vectors()), refactor()) => refactor();
        used!(identity.generalized_eigen_with(&b, &both), refactor(&identity)) => refactor(&light);
        used!(
            identity.generalized_self_adjoint_eigen_with(&b, FORMS[2], &options.indices(1..)),
            refactor_generalized(&identity)
        ) => refactor_generalized(&b);
    }
    for shape in [(3 * n, n), (n, n + 5)] {
        let (a, mut svd) = (random::<T>(shape.0, shape.1, 4), FullSvd::<T>::with_shape(shape.0, shape.1));
        assert_eq!(allocations(|| svd.refactor(&a).unwrap()), 0);
    }
}

/// Runs on one thread, which already has the buffer in which products pack their factors.
fn on_a_warm_thread(work: impl FnOnce() + Send) {
    on_threads(1, || {
        let a = random::<Complex<f64>>(700, 700, 1);
        drop((a.adjoint() * a.transpose()).eval());
        work();
    });
}

#[test]
#[cfg_attr(not(feature = "std"), ignore = "without std, products keep no buffer")]
fn small_sizes_allocate_nothing() {
    on_a_warm_thread(|| {
        for n in [1, 2, 3, 10, 40] {
            takes_no_memory::<f64>(n);
            takes_no_memory::<Complex<f32>>(n);
        }
    });
}

#[test]
#[cfg_attr(any(debug_assertions, not(feature = "std")), ignore = "slow unless optimized")]
fn large_sizes_allocate_nothing() {
    on_a_warm_thread(|| {
        for n in [100, 300] {
            takes_no_memory::<f64>(n);
            takes_no_memory::<Complex<f64>>(n);
        }
        // The reduction in two stages.
        let a = random::<Complex<f64>>(1300, 1300, 1);
        let mut eigen = a.self_adjoint_eigen_with(&EigenOptions::new().without_vectors()).unwrap();
        eigen.refactor(&a).unwrap();
        assert_eq!(allocations(|| eigen.refactor(&a).unwrap()), 0);
    });
}

#[test]
fn one_solve_keeps_no_workspace() {
    let (n, a) = (40, random::<f64>(40, 40, 1));
    on_a_warm_thread(|| {
        assert!(peak_and_kept_bytes(|| a.self_adjoint_eigen()).1 < 8 * n * (n + 4));
        assert!(peak_and_kept_bytes(|| a.eigen()).1 < 16 * n * (n + 4));
    });
}

#[test]
fn fixed_sizes_stay_small_and_off_the_heap() {
    assert_eq!(
        size_of::<SelfAdjointEigen<f64, Const<3>>>(),
        size_of::<(Vector3d, Option<Matrix3d>, usize, [bool; 2])>()
    );
    let (a, b) = (Matrix4d::random_seeded(1), Matrix4d::identity());
    let count = allocations(|| {
        let mut eigen = SelfAdjointEigen::<f64, Const<4>>::with_shape(4, 4);
        eigen.refactor_generalized(a, b).unwrap();
        eigen.refactor(a).unwrap();
        assert!(eigen.into_parts() == a.self_adjoint_eigen().unwrap().into_parts());
        let mut lowest = b.self_adjoint_eigen_with(&EigenOptions::new().indices(..1)).unwrap();
        lowest.refactor(a).unwrap();
        assert_eq!(lowest.eigenvectors().shape(), (4, 1));
        Eigen::<f64, Const<4>>::with_shape(4, 4).refactor(a).unwrap();
        Schur::<f64, Const<4>>::with_shape(4, 4).refactor(a).unwrap();
        GeneralizedEigen::<f64, Const<4>>::with_shape(4, 4).refactor(a, b).unwrap();
        Qz::<f64, Const<4>>::with_shape(4, 4).refactor(a, b).unwrap();
    });
    assert_eq!(count, 0);
}

fn cause<U: Debug>(outcome: Result<U, FactorError>) -> String {
    outcome.unwrap_err().to_string()
}

#[test]
fn a_failure_leaves_no_result_until_a_success() {
    let (a, bad) = (definite::<f64>(5, 1), MatrixXd::constant(5, 5, f64::NAN));
    let mut eigen = SelfAdjointEigen::<f64>::with_shape(5, 5);
    assert_refused!(eigen.eigenvalues(), "no result");
    eigen.refactor_generalized(&a, &a).unwrap();
    assert!(cause(eigen.refactor_generalized(&a, -&a)).contains("not positive definite"));
    assert_refused!(eigen.eigenvectors(), "no result");
    // Another shape, and another problem.
    eigen.refactor(MatrixXd::identity(7, 7) * 4.0).unwrap();
    assert_close::<f64>("the root", eigen.operator_sqrt().unwrap(), MatrixXd::identity(7, 7) * 2.0);
    assert_refused!(eigen.refactor(MatrixXd::ones(2, 3)), "2x3");
    assert_refused!(eigen.refactor_generalized(&a, MatrixXd::ones(2, 2)), "5x5", "2x2");
    assert_refused!(Eigen::<f64, Const<2>>::with_shape(3, 3), "2x2", "3x3");

    let (mut eigen, mut schur) = (a.eigen().unwrap(), a.schur().unwrap());
    let (mut pencil, mut qz) = (a.generalized_eigen(&a).unwrap(), a.qz(&a).unwrap());
    for outcome in [eigen.refactor(&bad), schur.refactor(&bad), pencil.refactor(&a, &bad), qz.refactor(&bad, &a)] {
        assert!(cause(outcome).contains("not finite at (0, 0)"));
    }
    assert_refused!(eigen.eigenvalues(), "no result");
    assert_refused!(schur.t(), "no result");
    assert_refused!(pencil.betas(), "no result");
    assert_refused!(qz.s(), "no result");

    let mut impatient = MatrixXd::identity(5, 5).schur_with(&SchurOptions::new().max_iterations(0)).unwrap();
    assert!(cause(impatient.refactor(&a)).contains("no convergence"));
    assert_refused!(impatient.u(), "no result");
}
