//! The kinds of QR, and the SVD.

use crate::matrices::*;
use crate::support::on_threads;
use fusemat::prelude::*;

suites!(householder, pivoted, complete, gram_schmidt, svd, svd_methods, jacobi);

fn householder<T: Float>(case: Case) {
    let a = case.general::<T>();
    let mut placed = case.placed(&a);
    let mut view = placed.view_mut();
    let qr = view.qr_in_place().unwrap();
    assert_close("Q R", qr.thin_q() * qr.r(), &a);
    assert_close("the product", qr.reconstruct(), &a);
    assert_orthonormal("Q", qr.thin_q());
}

fn pivoted<T: Float>(case: Case) {
    let a = case.general::<T>();
    let mut placed = case.placed(&a);
    let mut view = placed.view_mut();
    let qr = if case.seed % 8 < 4 { view.col_piv_qr_in_place() } else { view.full_piv_qr_in_place() }.unwrap();
    assert_close("Q R", qr.thin_q() * qr.r(), &qr.row_permutation() * &a * &qr.p());
    assert_orthonormal("Q", qr.thin_q());
    // Each pivot is the longest column of what is left, to the accuracy of norms that are downdated.
    let (r, slack) = (qr.r().eval(), real::<T>(1.0 + 30.0 * epsilon::<T>().sqrt()));
    for k in 0..case.steps() {
        let longest = r.bottom_right_corner(r.nrows() - k, r.ncols() - k).colwise().norm().max_coeff();
        assert!(longest <= r[(k, k)].abs() * slack + T::Real::min_positive(), "pivot {k}");
    }
}

fn complete<T: Float>(case: Case) {
    let a = case.general::<T>();
    let mut placed = case.placed(&a);
    let mut view = placed.view_mut();
    let mut complete = view.complete_orthogonal_in_place().unwrap();
    complete.set_threshold(Some(real::<T>(0.3)));
    complete.set_threshold(None);
    let (rank, z) = (complete.rank(), complete.z());
    assert_close(
        "Q T Z",
        complete.q().first_columns::<Dyn>(rank) * complete.t() * z.top_rows(rank),
        &a * &complete.p(),
    );
    assert_close("the product", complete.reconstruct(), &a);
    assert_orthonormal("Z", z);
}

fn gram_schmidt<T: Float>(case: Case) {
    let a = case.general::<T>();
    let qr = case.placed(&a).view().gram_schmidt().unwrap();
    assert_close("Q R", qr.thin_q() * qr.r(), &a);
    assert_orthonormal("Q", qr.full_q());
    assert_eq!(qr.full_q().left_cols(case.steps()), qr.thin_q());
    assert!(qr.r().diagonal().iter().all(|x| x.real() >= real::<T>(0.0) && x.imag() == real::<T>(0.0)));
}

fn check_svd<T: Float>(case: Case, options: SvdOptions) {
    let ((m, n), k, a) = (case.shape, case.steps(), case.general::<T>());
    let (thin, full) = (case.placed(&a).view().svd_with(&options).unwrap(), a.full_svd_with(&options).unwrap());
    assert_eq!(
        [thin.u().shape(), thin.v().shape(), full.u().shape(), full.v().shape()],
        [(m, k), (n, k), (m, m), (n, n)]
    );
    for (u, values, v) in [(thin.u(), thin.singular_values(), thin.v()), (full.u(), full.singular_values(), full.v())] {
        assert_close("U Σ Vᴴ", u.left_cols(k) * values.map(T::from_real).as_diagonal() * v.left_cols(k).adjoint(), &a);
        assert_orthonormal("U", u);
        assert_orthonormal("V", v);
        assert!(values.to_vec().is_sorted_by(|x, y| x >= y) && values.iter().all(|x| x >= real::<T>(0.0)));
    }
    let values = |svd: &Svd<T>| svd.singular_values().map(T::from_real).eval();
    let [left, right, none] =
        [options.without_v(), options.without_u(), options.without_u().without_v()].map(|o| a.svd_with(&o).unwrap());
    assert_close("values alone", values(&none), values(&thin));
    assert_close("U alone", (left.u().adjoint() * &a).rowwise().norm().map(T::from_real), values(&thin));
    assert_close("V alone", (&a * right.v()).colwise().norm().transpose().map(T::from_real), values(&thin));
    if let Some(known) = case.values::<T>() {
        let error = (0..k)
            .map(|i| (thin.singular_values()[i].to_f64() / case.scale::<T>() - known[i]).abs())
            .fold(0.0, f64::max);
        assert_small::<T>("the values", error, 1.0, m.max(n));
    }
}

fn svd<T: Float>(case: Case) {
    check_svd::<T>(case, SvdOptions::new());
}

fn svd_methods<T: Float>(case: Case) {
    let divided = |switch_size| SvdMethod::DivideAndConquer { switch_size };
    let method =
        [divided(0), divided(1), divided(2), divided(3), divided(7), SvdMethod::Qr][case.seed as usize / 4 % 6];
    check_svd::<T>(case, SvdOptions::new().method(method));
}

fn jacobi<T: Float>(case: Case) {
    let pivoting = [QrPivoting::Full, QrPivoting::Columns, QrPivoting::Unpivoted][case.seed as usize / 4 % 3];
    check_svd::<T>(
        Case { shape: (case.shape.0, case.shape.1 % 30), ..case },
        SvdOptions::new().method(SvdMethod::Jacobi(pivoting)),
    );
}

#[test]
fn jacobi_factors_tall_matrices_in_blocks() {
    check_svd::<f64>(
        Case::plain((500, 20), Kind::Random),
        SvdOptions::new().method(SvdMethod::Jacobi(QrPivoting::Unpivoted)),
    );
}

/// These sizes are too large for the cache, so the updates are delayed.
#[test]
#[cfg_attr(debug_assertions, ignore = "slow unless optimized")]
fn large_matrices() {
    for kind in [Kind::Random, Kind::Graded, Kind::Deficient, Kind::Sparse] {
        for seed in [1, 5] {
            pivoted::<f64>(Case { seed, ..Case::plain((430, 400), kind) });
            pivoted::<Complex<f64>>(Case { seed, ..Case::plain((290, 330), kind) });
        }
        svd::<f32>(Case::plain((330, 300), kind));
        svd::<Complex<f64>>(Case::plain((210, 430), kind));
    }
}

#[test]
#[cfg_attr(debug_assertions, ignore = "slow unless optimized")]
fn the_bits_do_not_depend_on_the_threads() {
    let a = random::<f64>(620, 620, 1);
    let gram = (a.transpose() * &a).eval();
    let run = |threads| {
        on_threads(threads, || {
            [
                gram.llt().unwrap().l().eval(),
                a.lblt().unwrap().l().eval(),
                a.lu().unwrap().packed().eval(),
                a.map(f64::round).full_piv_lu().unwrap().packed().eval(),
                a.qr().unwrap().packed().eval(),
                a.col_piv_qr().unwrap().packed().eval(),
                a.svd().unwrap().u().eval(),
            ]
        })
    };
    // This also keeps other tests from changing the level meanwhile.
    SimdLevel::for_each(|_| {
        let serial = run(1);
        assert!(run(2) == serial && run(5) == serial);
    });
}
