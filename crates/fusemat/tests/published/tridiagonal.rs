//! Tridiagonal matrices that are hard for one method or another.

use crate::checks::*;
use crate::matrices::*;
use fusemat::prelude::*;

/// The residual and the loss of orthogonality, in `n ε` and the 1-norm.
fn errors<X: RealField + Random>(t: &SymmetricTridiagonal<X>, eigen: &SelfAdjointEigen<X>) -> [f64; 2] {
    let [d, e, values, z] =
        [dense(t.diagonal()), dense(t.off_diagonal()), dense(eigen.eigenvalues()), dense(eigen.eigenvectors())]
            .map(|m| m.map(X::to_f64).eval());
    let (n, k) = z.shape();
    let beside = |i: usize, x: &dyn Fn(usize) -> f64, e: &dyn Fn(usize) -> f64| {
        (if i > 0 { e(i - 1) * x(i - 1) } else { 0.0 }) + if i + 1 < n { e(i) * x(i + 1) } else { 0.0 }
    };
    let norm =
        (0..n).map(|i| d[(i, 0)].abs() + beside(i, &|_| 1.0, &|i| e[(i, 0)].abs())).fold(f64::MIN_POSITIVE, f64::max);
    let residual = MatrixXd::from_fn(n, k, |i, j| {
        (d[(i, 0)] - values[(j, 0)]) * z[(i, j)] + beside(i, &|i| z[(i, j)], &|i| e[(i, 0)])
    });
    [one_norm(residual) / norm, one_norm(z.transpose() * &z - MatrixXd::identity(k, k))]
        .map(|x| x / (n as f64 * epsilon::<X>()))
}

/// Runs each method on all pairs and on a third of them, and returns the values and the fallbacks of MRRR.
fn check<X: RealField + Random>(name: &str, t: &SymmetricTridiagonal<X>, most_for_qr: usize) -> (VectorXd, usize) {
    let (n, all, mut fallbacks) = (t.shape().0, t.eigenvalues().unwrap().map(X::to_f64).eval(), 0);
    for method in METHODS.into_iter().skip(1).filter(|&method| method != EigenMethod::Qr || n <= most_for_qr) {
        for range in [0..n, n / 2..n / 2 + n / 3] {
            let options = EigenOptions::new().method(method).indices(range.clone());
            let (eigen, alone) = (t.eigen_with(&options).unwrap(), t.eigen_with(&options.without_vectors()).unwrap());
            let ([residual, loss], most) = (errors(t, &eigen), if method == EigenMethod::Mrrr { 100.0 } else { 10.0 });
            let what = format!(
                "{name}, {method:?}, {range:?}: residual {residual:.2}, orthogonality {loss:.2}, {} fallbacks",
                eigen.fallbacks()
            );
            println!("{what}");
            assert!(residual < most && loss < most, "{what}");
            for values in [eigen.eigenvalues(), alone.eigenvalues()] {
                let error = (values.map(X::to_f64) - all.segment(range.start, range.len())).lp_norm(f64::INFINITY);
                assert_small::<X>(&what, error, all.lp_norm(f64::INFINITY), n);
            }
            fallbacks += if range.len() == n { eigen.fallbacks() } else { 0 };
        }
    }
    (all, fallbacks)
}

