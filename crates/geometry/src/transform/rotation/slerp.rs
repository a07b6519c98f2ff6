//! Spherical interpolation of unit quaternions.
//!
//! It is the sum of `p` and `±q` with the weights `sin((1 - t) θ) / sin θ` and `sin(t θ) / sin θ`, where
//! `cos θ = |p · q|`. Written with `sin(x) / x`, the weights are smooth functions of `θ²`, which is a smooth function
//! of `cos θ`. So two polynomials compute them, and equal quaternions need no case of their own.

use crate::Quaternion;
use crate::numbers::real;
use core::ops::{Add, Mul};
use fusemat_core_expr::RealField;
use fusemat_core_expr::internal::Quad;

/// Terms of each series, of which the last is far below rounding.
const TERMS: usize = 64;
/// The greatest `θ²`, which is the unit of both polynomials.
const UNIT: f64 = core::f64::consts::FRAC_PI_2 * core::f64::consts::FRAC_PI_2;

/// The series of `θ² / u` in `u = 1 - cos θ`.
const SQUARED_ANGLE: [f64; TERMS] = {
    let mut terms = [2.0 / UNIT; TERMS];
    let mut k = 1;
    while k < TERMS {
        terms[k] = terms[k - 1] * (k * k) as f64 / ((k + 1) * (2 * k + 1)) as f64;
        k += 1;
    }
    terms
};

/// The series of `sin(x) / x` in `x²`.
const SINC: [f64; TERMS] = {
    let mut terms = [1.0; TERMS];
    let mut k = 1;
    while k < TERMS {
        terms[k] = -terms[k - 1] * UNIT / (2 * k * (2 * k + 1)) as f64;
        k += 1;
    }
    terms
};

/// Nearly the best `LEN` terms on `[0, 1]`: each higher one is taken out with its Chebyshev polynomial.
const fn economized<const LEN: usize>(mut terms: [f64; TERMS]) -> [f64; LEN] {
    let mut n = TERMS - 1;
    while n >= LEN {
        let mut term = terms[n];
        let mut k = n;
        while k > 0 {
            term *= -((k * (2 * k - 1)) as f64) / (2 * (n - k + 1) * (n + k - 1)) as f64;
            k -= 1;
            terms[k] -= term;
        }
        n -= 1;
    }
    *terms.first_chunk().expect("there are enough terms")
}

/// A polynomial by Estrin's scheme, whose chains of dependent operations are short.
#[inline(always)]
fn polynomial<X: Copy + Add<Output = X> + Mul<Output = X>, const LEN: usize>(
    terms: [f64; LEN],
    lift: impl Fn(f64) -> X,
    mut x: X,
) -> X {
    let mut sums = [x; LEN];
    (0..LEN).for_each(|k| sums[k] = lift(terms[k]));
    let mut halve = |step: usize| {
        (0..(LEN + step - 1) / (2 * step))
            .for_each(|k| sums[2 * k * step] = sums[2 * k * step] + sums[(2 * k + 1) * step] * x);
        x = x * x;
    };
    halve(1);
    halve(2);
    halve(4);
    halve(8);
    halve(16);
    sums[0]
}

/// The weights, with so many terms for the angle and for the sines.
#[inline(always)]
fn weights<T: RealField, const ANGLE: usize, const SINE: usize>(cos: T, t: T) -> [T; 4] {
    let u = T::one() - cos;
    let fractions = Quad([T::one() - t, t, T::one(), T::one()]);
    let square = polynomial(const { economized::<ANGLE>(SQUARED_ANGLE) }, real, u) * u;
    let sinc = polynomial(
        const { economized::<SINE>(SINC) },
        |x| Quad([real(x); 4]),
        fractions * fractions * Quad([square; 4]),
    );
    (fractions * sinc / sinc.pick::<2, 2, 2, 2>()).0
}

/// For unit quaternions of `f32` or `f64`, and `t` in `[0, 1]`.
#[inline(always)]
pub fn slerp<T: RealField>(p: Quaternion<T>, q: Quaternion<T>, t: T) -> Quaternion<T> {
    let dot = p.dot(q);
    let [first, second, ..] =
        if size_of::<T>() == 4 { weights::<T, 8, 5>(dot.abs(), t) } else { weights::<T, 20, 9>(dot.abs(), t) };
    p * first + q * second.copysign(dot)
}
