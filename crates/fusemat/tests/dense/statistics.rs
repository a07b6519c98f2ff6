//! Variances, covariances and normal numbers. The oracle is exact arithmetic on integers, which the data are before a
//! large mean is added and a power of two applied.

use crate::support::{Placed, Placement, allocations, config, placements, shapes};
use fusemat::prelude::*;
use proptest::prelude::*;

type Exact = Complex<i128>;

fn integers<T: ComplexField>((rows, cols): (usize, usize), seed: u64) -> MatrixX<Exact> {
    let part = |x: i8| i128::from(x / 8);
    let entry = |z: Complex<i8>| Exact::new(part(z.re), if T::IS_COMPLEX { part(z.im) } else { 0 });
    let mut data = MatrixX::<Complex<i8>>::random_seeded(rows, cols, seed).map(entry).eval();
    if cols > 2 {
        data.col_mut(1).fill(Exact::new(3, 0));
    }
    data
}

/// `Σ (x - mean x) conj(y - mean y) / (n - ddof)`.
fn exact_covariance(x: &[Exact], y: &[Exact], ddof: usize) -> Complex<f64> {
    let n = x.len() as i128;
    let products: Exact = x.iter().zip(y).map(|(x, y)| x * y.conj()).sum();
    let sum = products * n - x.iter().sum::<Exact>() * y.iter().sum::<Exact>().conj();
    let divisor = if x.len() > ddof { (n * (n - ddof as i128)) as f64 } else { f64::NAN };
    Complex::new(sum.re as f64, sum.im as f64) / divisor
}

#[track_caller]
fn assert_near<T: ComplexField>(found: T, exponents: [i32; 2], expected: Complex<f64>, size: f64) {
    let unscaled = |x: T::Real| x.to_f64() / 2_f64.powi(exponents[0]) / 2_f64.powi(exponents[1]);
    let found = Complex::new(unscaled(found.real()), unscaled(found.imag()));
    let tolerance = 16.0 * T::Real::epsilon().to_f64() * size;
    assert!(
        (found - expected).norm() <= tolerance || (found.is_nan() && expected.is_nan()),
        "{found} is not {expected}"
    );
}

fn check<T: ComplexField>(shape: (usize, usize), placement: Placement, ddof: usize, seed: u64) {
    let exact = integers::<T>(shape, seed);
    // The largest mean leaves the data exact, and the extreme scales put their squares out of range.
    let (most, range) = (0.25 / T::Real::epsilon().to_f64(), T::Real::max_finite().to_f64().log2() as i32);
    let mean = |j: usize| [0.0, 1000.0, most, -most][(seed as usize % 4 + j) % 4];
    let exponent = |j: usize| [0, range * 3 / 4, 0, -range * 7 / 8, 9][(seed as usize % 5 + j) % 5];
    let entry = |i: usize, j: usize, lane: usize| {
        let part = |x: i128| T::Real::from_f64((x as f64 + mean(lane)) * 2_f64.powi(exponent(lane)));
        T::from_parts(part(exact[(i, j)].re), part(exact[(i, j)].im))
    };
    let is_moderate = |j: usize| exponent(j).abs() < 10;

    let whole = Placed::new(shape, placement, T::from_f64(f64::NAN), |i, j| entry(i, j, 0));
    let variance = exact_covariance(exact.as_slice(), exact.as_slice(), ddof).re;
    assert_near(whole.view().std_dev(ddof), [exponent(0), 0], variance.sqrt().into(), variance.sqrt());
    if is_moderate(0) {
        assert_near(whole.view().variance(ddof), [exponent(0); 2], variance.into(), variance);
    }

    let placed = Placed::new(shape, placement, T::from_f64(f64::NAN), |i, j| entry(i, j, j));
    let (x, columns) = (placed.view(), exact.col_iter().map(|column| column.to_vec()).collect::<Vec<_>>());
    let expected = |i: usize, j: usize, ddof| exact_covariance(&columns[i], &columns[j], ddof);
    // A product adds its terms in a row, so unlike a sum, its error grows with their number.
    let growth = 1.0 + shape.0 as f64 / 128.0;
    let by_rows = x.transpose().rowwise();
    for (deviations, variances, covariances, correlations) in [
        (x.colwise().std_dev(ddof).to_vec(), x.colwise().variance(ddof).to_vec(), x.covariance(ddof), x.correlation()),
        (
            by_rows.std_dev(ddof).to_vec(),
            by_rows.variance(ddof).to_vec(),
            by_rows.covariance(ddof),
            by_rows.correlation(),
        ),
    ] {
        assert_eq!((deviations.len(), covariances.shape()), (shape.1, (shape.1, shape.1)));
        for j in 0..shape.1 {
            let variance = expected(j, j, ddof).re;
            assert_near(deviations[j], [exponent(j), 0], variance.sqrt().into(), variance.sqrt());
            if is_moderate(j) {
                assert_near(variances[j], [exponent(j); 2], variance.into(), variance);
            }
            for i in [j, j / 2, (j + 2) % shape.1] {
                let root = |ddof| (expected(i, i, ddof).re * expected(j, j, ddof).re).sqrt();
                assert_near(correlations[(i, j)], [0, 0], expected(i, j, 0) / root(0), growth);
                if (exponent(i) + exponent(j)).abs() < range * 7 / 8 {
                    assert_near(
                        covariances[(i, j)],
                        [exponent(i), exponent(j)],
                        expected(i, j, ddof),
                        growth * root(ddof),
                    );
                }
                assert!(covariances[(i, j)] == covariances[(j, i)].conj() || covariances[(i, j)].is_nan());
            }
        }
    }
}

