//! What a matrix can hold, from anything storable up to the real and complex fields.

#[macro_use]
mod real_methods;

mod cast;
pub mod derivatives;
mod field;
mod foreign;
mod integer;
pub mod path;
mod promote;
mod promotions;
mod real_math;
mod user;

pub use cast::Cast;
pub use field::{ComplexField, RealField, SpecialFunctions};
pub use foreign::Foreign;
pub use promote::Promote;
pub use real_math::RealMath;
pub use user::FloatScalar;

use core::any::TypeId;
use core::fmt::Debug;
use core::marker::PhantomData;
use num_complex::Complex;
use num_traits::NumAssign;

/// Anything that a matrix can store. It must not be zero-sized.
///
/// ```
/// # use fusemat_kernels::Scalar;
/// #[derive(Clone, Copy, Debug, PartialEq)]
/// struct Pixel(u8, u8, u8);
/// impl Scalar for Pixel {}
/// ```
pub trait Scalar: Copy + PartialEq + Debug + Send + Sync + 'static {
    #[doc(hidden)]
    const PRIMITIVE: Primitive<Self> = Primitive(Class::Other, PhantomData);
}

/// Whether `T` is a built-in scalar: it has no padding, and its arithmetic may run on any thread.
///
/// The type parameter keeps other crates from borrowing the answer of a built-in type.
#[doc(hidden)]
#[derive(Debug)]
pub struct Primitive<T>(Class, PhantomData<fn(T) -> T>);

#[derive(Clone, Copy, Debug)]
enum Class {
    Float,
    Exact,
    Other,
}

impl<T> Primitive<T> {
    pub const fn holds(self) -> bool {
        !matches!(self.0, Class::Other)
    }

    /// Whether `T` is built of `f32` or `f64`, whose arithmetic rounds and never panics.
    pub const fn is_float(self) -> bool {
        matches!(self.0, Class::Float)
    }
}

macro_rules! primitive {
    ($class:ident: $($t:ty)*) => {$(
        impl Scalar for $t {
            const PRIMITIVE: Primitive<Self> = Primitive(Class::$class, PhantomData);
        }
    )*};
}
primitive!(Float: f32 f64);
primitive!(Exact: bool i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl<T: Scalar> Scalar for Complex<T> {
    const PRIMITIVE: Primitive<Self> = Primitive(T::PRIMITIVE.0, PhantomData);
}
impl Scalar for char {}
impl<T: Scalar> Scalar for Option<T> {}
impl<T: Scalar, const N: usize> Scalar for [T; N] {}
impl<T: Scalar, U: Scalar> Scalar for (T, U) {}

/// A scalar with arithmetic: an integer, a real number or a complex number.
///
/// Integers overflow and divide by zero as they do elsewhere in Rust.
///
/// ```
/// # use fusemat_kernels::{Complex, Number};
/// fn energy<T: Number>(x: T) -> T::Magnitude {
///     x.abs2()
/// }
/// assert_eq!((energy(-3), energy(Complex::new(3.0, 4.0))), (9, 25.0));
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` is not a number, so matrices of it have no arithmetic")]
pub trait Number: Scalar + NumAssign {
    /// The type of an absolute value: `f64` for `Complex<f64>`, and `Self` for a type that is not complex.
    type Magnitude: Number + PartialOrd;

    /// The number `n`, rounded if need be.
    ///
    /// # Panics
    ///
    /// If `Self` is an integer type that cannot hold `n`.
    fn from_usize(n: usize) -> Self;
    /// The real part.
    fn real(self) -> Self::Magnitude;
    /// The imaginary part.
    fn imag(self) -> Self::Magnitude;
    /// The complex conjugate.
    fn conj(self) -> Self;
    /// The absolute value, with no overflow or underflow on the way.
    fn abs(self) -> Self::Magnitude;
    /// The squared absolute value.
    fn abs2(self) -> Self::Magnitude;
    /// `self` times a real number.
    fn scale(self, factor: Self::Magnitude) -> Self;
    /// `self` over a real number.
    fn unscale(self, divisor: Self::Magnitude) -> Self;
    /// `self / |self|`; zero and NaN give themselves.
    fn sign(self) -> Self;

    /// `self / divisor`. Unlike `/` on [`Complex`], it does not overflow or underflow on the way.
    #[inline(always)]
    fn quotient(self, divisor: Self) -> Self {
        self / divisor
    }

    #[doc(hidden)]
    #[inline(always)]
    fn without_imag(self) -> Self {
        if TypeId::of::<Self>() == TypeId::of::<Self::Magnitude>() { self } else { Self::one().scale(self.real()) }
    }

    /// Whether scales and signs may be moved about. Integers divide inexactly, and may have no negatives.
    #[doc(hidden)]
    const IS_FIELD: bool = false;

    /// How deeply derivatives are nested in it. A product of more numbers than this, all of value 0, is exactly 0.
    #[doc(hidden)]
    const DERIVATIVE_ORDER: usize = 0;

    /// The scalar's own way to multiply or solve, if it has one.
    #[doc(hidden)]
    const MATRIX_RULE: Option<derivatives::MatrixRule<Self>> = None;

    /// The constant that has its value.
    #[doc(hidden)]
    #[inline(always)]
    fn without_derivatives(self) -> Self {
        self
    }

    /// Whether its derivatives are 0 too. Only then may code skip the work that it would multiply.
    #[doc(hidden)]
    #[inline(always)]
    fn is_identically_zero(self) -> bool {
        self.is_zero()
    }

    /// For an integer type whose sums always fit in `i128`: the conversions to that, and back.
    #[doc(hidden)]
    const WIDENING: Option<(fn(Self) -> i128, fn(i128) -> Self)> = None;

    /// The point `k / steps` of the way from `self` to `end`, for `0 < k < steps`.
    #[inline]
    fn part_way(self, end: Self, k: usize, steps: usize) -> Self {
        self + (end - self).quotient(Self::from_usize(steps)) * Self::from_usize(k)
    }
}
