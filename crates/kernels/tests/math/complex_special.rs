//! Branch cuts, infinities and exact results of the complex functions.

use crate::support::{Arguments, complex_functions, identical, special_values};
use fusemat_kernels::{Complex, ComplexField, Number, RealField};
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

const INF: f64 = f64::INFINITY;
const NAN: f64 = f64::NAN;

type Parts = (f64, f64);

/// Mostly from Annex G of C99.
const UNARY: [(&str, Parts, Parts); 40] = [
    ("sqrt", (-4.0, 0.0), (0.0, 2.0)),
    ("sqrt", (-0.0, 0.0), (0.0, 0.0)),
    ("sqrt", (3.0, 4.0), (2.0, 1.0)),
    ("sqrt", (NAN, INF), (INF, INF)),
    ("sqrt", (-INF, 1.0), (0.0, INF)),
    ("sqrt", (INF, NAN), (INF, NAN)),
    ("exp", (-0.0, 0.0), (1.0, 0.0)),
    ("exp", (INF, 0.0), (INF, 0.0)),
    ("exp", (INF, 2.0), (-INF, INF)),
    ("exp", (-INF, 2.0), (-0.0, 0.0)),
    ("exp", (-INF, INF), (0.0, 0.0)),
    ("exp", (1.0, INF), (NAN, NAN)),
    ("exp_m1", (-INF, 1.0), (-1.0, 0.0)),
    ("logistic", (2000.0, 1.0), (1.0, 0.0)),
    ("ln", (-0.0, 0.0), (-INF, PI)),
    ("ln", (-1.0, 0.0), (0.0, PI)),
    ("ln", (INF, INF), (INF, FRAC_PI_4)),
    ("ln", (NAN, INF), (INF, NAN)),
    ("ln_1p", (-1.0, 0.0), (-INF, 0.0)),
    ("log2", (8.0, 0.0), (3.0, 0.0)),
    ("log10", (1000.0, 0.0), (3.0, 0.0)),
    ("sinh", (0.0, INF), (0.0, NAN)),
    ("sinh", (-INF, 2.0), (INF, INF)),
    ("cosh", (-INF, 0.0), (INF, -0.0)),
    ("cos", (0.0, 0.0), (1.0, -0.0)),
    ("tanh", (INF, NAN), (1.0, 0.0)),
    ("tanh", (-2000.0, 1.0), (-1.0, 0.0)),
    ("tan", (2.0, 2000.0), (-0.0, 1.0)),
    ("asin", (1.0, 0.0), (FRAC_PI_2, 0.0)),
    ("acos", (0.0, NAN), (FRAC_PI_2, NAN)),
    ("acos", (-INF, 1.0), (PI, -INF)),
    ("acosh", (0.0, 0.0), (0.0, FRAC_PI_2)),
    ("asinh", (INF, INF), (INF, FRAC_PI_4)),
    ("atanh", (1.0, 0.0), (INF, 0.0)),
    ("atanh", (INF, INF), (0.0, FRAC_PI_2)),
    ("atan", (0.0, 1.0), (0.0, INF)),
    ("sign", (-0.0, 0.0), (-0.0, 0.0)),
    ("sign", (3.0, -4.0), (0.6, -0.8)),
    ("sign", (-INF, 5.0), (-1.0, 0.0)),
    ("sign", (NAN, 1.0), (NAN, 1.0)),
];

const QUOTIENTS: [(Parts, Parts, Parts); 8] = [
    ((4.0, 2.0), (2.0, 0.0), (2.0, 1.0)),
    ((4.0, 2.0), (0.0, 2.0), (1.0, -2.0)),
    ((INF, 1.0), (2.0, 0.0), (INF, 0.5)),
    ((1.0, -1.0), (0.0, 0.0), (INF, -INF)),
    ((0.0, 0.0), (0.0, 0.0), (NAN, NAN)),
    ((1.0, 2.0), (INF, INF), (0.0, 0.0)),
    ((1.0, 2.0), (INF, 1.0), (0.0, 0.0)),
    ((1.0, 2.0), (NAN, 1.0), (NAN, NAN)),
];

