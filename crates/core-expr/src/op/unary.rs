//! Functions of one coefficient.

use super::adapter::BuiltInUnary;
use super::binary::is_finite;
use super::stateless;
use super::traits::{Cost, UnaryOp};
use crate::ir::{Cursor, Lens, Profile, UnaryKernel, Weight, retype};
use core::marker::PhantomData;
use core::ops::{Neg, Not};
use fusemat_kernels::{Cast, ComplexField, Number, Promote, RealField, Scalar, SpecialFunctions};

/// Operations that need no more than a user's own could have.
macro_rules! unary {
    ($bound:tt $($op:ident $name:literal -> $output:ty, $cost:ident, |$x:ident| $value:expr;)*) => {$(
        stateless!($op<T>);
        unary!(@impl $bound $op, $name, $output, $cost, $x, $value);
    )*};
    (@impl [$($bound:tt)*] $op:ident, $name:literal, $output:ty, $cost:ident, $x:ident, $value:expr) => {
        impl<T: $($bound)*> UnaryOp<T> for $op<T> {
            type Output = $output;
            const NAME: &'static str = $name;
            const COST: Cost = Cost::$cost;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn apply(&self, $x: T) -> $output {
                $value
            }
        }

        impl<T: Scalar> BuiltInUnary for $op<T> {
            type Input = T;
        }
    };
}

/// Functions with a rare, slow branch, which a vector loop skips; see [`fusemat_kernels::math::Path`].
macro_rules! speculative {
    ($($op:ident $name:literal: $bound:ident, $method:ident;)*) => {$(
        stateless!($op<T>);

        impl<T: $bound> UnaryKernel for $op<T> {
            type Input = T;
            type Output = T;
            const PROFILE: Profile = Profile::speculative::<T>().and(Profile::value::<T>());
            const NAME: &'static str = $name;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn apply(&self, x: T, path: &mut Cursor) -> T {
                x.$method(path)
            }
        }
    )*};
}

stateless!(Unchanged<T>);

impl<T: Scalar> UnaryKernel for Unchanged<T> {
    type Input = T;
    type Output = T;
    const PROFILE: Profile = Profile::value::<T>();
    const NAME: &'static str = "";

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&self, x: T, _: &mut Cursor) -> T {
        x
    }
}

unary! { [Scalar + Not<Output = T>]
    Complement "!" -> T, Comparison, |x| !x;
}
unary! { [Number]
    RealPart "real" -> T::Magnitude, Comparison, |x| x.real();
    ImagPart "imag" -> T::Magnitude, Comparison, |x| x.imag();
    Abs "abs" -> T::Magnitude, Arithmetic, |x| x.abs();
    Abs2 "abs2" -> T::Magnitude, Arithmetic, |x| x.abs2();
    Sign "sign" -> T, Arithmetic, |x| x.sign();
    Square "square" -> T, Arithmetic, |x| x * x;
    Cube "cube" -> T, Arithmetic, |x| x * x * x;
}
unary! { [ComplexField]
    Reciprocal "recip" -> T, Division, |x| T::one().quotient(x);
    Sqrt "sqrt" -> T, Division, |x| x.sqrt();
    Rsqrt "rsqrt" -> T, Division, |x| T::one().quotient(x.sqrt());
    Arg "arg" -> T::Real, Function, |x| x.arg();
    IsFinite "is_finite" -> bool, Comparison, |x| x.is_finite();
    IsInfinite "is_infinite" -> bool, Comparison, |x| x.is_infinite();
    IsNan "is_nan" -> bool, Comparison, |x| x.is_nan();
    Exp "exp" -> T, Function, |x| x.exp();
    ExpM1 "exp_m1" -> T, Function, |x| x.exp_m1();
    Ln "ln" -> T, Function, |x| x.ln();
    Ln1p "ln_1p" -> T, Function, |x| x.ln_1p();
    Log2 "log2" -> T, Function, |x| x.log2();
    Log10 "log10" -> T, Function, |x| x.log10();
    Logistic "logistic" -> T, Function, |x| x.logistic();
    Asin "asin" -> T, Function, |x| x.asin();
    Acos "acos" -> T, Function, |x| x.acos();
    Atan "atan" -> T, Function, |x| x.atan();
    Sinh "sinh" -> T, Function, |x| x.sinh();
    Cosh "cosh" -> T, Function, |x| x.cosh();
    Tanh "tanh" -> T, Function, |x| x.tanh();
    Asinh "asinh" -> T, Function, |x| x.asinh();
    Acosh "acosh" -> T, Function, |x| x.acosh();
    Atanh "atanh" -> T, Function, |x| x.atanh();
}
unary! { [RealField]
    Floor "floor" -> T, Arithmetic, |x| x.floor();
    Ceil "ceil" -> T, Arithmetic, |x| x.ceil();
    Round "round" -> T, Arithmetic, |x| x.round();
    RoundTiesEven "round_ties_even" -> T, Arithmetic, |x| x.round_ties_even();
}
unary! { [SpecialFunctions]
    Erf "erf" -> T, Function, |x| x.erf();
    Erfc "erfc" -> T, Function, |x| x.erfc();
}

