//! Dense and band self-adjoint matrices, and definite pairs.

use crate::checks::*;
use crate::matrices::*;
use fusemat::prelude::*;

suites!(whole_spectra, subsets, bands, definite_pairs);

#[track_caller]
fn assert_values<T: Float>(what: &str, a: &MatrixX<T>, got: impl Operand<Scalar = T::Real>, expected: &[f64]) {
    let error = (wide(got).real() - VectorXd::from(expected.to_vec())).lp_norm(f64::INFINITY);
    assert_small::<T>(what, error, one_norm(a), a.nrows());
}

fn values_of<T: Float>(a: &MatrixX<T>) -> Vec<f64> {
    a.self_adjoint_eigenvalues().unwrap().iter().map(RealField::to_f64).collect()
}

fn whole_spectra<T: Float>(case: Case) {
    let (case, a) = (case.square(), case.square().self_adjoint::<T>(false));
    let mut expected = match case.values::<T>() {
        Some(sizes) => {
            (0..).zip(sizes).map(|(k, x)| x * case.scale::<T>() * if k % 3 == 1 { -1.0 } else { 1.0 }).collect()
        }
        None => values_of(&a),
    };
    expected.sort_by(f64::total_cmp);
    let placed = case.placed(&poisoned(&a));
    for method in METHODS {
        let (what, options) = (format!("{method:?}"), EigenOptions::new().method(method));
        let eigen = placed.view().self_adjoint_eigen_with(&options).unwrap();
        assert_self_adjoint(&what, &a, &eigen);
        assert_values(&what, &a, eigen.eigenvalues(), &expected);
        assert_values(
            &what,
            &a,
            a.self_adjoint_eigen_with(&options.without_vectors()).unwrap().eigenvalues(),
            &expected,
        );
    }
    let reduced = placed.view().tridiagonalize().unwrap();
    let (q, t) = (reduced.q().to_dense(), reduced.t().to_dense().map(T::from_real).eval());
    assert_close("Q T Qᴴ", &q * &t * q.adjoint(), &a);
}

fn subsets<T: Float>(case: Case) {
    let (a, n) = (case.square().self_adjoint::<T>(false), case.steps());
    let (all, ends) = (values_of(&a), [case.seed as usize / 5 % (n + 1), case.seed as usize / 999 % (n + 1)]);
    let range = ends[0].min(ends[1])..ends[0].max(ends[1]);
    let (low, high) = (-0.3141 * case.scale::<T>(), 0.7163 * case.scale::<T>());
    let inside: Vec<f64> = all.iter().copied().filter(|&x| low < x && x <= high).collect();
    for method in METHODS {
        let (what, options) = (format!("{method:?}"), EigenOptions::new().method(method));
        for (options, expected) in
            [(options.indices(range.clone()), &all[range.clone()]), (options.interval(low, high), &inside)]
        {
            let eigen = a.self_adjoint_eigen_with(&options).unwrap();
            assert_self_adjoint(&what, &a, &eigen);
            assert_values(&what, &a, eigen.eigenvalues(), expected);
            assert_values(
                &what,
                &a,
                a.self_adjoint_eigen_with(&options.without_vectors()).unwrap().eigenvalues(),
                expected,
            );
        }
    }
}

