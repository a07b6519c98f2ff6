//! The rules of the elementary functions, for any scalar that implements `Chain`.

/// Methods `name(self)`, from the derivative at `x`, where the function has the value `y`.
macro_rules! rules {
    ($($name:ident |$x:pat_param, $y:pat_param| $partial:expr;)*) => {$(
        #[inline]
        fn $name(self) -> Self {
            let value = self.value.$name();
            let ($x, $y) = (self.value, value);
            self.chain(value, $partial)
        }
    )*};
}

/// Methods whose results are constant between their jumps.
macro_rules! constants {
    ($($name:ident($($this:ident)?))*) => {$(
        #[inline(always)]
        fn $name($($this)?) -> Self {
            Self::of_value(T::$name($($this.value)?))
        }
    )*};
}

/// Makes a type with a field `value: T` a real scalar, given its `Chain`, and its `+`, `-`, `*`, `/` and negation.
macro_rules! real_field {
    ([$($generics:tt)*] $type:ty, { $($number:item)* }) => {
        const _: () = {
            use $crate::scalar::chain::Chain;
            use $crate::support::{is_safe_square, real};
            use core::f64::consts::{LOG2_E, LOG10_E};
            use core::{cmp, fmt, iter, ops};
            use fusemat_core_expr::{ComplexField, Number, RealField, RealMath, Scalar, SpecialFunctions};
            use fusemat_kernels::derivatives::{Sealed, Special};
            use num_traits::{Num, One, Zero};

            impl<T: RealField, $($generics)*> Scalar for $type {}

            impl<T: RealField, $($generics)*> Default for $type {
                #[inline]
                fn default() -> Self {
                    Self::zero()
                }
            }

            /// Comparisons look at the values alone, so code takes the branches that it takes for plain numbers.
            impl<T: RealField, $($generics)*> PartialEq for $type {
                #[inline(always)]
                fn eq(&self, other: &Self) -> bool {
                    self.value == other.value
                }
            }

            impl<T: RealField, $($generics)*> PartialOrd for $type {
                #[inline(always)]
                fn partial_cmp(&self, other: &Self) -> Option<cmp::Ordering> {
                    self.value.partial_cmp(&other.value)
                }
                comparisons!(Self, |other| other.value);
            }

            /// The value alone.
            impl<T: RealField, $($generics)*> fmt::Display for $type {
                fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                    fmt::Display::fmt(&self.value, f)
                }
            }

            /// The value alone.
            impl<T: RealField + fmt::LowerExp, $($generics)*> fmt::LowerExp for $type {
                fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                    fmt::LowerExp::fmt(&self.value, f)
                }
            }

            impl<T: RealField, $($generics)*> ops::Rem for $type {
                type Output = Self;

                #[inline]
                fn rem(self, divisor: Self) -> Self {
                    let rest = self.value % divisor.value;
                    self.chain_both(divisor, rest, [T::one(), ((rest - self.value) / divisor.value).round()])
                }
            }

            assignments!([T: RealField, $($generics)*] $type, Self: AddAssign add_assign +, SubAssign sub_assign -,
                MulAssign mul_assign *, DivAssign div_assign /, RemAssign rem_assign %);

            impl<T: RealField, $($generics)*> iter::Sum for $type {
                fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
                    terms.fold(Self::zero(), |sum, x| sum + x)
                }
            }

            impl<'a, T: RealField, $($generics)*> iter::Sum<&'a Self> for $type {
                fn sum<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
                    terms.copied().sum()
                }
            }

            impl<T: RealField, $($generics)*> iter::Product for $type {
                fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
                    factors.fold(Self::one(), |product, x| product * x)
                }
            }

            impl<T: RealField, $($generics)*> Zero for $type {
                constants!(zero());

                #[inline(always)]
                fn is_zero(&self) -> bool {
                    self.value.is_zero()
                }
            }

            impl<T: RealField, $($generics)*> One for $type {
                constants!(one());
            }

            impl<T: RealField, $($generics)*> Num for $type {
                type FromStrRadixErr = T::FromStrRadixErr;

                fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
                    T::from_str_radix(text, radix).map(Self::of_value)
                }
            }

            impl<T: RealField, $($generics)*> Number for $type {
                type Magnitude = Self;
                const IS_FIELD: bool = true;
                const DERIVATIVE_ORDER: usize = T::DERIVATIVE_ORDER + 1;
                $($number)*

                #[inline(always)]
                fn without_derivatives(self) -> Self {
                    Self::of_value(self.value.without_derivatives())
                }
                #[inline(always)]
                fn is_identically_zero(self) -> bool {
                    self.value.is_identically_zero() && self.is_constant()
                }
                #[inline(always)]
                fn from_usize(n: usize) -> Self {
                    Self::of_value(T::from_usize(n))
                }
                #[inline(always)]
                fn real(self) -> Self {
                    self
                }
                #[inline(always)]
                fn imag(self) -> Self {
                    Self::zero()
                }
                #[inline(always)]
                fn conj(self) -> Self {
                    self
                }
                #[inline(always)]
                fn abs(self) -> Self {
                    self.copysign(Self::one())
                }
                #[inline(always)]
                fn abs2(self) -> Self {
                    self.with_finite_partial(self.value * self.value, self.value + self.value)
                }
                #[inline(always)]
                fn scale(self, factor: Self) -> Self {
                    self * factor
                }
                #[inline(always)]
                fn unscale(self, divisor: Self) -> Self {
                    self / divisor
                }
                #[inline]
                fn sign(self) -> Self {
                    Self::of_value(self.value.sign().without_derivatives())
                }
            }

            impl<T: RealField, $($generics)*> ComplexField for $type {
                type Real = Self;
                const IS_COMPLEX: bool = false;

                #[inline(always)]
                fn from_parts(re: Self, _: Self) -> Self {
                    re
                }
                #[inline(always)]
                fn from_f64(x: f64) -> Self {
                    Self::of_value(T::from_f64(x))
                }
                #[inline(always)]
                fn pivot_score(self) -> Self {
                    Self::of_value(self.value.pivot_score())
                }
                #[inline(always)]
                fn is_finite(self) -> bool {
                    self.value.is_finite()
                }
                #[inline(always)]
                fn is_nan(self) -> bool {
                    self.value.is_nan()
                }
                #[inline]
                fn arg(self) -> Self {
                    Self::of_value(self.value.arg())
                }

                #[inline]
                fn pow(self, exponent: Self) -> Self {
                    let (x, p) = (self.value, exponent.value);
                    let y = x.pow(p);
                    let by_base = if p.is_identically_zero() {
                        T::zero()
                    } else if is_safe_square(y.abs()) && is_safe_square(x.abs()) {
                        p * (y / x)
                    } else {
                        p * x.pow(p - T::one())
                    };
                    if exponent.is_constant() {
                        return self.chain(y, by_base);
                    }
                    // A positive power of 0 stays 0.
                    let by_exponent = if x.is_zero() && y.is_zero() { T::zero() } else { y * x.ln() };
                    self.chain_both(exponent, y, [by_base, by_exponent])
                }

                rules! {
                    sqrt |_, y| real::<T>(0.5) / y;
                    exp |_, y| y;
                    exp_m1 |x, y| if y > real(-0.5) { y + T::one() } else { x.exp() };
                    ln |x, _| x.recip();
                    ln_1p |x, _| (T::one() + x).recip();
                    log2 |x, _| (real::<T>(LOG2_E) + real::<T>(2.0355273740931033e-17)) / x;
                    log10 |x, _| (real::<T>(LOG10_E) + real::<T>(1.098319650216765e-17)) / x;
                    logistic |x, y| y * if y < real(0.75) { T::one() - y } else { (-x).logistic() };
                    sin |x, _| x.cos();
                    cos |x, _| -x.sin();
                    tan |_, y| T::one() + y * y;
                    asin |x, _| ((T::one() - x) * (T::one() + x)).sqrt().recip();
                    acos |x, _| -((T::one() - x) * (T::one() + x)).sqrt().recip();
                    atan |x, _| (T::one() + x * x).recip();
                    sinh |x, _| x.cosh();
                    cosh |x, _| x.sinh();
                    tanh |x, y| if y.abs() < real(0.75) {
                        T::one() - y * y
                    } else {
                        // sech² x, in a form that neither cancels nor overflows.
                        real::<T>(4.0) * (x + x).logistic() * (-x - x).logistic()
                    };
                    asinh |x, _| x.hypot(T::one()).recip();
                    acosh |x, _| ((x - T::one()).sqrt() * (x + T::one()).sqrt()).recip();
                    atanh |x, _| ((T::one() - x) * (T::one() + x)).recip();
                }
            }

            impl<T: RealField, $($generics)*> RealField for $type {
                constants!(epsilon() default_tolerance() min_positive() max_finite() infinity());
                constants!(floor(self) ceil(self) round(self) round_ties_even(self));

                #[inline(always)]
                fn to_f64(self) -> f64 {
                    self.value.to_f64()
                }
                #[inline(always)]
                fn copysign(self, sign: Self) -> Self {
                    if T::one().copysign(self.value) == T::one().copysign(sign.value) { self } else { -self }
                }
                #[inline]
                fn hypot(self, other: Self) -> Self {
                    let y = self.value.hypot(other.value);
                    if y.is_zero() {
                        return (self.abs2() + other.abs2()).sqrt();
                    }
                    self.chain_both(other, y, [self.value / y, other.value / y])
                }
                #[inline]
                fn atan2(self, x: Self) -> Self {
                    let (s, c) = (self.value, x.value);
                    let square = s * s + c * c;
                    let partials = if is_safe_square(square) {
                        let reciprocal = square.recip();
                        [c * reciprocal, -s * reciprocal]
                    } else {
                        let length = s.hypot(c);
                        [c / length / length, -s / length / length]
                    };
                    self.chain_both(x, s.atan2(c), partials)
                }
            }

            impl<T: SpecialFunctions, $($generics)*> Sealed for $type {}

            impl<T: SpecialFunctions, $($generics)*> SpecialFunctions for $type {
                rules! {
                    erf |x, _| $crate::scalar::special::erf_slope(x);
                    erfc |x, _| -$crate::scalar::special::erf_slope(x);
                    lgamma |x, _| fusemat_core_expr::special::digamma(x);
                }

                #[inline]
                fn with_derivatives(function: Special, arguments: [Self; 3]) -> Self {
                    $crate::scalar::special::apply(function, arguments)
                }
            }

            float_methods!([$($generics)*] $type);
        };
    };
}

/// The four inequalities, which are slow by way of `partial_cmp`.
macro_rules! comparisons {
    ($rhs:ty, |$other:ident| $value:expr) => {
        comparisons!(@each $rhs, |$other| $value, lt <, le <=, gt >, ge >=);
    };
    (@each $rhs:ty, |$other:ident| $value:expr, $($name:ident $operator:tt),*) => {$(
        #[inline(always)]
        fn $name(&self, $other: &$rhs) -> bool {
            self.value $operator $value
        }
    )*};
}

macro_rules! assignments {
    ($generics:tt $type:ty, $rhs:ty: $($trait:ident $method:ident $operator:tt),*) => {$(
        assignments!(@one $generics $type, $rhs, $trait $method $operator);
    )*};
    (@one [$($generics:tt)*] $type:ty, $rhs:ty, $trait:ident $method:ident $operator:tt) => {
        impl<$($generics)*> core::ops::$trait<$rhs> for $type {
            #[inline(always)]
            fn $method(&mut self, rhs: $rhs) {
                *self = *self $operator rhs;
            }
        }
    };
}
