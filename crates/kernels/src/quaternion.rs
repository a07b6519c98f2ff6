//! The products of quaternions, in the registers that every CPU of the target has. A quaternion is `[x, y, z, w]`.

use crate::RealField;
use crate::quad::Quad;

/// The Hamilton product `p q`.
///
/// ```
/// let (i, j) = ([1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0]);
/// assert_eq!(fusemat_kernels::quaternion::product(i, j), [0.0, 0.0, 1.0, 0.0]);
/// ```
#[inline(always)]
pub fn product<X: RealField>(p: [X; 4], q: [X; 4]) -> [X; 4] {
    // The same arithmetic as below, on both halves at once.
    #[cfg(all(target_arch = "x86_64", target_feature = "avx"))]
    if core::any::TypeId::of::<X>() == core::any::TypeId::of::<f64>() {
        use core::arch::x86_64::*;
        use core::mem::transmute_copy;
        // SAFETY: the target has AVX, and four `f64` have the bits of a register.
        unsafe {
            let ([x, y, z, w], q): ([f64; 4], __m256d) = (transmute_copy(&p), transmute_copy(&q));
            let times = |factor, halves| _mm256_mul_pd(_mm256_set1_pd(factor), halves);
            let add_signed =
                |sum, term, [a, b, c, d]: [f64; 4]| _mm256_add_pd(sum, _mm256_xor_pd(term, _mm256_setr_pd(a, b, c, d)));
            let swapped = _mm256_permute2f128_pd::<1>(q, q);
            let straight = add_signed(times(w, q), times(y, swapped), [0.0, 0.0, -0.0, -0.0]);
            let crossed = add_signed(times(x, swapped), times(z, q), [-0.0, -0.0, 0.0, 0.0]);
            return transmute_copy(&add_signed(straight, _mm256_permute_pd::<5>(crossed), [0.0, -0.0, 0.0, -0.0]));
        }
    }
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    if core::any::TypeId::of::<X>() == core::any::TypeId::of::<f64>() {
        use core::arch::x86_64::*;
        use core::mem::transmute_copy;
        // SAFETY: x86-64 has SSE2, and four `f64` have the bits of two registers.
        unsafe {
            let ([x, y, z, w], [low, high]): ([f64; 4], [__m128d; 2]) = (transmute_copy(&p), transmute_copy(&q));
            let times = |factor, half| _mm_mul_pd(_mm_set1_pd(factor), half);
            let swapped = |half| _mm_xor_pd(_mm_shuffle_pd::<1>(half, half), _mm_set_pd(-0.0, 0.0));
            let first = _mm_add_pd(times(w, low), times(y, high));
            let second = _mm_sub_pd(times(w, high), times(y, low));
            return transmute_copy(&[
                _mm_add_pd(first, swapped(_mm_sub_pd(times(x, high), times(z, low)))),
                _mm_add_pd(second, swapped(_mm_add_pd(times(x, low), times(z, high)))),
            ]);
        }
    }
    let (p, q) = (Quad(p), Quad(q));
    let added = p.pick::<0, 1, 2, 0>() * q.pick::<3, 3, 3, 0>() + p.pick::<1, 2, 0, 1>() * q.pick::<2, 0, 1, 1>();
    let rest = p.pick::<3, 3, 3, 3>() * q - p.pick::<2, 0, 1, 2>() * q.pick::<1, 2, 0, 2>();
    (rest + added.negated([false, false, false, true])).0
}

/// The vector in the first three lanes of `v`, rotated by the unit quaternion `q`. The last lane of the result means
/// nothing.
///
/// ```
/// let half_turn = [0.0, 0.0, 1.0, 0.0];
/// assert_eq!(fusemat_kernels::quaternion::rotated(half_turn, [1.0, 2.0, 3.0, 0.0])[..3], [-1.0, -2.0, 3.0]);
/// ```
#[inline(always)]
pub fn rotated<X: RealField>(q: [X; 4], v: [X; 4]) -> [X; 4] {
    // With u the vector part and t = 2 u × v, it is v + w t + u × t.
    if size_of::<X>() > 4 {
        let ([x, y, z, w], [a, b, c, last]) = (q, v);
        let (r, s, t) = (y * c - z * b, z * a - x * c, x * b - y * a);
        let (r, s, t) = (r + r, s + s, t + t);
        return [a + w * r + (y * t - z * s), b + w * s + (z * r - x * t), c + w * t + (x * s - y * r), last];
    }
    let (q, v) = (Quad(q), Quad(v));
    let (next, last) = (q.pick::<1, 2, 0, 3>(), q.pick::<2, 0, 1, 3>());
    // This is t in the order z, x, y, which the second cross product needs too.
    let t = q * v.pick::<1, 2, 0, 3>() - next * v;
    let t = t + t;
    ((v + q.pick::<3, 3, 3, 3>() * t.pick::<1, 2, 0, 3>()) + (next * t - last * t.pick::<2, 0, 1, 3>())).0
}
