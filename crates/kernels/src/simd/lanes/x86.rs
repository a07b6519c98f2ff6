//! The lanes of SSE2, AVX2 and AVX-512.

use super::{Lanes, Mask};
use core::arch::x86_64::*;
use core::mem::transmute;
use core::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// Methods whose `self` proves that the CPU has their intrinsics.
macro_rules! methods {
    ($($name:ident($($parameters:tt)*) -> $output:ty = $body:expr;)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe, reason = "some masks are plain numbers")]
        fn $name($($parameters)*) -> $output {
            // SAFETY: the intrinsics need their instruction set, without which no `self` exists. A register has the
            // bits of an array of its lanes.
            unsafe { $body }
        }
    )*};
}

macro_rules! operators {
    ($name:ident: $($trait:ident $method:ident $function:path),*) => {$(
        impl $trait for $name {
            type Output = Self;
            methods! { $method(self, other: Self) -> Self = Self($function(self.0, other.0)); }
        }
    )*};
}

macro_rules! lanes {
    (
        $name:ident($raw:ty) = [$real:ident; $len:literal], splat: $splat:path, sqrt: $sqrt:path, max: $max:path,
        add: $add:path, sub: $sub:path, mul: $mul:path, div: $div:path,
        and: $and:path, and_not: $and_not:path, xor: $xor:path, less: $less:path,
        select: |$chosen:ident, $then:ident, $otherwise:ident| $select:expr,
        mask: $mask:ident($raw_mask:ty), and: $both:path, or: $either:path,
        not: |$negated:ident| $not:expr, bits: $bits:path,
    ) => {
        #[derive(Clone, Copy)]
        pub struct $name($raw);

        #[derive(Clone, Copy)]
        pub struct $mask($raw_mask);

        operators!($name: Add add $add, Sub sub $sub, Mul mul $mul, Div div $div);
        operators!($mask: BitAnd bitand $both, BitOr bitor $either);

        impl Neg for $name {
            type Output = Self;
            methods! { neg(self) -> Self = Self($xor(self.0, $splat(-0.0))); }
        }

        impl Not for $mask {
            type Output = Self;
            methods! { not(self) -> Self = { let $negated = self.0; Self($not) }; }
        }

        impl Mask for $mask {
            methods! { bits(self) -> u32 = $bits(self.0) as u32; }
        }

        impl Lanes for $name {
            type Real = $real;
            type Mask = $mask;
            const LEN: usize = $len;

            methods! {
                splat(self, x: $real) -> Self = Self($splat(x));
                load(self, from: &[$real]) -> Self =
                    Self(transmute::<[$real; $len], $raw>(*from.first_chunk().expect("it fills the lanes")));
                store(self, to: &mut [$real]) -> () =
                    *to.first_chunk_mut().expect("it takes the lanes") = transmute::<$raw, [$real; $len]>(self.0);
                sqrt(self) -> Self = Self($sqrt(self.0));
                abs(self) -> Self = Self($and_not($splat(-0.0), self.0));
                max(self, other: Self) -> Self = Self($max(self.0, other.0));
                times_sign_of(self, other: Self) -> Self = Self($xor(self.0, $and(other.0, $splat(-0.0))));
                binade(self) -> Self = Self($and(self.0, $splat($real::INFINITY)));
                less(self, other: Self) -> $mask = $mask($less(self.0, other.0));
                where_else(self, mask: $mask, other: Self) -> Self = {
                    let ($chosen, $then, $otherwise) = (mask.0, self.0, other.0);
                    Self($select)
                };
            }
        }
    };
}

