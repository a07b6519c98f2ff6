//! The inverse sine, cosine and tangent.

use super::Pair;
use super::format::Format;
use crate::math::select;

/// `eighths π/4 + angle`, for an integer `eighths` of a turn from 0 to 4.
#[inline(always)]
fn oriented<F: Format>(eighths: F, angle: Pair<F>) -> F {
    F::QUARTER_PI.scaled(eighths).plus_smaller(angle).value()
}

/// Whether `|x| ≤ 1/2`, and `asin |x|` if so. Otherwise `acos |x| = 2 asin √((1 - |x|) / 2)`.
#[inline(always)]
fn small_arc<F: Format>(x: F) -> (bool, Pair<F>) {
    let a = x.abs();
    let central = a <= F::HALF;
    let z = select(central, a * a, F::HALF - F::HALF * a);
    let hi = select(central, a, F::TWO * z.sqrt());
    (central, Pair { hi, lo: hi * z * z.asin_tail() })
}

#[inline(always)]
pub fn asin<F: Format>(x: F) -> F {
    let (central, arc) = small_arc(x);
    select(central, arc.value(), oriented(F::TWO, -arc)).copysign(x)
}

#[inline(always)]
pub fn acos<F: Format>(x: F) -> F {
    let (central, arc) = small_arc(x);
    let sign = F::ONE.copysign(x);
    oriented(select(central, F::TWO, F::TWO - F::TWO * sign), arc.scaled(select(central, -sign, sign)))
}

/// The angle of the point `(x, b)`, for `b ≥ 0`. It may be any number if `x` is NaN.
#[inline(always)]
fn upper_angle<F: Format>(b: F, x: F) -> F {
    let a = x.abs();
    let (small, large) = (b.at_most(a), b.at_least(a));
    // Near the diagonal, atan q = π/4 + atan((q - 1) / (q + 1)); the difference is exact.
    let diagonal = (small + small > large) | (small == F::INFINITY);
    let no_overflow = select(large > F::ONE, F::HALF, F::ONE);
    let (u, v) = (small * no_overflow, large * no_overflow);
    let t = select(diagonal, u - v, small) / select(diagonal, u + v, large);
    // 0/0 and ∞/∞ lie on the axis and on the diagonal.
    let t = select(small == large, F::ZERO, t);

    // Reflect in the diagonal, then in the vertical axis.
    let (steep, side) = (b > a, F::ONE.copysign(x));
    let from_vertical = select(diagonal, F::ONE, select(steep, F::ZERO, F::TWO));
    let t = t * select(steep, -side, side);
    let z = t * t;
    oriented(F::TWO - side * from_vertical, Pair { hi: t, lo: t * z * z.atan_tail() })
}

#[inline(always)]
pub fn atan<F: Format>(x: F) -> F {
    upper_angle(x.abs(), F::ONE).copysign(x)
}

#[inline(always)]
pub fn atan2<F: Format>(y: F, x: F) -> F {
    select(x.is_nan(), x, upper_angle(y.abs(), x).copysign(y))
}
