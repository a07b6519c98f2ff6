//! `Complex<T>` as a field, for any real `T`.

use crate::math::complex;
use crate::scalar::{ComplexField, Number, RealField};
use num_complex::Complex;

macro_rules! forward {
    ($($name:ident)*) => {$(
        #[inline]
        fn $name(self) -> Self {
            if const { T::DERIVATIVE_ORDER > 0 } {
                complex::derivatives::$name(self, T::DERIVATIVE_ORDER)
            } else {
                complex::$name(self)
            }
        }
    )*};
}

impl<T: RealField> Number for Complex<T> {
    type Magnitude = T;
    const IS_FIELD: bool = true;
    const DERIVATIVE_ORDER: usize = T::DERIVATIVE_ORDER;
    #[inline(always)]
    fn without_derivatives(self) -> Self {
        Complex::new(self.re.without_derivatives(), self.im.without_derivatives())
    }
    #[inline(always)]
    fn is_identically_zero(self) -> bool {
        self.re.is_identically_zero() && self.im.is_identically_zero()
    }
    #[inline(always)]
    fn from_usize(n: usize) -> Self {
        T::from_usize(n).into()
    }
    #[inline(always)]
    fn real(self) -> T {
        self.re
    }
    #[inline(always)]
    fn imag(self) -> T {
        self.im
    }
    #[inline(always)]
    fn without_imag(self) -> Self {
        self.re.into()
    }
    #[inline(always)]
    fn conj(self) -> Self {
        Complex::new(self.re, -self.im)
    }
    #[inline(always)]
    fn abs(self) -> T {
        self.re.hypot(self.im)
    }
    #[inline(always)]
    fn abs2(self) -> T {
        self.re * self.re + self.im * self.im
    }
    #[inline(always)]
    fn scale(self, factor: T) -> Self {
        self * factor
    }
    #[inline(always)]
    fn unscale(self, divisor: T) -> Self {
        self / divisor
    }
    #[inline(always)]
    fn quotient(self, divisor: Self) -> Self {
        complex::quotient(self, divisor)
    }
    #[inline]
    fn part_way(self, end: Self, k: usize, steps: usize) -> Self {
        Complex::new(self.re.part_way(end.re, k, steps), self.im.part_way(end.im, k, steps))
    }
    #[inline]
    fn sign(self) -> Self {
        complex::sign(self)
    }
}

impl<T: RealField> ComplexField for Complex<T> {
    type Real = T;
    const IS_COMPLEX: bool = true;

    #[inline(always)]
    fn from_parts(re: T, im: T) -> Self {
        Complex::new(re, im)
    }
    #[inline(always)]
    fn from_f64(x: f64) -> Self {
        T::from_f64(x).into()
    }
    #[inline(always)]
    fn is_finite(self) -> bool {
        self.re.is_finite() & self.im.is_finite()
    }
    #[inline(always)]
    fn is_nan(self) -> bool {
        self.re.is_nan() | self.im.is_nan()
    }
    #[inline]
    fn pow(self, exponent: Self) -> Self {
        if const { T::DERIVATIVE_ORDER > 0 } {
            complex::derivatives::pow(self, exponent, T::DERIVATIVE_ORDER)
        } else {
            complex::pow(self, exponent)
        }
    }
    forward!(sqrt exp exp_m1 ln ln_1p log2 log10 logistic sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh);
}
