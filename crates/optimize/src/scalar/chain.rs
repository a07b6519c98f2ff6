//! What the rules of the functions need of a scalar that carries derivatives.

use fusemat_core_expr::RealField;

/// A partial derivative may be infinite or NaN. It then spoils only the derivatives that are not zero.
pub trait Chain: Copy {
    type Value: RealField;

    fn of_value(value: Self::Value) -> Self;
    fn own_value(self) -> Self::Value;
    /// Whether it has no derivatives of its own. Its value may have some.
    fn is_constant(self) -> bool;
    /// The result of a function that has this value and this derivative at `self`.
    fn chain(self, value: Self::Value, partial: Self::Value) -> Self;
    /// The same for two arguments.
    fn chain_both(self, other: Self, value: Self::Value, partials: [Self::Value; 2]) -> Self;
}

/// The float from which a type's derivatives are built, however deeply they are nested.
pub trait Over<F>: RealField {
    fn of_float(x: F) -> Self;
}

/// A float, or derivatives over one. Unlike `RealField`, it tells the compiler that the type is no matrix.
pub trait Layer: RealField {}
impl Layer for f32 {}
impl Layer for f64 {}

/// [`Over`], for all but the float itself.
pub trait Nested<F>: Over<F> {}

impl Over<f32> for f32 {
    #[inline(always)]
    fn of_float(x: f32) -> f32 {
        x
    }
}

impl Over<f64> for f64 {
    #[inline(always)]
    fn of_float(x: f64) -> f64 {
        x
    }
}

/// A dual number of any width, as the code that seeds and reads it sees it.
pub trait Seeded<T: RealField>: RealField {
    const WIDTH: usize;

    fn from_fn(value: T, partial: impl Fn(usize) -> T) -> Self;
    fn primal(self) -> T;
    fn partials(&self) -> &[T];

    /// A direction past the width gives a constant.
    #[inline(always)]
    fn seeded(value: T, direction: usize) -> Self {
        Self::from_fn(value, |k| if k == direction { T::one() } else { T::zero() })
    }
}
