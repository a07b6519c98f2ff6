//! Aberth's iteration, `zₖ ← zₖ - 1 / (p′(zₖ) / p(zₖ) - Σⱼ≠ₖ 1 / (zₖ - zⱼ))`. It makes each root accurate relative to
//! its own modulus, where the eigenvalues of the companion matrix are so only relative to the largest.
//!
//! O. Aberth, "Iteration methods for finding all zeros of a polynomial simultaneously", Math. Comp. 27(122), 1973.

use super::horner;
use crate::error::{FunctionError, Outcome};
use crate::support::{ComplexOf, real, to_complex};
use alloc::vec::Vec;
use fusemat_core_expr::{Complex, ComplexField, Number, RealField, VectorX};
use fusemat_decomp::internal::{compare, larger};
use num_traits::{One, Zero};

const MAX_SWEEPS: usize = 200;
/// A root whose backward error is within the tolerance is refined for this many sweeps. In the first half of them, a
/// step may raise that error above the tolerance.
const EXTRA_SWEEPS: usize = 40;

/// A cluster may be one root only if every other is this many of its radii away. Sensitive simple roots are evenly
/// spread.
const SEPARATION: f64 = 6.0;

/// A polynomial, evaluated at a point.
struct Evaluation<X> {
    /// The backward error `|p(z)| / Σ |aₖ| |z|ᵏ`: the least relative change of the coefficients that makes `z` a root.
    error: X,
    /// `p′ / p`.
    log_derivative: Complex<X>,
}

fn evaluate<T: ComplexField>(a: &[T], z: ComplexOf<T>) -> Evaluation<T::Real> {
    // Outside the unit circle the powers could overflow, so there p(z) = zⁿ q(1/z), with the coefficients reversed.
    let n = a.len() - 1;
    let is_outside = z.abs2() > T::Real::one();
    let x = if is_outside { Complex::one().quotient(z) } else { z };
    let falling = || (0..=n).map(|k| to_complex(a[if is_outside { k } else { n - k }]));
    let value = horner::compensated(falling(), x);
    let slope = horner::compensated(falling().take(n).enumerate().map(|(k, a)| a.scale(T::Real::from_usize(n - k))), x);
    let log_derivative = slope.quotient(value);
    let terms = horner::plain(falling().map(Number::abs), Number::abs(x));
    Evaluation {
        error: Number::abs(value) / terms,
        log_derivative: if is_outside {
            (ComplexOf::<T>::from_usize(n) - x * log_derivative) * x
        } else {
            log_derivative
        },
    }
}

/// Rounding spreads a multiple root over a circle, but keeps its mean. This replaces a cluster of `m` roots by its mean
/// if `p` and `m - 1` derivatives vanish there, and returns the indices of the other roots. `is_resolved` can veto
/// that, for a mean and an `m`.
fn merge_multiple_roots<T: ComplexField>(
    a: &[T],
    roots: &mut [ComplexOf<T>],
    tolerance: T::Real,
    mut is_resolved: impl FnMut(ComplexOf<T>, usize) -> bool,
) -> Vec<usize> {
    let mut left: Vec<usize> = (0..roots.len()).collect();
    let mut simple = Vec::new();
    while let Some(z) = left.first().map(|&k| roots[k]) {
        left.sort_by(|&i, &j| compare(Number::abs(roots[i] - z), Number::abs(roots[j] - z)));
        let is_linked = |k: &&usize| evaluate(a, z + (roots[**k] - z).scale(real(0.382))).error <= tolerance;
        let linked = 1 + left[1..].iter().take_while(is_linked).count();
        let mean = |len: usize| left[..len].iter().map(|&k| roots[k]).collect::<VectorX<_>>().mean();
        let is_multiple = |&(len, mean): &(usize, ComplexOf<T>)| {
            let distance = |k: &usize| Number::abs(roots[*k] - mean);
            let gap = left[..len].iter().map(distance).fold(T::Real::zero(), larger) * real(SEPARATION);
            let mut derivative = a.to_vec();
            (0..roots.len()).filter(|k| distance(k) <= gap).count() == len
                && (0..len).all(|order| {
                    // The error of the mean hardly shows in the value, which only rounded coefficients may explain.
                    let vanishes =
                        evaluate(&derivative, mean).error <= if order == 0 { T::Real::epsilon() } else { tolerance };
                    derivative = (1..derivative.len()).map(|k| derivative[k].scale(T::Real::from_usize(k))).collect();
                    vanishes
                })
        };
        match (2..=linked)
            .rev()
            .map(|len| (len, mean(len)))
            .filter(is_multiple)
            .find(|&(len, mean)| !is_resolved(mean, len))
        {
            Some((len, mean)) => left.drain(..len).for_each(|k| roots[k] = mean),
            None => simple.push(left.remove(0)),
        }
    }
    simple
}

