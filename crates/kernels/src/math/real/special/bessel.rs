//! The Bessel functions `J` and `Y` of order `N`, which is 0 or 1.
//!
//! Up to 3 they have the form of their power series (DLMF 10.2.2 and 10.8.1), and then Hankel's (DLMF 10.17.3 and 4).

use super::coefficients::{J0_NEAR, J1_NEAR, P0_FAR, P1_FAR, Q0_FAR, Q1_FAR, Y0_NEAR, Y1_NEAR};
use crate::math::real::angle::Angle;
use crate::math::real::format::Format;
use crate::math::real::ln;
use crate::math::real::trig::{cos_of, sin_of};
use crate::math::{Path, select};
use core::f64::consts::FRAC_2_PI;

const SPLIT: f64 = 3.0;

#[inline(always)]
fn near_j<F: Format, const N: u8>(x: F) -> F {
    let z = x * x;
    if N == 0 { F::ONE + z * J0_NEAR.at(z) } else { x * (F::HALF + z * J1_NEAR.at(z)) }
}

/// `J(x)` and `Y(x)`, for `x ≥ 3`.
#[inline(always)]
fn far<F: Format, const N: u8>(x: F, path: &mut impl Path) -> (F, F) {
    let angle = if path.is_rare(Angle::is_huge(x)) { Angle::huge(x) } else { Angle::moderate(x) };
    let (sum, difference) = (sin_of(angle) + cos_of(angle), sin_of(angle) - cos_of(angle));
    // √2 times the cosine and the sine of x - (2N + 1) π/4.
    let (cos, sin) = if N == 0 { (sum, difference) } else { (difference, -sum) };
    let u = F::of(SPLIT) / x;
    let t = u + u - F::ONE;
    let (p, q) = if N == 0 { (P0_FAR.at(t), u * Q0_FAR.at(t)) } else { (P1_FAR.at(t), u * Q1_FAR.at(t)) };
    let (root, finite) = (u.sqrt(), x != F::INFINITY);
    (select(finite, root * (p * cos - q * sin), F::ZERO), select(finite, root * (p * sin + q * cos), F::ZERO))
}

#[inline(always)]
pub fn bessel_j0<F: Format>(x: F, path: &mut impl Path) -> F {
    select(x.abs() < F::of(SPLIT), near_j::<F, 0>(x), far::<F, 0>(x.abs(), path).0)
}

#[inline(always)]
pub fn bessel_j1<F: Format>(x: F, path: &mut impl Path) -> F {
    select(x.abs() < F::of(SPLIT), near_j::<F, 1>(x), far::<F, 1>(x.abs(), path).0 * F::ONE.copysign(x))
}

#[inline(always)]
pub fn bessel_y0<F: Format>(x: F, path: &mut impl Path) -> F {
    let near = F::of(FRAC_2_PI) * ln(x) * near_j::<F, 0>(x) + Y0_NEAR.at(x * x);
    select(x < F::of(SPLIT), near, far::<F, 0>(x, path).1)
}

#[inline(always)]
pub fn bessel_y1<F: Format>(x: F, path: &mut impl Path) -> F {
    let near = F::of(FRAC_2_PI) * ln(x) * near_j::<F, 1>(x) + x * Y1_NEAR.at(x * x) - F::of(FRAC_2_PI) / x;
    select(x < F::of(SPLIT), select(x == F::ZERO, -F::INFINITY, near), far::<F, 1>(x, path).1)
}
