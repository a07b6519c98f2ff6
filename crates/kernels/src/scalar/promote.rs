//! Arithmetic between two scalar types.

use super::{Number, RealField};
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
    note = "convert one side with `.cast::<T>()`"
)]
pub trait Promote<Rhs>: Number {
    /// The type of the result.
    type Promoted: Number;
    /// `self + rhs`.
    fn plus(self, rhs: Rhs) -> Self::Promoted;
    /// `self - rhs`.
    fn minus(self, rhs: Rhs) -> Self::Promoted;
    /// `self * rhs`.
    fn times(self, rhs: Rhs) -> Self::Promoted;
    /// `self / rhs`.
    fn over(self, rhs: Rhs) -> Self::Promoted;
}

macro_rules! promote {
    (
        $bound:ident, $lhs:ty, $rhs:ty => $out:ty, |$a:ident, $b:ident| $plus:expr, $minus:expr, $times:expr, $over:expr
    ) => {
        impl<T: $bound> Promote<$rhs> for $lhs {
            type Promoted = $out;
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

promote!(Number, T, T => T, |a, b| a + b, a - b, a * b, a.quotient(b));
promote!(RealField, Complex<T>, T => Complex<T>, |z, x| z + x, z - x, z * x, z / x);
promote!(RealField, T, Complex<T> => Complex<T>, |x, z| z + x, -z + x, z * x, Complex::from(x).quotient(z));
