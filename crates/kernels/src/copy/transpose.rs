//! In-register transposes for x86-64.
//!
//! A register is a row of 16-byte lanes that hold `k = 16 / size` coefficients each. Lane `l` of
//! register `r` is loaded from source row `l k + r`. Transposing `k × k` inside every lane then
//! leaves `k` registers that are pieces of destination columns. So no shuffle crosses a lane, and
//! one algorithm serves all register widths.

use super::StridedPtr;
use crate::simd::SimdLevel;
use core::arch::x86_64::*;

/// All methods need the register's instruction set, and pointers valid for what they touch.
trait Register: Copy {
    /// Loads lane `l` from `l * stride` bytes after `first`.
    unsafe fn load_lanes(first: *const u8, stride: isize) -> Self;
    unsafe fn store(self, to: *mut u8);
    /// Interleaves the 4-byte words of the lower, and of the upper, half of each lane.
    unsafe fn zip_4(self, other: Self) -> [Self; 2];
    /// The same for 8-byte words.
    unsafe fn zip_8(self, other: Self) -> [Self; 2];
}

macro_rules! register {
    ($type:ty, $store:ident, $low_4:ident $high_4:ident, $low_8:ident $high_8:ident, |$lane:ident| $load:expr) => {
        impl Register for $type {
            #[inline(always)]
            unsafe fn load_lanes(first: *const u8, stride: isize) -> Self {
                // SAFETY: the trait's contract gives the instruction set, and 16 readable bytes for each lane.
                unsafe {
                    let $lane = |l: isize| first.offset(l * stride).cast::<__m128i>().read_unaligned();
                    $load
                }
            }
            #[inline(always)]
            unsafe fn store(self, to: *mut u8) {
                // SAFETY: the trait's contract gives the instruction set, and a register's worth of writable bytes.
                unsafe { $store(to.cast(), self) }
            }
            #[inline(always)]
            unsafe fn zip_4(self, other: Self) -> [Self; 2] {
                // SAFETY: the intrinsics need only the instruction set, which the trait's contract gives.
                unsafe { [$low_4(self, other), $high_4(self, other)] }
            }
            #[inline(always)]
            unsafe fn zip_8(self, other: Self) -> [Self; 2] {
                // SAFETY: the intrinsics need only the instruction set, which the trait's contract gives.
                unsafe { [$low_8(self, other), $high_8(self, other)] }
            }
        }
    };
}

register!(__m128i, _mm_storeu_si128, _mm_unpacklo_epi32 _mm_unpackhi_epi32, _mm_unpacklo_epi64 _mm_unpackhi_epi64,
    |lane| lane(0));
register!(__m256i, _mm256_storeu_si256,
    _mm256_unpacklo_epi32 _mm256_unpackhi_epi32, _mm256_unpacklo_epi64 _mm256_unpackhi_epi64,
    |lane| _mm256_set_m128i(lane(1), lane(0)));
register!(__m512i, _mm512_storeu_si512,
_mm512_unpacklo_epi32 _mm512_unpackhi_epi32, _mm512_unpacklo_epi64 _mm512_unpackhi_epi64,
|lane| _mm512_inserti64x4::<1>(
    _mm512_castsi256_si512(_mm256_set_m128i(lane(1), lane(0))),
    _mm256_set_m128i(lane(3), lane(2)),
));

/// Copies the rectangle, and returns `true`, unless it is smaller than one block of registers.
///
/// # Safety
///
/// The CPU has `level`, and the contract of [`super::copy`] holds with `plain`. The rows of `from`
/// and the columns of `to` are contiguous.
pub(super) unsafe fn in_registers(
    level: SimdLevel,
    from: StridedPtr,
    to: StridedPtr,
    rows: usize,
    cols: usize,
    size: usize,
) -> bool {
    #[target_feature(enable = "avx512f")]
    unsafe fn avx512(from: StridedPtr, to: StridedPtr, rows: usize, cols: usize, size: usize) -> bool {
        // SAFETY: this function has the register's instruction set, and the rectangle is that of `in_registers`.
        unsafe { any_size::<__m512i>(from, to, rows, cols, size) }
    }
    #[target_feature(enable = "avx2")]
    unsafe fn avx2(from: StridedPtr, to: StridedPtr, rows: usize, cols: usize, size: usize) -> bool {
        // SAFETY: this function has the register's instruction set, and the rectangle is that of `in_registers`.
        unsafe { any_size::<__m256i>(from, to, rows, cols, size) }
    }
    // SAFETY: no register is wider than `level` allows, and the rest is the caller's promise.
    unsafe {
        match (level, rows * size) {
            (SimdLevel::Avx512, 64..) => avx512(from, to, rows, cols, size),
            (SimdLevel::Avx512 | SimdLevel::Avx2, 32..) => avx2(from, to, rows, cols, size),
            _ => any_size::<__m128i>(from, to, rows, cols, size),
        }
    }
}

#[inline(always)]
unsafe fn any_size<V: Register>(from: StridedPtr, to: StridedPtr, rows: usize, cols: usize, size: usize) -> bool {
    // SAFETY: the contract of `in_registers`, and `K = 16 / size`.
    unsafe {
        match size {
            4 => transpose::<V, 4>(from, to, rows, cols),
            8 => transpose::<V, 2>(from, to, rows, cols),
            16 => transpose::<V, 1>(from, to, rows, cols),
            _ => false,
        }
    }
}

#[inline(always)]
unsafe fn transpose<V: Register, const K: usize>(from: StridedPtr, to: StridedPtr, rows: usize, cols: usize) -> bool {
    let height = size_of::<V>() / 16 * K;
    if rows < height || cols < K {
        return false;
    }
    let (from, to) =
        (StridedPtr { col_stride: 16 / K as isize, ..from }, StridedPtr { row_stride: 16 / K as isize, ..to });
    let lane_stride = from.row_stride.wrapping_mul(K as isize);
    // The last block in each direction overlaps the one before, which is faster than a loop for the rest.
    for i in (0..rows.div_ceil(height)).map(|block| (block * height).min(rows - height)) {
        for j in (0..cols.div_ceil(K)).map(|block| (block * K).min(cols - K)) {
            // SAFETY: rows `i..i + height` and columns `j..j + K` lie in the rectangle; the loads
            // read exactly these, and the stores write exactly these.
            unsafe {
                let mut x = [V::load_lanes(from.at(i, j), lane_stride); 4];
                for (r, register) in x.iter_mut().enumerate().take(K).skip(1) {
                    *register = V::load_lanes(from.at(i + r, j), lane_stride);
                }
                if K == 4 {
                    let ([low_01, high_01], [low_23, high_23]) = (x[0].zip_4(x[1]), x[2].zip_4(x[3]));
                    [x[0], x[1]] = low_01.zip_8(low_23);
                    [x[2], x[3]] = high_01.zip_8(high_23);
                } else if K == 2 {
                    [x[0], x[1]] = x[0].zip_8(x[1]);
                }
                for (c, column) in x[..K].iter().enumerate() {
                    column.store(to.at(i, j + c));
                }
            }
        }
    }
    true
}
