//! Reductions against exact sums, and on input at the edges of the range.

use crate::support::{Placed, config, digits, indices, placements, shapes};
use fusemat::prelude::*;
use proptest::prelude::*;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// A sum with Neumaier's compensation, which is all but exact here.
fn compensated(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, error) = values.fold((0.0, 0.0), |(sum, error): (f64, f64), x| {
        let next = sum + x;
        (next, error + if sum.abs() >= x.abs() { (sum - next) + x } else { (x - next) + sum })
    });
    sum + error
}

fn check_field<T: ComplexField + fusemat::Random>(shape: (usize, usize), placement: crate::support::Placement) {
    let (values, other) =
        (MatrixX::<T>::random_seeded(shape.0, shape.1, 1), MatrixX::<T>::random_seeded(shape.0, shape.1, 2));
    let placed = Placed::new(shape, placement, T::from_f64(f64::NAN), |i, j| values[(i, j)]);
    let (a, tolerance) = (placed.view(), 30.0 * T::Real::epsilon().to_f64());
    let is_sum_of = |sum: T, terms: &[T]| {
        let size = compensated(terms.iter().map(|x| x.abs().to_f64()));
        let is_close = |part: fn(T) -> T::Real| {
            (part(sum).to_f64() - compensated(terms.iter().map(|&x| part(x).to_f64()))).abs() <= tolerance * size
        };
        is_close(T::real) && is_close(T::imag)
    };
    let mut results = Vec::new();
    SimdLevel::for_each(|_| {
        results.push((a.sum(), a.dot(&other), a.norm(), a.colwise().sum().eval(), a.rowwise().norm().eval()))
    });
    assert!(results.iter().all(|result| *result == results[0]), "the bits depend on the SIMD level");

    let (sum, dot, norm, col_sums, row_norms) = results.remove(0);
    let squares = |values: Vec<T>| values.into_iter().map(|x| T::from_real(x.abs2())).collect::<Vec<_>>();
    assert!(is_sum_of(sum, values.as_slice()));
    assert!(is_sum_of(dot, &indices(shape).map(|at| values[at].conj() * other[at]).collect::<Vec<_>>()));
    assert!(is_sum_of(T::from_real(norm * norm), &squares(values.iter().collect())));
    assert!((0..shape.1).all(|j| is_sum_of(col_sums[j], values.col(j).as_contiguous().unwrap())));
    assert!(
        (0..shape.0).all(|i| is_sum_of(T::from_real(row_norms[i].abs2()), &squares(values.row(i).iter().collect())))
    );
}

proptest! {
    #![proptest_config(config(4))]

    #[test]
    fn sums_are_accurate_and_the_same_at_every_level(shape in shapes(), placement in placements()) {
        check_field::<f32>(shape, placement);
        check_field::<f64>(shape, placement);
        check_field::<Complex<f32>>(shape, placement);
        check_field::<Complex<f64>>(shape, placement);
    }

    #[test]
    fn exact_reductions_match_iterators(shape in shapes(), placement in placements(), seed: u64) {
        let values = MatrixX::<i16>::random_seeded(shape.0, shape.1, seed).cast::<i64>().eval();
        let placed = Placed::new(shape, placement, i64::MAX, |i, j| values[(i, j)]);
        let (a, all) = (placed.view().into_array(), values.as_slice());
        prop_assume!(!a.is_empty());
        SimdLevel::for_each(|_| {
            assert_eq!(a.sum(), all.iter().sum::<i64>());
            assert_eq!((Some(&a.min_coeff()), Some(&a.max_coeff())), (all.iter().min(), all.iter().max()));
            assert_eq!(Some(a.argmax()), indices(shape).find(|&at| values[at] == a.max_coeff()));
            assert!(a.rowwise().argmax().eval().iter().eq(a.row_iter().map(|row| row.argmax().1)));
            assert_eq!(a.gt(0).count(), all.iter().filter(|&&x| x > 0).count());
            assert_eq!((a.gt(-32700).all(), a.gt(32700).any()), (a.min_coeff() > -32700, a.max_coeff() > 32700));
            assert!(a.rowwise().min_coeff().eval().iter().eq(a.row_iter().map(|row| row.iter().min().unwrap())));
            assert!(a.lt(0).rowwise().count().eval().iter()
                .eq(a.row_iter().map(|row| row.iter().filter(|&x| x < 0).count())));
            assert!(a.colwise().reduce(|x, y| x - y).iter()
                .eq(a.col_iter().map(|col| col.iter().reduce(|x, y| x - y).unwrap())));
        });
    }

    #[test]
    fn a_nan_is_found_wherever_it_is(len in 1..300_usize, place: prop::sample::Index) {
        let (mut v, k) = (VectorXf::lin_spaced(len, 1.0, 2.0), place.index(len));
        v[k] = f32::NAN;
        let numbers = || v.iter().filter(|x| !x.is_nan());
        SimdLevel::for_each(|_| {
            assert!([v.max_coeff(), v.min_coeff(), v.norm(), v.mean(), v.lp_norm(f32::INFINITY), v.lp_norm(3.0)].iter()
                .all(|x| x.is_nan()));
            assert!(v.has_nan() && !v.all_finite() && v.argmax() == (k, 0) && v.argmin() == (k, 0));
            assert!(v.replicate(1, 9).eval().rowwise().max_coeff().eval()[k].is_nan());
            if len > 1 {
                assert_eq!(Some(v.max_coeff_with(NanPolicy::Skip)), numbers().reduce(f32::max));
                assert_eq!(Some(v[v.argmin_with(NanPolicy::Skip)]), numbers().reduce(f32::min));
            }
        });
    }
}

