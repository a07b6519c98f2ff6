//! The built-in mixtures: each number with itself, and a real type with its complex type.

use super::promote::Keeps;
use super::{Number, Promote, RealField};
use core::marker::PhantomData;
use num_complex::Complex;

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
