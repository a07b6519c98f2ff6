//! The error function and its complement.

use super::Pair;
use super::exp::Reduced;
use super::format::Format;
use crate::math::select;

/// `erf x - x`, for `|x| ≤ 7/8`.
#[inline(always)]
fn erf_excess<F: Format>(x: F) -> F {
    x * (x * x).erf_tail()
}

#[inline(always)]
pub fn erf<F: Format>(x: F) -> F {
    // By here the result has rounded to 1.
    let end = F::of(if F::IS_DOUBLE { 6.0 } else { 4.0 });
    let a = x.abs();
    // erfc a = (5/8 + u)⁴. The root varies slowly enough for one polynomial.
    let u = (a.at_most(end) - F::ONE).erfc_root();
    let square = F::of(25.0 / 64.0) + u * (F::of(1.25) + u);
    select(a < F::of(0.875), a + erf_excess(a), F::ONE - square * square).copysign(x)
}

#[inline(always)]
pub fn erfc<F: Format>(x: F) -> F {
    // By here the result has underflowed to 0.
    let end = F::of(if F::IS_DOUBLE { 28.0 } else { 10.5 });
    let a = x.abs().at_most(end);
    // erfc a = exp(-a²) g / (1 + 2a), where g is nearly constant.
    let t = (a - F::of(3.0)) / (a + F::of(3.0));
    let g = Pair::ordered_sum(F::of(1.25), t.erfc_scaled());
    let gaussian = Reduced::from_pair(-Pair::square(a));
    let mantissa = g / Pair::ordered_sum(a + a, F::ONE) * gaussian.precise_exp();
    let far = mantissa.value().times_power_of_two(gaussian.k);

    let near = Pair::ordered_sum(F::ONE, -x).plus_small(-erf_excess(x)).value();
    select(a < F::HALF, near, select(x < F::ZERO, F::TWO - far, far))
}