#[test]
fn a_long_sum_loses_little() {
    let tenths = VectorXf::constant(1 << 20, 0.1);
    let exact = f64::from(0.1_f32) * f64::from(1 << 20);
    let by_rows = tenths.reshaped(16, 1 << 16).rowwise().sum().eval()[0] * 16.0;
    for sum in [tenths.sum(), tenths.reverse().sum(), by_rows] {
        assert!((f64::from(sum) / exact - 1.0).abs() < 30.0 * f64::from(f32::EPSILON));
    }
}

/// Scaling by a power of two is exact, so every norm must scale with it.
fn check_scales<T: ComplexField>(exponents: impl Iterator<Item = i32>) {
    let real = T::Real::from_f64;
    for (exponent, len) in exponents.zip([2, 7, 100, 5000].into_iter().cycle()) {
        let plain = VectorX::from_fn(len, |i, _| T::from_parts(real((i % 7) as f64 - 3.0), real((i % 3) as f64)));
        let factor = real(f64::from(exponent).exp2());
        let scaled = plain.scale(factor).eval();
        let norms = |v: &VectorX<T>| {
            [v.norm(), v.stable_norm(), v.hypot_norm(), v.lp_norm(real(3.0)), v.transpose().rowwise().norm().x()]
        };
        let least = T::Real::min_positive() * T::Real::epsilon();
        for (n, (ours, plain)) in norms(&scaled).into_iter().zip(norms(&plain)).enumerate() {
            // A subnormal result is rounded to a multiple of `least`; `hypot_norm` rounds at each step.
            let bound = real(30.0) * T::Real::epsilon() * (plain * factor)
                + least * real(if n == 2 { len as f64 } else { 4.0 });
            assert!(
                ours == plain * factor || (ours - plain * factor).abs() <= bound,
                "norm {n} at 2^{exponent}, length {len}"
            );
        }
        assert!(scaled.normalized().is_approx(plain.normalized(), real(30.0) * T::Real::epsilon()), "at 2^{exponent}");
        assert!(scaled.colwise().normalized().is_approx(plain.normalized(), real(30.0) * T::Real::epsilon()));
        assert!(scaled.is_approx(&scaled, real(0.0)) && !scaled.is_approx(-&scaled, real(0.5)));
    }
}

#[test]
fn norms_scale_over_the_whole_range() {
    check_scales::<f64>((-1074..=1022).step_by(131).chain([-1074, -1073, -540, -511, -485, 505, 511, 1022, 1022]));
    check_scales::<Complex<f64>>((-1074..=1021).step_by(419));
    check_scales::<f32>((-149..=126).step_by(11));
    check_scales::<Complex<f32>>((-149..=125).step_by(39));
}

