//! Bidiagonal matrices that are hard for the SVD, against bisection.

use crate::matrices::*;
use fusemat::prelude::*;

/// The singular values by Sturm counts on the tridiagonal matrix that has a zero diagonal and `d` and `e` beside it.
/// Each has a small relative error.
fn by_bisection(d: &[f64], e: &[f64]) -> Vec<f64> {
    let beside: Vec<f64> = d.iter().zip(e).flat_map(|(&d, &e)| [d, e]).take(2 * d.len() - 1).collect();
    let count_below = |x: f64| {
        let pivots = beside.iter().scan(-x, |pivot, &b| {
            *pivot = -x - b * (b / if *pivot == 0.0 { -f64::MIN_POSITIVE } else { *pivot });
            Some(*pivot)
        });
        1 + pivots.filter(|&pivot| pivot <= 0.0).count() - d.len()
    };
    let value = |k: usize| {
        // Positive floats have the order of their bits.
        let (mut low, mut high) = (1e-200_f64.to_bits(), 1e100_f64.to_bits());
        while high - low > 1 {
            let middle = low.midpoint(high);
            *if count_below(f64::from_bits(middle)) >= d.len() - k { &mut high } else { &mut low } = middle;
        }
        f64::from_bits(low)
    };
    (0..d.len()).map(value).collect()
}

fn check(name: &str, d: &[f64], e: &[f64]) -> VectorXd {
    let (n, exact) = (d.len(), by_bisection(d, e));
    let a = MatrixXd::from_fn(n, n, |i, j| if i == j { d[i] } else { f64::from(u8::from(i + 1 == j)) * e[i] });
    let values = a.singular_values().unwrap();
    for (got, exact) in values.iter().zip(&exact) {
        assert_small::<f64>(name, (got.max(1e-200) - exact).abs(), *exact, n);
    }
    for svd in [a.svd(), a.transpose().svd()].into_iter().chain((n < 100).then(|| a.jacobi_svd())).map(Result::unwrap) {
        assert_small::<f64>(name, (svd.singular_values() - &values).lp_norm(f64::INFINITY), values[0], n);
        assert_orthonormal(name, svd.u());
        assert_orthonormal(name, svd.v());
    }
    assert_close(name, a.svd().unwrap().reconstruct(), &a);
    values
}

#[test]
fn graded_glued_and_split_matrices() {
    type Entry = fn(i32, i32) -> f64;
    let families: [(&str, Entry, Entry); 8] = [
        ("ones", |_, _| 1.0, |_, _| 1.0),
        ("falling", |i, _| 0.1_f64.powi(i), |i, _| 0.1_f64.powi(i)),
        ("rising", |i, n| 0.1_f64.powi(n - i), |i, n| 0.1_f64.powi(n - i)),
        ("one tiny value", |_, _| 0.1, |_, _| 1.0),
        ("Wilkinson", |i, n| f64::from((n / 2 - i).abs()), |_, _| 1.0),
        ("glued", |i, _| f64::from((3 - i % 7).abs() + 1), |i, _| if i % 7 == 6 { 1e-9 } else { 1.0 }),
        ("zeros", |i, _| f64::from(i % 3), |i, _| f64::from(i % 5)),
        ("nearly the identity", |_, _| 1.0, |i, _| 1e-15 * f64::from(i % 4)),
    ];
    for ((name, d, e), n) in families.into_iter().flat_map(|family| [2, 5, 17, 70].map(|n| (family, n))) {
        let list = |entry: Entry| (0..n).map(|i| entry(i, n)).collect::<Vec<_>>();
        assert_eq!(check(name, &list(d), &list(e)).len(), n as usize);
    }
}

/// The files `B_*` of the STCollection, by Marques, Demmel, Vömel and Parlett.
#[test]
#[ignore = "needs the folder that FUSEMAT_DATA names"]
fn published_matrices() {
    let folder = std::path::Path::new(&std::env::var_os("FUSEMAT_DATA").unwrap()).join("tridiagonal");
    let numbers =
        |text: String| text.split_whitespace().skip(1).map(|word| word.parse().unwrap()).collect::<Vec<f64>>();
    for name in ["B_glued_09b", "B_16_smallsv", "B_20_graded", "B_40_graded", "B_Kimura_429"] {
        let rows = numbers(std::fs::read_to_string(folder.join(format!("{name}.dat"))).unwrap());
        let [d, e] = [1, 2].map(|field| rows.iter().copied().skip(field).step_by(3).collect::<Vec<_>>());
        let values = check(name, &d, &e);
        if name.ends_with("graded") {
            // These have seven digits.
            let published = numbers(std::fs::read_to_string(folder.join(format!("{name}.sv"))).unwrap());
            assert!(values.is_approx(VectorXd::from(published), 1e-6), "{name}");
        }
    }
}
