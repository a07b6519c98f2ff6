//! The operations on registers that a search for a pivot needs.

use crate::RealField;
use crate::gemm::register::{Portable, Register};

/// All methods need the register's instruction set.
pub trait Compare: Register {
    unsafe fn abs(self) -> Self;
    /// The larger of two absolute values. NaN is the largest.
    unsafe fn larger(self, other: Self) -> Self;
    /// Like `larger`, but it may be too large by one part in a million, and may turn an infinity into NaN.
    #[inline(always)]
    unsafe fn roughly_larger(self, other: Self) -> Self {
        // SAFETY: the trait's contract.
        unsafe { self.larger(other) }
    }
    /// The largest of absolute values, as `larger` has it.
    unsafe fn largest_lane(self) -> Self::Real;
    /// A bit for each lane that is not less than the bound's.
    unsafe fn not_below(self, bound: Self) -> u32;
}

impl<X: RealField, const N: usize> Compare for Portable<X, N> {
    #[inline(always)]
    unsafe fn abs(self) -> Self {
        Self::from_fn(|k| self.0[k].abs())
    }
    #[inline(always)]
    unsafe fn larger(self, other: Self) -> Self {
        Self::from_fn(|k| larger(self.0[k], other.0[k]))
    }
    #[inline(always)]
    unsafe fn largest_lane(self) -> X {
        (1..N).fold(self.0[0], |largest, k| larger(largest, self.0[k]))
    }
    #[inline(always)]
    unsafe fn not_below(self, bound: Self) -> u32 {
        (0..N).fold(0, |bits, k| bits | if self.0[k] < bound.0[k] { 0 } else { 1 << k })
    }
}

#[inline(always)]
fn larger<X: RealField>(x: X, y: X) -> X {
    if (y > x) | y.is_nan() { y } else { x }
}

/// Absolute values have the order of their bits, which puts NaN last.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86 {
    use super::{Compare, Register};
    use crate::gemm::register::methods;
    use core::arch::x86_64::*;

    // SSE2 has no maximum of such integers. Its own takes the second operand if either is NaN, and all ones are NaN.
    impl Compare for __m128 {
        methods! {
            abs(self) -> Self = _mm_andnot_ps(_mm_set1_ps(-0.0), self);
            larger(self, other: Self) -> Self = _mm_or_ps(_mm_max_ps(self, other), _mm_cmpunord_ps(self, self));
            largest_lane(self) -> f32 = {
                let halves = self.larger(_mm_movehl_ps(self, self));
                _mm_cvtss_f32(halves.larger(halves.swap_pairs()))
            };
            not_below(self, bound: Self) -> u32 = _mm_movemask_ps(_mm_cmpnlt_ps(self, bound)) as u32;
        }
    }

    impl Compare for __m128d {
        methods! {
            abs(self) -> Self = _mm_andnot_pd(_mm_set1_pd(-0.0), self);
            larger(self, other: Self) -> Self = _mm_or_pd(_mm_max_pd(self, other), _mm_cmpunord_pd(self, self));
            largest_lane(self) -> f64 = _mm_cvtsd_f64(self.larger(self.swap_pairs()));
            not_below(self, bound: Self) -> u32 = _mm_movemask_pd(_mm_cmpnlt_pd(self, bound)) as u32;
        }
    }

    impl Compare for __m256 {
        methods! {
            abs(self) -> Self = _mm256_andnot_ps(_mm256_set1_ps(-0.0), self);
            larger(self, other: Self) -> Self =
                _mm256_castsi256_ps(_mm256_max_epi32(_mm256_castps_si256(self), _mm256_castps_si256(other)));
            largest_lane(self) -> f32 = {
                let halves = self.larger(_mm256_permute2f128_ps::<1>(self, self));
                let pairs = halves.larger(_mm256_permute_ps::<0x4e>(halves));
                _mm256_cvtss_f32(pairs.larger(pairs.swap_pairs()))
            };
            not_below(self, bound: Self) -> u32 = _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_NLT_UQ>(self, bound)) as u32;
        }
    }

    impl Compare for __m256d {
        methods! {
            abs(self) -> Self = _mm256_andnot_pd(_mm256_set1_pd(-0.0), self);
            larger(self, other: Self) -> Self = {
                let is_less = _mm256_cmpgt_epi64(_mm256_castpd_si256(other), _mm256_castpd_si256(self));
                _mm256_blendv_pd(self, other, _mm256_castsi256_pd(is_less))
            };
            roughly_larger(self, other: Self) -> Self =
                _mm256_castsi256_pd(_mm256_max_epu32(_mm256_castpd_si256(self), _mm256_castpd_si256(other)));
            largest_lane(self) -> f64 = {
                let halves = self.larger(_mm256_permute2f128_pd::<1>(self, self));
                _mm256_cvtsd_f64(halves.larger(halves.swap_pairs()))
            };
            not_below(self, bound: Self) -> u32 = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_NLT_UQ>(self, bound)) as u32;
        }
    }
}

#[cfg(all(test, target_arch = "x86_64", target_feature = "sse2"))]
mod tests {
    use super::*;
    use crate::{ComplexField, Number};
    use alloc::format;
    use alloc::string::String;
    use alloc::vec::Vec;
    use core::arch::x86_64::{__m128, __m128d};

    /// What every operation of the register makes of some values, as text, in which all NaNs are alike.
    fn results<V: Compare>(values: [f64; 8]) -> String {
        let values = values.map(V::Real::from_f64);
        let mut lanes = Vec::new();
        // SAFETY: x86-64 has SSE2, and no register has more than four lanes.
        unsafe {
            let (x, y) = (V::load(values.as_ptr()), V::load(values[4..].as_ptr()));
            let arithmetic = [x.add(y), x.mul(y), x.div(y), x.mul_add(y, x), x.swap_pairs(), x.abs().larger(y.abs())];
            for register in arithmetic.into_iter().chain([V::splat(values[0]), V::pairs(values[0], values[1])]) {
                for count in 1..=V::LANES {
                    let mut room = [V::Real::from_usize(7); 8];
                    register.store_masked(room.as_mut_ptr(), V::mask(count));
                    V::load_masked(room.as_ptr(), V::mask(count)).store(room[4..].as_mut_ptr());
                    lanes.push(room);
                }
            }
            let totals = (V::sum_pairs([x, y, x.add(x), y.add(x)]), x.abs().largest_lane(), x.not_below(y));
            format!("{lanes:?} {totals:?}")
        }
    }

    #[test]
    fn the_portable_register_agrees_with_sse2() {
        let mut values = [1.5, -2.0, 0.1, 3.0, -7.0, 0.0, f64::INFINITY, f64::NAN];
        for _ in 0..values.len() {
            assert_eq!(results::<Portable<f32, 4>>(values), results::<__m128>(values));
            assert_eq!(results::<Portable<f64, 2>>(values), results::<__m128d>(values));
            values.rotate_left(1);
        }
    }
}