lanes! {
    F32x4(__m128) = [f32; 4], splat: _mm_set1_ps, sqrt: _mm_sqrt_ps, max: _mm_max_ps,
    add: _mm_add_ps, sub: _mm_sub_ps, mul: _mm_mul_ps, div: _mm_div_ps,
    and: _mm_and_ps, and_not: _mm_andnot_ps, xor: _mm_xor_ps, less: _mm_cmplt_ps,
    select: |m, x, y| _mm_or_ps(_mm_and_ps(m, x), _mm_andnot_ps(m, y)),
    mask: M32x4(__m128), and: _mm_and_ps, or: _mm_or_ps,
    not: |m| _mm_xor_ps(m, _mm_castsi128_ps(_mm_set1_epi8(-1))), bits: _mm_movemask_ps,
}
lanes! {
    F64x2(__m128d) = [f64; 2], splat: _mm_set1_pd, sqrt: _mm_sqrt_pd, max: _mm_max_pd,
    add: _mm_add_pd, sub: _mm_sub_pd, mul: _mm_mul_pd, div: _mm_div_pd,
    and: _mm_and_pd, and_not: _mm_andnot_pd, xor: _mm_xor_pd, less: _mm_cmplt_pd,
    select: |m, x, y| _mm_or_pd(_mm_and_pd(m, x), _mm_andnot_pd(m, y)),
    mask: M64x2(__m128d), and: _mm_and_pd, or: _mm_or_pd,
    not: |m| _mm_xor_pd(m, _mm_castsi128_pd(_mm_set1_epi8(-1))), bits: _mm_movemask_pd,
}
lanes! {
    F32x8(__m256) = [f32; 8], splat: _mm256_set1_ps, sqrt: _mm256_sqrt_ps, max: _mm256_max_ps,
    add: _mm256_add_ps, sub: _mm256_sub_ps, mul: _mm256_mul_ps, div: _mm256_div_ps,
    and: _mm256_and_ps, and_not: _mm256_andnot_ps, xor: _mm256_xor_ps, less: _mm256_cmp_ps::<_CMP_LT_OQ>,
    select: |m, x, y| _mm256_blendv_ps(y, x, m),
    mask: M32x8(__m256), and: _mm256_and_ps, or: _mm256_or_ps,
    not: |m| _mm256_xor_ps(m, _mm256_castsi256_ps(_mm256_set1_epi8(-1))), bits: _mm256_movemask_ps,
}
lanes! {
    F64x4(__m256d) = [f64; 4], splat: _mm256_set1_pd, sqrt: _mm256_sqrt_pd, max: _mm256_max_pd,
    add: _mm256_add_pd, sub: _mm256_sub_pd, mul: _mm256_mul_pd, div: _mm256_div_pd,
    and: _mm256_and_pd, and_not: _mm256_andnot_pd, xor: _mm256_xor_pd, less: _mm256_cmp_pd::<_CMP_LT_OQ>,
    select: |m, x, y| _mm256_blendv_pd(y, x, m),
    mask: M64x4(__m256d), and: _mm256_and_pd, or: _mm256_or_pd,
    not: |m| _mm256_xor_pd(m, _mm256_castsi256_pd(_mm256_set1_epi8(-1))), bits: _mm256_movemask_pd,
}
lanes! {
    F32x16(__m512) = [f32; 16], splat: _mm512_set1_ps, sqrt: _mm512_sqrt_ps, max: _mm512_max_ps,
    add: _mm512_add_ps, sub: _mm512_sub_ps, mul: _mm512_mul_ps, div: _mm512_div_ps,
    and: _mm512_and_ps, and_not: _mm512_andnot_ps, xor: _mm512_xor_ps, less: _mm512_cmp_ps_mask::<_CMP_LT_OQ>,
    select: |m, x, y| _mm512_mask_blend_ps(m, y, x),
    mask: M32x16(u16), and: BitAnd::bitand, or: BitOr::bitor, not: |m| !m, bits: u32::from,
}
lanes! {
    F64x8(__m512d) = [f64; 8], splat: _mm512_set1_pd, sqrt: _mm512_sqrt_pd, max: _mm512_max_pd,
    add: _mm512_add_pd, sub: _mm512_sub_pd, mul: _mm512_mul_pd, div: _mm512_div_pd,
    and: _mm512_and_pd, and_not: _mm512_andnot_pd, xor: _mm512_xor_pd, less: _mm512_cmp_pd_mask::<_CMP_LT_OQ>,
    select: |m, x, y| _mm512_mask_blend_pd(m, y, x),
    mask: M64x8(u8), and: BitAnd::bitand, or: BitOr::bitor, not: |m| !m, bits: u32::from,
}