fn bands<T: Float>(case: Case) {
    let (full, n, width) = (case.square().self_adjoint::<T>(false), case.steps(), case.seed as usize / 4 % 13);
    let a = MatrixX::from_fn(n, n, |i, j| if i.abs_diff(j) <= width { full[(i, j)] } else { T::zero() });
    let band = SelfAdjointBand::from_lower(poisoned(&full), width);
    assert_eq!(band.to_dense(), a);
    assert_eq!(band, SelfAdjointBand::from_upper(poisoned(&full).adjoint(), width));
    assert_eq!(band, SelfAdjointBand::from_lower_storage(band.lower_storage()));
    let upper = |k: usize, j: usize| (k + j).checked_sub(width).map_or(T::from_f64(f64::NAN), |i| a[(i, j)]);
    assert_eq!(band, SelfAdjointBand::from_upper_storage(MatrixX::from_fn(width + 1, n, upper)));
    assert_self_adjoint("all", &a, &band.eigen().unwrap());
    assert_values("values", &a, band.eigenvalues().unwrap(), &values_of(&a));
    let some = band.eigen_with(&EigenOptions::new().indices(n / 3..n / 2)).unwrap();
    assert_self_adjoint("some", &a, &some);
    assert_values("some", &a, some.eigenvalues(), &values_of(&a)[n / 3..n / 2]);
    let (q, t) = band.tridiagonalize().unwrap();
    assert_close("Q T Qᴴ", &q * &t.to_dense().map(T::from_real).eval() * q.adjoint(), &a);
}

fn definite_pairs<T: Float>(case: Case) {
    let (a, n) = (case.square().self_adjoint::<T>(false), case.steps());
    let mass = Case { kind: Kind::Clustered, seed: 3, extreme: 0, ..case.square() }.self_adjoint::<T>(true)
        + MatrixX::<T>::identity(n, n);
    for form in [GeneralizedForm::AxLBx, GeneralizedForm::ABxLx, GeneralizedForm::BAxLx] {
        let scale = case.scale::<T>().powf(if form == GeneralizedForm::AxLBx { 1.0 } else { -1.0 });
        let b = mass.scale(real::<T>(scale)).eval();
        let options = EigenOptions::new().indices(case.seed as usize % 2 * (n / 2)..);
        let eigen = poisoned(&a).generalized_self_adjoint_eigen_with(poisoned(&b), form, &options).unwrap();
        // Without their scales, the matrices have the same eigenvalues.
        let (a, b) = (wide(&a).unscale(case.scale::<T>()).eval(), wide(&mass));
        let x = wide(eigen.eigenvectors())
            .scale(scale.powf(if form == GeneralizedForm::BAxLx { -0.5 } else { 0.5 }))
            .eval();
        let scaled = (&x * wide(eigen.eigenvalues()).col(0).as_diagonal()).eval();
        let (residual, metric) = match form {
            GeneralizedForm::AxLBx => ((&a * &x - &b * &scaled).eval(), b),
            GeneralizedForm::ABxLx => ((&a * &b * &x - &scaled).eval(), b),
            GeneralizedForm::BAxLx => ((&b * &a * &x - &scaled).eval(), b.inverse().unwrap()),
        };
        assert_small::<T>("the residual", one_norm(residual), one_norm(&a) * one_norm(&mass), n);
        assert_small::<T>(
            "the metric",
            one_norm(x.adjoint() * &metric * &x - MatrixX::<Complex<f64>>::identity(x.ncols(), x.ncols())),
            1.0,
            n,
        );
    }
}

fn closed_forms<T: Float, const N: usize>() {
    let gaps = (0..20).map(|k| 0.1_f64.powi(k)).chain([0.0]);
    for (seed, gap) in (0..12).flat_map(|seed| gaps.clone().map(move |gap| (seed, gap))) {
        let q = random::<T>(N, N, seed).qr().unwrap().thin_q();
        let spectra =
            [[1.0, 1.0 + gap, 2.0], [-1.0, -gap, 0.0], [1.0 - gap, 1.0, 1.0 + gap], [-1.0, gap, 1.0], [0.0, gap, 1.0]];
        for (spectrum, extreme) in spectra.into_iter().zip([-0.5, 0.5, 0.0, -0.5, 0.0]) {
            let scale =
                Case { extreme: 1, ..Case::plain((N, N), Kind::Random) }.scale::<T>().powf(extreme * (seed % 3) as f64);
            let values = spectrum.map(|x| x * scale);
            let a = (&q * VectorX::from_fn(N, |k, _| T::from_f64(values[k])).as_diagonal() * q.adjoint()).eval();
            let (a, fixed) = (
                a.self_adjoint(Triangle::Lower).eval(),
                Matrix::<T, Const<N>, Const<N>>::from_expression(poisoned(&a)),
            );
            let eigen = fixed.self_adjoint_eigen().unwrap();
            assert_self_adjoint("a closed form", &a, &eigen);
            assert_values("with vectors", &a, eigen.eigenvalues(), &values[..N]);
            assert_values("alone", &a, fixed.self_adjoint_eigenvalues().unwrap(), &values[..N]);
        }
    }
}

