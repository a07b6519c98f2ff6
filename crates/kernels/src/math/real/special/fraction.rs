//! Continued fractions, and when an iteration stops.

use crate::math::real::format::Format;

/// The relative size of a negligible term, for a result in `F`. The sums are in `f64`, so an `f32` can spare more.
#[inline(always)]
pub fn tolerance<F: Format>() -> f64 {
    (if F::IS_DOUBLE { 0.125 } else { 0.5 }) / F::ALL_INTEGERS
}

/// No series or fraction comes near this many terms in the region where it is used.
pub const MAX_TERMS: u32 = 500;

/// `first + α₁ / (β₁ + α₂ / (β₂ + …))`, given `(αₙ, βₙ)` for each `n` in turn.
///
/// It sums the differences of the convergents, so that rounding errors do not compound. They come from the denominators
/// `Bₙ = βₙ Bₙ₋₁ + αₙ Bₙ₋₂`, whose recurrence waits for no division. The terms must be far from the ends of the range.
#[inline(always)]
pub fn continued_fraction(first: f64, tolerance: f64, mut terms: impl FnMut(f64) -> (f64, f64)) -> f64 {
    let (alpha, beta) = terms(1.0);
    let (mut before, mut last) = (1.0, beta);
    let mut step = alpha / beta;
    let mut sum = step;
    for n in 2..MAX_TERMS {
        if step.abs() <= tolerance * (first + sum).abs() {
            break;
        }
        let (alpha, beta) = terms(f64::from(n));
        let carried = alpha * before;
        (before, last) = (last, beta * last + carried);
        step *= -carried / last;
        sum += step;
        if last > 1e100 {
            (before, last) = (before / last, 1.0);
        }
    }
    first + sum
}
