//! Roots as the eigenvalues of companion matrices.

use super::aberth::polish;
use crate::error::{FunctionError, Outcome, check_result};
use crate::support::{ComplexOf, real};
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{Complex, ComplexField, Dyn, MatrixX, RealField};
use fusemat_decomp::EigenDecompose;
use fusemat_decomp::internal::{check_memory, exponent, times_power_of_two};
use num_traits::Zero;

/// The roots of a polynomial with finite coefficients, of which the last is not zero.
pub fn roots<T: ComplexField>(a: &[T]) -> Outcome<Vec<ComplexOf<T>>> {
    let corners = newton_polygon(a);
    let mut roots = vec![Complex::zero(); corners[0].0];
    // A side of the Newton polygon of width `w` and slope `-s` stands for `w` roots of modulus about `2ˢ`. Where the
    // moduli of two sides differ by more than the precision, the polynomial splits at their corner.
    let digits = 4.0 - T::Real::epsilon().to_f64().log2();
    let mut start = 0;
    for end in 1..corners.len() {
        if end + 1 == corners.len() || log_modulus(&corners[end..]) - log_modulus(&corners[end - 1..]) > digits {
            let scale = log_modulus(&[corners[start], corners[end]]);
            roots.extend(roots_at_scale(&a[corners[start].0..=corners[end].0], scale)?);
            start = end;
        }
    }
    if roots.iter().all(|&z| ComplexField::is_finite(z)) { Ok(roots) } else { Err(FunctionError::Overflow) }
}

/// The negated slope of the first side, which is `log₂` of the modulus of its roots.
fn log_modulus(side: &[(usize, f64)]) -> f64 {
    (side[0].1 - side[1].1) / (side[1].0 - side[0].0) as f64
}

/// The corners of the upper convex hull of the points `(k, log₂ |aₖ|)`.
fn newton_polygon<T: ComplexField>(a: &[T]) -> Vec<(usize, f64)> {
    let mut corners: Vec<(usize, f64)> = Vec::new();
    for (k, &a) in a.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
        let height = f64::from(exponent(a)) + times_power_of_two(a, -i64::from(exponent(a))).abs().to_f64().log2();
        while let [.., (i, first), (j, second)] = corners[..]
            && (second - first) * (k - i) as f64 <= (height - first) * (j - i) as f64
        {
            corners.pop();
        }
        corners.push((k, height));
    }
    corners
}

/// The roots of a polynomial whose first and last coefficients are not zero, and whose roots have the geometric mean
/// `2^scale`.
fn roots_at_scale<T: ComplexField>(a: &[T], scale: f64) -> Outcome<impl Iterator<Item = ComplexOf<T>>> {
    // The variable is scaled by a power of two, and so are the coefficients, to the middle of the range.
    let n = a.len() - 1;
    let scale = RealField::round(scale) as i64;
    let size = |k: usize| i64::from(exponent(a[k])) + k as i64 * scale;
    let highest = (0..=n).filter(|&k| !a[k].is_zero()).map(size).max().unwrap_or(0);
    let middle = (highest + size(0).min(size(n))) / 2;
    let a: Vec<T> = (0..=n).map(|k| times_power_of_two(a[k], k as i64 * scale - middle)).collect();

    check_memory::<T, Dyn, Dyn>((n, n), 2)?;
    let companion = MatrixX::from_fn(n, n, |i, j| match i {
        0 => -a[n - 1 - j].quotient(a[n]),
        _ => T::from_usize((i == j + 1).into()),
    });
    let polished = |mut roots: Vec<ComplexOf<T>>| polish(&a, &mut roots).map(|()| roots);
    // If the roots still span hundreds of digits, the small eigenvalues are no start for them.
    let eigenvalues = check_result(companion).and_then(|companion| Ok(companion.eigenvalues()?.to_vec()));
    let roots = eigenvalues.and_then(polished).or_else(|_| polished(on_circles(&a)))?;
    Ok(roots.into_iter().map(move |z| times_power_of_two(z, scale)))
}

/// Starts of the right sizes, on a circle for each side of the polygon: D. Bini, "Numerical computation of polynomial
/// zeros by means of Aberth's method", Numer. Algorithms 13, 1996.
fn on_circles<T: ComplexField>(a: &[T]) -> Vec<ComplexOf<T>> {
    let mut starts = Vec::new();
    for side in newton_polygon(a).windows(2) {
        let count = side[1].0 - side[0].0;
        let radius = log_modulus(side) * core::f64::consts::LN_2;
        let angle = |k: usize| core::f64::consts::TAU * k as f64 / count as f64 + 0.7 + side[0].0 as f64;
        starts.extend((0..count).map(|k| Complex::new(real::<T::Real>(radius), real(angle(k))).exp()));
    }
    starts
}
