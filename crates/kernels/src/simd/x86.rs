//! The registers of SSE2, AVX2 and AVX-512.

use super::compare::Compare;
use super::register::{Cpu, Register};
use core::arch::x86_64::*;
use core::mem::transmute;

/// Methods that touch no memory.
macro_rules! arithmetic {
    ($($name:ident($($parameters:tt)*) -> $output:ty = $body:expr;)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe, reason = "some masks are plain numbers")]
        fn $name($($parameters)*) -> $output {
            // SAFETY: the intrinsics need their instruction set. Each method takes a register or a `Cpu`, which proves
            // it.
            unsafe { $body }
        }
    )*};
}

/// Functions that need the instruction set of their registers, and pointers that are valid for the lanes in use.
macro_rules! unchecked {
    ($($(#[$doc:meta])* $name:ident($($parameters:tt)*) $(-> $output:ty)? = $body:expr;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        unsafe fn $name($($parameters)*) $(-> $output)? {
            // SAFETY: each body needs just what the contract above gives: it touches no other lanes.
            unsafe { $body }
        }
    )*};
}

macro_rules! register {
    (
        $name:ident($raw:ty) = [$real:ty; $lanes:literal],
        splat: $splat:ident, add: $add:ident, mul: $mul:ident, div: $div:ident, mul_add: $mul_add:ident,
        interleave: $interleave:ident,
        swap_pairs: |$unswapped:ident| $swap:expr,
        sum_pairs: $sum_pairs:ident,
        mask: |$count:ident| $mask:expr => $mask_type:ty,
        load_masked: |$from:ident, $loaded:ident| $load:expr,
        store_masked: |$to:ident, $stored:ident, $value:ident| $store:expr,
        $(load_first: |$first_from:ident, $loads:ident| $load_first:expr,)?
        $(store_first: |$first_to:ident, $first:ident, $first_value:ident| $store_first:expr,)?
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name($raw);

        impl Register for $name {
            type Real = $real;
            type Mask = $mask_type;
            const LANES: usize = $lanes;

            arithmetic! {
                splat(_: Cpu<Self>, x: $real) -> Self = Self($splat(x));
                pairs(_: Cpu<Self>, even: $real, odd: $real) -> Self = Self($interleave($splat(even), $splat(odd)));
                mask(_: Cpu<Self>, $count: usize) -> $mask_type = $mask;
                add(self, other: Self) -> Self = Self($add(self.0, other.0));
                mul(self, other: Self) -> Self = Self($mul(self.0, other.0));
                div(self, other: Self) -> Self = Self($div(self.0, other.0));
                mul_add(self, factor: Self, term: Self) -> Self = Self($mul_add(self.0, factor.0, term.0));
                swap_pairs(self) -> Self = { let $unswapped = self.0; Self($swap) };
                sum_pairs([a, b, c, d]: [Self; 4]) -> [[$real; 2]; 4] = $sum_pairs([a.0, b.0, c.0, d.0]);
            }
            unchecked! {
                load_masked(_: Cpu<Self>, $from: *const $real, $loaded: $mask_type) -> Self = Self($load);
                store_masked(self, $to: *mut $real, $stored: $mask_type) = { let $value = self.0; $store };
                $(load_first(_: Cpu<Self>, $first_from: *const $real, $loads: usize) -> Self = Self($load_first);)?
                $(store_first(self, $first_to: *mut $real, $first: usize) = {
                    let $first_value = self.0;
                    $store_first
                };)?
            }
        }
    };
}

