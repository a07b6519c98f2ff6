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

    #[inline(always)]
    unsafe fn load(from: *const Self::Real) -> Self {
        // SAFETY: the trait's contract.
        unsafe { from.cast::<Unaligned<Self>>().read().0 }
    }

    #[inline(always)]
    unsafe fn load_splat(from: *const Self::Real) -> Self {
        // SAFETY: the trait's contract.
        unsafe { Self::splat(from.read()) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut Self::Real) {
        // SAFETY: the trait's contract.
        unsafe { to.cast::<Unaligned<Self>>().write(Unaligned(self)) }
    }

    /// For each of four registers, the sum of its even lanes and that of its odd ones.
    unsafe fn sum_pairs(registers: [Self; 4]) -> [[Self::Real; 2]; 4];
}

/// With debug assertions, `read_unaligned` and `*` have checks that slow a kernel, and `read` has none.
#[repr(C, packed)]
struct Unaligned<V>(V);

/// Sixteen bytes in plain code, which LLVM maps to the registers of any CPU. It takes long to do so, which is why
/// x86-64 has SSE2 spelled out.
#[cfg_attr(
    all(target_arch = "x86_64", target_feature = "sse2"),
    allow(dead_code, reason = "it is the twin that the tests compare with")
)]
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Portable<X, const N: usize>(pub [X; N]);

