//! The few vector operations that kernels need, for each instruction set.

use crate::RealField;

/// A vector of reals. A complex number takes two neighbouring lanes.
///
/// All methods need the register's instruction set, and pointers valid for the lanes that they touch.
pub trait Register: Copy {
    type Real: RealField;
    /// Selects the first lanes.
    type Mask: Copy;
    const LANES: usize;
    /// Whether a mask has registers of its own. Otherwise it takes one that a full tile needs.
    const MASKS_ARE_FREE: bool = size_of::<Self>() == 64;

    unsafe fn splat(x: Self::Real) -> Self;
    /// The same pair in every two lanes.
    unsafe fn pairs(even: Self::Real, odd: Self::Real) -> Self;
    /// The first `count` lanes, where `0 < count <= LANES`.
    unsafe fn mask(count: usize) -> Self::Mask;
    /// The other lanes are zero.
    unsafe fn load_masked(from: *const Self::Real, mask: Self::Mask) -> Self;
    unsafe fn store_masked(self, to: *mut Self::Real, mask: Self::Mask);
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn mul(self, other: Self) -> Self;
    unsafe fn div(self, other: Self) -> Self;
    /// `self * factor + term`, fused if the instruction set can.
    unsafe fn mul_add(self, factor: Self, term: Self) -> Self;
    /// Exchanges the lanes of each pair.
    unsafe fn swap_pairs(self) -> Self;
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

    #[inline(always)]
    unsafe fn load(from: *const Self::Real) -> Self {
        // SAFETY: the trait's contract.
        unsafe { from.cast::<Self>().read_unaligned() }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut Self::Real) {
        // SAFETY: the trait's contract.
        unsafe { to.cast::<Self>().write_unaligned(self) }
    }

    /// For each of four registers, the sum of its even lanes and that of its odd ones.
    unsafe fn sum_pairs(registers: [Self; 4]) -> [[Self::Real; 2]; 4];
}

/// Sixteen bytes in plain code, which LLVM maps to the baseline's registers.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Portable<X, const N: usize>([X; N]);

impl<X: RealField, const N: usize> Register for Portable<X, N> {
    type Real = X;
    type Mask = usize;
    const LANES: usize = N;