proptest! {
    #![proptest_config(config(2))]

    #[test]
    fn spreads_are_right_for_any_mean_and_scale(shape in shapes(), placement in placements(), ddof in 0..3_usize, seed: u32) {
        [check::<f64>, check::<f32>, check::<Complex<f64>>, check::<Complex<f32>>][seed as usize / 20 % 4](
            shape, placement, ddof, seed.into(),
        );
    }

    #[test]
    fn self_adjointness_is_that_of_each_pair(n in 0..9_usize, placement in placements(), seed: u64) {
        let half = MatrixXcd::random_seeded(n, n, seed);
        let mut a = Placed::new((n, n), placement, Complex::ZERO, |i, j| half[(i, j)] + half[(j, i)].conj());
        prop_assert!(a.view().is_self_adjoint(0.0) && (a.view() * 1e300).is_self_adjoint(0.0));
        if n > 0 {
            let (place, size) = ((seed as usize % n, n / 2), a.view().cwise_abs().max_coeff());
            a.view_mut()[place] += Complex::new(0.0, 1e-6 * size);
            prop_assert!(a.view().is_self_adjoint(1e-5) && !a.view().is_self_adjoint(1e-7));
            prop_assert!(!a.view().top_rows(n - 1).is_self_adjoint(1.0));
            a.view_mut()[place].re = f64::NAN;
            prop_assert!(!a.view().is_self_adjoint(9.0));
        }
    }
}

#[test]
fn a_covariance_is_right_over_several_blocks() {
    for seed in 0..4 {
        check::<f64>((9000, 4), Placement::PACKED, 1, seed);
    }
    let x = integers::<f64>((600, 70), 1).map(|z| z.re as f64).eval();
    let deviations = x.rowwise() - x.colwise().mean();
    assert!(x.covariance(0).is_approx(deviations.transpose() * deviations / 600.0, 1e-14));
}

#[test]
fn the_ends_of_the_range_have_a_spread() {
    assert_eq!(vector![f64::MAX, -f64::MAX].std_dev(0), f64::MAX);
    assert_eq!(vector![f64::MAX, -f64::MAX].variance(0), f64::INFINITY);
    assert_eq!(vector![0.0, 1e-323].std_dev(0), 5e-324);
    assert_eq!(vector![1e16, 1e16 + 2.0].variance(0), 1.0);
    for value in [0.1, 1e-40, 3e38] {
        assert_eq!(VectorXf::constant(100_003, value).variance(1), 0.0);
    }
}

#[test]
fn a_value_that_is_not_finite_spoils_only_its_own_variable() {
    for bad in [f64::NAN, f64::INFINITY] {
        let x = matrix![1.0, bad, 0.0; 3.0, 0.0, 4.0];
        assert!(x.variance(0).is_nan());
        assert_eq!(x.colwise().variance(0).array().is_nan(), matrix![false, true, false]);
        assert_eq!(x.covariance(0).slice([0, 2], [0, 2]), matrix![1.0, 2.0; 2.0, 4.0]);
        assert!(x.correlation().row(1).array().is_nan().all());
    }
}

#[test]
fn a_variance_and_fixed_sizes_allocate_nothing() {
    let (v, x) = (VectorXd::random_seeded(1000, 1), FixedMatrix::<f64, 9, 3>::random_seeded(2));
    assert_eq!(allocations(|| ((2.0 * &v + &v).variance(1), x.colwise().std_dev(1), x.covariance(1), x.median())), 0);
}

#[test]
fn normal_numbers_have_the_distribution_and_keep_their_stream() {
    let n = 200_000;
    let x = VectorXd::random_normal_seeded(n, 1);
    // Kolmogorov's statistic exceeds 1.95 / √n once in a thousand seeds.
    let cdf = ((x.sorted().array() * -0.5_f64.sqrt()).erfc() / 2.0).eval();
    let distance = (cdf - ArrayXd::lin_spaced(n, 0.0, 1.0)).abs().max_coeff();
    assert!(distance * (n as f64).sqrt() < 1.95, "{distance}");
    assert!(x.head(n - 1).dot(x.tail(n - 1)).abs() < 4.0 * (n as f64).sqrt());
    let z = VectorXcd::random_normal_seeded(n / 2, 2);
    assert!((z.real().variance(0) - 0.5).abs() < 0.01 && (z.variance(0) - 1.0).abs() < 0.02);
    assert_eq!(
        Matrix::<f32, Dyn, Dyn, RowMajor>::random_normal_seeded(2, 3, 1),
        x.head(6).reshaped(2, 3).cast::<f32>()
    );
    // From the same recipe in Python.
    assert!(x.head(3).is_approx(vector![-0.0443279977269098, 0.679290512033257, -0.0614384545217961], 1e-15));
}

#[test]
fn a_large_constant_part_does_not_hide_the_spread_of_the_other() {
    for (large, small) in (0..=308).flat_map(|e| [1.0, 1e-200].map(|small| (1.1 * 10_f64.powi(e), small))) {
        let v = VectorXcd::from_index_fn(7, |i| Complex::new(large, i as f64 * small));
        assert!((v.std_dev(0) / small - 2.0).abs() < 1e-15, "{large:e}, {small:e}");
        assert_eq!(v.correlation()[(0, 0)], Complex::ONE);
    }
}

#[test]
fn a_quantile_that_falls_on_a_value_ignores_its_neighbours() {
    for k in 0..=100 {
        let v = VectorXd::from_index_fn(101, |i| if i == k { 7.0 } else { (i as f64 - k as f64) * f64::INFINITY });
        assert_eq!(v.quantile(k as f64 / 100.0), 7.0);
    }
}
