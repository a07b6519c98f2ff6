//! The sine, cosine and tangent.

use super::Pair;
use super::angle::Angle;
use super::format::Format;
use crate::math::{Path, select};
use num_traits::WrappingAdd;

/// The sine and cosine of `r + correction` for `|r| ≤ π/4`, each as a leading term and the rest.
#[inline(always)]
fn sin_cos<F: Format>(r: F, correction: Option<F>) -> (Pair<F>, Pair<F>) {
    let z = r * r;
    let (mut sin_tail, mut cos_tail) = (r * z * z.sin_tail(), z * z * z.cos_tail());
    if let Some(correction) = correction {
        (sin_tail, cos_tail) = (sin_tail + correction, cos_tail - r * correction);
    }
    (Pair { hi: r, lo: sin_tail }, Pair { hi: F::ONE, lo: cos_tail - F::HALF * z })
}

#[inline(always)]
fn is_odd<F: Format>(quadrant: F::Bits) -> bool {
    quadrant & F::bits(1) != F::bits(0)
}

#[inline(always)]
pub fn sin_of<F: Format>(Angle { quadrant, r }: Angle<F>) -> F {
    // An `f32` stays within 2 ulp without `r.lo`, which takes two conversions to find.
    let (sin, cos) = sin_cos(r.hi, F::IS_DOUBLE.then_some(r.lo));
    let unsigned = select(is_odd::<F>(quadrant), cos.value(), sin.value());
    F::from_bits(unsigned.to_bits() ^ ((quadrant >> 1) << (F::WIDTH - 1)))
}

#[inline(always)]
pub fn cos_of<F: Format>(Angle { quadrant, r }: Angle<F>) -> F {
    sin_of(Angle { quadrant: quadrant.wrapping_add(&F::bits(1)), r })
}

#[inline(always)]
fn tan_of<F: Format>(Angle { quadrant, r }: Angle<F>) -> F {
    let (sin, cos) = sin_cos(r.hi, Some(r.lo));
    let (sin, cos, odd) = (sin.normalized(), cos.normalized(), is_odd::<F>(quadrant));
    (select(odd, -cos, sin) / select(odd, sin, cos)).value()
}

#[cold]
#[inline(never)]
fn of_huge_angle<F: Format>(x: F, function: fn(Angle<F>) -> F) -> F {
    function(Angle::huge(x))
}

#[inline(always)]
pub fn sin<F: Format>(x: F, path: &mut impl Path) -> F {
    if path.is_rare(Angle::is_huge(x)) {
        return of_huge_angle(x, sin_of);
    }
    select(x == F::ZERO, x, sin_of(Angle::moderate(x)))
}

#[inline(always)]
pub fn cos<F: Format>(x: F, path: &mut impl Path) -> F {
    if path.is_rare(Angle::is_huge(x)) {
        return of_huge_angle(x, cos_of);
    }
    cos_of(Angle::moderate(x))
}

#[inline(always)]
pub fn tan<F: Format>(x: F, path: &mut impl Path) -> F {
    if path.is_rare(Angle::is_huge(x)) {
        return of_huge_angle(x, tan_of);
    }
    select(x == F::ZERO, x, tan_of(Angle::moderate(x)))
}