register! {
    F32x4(__m128) = [f32; 4],
    splat: _mm_set1_ps, add: _mm_add_ps, mul: _mm_mul_ps, div: _mm_div_ps, mul_add: unfused_singles,
    interleave: _mm_unpacklo_ps,
    swap_pairs: |x| _mm_shuffle_ps::<0xb1>(x, x),
    sum_pairs: sum_pairs_of_f32x4,
    mask: |count| count => usize,
    load_masked: |from, count| load_first_of_four(from, count),
    store_masked: |to, count, x| store_first_of_four(to, x, count),
}
register! {
    F64x2(__m128d) = [f64; 2],
    splat: _mm_set1_pd, add: _mm_add_pd, mul: _mm_mul_pd, div: _mm_div_pd, mul_add: unfused_doubles,
    interleave: _mm_unpacklo_pd,
    swap_pairs: |x| _mm_shuffle_pd::<1>(x, x),
    sum_pairs: sum_pairs_of_f64x2,
    mask: |count| count == 2 => bool,
    load_masked: |from, both| if both { _mm_loadu_pd(from) } else { _mm_load_sd(from) },
    store_masked: |to, both, x| if both { _mm_storeu_pd(to, x) } else { _mm_store_sd(to, x) },
}
register! {
    F32x8(__m256) = [f32; 8],
    splat: _mm256_set1_ps, add: _mm256_add_ps, mul: _mm256_mul_ps, div: _mm256_div_ps, mul_add: _mm256_fmadd_ps,
    interleave: _mm256_unpacklo_ps,
    swap_pairs: |x| _mm256_permute_ps::<0xb1>(x),
    sum_pairs: sum_pairs_of_f32x8,
    mask: |count| {
        (_mm256_cmpgt_epi32(_mm256_set1_epi32(count as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)), count)
    } => (__m256i, usize),
    load_masked: |from, mask| _mm256_maskload_ps(from, mask.0),
    store_masked: |to, mask, x| store_first_of_eight(to, x, mask.1),
    load_first: |from, count| load_first_of_eight(from, count),
}
register! {
    F64x4(__m256d) = [f64; 4],
    splat: _mm256_set1_pd, add: _mm256_add_pd, mul: _mm256_mul_pd, div: _mm256_div_pd, mul_add: _mm256_fmadd_pd,
    interleave: _mm256_unpacklo_pd,
    swap_pairs: |x| _mm256_permute_pd::<0x5>(x),
    sum_pairs: sum_pairs_of_f64x4,
    mask: |count| {
        (_mm256_cmpgt_epi64(_mm256_set1_epi64x(count as i64), _mm256_setr_epi64x(0, 1, 2, 3)), count)
    } => (__m256i, usize),
    load_masked: |from, mask| _mm256_maskload_pd(from, mask.0),
    store_masked: |to, mask, x| store_first_of_eight(to.cast(), _mm256_castpd_ps(x), 2 * mask.1),
    load_first: |from, count| _mm256_castps_pd(load_first_of_eight(from.cast(), 2 * count)),
}
register! {
    F32x16(__m512) = [f32; 16],
    splat: _mm512_set1_ps, add: _mm512_add_ps, mul: _mm512_mul_ps, div: _mm512_div_ps, mul_add: _mm512_fmadd_ps,
    interleave: _mm512_unpacklo_ps,
    swap_pairs: |x| _mm512_permute_ps::<0xb1>(x),
    sum_pairs: sum_pairs_of_f32x16,
    mask: |count| u16::MAX >> (16 - count) => u16,
    load_masked: |from, mask| _mm512_maskz_loadu_ps(mask, from),
    store_masked: |to, mask, x| _mm512_mask_storeu_ps(to, mask, x),
    store_first: |to, count, x| store_first_of_sixteen(to, x, count),
}
register! {
    F64x8(__m512d) = [f64; 8],
    splat: _mm512_set1_pd, add: _mm512_add_pd, mul: _mm512_mul_pd, div: _mm512_div_pd, mul_add: _mm512_fmadd_pd,
    interleave: _mm512_unpacklo_pd,
    swap_pairs: |x| _mm512_permute_pd::<0x55>(x),
    sum_pairs: sum_pairs_of_f64x8,
    mask: |count| u8::MAX >> (8 - count) => u8,
    load_masked: |from, mask| _mm512_maskz_loadu_pd(mask, from),
    store_masked: |to, mask, x| _mm512_mask_storeu_pd(to, mask, x),
    store_first: |to, count, x| store_first_of_sixteen(to.cast(), _mm512_castpd_ps(x), 2 * count),
}

