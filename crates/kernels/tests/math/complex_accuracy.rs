//! The error of the complex functions, relative to the modulus of the result.

use crate::support::{Arguments, complex_functions, from_hex, section};
use fusemat_kernels::{Complex, ComplexField, Number, RealField};

/// In units of `ε`.
const MOST_ERROR: f64 = 4.0;

fn widen<T: RealField>(z: Complex<T>) -> Complex<f64> {
    Complex::new(z.re.to_f64(), z.im.to_f64())
}

/// `|actual - expected| / ε |expected|`, where a subnormal result may have the error of the least normal one.
fn error<T: RealField>(actual: Complex<T>, expected: Complex<f64>) -> f64 {
    let size = expected.re.abs().max(expected.im.abs()).max(T::min_positive().to_f64());
    ((widen(actual) - expected) / size).norm() / (expected / size).norm().max(1.0) / T::epsilon().to_f64()
}

fn fits_single(z: Complex<f64>) -> bool {
    z.re.abs() < f32::MAX.into() && z.im.abs() < f32::MAX.into()
}

fn finite_singles(seed: u64) -> impl Iterator<Item = Complex<f32>> {
    let mut stream = Arguments::new(seed);
    let draw = move |i| {
        let re = stream.draw();
        Complex::new(re, if i % 4 == 0 { re * stream.uniform() as f32 } else { stream.draw() })
    };
    (0..10_000).map(draw).filter(|z| z.is_finite())
}

#[test]
fn double_matches_the_reference_table() {
    for (name, function) in complex_functions::<f64>() {
        for row in section(include_str!("reference/complex.txt"), name) {
            let [z, expected] = [0, 2].map(|at| Complex::new(from_hex(row[at]), from_hex(row[at + 1])));
            let actual = function(z);
            assert!(error(actual, expected) <= MOST_ERROR, "{name}({z:?}) = {actual:?}, not {expected:?}");
            if ["sqrt", "exp", "ln", "ln_1p", "asin", "acos"].contains(&name) {
                let parts = [(actual.re, expected.re), (actual.im, expected.im)];
                let each_part = parts.iter().all(|&(a, b)| error(Complex::from(a), b.into()) <= MOST_ERROR);
                assert!(each_part, "the smaller part of {name}({z:?}) = {actual:?}, not {expected:?}");
            }
        }
    }
}

/// Where `f32` overflows, underflows or cancels, `f64` takes other branches and has digits to spare.
#[test]
fn single_matches_double() {
    for ((name, single), (_, double)) in complex_functions::<f32>().into_iter().zip(complex_functions::<f64>()) {
        for z in finite_singles(5) {
            let (actual, expected) = (single(z), double(widen(z)));
            let close = error(actual, expected) <= MOST_ERROR;
            assert!(close || !fits_single(expected), "{name}({z:?}) = {actual:?}, not {expected:?}");
        }
    }
}

#[test]
fn single_quotient_matches_the_plain_formula_in_double() {
    for (z, w) in finite_singles(6).zip(finite_singles(7)) {
        let (actual, expected) = (z.quotient(w), widen(z) / widen(w));
        assert!(error(actual, expected) <= MOST_ERROR || !fits_single(expected), "{z:?} / {w:?} = {actual:?}");
    }
}

#[test]
fn double_quotient_is_exact_at_every_scale() {
    let scaled = |re, im, exponent| Complex::new(libm::scalbn(re, exponent), libm::scalbn(im, exponent));
    let exponents = || (-1074..1018).step_by(17).chain([1018]);
    for (above, below) in exponents().flat_map(|above| exponents().map(move |below| (above, below))) {
        // (7 + 11i) (3 + 4i) = -23 + 61i
        let actual = scaled(-23.0, 61.0, above).quotient(scaled(3.0, 4.0, below));
        assert_eq!(actual, scaled(7.0, 11.0, above - below), "scales 2^{above} and 2^{below}");
    }
}

#[test]
fn single_pow_is_as_accurate_as_its_condition_allows() {
    let mut stream = Arguments::new(8);
    for (i, z) in finite_singles(9).enumerate().filter(|(_, z)| *z != Complex::ZERO) {
        let (re, im) = (4.0 * stream.uniform() as f32, stream.uniform() as f32);
        let w = [Complex::new(re, im), re.into(), ((2.0 * re).round() / 2.0).into()][i % 3];
        let exponent = widen(w) * widen(z).ln();
        let (actual, expected) = (ComplexField::pow(z, w), exponent.exp());
        let close = error(actual, expected) <= MOST_ERROR * exponent.norm().max(1.0);
        assert!(close || !fits_single(expected), "pow({z:?}, {w:?}) = {actual:?}, not {expected:?}");
    }
}
