//! The modified Bessel functions `I` and `K` of order `N`, which is 0 or 1, plain or `SCALED` by an exponential.
//!
//! Near 0 they have the form of their power series (DLMF 10.25.2 and 10.31.1), and then that of DLMF 10.40.1 and 2.

use super::coefficients::{
    I0_BESIDE_LN, I0_FAR, I0_NEAR, I1_BESIDE_LN, I1_FAR, I1_NEAR, K0_FAR, K0_NEAR, K1_FAR, K1_NEAR,
};
use crate::math::real::exp::{Reduced, times_exp};
use crate::math::real::format::Format;
use crate::math::real::{Pair, ln};
use crate::math::select;

#[inline(always)]
fn first_kind<F: Format, const N: u8, const SCALED: bool>(x: F) -> F {
    // The plain function has overflowed by here.
    let a = if SCALED { x.abs() } else { x.abs().at_most(F::of(Reduced::<F>::OUT_OF_RANGE)) };
    let (z, u) = (a * a, F::of(8.0) / a);
    let near = if N == 0 { F::ONE + z * I0_NEAR.at(z) } else { a * (F::HALF + z * I1_NEAR.at(z)) };
    let far = u.sqrt() * if N == 0 { I0_FAR.at(u + u - F::ONE) } else { I1_FAR.at(u + u - F::ONE) };
    let is_near = a < F::of(8.0);
    let result = match SCALED {
        true => select(is_near, times_exp(near, Pair::new(-a.at_most(F::of(8.0)))), far),
        false => select(is_near, near, times_exp(far, Pair::new(a))),
    };
    if N == 0 { result } else { result.copysign(x) }
}

#[inline(always)]
fn second_kind<F: Format, const N: u8, const SCALED: bool>(x: F) -> F {
    let (z, u) = (x * x, F::ONE / x.sqrt());
    let near = match N {
        0 => K0_NEAR.at(z) - ln(x) * (F::ONE + z * I0_BESIDE_LN.at(z)),
        _ => F::ONE / x + x * (K1_NEAR.at(z) + ln(x) * (F::HALF + z * I1_BESIDE_LN.at(z))),
    };
    let far = u * if N == 0 { K0_FAR.at(u + u - F::ONE) } else { K1_FAR.at(u + u - F::ONE) };
    let result = match SCALED {
        true => select(x < F::ONE, times_exp(near, Pair::new(x.at_most(F::ONE))), far),
        false => select(x < F::ONE, near, times_exp(far, Pair::new(-x))),
    };
    select(x == F::ZERO, F::INFINITY, result)
}

macro_rules! functions {
    ($($name:ident = $kind:ident<$order:literal, $scaled:literal>;)*) => {$(
        #[inline(always)]
        pub fn $name<F: Format>(x: F) -> F {
            $kind::<F, $order, $scaled>(x)
        }
    )*};
}

functions! {
    bessel_i0 = first_kind<0, false>;
    bessel_i1 = first_kind<1, false>;
    bessel_i0e = first_kind<0, true>;
    bessel_i1e = first_kind<1, true>;
    bessel_k0 = second_kind<0, false>;
    bessel_k1 = second_kind<1, false>;
    bessel_k0e = second_kind<0, true>;
    bessel_k1e = second_kind<1, true>;
}