/// Whether the `len` roots nearest to `mean` are plainly simple. Rounded coefficients split a double root by about
/// `√ε`, and a higher one into a ring, which is neither real nor exact.
fn are_simple<T: ComplexField>(a: &[T], roots: &[ComplexOf<T>], mean: ComplexOf<T>, len: usize) -> bool {
    let mut cluster = roots.to_vec();
    cluster.sort_by(|&x, &y| compare(Number::abs(x - mean), Number::abs(y - mean)));
    cluster.truncate(len);
    let gap = Number::abs(mean) * T::Real::epsilon().sqrt() * real(8.0);
    let is_exact = |z: ComplexOf<T>| horner::compensated(a.iter().rev().map(|&a| to_complex(a)), z).is_zero();
    (0..len).all(|i| (0..i).all(|j| Number::abs(cluster[i] - cluster[j]) > gap))
        && (cluster.iter().all(|z| z.im.is_zero()) || cluster.iter().all(|&z| is_exact(z)))
}

pub fn polish<T: ComplexField>(a: &[T], roots: &mut [ComplexOf<T>]) -> Outcome<()> {
    let tolerance = T::Real::epsilon() * T::Real::from_usize(4 * roots.len());
    let starts = roots.to_vec();
    let mut unmerged = None;
    let moving = merge_multiple_roots(a, roots, tolerance, |mean, len| {
        let unmerged = unmerged.get_or_insert_with(|| {
            let mut roots = starts.clone();
            iterate(a, &mut roots, (0..starts.len()).collect(), tolerance).map(|()| roots)
        });
        unmerged.as_ref().is_ok_and(|roots| are_simple(a, roots, mean, len))
    });
    iterate(a, roots, moving, tolerance)
}

/// Moves the roots that have these indices, until their backward errors are within the tolerance.
fn iterate<T: ComplexField>(
    a: &[T],
    roots: &mut [ComplexOf<T>],
    mut moving: Vec<usize>,
    tolerance: T::Real,
) -> Outcome<()> {
    let epsilon = T::Real::epsilon();
    let least = a[0].abs() / (a[0].abs() + super::largest(a));
    for (k, z) in roots.iter_mut().enumerate() {
        // A poor root may be zero, or equal to another, or real where it should not be.
        let Evaluation { error, log_derivative } = evaluate(a, *z);
        let phase = Complex::new(T::Real::zero(), real((k + 1) as f64)).exp();
        let step = T::Real::one() / Number::abs(log_derivative);
        if error > tolerance {
            *z += phase.scale(larger(Number::abs(*z), least) * error * real(0.5));
        } else if moving.contains(&k) && step > Number::abs(*z) * epsilon.sqrt() && step < Number::abs(*z) {
            // The iteration keeps a conjugate pair as one, even between two real roots.
            *z += phase.scale(step * real(0.25));
        }
    }
    for sweep in 0..MAX_SWEEPS {
        moving.retain(|&k| {
            let z = roots[k];
            let here = evaluate(a, roots[k]);
            let others = roots.iter().filter(|&&other| other != z).map(|&other| Complex::one().quotient(z - other));
            let next = z - Complex::one().quotient(others.fold(here.log_derivative, |sum, term| sum - term));
            let is_poor = here.error > tolerance;
            let is_allowed = || {
                sweep < EXTRA_SWEEPS
                    && Number::abs(next - z) > Number::abs(z) * epsilon * real(0.25)
                    && (sweep < EXTRA_SWEEPS / 2 || evaluate(a, next).error <= tolerance)
            };
            let moves = ComplexField::is_finite(next) && (is_poor || is_allowed());
            roots[k] = if moves { next } else { z };
            moves || is_poor
        });
    }
    if !moving.is_empty() {
        return Err(FunctionError::NoConvergence);
    }
    for z in roots.iter_mut().filter(|z| !z.im.is_zero()) {
        // The distance to the true root is at most a few Newton steps `|p / p′|`.
        let radius = real::<T::Real>(4.0)
            * larger(epsilon * Number::abs(*z), T::Real::one() / Number::abs(evaluate(a, *z).log_derivative));
        if z.im.abs() <= radius && evaluate(a, Complex::from_real(z.re)).error <= tolerance {
            z.im = T::Real::zero();
        }
    }
    if !T::IS_COMPLEX {
        pair_conjugates(roots, |x| evaluate(a, Complex::from_real(x)).error <= tolerance);
    }
    Ok(())
}

/// Makes the roots of a real polynomial exact conjugates again. The mirror image of a root is as good a root, so each
/// takes the place of the nearest one. If that is itself, it is real.
fn pair_conjugates<X: RealField>(roots: &mut [Complex<X>], is_root: impl Fn(X) -> bool) {
    let mut left: Vec<usize> = (0..roots.len()).filter(|&k| !roots[k].im.is_zero()).collect();
    left.sort_by(|&i, &j| compare(roots[i].im.abs(), roots[j].im.abs()));
    while let Some(k) = left.pop() {
        let mirror = Number::conj(roots[k]);
        let distance = |place: usize| Number::abs(roots[left[place]] - mirror);
        match (0..left.len()).min_by(|&i, &j| compare(distance(i), distance(j))) {
            Some(place) if distance(place) <= mirror.im.abs() || !is_root(mirror.re) => {
                roots[left.remove(place)] = mirror
            }
            _ if is_root(mirror.re) => roots[k].im = X::zero(),
            _ => {}
        }
    }
}