#[test]
fn closed_forms_keep_their_digits_where_eigenvalues_meet() {
    closed_forms::<f64, 2>();
    closed_forms::<f64, 3>();
    closed_forms::<f32, 3>();
    closed_forms::<Complex<f32>, 2>();
    closed_forms::<Complex<f64>, 3>();
}

#[test]
fn every_small_pattern_of_three_rows_is_solved() {
    for code in 0..3_i32.pow(6) {
        let a = MatrixXd::from_fn(3, 3, |i, j| {
            f64::from(code / 3_i32.pow((i.max(j) * (i.max(j) + 1) / 2 + i.min(j)) as u32) % 3 - 1)
        });
        assert_self_adjoint("a pattern", &a, &a.self_adjoint_eigen().unwrap());
    }
}

#[test]
fn the_rows_of_a_definite_pair_may_have_any_scales() -> Result<(), FactorError> {
    let (a, b, scales) = (matrix![2.0, 1.0; 1.0, -3.0], matrix![2.0, 1.0; 1.0, 4.0], vector![1e150, 1e-150]);
    let graded =
        |m: Matrix2d, power: f64| Matrix2d::from_fn(|i, j| m[(i, j)] * f64::powf(scales[i] * scales[j], power));
    for (form, power) in [(GeneralizedForm::AxLBx, 1.0), (GeneralizedForm::ABxLx, -1.0), (GeneralizedForm::BAxLx, -1.0)]
    {
        let solve = |a: Matrix2d, b: Matrix2d| a.generalized_self_adjoint_eigen_with(b, form, &EigenOptions::new());
        assert!(solve(graded(a, power), graded(b, 1.0))?.eigenvalues().is_approx(solve(a, b)?.eigenvalues(), 1e-14));
    }
    let wide = Matrix2d::identity().generalized_self_adjoint_eigen(vector![1e161, 1e-161].as_diagonal())?;
    assert!(wide.eigenvalues().cwise_product(vector![1e161, 1e-161]).is_approx(Vector2d::ones(), 1e-15));
    Ok(())
}

#[test]
fn square_roots_square_to_the_matrix() -> Result<(), FactorError> {
    let a = Case::plain((20, 20), Kind::Clustered).self_adjoint::<Complex<f64>>(true);
    let eigen = a.self_adjoint_eigen()?;
    let (root, inverse) = (eigen.operator_sqrt()?, eigen.operator_inverse_sqrt()?);
    assert_close("the square", &root * &root, &a);
    assert_close("the product", &root * &inverse, MatrixX::identity(20, 20));

    let singular = Case::plain((9, 9), Kind::Deficient).self_adjoint::<f64>(true);
    let root = singular.self_adjoint_eigen()?.operator_sqrt()?;
    assert_close("the square", &root * &root, &singular);
    assert!(matches!(singular.self_adjoint_eigen()?.operator_inverse_sqrt(), Err(FactorError::Singular { .. })));
    assert!(matches!((-&a).self_adjoint_eigen()?.operator_sqrt(), Err(FactorError::NegativeEigenvalue { .. })));
    Ok(())
}

#[test]
#[cfg_attr(debug_assertions, ignore = "slow unless optimized")]
fn large_matrices() {
    for kind in [Kind::Random, Kind::Graded, Kind::Clustered, Kind::Deficient] {
        whole_spectra::<f64>(Case::plain((530, 530), kind));
        subsets::<Complex<f32>>(Case { seed: 123_456, ..Case::plain((300, 300), kind) });
    }
}
