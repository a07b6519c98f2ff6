//! Hurwitz's zeta function `ζ(s, q) = Σ (q + k)⁻ˢ`, and the polygamma functions, which are multiples of it.

use super::coefficients::EULER_MACLAURIN;
use super::fraction::tolerance;
use super::gamma::offset;
use crate::math::real::exp::times_exp;
use crate::math::real::format::Format;
use crate::math::real::gamma::direct;
use crate::math::real::log::{Factored, ln_of_pair};
use crate::math::real::{Pair, exp, ln};

/// How many terms are computed at once, in vectors.
const BLOCK: usize = 4;

/// `ζ(s, q) exp(ln_factor)`, for a positive finite `q`, by the formula of Euler and Maclaurin.
#[inline]
fn of_positive<F: Format>(s: f64, q: f64, ln_factor: Pair<f64>) -> f64 {
    // The first term is root², which may underflow although the sum does not. Any q but 1 is out of range by the cap.
    let ln_q = if F::IS_DOUBLE { Factored::new(q).precise_ln() } else { Pair::new(ln(q)) };
    let exponent = ln_q * Pair::new(-s.at_most(1e300)) + ln_factor;
    let root = times_exp(1.0, exponent.normalized().scaled(0.5));
    if root == 0.0 || root == f64::INFINITY {
        return root;
    }
    // Relative to the first: the term at w = q + k, and the sum of those before. Either w gets large enough for the
    // formula or the terms get negligible, within 60 terms.
    let (mut k, mut last, mut sum) = (0.0, 1.0, 0.0);
    let (start, count) = if F::IS_DOUBLE { (7.0 + 0.7 * s, EULER_MACLAURIN.len()) } else { (3.0 + 0.5 * s, 7) };
    while q + k < start {
        let mut terms = [F::ZERO; BLOCK];
        for (i, term) in terms.iter_mut().enumerate() {
            *term = exp(F::of(-s) * ln_of_pair(Pair::sum(F::ONE, F::of(k + (i + 1) as f64) / F::of(q))));
        }
        let terms = terms.map(F::widen);
        sum += last + (terms[0] + (terms[1] + terms[2]));
        (k, last) = (k + BLOCK as f64, terms[BLOCK - 1]);
        if last * (q + k) <= 0.5 * tolerance::<F>() * (s - 1.0).at_most(q + k) {
            return (sum + last) * root * root;
        }
    }
    let w = q + k;
    let (reciprocal, mut series) = (1.0 / w, 0.0);
    for (j, c) in EULER_MACLAURIN[..count].iter().enumerate().rev() {
        let next = s + (2 * j + 1) as f64;
        series = c + series * ((next * reciprocal) * ((next + 1.0) * reciprocal));
    }
    ((sum + last * (0.5 + s * reciprocal * series)) * root + last * (w * root) / (s - 1.0)) * root
}

/// `ζ(s, q) exp(ln_factor)` for `s > 1`. At a pole it is the limit from the right.
#[inline]
fn scaled<F: Format>(s: f64, q: f64, ln_factor: Pair<f64>) -> f64 {
    if q > 0.0 {
        return if q < f64::INFINITY { of_positive::<F>(s, q, ln_factor) } else { 0.0 };
    }
    let t = offset(q);
    if t == 0.0 {
        return f64::INFINITY;
    }
    if t.is_nan() || offset(s) != 0.0 {
        return f64::NAN;
    }
    // The sum over all integers k, in its two directions from the nearest pole, less the terms with k < 0.
    let (near, far) = (of_positive::<F>(s, t.abs(), ln_factor), of_positive::<F>(s, 1.0 - t.abs(), ln_factor));
    let sign = if offset(0.5 * s) == 0.0 { 1.0 } else { -1.0 };
    let whole = if sign < 0.0 && t.abs() == 0.5 {
        0.0
    } else if near == f64::INFINITY {
        return if t < 0.0 { sign * near } else { near };
    } else if t < 0.0 {
        sign * near + far
    } else {
        near + sign * far
    };
    whole - sign * of_positive::<F>(s, 1.0 - q, ln_factor)
}

#[inline]
pub fn zeta<F: Format>(s: f64, q: f64) -> f64 {
    if s > 1.0 {
        scaled::<F>(s, q, Pair::new(0.0))
    } else if s == 1.0 && !q.is_nan() {
        f64::INFINITY
    } else {
        f64::NAN
    }
}

/// `ψ⁽ⁿ⁾(x) = (-1)ⁿ⁺¹ n! ζ(n + 1, x)`, for `n ≥ 1`.
#[inline]
pub fn polygamma<F: Format>(n: u32, x: f64) -> f64 {
    let s = f64::from(n) + 1.0;
    let magnitude = scaled::<F>(s, x, direct(s, 0.0));
    // -0 stands for the left side of the pole at 0.
    if n % 2 == 1 || (x == 0.0 && x.is_sign_negative()) { magnitude } else { -magnitude }
}
