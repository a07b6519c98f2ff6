//! Arithmetic on registers of real or complex numbers, written once for both.

use super::register::{Cpu, Register};
use crate::array::from_fn;
use crate::{Complex, ComplexField, RealField};
use num_traits::One;

/// `f32`, `f64` and their complex types, which the vector kernels are compiled for.
///
/// # Safety
///
/// A value is `PARTS` values of `Real`, and no more.
pub unsafe trait Float: ComplexField {
    const PARTS: usize = if Self::IS_COMPLEX { 2 } else { 1 };
}

macro_rules! floats {
    ($($t:ty),*) => {$(
        // SAFETY: a real is itself, and `Complex` is two fields in C's layout.
        unsafe impl Float for $t {}
    )*};
}

floats!(f32, f64, Complex<f32>, Complex<f64>);

/// The sign of an imaginary part: -1 for a conjugate, and otherwise 1.
#[inline(always)]
pub fn sign<X: RealField>(conjugate: bool) -> X {
    if conjugate { -X::one() } else { X::one() }
}

/// What multiplies a register, and that register with its pairs swapped, for their sum to be its product with `x`.
///
/// With the sign `s` for a conjugate, `(a + s i b)(c + i d) = (a c, s b c) + (-s b d, a d)`.
#[inline(always)]
pub fn signed_weights<T: Float, V: Register<Real = T::Real>>(cpu: Cpu<V>, x: T, s: T::Real) -> [V; 2] {
    let (c, d) = (x.real(), x.imag());
    if T::IS_COMPLEX { [cpu.pairs(c, s * c), cpu.pairs(-s * d, d)] } else { [cpu.splat(c); 2] }
}

/// [`signed_weights`], with no conjugate.
#[inline(always)]
pub fn weights<T: Float, V: Register<Real = T::Real>>(cpu: Cpu<V>, x: T) -> [V; 2] {
    signed_weights(cpu, x, One::one())
}

/// `sum + x * weight`, for the weights of one number.
#[inline(always)]
pub fn add_product<T: Float, V: Register<Real = T::Real>>(sum: V, x: V, [direct, crossed]: [V; 2]) -> V {
    let sum = x.mul_add(direct, sum);
    if T::IS_COMPLEX { x.swap_pairs().mul_add(crossed, sum) } else { sum }
}

/// Adds the terms `(a + i b)(c + i d)` to a dot product, which is kept as the sums of `(ac, bd)` and of `(ad, bc)`.
#[inline(always)]
pub fn add_terms<T: Float, V: Register<Real = T::Real>>([direct, crossed]: [V; 2], x: V, y: V) -> [V; 2] {
    [x.mul_add(y, direct), if T::IS_COMPLEX { x.mul_add(y.swap_pairs(), crossed) } else { crossed }]
}

/// Four dot products from the sums of [`add_terms`], given the signs of the two factors' imaginary parts.
#[inline(always)]
pub fn totals<T: Float, V: Register<Real = T::Real>>([p, q, r, u]: [[V; 2]; 4], [s, t]: [T::Real; 2]) -> [T; 4] {
    let (direct, crossed) = (V::sum_pairs([p[0], q[0], r[0], u[0]]), V::sum_pairs([p[1], q[1], r[1], u[1]]));
    from_fn(|k| {
        let ([ac, bd], [ad, bc]) = (direct[k], crossed[k]);
        if T::IS_COMPLEX { T::from_parts(ac - s * t * bd, s * bc + t * ad) } else { T::from_real(ac + bd) }
    })
}
