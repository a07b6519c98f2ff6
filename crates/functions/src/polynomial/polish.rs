//! Aberth's iteration, which makes each root accurate for its own size. Eigenvalues are so only for that of the
//! largest.
//!
//! O. Aberth, "Iteration methods for finding all zeros of a polynomial simultaneously", Math. Comp. 27(122), 1973.

use super::horner;
use crate::vocabulary::*;

const MOST_SWEEPS: usize = 500;
/// Sweeps in which a root goes on gaining digits although its backward error is already small.
const EXTRA_SWEEPS: usize = 20;

/// What a polynomial says about a point.
struct Probe<X> {
    /// The least relative change of the coefficients that makes it a root.
    error: X,
    /// `p′ / p`.
    pull: Complex<X>,
}

fn probe<T: ComplexField>(a: &[T], z: ComplexOf<T>) -> Probe<T::Real> {
    // Outside the unit circle the powers could overflow, so there p(z) = zⁿ q(1/z), with the coefficients reversed.
    let (n, is_outside) = (a.len() - 1, z.abs2() > T::Real::one());
    let x = if is_outside { Complex::one().quotient(z) } else { z };
    let falling = || (0..=n).map(|k| to_complex(a[if is_outside { k } else { n - k }]));
    let value = horner::compensated(falling(), x);
    let slope = horner::plain(falling().take(n).enumerate().map(|(k, a)| a.scale(T::Real::from_usize(n - k))), x);
    let (pull, terms) = (slope.quotient(value), horner::plain(falling().map(Number::abs), Number::abs(x)));
    Probe {
        error: Number::abs(value) / terms,
        pull: if is_outside { (ComplexOf::<T>::from_usize(n) - x * pull) * x } else { pull },
    }
}

pub fn polish<T: ComplexField>(a: &[T], roots: &mut [ComplexOf<T>]) -> Outcome<()> {
    let (epsilon, n) = (T::Real::epsilon(), roots.len());
    let tolerance = epsilon * T::Real::from_usize(4 * n);
    let least = a[0].abs() / (a[0].abs() + super::largest(a));
    for (k, z) in roots.iter_mut().enumerate() {
        // A poor root may be zero, or equal to another, or real where it should not be.
        let error = probe(a, *z).error;
        if error > tolerance {
            let phase = Complex::new(T::Real::zero(), real((k + 1) as f64)).exp();
            *z += phase.scale(larger(Number::abs(*z), least) * error * real(0.5));
        }
    }
    let mut moving: Vec<usize> = (0..n).collect();
    for sweep in 0..MOST_SWEEPS {
        moving.retain(|&k| {
            let (z, here) = (roots[k], probe(a, roots[k]));
            let others = roots.iter().filter(|&&other| other != z).map(|&other| Complex::one().quotient(z - other));
            let next = z - Complex::one().quotient(others.fold(here.pull, |pull, push| pull - push));
            let is_poor = here.error > tolerance;
            let is_better = || sweep < EXTRA_SWEEPS && probe(a, next).error < here.error;
            let moves = ComplexField::is_finite(next) && (is_poor || is_better());
            roots[k] = if moves { next } else { z };
            moves || is_poor
        });
    }
    if !moving.is_empty() {
        return Err(FunctionError::NoConvergence);
    }
    for z in roots.iter_mut() {
        // It is real if every point on the way to the real axis is as good a root. The fraction is no other root's.
        let is_root = |fraction: f64| probe(a, Complex::new(z.re, z.im * real(fraction))).error <= tolerance;
        if is_root(0.0) && is_root(0.618) {
            z.im = T::Real::zero();
        }
    }
    if !T::IS_COMPLEX {
        pair_conjugates(roots);
    }
    Ok(())
}

/// Makes the roots of a real polynomial exact conjugates again.
fn pair_conjugates<X: RealField>(roots: &mut [Complex<X>]) {
    let mut lower: Vec<usize> = (0..roots.len()).filter(|&k| roots[k].im < X::zero()).collect();
    let upper: Vec<usize> = (0..roots.len()).filter(|&k| roots[k].im > X::zero()).collect();
    for mirror in upper.into_iter().map(|k| Number::conj(roots[k])).collect::<Vec<_>>() {
        let distance = |place: &usize| Number::abs(roots[lower[*place]] - mirror);
        if let Some(place) = (0..lower.len()).min_by(|i, j| compare(distance(i), distance(j)))
            && distance(&place) < -mirror.im
        {
            roots[lower.swap_remove(place)] = mirror;
        }
    }
}