#[test]
fn infinities_zeros_and_mixed_scales() {
    assert_eq!(vector![1.0, f64::NEG_INFINITY].norm(), f64::INFINITY);
    assert_eq!(vector![1e300, 1e-300, 1.0].norm(), 1e300);
    assert_eq!(VectorXd::zeros(100).normalized(), VectorXd::zeros(100));
    assert!((1..40).chain([1000]).all(|n| VectorXd::constant(n, f64::MAX).mean() == f64::MAX));
    assert_eq!(matrix![1e308, 1.0; 1e308, 3.0].colwise().mean(), matrix![1e308, 2.0]);
    assert_eq!(vector![f64::INFINITY, 1.0].mean(), f64::INFINITY);
    assert_refused!(vector![1.0].lp_norm(-1.0), "positive");

    let (nan, infinite) = (Matrix2d::constant(f64::NAN), Matrix2d::constant(f64::INFINITY));
    assert!(!nan.is_approx(nan, 1.0) && !infinite.is_approx(Matrix2d::ones(), 1.0) && !nan.is_zero(1.0));
    assert!(!nan.is_diagonal(1.0) && !nan.is_identity(1.0) && !nan.is_unitary(1.0) && !infinite.is_constant(1.0, 1.0));
}

#[test]
fn the_mean_of_integers_needs_no_room_for_their_sum() {
    assert_eq!(VectorX::<u8>::constant(300, 200).mean(), 200);
    assert_eq!(vector![i64::MIN, i64::MIN, -1].mean(), -6_148_914_691_236_517_205);
    assert_eq!(MatrixXi::constant(2, 3, i32::MAX).rowwise().mean(), vector![i32::MAX, i32::MAX]);
}

#[test]
fn norms_with_small_p_and_negative_powers_stay_in_range() {
    assert!((VectorXf::constant(100_000, 1e-20).lp_norm(0.1) / 1e30 - 1.0).abs() < 1e-4);
    assert!((vector![1e200_f64, 1e-200].lp_norm(0.01) / (1e200 * 1.0001_f64.powi(100)) - 1.0).abs() < 1e-12);
    assert_eq!(vector![10.0, 2.0].array().powi(-5), vector![1e-5, 0.03125]);
    assert_eq!(vector![2.0, 0.5, 0.0].array().powi(-1074), vector![5e-324, f64::INFINITY, f64::INFINITY]);
    assert_eq!(vector![1, -1, 2].array().powi(-41), vector![1, -1, 0]);
}

#[test]
fn nothing_is_small_beside_a_modulus_that_overflows() {
    let huge = Complex::new(f64::MAX, f64::MAX);
    assert!(!vector![huge].is_orthogonal(vector![huge], 1e-12));
    assert!(!vector![huge].is_constant(Complex::new(f64::MAX, 0.7 * f64::MAX), 1e-12));
    assert!(!matrix![huge, Complex::from(1e308); Complex::ZERO, huge].is_diagonal(1e-12));
}

#[test]
fn iterating_and_printing_compute_a_partial_reduction_once() {
    let (x, reads) = (MatrixXd::ones(1000, 4), AtomicUsize::new(0));
    let counted = x.map(|x| x + 0.0 * reads.fetch_add(1, Relaxed) as f64);
    let centred = x.rowwise() - counted.colwise().mean();
    assert_eq!((centred.iter().filter(|&x| x == 0.0).count(), format!("{centred:#}").lines().count()), (4000, 1000));
    assert_eq!(reads.into_inner(), 8000);
}

#[test]
fn complex_dot_products_are_exact_on_integers_and_alike_at_every_level() {
    fn check<T: ComplexField + Random>(len: usize) {
        let [x, y] = [1, 2].map(|seed| digits::<T>((len, 1), seed));
        let [u, v] = [3, 4].map(|seed| VectorX::<T>::random_seeded(len, seed));
        let mut first = None;
        SimdLevel::for_each(|_| {
            assert_eq!(x.dot(&y), (0..len).fold(T::zero(), |sum, k| sum + x[k].conj() * y[k]));
            assert_eq!(*first.get_or_insert(u.dot(&v)), u.dot(&v));
            assert_eq!(u.dot(&u).imag().to_f64(), 0.0);
        });
    }
    for len in [63, 64, 65, 71, 1024, 1025, 5003] {
        check::<Complex<f32>>(len);
        check::<Complex<f64>>(len);
    }
}
