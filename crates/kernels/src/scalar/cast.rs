//! Conversions between scalar types.

use super::{ComplexField, FloatScalar, RealField, Scalar};
use num_complex::Complex;

/// Converts a scalar to `U`, as Rust's `as` does.
///
/// A real number or a `bool` casts to a complex one. The reverse would lose data silently, so it
/// is left to `real()`. A [`FloatScalar`] casts to and from `f64`.
///
/// ```
/// # use fusemat_kernels::{Cast, Complex};
/// assert_eq!(Cast::<u8>::cast(300.7), 255);
/// assert_eq!(Cast::<Complex<f32>>::cast(true), Complex::new(1.0, 0.0));
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` cannot be cast to `{U}`")]
pub trait Cast<U>: Scalar {
    /// The converted value.
    fn cast(self) -> U;
}

macro_rules! cast {
    (@one $from:ty => $to:ty, |$x:ident| $value:expr) => {
        impl Cast<$to> for $from {
            #[inline(always)]
            fn cast(self) -> $to {
                let $x = self;
                $value
            }
        }
    };
    (@from $from:ty => [$($to:ty)*]) => {
        $(cast!(@one $from => $to, |x| x as $to);)*
        cast!(@one $from => Complex<f32>, |x| Complex::new(x as f32, 0.0));
        cast!(@one $from => Complex<f64>, |x| Complex::new(x as f64, 0.0));
        cast!(@one $from => bool, |x| x != 0 as $from);
        cast!(@one bool => $from, |x| u8::from(x) as $from);
    };
    (@each [$($from:ty)*] $all:tt) => { $(cast!(@from $from => $all);)* };
    ($all:tt) => { cast!(@each $all $all); };
}

cast!([f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize]);
cast!(@one bool => bool, |x| x);
cast!(@one bool => Complex<f32>, |x| Complex::new(x.into(), 0.0));
cast!(@one bool => Complex<f64>, |x| Complex::new(x.into(), 0.0));

impl<T: Cast<U>, U> Cast<Complex<U>> for Complex<T> {
    #[inline(always)]
    fn cast(self) -> Complex<U> {
        Complex::new(self.re.cast(), self.im.cast())
    }
}

impl<T: FloatScalar> Cast<T> for f64 {
    fn cast(self) -> T {
        <T as ComplexField>::from_f64(self)
    }
}

impl<T: FloatScalar> Cast<f64> for T {
    fn cast(self) -> f64 {
        RealField::to_f64(self)
    }
}
