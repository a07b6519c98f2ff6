//! Functions of one coefficient.

use super::binary::is_finite;
use super::{Lens, UnaryOp, retype, stateless};
use crate::eval::{Cursor, Profile, Weight};
use core::marker::PhantomData;
use core::ops::{Neg, Not};
use fusemat_kernels::{Cast, ComplexField, Number, Promote, RealField, Scalar, SpecialFunctions};

macro_rules! unary {
    ($bound:tt $($name:ident -> $output:ty, $weight:ident, |$x:pat_param $(, $path:ident)?| $value:expr;)*) => {$(
        stateless!($name<T>);
        unary!(@impl $bound $name, $output, $weight, $x, ($($path)?), $value);
    )*};
    (@impl $bound:tt $name:ident, $output:ty, $weight:ident, $x:pat, (), $value:expr) => {
        unary!(@impl $bound $name, $output, $weight, $x, (_path), $value);
    };
    (@impl [$($bound:tt)*] $name:ident, $output:ty, $weight:ident, $x:pat, ($path:ident), $value:expr) => {
        impl<T: $($bound)*> UnaryOp for $name<T> {
            type Input = T;
            type Output = $output;
            const PROFILE: Profile = Profile::$weight::<T>().and(Profile::value::<$output>());

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn apply(&self, $x: T, $path: &mut Cursor) -> $output {
                $value
            }
        }
    };
}

unary! { [Scalar]
    Unchanged -> T, value, |x| x;
}
unary! { [Scalar + Not<Output = T>]
    Complement -> T, logic, |x| !x;
}
unary! { [Number]
    RealPart -> T::Magnitude, logic, |x| x.real();
    ImagPart -> T::Magnitude, logic, |x| x.imag();
    Abs -> T::Magnitude, light, |x| x.abs();
    Abs2 -> T::Magnitude, light, |x| x.abs2();
    Sign -> T, light, |x| x.sign();
    Square -> T, light, |x| x * x;
    Cube -> T, light, |x| x * x * x;
}
unary! { [ComplexField]
    Reciprocal -> T, slow, |x| T::one().quotient(x);
    Sqrt -> T, slow, |x| x.sqrt();
    Rsqrt -> T, slow, |x| T::one().quotient(x.sqrt());
    Arg -> T::Real, heavy, |x| x.arg();
    IsFinite -> bool, logic, |x| x.is_finite();
    IsInfinite -> bool, logic, |x| x.is_infinite();
    IsNan -> bool, logic, |x| x.is_nan();
    Exp -> T, heavy, |x| x.exp();
    ExpM1 -> T, heavy, |x| x.exp_m1();
    Ln -> T, heavy, |x| x.ln();
    Ln1p -> T, heavy, |x| x.ln_1p();
    Log2 -> T, heavy, |x| x.log2();
    Log10 -> T, heavy, |x| x.log10();
    Logistic -> T, heavy, |x| x.logistic();
    Sin -> T, speculative, |x, path| x.sin_on(path);
    Cos -> T, speculative, |x, path| x.cos_on(path);
    Tan -> T, speculative, |x, path| x.tan_on(path);
    Asin -> T, heavy, |x| x.asin();
    Acos -> T, heavy, |x| x.acos();
    Atan -> T, heavy, |x| x.atan();
    Sinh -> T, heavy, |x| x.sinh();
    Cosh -> T, heavy, |x| x.cosh();
    Tanh -> T, heavy, |x| x.tanh();
    Asinh -> T, heavy, |x| x.asinh();
    Acosh -> T, heavy, |x| x.acosh();
    Atanh -> T, heavy, |x| x.atanh();
}
unary! { [RealField]
    Floor -> T, light, |x| x.floor();
    Ceil -> T, light, |x| x.ceil();
    Round -> T, light, |x| x.round();
    RoundTiesEven -> T, light, |x| x.round_ties_even();
}
unary! { [SpecialFunctions]
    Erf -> T, heavy, |x| x.erf();
    Erfc -> T, heavy, |x| x.erfc();
    Lgamma -> T, speculative, |x, path| x.lgamma_on(path);
}

stateless!(Negate<T>);
stateless!(Conjugate<T>);

#[derive(Clone, Copy)]
pub struct Scale<T: Number>(pub T::Magnitude, pub PhantomData<T>);
#[derive(Clone, Copy)]
pub struct Unscale<T: Number>(pub T::Magnitude, pub PhantomData<T>);

/// Operations that pass through a product: `op(w x) = op(w) x`, with `x` conjugated too if `op` conjugates.
macro_rules! linear {
    (
        $($name:ident$([$($bound:tt)*])?, $weight:ident, conjugates: $conjugates:literal,
            $(divides: $divides:literal,)? |$this:pat_param, $x:ident|
            $value:expr;)*
    ) => {$(
        impl<T: Number $(+ $($bound)*)?> UnaryOp for $name<T> {
            type Input = T;
            type Output = T;
            const PROFILE: Profile = Profile::$weight::<T>();
            const IS_LINEAR: bool = $conjugates || T::IS_FIELD;
            $(
                const DIVIDES: bool = $divides;

                #[inline]
                fn may_leave_factor(&self) -> bool {
                    super::is_moderate(self.0)
                }
            )?

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn apply(&self, $x: T, _: &mut Cursor) -> T {
                let $this = self;
                $value
            }
            #[inline]
            fn fold(&self, weight: Weight<T>) -> Weight<T> {
                let ($this, $x) = (self, weight.scale.unwrap_or(T::one()));
                let scale = if $conjugates && weight.scale.is_none() { None } else { Some($value) };
                Weight { scale, conjugate: weight.conjugate != $conjugates }
            }
        }
    )*};
}

