//! `f32` and `f64` as fields, on our own branch-free math.

use crate::math::{self, Exact, Path};
use crate::scalar::{ComplexField, Number, RealField, SpecialFunctions};
use num_traits::Float;

macro_rules! forward {
    ($($name:ident)*) => {$(
        #[inline(always)]
        fn $name(self) -> Self {
            math::real::$name(self)
        }
    )*};
}

macro_rules! forward_with_path {
    ($($name:ident $name_on:ident),*) => {$(
        #[inline]
        fn $name(self) -> Self {
            math::real::$name(self, &mut Exact)
        }
        #[inline(always)]
        fn $name_on(self, path: &mut impl Path) -> Self {
            math::real::$name(self, path)
        }
    )*};
}

macro_rules! float {
    ($t:ident, $tolerance:literal) => {
        impl Number for $t {
            type Magnitude = Self;
            const IS_FIELD: bool = true;
            #[inline(always)]
            fn from_usize(n: usize) -> Self {
                n as $t
            }
            real_number_methods!();
            #[inline(always)]
            fn abs(self) -> Self {
                $t::abs(self)
            }
            #[inline(always)]
            fn sign(self) -> Self {
                if $t::abs(self) > 0.0 { $t::copysign(1.0, self) } else { self }
            }
            #[inline]
            fn part_way(self, end: Self, k: usize, steps: usize) -> Self {
                if (end - self).is_finite() {
                    // Stepping from the nearer end keeps a symmetric range symmetric.
                    let (from, to, k) = if k <= steps / 2 { (self, end, k) } else { (end, self, steps - k) };
                    // Dividing last gives the nearest value to 3/10, and dividing first keeps long runs
                    // of integers exact.
                    let (step, multiple) = ((to - from) / steps as $t, (to - from) * k as $t);
                    let divides_last = multiple.is_finite() && RealField::round_ties_even(step) != step;
                    from + if divides_last { multiple / steps as $t } else { step * k as $t }
                } else {
                    self * ((steps - k) as $t / steps as $t) + end * (k as $t / steps as $t)
                }
            }
        }

        impl ComplexField for $t {
            real_field_methods!();
            #[inline(always)]
            fn from_f64(x: f64) -> Self {
                x as $t
            }
            #[inline(always)]
            fn pow(self, exponent: Self) -> Self {
                math::real::pow(self, exponent)
            }
            forward!(exp exp_m1 ln ln_1p log2 log10 logistic asin acos atan sinh cosh tanh asinh acosh atanh);
            forward_with_path!(sin sin_on, cos cos_on, tan tan_on);
        }

        impl RealField for $t {
            ordered_field_methods!();
            #[inline(always)]
            fn epsilon() -> Self {
                $t::EPSILON
            }
            #[inline(always)]
            fn default_tolerance() -> Self {
                $tolerance
            }
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn hypot(self, other: Self) -> Self {
                math::real::hypot(self, other)
            }
            #[inline(always)]
            fn atan2(self, x: Self) -> Self {
                math::real::atan2(self, x)
            }
            #[inline(always)]
            fn round_ties_even(self) -> Self {
                // Numbers from 1/ε up are all integers, so adding 1/ε rounds the fraction away.
                let (size, big) = ($t::abs(self), 1.0 / $t::EPSILON);
                if size < big { $t::copysign((size + big) - big, self) } else { self }
            }
        }

        impl SpecialFunctions for $t {
            forward!(erf erfc);
            forward_with_path!(lgamma lgamma_on);
        }
    };
}

float!(f32, 1e-5);
float!(f64, 1e-12);