impl<X: Copy, const N: usize> Portable<X, N> {
    /// Written out, since loops this short and this many take long to compile.
    #[inline(always)]
    pub fn from_fn(lane: impl Fn(usize) -> X) -> Self {
        const { assert!(N == 2 || N == 4) };
        let mut lanes = [lane(0); N];
        lanes[1] = lane(1);
        if N == 4 {
            (lanes[N - 2], lanes[N - 1]) = (lane(2), lane(3));
        }
        Self(lanes)
    }
}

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
        Self::from_fn(|k| [even, odd][k % 2])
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
                Self::from_fn(|k| if k < count { *from.add(k) } else { X::zero() })
            }
        }
    }
    #[inline(always)]
    unsafe fn store_masked(self, to: *mut X, count: usize) {
        for k in 0..N {
            if k < count {
                // SAFETY: the trait's contract.
                unsafe { *to.add(k) = self.0[k] };
            }
        }
    }
    #[inline(always)]
    unsafe fn add(self, other: Self) -> Self {
        Self::from_fn(|k| self.0[k] + other.0[k])
    }
    #[inline(always)]
    unsafe fn mul(self, other: Self) -> Self {
        Self::from_fn(|k| self.0[k] * other.0[k])
    }
    #[inline(always)]
    unsafe fn div(self, other: Self) -> Self {
        Self::from_fn(|k| self.0[k] / other.0[k])
    }
    #[inline(always)]
    unsafe fn mul_add(self, factor: Self, term: Self) -> Self {
        Self::from_fn(|k| self.0[k] * factor.0[k] + term.0[k])
    }
    #[inline(always)]
    unsafe fn swap_pairs(self) -> Self {
        Self::from_fn(|k| self.0[k ^ 1])
    }
    #[inline(always)]
    unsafe fn sum_pairs([a, b, c, d]: [Self; 4]) -> [[X; 2]; 4] {
        let sum = |x: Self| if N == 2 { [x.0[0], x.0[1]] } else { [x.0[0] + x.0[N - 2], x.0[1] + x.0[N - 1]] };
        [sum(a), sum(b), sum(c), sum(d)]
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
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
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(crate) use methods;

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86 {
    use super::Register;
    use core::arch::x86_64::*;

    macro_rules! register {
        (
            $type:ty: [$real:ty; $lanes:literal], $splat:ident $add:ident $mul:ident $div:ident $mul_add:ident,
            $interleave:ident, |$unswapped:ident| $swap:expr, $mask_type:ty: |$count:ident|
                $mask:expr, |$address:ident, $selected:ident, $value:ident|
                $load:expr, $store:expr, $sum_pairs:ident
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
                    swap_pairs(self) -> Self = { let $unswapped = self; $swap };
                    sum_pairs(registers: [Self; 4]) -> [[$real; 2]; 4] = $sum_pairs(registers);
                }
            }
        };
    }

    register!(__m128: [f32; 4], _mm_set1_ps _mm_add_ps _mm_mul_ps _mm_div_ps unfused_singles,
        _mm_unpacklo_ps, |x| _mm_shuffle_ps::<0xb1>(x, x),
        usize: |count| count,
        |at, count, x| load_first(at, count), store_first_of_four(at, x, count), sum_pairs_of_short_singles
    );
    register!(__m128d: [f64; 2], _mm_set1_pd _mm_add_pd _mm_mul_pd _mm_div_pd unfused_doubles,
        _mm_unpacklo_pd, |x| _mm_shuffle_pd::<1>(x, x),
        bool: |count| count == 2,
        |at, both, x| if both { Self::load(at) } else { _mm_load_sd(at) },
        if both { x.store(at) } else { _mm_store_sd(at, x) }, sum_pairs_of_two
    );
    register!(__m256: [f32; 8], _mm256_set1_ps _mm256_add_ps _mm256_mul_ps _mm256_div_ps _mm256_fmadd_ps,
        _mm256_unpacklo_ps, |x| _mm256_permute_ps::<0xb1>(x),
        (__m256i, usize): |count|
            (_mm256_cmpgt_epi32(_mm256_set1_epi32(count as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)), count),
        |at, mask, x| _mm256_maskload_ps(at, mask.0), store_first(at, x, mask.1), sum_pairs_of_eight
    );
    register!(__m256d: [f64; 4], _mm256_set1_pd _mm256_add_pd _mm256_mul_pd _mm256_div_pd _mm256_fmadd_pd,
        _mm256_unpacklo_pd, |x| _mm256_permute_pd::<0x5>(x),
        (__m256i, usize): |count|
            (_mm256_cmpgt_epi64(_mm256_set1_epi64x(count as i64), _mm256_setr_epi64x(0, 1, 2, 3)), count),
        |at, mask, x| _mm256_maskload_pd(at, mask.0), store_first(at.cast(), _mm256_castpd_ps(x), 2 * mask.1),
        sum_pairs_of_four
    );
    register!(__m512: [f32; 16], _mm512_set1_ps _mm512_add_ps _mm512_mul_ps _mm512_div_ps _mm512_fmadd_ps,
        _mm512_unpacklo_ps, |x| _mm512_permute_ps::<0xb1>(x),
        u16: |count| u16::MAX >> (16 - count),
        |at, mask, x| _mm512_maskz_loadu_ps(mask, at), _mm512_mask_storeu_ps(at, mask, x), sum_pairs_of_singles
    );
    register!(__m512d: [f64; 8], _mm512_set1_pd _mm512_add_pd _mm512_mul_pd _mm512_div_pd _mm512_fmadd_pd,
        _mm512_unpacklo_pd, |x| _mm512_permute_pd::<0x55>(x),
        u8: |count| u8::MAX >> (8 - count),
        |at, mask, x| _mm512_maskz_loadu_pd(mask, at), _mm512_mask_storeu_pd(at, mask, x), sum_pairs_of_doubles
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
            store_first_of_four(to.add(count & 4), rest, count & 3);
        }
    }

    #[inline(always)]
    unsafe fn store_first_of_four(to: *mut f32, mut x: __m128, count: usize) {
        // SAFETY: the trait's contract, and the pieces are the bits of `count`.
        unsafe {
            if count == 4 {
                return x.store(to);
            }
            if count & 2 != 0 {
                to.cast::<f64>().write_unaligned(_mm_cvtsd_f64(_mm_castps_pd(x)));
                x = _mm_movehl_ps(x, x);
            }
            if count & 1 != 0 {
                _mm_store_ss(to.add(count & 2), x);
            }
        }
    }

    methods! {
        load_first(from: *const f32, count: usize) -> __m128 = match count {
            4 => __m128::load(from),
            3 => _mm_setr_ps(*from, *from.add(1), *from.add(2), 0.0),
            2 => _mm_setr_ps(*from, *from.add(1), 0.0, 0.0),
            _ => _mm_load_ss(from),
        };
        unfused_singles(x: __m128, y: __m128, term: __m128) -> __m128 = _mm_add_ps(_mm_mul_ps(x, y), term);
        unfused_doubles(x: __m128d, y: __m128d, term: __m128d) -> __m128d = _mm_add_pd(_mm_mul_pd(x, y), term);
        sum_pairs_of_two(registers: [__m128d; 4]) -> [[f64; 2]; 4] = core::mem::transmute(registers);
        sum_pairs_of_short_singles([a, b, c, d]: [__m128; 4]) -> [[f32; 2]; 4] = core::mem::transmute([
            _mm_add_ps(_mm_movelh_ps(a, b), _mm_movehl_ps(b, a)),
            _mm_add_ps(_mm_movelh_ps(c, d), _mm_movehl_ps(d, c)),
        ]);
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