    #[inline(always)]
    unsafe fn splat(x: X) -> Self {
        Self([x; N])
    }
    #[inline(always)]
    unsafe fn pairs(even: X, odd: X) -> Self {
        Self(core::array::from_fn(|k| [even, odd][k % 2]))
    }
    #[inline(always)]
    unsafe fn mask(count: usize) -> usize {
        count
    }
    #[inline(always)]
    unsafe fn load_masked(from: *const X, count: usize) -> Self {
        // SAFETY: the trait's contract.
        unsafe {
            if count == N {
                Self::load(from)
            } else {
                Self(core::array::from_fn(|k| if k < count { *from.add(k) } else { X::zero() }))
            }
        }
    }
    #[inline(always)]
    unsafe fn store_masked(self, to: *mut X, count: usize) {
        // SAFETY: the trait's contract.
        (0..N).filter(|&k| k < count).for_each(|k| unsafe { to.add(k).write(self.0[k]) });
    }
    #[inline(always)]
    unsafe fn add(self, other: Self) -> Self {
        Self(core::array::from_fn(|k| self.0[k] + other.0[k]))
    }
    #[inline(always)]
    unsafe fn mul(self, other: Self) -> Self {
        Self(core::array::from_fn(|k| self.0[k] * other.0[k]))
    }
    #[inline(always)]
    unsafe fn div(self, other: Self) -> Self {
        Self(core::array::from_fn(|k| self.0[k] / other.0[k]))
    }
    #[inline(always)]
    unsafe fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(core::array::from_fn(|k| self.0[k] * factor.0[k] + term.0[k]))
    }
    #[inline(always)]
    unsafe fn swap_pairs(self) -> Self {
        Self(core::array::from_fn(|k| self.0[k ^ 1]))
    }
    #[inline(always)]
    unsafe fn sum_pairs([a, b, c, d]: [Self; 4]) -> [[X; 2]; 4] {
        let sum = |x: Self| if N == 2 { [x.0[0], x.0[1]] } else { [x.0[0] + x.0[N - 2], x.0[1] + x.0[N - 1]] };
        [sum(a), sum(b), sum(c), sum(d)]
    }
    #[inline(always)]
    unsafe fn abs(self) -> Self {
        Self(core::array::from_fn(|k| self.0[k].abs()))
    }
    #[inline(always)]
    unsafe fn larger(self, other: Self) -> Self {
        Self(core::array::from_fn(|k| larger(self.0[k], other.0[k])))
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

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::Register;
    use core::arch::x86_64::*;

    macro_rules! methods {
        ($($name:ident($($parameters:tt)*) $(-> $output:ty)? = $body:expr;)*) => {$(
            #[inline(always)]
            #[allow(unused_unsafe, reason = "an AVX-512 mask is plain arithmetic")]
            unsafe fn $name($($parameters)*) $(-> $output)? {
                // SAFETY: the trait's contract.
                unsafe { $body }
            }
        )*};
    }

    macro_rules! register {
        (
            $type:ty: [$real:ty; $lanes:literal], $splat:ident $add:ident $mul:ident $div:ident $mul_add:ident,
            $interleave:ident, $swap:expr, $mask_type:ty: |$count:ident|
                $mask:expr, |$address:ident, $selected:ident, $value:ident|
                $load:expr, $store:expr, $sum_pairs:ident; $($comparisons:tt)*
        ) => {
            impl Register for $type {
                type Real = $real;
                type Mask = $mask_type;
                const LANES: usize = $lanes;

                methods! {
                    splat(x: $real) -> Self = $splat(x);
                    pairs(even: $real, odd: $real) -> Self = $interleave($splat(even), $splat(odd));
                    mask($count: usize) -> $mask_type = $mask;
                    load_masked($address: *const $real, $selected: $mask_type) -> Self = $load;
                    store_masked(self, $address: *mut $real, $selected: $mask_type) = { let $value = self; $store };
                    add(self, other: Self) -> Self = $add(self, other);
                    mul(self, other: Self) -> Self = $mul(self, other);
                    div(self, other: Self) -> Self = $div(self, other);
                    mul_add(self, factor: Self, term: Self) -> Self = $mul_add(self, factor, term);
                    swap_pairs(self) -> Self = $swap(self);
                    sum_pairs(registers: [Self; 4]) -> [[$real; 2]; 4] = $sum_pairs(registers);
                    $($comparisons)*
                }
            }
        };
    }

    // Absolute values have the order of their bits, which puts NaN last.
    register!(__m256: [f32; 8], _mm256_set1_ps _mm256_add_ps _mm256_mul_ps _mm256_div_ps _mm256_fmadd_ps,
        _mm256_unpacklo_ps, _mm256_permute_ps::<0xb1>,
        (__m256i, usize): |count|
            (_mm256_cmpgt_epi32(_mm256_set1_epi32(count as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)), count),
        |at, mask, x| _mm256_maskload_ps(at, mask.0), store_first(at, x, mask.1), sum_pairs_of_eight;
        abs(self) -> Self = _mm256_andnot_ps(_mm256_set1_ps(-0.0), self);
        larger(self, other: Self) -> Self =
            _mm256_castsi256_ps(_mm256_max_epi32(_mm256_castps_si256(self), _mm256_castps_si256(other)));
        largest_lane(self) -> f32 = {
            let halves = self.larger(_mm256_permute2f128_ps::<1>(self, self));
            let pairs = halves.larger(_mm256_permute_ps::<0x4e>(halves));
            _mm256_cvtss_f32(pairs.larger(pairs.swap_pairs()))
        };
        not_below(self, bound: Self) -> u32 = _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_NLT_UQ>(self, bound)) as u32;
    );
    register!(__m256d: [f64; 4], _mm256_set1_pd _mm256_add_pd _mm256_mul_pd _mm256_div_pd _mm256_fmadd_pd,
        _mm256_unpacklo_pd, _mm256_permute_pd::<0x5>,
        (__m256i, usize): |count|
            (_mm256_cmpgt_epi64(_mm256_set1_epi64x(count as i64), _mm256_setr_epi64x(0, 1, 2, 3)), count),
        |at, mask, x| _mm256_maskload_pd(at, mask.0), store_first(at.cast(), _mm256_castpd_ps(x), 2 * mask.1),
        sum_pairs_of_four;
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
    );
    register!(__m512: [f32; 16], _mm512_set1_ps _mm512_add_ps _mm512_mul_ps _mm512_div_ps _mm512_fmadd_ps,
        _mm512_unpacklo_ps, _mm512_permute_ps::<0xb1>,
        u16: |count| u16::MAX >> (16 - count),
        |at, mask, x| _mm512_maskz_loadu_ps(mask, at), _mm512_mask_storeu_ps(at, mask, x), sum_pairs_of_singles;
        abs(self) -> Self = _mm512_abs_ps(self);
        larger(self, other: Self) -> Self =
            _mm512_castsi512_ps(_mm512_max_epi32(_mm512_castps_si512(self), _mm512_castps_si512(other)));
        largest_lane(self) -> f32 = f32::from_bits(_mm512_reduce_max_epi32(_mm512_castps_si512(self)) as u32);
        not_below(self, bound: Self) -> u32 = _mm512_cmp_ps_mask::<_CMP_NLT_UQ>(self, bound).into();
    );
    register!(__m512d: [f64; 8], _mm512_set1_pd _mm512_add_pd _mm512_mul_pd _mm512_div_pd _mm512_fmadd_pd,
        _mm512_unpacklo_pd, _mm512_permute_pd::<0x55>,
        u8: |count| u8::MAX >> (8 - count),
        |at, mask, x| _mm512_maskz_loadu_pd(mask, at), _mm512_mask_storeu_pd(at, mask, x), sum_pairs_of_doubles;
        abs(self) -> Self = _mm512_abs_pd(self);
        larger(self, other: Self) -> Self =
            _mm512_castsi512_pd(_mm512_max_epi64(_mm512_castpd_si512(self), _mm512_castpd_si512(other)));
        largest_lane(self) -> f64 = f64::from_bits(_mm512_reduce_max_epi64(_mm512_castpd_si512(self)) as u64);
        not_below(self, bound: Self) -> u32 = _mm512_cmp_pd_mask::<_CMP_NLT_UQ>(self, bound).into();
    );

    /// Stores the first lanes in pieces, since AVX's masked store takes AMD's CPUs a dozen cycles.
    #[inline(always)]
    unsafe fn store_first(to: *mut f32, x: __m256, count: usize) {
        // SAFETY: the trait's contract, and the pieces are the bits of `count`.
        unsafe {
            if count == 8 {
                return _mm256_storeu_ps(to, x);
            }
            let mut rest = _mm256_castps256_ps128(x);
            if count & 4 != 0 {
                _mm_storeu_ps(to, rest);
                rest = _mm256_extractf128_ps::<1>(x);
            }
            if count & 2 != 0 {
                to.add(count & 4).cast::<f64>().write_unaligned(_mm_cvtsd_f64(_mm_castps_pd(rest)));
                rest = _mm_movehl_ps(rest, rest);
            }
            if count & 1 != 0 {
                _mm_store_ss(to.add(count & 6), rest);
            }
        }
    }

    #[inline(always)]
    unsafe fn sum_pairs_of_four([a, b, c, d]: [__m256d; 4]) -> [[f64; 2]; 4] {
        // SAFETY: the trait's contract.
        unsafe {
            let ab = _mm256_add_pd(_mm256_blend_pd::<0xc>(a, b), _mm256_permute2f128_pd::<0x21>(a, b));
            let cd = _mm256_add_pd(_mm256_blend_pd::<0xc>(c, d), _mm256_permute2f128_pd::<0x21>(c, d));
            core::mem::transmute([ab, cd])
        }
    }

    #[inline(always)]
    unsafe fn sum_pairs_of_eight([a, b, c, d]: [__m256; 4]) -> [[f32; 2]; 4] {
        // SAFETY: the trait's contract.
        unsafe {
            let ac = _mm256_add_ps(_mm256_blend_ps::<0xf0>(a, c), _mm256_permute2f128_ps::<0x21>(a, c));
            let bd = _mm256_add_ps(_mm256_blend_ps::<0xf0>(b, d), _mm256_permute2f128_ps::<0x21>(b, d));
            core::mem::transmute(_mm256_add_ps(_mm256_blend_ps::<0xcc>(ac, bd), _mm256_shuffle_ps::<0x4e>(ac, bd)))
        }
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

    #[inline(always)]
    unsafe fn sum_pairs_of_doubles(registers: [__m512d; 4]) -> [[f64; 2]; 4] {
        // SAFETY: the trait's contract.
        unsafe { core::mem::transmute(sum_quarters!(registers, _mm512_shuffle_f64x2, _mm512_add_pd)) }
    }

    #[inline(always)]
    unsafe fn sum_pairs_of_singles(registers: [__m512; 4]) -> [[f32; 2]; 4] {
        // SAFETY: the trait's contract.
        unsafe {
            let sums = sum_quarters!(registers, _mm512_shuffle_f32x4, _mm512_add_ps);
            let sums = _mm512_castps_pd(_mm512_add_ps(sums, _mm512_permute_ps::<0x4e>(sums)));
            let pairs = _mm512_permutexvar_pd(_mm512_setr_epi64(0, 2, 4, 6, 0, 0, 0, 0), sums);
            core::mem::transmute(_mm512_castpd512_pd256(pairs))
        }
    }
}