linear! {
    Negate[Neg<Output = T>], light, conjugates: false, |_, x| -x;
    Conjugate, logic, conjugates: true, |_, x| x.conj();
    Scale, light, conjugates: false, |op, x| x.scale(op.0);
    Unscale, slow, conjugates: false, divides: true, |op, x| x.unscale(op.0);
}

/// Converts an operand of a product of `T` and `U` to the type of the result, if it has another.
macro_rules! lift {
    ($($name:ident: $input:ident, $side:literal, |$x:ident| $value:expr;)*) => {$(
        stateless!($name<T, U>);

        impl<T: Promote<U>, U: Number> UnaryOp for $name<T, U> {
            type Input = $input;
            type Output = T::Promoted;
            const PROFILE: Profile = if Self::IS_LINEAR { Profile::FREE } else { Profile::logic::<T::Promoted>() };
            const IS_LINEAR: bool = T::KEEPS.get()[$side];
            const KEEPS_ZEROS: bool = true;

            #[inline]
            fn apply(&self, $x: $input, _: &mut Cursor) -> T::Promoted {
                // SAFETY: `KEEPS` says that the types are one.
                if Self::IS_LINEAR { unsafe { retype($x) } } else { $value }
            }
        }
    )*};
}

lift! {
    LiftLeft: T, 0, |x| x.plus(U::zero());
    LiftRight: U, 1, |x| T::zero().plus(x);
}

impl<T: Number> Lens for Conjugate<T> {
    #[inline]
    fn put(&self, _: T, part: T) -> T {
        part.conj()
    }
}

impl<T: ComplexField> Lens for RealPart<T> {
    #[inline]
    fn put(&self, whole: T, part: T::Real) -> T {
        T::from_parts(part, whole.imag())
    }
}

impl<T: RealField> Lens for ImagPart<fusemat_kernels::Complex<T>> {
    #[inline]
    fn put(&self, whole: Self::Input, part: T) -> Self::Input {
        ComplexField::from_parts(whole.re, part)
    }
}

stateless!(Convert<T, U>);

impl<T: Cast<U>, U: Scalar> UnaryOp for Convert<T, U> {
    type Input = T;
    type Output = U;
    const PROFILE: Profile = Profile::logic::<T>().and(Profile::logic::<U>());

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&self, x: T, _: &mut Cursor) -> U {
        x.cast()
    }
}

macro_rules! with_parameter {
    (
        $($name:ident<T: $bound:ident>($parameter:ty) -> $output:ty, $weight:ident, |$x:ident, $p:ident| $value:expr;)*
    ) => {$(
        #[derive(Clone, Copy)]
        pub struct $name<T: $bound>(pub $parameter, pub PhantomData<T>);

        impl<T: $bound> UnaryOp for $name<T> {
            type Input = T;
            type Output = $output;
            const PROFILE: Profile = Profile::$weight::<T>();

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn apply(&self, $x: T, _: &mut Cursor) -> $output {
                let $p = self.0;
                $value
            }
        }
    )*};
}

with_parameter! {
    Powi<T: Number>(i32) -> T, slow, |x, n| integer_power(x, n);
    RelativePower<T: ComplexField>([T::Real; 2]) -> T::Real, heavy, |x, unit_and_power| {
        (x.abs() / unit_and_power[0]).pow(unit_and_power[1])
    };
}

#[inline]
fn integer_power<T: Number>(x: T, n: i32) -> T {
    let power = |x| num_traits::pow(x, n.unsigned_abs() as usize);
    if n >= 0 {
        return power(x);
    }
    // Dividing first would raise the quotient's rounding error to the power too. It serves integers, and
    // powers that leave the range although their reciprocals do not.
    let reciprocal = T::WIDENING.is_none().then(|| power(x)).filter(|&y| is_finite(y)).map(|y| T::one().quotient(y));
    reciprocal.filter(|&y| is_finite(y)).unwrap_or_else(|| power(T::one().quotient(x)))
}

/// The field of a coefficient that a user's closure points to.
#[derive(Clone, Copy)]
pub struct Project<F, T>(pub F, pub PhantomData<T>);

impl<T: Scalar, U: Scalar, F: Fn(&mut T) -> &mut U + Copy + Sync> UnaryOp for Project<F, T> {
    type Input = T;
    type Output = U;
    const PROFILE: Profile = Profile { flops: 0, ..Profile::closure::<U>() };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&self, mut x: T, _: &mut Cursor) -> U {
        *self.0(&mut x)
    }
}

impl<T: Scalar, U: Scalar, F: Fn(&mut T) -> &mut U + Copy + Sync> Lens for Project<F, T> {
    #[inline]
    fn put(&self, mut whole: T, part: U) -> T {
        *self.0(&mut whole) = part;
        whole
    }
}
