//! The dot product of two packed complex vectors, with the same bits at every SIMD level.
//!
//! The four products of parts are summed apart, so that no lanes meet inside the loop.

use crate::simd::SimdLevel;
use crate::{Complex, RealField, Scalar};
use core::any::{Any, TypeId};

/// The parts that have a sum of their own, and the terms that each takes in a row.
const LANES: usize = 16;
const RUN: usize = 128;

/// The sum of `conj(x) y`, if both hold the complex type of `f32` or `f64`, and that is `V` too.
///
/// ```
/// # use fusemat_kernels::{Complex, complex_dot::try_dot};
/// let x = [Complex::new(3.0, 4.0)];
/// assert_eq!(try_dot(&x, &x), Some(Complex::new(25.0, 0.0)));
/// ```
#[inline]
pub fn try_dot<T: Scalar, U: Scalar, V: Scalar>(x: &[T], y: &[U]) -> Option<V> {
    #[inline]
    fn parts<T: Scalar, X: RealField>(values: &[T]) -> Option<&[X]> {
        // SAFETY: the values are complex numbers, each of which is two `X`.
        let cast = || unsafe { core::slice::from_raw_parts(values.as_ptr().cast(), 2 * values.len()) };
        (TypeId::of::<T>() == TypeId::of::<Complex<X>>()).then(cast)
    }
    let result = |total: &dyn Any| total.downcast_ref().copied();
    if let (Some(x), Some(y)) = (parts(x), parts(y)) {
        return result(&of_doubles(x, y));
    }
    result(&of_singles(parts(x)?, parts(y)?))
}

fn of_doubles(x: &[f64], y: &[f64]) -> Complex<f64> {
    pairwise(x, y)
}

fn of_singles(x: &[f32], y: &[f32]) -> Complex<f32> {
    pairwise(x, y)
}

fn pairwise<X: RealField>(x: &[X], y: &[X]) -> Complex<X> {
    if x.len() > LANES * RUN {
        let half = (x.len() / 2).next_multiple_of(LANES);
        return pairwise(&x[..half], &y[..half]) + pairwise(&x[half..], &y[half..]);
    }
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks(), y.as_chunks());
    let mut sums = [[X::zero(); LANES]; 2];
    match SimdLevel::current() {
        SimdLevel::Baseline => baseline::add_products(x, y, &mut sums),
        // SAFETY: the kernel needs AVX2, which both these levels have.
        #[allow(unused_unsafe, reason = "other CPUs have only the baseline")]
        SimdLevel::Avx2 | SimdLevel::Avx512 => unsafe { avx2::add_products(x, y, &mut sums) },
    }
    let [direct, crossed] = &mut sums;
    for (k, (&x, &y)) in x_rest.iter().zip(y_rest).enumerate() {
        direct[k] += x * y;
        crossed[k] += x * y_rest[k ^ 1];
    }
    for half in [LANES / 2, LANES / 4, LANES / 8] {
        (0..half)
            .for_each(|k| (direct[k], crossed[k]) = (direct[k] + direct[k + half], crossed[k] + crossed[k + half]));
    }
    Complex::new(direct[0] + direct[1], crossed[0] - crossed[1])
}

crate::for_each_simd_level! {
    #[allow(dead_code, reason = "loads are the limit, so AVX-512 would gain little")]
    #[inline(never)]
    pub(super) fn add_products<X: RealField>(x: &[[X; LANES]], y: &[[X; LANES]], sums: &mut [[X; LANES]; 2]) {
        let [mut direct, mut crossed] = *sums;
        for (x, y) in x.iter().zip(y) {
            for k in 0..LANES {
                direct[k] += x[k] * y[k];
                crossed[k] += x[k] * y[k ^ 1];
            }
        }
        *sums = [direct, crossed];
    }
}
