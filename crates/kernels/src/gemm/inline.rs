//! Products of small fixed sizes, which are compiled into the caller with no dispatch.

use crate::Number;

/// `C = A B` for packed, column-major matrices whose sizes are constants. Each sum takes its terms in order,
/// with no fused multiply-add, so the bits are those of the definition.
///
/// # Safety
///
/// `a` and `b` are readable, and `c` is writable and apart from them. No size is 0.
#[inline(always)]
pub unsafe fn multiply<T: Number>((rows, depth, cols): (usize, usize, usize), a: *const T, b: *const T, c: *mut T) {
    // SAFETY: every index is inside its matrix, which is readable or writable by the contract above.
    unsafe {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if core::any::TypeId::of::<T>() == core::any::TypeId::of::<f32>()
            && sse::multiply((rows, depth, cols), a.cast(), b.cast(), c.cast())
        {
            return;
        }
        for j in 0..cols {
            let (b, c) = (b.add(j * depth), c.add(j * rows));
            for i in 0..rows {
                c.add(i).write(*a.add(i) * *b);
            }
            for k in 1..depth {
                for i in 0..rows {
                    *c.add(i) += *a.add(i + k * rows) * *b.add(k);
                }
            }
        }
    }
}

/// The sizes of graphics, for which LLVM does not find the shortest code by itself.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod sse {
    use core::arch::x86_64::*;

    /// Has the contract of [`super::multiply`], and returns whether it knows the sizes.
    #[inline(always)]
    pub unsafe fn multiply(sizes: (usize, usize, usize), a: *const f32, b: *const f32, c: *mut f32) -> bool {
        macro_rules! pick {
            ($x:expr, $i:literal $j:literal $k:literal $l:literal) => {
                _mm_castsi128_ps(_mm_shuffle_epi32::<{ $i | $j << 2 | $k << 4 | $l << 6 }>(_mm_castps_si128($x)))
            };
        }
        // SAFETY: every load and store lies inside its matrix, and x86-64 has SSE2.
        unsafe {
            let load = |from: *const f32| from.cast::<__m128>().read_unaligned();
            let load_two = |from: *const f32| _mm_castpd_ps(_mm_set_sd(from.cast::<f64>().read_unaligned()));
            let store = |to: *mut f32, x| to.cast::<__m128>().write_unaligned(x);
            let store_two = |to: *mut f32, x| to.cast::<f64>().write_unaligned(_mm_cvtsd_f64(_mm_castps_pd(x)));
            let more = |sum, x, y| _mm_add_ps(sum, _mm_mul_ps(x, y));
            let by_three = |[x, y, z]: [__m128; 3]| {
                // Loads that overlapped would keep the compiler from removing a copy of the matrix. The last
                // lane of each column is thrown away.
                let (low, high) = (load(a), load(a.add(4)));
                let middle = pick!(_mm_shuffle_ps::<0x4f>(low, high), 0 2 3 3);
                more(more(_mm_mul_ps(low, x), middle, y), _mm_shuffle_ps::<0x0e>(high, _mm_set_ss(*a.add(8))), z)
            };
            match sizes {
                (2, 2, 1) => {
                    let terms = _mm_mul_ps(load(a), pick!(load_two(b), 0 0 1 1));
                    store_two(c, _mm_add_ps(terms, pick!(terms, 2 3 2 3)));
                }
                (2, 2, 2) => {
                    let (a, b) = (load(a), load(b));
                    store(
                        c,
                        more(_mm_mul_ps(pick!(a, 0 1 0 1), pick!(b, 0 0 2 2)), pick!(a, 2 3 2 3), pick!(b, 1 1 3 3)),
                    );
                }
                (3, 3, 1) => {
                    let column =
                        by_three([pick!(load_two(b), 0 0 0 0), pick!(load_two(b), 1 1 1 1), _mm_set1_ps(*b.add(2))]);
                    store_two(c, column);
                    c.add(2).write(_mm_cvtss_f32(pick!(column, 2 2 2 2)));
                }
                (3, 3, 3) => {
                    let (low, high) = (load(b), load(b.add(4)));
                    let first = by_three([pick!(low, 0 0 0 0), pick!(low, 1 1 1 1), pick!(low, 2 2 2 2)]);
                    let second = by_three([pick!(low, 3 3 3 3), pick!(high, 0 0 0 0), pick!(high, 1 1 1 1)]);
                    let third = by_three([pick!(high, 2 2 2 2), pick!(high, 3 3 3 3), _mm_set1_ps(*b.add(8))]);
                    store(c, _mm_shuffle_ps::<0x84>(first, _mm_shuffle_ps::<0x0a>(first, second)));
                    store(c.add(4), _mm_shuffle_ps::<0x49>(second, third));
                    c.add(8).write(_mm_cvtss_f32(pick!(third, 2 2 2 2)));
                }
                // A register holds two columns.
                #[cfg(target_feature = "avx")]
                (4, 4, 4) => {
                    let twice = |k: usize| _mm256_set_m128(load(a.add(4 * k)), load(a.add(4 * k)));
                    let more = |sum, x, y| _mm256_add_ps(sum, _mm256_mul_ps(x, y));
                    for j in [0, 8] {
                        let x = _mm256_loadu_ps(b.add(j));
                        let first = _mm256_mul_ps(twice(0), _mm256_permute_ps::<0x00>(x));
                        let sum = more(first, twice(1), _mm256_permute_ps::<0x55>(x));
                        let sum = more(sum, twice(2), _mm256_permute_ps::<0xaa>(x));
                        _mm256_storeu_ps(c.add(j), more(sum, twice(3), _mm256_permute_ps::<0xff>(x)));
                    }
                }
                (4, 4, cols) => {
                    for j in 0..cols {
                        let x = load(b.add(4 * j));
                        let sum = more(_mm_mul_ps(load(a), pick!(x, 0 0 0 0)), load(a.add(4)), pick!(x, 1 1 1 1));
                        store(
                            c.add(4 * j),
                            more(more(sum, load(a.add(8)), pick!(x, 2 2 2 2)), load(a.add(12)), pick!(x, 3 3 3 3)),
                        );
                    }
                }
                _ => return false,
            }
        }
        true
    }
}
