//! The error of the real functions, in units in the last place.

use crate::support::{Arguments, RealFunction, from_hex, identical, real_functions, section, special_values, ulp};
use fusemat_kernels::{RealField, SpecialFunctions};

const MOST_ULPS: f64 = 2.0;

/// A NaN, an infinity and the sign must match; anything else must be within `tolerance` ulps of the peer.
#[track_caller]
fn check<T: RealField>(function: &RealFunction<T>, x: T, y: T, tolerance: f64) {
    let (actual, expected) = ((function.ours)(x, y), (function.peer)(x.to_f64(), y.to_f64()));
    let error = (actual.to_f64() - expected).abs() / ulp::<T>(expected);
    let same_sign = actual.to_f64().is_sign_negative() == expected.is_sign_negative();
    assert!(
        identical(actual, T::from_f64(expected)) || (same_sign && error <= tolerance),
        "{}({x:?}, {y:?}) = {actual:?}, which is {error} ulp from {expected:?}",
        function.name
    );
}

/// Every pair of special values, then random pairs that suit the function.
fn arguments_for<T: SpecialFunctions>(name: &str) -> Vec<(T, T)> {
    let (special, mut stream) = (special_values::<T>(), Arguments::new(1));
    let mut pairs: Vec<_> = special.iter().flat_map(|&x| special.iter().map(move |&y| (x, y))).collect();
    pairs.extend((0..60_000).map(|i| {
        let (x, u) = (stream.draw::<T>(), T::from_f64(stream.uniform()));
        match (i % 2, name) {
            (0, "pow") => (x.abs(), u * T::from_f64(1.2) * T::min_positive().ln() / x.abs().ln()),
            (0, _) => (x, x * u * T::from_f64(3.0)),
            _ => (x, stream.draw()),
        }
    }));
    pairs
}

#[test]
fn double_is_within_two_ulps_of_the_reference_table() {
    for RealFunction { name, ours, .. } in real_functions::<f64>() {
        for row in section(include_str!("reference/real.txt"), name) {
            let [arguments @ .., rounded, excess] = &row[..] else { panic!("short row for {name}") };
            let (x, y, rounded) = (from_hex(arguments[0]), from_hex(arguments[arguments.len() - 1]), from_hex(rounded));
            let error = (ours(x, y) - rounded) / ulp::<f64>(rounded) - excess.parse::<f64>().unwrap() / 100.0;
            assert!(error.abs() <= MOST_ULPS, "{name}({x:?}, {y:?}) is off by {error} ulp");
        }
    }
}

#[test]
fn single_is_within_two_ulps_of_libm_in_double() {
    for function in real_functions::<f32>() {
        for (x, y) in arguments_for(function.name) {
            check(&function, x, y, MOST_ULPS);
        }
    }
}

/// Coarser than the table, since libm has errors of its own, but over far more arguments.
#[test]
fn double_is_close_to_libm() {
    for function in real_functions::<f64>() {
        for (x, y) in arguments_for(function.name) {
            // There libm's reflection formula cancels.
            if !(function.name == "lgamma" && -20.0 < x && x < -2.0) {
                check(&function, x, y, 2.0 * MOST_ULPS);
            }
        }
    }
}