const POWERS: [(Parts, Parts, Parts); 10] = [
    ((0.0, 0.0), (0.0, 0.0), (1.0, 0.0)),
    ((NAN, INF), (0.0, 0.0), (1.0, 0.0)),
    ((0.0, 0.0), (2.5, 1.0), (0.0, 0.0)),
    ((0.0, 0.0), (-1.0, 0.0), (INF, 0.0)),
    ((0.1, 0.7), (1.0, 0.0), (0.1, 0.7)),
    ((0.0, 1.0), (2.0, 0.0), (-1.0, 0.0)),
    ((1.0, 2.0), (5.0, 0.0), (41.0, -38.0)),
    ((1.0, 1.0), (-3.0, 0.0), (-0.25, -0.25)),
    ((-2.0, 0.0), (3.0, 0.0), (-8.0, 0.0)),
    ((-4.0, 0.0), (0.5, 0.0), (0.0, 2.0)),
];

fn complex<T: RealField>((re, im): Parts) -> Complex<T> {
    Complex::new(T::from_f64(re), T::from_f64(im))
}

fn same<T: RealField>(z: Complex<T>, w: Complex<T>) -> bool {
    identical(z.re, w.re) && identical(z.im, w.im)
}

fn tables<T: RealField>() {
    for (name, z, expected) in UNARY {
        let (_, function) = complex_functions::<T>().into_iter().find(|entry| entry.0 == name).unwrap();
        let actual = function(complex(z));
        assert!(same(actual, complex(expected)), "{name}{z:?} = {actual:?}, not {expected:?}");
    }
    let binary = |name, function: fn(Complex<T>, Complex<T>) -> Complex<T>, rows: &[(Parts, Parts, Parts)]| {
        for &(z, w, expected) in rows {
            let actual = function(complex(z), complex(w));
            assert!(same(actual, complex(expected)), "{name}({z:?}, {w:?}) = {actual:?}, not {expected:?}");
        }
    };
    binary("quotient", Number::quotient, &QUOTIENTS);
    binary("pow", ComplexField::pow, &POWERS);
}

#[test]
fn special_values_are_exact() {
    tables::<f32>();
    tables::<f64>();
}

#[test]
fn the_sign_of_zero_chooses_the_side_of_a_cut() {
    for (name, function) in complex_functions::<f64>() {
        for along in [-3.0, -1.5, -0.5, 0.5, 1.5, 3.0] {
            for side in [1.0, -1.0] {
                for point in [|along, across| Complex::new(along, across), |along, across| Complex::new(across, along)]
                {
                    let (on, beside) = (function(point(along, 0.0 * side)), function(point(along, 1e-200 * side)));
                    assert!((on - beside).norm() < 1e-14, "{name}({:?}) = {on:?}", point(along, 0.0 * side));
                }
            }
        }
    }
}

#[test]
fn conjugate_arguments_give_conjugate_results() {
    let finite: Vec<f64> = special_values::<f64>().into_iter().filter(|x| x.is_finite()).collect();
    for (name, function) in complex_functions::<f64>() {
        for z in finite.iter().flat_map(|&re| finite.iter().map(move |&im| Complex::new(re, im))) {
            // Equality also rules out NaN.
            assert_eq!(function(z.conj()), function(z).conj(), "{name}({z:?})");
        }
    }
}

fn trivial_quotients<T: RealField>() {
    let mut stream = Arguments::new(10);
    for _ in 0..10_000 {
        let (z, x) = (Complex::<T>::new(stream.draw(), stream.draw()), stream.draw::<T>());
        assert!(same(z.quotient(x.into()), z / x), "{z:?} / {x:?}");
        if ComplexField::is_finite(z) && z != T::zero().into() {
            assert_eq!(z.quotient(z), T::one().into(), "{z:?} over itself");
        }
    }
}

#[test]
fn division_by_itself_or_by_a_real_number_is_exact() {
    trivial_quotients::<f32>();
    trivial_quotients::<f64>();
}