fn families<X: RealField + Random>(sizes: &[i32]) {
    type Entry = fn(i32, i32, f64) -> f64;
    let families: [(&str, Entry, Entry); 12] = [
        ("second differences", |_, _, _| 2.0, |_, _, _| -1.0),
        ("Clement", |_, _, _| 0.0, |i, n, _| f64::from((i + 1) * (n - 1 - i)).sqrt()),
        ("Wilkinson", |i, n, _| f64::from((n / 2 - i).abs()), |_, _, _| 1.0),
        (
            "glued",
            |i, _, _| f64::from((5 - i % 11).abs()),
            |i, _, epsilon| if i % 11 == 10 { epsilon.sqrt() } else { 1.0 },
        ),
        (
            "barely glued",
            |i, _, _| f64::from((3 - i % 7).abs()),
            |i, _, epsilon| if i % 7 == 6 { 20.0 * epsilon } else { 1.0 },
        ),
        (
            "strongly glued",
            |i, _, _| f64::from((3 - i % 7).abs()),
            |i, _, epsilon| if i % 7 == 6 { epsilon.powf(-0.75) } else { 1.0 },
        ),
        ("falling", |i, _, _| 0.1_f64.powi(i), |i, _, _| 0.1_f64.powi(i)),
        ("a valley", |i, n, _| 0.01_f64.powi(i.min(n - i)), |i, n, _| 0.01_f64.powi(i.min(n - i))),
        ("zeros", |i, _, _| f64::from(i % 3), |i, _, _| f64::from(i % 5)),
        ("nearly the identity", |_, _, _| 1.0, |i, _, epsilon| 3.0 * epsilon * f64::from(i % 4 + 1)),
        ("weak pairs", |_, _, _| 0.0, |i, _, epsilon| if i % 2 == 0 { 1.0 } else { epsilon.powf(0.6) }),
        (
            "wild",
            |i, _, epsilon| epsilon.powf(f64::from(i * i % 13) / 6.0),
            |i, _, epsilon| -epsilon.powf(f64::from(i * 5 % 7) / 4.0),
        ),
    ];
    for ((name, d, e), &n) in families.into_iter().flat_map(|family| sizes.iter().map(move |n| (family, n))) {
        let list =
            |entry: Entry, len: i32| (0..len).map(|i| X::from_f64(entry(i, n, epsilon::<X>()))).collect::<VectorX<X>>();
        let (_, fallbacks) = check(name, &SymmetricTridiagonal::new(list(d, n), list(e, n - 1)), 300);
        let most = match name {
            "weak pairs" => 41,
            "strongly glued" => 2,
            _ => 0,
        };
        assert!(fallbacks <= most, "MRRR left {fallbacks} vectors of {name}, of size {n}");
    }
}

#[test]
fn glued_graded_and_split_matrices() {
    let sizes =
        if cfg!(debug_assertions) { &[2, 3, 7, 22, 55][..] } else { &[2, 3, 4, 5, 7, 12, 22, 55, 100, 231, 600] };
    families::<f64>(sizes);
    families::<f32>(sizes);
}

#[test]
fn an_interval_has_its_upper_end_and_not_its_lower() -> Result<(), FactorError> {
    // The eigenvalues are -4, -2, 0, 2 and 4, twice each.
    let t = SymmetricTridiagonal::new(
        dvector![-3.0, -3.0, 1.0, 1.0, 4.0, -3.0, -3.0, 1.0, 1.0, 4.0],
        dvector![1.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0],
    );
    for ((low, high, count), method) in
        [(-2.0, 2.0, 4), (0.0, 4.0, 4), (f64::NEG_INFINITY, -4.0, 2), (4.0, f64::INFINITY, 0)]
            .into_iter()
            .flat_map(|case| METHODS.map(|method| (case, method)))
    {
        let eigen = t.eigen_with(&EigenOptions::new().interval(low, high).method(method))?;
        assert_eq!((eigen.eigenvalues().len(), t.count_eigenvalues(low, high)?), (count, count));
        assert!(eigen.eigenvalues().iter().all(|x| low < x && x <= high));
        assert_self_adjoint("an interval", &t.to_dense(), &eigen);
    }
    Ok(())
}

#[test]
fn a_graded_dominant_matrix_has_tiny_eigenvalues_to_every_digit() -> Result<(), FactorError> {
    // The grades are so far apart that each eigenvalue is its pivot, when the large rows are eliminated first.
    let grades = [1e-80, 1e-20, 1.0, 1e-60, 1e-120, 1e-200];
    let d = VectorXd::from_fn(6, |i, _| grades[i]);
    let t = SymmetricTridiagonal::new(
        &d,
        VectorXd::from_fn(5, |i, _| 0.4 * f64::sqrt(grades[i]) * f64::sqrt(grades[i + 1])),
    );
    let after = |pivot: f64| 1.0 - 0.16 / pivot;
    let (second, third) = (after(1.0), after(1.0) - 0.16 * 0.16 / after(1.0));
    let scaled = MatrixXd::from_fn(6, 6, |i, j| [1.0, 0.4, 0.0][i.abs_diff(j).min(2)]);
    let minor =
        |rows: std::ops::Range<usize>| scaled.block(rows.start, rows.start, rows.len(), rows.len()).determinant();
    let expected = vector![
        1e-200 * minor(0..6) / minor(0..5),
        1e-120 * minor(0..5) / minor(0..4),
        1e-80 * minor(0..4) / minor(1..4),
        1e-60 * third,
        1e-20 * second,
        1.0
    ];
    for method in METHODS {
        let eigen = t.eigen_with(&EigenOptions::new().method(method).relative_accuracy())?;
        assert!(eigen.has_relative_accuracy());
        assert!(eigen.eigenvalues().cwise_quotient(expected).is_approx(VectorXd::ones(6), 1e-14), "{method:?}");
    }
    let finest = EigenOptions::new().method(EigenMethod::Bisection).without_vectors().tolerance(f64::MIN_POSITIVE);
    assert!(t.eigen_with(&finest)?.eigenvalues().cwise_quotient(expected).is_approx(VectorXd::ones(6), 1e-14));
    Ok(())
}