/// Quarter `k` of the result is the sum of the quarters of register `k`.
macro_rules! sum_quarters {
    ($registers:ident, $shuffle:ident, $add:ident) => {{
        let [a, b, c, d] = $registers;
        let ab = $add($shuffle::<0x44>(a, b), $shuffle::<0xee>(a, b));
        let cd = $add($shuffle::<0x44>(c, d), $shuffle::<0xee>(c, d));
        $add($shuffle::<0x88>(ab, cd), $shuffle::<0xdd>(ab, cd))
    }};
}

unchecked! {
    /// Unlike a masked store, these pieces are forwarded to later loads.
    store_first_of_sixteen(to: *mut f32, x: __m512, count: usize) = {
        if count <= 8 {
            return store_first_of_eight(to, _mm512_castps512_ps256(x), count);
        }
        _mm256_storeu_ps(to, _mm512_castps512_ps256(x));
        store_first_of_eight(to.add(8), _mm512_extractf32x8_ps::<1>(x), count - 8);
    };
    /// Stores a piece for each bit of `count`, since AVX's masked store takes AMD's CPUs a dozen cycles.
    store_first_of_eight(to: *mut f32, x: __m256, count: usize) = {
        if count == 8 {
            return _mm256_storeu_ps(to, x);
        }
        let mut rest = _mm256_castps256_ps128(x);
        if count & 4 != 0 {
            _mm_storeu_ps(to, rest);
            rest = _mm256_extractf128_ps::<1>(x);
        }
        store_first_of_four(to.add(count & 4), rest, count & 3);
    };
    store_first_of_four(to: *mut f32, mut x: __m128, count: usize) = {
        if count == 4 {
            return _mm_storeu_ps(to, x);
        }
        if count & 2 != 0 {
            to.cast::<f64>().write_unaligned(_mm_cvtsd_f64(_mm_castps_pd(x)));
            x = _mm_movehl_ps(x, x);
        }
        if count & 1 != 0 {
            _mm_store_ss(to.add(count & 2), x);
        }
    };
    load_first_of_eight(from: *const f32, count: usize) -> __m256 = match count {
        8 => _mm256_loadu_ps(from),
        5.. => _mm256_setr_m128(_mm_loadu_ps(from), load_first_of_four(from.add(4), count - 4)),
        _ => _mm256_zextps128_ps256(load_first_of_four(from, count)),
    };
    load_first_of_four(from: *const f32, count: usize) -> __m128 = match count {
        4 => _mm_loadu_ps(from),
        3 => _mm_movelh_ps(load_two(from), _mm_load_ss(from.add(2))),
        2 => load_two(from),
        _ => _mm_load_ss(from),
    };
    load_two(from: *const f32) -> __m128 = _mm_castpd_ps(_mm_set_sd(from.cast::<f64>().read_unaligned()));
    unfused_singles(x: __m128, y: __m128, term: __m128) -> __m128 = _mm_add_ps(_mm_mul_ps(x, y), term);
    unfused_doubles(x: __m128d, y: __m128d, term: __m128d) -> __m128d = _mm_add_pd(_mm_mul_pd(x, y), term);

    sum_pairs_of_f64x2(registers: [__m128d; 4]) -> [[f64; 2]; 4] = transmute(registers);
    sum_pairs_of_f32x4([a, b, c, d]: [__m128; 4]) -> [[f32; 2]; 4] = transmute([
        _mm_add_ps(_mm_movelh_ps(a, b), _mm_movehl_ps(b, a)),
        _mm_add_ps(_mm_movelh_ps(c, d), _mm_movehl_ps(d, c)),
    ]);
    sum_pairs_of_f64x4([a, b, c, d]: [__m256d; 4]) -> [[f64; 2]; 4] = transmute([
        _mm256_add_pd(_mm256_blend_pd::<0xc>(a, b), _mm256_permute2f128_pd::<0x21>(a, b)),
        _mm256_add_pd(_mm256_blend_pd::<0xc>(c, d), _mm256_permute2f128_pd::<0x21>(c, d)),
    ]);
    sum_pairs_of_f32x8([a, b, c, d]: [__m256; 4]) -> [[f32; 2]; 4] = {
        let ac = _mm256_add_ps(_mm256_blend_ps::<0xf0>(a, c), _mm256_permute2f128_ps::<0x21>(a, c));
        let bd = _mm256_add_ps(_mm256_blend_ps::<0xf0>(b, d), _mm256_permute2f128_ps::<0x21>(b, d));
        transmute(_mm256_add_ps(_mm256_blend_ps::<0xcc>(ac, bd), _mm256_shuffle_ps::<0x4e>(ac, bd)))
    };
    sum_pairs_of_f64x8(registers: [__m512d; 4]) -> [[f64; 2]; 4] =
        transmute(sum_quarters!(registers, _mm512_shuffle_f64x2, _mm512_add_pd));
    sum_pairs_of_f32x16(registers: [__m512; 4]) -> [[f32; 2]; 4] = {
        let sums = sum_quarters!(registers, _mm512_shuffle_f32x4, _mm512_add_ps);
        let sums = _mm512_castps_pd(_mm512_add_ps(sums, _mm512_permute_ps::<0x4e>(sums)));
        let pairs = _mm512_permutexvar_pd(_mm512_setr_epi64(0, 2, 4, 6, 0, 0, 0, 0), sums);
        transmute(_mm512_castpd512_pd256(pairs))
    };
}

