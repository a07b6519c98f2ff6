//! Reverse mode: a value, and its place on a tape.

use super::chain::{Chain, Nested, Over};
use super::tape::{self, Recorded, Step, common_name};
use core::ops::{Add, Div, Mul, Neg, Sub};
use fusemat_core_expr::{Cast, RealField};
use fusemat_kernels::derivatives::MatrixRule;

/// A number whose arithmetic is recorded, inside [`reverse_gradient`](crate::autodiff::reverse_gradient). It is a
/// [`RealField`], and is `Copy`.
///
/// A large matrix product, `solve`, `inverse` or determinant is one entry of the tape, and runs on the kernels of `T`.
///
/// # Panics
///
/// In arithmetic after that call has ended, or on another thread, unless it is a constant.
#[doc = example!(
    "let (value, slope) = reverse_gradient(vector![3.0, 4.0], |x| x[0] * x[1] + Var::constant(x[0].value()));",
    "assert_eq!((value, slope), (15.0, vector![4.0, 3.0]));"
)]
#[derive(Clone, Copy, Debug)]
pub struct Var<T> {
    value: T,
    number: u32,
    tape: u32,
}

impl<T: RealField> Var<T> {
    /// A value that depends on no input.
    #[inline(always)]
    pub const fn constant(value: T) -> Self {
        Self { value, number: 0, tape: 0 }
    }

    /// The value, as a plain number.
    #[inline(always)]
    pub const fn value(self) -> T {
        self.value
    }

    /// A shift has the derivative 1, so it shares its operand's place.
    #[inline(always)]
    fn shifted(self, value: T) -> Self {
        Self { value, ..self }
    }

    #[inline(always)]
    fn with_finite_partial(self, value: T, partial: T) -> Self {
        self.chain(value, partial)
    }
}

/// The inputs of the tape that has this name.
pub struct Inputs(u32);

impl Inputs {
    #[inline]
    pub fn at<T>(&self, k: usize, value: T) -> Var<T> {
        Var { value, number: k as u32 + 1, tape: self.0 }
    }
}

/// The value of a function of `len` inputs, and the adjoints, in which the inputs come after the constants.
pub fn differentiate<T: RealField>(len: usize, function: impl FnOnce(Inputs) -> Var<T>) -> (T, Vec<T>) {
    let (output, tape) = tape::record::<T, _>(len, |tape| {
        let output = function(Inputs(tape));
        common_name(output.tape, tape);
        output
    });
    (output.value, tape.adjoints(output.number))
}

impl<T: RealField> Recorded<T> for Var<T> {
    #[inline(always)]
    fn parts(self) -> (T, u32, u32) {
        (self.value, self.number, self.tape)
    }
    #[inline(always)]
    fn of_parts(value: T, number: u32, tape: u32) -> Self {
        Self { value, number, tape }
    }
}

impl<T: RealField> Chain for Var<T> {
    type Value = T;

    #[inline(always)]
    fn of_value(value: T) -> Self {
        Self::constant(value)
    }
    #[inline(always)]
    fn own_value(self) -> T {
        self.value
    }
    #[inline(always)]
    fn is_constant(self) -> bool {
        self.tape == 0
    }
    #[inline(always)]
    fn chain(self, value: T, partial: T) -> Self {
        self.chain_both(Self::constant(value), value, [partial, T::zero()])
    }
    #[inline]
    fn chain_both(self, other: Self, value: T, partials: [T; 2]) -> Self {
        match common_name(self.tape, other.tape) {
            0 => Self::constant(value),
            tape => {
                Self { value, number: tape::push(tape, Step { operands: [self.number, other.number], partials }), tape }
            }
        }
    }
}

macro_rules! operators {
    (|$a:ident, $b:ident| $($trait:ident $method:ident $result:expr;)*) => {$(
        impl<T: RealField> $trait for Var<T> {
            type Output = Self;

            #[inline]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                $result
            }
        }
    )*};
}

operators! { |a, b|
    Add add match a.value + b.value {
        sum if b.is_constant() => a.shifted(sum),
        sum if a.is_constant() => b.shifted(sum),
        sum => a.chain_both(b, sum, [T::one(); 2]),
    };
    Sub sub match a.value - b.value {
        difference if b.is_constant() => a.shifted(difference),
        difference => a.chain_both(b, difference, [T::one(), -T::one()]),
    };
    Mul mul a.chain_both(b, a.value * b.value, [b.value, a.value]);
    Div div {
        let (quotient, reciprocal) = (a.value / b.value, T::one() / b.value);
        a.chain_both(b, quotient, [reciprocal, -quotient * reciprocal])
    };
}

impl<T: RealField> Neg for Var<T> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self.chain(-self.value, -T::one())
    }
}

real_field!([] Var<T>, {
    const MATRIX_RULE: Option<MatrixRule<Self>> = Some(super::adjoints::as_one_entry::<T, Self>);
});
mixed_arithmetic!([] Var<T>);

impl<T: RealField> Cast<Self> for Var<T> {
    #[inline(always)]
    fn cast(self) -> Self {
        self
    }
}
