//! The special functions against mpmath. With `--nocapture`, it prints the largest errors.

use crate::support::{section, special_functions};
use fusemat_kernels::SpecialFunctions;

/// The largest error of each function, in units of `ε (1 + condition number)`, must be below 8.
fn check<T: SpecialFunctions>() {
    let table = include_str!("reference/special.txt");
    let mut failures = Vec::new();
    for (name, _, function) in special_functions::<T>() {
        let (mut worst, mut count) = (0.0_f64, 0);
        for row in section(table, name) {
            let numbers: Vec<f64> = row.iter().map(|text| text.parse().unwrap()).collect();
            let [arguments @ .., exact, condition] = numbers.as_slice() else { panic!("a short row of {name}") };
            let narrowed: Vec<T> = arguments.iter().map(|&x| T::from_f64(x)).collect();
            if !narrowed.iter().map(|x| x.to_f64()).eq(arguments.iter().copied()) || !T::from_f64(*exact).is_finite() {
                continue;
            }
            let (value, size) = (function(&narrowed).to_f64(), exact.abs().max(T::min_positive().to_f64()));
            let error = (value - exact).abs() / size / T::epsilon().to_f64() / (1.0 + condition);
            if error.is_nan() || error > 8.0 {
                failures.push(format!("{name}{arguments:?} = {value:e}, not {exact:e}: {error:.1}"));
            }
            (worst, count) = (worst.max(error), count + 1);
        }
        assert!(count >= 15, "too few values of {name}");
        println!("{name} of {}: {worst:.2} in {count} values", std::any::type_name::<T>());
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn double() {
    check::<f64>();
}

#[test]
fn single() {
    check::<f32>();
}
