//! Random coefficients, for tests and for starting guesses.

use crate::dim::Dim;
use crate::matrix::MatrixBase;
use crate::node::NodeMut;
use fusemat_kernels::{Complex, ComplexField, FloatScalar, Foreign, Scalar};

/// A scalar that `random` can draw, uniformly: a float from `[-1, 1)`, each part of a complex number
/// likewise, and an integer or a `bool` from all of its values. The generator is not cryptographic.
///
/// ```
/// # use fusemat::prelude::*;
/// assert!(MatrixXd::random_seeded(10, 10, 1).cwise_abs().max_coeff() <= 1.0);
/// ```
pub trait Random: Scalar + Default {
    /// A value made from calls to `bits`, each of which gives 64 random bits.
    fn from_random_bits(bits: &mut impl FnMut() -> u64) -> Self;
}

macro_rules! random {
    ($($($t:ty),* = |$bits:ident| $value:expr;)*) => {$($(
        impl Random for $t {
            #[inline]
            fn from_random_bits($bits: &mut impl FnMut() -> u64) -> Self {
                $value
            }
        }
    )*)*};
}
random! {
    f32, f64 = |bits| (bits() as i64 >> (63 - Self::MANTISSA_DIGITS)) as Self * (Self::EPSILON / 2.0);
    i8, i16, i32, i64, isize, u8, u16, u32, u64, usize = |bits| bits() as Self;
    i128, u128 = |bits| Self::from(bits()) << 64 | Self::from(bits());
    bool = |bits| bits() >> 63 == 1;
}

impl<T: Random> Random for Complex<T> {
    #[inline]
    fn from_random_bits(bits: &mut impl FnMut() -> u64) -> Self {
        Complex::new(T::from_random_bits(bits), T::from_random_bits(bits))
    }
}

impl<F> Random for Foreign<F>
where
    Self: FloatScalar + Default,
{
    #[inline]
    fn from_random_bits(bits: &mut impl FnMut() -> u64) -> Self {
        Self::from_f64(f64::from_random_bits(bits))
    }
}

/// G. Steele, D. Lea and C. Flood, "Fast splittable pseudorandom number generators", OOPSLA 2014. It is spelled out,
/// since a crate may change its stream in a later version.
fn split_mix(mut state: u64) -> impl FnMut() -> u64 {
    move || {
        state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }
}

impl<T: Random, R: Dim, C: Dim, N: NodeMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// Draws every coefficient anew; see [`Random`]. On `wasm32-unknown-unknown`, which has no source of randomness
    /// but JavaScript's, every run draws the same values unless the feature `js` is on.
    #[doc = example!(
        "let mut a = MatrixXd::zeros(9, 9);",
        "a.col_mut(0).set_random();",
        "assert!(a.col(0).norm() > 0.0);"
    )]
    #[cfg(feature = "std")]
    pub fn set_random(&mut self) {
        self.set_random_seeded(fastrand::u64(..));
    }

    /// Draws every coefficient, column by column, from a generator that starts at `seed`. The values are the same on
    /// every machine and in every release, and those of neighbouring seeds are unrelated.
    #[doc = example!(
        "let mut a = Matrix3d::zeros();",
        "a.set_random_seeded(7);",
        "assert_eq!(a, MatrixXd::random_seeded(3, 3, 7));"
    )]
    pub fn set_random_seeded(&mut self, seed: u64) {
        let (mut bits, rows) = (split_mix(seed), self.nrows());
        for j in 0..if rows == 0 { 0 } else { self.ncols() } {
            for i in 0..rows {
                self.set(i, j, T::from_random_bits(&mut bits));
            }
        }
    }
}

/// Two independent standard normal numbers. Our own logarithm has the same bits on every machine.
///
/// G. Marsaglia and T. Bray, "A convenient method for generating normal variables", SIAM Review 6(3), 1964.
#[inline]
fn normal_pair(bits: &mut impl FnMut() -> u64) -> (f64, f64) {
    // Each try succeeds with the probability π/4, and the generator passes through every state.
    loop {
        let (x, y) = (f64::from_random_bits(bits), f64::from_random_bits(bits));
        let square = x * x + y * y;
        if square > 0.0 && square < 1.0 {
            let factor = ComplexField::sqrt(-2.0 * ComplexField::ln(square) / square);
            return (x * factor, y * factor);
        }
    }
}

impl<T: ComplexField, R: Dim, C: Dim, N: NodeMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// Draws every coefficient from the normal distribution of mean 0 and variance 1. Each part of a complex number has
    /// half of that variance.
    #[doc = example!(
        "let mut noise = VectorXd::zeros(100);",
        "noise.set_random_normal();",
        "assert!(noise.norm() > 0.0);"
    )]
    #[cfg(feature = "std")]
    pub fn set_random_normal(&mut self) {
        self.set_random_normal_seeded(fastrand::u64(..));
    }

    /// The same, with values that depend only on the seed, as those of [`set_random_seeded`](Self::set_random_seeded) do.
    #[doc = example!(
        "let mut noise = VectorXd::zeros(10_000);",
        "noise.set_random_normal_seeded(7);",
        "assert!((noise.std_dev(1) - 1.0).abs() < 0.03);"
    )]
    pub fn set_random_normal_seeded(&mut self, seed: u64) {
        let (mut bits, mut spare, rows) = (split_mix(seed), None, self.nrows());
        for j in 0..if rows == 0 { 0 } else { self.ncols() } {
            for i in 0..rows {
                let value = spare.take().unwrap_or_else(|| {
                    let (x, y) = normal_pair(&mut bits);
                    if T::IS_COMPLEX {
                        let part = |x: f64| T::Real::from_f64(x * core::f64::consts::FRAC_1_SQRT_2);
                        return T::from_parts(part(x), part(y));
                    }
                    spare = Some(T::from_f64(y));
                    T::from_f64(x)
                });
                self.set(i, j, value);
            }
        }
    }
}
