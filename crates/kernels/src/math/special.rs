//! The special functions of any `T: SpecialFunctions`, which `fusemat::special` documents.
//!
//! They are not methods, since a new method of `f64` in the prelude could clash with a user's own.

use super::Path;
use super::real::special as real;
use crate::scalar::SpecialFunctions;

/// Functions that are computed in the format of `T`. The conversions are exact, and the compiler drops them.
macro_rules! in_own_format {
    ($($name:ident($($x:ident),* $(; $path:ident)?))*) => {$(
        #[inline(always)]
        pub fn $name<T: SpecialFunctions>($($x: T),* $(, $path: &mut impl Path)?) -> T {
            T::from_f64(if const { size_of::<T>() == 4 } {
                real::$name($($x.to_f64() as f32),* $(, $path)?).into()
            } else {
                real::$name($($x.to_f64()),* $(, $path)?)
            })
        }
    )*};
}

in_own_format! {
    erfcx(x) erfinv(x) ndtr(x) log_ndtr(x) ndtri(x; path) gamma(x) digamma(x) logaddexp(x, y)
    bessel_j0(x; path) bessel_j1(x; path) bessel_y0(x; path) bessel_y1(x; path)
    bessel_i0(x) bessel_i1(x) bessel_i0e(x) bessel_i1e(x) bessel_k0(x) bessel_k1(x) bessel_k0e(x) bessel_k1e(x)
}

/// Functions that iterate in `f64`, until what is left is negligible in `T`.
macro_rules! iterative {
    ($($name:ident($($x:ident),*))*) => {$(
        #[inline]
        pub fn $name<T: SpecialFunctions>($($x: T),*) -> T {
            T::from_f64(if const { size_of::<T>() == 4 } {
                real::$name::<f32>($($x.to_f64()),*)
            } else {
                real::$name::<f64>($($x.to_f64()),*)
            })
        }
    )*};
}

iterative! {
    igamma(a, x) igammac(a, x) igamma_der_a(a, x) gamma_sample_der_alpha(alpha, sample) betainc(a, b, x) zeta(x, q)
}

#[inline(always)]
pub fn lbeta<T: SpecialFunctions>(a: T, b: T) -> T {
    T::from_f64(real::lbeta(a.to_f64(), b.to_f64()))
}

#[inline]
pub fn polygamma<T: SpecialFunctions>(n: u32, x: T) -> T {
    match n {
        0 => digamma(x),
        _ if const { size_of::<T>() == 4 } => T::from_f64(real::polygamma::<f32>(n, x.to_f64())),
        _ => T::from_f64(real::polygamma::<f64>(n, x.to_f64())),
    }
}
