//! Arithmetic between two scalar types.

use super::{Number, RealField};
use core::marker::PhantomData;
use num_complex::Complex;

/// Lets matrices of `Self` be added to, multiplied by and divided by matrices and scalars of `Rhs`.
///
/// Every number mixes with itself, and a real type with its complex type. Implement it to mix
/// types of your own; anything else takes a `cast`.
///
/// ```
/// # use fusemat_kernels::{Complex, Promote};
/// assert_eq!(2.0.times(Complex::new(1.0, f64::INFINITY)), Complex::new(2.0, f64::INFINITY));
/// ```
#[doc(alias = "ScalarBinaryOpTraits")]
#[diagnostic::on_unimplemented(
    message = "scalar types do not mix: `{Self}` with `{Rhs}`",
    note = "convert a matrix with `.cast::<T>()`, and a literal with `T::from_f64`"
)]
pub trait Promote<Rhs>: Number {
    /// The type of the result.
    type Promoted: Number;
    #[doc(hidden)]
    const KEEPS: Keeps<Self, Rhs> = Keeps([false; 2], PhantomData);
    /// `self + rhs`.
    fn plus(self, rhs: Rhs) -> Self::Promoted;
    /// `self - rhs`.
    fn minus(self, rhs: Rhs) -> Self::Promoted;
    /// `self * rhs`.
    fn times(self, rhs: Rhs) -> Self::Promoted;
    /// `self / rhs`.
    fn over(self, rhs: Rhs) -> Self::Promoted;
}

/// Whether `A`, and whether `B`, is the very type that they promote to. Other crates cannot say yes.
#[doc(hidden)]
#[derive(Debug)]
pub struct Keeps<A, B>([bool; 2], PhantomData<fn(A, B) -> (A, B)>);

impl<A, B> Keeps<A, B> {
    pub const fn get(self) -> [bool; 2] {
        self.0
    }
}

macro_rules! promote {
    (
        $bound:ident, $lhs:ty, $rhs:ty =>
            $out:ty, $keeps:tt, |$a:ident, $b:ident| $plus:expr, $minus:expr, $times:expr, $over:expr
    ) => {
        impl<T: $bound> Promote<$rhs> for $lhs {
            type Promoted = $out;
            const KEEPS: Keeps<Self, $rhs> = Keeps($keeps, PhantomData);
            promote!(@methods $rhs, $out, $a, $b, plus $plus, minus $minus, times $times, over $over);
        }
    };
    (@methods $rhs:ty, $out:ty, $a:ident, $b:ident, $($name:ident $value:expr),*) => {$(
        #[inline(always)]
        fn $name(self, $b: $rhs) -> $out {
            let $a = self;
            $value
        }
    )*};
}

promote!(Number, T, T => T, [true, true], |a, b| a + b, a - b, a * b, a.quotient(b));
promote!(RealField, Complex<T>, T => Complex<T>, [true, false], |z, x| z + x, z - x, z * x, z / x);
promote!(RealField, T, Complex<T> =>
    Complex<T>, [false, true], |x, z| z + x, -z + x, z * x, Complex::from(x).quotient(z));