#[test]
fn inverse_iteration_parts_blocks_that_are_joined_by_next_to_nothing() -> Result<(), FactorError> {
    let t = SymmetricTridiagonal::new(VectorXd::zeros(6), dvector![1.0, 1e-62, 1.0, 1e-200, -1.0]);
    let eigen = t.eigen_with(&EigenOptions::new().method(EigenMethod::Bisection).relative_accuracy())?;
    assert_self_adjoint("equal pairs", &t.to_dense(), &eigen);
    Ok(())
}

#[test]
fn a_coupling_of_one_ulp_between_equal_pairs_does_not_stall() {
    for (k, first) in (1..40).flat_map(|k| [0.0, 1568.9671822845821].map(|first| (k, first))) {
        let e = dvector![f64::EPSILON.sqrt(), 1.0, f64::from(k) * f64::EPSILON / 4.0, -1.0, 1e-31];
        let t = SymmetricTridiagonal::new(VectorXd::from_fn(6, |i, _| if i == 0 { first } else { 0.0 }), e);
        assert_eq!(check("coupled pairs", &t, 6).0.len(), 6);
    }
}

#[test]
fn mrrr_cuts_local_vectors_short() -> Result<(), FactorError> {
    let t = SymmetricTridiagonal::new(VectorXd::from_fn(200, |i, _| i as f64), VectorXd::constant(199, 0.1));
    let eigen = t.eigen_with(&EigenOptions::new().method(EigenMethod::Mrrr))?;
    assert!((0..200).all(|k| eigen.support(k).contains(&k) && eigen.support(k).len() < 25));
    Ok(())
}

/// The symmetric matrices of the STCollection, by Marques, Demmel, Vömel and Parlett.
#[test]
#[ignore = "needs the folder that FUSEMAT_DATA names"]
fn published_matrices() {
    let folder = std::path::Path::new(&std::env::var_os("FUSEMAT_DATA").unwrap()).join("tridiagonal");
    let numbers =
        |text: String| text.split_whitespace().skip(1).map(|word| word.parse().unwrap()).collect::<Vec<f64>>();
    let mut names: Vec<String> =
        folder.read_dir().unwrap().map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    names.retain(|name| name.ends_with(".dat") && !name.starts_with("B_"));
    names.sort();
    assert!(!names.is_empty());
    for name in names {
        let rows = numbers(std::fs::read_to_string(folder.join(&name)).unwrap());
        let [d, e] = [1, 2].map(|field| rows.iter().copied().skip(field).step_by(3).collect::<VectorXd>());
        let (values, fallbacks) = check(&name, &SymmetricTridiagonal::new(&d, e.head(d.len() - 1)), 1000);
        let known =
            [("Lipshitz_3.dat", 2), ("T_Godunov_1e-7.dat", 125), ("T_bcsstkm10_4.dat", 40), ("T_plat1919.dat", 3)];
        let most = known.iter().find(|(hard, _)| *hard == name).map_or(0, |&(_, most)| most);
        assert!(fallbacks <= most, "MRRR left {fallbacks} vectors of {name}");
        if let Ok(published) = std::fs::read_to_string(folder.join(name.replace(".dat", ".eig"))) {
            let error = (&values - VectorXd::from(numbers(published))).lp_norm(f64::INFINITY);
            assert_small::<f64>(&name, error, values.lp_norm(f64::INFINITY), d.len());
        }
    }
}
