//! Forward mode: a value that carries its gradient.

use super::chain::{Chain, Nested, Over, Seeded};
use core::ops::{Add, Div, Mul, Neg, Sub};
use fusemat_core_expr::{Cast, RealField};
use fusemat_kernels::derivatives::MatrixRule;

/// A number with its derivatives in `N` directions. It is a [`RealField`], lies inline, and is `Copy`.
///
/// [`gradient`](crate::autodiff::gradient) and the solvers make these for you. A dual mixes with its own `T`, and with
/// the float under it. For second derivatives, `T` is a dual too.
#[doc = example!(
    "let (x, y) = (Dual::<f64, 2>::variable(3.0, 0), Dual::variable(4.0, 1));",
    "let z = x * y + 2.0 * x;",
    "assert_eq!((z.value(), z.gradient()), (18.0, [6.0, 3.0]));"
)]
#[doc(alias("AutoDiffScalar", "Jet"))]
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Dual<T, const N: usize> {
    gradient: [T; N],
    value: T,
}

/// # Parts
#[doc = example!(
    "let x = Dual::new(2.0, [1.0, 0.5]) * Dual::constant(3.0) + Dual::variable(1.0, 1);",
    "assert_eq!((x.value(), x.gradient()), (7.0, [3.0, 2.5]));"
)]
impl<T: RealField, const N: usize> Dual<T, N> {
    /// A value with these derivatives.
    #[inline(always)]
    pub const fn new(value: T, gradient: [T; N]) -> Self {
        Self { gradient, value }
    }

    /// A value whose derivatives are 0.
    #[inline(always)]
    pub fn constant(value: T) -> Self {
        Self { gradient: [T::zero(); N], value }
    }

    /// Variable number `index`: its derivative is 1 in that direction, and 0 in the others.
    ///
    /// # Panics
    ///
    /// Unless `index < N`.
    #[inline]
    #[track_caller]
    pub fn variable(value: T, index: usize) -> Self {
        assert!(index < N, "a dual number of {N} directions has no direction {index}");
        Self::seeded(value, index)
    }

    /// The value, without the derivatives.
    #[inline(always)]
    pub const fn value(self) -> T {
        self.value
    }

    /// The derivative in each direction.
    #[doc(alias = "derivatives")]
    #[inline(always)]
    pub const fn gradient(self) -> [T; N] {
        self.gradient
    }

    #[inline(always)]
    fn shifted(self, value: T) -> Self {
        Self { value, ..self }
    }

    #[inline(always)]
    fn with_finite_partial(self, value: T, partial: T) -> Self {
        Self::from_fn(value, |k| self.gradient[k] * partial)
    }

    #[inline(never)]
    fn with_any_partial(self, value: T, partial: T) -> Self {
        let term = |slope: T| match slope {
            _ if slope.is_identically_zero() => slope,
            // It stays 0, as it would if it were not nested. The root makes its own derivatives infinite.
            _ if slope.is_zero() && !partial.is_finite() => slope.sqrt(),
            _ => slope * partial,
        };
        Self { gradient: self.gradient.map(term), value }
    }
}

impl<T: RealField, const N: usize> Seeded<T> for Dual<T, N> {
    const WIDTH: usize = N;

    #[inline(always)]
    fn from_fn(value: T, partial: impl Fn(usize) -> T) -> Self {
        let (mut gradient, mut k) = ([value; N], 0);
        // Unlike an iterator, this loop is quick in a debug build too.
        while k < N {
            gradient[k] = partial(k);
            k += 1;
        }
        Self { gradient, value }
    }
    #[inline(always)]
    fn primal(self) -> T {
        self.value
    }
    #[inline(always)]
    fn partials(&self) -> &[T] {
        &self.gradient
    }
}

impl<T: RealField, const N: usize> Chain for Dual<T, N> {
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
        self.gradient.iter().all(|slope| slope.is_identically_zero())
    }
    #[inline(always)]
    fn chain(self, value: T, partial: T) -> Self {
        // A nested partial may hide an infinite derivative.
        if T::DERIVATIVE_ORDER == 0 && partial.is_finite() {
            self.with_finite_partial(value, partial)
        } else {
            self.with_any_partial(value, partial)
        }
    }
    #[inline(always)]
    fn chain_both(self, other: Self, value: T, [p, q]: [T; 2]) -> Self {
        if T::DERIVATIVE_ORDER == 0 && (p + q).is_finite() {
            Self::from_fn(value, |k| self.gradient[k] * p + other.gradient[k] * q)
        } else {
            (self.with_any_partial(value, p) + other.with_any_partial(value, q)).shifted(value)
        }
    }
}

macro_rules! operators {
    (|$a:ident, $b:ident| $($trait:ident $method:ident $result:expr;)*) => {$(
        impl<T: RealField, const N: usize> $trait for Dual<T, N> {
            type Output = Self;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[allow(clippy::suspicious_arithmetic_impl, reason = "the product rule")]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                $result
            }
        }
    )*};
}

operators! { |a, b|
    Add add Self::from_fn(a.value + b.value, |k| a.gradient[k] + b.gradient[k]);
    Sub sub Self::from_fn(a.value - b.value, |k| a.gradient[k] - b.gradient[k]);
    Mul mul Self::from_fn(a.value * b.value, |k| a.gradient[k] * b.value + b.gradient[k] * a.value);
    Div div {
        let (quotient, reciprocal) = (a.value / b.value, T::one() / b.value);
        // A divisor that has overflowed, as in a sigmoid, has infinite derivatives too.
        if reciprocal.is_zero() {
            return Self::constant(quotient);
        }
        Self::from_fn(quotient, |k| (a.gradient[k] - b.gradient[k] * quotient) * reciprocal)
    };
}

impl<T: RealField, const N: usize> Neg for Dual<T, N> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(-self.value, |k| -self.gradient[k])
    }
}

real_field!([const N: usize] Dual<T, N>, {
    const MATRIX_RULE: Option<MatrixRule<Self>> = Some(super::planes::by_planes::<T, Self>);
});
mixed_arithmetic!([const N: usize] Dual<T, N>);

impl<T: RealField, const N: usize> Cast<Self> for Dual<T, N> {
    #[inline(always)]
    fn cast(self) -> Self {
        self
    }
}

/// A dual becomes a constant of the derivative that is nested in its own.
impl<T: RealField, const M: usize, const N: usize> Cast<Dual<Self, N>> for Dual<T, M> {
    #[inline(always)]
    fn cast(self) -> Dual<Self, N> {
        Dual::constant(self)
    }
}
