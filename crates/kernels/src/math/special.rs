//! The special functions of any `T: SpecialFunctions`, which `fusemat::special` documents.
//!
//! They are not methods, since a new method of `f64` in the prelude could clash with a user's own.

use super::real::special as real;
use super::{Exact, Path};
use crate::scalar::SpecialFunctions;
use crate::scalar::derivatives::Special;

#[inline(always)]
fn with_derivatives<T: SpecialFunctions>(function: Special, arguments: &[T]) -> T {
    T::with_derivatives(function, core::array::from_fn(|k| arguments.get(k).copied().unwrap_or_else(T::zero)))
}

/// Functions that are computed in the format of `T`. The conversions are exact, and the compiler drops them.
macro_rules! in_own_format {
    ($($variant:ident $name:ident($($x:ident),* $(; $path:ident)?))*) => {$(
        #[inline(always)]
        pub fn $name<T: SpecialFunctions>($($x: T),* $(, $path: &mut impl Path)?) -> T {
            if const { T::DERIVATIVE_ORDER > 0 } {
                with_derivatives(Special::$variant, &[$($x),*])
            } else if const { size_of::<T>() == 4 } {
                T::from_f64(real::$name($($x.to_f64() as f32),* $(, $path)?).into())
            } else {
                T::from_f64(real::$name($($x.to_f64()),* $(, $path)?))
            }
        }
    )*};
}

/// Functions that iterate in `f64`, until what is left is negligible in `T`.
macro_rules! iterative {
    ($($variant:ident $name:ident($($x:ident),*))*) => {$(
        #[inline]
        pub fn $name<T: SpecialFunctions>($($x: T),*) -> T {
            if const { T::DERIVATIVE_ORDER > 0 } {
                with_derivatives(Special::$variant, &[$($x),*])
            } else if const { size_of::<T>() == 4 } {
                T::from_f64(real::$name::<f32>($($x.to_f64()),*))
            } else {
                T::from_f64(real::$name::<f64>($($x.to_f64()),*))
            }
        }
    )*};
}

/// The pattern that binds this name, or else nothing.
macro_rules! optional {
    () => {
        _
    };
    ($name:ident) => {
        $name
    };
}

/// Defines the functions of both kinds, and `evaluate`.
macro_rules! functions {
    ($($kind:ident { $($variant:ident $name:ident($($x:ident),* $(; $path:ident)?))* })*) => {
        $($kind! { $($variant $name($($x),* $(; $path)?))* })*

        /// A function by its name. It ignores the arguments past its own.
        #[inline]
        pub fn evaluate<T: SpecialFunctions>(function: Special, arguments: [T; 3]) -> T {
            match (function, arguments, &mut Exact) {
                $($((Special::$variant, [$($x,)* ..], optional!($($path)?)) => $name($($x),* $(, $path)?),)*)*
                (Special::Lbeta, [a, b, _], _) => lbeta(a, b),
                (Special::Polygamma(n), [x, ..], _) => polygamma(n, x),
            }
        }
    };
}

functions! {
    in_own_format {
        Erfcx erfcx(x) Erfinv erfinv(x) Ndtr ndtr(x) LogNdtr log_ndtr(x) Ndtri ndtri(x; path)
        Gamma gamma(x) Digamma digamma(x) Logaddexp logaddexp(x, y)
        BesselJ0 bessel_j0(x; path) BesselJ1 bessel_j1(x; path) BesselY0 bessel_y0(x; path) BesselY1 bessel_y1(x; path)
        BesselI0 bessel_i0(x) BesselI1 bessel_i1(x) BesselI0e bessel_i0e(x) BesselI1e bessel_i1e(x)
        BesselK0 bessel_k0(x) BesselK1 bessel_k1(x) BesselK0e bessel_k0e(x) BesselK1e bessel_k1e(x)
    }
    iterative {
        Igamma igamma(a, x) Igammac igammac(a, x) IgammaDerA igamma_der_a(a, x)
        GammaSampleDerAlpha gamma_sample_der_alpha(alpha, sample) Betainc betainc(a, b, x) Zeta zeta(x, q)
    }
}

#[inline(always)]
pub fn lbeta<T: SpecialFunctions>(a: T, b: T) -> T {
    if const { T::DERIVATIVE_ORDER > 0 } {
        with_derivatives(Special::Lbeta, &[a, b])
    } else {
        T::from_f64(real::lbeta(a.to_f64(), b.to_f64()))
    }
}

#[inline]
pub fn polygamma<T: SpecialFunctions>(n: u32, x: T) -> T {
    match n {
        0 => digamma(x),
        _ if const { T::DERIVATIVE_ORDER > 0 } => with_derivatives(Special::Polygamma(n), &[x]),
        _ if const { size_of::<T>() == 4 } => T::from_f64(real::polygamma::<f32>(n, x.to_f64())),
        _ => T::from_f64(real::polygamma::<f64>(n, x.to_f64())),
    }
}
