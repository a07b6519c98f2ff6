//! The special functions, as operations on coefficients.

use super::stateless;
use crate::ir::{BinaryKernel, Cursor, Profile, TernaryKernel, UnaryKernel};
use core::marker::PhantomData;
use fusemat_kernels::SpecialFunctions;
use fusemat_kernels::math::{Exact, special};

/// A function that sums a series or a continued fraction, one coefficient at a time.
const fn iterative<T: SpecialFunctions>() -> Profile {
    Profile { cost: 1000, ..Profile::light::<T>() }
}

macro_rules! unary {
    ($profile:ident, |$x:ident, $path:pat_param| $arguments:tt: $($op:ident $name:ident),*) => {$(
        stateless!($op<T>);

        impl<T: SpecialFunctions> $op<T> {
            #[inline(always)]
            pub fn exact($x: T) -> T {
                let $path = &mut Exact;
                special::$name $arguments
            }
        }

        impl<T: SpecialFunctions> UnaryKernel for $op<T> {
            type Input = T;
            type Output = T;
            const PROFILE: Profile = Profile::$profile::<T>();
            const NAME: &'static str = stringify!($name);

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn apply(&self, $x: T, $path: &mut Cursor) -> T {
                special::$name $arguments
            }
        }
    )*};
}

unary! { heavy, |x, _| (x):
    Erfcx erfcx, Erfinv erfinv, Ndtr ndtr, LogNdtr log_ndtr, Gamma gamma, Digamma digamma,
    BesselI0 bessel_i0, BesselI1 bessel_i1, BesselI0e bessel_i0e, BesselI1e bessel_i1e,
    BesselK0 bessel_k0, BesselK1 bessel_k1, BesselK0e bessel_k0e, BesselK1e bessel_k1e
}
unary! { speculative, |x, path| (x, path):
    Ndtri ndtri, BesselJ0 bessel_j0, BesselJ1 bessel_j1, BesselY0 bessel_y0, BesselY1 bessel_y1
}

macro_rules! binary {
    ($profile:expr; $($op:ident $name:ident),*) => {$(
        stateless!($op<T>);

        impl<T: SpecialFunctions> BinaryKernel for $op<T> {
            type Lhs = T;
            type Rhs = T;
            type Output = T;
            const PROFILE: Profile = $profile;
            const NAME: &'static str = stringify!($name);
            const LABEL: &'static str = concat!("`", stringify!($name), "`");

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn apply(&self, a: T, b: T) -> T {
                special::$name(a, b)
            }
        }
    )*};
}

binary! { Profile::heavy::<T>(); Lbeta lbeta, Logaddexp logaddexp }
binary! { iterative::<T>();
    Igamma igamma, Igammac igammac, IgammaDerA igamma_der_a, GammaSampleDerAlpha gamma_sample_der_alpha, Zeta zeta
}

#[derive(Clone, Copy)]
pub struct Polygamma<T>(pub u32, pub PhantomData<T>);

impl<T: SpecialFunctions> UnaryKernel for Polygamma<T> {
    type Input = T;
    type Output = T;
    const PROFILE: Profile = iterative::<T>();
    const NAME: &'static str = "polygamma";

    #[inline]
    fn apply(&self, x: T, _: &mut Cursor) -> T {
        special::polygamma(self.0, x)
    }
}

stateless!(Betainc<T>);

impl<T: SpecialFunctions> TernaryKernel for Betainc<T> {
    type First = T;
    type Second = T;
    type Third = T;
    type Output = T;
    const PROFILE: Profile = iterative::<T>();
    const NAME: &'static str = "betainc";

    #[inline]
    fn apply(&self, a: T, b: T, x: T) -> T {
        special::betainc(a, b, x)
    }
}