speculative! {
    Sin "sin": ComplexField, sin_on;
    Cos "cos": ComplexField, cos_on;
    Tan "tan": ComplexField, tan_on;
    Lgamma "lgamma": SpecialFunctions, lgamma_on;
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
        $($name:ident$([$($bound:tt)*])? $text:literal, $weight:ident, conjugates: $conjugates:literal,
            $(divides: $divides:literal,)? |$this:pat_param, $x:ident|
            $value:expr;)*
    ) => {$(
        impl<T: Number $(+ $($bound)*)?> UnaryKernel for $name<T> {
            type Input = T;
            type Output = T;
            const PROFILE: Profile = Profile::$weight::<T>();
            const NAME: &'static str = $text;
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
    Negate[Neg<Output = T>] "-", light, conjugates: false, |_, x| -x;
    Conjugate "conj", logic, conjugates: true, |_, x| x.conj();
    Scale "scale", light, conjugates: false, |op, x| x.scale(op.0);
    Unscale "unscale", slow, conjugates: false, divides: true, |op, x| x.unscale(op.0);
}

/// Converts an operand of a product of `T` and `U` to the type of the result, if it has another.
macro_rules! lift {
    ($($name:ident: $input:ident, $side:literal, |$x:ident| $value:expr;)*) => {$(
        stateless!($name<T, U>);

        impl<T: Promote<U>, U: Number> UnaryKernel for $name<T, U> {
            type Input = $input;
            type Output = T::Promoted;
            const PROFILE: Profile = if Self::IS_LINEAR { Profile::FREE } else { Profile::logic::<T::Promoted>() };
            const IS_LINEAR: bool = T::KEEPS.get()[$side];
            const NAME: &'static str = "";
            const KEEPS_ZEROS: bool = true;

            #[inline]
            fn apply(&self, $x: $input, _: &mut Cursor) -> T::Promoted {
                // SAFETY: `retype` needs two names of one type, and `KEEPS` says that these are.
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

impl<T: Cast<U>, U: Scalar> UnaryKernel for Convert<T, U> {
    type Input = T;
    type Output = U;
    const PROFILE: Profile = Profile::logic::<T>().and(Profile::logic::<U>());
    const NAME: &'static str = "cast";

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

        impl<T: $bound> UnaryKernel for $name<T> {
            type Input = T;
            type Output = $output;
            const PROFILE: Profile = Profile::$weight::<T>();
            const NAME: &'static str = "pow";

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

impl<T: Scalar, U: Scalar, F: Fn(&mut T) -> &mut U + Copy + Sync> UnaryKernel for Project<F, T> {
    type Input = T;
    type Output = U;
    const PROFILE: Profile = Profile { flops: 0, ..Profile::closure::<U>() };
    const NAME: &'static str = "project";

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