// SSE2 has no maximum of integers this wide. Its own takes the second operand if either is NaN, and all ones are NaN.
impl Compare for F32x4 {
    arithmetic! {
        abs(self) -> Self = Self(_mm_andnot_ps(_mm_set1_ps(-0.0), self.0));
        larger(self, other: Self) -> Self =
            Self(_mm_or_ps(_mm_max_ps(self.0, other.0), _mm_cmpunord_ps(self.0, self.0)));
        largest_lane(self) -> f32 = {
            let halves = self.larger(Self(_mm_movehl_ps(self.0, self.0)));
            _mm_cvtss_f32(halves.larger(halves.swap_pairs()).0)
        };
        not_below(self, bound: Self) -> u32 = _mm_movemask_ps(_mm_cmpnlt_ps(self.0, bound.0)) as u32;
    }
}

impl Compare for F64x2 {
    arithmetic! {
        abs(self) -> Self = Self(_mm_andnot_pd(_mm_set1_pd(-0.0), self.0));
        larger(self, other: Self) -> Self =
            Self(_mm_or_pd(_mm_max_pd(self.0, other.0), _mm_cmpunord_pd(self.0, self.0)));
        largest_lane(self) -> f64 = _mm_cvtsd_f64(self.larger(self.swap_pairs()).0);
        not_below(self, bound: Self) -> u32 = _mm_movemask_pd(_mm_cmpnlt_pd(self.0, bound.0)) as u32;
    }
}

// Absolute values have the order of their bits, which puts NaN last.
impl Compare for F32x8 {
    arithmetic! {
        abs(self) -> Self = Self(_mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0));
        larger(self, other: Self) -> Self =
            Self(_mm256_castsi256_ps(_mm256_max_epi32(_mm256_castps_si256(self.0), _mm256_castps_si256(other.0))));
        largest_lane(self) -> f32 = {
            let halves = self.larger(Self(_mm256_permute2f128_ps::<1>(self.0, self.0)));
            let pairs = halves.larger(Self(_mm256_permute_ps::<0x4e>(halves.0)));
            _mm256_cvtss_f32(pairs.larger(pairs.swap_pairs()).0)
        };
        not_below(self, bound: Self) -> u32 = _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_NLT_UQ>(self.0, bound.0)) as u32;
    }
}

