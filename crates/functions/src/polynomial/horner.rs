//! Horner's rule, with and without its rounding errors. The coefficients come from the highest degree down.

use crate::support::real;
use fusemat_core_expr::{ComplexField, RealField};

#[inline]
pub fn plain<T: ComplexField>(coefficients: impl Iterator<Item = T>, x: T) -> T {
    coefficients.reduce(|sum, a| sum * x + a).unwrap_or(T::zero())
}

/// The sum and its rounding error.
#[inline(always)]
fn exact_sum<T: ComplexField>(a: T, b: T) -> (T, T) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

/// The product and its rounding error, from halves whose products are exact: T. Dekker, "A floating-point technique for
/// extending the available precision", Numer. Math. 18, 1971.
#[inline(always)]
fn exact_product<X: RealField>(a: X, b: X) -> (X, X) {
    let splitter = real::<X>(if size_of::<X>() == 4 { 4097.0 } else { 134_217_729.0 });
    let [(a1, a2), (b1, b2)] = [a, b].map(|x| {
        let high = splitter * x - (splitter * x - x);
        (high, x - high)
    });
    (a * b, ((a1 * b1 - a * b) + a1 * b2 + a2 * b1) + a2 * b2)
}

#[inline(always)]
fn product_and_error<T: ComplexField>(a: T, b: T) -> (T, T) {
    let times_real = |x: T, factor: T::Real| {
        let (re, im) = (exact_product(x.real(), factor), exact_product(x.imag(), factor));
        (T::from_parts(re.0, im.0), T::from_parts(re.1, im.1))
    };
    let first = times_real(a, b.real());
    if !T::IS_COMPLEX {
        return first;
    }
    let second = times_real(T::from_parts(-a.imag(), a.real()), b.imag());
    let (product, error) = exact_sum(first.0, second.0);
    (product, error + (first.1 + second.1))
}

/// The errors of the steps are the coefficients of a second polynomial, whose value is added. Only `f32` and `f64` are
/// known to round as that needs.
#[inline]
pub fn compensated<T: ComplexField>(mut coefficients: impl Iterator<Item = T>, x: T) -> T {
    if const { !T::PRIMITIVE.holds() } {
        return plain(coefficients, x);
    }
    let leading = coefficients.find(|a| !a.is_zero()).unwrap_or(T::zero());
    let (value, correction) = coefficients.fold((leading, T::zero()), |(value, correction), a| {
        let (product, first) = product_and_error(value, x);
        let (sum, second) = exact_sum(product, a);
        (sum, correction * x + (first + second))
    });
    // The halves overflow a little before the value does.
    if correction.is_finite() { value + correction } else { value }
}