impl Compare for F64x4 {
    arithmetic! {
        abs(self) -> Self = Self(_mm256_andnot_pd(_mm256_set1_pd(-0.0), self.0));
        larger(self, other: Self) -> Self = {
            let is_less = _mm256_cmpgt_epi64(_mm256_castpd_si256(other.0), _mm256_castpd_si256(self.0));
            Self(_mm256_blendv_pd(self.0, other.0, _mm256_castsi256_pd(is_less)))
        };
        roughly_larger(self, other: Self) -> Self =
            Self(_mm256_castsi256_pd(_mm256_max_epu32(_mm256_castpd_si256(self.0), _mm256_castpd_si256(other.0))));
        largest_lane(self) -> f64 = {
            let halves = self.larger(Self(_mm256_permute2f128_pd::<1>(self.0, self.0)));
            _mm256_cvtsd_f64(halves.larger(halves.swap_pairs()).0)
        };
        not_below(self, bound: Self) -> u32 = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_NLT_UQ>(self.0, bound.0)) as u32;
    }
}

impl Compare for F32x16 {
    arithmetic! {
        abs(self) -> Self = Self(_mm512_abs_ps(self.0));
        larger(self, other: Self) -> Self =
            Self(_mm512_castsi512_ps(_mm512_max_epi32(_mm512_castps_si512(self.0), _mm512_castps_si512(other.0))));
        largest_lane(self) -> f32 = f32::from_bits(_mm512_reduce_max_epi32(_mm512_castps_si512(self.0)) as u32);
        not_below(self, bound: Self) -> u32 = _mm512_cmp_ps_mask::<_CMP_NLT_UQ>(self.0, bound.0).into();
    }
}

impl Compare for F64x8 {
    arithmetic! {
        abs(self) -> Self = Self(_mm512_abs_pd(self.0));
        larger(self, other: Self) -> Self =
            Self(_mm512_castsi512_pd(_mm512_max_epi64(_mm512_castpd_si512(self.0), _mm512_castpd_si512(other.0))));
        largest_lane(self) -> f64 = f64::from_bits(_mm512_reduce_max_epi64(_mm512_castpd_si512(self.0)) as u64);
        not_below(self, bound: Self) -> u32 = _mm512_cmp_pd_mask::<_CMP_NLT_UQ>(self.0, bound.0).into();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::register::Portable;
    use crate::{ComplexField, Number};
    use alloc::format;
    use alloc::string::String;
    use alloc::vec::Vec;

    /// What every operation of the register makes of some values, as text, in which all NaNs are alike.
    fn results<V: Compare>(values: [f64; 8]) -> String {
        let values = values.map(V::Real::from_f64);
        let mut lanes = Vec::new();
        // SAFETY: x86-64 has SSE2, and no register has more than four lanes.
        unsafe {
            let cpu = Cpu::<V>::new();
            let (x, y) = (V::load(cpu, values.as_ptr(), None), V::load(cpu, values[4..].as_ptr(), None));
            let arithmetic = [x.add(y), x.mul(y), x.div(y), x.mul_add(y, x), x.swap_pairs(), x.abs().larger(y.abs())];
            for register in arithmetic.into_iter().chain([cpu.splat(values[0]), cpu.pairs(values[0], values[1])]) {
                for count in 1..=V::LANES {
                    let mut buffer = [V::Real::from_usize(7); 8];
                    register.store_masked(buffer.as_mut_ptr(), V::mask(cpu, count));
                    V::load_masked(cpu, buffer.as_ptr(), V::mask(cpu, count)).store(buffer[4..].as_mut_ptr(), None);
                    lanes.push(buffer);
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
            assert_eq!(results::<Portable<f32, 4>>(values), results::<F32x4>(values));
            assert_eq!(results::<Portable<f64, 2>>(values), results::<F64x2>(values));
            values.rotate_left(1);
        }
    }
}
